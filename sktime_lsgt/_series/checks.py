"""General checks of a fit against its own data, for the wrong answers that no rule foresees."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.coupling import places
from sktime_lsgt._predictive.paths import quantiles, winsorised_mean
from sktime_lsgt._prefit.evidence import TINY
from sktime_lsgt._prefit.remainder import Remainder
from sktime_lsgt._prefit.spectrum import FEWEST_VALUES, find_cycle

MOST_VALUES, COVERAGE = 400, 0.9
_LATE, _RECENT = 12, 50  # Each check of late values reads this many, and then that many.
_BY_CHANCE = 0.002  # For each of those.
_CYCLE_SHARE, _LEAST_SPREAD = 0.2, 0.25  # Of the squared scores; of the scores, for it to matter.
_PROMISING = 3.0  # Beyond the log of the length, in mean powers. A lower peak spares the search.
_N_BLOCKS, _STEADY, _BEYOND = 4, 3.0, 0.1  # The second is Fisher's F; the last a share of a range.


class OneStep(NamedTuple):
    """Where some values lay in their one-step forecasts."""

    steps: Ints
    quantile: Floats
    is_inside: np.ndarray

    @property
    def coverage(self) -> float:
        """The share of the recent values that lay inside their intervals."""
        return float(self.is_inside[-_RECENT:].mean())


def place_values(steps: Ints, y: Floats, draws: Floats) -> OneStep:
    """Set the values of some steps against steps × draws."""
    lower, upper = quantiles([(1 - COVERAGE) / 2, (1 + COVERAGE) / 2], draws).T
    return OneStep(steps, places(draws, y), (lower <= y) & (y <= upper))


def of_errors(found: OneStep) -> Iterator[str]:
    """Note one-step errors that repeat, lean to one side, or leave their intervals too often."""
    scores, n = special.ndtri(found.quantile), len(found.steps)
    peak = np.abs(np.fft.rfft(scores - scores.mean(), 4 * n)).max() ** 2 / n
    is_promising = peak > (np.log(n) + _PROMISING) * scores.var()
    if n >= FEWEST_VALUES and is_promising and scores.std() > _LEAST_SPREAD:
        remainder = Remainder(found.steps, scores, np.zeros(n, np.int64), np.empty((n, 0)))
        if comb := find_cycle(remainder, 1, _CYCLE_SHARE):
            yield f"its errors repeat every {comb.period:.4g} steps: try that period in sp"
    lengths = {min(n, _LATE), min(n, _RECENT)}
    lean = max((scores[-k:].sum() / np.sqrt(k) for k in lengths), key=abs)
    if 2 * special.ndtr(-abs(lean)) < _BY_CHANCE:
        side = "above" if lean > 0 else "below"
        yield f"values have lain {side} their forecasts of late: refit, or give X for the change"
    misses = {k: np.count_nonzero(~found.is_inside[-k:]) for k in lengths}
    chance, k = min((special.bdtrc(misses[k] - 1, k, 1 - COVERAGE), k) for k in lengths)
    if chance < _BY_CHANCE:
        yield f"{misses[k]} of the last {k} values left their intervals: refit, or check sp and X"


def of_mean(y: Floats, paths: Floats) -> Iterator[str]:
    """Note a forecast whose mean no like stretch has had, in a series that has never trended."""
    if len(y) < FEWEST_VALUES:
        return
    unit, size = np.abs(y).max() or 1.0, len(y) // _N_BLOCKS
    blocks = y[-_N_BLOCKS * size :].reshape(_N_BLOCKS, size) / unit
    if size * blocks.mean(axis=1).var(ddof=1) > _STEADY * blocks.var(axis=1).mean() + TINY:
        return
    n, sums = min(len(paths), size), np.append(0, np.cumsum(y / unit))
    means, ahead = (sums[n:] - sums[:-n]) / n, winsorised_mean(paths).mean() / unit
    if max(means.min() - ahead, ahead - means.max()) > _BEYOND * np.ptp(means) + 0.01:
        yield (
            f"the forecast averages {ahead * unit:.4g}, but the series has stayed about "
            f"{means.mean() * unit:.4g}: check X and the last values"
        )
