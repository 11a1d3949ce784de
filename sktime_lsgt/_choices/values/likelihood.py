"""Chooses between Student-t errors and counts."""

import numpy as np

from sktime_lsgt._choices.seasons.periods import list_candidates
from sktime_lsgt._choices.values.scaling import STRAY_SHARE
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.values import is_count
from sktime_lsgt._numerics.records import Floats, Ints

# Under "auto", whole numbers with a recent mean below the first are counts. Up to the second they
# are too, unless they have moved by this many typical changes: counts have no trend.
_SLOW, _STEADY, _CLEAR_MOVE = 10.0, 100.0, 3.0
_FEWEST_CYCLES, _SURE = 4, 6.0  # On each side of a season's change; its standard errors.


def choose_likelihood(
    history: History, steps: Ints, settings: Settings, has_negatives: bool
) -> str:
    """Take the likelihood that was asked for, or under "auto" the one that suits the values.

    A series `has_negatives` if something explains them. Otherwise a few are returns.
    """
    if settings.likelihood != "auto":
        return settings.likelihood
    y = history.y[steps]
    n_returns, most = np.count_nonzero(y < 0), 0 if has_negatives else max(1, STRAY_SHARE * len(y))
    if not is_count(np.abs(y)).all() or n_returns > most or 2 * n_returns > np.sum(y > 0):
        return "student-t"
    steps, y = steps[y >= 0], y[y >= 0]
    third = max(len(y) // 3, 1)
    early, late, change = y[:third].mean(), y[-third:].mean(), np.abs(np.diff(y)).sum() / len(y)
    steady = late < _STEADY and abs(late - early) <= _CLEAR_MOVE * change
    if not (late < _SLOW or steady):
        return "student-t"
    for cycle in (each.layouts[0] for each in list_candidates(history, steps, settings)):
        if _has_changed(y, cycle.positions(history.timeline, steps), cycle.n_slots):
            return "student-t"
    return "counts"


def _has_changed(counts: Floats, positions: Ints, n_slots: int) -> bool:
    """Tell whether some slot's share of its cycle has moved for good. Counts' seasons cannot."""
    cycles, slots = np.divmod(positions.max() - positions, n_slots)  # The latest come first.
    if cycles.max() < 2 * _FEWEST_CYCLES:
        return False
    table = np.full((cycles.max() + 1, n_slots), np.nan)
    table[cycles, slots] = counts
    table = np.ma.masked_invalid(table)
    shares = table.mean(axis=0) * ~table.mask
    expected = shares * (table.sum(axis=1) / shares.sum(axis=1))[:, None]
    residuals = (table - expected) / np.ma.sqrt(expected + 0.5)
    for n in _FEWEST_CYCLES * 2 ** np.arange(int(np.log2(len(table) / _FEWEST_CYCLES))):
        parts = residuals[:n], residuals[n:]
        variance = sum(np.maximum(x.var(axis=0), 1) / x.count(axis=0) for x in parts)
        change = parts[0].mean(axis=0) - parts[1].mean(axis=0)
        is_seen = np.minimum(*(x.count(axis=0) for x in parts)) >= _FEWEST_CYCLES
        if (is_seen & (change**2 > _SURE**2 * variance)).any():
            return True
    return False
