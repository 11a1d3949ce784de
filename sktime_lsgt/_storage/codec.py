"""A panel as plain data: dicts, lists, arrays and pandas labels.

No class of this package is in it, so classes can move or change their names. A record is a dict of
all its fields, under a tag. A change to any field needs a step in `migrations`.
"""

import inspect
from typing import Any

from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._calendar.days import Days
from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.holidays import Holidays
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._inputs.bounds import Link
from sktime_lsgt._inputs.curves import Curves
from sktime_lsgt._inputs.history import History, WildValue
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._learning.population import Population
from sktime_lsgt._learning.quantities import LearntPrior
from sktime_lsgt._learning.table import read_quantity, write_quantity
from sktime_lsgt._legacy import Legacy
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.delays import Delay, Regressor
from sktime_lsgt._model.settling import Settling
from sktime_lsgt._model.structure import RunningScale, Structure
from sktime_lsgt._model.terms import Term
from sktime_lsgt._panel.panel import Panel, list_keys
from sktime_lsgt._panel.series import SingleSeries, SplitSeries
from sktime_lsgt._predictive.persistence import Persistence
from sktime_lsgt._predictive.shape import ErrorShape
from sktime_lsgt._predictive.trend_check import Steps
from sktime_lsgt._series.fitted import FittedSeries

Stored = dict[str, Any]
_RECORDS: dict[str, Any] = {
    "single": SingleSeries,
    "split": SplitSeries,
    "model": FittedSeries,
    "history": History,
    "wild value": WildValue,
    "shape": ErrorShape,
    "steps": Steps,
    "timeline": Timeline,
    "calendar": CalendarDesign,
    "cycle": Cycle,
    "holidays": Holidays,
    "days": Days,
    "scaling": Scaling,
    "link": Link,
    "standardiser": Standardiser,
    "regressor": Regressor,
    "delay": Delay,
    "curves": Curves,
    "structure": Structure,
    "term": Term,
    "basis": SeasonalBasis,
    "running": RunningScale,
    "settling": Settling,
    "legacy": Legacy,
    "persistence": Persistence,
}
_TAGS = {record: tag for tag, record in _RECORDS.items()}
_FIELDS = {tag: list(inspect.signature(record).parameters) for tag, record in _RECORDS.items()}


def encode_panel(panel: Panel) -> Stored:
    """Flatten a panel."""
    population: Any = panel.population
    if population:
        learnt = {
            likelihood: {write_quantity(quantity): tuple(x) for quantity, x in priors.items()}
            for likelihood, priors in population.learnt.items()
        }
        population = population.frequency, learnt
    places = {key: k for k, key in enumerate(panel.keys)}
    return panel._asdict() | {
        "series": _encode([panel.series.get(key) for key in places]),
        "errors": {places[key]: each for key, each in panel.errors.items()},
        "faults": {places[key]: each for key, each in panel.faults.items()},
        "population": population,
    }


def decode_panel(stored: Stored) -> Panel:
    """Undo `encode_panel`."""
    if population := stored["population"]:
        learnt = {
            likelihood: {read_quantity(name): LearntPrior(*x) for name, x in priors.items()}
            for likelihood, priors in population[1].items()
        }
        population = Population(population[0], learnt)
    rows, columns = stored["rows"], stored["columns"]
    keys = list_keys(rows, columns)
    series = {k: x for k, x in zip(keys, _decode(stored["series"]), strict=True) if x is not None}
    errors, faults = (
        {keys[k]: x for k, x in stored[name].items()} for name in ("errors", "faults")
    )
    return Panel(rows, columns, series, errors, faults, population, stored["seed"])


def _encode(value: Any) -> Any:
    if tag := _TAGS.get(type(value)):
        return {"record": tag} | {name: _encode(getattr(value, name)) for name in _FIELDS[tag]}
    return within(_encode, value)


def _decode(value: Any) -> Any:
    if type(value) is dict and (tag := value.get("record")):
        # Every field must be there: no default of a class is part of the format.
        return _RECORDS[tag](*(_decode(value[name]) for name in _FIELDS[tag]))
    return within(_decode, value)


def within(function: Any, value: Any) -> Any:
    """Apply a function to each item of a dict, a list or a tuple."""
    if type(value) is dict:
        return {key: function(each) for key, each in value.items()}
    return type(value)(map(function, value)) if type(value) in (list, tuple) else value
