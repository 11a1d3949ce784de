"""How much a series changes from one value to the next, which sizes its errors before the fit."""

from collections.abc import Callable, Iterable

import numpy as np

from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats, Ints

# A difference counts for at most this many times the median of those that are not zero.
_LARGEST_CHANGE = 20.0
_ASTRAY, _STEEP = 2.0, 5.0  # In mean and in median changes.
_ECHO = 0.25  # The share of a first cycle's course that bears it out, if the second takes it.


def typical_change(
    positions: Ints,
    values: Floats,
    periods: Iterable[int],
    size: Callable[[Floats], float],
) -> float:
    """Take the least size of the differences: between neighbours, or across a period."""
    changes = [size(np.diff(values))]
    for steps, period in zip(positions.T, periods, strict=True):
        partner = np.searchsorted(np.maximum.accumulate(steps), steps - period)
        paired = steps[partner] == steps - period
        if 2 * paired.sum() >= period:  # A few pairs can agree by chance.
            across = size((values - values[partner])[paired])
            changes.append(max(across, 1e-3 * changes[0]))
    return float(min(changes))


def is_belied(steps: Ints, log_values: Floats, period: int) -> bool:
    """Tell whether a second cycle, which has only begun, takes another course than the first."""
    _, late, early = np.intersect1d(steps, steps + period, return_indices=True)
    first, second = log_values[early], log_values[late]
    if len(first) > 2 and np.cov(first, second)[0, 1] > _ECHO * first.var(ddof=1):
        return False  # As with a wave that comes some weeks later, or higher.
    gaps = np.append(second - first, 0.0)  # Even one says something.
    return bool(gaps.std() > _ASTRAY * np.abs(np.diff(log_values)).mean())


def surges(values: Floats) -> bool:
    """Tell whether three steep rises in a row have ever doubled a series, as no spike does."""
    is_steep = np.diff(values) > _STEEP * median_size(np.diff(values))
    doubles = values[3:] > 2 * values[:-3]
    return bool((is_steep[:-2] & is_steep[1:-1] & is_steep[2:] & doubles).any())


def root_mean_square(differences: Floats) -> float:
    """Give a size that rare large differences count towards in full."""
    return float(np.sqrt(np.sum(differences**2) / (len(differences) + 1)))


def median_size(differences: Floats) -> float:
    """Give the median size of those that are not zero."""
    sizes = np.abs(differences[differences != 0])
    return median(sizes) if len(sizes) else 0.0


def mean_size(differences: Floats) -> float:
    """Give the mean size, with a cap on each."""
    cap = _LARGEST_CHANGE * median_size(differences)
    return float(np.minimum(np.abs(differences), cap).sum()) / max(len(differences), 1)
