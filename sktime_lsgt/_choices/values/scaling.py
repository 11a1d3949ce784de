"""Chooses the map from a series to its working values, and which of its negatives are strays."""

import numpy as np
from scipy import ndimage

from sktime_lsgt._choices.values.links import choose_links
from sktime_lsgt._inputs.bounds import apply_links
from sktime_lsgt._inputs.scaling import NEGATIVE_HEADROOM, Scaling
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._prefit.decomposition import Decomposition
from sktime_lsgt._prefit.shift import ZERO_SHIFT, estimate_shift, least_shift

_WORKING_MEAN, _WILD_WEIGHT = 1000.0, 0.1
_MOST_HEADROOM = 1000.0  # In ranges. Data that barely moves is brought down to be resolved.
# Negatives are strays, such as returns, if they are this rare, and either the level around each
# is this many typical changes above zero, or zeros are this many times as common.
STRAY_SHARE, _STRAY_HEADROOM, _STRAY_ZEROS = 0.05, 2.5, 5
# Data that is not rescaled must have its magnitude between 2 to the minus and plus this power.
_MAX_RAW_EXPONENT = 50


def rough_scaling(observed: Floats, may_stray: bool) -> Scaling:
    """Choose a map that only makes the values positive, so that they can be decomposed."""
    exponent = int(np.frexp(np.abs(observed).max())[1])
    y = np.ldexp(observed, -exponent)
    nonnegative = bool(observed.min() >= 0 or (may_stray and _negatives_are_strays(y)))
    y = y[observed >= 0] if nonnegative else y
    offset = _offset(y, y, not nonnegative, 0.0 if y.all() else ZERO_SHIFT * y.mean())
    return Scaling(exponent, offset, 1.0, float(np.mean(y + offset)), nonnegative)


def choose_scaling(
    observed: Floats, parts: Decomposition, rough: Scaling, counts: bool, settings: Settings
) -> Scaling:
    """Choose the map. Counts keep their units, and so does the paper's model where it can."""
    exponent, bounds = rough.exponent, settings.domain.bounds
    if counts:
        whole = float(np.ceil(bounds[0])), float(np.floor(bounds[1]))
        return Scaling(
            0, 0.0, 1.0, float(parts.cleaned.values.mean()) or 1.0, True, whole, (), True
        )
    y, clean, trend = np.ldexp([observed, parts.cleaned.values, parts.trend], -exponent)
    with np.errstate(over="ignore"):
        links = choose_links(y, clean, *np.ldexp(bounds, -exponent))
    adds, shift = not rough.nonnegative or any(link.width > 0 for link in links), 0.0
    if not adds and np.ptp(y):
        cleaned = parts.cleaned._replace(values=clean)
        shift = least_shift(y, cleaned, trend, parts.bases)
        # Effects that add leave large residuals in logs, and cleaning those would hide it.
        mild = cleaned._replace(values=np.where(parts.weights < _WILD_WEIGHT, clean, y))
        shift = shift if settings.paper else estimate_shift(mild, parts.bases, shift)
    y, clean = apply_links(links, y), apply_links(links, clean.clip(y.min(), y.max()))
    offset = _offset(y, clean, adds, shift)
    mean = float(np.mean(clean + offset))
    keep_units = settings.paper and abs(exponent) <= _MAX_RAW_EXPONENT
    gain = 2.0**exponent if keep_units else _WORKING_MEAN / mean
    return Scaling(exponent, offset, gain, mean * gain, rough.nonnegative, bounds, links)


def _offset(y: Floats, cleaned: Floats, adds: bool, shift: float) -> float:
    low, span = y.min(), np.ptp(cleaned) or np.ptp(y)
    if span == 0:
        return 0.0 if low > 0 else float(1.0 - low)
    if adds or low + shift <= 0:
        return float(NEGATIVE_HEADROOM * span - low)
    return float(min(shift, _MOST_HEADROOM * span - low))


def _negatives_are_strays(y: Floats) -> bool:
    """Tell a few returns among sales from a series that crosses zero."""
    negative = y < 0
    count = np.count_nonzero(negative)
    if count > max(1, STRAY_SHARE * len(y)) or count >= np.count_nonzero(y > 0):
        return False
    level = ndimage.median_filter(y, size=5, mode="mirror")
    change = ndimage.median_filter(np.abs(np.diff(y, prepend=y[1])), size=15, mode="mirror")
    intermittent = np.count_nonzero(y == 0) >= _STRAY_ZEROS * count
    return bool(intermittent or (level > _STRAY_HEADROOM * change)[negative].all())
