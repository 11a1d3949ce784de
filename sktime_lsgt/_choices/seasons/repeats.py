"""Finds the period of a series that has nothing but its values to go by."""

import numpy as np

from sktime_lsgt._limits import MAX_PERIOD
from sktime_lsgt._numerics.records import Floats, Ints

_FEWEST_VALUES, _FEWEST_CYCLES = 20, 4
_PLAIN, _LUCK = 0.5, 4.0  # Over the number of values, the second is what chance takes off.


def find_period(steps: Ints, values: Floats) -> int:
    """Give the period of a plain season, or zero.

    Changes over one, two and three periods are far smaller than those over some shorter lag. A
    trend or a random walk makes them grow with the lag instead.
    """
    if len(values) < _FEWEST_VALUES:
        return 0
    y = np.interp(np.arange(steps[0], steps[-1] + 1), steps, values)
    periods = np.arange(2, min(len(y) // _FEWEST_CYCLES, MAX_PERIOD) + 1)
    variance = _variogram(y - y.mean(), 3 * periods[-1])
    rounding = 1e-12 * values.mean() ** 2
    depth = (variance + rounding) / (np.maximum.accumulate(variance) + rounding)
    dips = depth[periods * np.arange(1, 4)[:, None]]
    score = np.where(dips.max(axis=0) < _PLAIN - _LUCK / len(y), dips.mean(axis=0), np.inf)
    if np.isinf(score).all():
        return 0
    # A multiple of the period does as well, and by chance a little better.
    best = periods[score.argmin()]
    divisors = (round(best / k) for k in range(best // 2, 0, -1))
    return next(each for each in divisors if score[each - 2] <= 1.5 * score.min() + 0.05)


def _variogram(y: Floats, longest: int) -> Floats:
    """Give the variance of the changes over each lag from zero on."""
    lags, n = np.arange(longest + 1), len(y)
    sums, squares = np.append(0, np.cumsum(y)), np.append(0, np.cumsum(y * y))
    products = np.fft.irfft(np.abs(np.fft.rfft(y, 2 * n)) ** 2)[lags]
    mean = (sums[n] - sums[lags] - sums[n - lags]) / (n - lags)
    return (squares[n] - squares[lags] + squares[n - lags] - 2 * products) / (n - lags) - mean**2
