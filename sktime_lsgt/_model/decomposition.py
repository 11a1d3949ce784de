"""A rough decomposition of the data, which starts the chains and informs the choice of bases."""

from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats, Ints

_OUTLIER_RATIO, _CLEANING_ROUNDS = 8.0, 4
_LONG_PERIOD = 365
_LOWEST_LOG_FACTOR = -4.0  # Or one sale on a closed day would pass for thousands.


class Observations(NamedTuple):
    """The observed steps of a series, with a row for each."""

    steps: Ints
    positions: Ints  # For each season, the number of its slots since step 0.
    values: Floats
    x: Floats

    @property
    def log_values(self) -> Floats:
        """The values' logarithms, with half a count added if there are zeros."""
        return np.log(self.values + (0.0 if self.values.all() else 0.5))

    def without(self, profiles: list[tuple[float, ...]], centres: Any = ()) -> "Observations":
        """Divide out the known part of each season, and of the regression."""
        log_factors = self.x @ centres if len(centres) else np.zeros(len(self.values))
        for positions, profile in zip(self.positions.T, profiles, strict=True):
            if profile:
                log_factors += np.array(profile)[positions % len(profile)]
        return self._replace(values=self.values * np.exp(-log_factors.clip(_LOWEST_LOG_FACTOR, 30)))


def rough_effects(
    data: Observations, bases: tuple[SeasonalBasis, ...], n_holidays: int
) -> tuple[Floats, Floats]:
    """Estimate the effects, and the log values without them and without wild outliers."""
    log_values = data.log_values
    effects, remainder = least_squares_effects(data, log_values, bases, n_holidays)
    if not (excess := _excess(remainder)).any():
        return effects, remainder
    for _ in range(_CLEANING_ROUNDS):
        log_values = log_values - excess
        effects, remainder = least_squares_effects(data, log_values, bases, n_holidays)
        excess = _excess(remainder)
    return effects, remainder


def _excess(remainder: Floats) -> Floats:
    """Find how far the worst outliers lie from the running median, and zero elsewhere.

    Only the worst, since their pull on the seasons makes other points look like outliers too: in
    three cycles, by half as much.
    """
    deviation = remainder - ndimage.median_filter(remainder, size=5, mode="mirror")
    sizes = np.abs(deviation)
    typical = median(np.abs(np.diff(remainder, append=0)))
    return deviation * (sizes > max(_OUTLIER_RATIO * typical, 0.75 * sizes.max()))


def least_squares_effects(
    data: Observations, log_values: Floats, bases: tuple[SeasonalBasis, ...], n_holidays: int
) -> tuple[Floats, Floats]:
    """Estimate the effects, and give the log values without them."""
    x = data.x
    coefficients: Floats = np.zeros(x.shape[1])
    if x.size:
        coefficients = _regress(data, log_values, bases, n_holidays)
    coordinates, remainder = _remove_seasons(data.positions, log_values - x @ coefficients, bases)
    return np.concatenate([coefficients, *coordinates]), remainder


def _regress(
    data: Observations, log_values: Floats, bases: tuple[SeasonalBasis, ...], n_holidays: int
) -> Floats:
    """Estimate the coefficients from the changes.

    A short season is fitted with them, or it would take an effect that mostly falls in one slot.
    """
    n_columns, short = data.x.shape[1], [basis for basis in bases if basis.period < _LONG_PERIOD]
    target = _remove_seasons(data.positions, log_values, bases)[1]
    slots = [
        basis.expand(np.eye(basis.size)).T[positions % basis.period]
        for positions, basis in zip(data.positions.T, short, strict=False)
    ]
    changes = np.diff(np.hstack([data.x, *slots]), axis=0)
    ridge = np.full(changes.shape[1], 1e-6)  # It copes with collinear columns.
    ridge[:n_columns] = 0.1
    ridge[: n_columns - n_holidays] = 0.05 * len(target)
    solved = np.linalg.solve(changes.T @ changes + np.diag(ridge), changes.T @ np.diff(target))
    return solved[:n_columns]


def _remove_seasons(
    positions: Ints, log_values: Floats, bases: tuple[SeasonalBasis, ...]
) -> tuple[list[Floats], Floats]:
    coordinates = []
    for steps, basis in zip(positions.T, bases, strict=False):
        detrended = detrend(steps, log_values, basis.period)
        coordinates.append(basis.project(slot_means(steps, detrended, basis.period)))
        log_values = log_values - basis.expand(coordinates[-1])[steps % basis.period]
    return coordinates, log_values


def detrend(steps: Ints, log_values: Floats, period: int) -> Floats:
    """Subtract the mean over the nearest whole cycle."""
    first = np.clip(steps - period // 2, steps[0], steps[-1] + 1 - period)
    # A clock that is put back makes positions fall for a moment.
    start, stop = np.searchsorted(np.maximum.accumulate(steps), (first, first + period))
    centred = log_values - log_values[0]
    sums = np.append(0.0, np.cumsum(centred))
    return centred - (sums[stop] - sums[start]) / np.maximum(stop - start, 1)


def slot_means(steps: Ints, values: Floats, period: int) -> Floats:
    """Average by slot, and bridge the slots that were never seen."""
    counts = np.bincount(steps % period, minlength=period)
    seen = np.flatnonzero(counts)
    means = np.bincount(steps % period, values, minlength=period)[seen] / counts[seen]
    return np.interp(np.arange(period), seen, means, period=period)
