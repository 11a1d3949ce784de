"""The stored form of a fitted series: dicts, tuples, arrays and pandas labels, with a version.

No class of this package is in it, so classes can move or change. A change to the form itself
needs a new `FORMAT`, a step in `upgrade`, and a fixture under tests/stored.
"""

from dataclasses import asdict
from typing import Any
from zoneinfo import ZoneInfo

from sktime.forecasting.base import ForecastingHorizon

from sktime_lsgt._fitted import FittedSeries
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.scaling import Scaling, Standardiser
from sktime_lsgt._inputs.timeline import Timeline
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.structure import Gauge, Structure

FORMAT = 2

Stored = dict[str, Any]


def to_stored(fitted: FittedSeries) -> Stored:
    """Flatten a fitted series to plain data."""
    return fitted._asdict() | {
        "format": FORMAT,
        "history": fitted.history._asdict() | {"timeline": fitted.history.timeline._asdict()},
        "scaling": fitted.scaling._asdict(),
        "standardiser": fitted.standardiser._asdict(),
        "structure": asdict(fitted.structure),
    }


def from_stored(stored: Stored) -> FittedSeries:
    """Rebuild a fitted series from plain data of the current format."""
    history, structure = stored["history"], stored["structure"]
    seasons = tuple(SeasonalBasis(**basis) for basis in structure["seasons"])
    gauge = structure["gauge"] and Gauge(**structure["gauge"])
    parts: Stored = stored | {
        "history": History(**history | {"timeline": Timeline(**history["timeline"])}),
        "scaling": Scaling(**stored["scaling"]),
        "standardiser": Standardiser(**stored["standardiser"]),
        "structure": Structure(**structure | {"seasons": seasons, "gauge": gauge}),
    }
    return FittedSeries(*(parts[name] for name in FittedSeries._fields))


def for_pickling(attributes: dict[str, Any]) -> dict[str, Any]:
    """Free a forecaster's attributes of pytz, which pandas 2 uses and pandas 3 does not install."""
    state = attributes | {"_cutoff": _without_pytz(attributes.get("_cutoff"))}
    if (fh := state.get("_fh")) is not None and not fh.is_relative:
        state["_fh"] = ForecastingHorizon(_without_pytz(fh.to_pandas()), is_relative=False)
    if "_stored" in state:
        stored = state["_stored"]
        history = stored["history"]
        timeline = history["timeline"] | {"origin": _without_pytz(history["timeline"]["origin"])}
        state["_stored"] = stored | {"history": history | {"timeline": timeline}}
    return state


def _without_pytz(index: Any) -> Any:
    zone = getattr(getattr(index, "tz", None), "zone", None)
    return index if zone is None else index.tz_convert(ZoneInfo(zone))


def upgrade(attributes: dict[str, Any]) -> dict[str, Any]:
    """Bring an unpickled forecaster's attributes to the current format."""
    if (version := attributes.get("_stored", {}).get("format", FORMAT)) > FORMAT:
        raise ValueError(
            f"This model was saved in format {version}, and this release reads formats up to "
            f"{FORMAT}. Upgrade sktime_lsgt."
        )
    attributes = {"robust": True} | attributes
    if version == 1:
        attributes["_stored"] = _from_format_1(attributes["_stored"])
    return attributes


def _from_format_1(stored: Stored) -> Stored:
    """Describe a model with none of the terms that format 2 added, and with λ as its AR weight."""
    structure, draws = stored["structure"], dict(stored["draws"])
    if structure["autoregressive"]:
        draws["ar"] = draws.pop("lambda_")
    structure = structure | {"has_local_trend": not structure["seasons"], "gauge": None}
    added = {"format": 2, "start": 0, "false_trend": 0.0}
    return stored | added | {"structure": structure, "draws": draws}
