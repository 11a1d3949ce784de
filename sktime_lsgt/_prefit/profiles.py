"""Quick estimates of seasons and coefficients, from values that hold no outliers."""

import numpy as np

from sktime_lsgt._calendar.units import DAYS_PER_YEAR
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import RIDGE
from sktime_lsgt._prefit.evidence import TINY


def estimate_effects(data: Observations, bases: tuple[SeasonalBasis, ...]) -> tuple[Floats, Floats]:
    """Give the effects by least squares, and the log values without them."""
    effects = [regress(data, bases)]
    adjusted = data.log_values - data.x @ effects[0]
    for steps, basis in zip(data.positions.T, bases, strict=False):
        detrended = detrend(steps, adjusted, basis.period)
        effects.append(basis.project(slot_means(steps, detrended, basis.period)))
        adjusted = adjusted - basis.expand(effects[-1])[steps % basis.period]
    return np.concatenate(effects), adjusted


def regress(data: Observations, bases: tuple[SeasonalBasis, ...]) -> Floats:
    """Estimate the coefficients from the changes, by ridge regression.

    Under its prior they explain a quarter of the variance. A short season is fitted with them, or
    it would take an effect that mostly falls in one slot.
    """
    if not (n_columns := data.x.shape[1]):
        return np.empty(0)
    slots = [
        basis.design(positions)
        for positions, basis in zip(data.positions.T, bases, strict=False)
        if basis.period < DAYS_PER_YEAR
    ]
    changes = np.diff(np.hstack([data.x, *slots]), axis=0)
    target = left = np.diff(data.log_values)
    gram, is_x = changes.T @ changes, np.arange(changes.shape[1]) < n_columns
    prior = data.log_values.var() / (4 * (data.x**2).sum(axis=1).mean() + TINY) + TINY
    for _ in range(2):  # The first fit measures the noise.
        ridge = median(np.append(left, 0) ** 2) / prior
        effects = np.linalg.solve(gram + np.diag(ridge * is_x + RIDGE), changes.T @ target)
        left = target - changes @ effects
    return effects[:n_columns]


def detrend(steps: Ints, log_values: Floats, period: int) -> Floats:
    """Subtract the mean over the cycle about each step. At the ends it goes on along its slope."""
    first = np.minimum(np.maximum(steps - period // 2, steps[0]), steps[-1] + 1 - period)
    centred = log_values - log_values[0]
    sums, rising = np.append(0.0, np.cumsum(centred)), np.maximum.accumulate(steps)

    def mean_from(first: Ints) -> Floats:  # A clock that is put back makes positions fall.
        start, stop = np.searchsorted(rising, (first, first + period))
        return (sums[stop] - sums[start]) / np.maximum(stop - start, 1)

    trend, beyond = mean_from(first), steps - period // 2 - first
    if (reach := min(period // 2, steps[-1] - steps[0] + 1 - period)) > 0:
        trend += np.abs(beyond) / reach * (trend - mean_from(first - reach * np.sign(beyond)))
    return centred - trend


def slot_means(steps: Ints, values: Floats, period: int) -> Floats:
    """Average by slot, and bridge the slots that were never seen."""
    counts = np.bincount(steps % period, minlength=period)
    means = np.bincount(steps % period, values, minlength=period) / np.maximum(counts, 1)
    if len(seen := np.flatnonzero(counts)) == period:
        return means
    return np.interp(np.arange(period), seen, means[seen], period=period)


def slot_medians(steps: Ints, values: Floats, period: int) -> Floats:
    """Give each slot's median. Of two in the middle it takes the one nearer zero.

    So it takes most cycles to make an effect.
    """
    counts = np.bincount(steps % period, minlength=period)
    ordered = np.append(values[np.lexsort((values, steps % period))], 0)
    first = counts.cumsum() - counts
    low, high = ordered[first + (counts - 1) // 2], ordered[first + counts // 2]
    return np.where(np.abs(low) < np.abs(high), low, high) * (counts > 0)
