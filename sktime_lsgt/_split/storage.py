"""A fitted series of either kind as plain data."""

from sktime_lsgt._calendar.days import Days
from sktime_lsgt._inputs.regressors import Standardiser
from sktime_lsgt._predictive.persistence import Persistence
from sktime_lsgt._series import storage as single
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.storage import Stored
from sktime_lsgt._split.series import Fitted, SplitSeries


def to_stored(fitted: Fitted) -> Stored:
    """Flatten a fitted series to plain data."""
    if isinstance(fitted, FittedSeries):
        return single.to_stored(fitted)
    return fitted._asdict() | {
        "history": single.store_history(fitted.history),
        "days": fitted.days._asdict(),
        "standardiser": fitted.standardiser._asdict(),
        "overall": single.to_stored(fitted.overall),
        "parts": [single.to_stored(x) if isinstance(x, FittedSeries) else x for x in fitted.parts],
        "persistence": fitted.persistence._asdict(),
    }


def from_stored(stored: Stored) -> Fitted:
    """Rebuild a fitted series from plain data."""
    if "parts" not in stored:
        return single.from_stored(stored)
    rebuilt: Stored = stored | {
        "history": single.load_history(stored["history"]),
        "days": Days(**stored["days"]),
        "standardiser": Standardiser(**stored["standardiser"]),
        "overall": single.from_stored(stored["overall"]),
        "parts": tuple(single.from_stored(x) if type(x) is dict else x for x in stored["parts"]),
        "persistence": Persistence(**stored["persistence"]),
    }
    return SplitSeries(**rebuilt)
