"""A fitted series as plain data, for the stored form of a panel."""

from typing import Any

from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.scaling import Scaling, Standardiser
from sktime_lsgt._inputs.timeline import Timeline
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.structure import Gauge, Structure
from sktime_lsgt._series.fitted import FittedSeries

Stored = dict[str, Any]


def to_stored(fitted: FittedSeries) -> Stored:
    """Flatten a fitted series to plain data."""
    structure = fitted.structure
    seasons = tuple(dict(vars(basis)) for basis in structure.seasons)
    gauge = structure.gauge and dict(vars(structure.gauge))
    return fitted._asdict() | {
        "history": fitted.history._asdict() | {"timeline": fitted.history.timeline._asdict()},
        "scaling": fitted.scaling._asdict(),
        "standardiser": fitted.standardiser._asdict(),
        "structure": vars(structure) | {"seasons": seasons, "gauge": gauge},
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
    return FittedSeries(**parts)


def from_format_1(stored: Stored) -> Stored:
    """Describe a model with none of the terms that format 2 added, and with λ as its AR weight."""
    structure, draws = stored["structure"], dict(stored["draws"])
    if structure["autoregressive"]:
        draws["ar"] = draws.pop("lambda_")
    structure = structure | {"has_local_trend": not structure["seasons"], "gauge": None}
    added = {"start": 0, "false_trend": 0.0, "root_seed": stored["seed"]}
    kept = {name: each for name, each in stored.items() if name != "format"}
    return kept | added | {"structure": structure, "draws": draws}
