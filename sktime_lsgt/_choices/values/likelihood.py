"""Chooses between Student-t errors and counts."""

import numpy as np

from sktime_lsgt._choices.values.scaling import STRAY_SHARE
from sktime_lsgt._inputs.values import is_count
from sktime_lsgt._numerics.records import Floats

# Under "auto", whole numbers with a recent mean below the first are counts. Up to the second they
# are too, unless they have moved by this many typical changes: counts have no trend.
_SLOW, _STEADY, _CLEAR_MOVE = 10.0, 100.0, 3.0


def choose_likelihood(y: Floats, asked: str, has_negatives: bool) -> str:
    """Take the likelihood that was asked for, or under "auto" the one that suits the values.

    A series `has_negatives` if something explains them. Otherwise a few are returns.
    """
    if asked != "auto":
        return asked
    n_returns, most = np.count_nonzero(y < 0), 0 if has_negatives else max(1, STRAY_SHARE * len(y))
    if not is_count(np.abs(y)).all() or n_returns > most or 2 * n_returns > np.sum(y > 0):
        return "student-t"
    y = y[y >= 0]
    third = max(len(y) // 3, 1)
    early, late, change = y[:third].mean(), y[-third:].mean(), np.abs(np.diff(y)).sum() / len(y)
    steady = late < _STEADY and abs(late - early) <= _CLEAR_MOVE * change
    return "counts" if late < _SLOW or steady else "student-t"
