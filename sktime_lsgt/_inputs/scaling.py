"""Maps y to the positive working values that the model needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sktime_lsgt._inputs.bounds import Link, apply_links
from sktime_lsgt._inputs.values import is_count
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._numerics.tolerances import ROUNDING

# How far above zero the minimum of data with negatives is put, in ranges. The model is then almost
# additive.
NEGATIVE_HEADROOM = 20.0
# Below this share of the median, a value is a zero with a rounding error.
NEGLIGIBLE = 1e-9
# Working values stay within this factor of their mean.
_DYNAMIC_RANGE = 1e15
_LARGEST = float(np.finfo(np.float64).max)


class Scaling(NamedTuple):
    """The map z = (links(y / 2**exponent) + offset) × gain. The power of two prevents overflow."""

    exponent: int
    offset: float
    gain: float
    mean: float  # Of z, in the data that the map was chosen for.
    nonnegative: bool
    bounds: tuple[float, float] = (-np.inf, np.inf)
    links: tuple[Link, ...] = ()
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

        Ratios mean nothing for data that crosses zero or has a link below. Its changes are
        taken relative to its range.
        """
        if not self.nonnegative or any(link.width > 0 for link in self.links):
            return 1 / NEGATIVE_HEADROOM
        return max(1 - self.offset * self.gain / self.mean, NEGLIGIBLE)

    @property
    def cuts_counts(self) -> bool:
        """Whether a bound can cut off a count."""
        return self.bounds[0] > 0 or self.bounds[1] < np.inf

    def sees(self, y: Floats) -> NDArray[np.bool_]:
        """Tell which values the model takes in: all but stray negatives."""
        return (y >= 0) | (not self.nonnegative)

    def to_working(self, y: Floats) -> Floats:
        """Map y to z. A stray negative counts as missing."""
        y = np.where(self.sees(y), y, np.nan)
        return y if self.counts else np.maximum(self._apply(y), self.mean / _DYNAMIC_RANGE)

    def find_limits(self, y: Floats) -> Floats:
        """Give a working value that maps back to y exactly where y is at a limit, and else NaN."""
        side = np.select([y == self.bounds[1], y == self._lowest], [1, -1], np.nan)
        return self.to_working(y) * (1 + ROUNDING * side)

    @property
    def _lowest(self) -> float:
        return max(self.bounds[0], 0.0) if self.nonnegative else self.bounds[0]

    def to_user(self, z: Floats) -> Floats:
        """Map z to y, which is within the bounds, and not negative if the data was not."""
        y = z / self.gain - self.offset
        for link in reversed(self.links):
            y = link.undo(y)
        return np.clip(self._unscale(y), self._lowest, self.bounds[1])

    def to_user_difference(self, z: Floats) -> Floats:
        """Map a change in z to a change in y."""
        return self._unscale(z / self.gain)

    def covers(self, y: Floats) -> bool:
        """Tell whether the map also serves some new data."""
        if self.counts:
            return bool((is_count(np.abs(y)) | np.isnan(y)).all())  # A return is left out.
        with np.errstate(over="ignore"):
            ratio = self._apply(y) / self.mean
        outside = (ratio < NEGLIGIBLE) | (ratio > 1 / NEGLIGIBLE) | (self.nonnegative & (y < 0))
        return not outside.any()

    def _apply(self, y: Floats) -> Floats:
        return (apply_links(self.links, np.ldexp(y, -self.exponent)) + self.offset) * self.gain

    def _unscale(self, y: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.clip(np.ldexp(y, self.exponent), -_LARGEST, _LARGEST)
