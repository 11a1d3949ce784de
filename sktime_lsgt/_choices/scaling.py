"""Chooses the shift and the scale of a series, and which of its negatives are strays."""

import numpy as np
from scipy import ndimage

from sktime_lsgt._choices.changes import typical_change
from sktime_lsgt._choices.links import choose_links
from sktime_lsgt._inputs.bounds import apply_links
from sktime_lsgt._inputs.scaling import NEGATIVE_HEADROOM, NEGLIGIBLE, Scaling
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats, Ints

_WORKING_MEAN = 1000.0
# Added to data with zeros, as a share of its mean. The share grows with the odds of a zero, or
# intermittent data would get seasonal factors near zero wherever a few zeros happen to line up.
_ZERO_SHIFT = 0.05
_MOST_HEADROOM = 1000.0  # In ranges. Data that barely moves is brought down to be resolved.
_COMMON_ZEROS, _RAGGED_CHANGES = 0.1, (0.4, 0.7)  # The changes are shares of the mean.
# Below this share of its neighbours, a value is as good as zero.
_DIP = 0.01
# Negatives are strays, such as returns, if they are this rare, and either the level around each
# is this many typical changes above zero, or zeros are this many times as common.
_STRAY_SHARE, _STRAY_HEADROOM, _STRAY_ZEROS = 0.05, 2.5, 5
# Data that is not rescaled must have its magnitude between 2 to the minus and plus this power.
_MAX_RAW_EXPONENT = 50


def count_scaling(observed: Floats, bounds: tuple[float, float]) -> Scaling:
    """Leave counts as they are, within the whole numbers that the bounds allow."""
    whole = float(np.ceil(bounds[0])), float(np.floor(bounds[1]))
    return Scaling(0, 0.0, 1.0, float(observed.mean()) or 1.0, True, whole, counts=True)


def choose_scaling(
    observed: Floats,
    steps: Ints,
    paper: bool,
    bounds: tuple[float, float],
    period: int,
    additive: bool,
) -> Scaling:
    """Choose the map for finite data. The paper's model keeps the data's units where it can."""
    exponent = int(np.frexp(np.abs(observed).max())[1])
    y = np.ldexp(observed, -exponent)
    may_stray = not paper and not -np.inf < bounds[0] < 0
    nonnegative = bool(observed.min() >= 0 or (may_stray and _negatives_are_strays(y)))
    if nonnegative:
        y, steps = y[observed >= 0], steps[observed >= 0]
    with np.errstate(over="ignore"):
        links = choose_links(y, *np.ldexp(bounds, -exponent))
    unlinked, y = y, apply_links(links, y)
    low, span = y.min(), np.ptp(y)
    if span == 0:
        offset = 0.0 if low > 0 else 1.0 - low
    elif additive or unlinked.min() < 0 or any(link.width > 0 for link in links):
        offset = NEGATIVE_HEADROOM * span - low
    elif zeros := _share_of_zeros(unlinked, with_dips=not paper):
        offset = (_ZERO_SHIFT + (zeros / (1 - zeros)) ** 2) * y.mean()
        if not paper:
            offset += NEGATIVE_HEADROOM * _raggedness(y, steps, zeros, period) * y.mean()
    else:
        offset = min(0.0, _MOST_HEADROOM * span - low)
    mean = float(np.mean(y + offset))
    keep_units = paper and abs(exponent) <= _MAX_RAW_EXPONENT
    gain = 2.0**exponent if keep_units else _WORKING_MEAN / mean
    return Scaling(exponent, float(offset), gain, mean * gain, nonnegative, bounds, links)


def _negatives_are_strays(y: Floats) -> bool:
    """Tell a few returns among sales from a series that crosses zero."""
    negative = y < 0
    count = np.count_nonzero(negative)
    if count > max(1, _STRAY_SHARE * len(y)) or count >= np.count_nonzero(y > 0):
        return False
    level = ndimage.median_filter(y, size=5, mode="mirror")
    change = ndimage.median_filter(np.abs(np.diff(y, prepend=y[1])), size=15, mode="mirror")
    intermittent = np.count_nonzero(y == 0) >= _STRAY_ZEROS * count
    return bool(intermittent or (level > _STRAY_HEADROOM * change)[negative].all())


def _raggedness(y: Floats, steps: Ints, zeros: float, period: int) -> float:
    """Tell, from 0 to 1, how far zeros are common and the changes are as large as the values.

    Ratios of such values are wild, so they are better off in an almost additive model.
    """
    change = typical_change(steps[:, None], y, [period], lambda x: np.abs(x).mean()) / y.mean()
    return float(min(zeros / _COMMON_ZEROS, 1.0) * np.interp(change, _RAGGED_CHANGES, (0, 1)))


def _share_of_zeros(y: Floats, with_dips: bool) -> float:
    """Count what is zero, or so close that its logarithm would throw the seasonal factors."""
    zeros = y <= NEGLIGIBLE * median(y)
    if with_dips:
        zeros |= y < _DIP * ndimage.median_filter(y, size=5, mode="nearest")
    return float(zeros.mean())
