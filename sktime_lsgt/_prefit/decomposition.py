"""The one robust decomposition of a series, which every choice reads in place of its values.

In logs, a value is a trend plus effects plus a residual. The trend is a running median, and the
seasons are medians over the cycles. As in the model, a residual far beyond the usual change is
downweighted unless other cycles confirm it.
"""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage, special

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._prefit.evidence import TINY
from sktime_lsgt._prefit.profiles import detrend, regress, slot_medians

BOUND = 5.0  # In scales.
_WINDOW, _N_ROUNDS = 5, 3
MOST_WILD = 3  # Of the first values.
_BY_CHANCE = 0.01  # Where spikes are common, some fall in the same slot of nearby cycles.
Slots = tuple[Ints, int]  # A cycle's positions, and its number of slots.


class Decomposition(NamedTuple):
    """A series' parts. The trend and the cleaned values are in its own units."""

    cleaned: Observations  # The values, with each residual times its weight.
    trend: Floats
    residuals: Floats  # In logs, less what other cycles confirm.
    weights: Floats
    bases: tuple[SeasonalBasis, ...]  # Of the short seasons.

    def take(self, rows: Any) -> "Decomposition":
        """Keep some of the values."""
        cleaned = Observations._make(each[rows] for each in self.cleaned)
        return Decomposition(
            cleaned, self.trend[rows], self.residuals[rows], self.weights[rows], self.bases
        )


def decompose(
    data: Observations, bases: tuple[SeasonalBasis, ...], cycles: list[Slots]
) -> Decomposition:
    """Decompose on some short seasons and the columns of x. `cycles` may confirm a residual."""
    logs = cleaned = np.log(data.values)
    for _ in range(_N_ROUNDS):  # An outlier pulls on the first round's effects.
        effects = data.x @ regress(data._replace(values=np.exp(cleaned)), bases)
        scale = typical_change(logs - effects, cycles, median_size)
        for steps, basis in zip(data.positions.T, bases, strict=False):
            detrended = detrend(steps, cleaned - effects, basis.period) + (logs - cleaned)
            effects += slot_medians(steps, detrended, basis.period)[steps % basis.period]
        trend = running_median(logs - effects)
        residuals = logs - effects - trend
        if not len(far := np.flatnonzero(np.abs(residuals) > BOUND * scale)):
            return Decomposition(data, np.exp(trend), residuals, np.ones(len(logs)), bases)
        confirmed = np.array([0 * far, *(_recurring(residuals, far, *each) for each in cycles)])
        residuals[far] -= np.clip(residuals[far], confirmed.min(axis=0), confirmed.max(axis=0))
        weights = outlier_weights(residuals, scale)
        cleaned = logs - (1 - weights) * residuals
    return Decomposition(
        data._replace(values=np.exp(cleaned)), np.exp(trend), residuals, weights, bases
    )


def outlier_weights(residuals: Floats, scale: float) -> Floats:
    """Give full weight up to the bound, and ever less beyond it, as the model does."""
    bound = BOUND * scale + np.sqrt(TINY)
    return (bound / np.maximum(np.abs(residuals), bound)) ** 2


def running_median(values: Floats) -> Floats:
    """Smooth by medians. By Tukey's rule, an end may go on at twice the slope further in."""
    smooth = ndimage.median_filter(values, _WINDOW, mode="nearest")
    # Several first values may be wild, but two last ones confirm each other.
    for own, n in ((smooth, MOST_WILD), (smooth[::-1], 1)) if len(values) > 2 * _WINDOW else ():
        reach, rise = 2 * np.arange(n, 0, -1) / n, own[2 * n] - own[n]
        straight = np.log(np.maximum(1 - reach * np.expm1(rise), TINY))
        lines = own[n] + np.array([0 * reach, -reach * rise, straight])  # In logs, and not.
        own[:n] = own[:n].clip(lines.min(axis=0), lines.max(axis=0))
    return smooth


def _recurring(residuals: Floats, rows: Ints, positions: Ints, period: int) -> Floats:
    """Give the median of some residuals and their slots' in the cycles nearby, or zeros."""
    places = positions - positions.min()
    reach = _WINDOW // 2 - (places.max() < (_WINDOW - 2) * period)
    table = np.zeros(places.max() + 1 + reach * period)  # Either end reads the last zeros.
    table[places] = residuals
    medians = np.sort(table[places[rows, None] + period * np.arange(-reach, reach + 1)])[:, reach]
    n_confirmed = np.count_nonzero(medians / residuals[rows] > 0.5)
    chance = special.bdtrc(reach - 1, 2 * reach, (len(rows) - n_confirmed) / len(residuals))
    is_luck = n_confirmed and special.bdtrc(n_confirmed - 1, len(rows), chance) > _BY_CHANCE
    return medians * (not is_luck)


def typical_change(
    values: Floats, cycles: Iterable[Slots], size: Callable[[Floats], float]
) -> float:
    """Take the least size of the differences: between neighbours, or across a period."""
    changes = [size(np.diff(values))]
    for steps, period in cycles:
        partner = np.searchsorted(np.maximum.accumulate(steps), steps - period)
        paired = steps[partner] == steps - period
        if 2 * paired.sum() >= period:  # A few pairs can agree by chance.
            across = size((values - values[partner])[paired])
            changes.append(max(across, 1e-3 * changes[0]))
    return float(min(changes))


def median_size(differences: Floats) -> float:
    """Give the median size of those that are not zero, so that a rare sale is no outlier."""
    sizes = np.abs(differences[differences != 0])
    return median(sizes) if len(sizes) else 0.0


def mean_change(data: Observations, bases: tuple[SeasonalBasis, ...]) -> float:
    """Give the typical change by the mean size."""
    return typical_change(
        data.values, list_slots(data, bases), lambda x: np.abs(x).sum() / max(len(x), 1)
    )


def list_slots(data: Observations, bases: tuple[SeasonalBasis, ...]) -> list[Slots]:
    """Pair each season's positions with its number of slots."""
    return list(zip(data.positions.T, (basis.period for basis in bases), strict=True))
