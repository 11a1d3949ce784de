"""A fitted series as plain data, for the stored form of a panel."""

from dataclasses import fields
from typing import Any

from sktime_lsgt._calendar.almanac import Almanac
from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._calendar.holidays import Holidays
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._inputs.bounds import Bend
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Standardiser
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.structure import Gauge, Structure
from sktime_lsgt._series.fitted import FittedSeries

Stored = dict[str, Any]


def to_stored(fitted: FittedSeries) -> Stored:
    """Flatten a fitted series to plain data."""
    structure = fitted.structure
    seasons = tuple(
        {each.name: getattr(basis, each.name) for each in fields(basis)}
        for basis in structure.seasons
    )
    gauge = structure.gauge and dict(vars(structure.gauge))
    return {name: each for name, each in fitted._asdict().items() if name != "almanac"} | {
        "history": store_history(fitted.history),
        "cycles": tuple(each._asdict() for each in fitted.cycles),
        "holidays": fitted.holidays and fitted.holidays._asdict(),
        "scaling": fitted.scaling._asdict() | {"bends": tuple(map(tuple, fitted.scaling.bends))},
        "standardiser": fitted.standardiser._asdict(),
        "structure": vars(structure) | {"seasons": seasons, "gauge": gauge},
    }


def from_stored(stored: Stored) -> FittedSeries:
    """Rebuild a fitted series from plain data of the current format."""
    history, structure = load_history(stored["history"]), stored["structure"]
    seasons = tuple(SeasonalBasis(**basis) for basis in structure["seasons"])
    gauge = structure["gauge"] and Gauge(**structure["gauge"])
    bends = tuple(Bend(*each) for each in stored["scaling"].get("bends", ()))
    timeline, cycles = history.timeline, stored["cycles"]
    holidays = stored["holidays"] and Holidays(**stored["holidays"])
    parts: Stored = {
        name: each for name, each in stored.items() if name in FittedSeries._fields
    } | {
        "history": history,
        "almanac": Almanac(timeline, tuple(Cycle(**each) for each in cycles), holidays),
        "scaling": Scaling(**stored["scaling"] | {"bends": bends}),
        "standardiser": Standardiser(**stored["standardiser"]),
        "structure": Structure(**structure | {"seasons": seasons, "gauge": gauge}),
    }
    return FittedSeries(**parts)


def store_history(history: History) -> Stored:
    """Flatten a history to plain data."""
    return history._asdict() | {"timeline": history.timeline._asdict()}


def load_history(stored: Stored) -> History:
    """Undo `store_history`."""
    return History(**stored)._replace(timeline=Timeline(**stored["timeline"]))
