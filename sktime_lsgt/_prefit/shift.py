"""Estimates the shift c in log(y + c). With none the effects multiply; if large, they add."""

import numpy as np
from scipy import special

from sktime_lsgt._inputs.scaling import NEGATIVE_HEADROOM, NEGLIGIBLE
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._numerics.tolerances import LEAST_DOUBLE
from sktime_lsgt._prefit.decomposition import mean_change
from sktime_lsgt._prefit.profiles import estimate_effects, regress, slot_medians

ZERO_SHIFT = 0.05  # As a share of the mean.
DIP = 0.01  # Below this share of the trend, a value begins to count as zero.
_PER_ZERO = 25.0  # Times the odds of a zero, and the relative variance of the noise.
_MANY_CYCLES = 12
_MOST_SIZES = 6.0  # A few shocks that neither form explains must not decide between them.
_BLENDS = np.linspace(0, 1, 11)  # From multiplying to adding.
_LOG_PRIOR = -15.0 * (_BLENDS > 0)  # Factors are easier to read without a shift.


def least_shift(
    y: Floats, cleaned: Observations, trend: Floats, bases: tuple[SeasonalBasis, ...]
) -> float:
    """Keep the shift off -min(y). Zeros in noisy data need a large one: ratios there are wild."""
    floor, mean = DIP * np.maximum(trend, LEAST_DOUBLE), cleaned.values.mean()
    nearness = np.where(y <= NEGLIGIBLE * median(y), 1.0, 1 - np.minimum(y, floor) / floor)
    if not (nearness.any() and mean):
        return 0.0
    shifted = cleaned._replace(values=cleaned.values + ZERO_SHIFT * mean)
    adjusted = shifted.without([], regress(shifted, bases))
    noise = mean_change(adjusted, bases) / (adjusted.values.mean() / (1 + ZERO_SHIFT))
    odds = nearness.sum() / (len(y) + 1 - nearness.sum())
    ragged, most = (_PER_ZERO * odds * noise**2) ** 2, NEGATIVE_HEADROOM * np.ptp(cleaned.values)
    return float(ZERO_SHIFT * nearness.max() * mean + min(ragged * mean, most))


def estimate_shift(data: Observations, bases: tuple[SeasonalBasis, ...], least: float) -> float:
    """Give the posterior mean, in terms of mean / (mean + c), in which the residuals are linear.

    They are compared in the units of y, which stands for the Jacobian, and under noise that grows
    with the values whatever c is. Steady noise alone is no reason to give up factors.
    """
    values, n_effects = data.values, data.x.shape[1] + sum(basis.size for basis in bases)
    most = NEGATIVE_HEADROOM * np.ptp(values) - values.min()
    if not n_effects or most <= least + values.min():
        return least
    product, total = (_changes(data, bases, shift) for shift in (least, most))
    sizes = np.abs(product + np.outer(_BLENDS, total - product))
    sizes /= values[1:] + values[:-1] + 2 * least
    most_size = _MOST_SIZES * sizes.mean(axis=1).min()
    misfits = np.log(sizes.clip(0, most_size).sum(axis=1) + LEAST_DOUBLE)
    chances = special.softmax(_LOG_PRIOR - max(len(product) - n_effects, 0) * misfits)
    if not (blend := np.interp(chances @ _BLENDS, (_BLENDS[1] / 2, 1), (0, 1))):
        return least
    mean = values.mean()
    return float(1 / ((1 - blend) / (mean + least) + blend / (mean + most)) - mean)


def _changes(data: Observations, bases: tuple[SeasonalBasis, ...], shift: float) -> Floats:
    """Give each change that the effects leave, in the units of the values."""
    values = data.values + shift
    adjusted = np.exp(estimate_effects(data._replace(values=values), bases)[1])
    changes = np.diff(adjusted)
    if bases and len(changes) > _MANY_CYCLES * (period := bases[0].period):
        slots = data.positions[1:, 0] % period  # A slot that has changed biases its mean.
        changes -= slot_medians(slots, changes, period)[slots]
    return (changes - median(changes)) * (values / adjusted)[1:]
