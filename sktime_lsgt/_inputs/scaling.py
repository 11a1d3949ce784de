"""Maps y to the positive working values that the model needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from sktime_lsgt._inputs.bounds import Bend, apply_bends, choose_bends
from sktime_lsgt._inputs.values import is_count
from sktime_lsgt._numerics.records import Floats

_WORKING_MEAN = 1000.0
# Added to data with zeros, as a share of its mean. The share grows with the odds of a zero, or
# intermittent data would get seasonal factors near zero wherever a few zeros happen to line up.
_ZERO_SHIFT = 0.05
# How far above zero the minimum is put, in ranges. Data with negatives is then so far up that the
# model is almost additive, and data that barely moves is brought down to where it can be resolved.
_NEGATIVE_HEADROOM, _MOST_HEADROOM = 20.0, 1000.0
_COMMON_ZEROS, _RAGGED_CHANGES = 0.1, (0.4, 0.7)  # The changes are shares of the mean.
# Below this share of the median, a value is a zero with a rounding error.
_NEGLIGIBLE = 1e-9
# Below this share of its neighbours, a value is as good as zero.
_DIP = 0.01
# Negatives are strays, such as returns, if they are this rare, and either the level around each
# is this many typical changes above zero, or zeros are this many times as common.
_STRAY_SHARE, _STRAY_HEADROOM, _STRAY_ZEROS = 0.05, 2.5, 5
# Working values stay within this factor of their mean.
_DYNAMIC_RANGE = 1e15
# Data that is not rescaled must have its magnitude between 2 to the minus and plus this power.
_MAX_RAW_EXPONENT = 50
_LARGEST = float(np.finfo(np.float64).max)


class Scaling(NamedTuple):
    """The map z = (bends(y / 2**exponent) + offset) × gain. The power of two prevents overflow."""

    exponent: int
    offset: float
    gain: float
    mean: float  # Of z, in the data that the map was chosen for.
    nonnegative: bool
    bounds: tuple[float, float] = (-np.inf, np.inf)
    bends: tuple[Bend, ...] = ()
    counts: bool = False  # They stay as they are.

    @property
    def shift(self) -> float:
        """The shift in z = (y + shift) × scale."""
        return float(self.to_user_difference(np.array(self.offset * self.gain)))

    @property
    def scale(self) -> float:
        """The scale in z = (y + shift) × scale."""
        with np.errstate(over="ignore"):
            return float(np.ldexp(self.gain, -self.exponent))

    @property
    def dilution(self) -> float:
        """The relative change in z for one in y, which a shift makes smaller.

        Ratios mean nothing for data that crosses zero or is bent below. Its changes are taken
        relative to its range.
        """
        if not self.nonnegative or any(bend.width > 0 for bend in self.bends):
            return 1 / _NEGATIVE_HEADROOM
        return max(1 - self.offset * self.gain / self.mean, _NEGLIGIBLE)

    def sees(self, y: Floats) -> NDArray[np.bool_]:
        """Tell which values the model takes in: all but stray negatives."""
        return (y >= 0) | (not self.nonnegative)

    def to_working(self, y: Floats) -> Floats:
        """Map y to z. A stray negative counts as missing."""
        y = np.where(self.sees(y), y, np.nan)
        return y if self.counts else np.maximum(self._apply(y), self.mean / _DYNAMIC_RANGE)

    def to_user(self, z: Floats) -> Floats:
        """Map z to y, which is within the bounds, and not negative if the data was not."""
        y, (low, high) = z / self.gain - self.offset, self.bounds
        for bend in reversed(self.bends):
            y = bend.undo(y)
        return np.clip(self._unscale(y), max(low, 0.0) if self.nonnegative else low, high)

    def to_user_difference(self, z: Floats) -> Floats:
        """Map a change in z to a change in y."""
        return self._unscale(z / self.gain)

    def covers(self, y: Floats) -> bool:
        """Tell whether the map also serves some new data."""
        if self.counts:
            return bool((is_count(y) | np.isnan(y)).all())
        with np.errstate(over="ignore"):
            ratio = self._apply(y) / self.mean
        outside = (ratio < _NEGLIGIBLE) | (ratio > 1 / _NEGLIGIBLE) | (self.nonnegative & (y < 0))
        return not outside.any()

    def _apply(self, y: Floats) -> Floats:
        return (apply_bends(self.bends, np.ldexp(y, -self.exponent)) + self.offset) * self.gain

    def _unscale(self, y: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(np.ldexp(y, self.exponent), -_LARGEST, _LARGEST)


def count_scaling(observed: Floats, bounds: tuple[float, float]) -> Scaling:
    """Leave counts as they are, within the whole numbers that the bounds allow."""
    whole = float(np.ceil(bounds[0])), float(np.floor(bounds[1]))
    return Scaling(0, 0.0, 1.0, float(observed.mean()) or 1.0, True, whole, counts=True)


def choose_scaling(
    observed: Floats, paper: bool, bounds: tuple[float, float], period: int
) -> Scaling:
    """Choose the map for finite data. The paper's model keeps the data's units where it can."""
    exponent = int(np.frexp(np.abs(observed).max())[1])
    y = np.ldexp(observed, -exponent)
    may_stray = not paper and not -np.inf < bounds[0] < 0
    nonnegative = bool(observed.min() >= 0 or (may_stray and _negatives_are_strays(y)))
    if nonnegative:
        y = y[observed >= 0]
    with np.errstate(over="ignore"):
        bends = choose_bends(y, *np.ldexp(bounds, -exponent))
    unbent, y = y, apply_bends(bends, y)
    low, span = y.min(), np.ptp(y)
    if span == 0:
        offset = 0.0 if low > 0 else 1.0 - low
    elif unbent.min() < 0 or any(bend.width > 0 for bend in bends):
        offset = _NEGATIVE_HEADROOM * span - low
    elif zeros := _share_of_zeros(unbent, with_dips=not paper):
        offset = (_ZERO_SHIFT + (zeros / (1 - zeros)) ** 2) * y.mean()
        if not paper:
            offset += _NEGATIVE_HEADROOM * _raggedness(y, zeros, period) * y.mean()
    else:
        offset = min(0.0, _MOST_HEADROOM * span - low)
    mean = float(np.mean(y + offset))
    keep_units = paper and abs(exponent) <= _MAX_RAW_EXPONENT
    gain = 2.0**exponent if keep_units else _WORKING_MEAN / mean
    return Scaling(exponent, float(offset), gain, mean * gain, nonnegative, bounds, bends)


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


def _raggedness(y: Floats, zeros: float, period: int) -> float:
    """Tell, from 0 to 1, how far zeros are common and the changes are as large as the values.

    Ratios of such values are wild, so they are better off in an almost additive model.
    """
    lags = {1, period} if len(y) > 2 * period else {1}
    change = min(np.abs(y[lag:] - y[:-lag]).mean() for lag in lags) / y.mean()
    return float(min(zeros / _COMMON_ZEROS, 1.0) * np.interp(change, _RAGGED_CHANGES, (0, 1)))


def _share_of_zeros(y: Floats, with_dips: bool) -> float:
    """Count what is zero, or so close that its logarithm would throw the seasonal factors."""
    zeros = y <= _NEGLIGIBLE * np.median(y)
    if with_dips:
        zeros |= y < _DIP * ndimage.median_filter(y, size=5, mode="nearest")
    return float(zeros.mean())
