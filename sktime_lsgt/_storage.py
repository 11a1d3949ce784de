"""The stored form of a fitted series: dicts, tuples, arrays and pandas labels, with a version.

No class of this package is in it, so classes can move or change. A change to the form itself
needs a new `FORMAT`, a step in `upgrade`, and a fixture under tests/stored.
"""

from dataclasses import asdict
from typing import Any

from sktime_lsgt._fitted import FittedSeries
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.scaling import Scaling, Standardiser
from sktime_lsgt._inputs.timeline import Timeline
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.structure import Structure

FORMAT = 1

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
    parts = stored | {
        "history": History(**history | {"timeline": Timeline(**history["timeline"])}),
        "scaling": Scaling(**stored["scaling"]),
        "standardiser": Standardiser(**stored["standardiser"]),
        "structure": Structure(**structure | {"seasons": seasons}),
    }
    return FittedSeries(*(parts[name] for name in FittedSeries._fields))


def upgrade(stored: Stored) -> Stored:
    """Bring stored data to the current format."""
    if stored["format"] > FORMAT:
        raise ValueError(
            f"This model was saved in format {stored['format']}, and this release reads formats up "
            f"to {FORMAT}. Upgrade sktime_lsgt."
        )
    return stored
