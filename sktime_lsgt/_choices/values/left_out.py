"""What a fit leaves out: zeros before a launch, the rise before a fade, and wild values."""

import numpy as np
from scipy import special

from sktime_lsgt._choices.seasons.bases import is_belied
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.states import CONFIRMING
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._prefit.decomposition import MOST_WILD, Decomposition

INTERMITTENT = 0.2  # From this share of zeros on, a run of them is no sign of anything.
_FEWEST_AFTER_LAUNCH = 3
# Shares of the level just after the peak, below which a fading series began and has ended up.
_LAUNCHED, _FADED = 0.75, 1 / 3
_FEWEST_FADING = _FEWEST_COUNTS = 12
_NO_LIKE, _BY_CHANCE = 2.0, 1e-3


def find_launch(values: Floats) -> int:
    """Count the zeros before a launch, or the repeats of a constant that stood in for data."""
    moves = np.diff(values) if values[0] else values
    n_idle = int(np.argmax(moves != 0)) if len(moves) else 0
    if len(launched := moves[n_idle:]) < _FEWEST_AFTER_LAUNCH or (
        values[0] and n_idle <= MOST_WILD
    ):
        return 0
    return n_idle if np.mean(launched == 0) < INTERMITTENT else 0


def find_wild(parts: Decomposition) -> np.ndarray:
    """Tell which outliers the fit leaves out: those that come first, and any that has no like.

    Otherwise one slip would set the level, or the weight of the errors' tails. The last values
    stay, as the next may confirm them.
    """
    is_outlier, residuals = parts.weights < 0.5, parts.residuals
    if not is_outlier.any() or len(residuals) <= 2 * MOST_WILD:
        return np.full(len(residuals), False)
    low, high = CONFIRMING * np.sort(residuals)[[1, -2]]
    is_wild = is_outlier & ((residuals < low) | (residuals > high))
    is_wild[:MOST_WILD] |= np.logical_and.accumulate(is_outlier[:MOST_WILD])
    is_wild[-MOST_WILD:] = False
    return is_wild


def find_wild_count(counts: Floats, x: Floats) -> int | None:
    """Find the place of a count that has no like, and that the others make all but impossible.

    A second one confirms it. So does a column of x that is seldom as far from its mean.
    """
    place = int(counts.argmax())
    others = np.delete(counts, place)
    if len(others) < _FEWEST_COUNTS or np.count_nonzero(others) < MOST_WILD:
        return None
    if counts[place] <= _NO_LIKE * (others.max() + 1):
        return None
    if ((x[place] - x.mean(axis=0)) ** 2 > len(x) / MOST_WILD**2 * x.var(axis=0) + 1e-12).any():
        return None
    mean = others.mean()
    variance = _NO_LIKE * max(others.var(), mean)  # Sales have longer tails than their past.
    chance = special.betainc(counts[place], mean**2 / (variance - mean), 1 - mean / variance)
    return place if len(counts) * chance < _BY_CHANCE else None


def find_rise(data: Observations, period: int) -> int:
    """Count the values before the peak of a series that rose, and has faded for half its life.

    The global trend has one sign, so it can follow the fall only without the rise.
    """
    steps, cleaned, peak = data.steps, data.values, int(data.values.argmax())
    if len(steps) - peak < max(len(steps) / 2, _FEWEST_FADING) or (cleaned < 0).sum() > MOST_WILD:
        return 0
    cleaned = np.maximum(cleaned, 0.0)
    levels = np.array([median(each) for each in np.array_split(cleaned[peak:], 4)])
    is_hump = cleaned[0] < _LAUNCHED * levels[0] and levels[-1] < _FADED * levels[0]
    if not (is_hump and (np.diff(levels) < 0).all()):
        return 0
    may_be_season = steps[-1] - steps[peak] < period <= steps[-1] - steps[0]
    if may_be_season and not is_belied(steps, np.log(cleaned / levels[0] + 0.01), period):
        return 0
    return peak
