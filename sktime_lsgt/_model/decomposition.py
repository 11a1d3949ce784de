"""A rough decomposition of the data, which chooses the seasonal bases and starts the chains."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._numerics.records import Floats, Ints

LONGEST_SHORT_PERIOD = 24
# How far the power of an optional season's lowest harmonics must exceed that between its cycles.
_RECURRING = 6.0
_LOW_HARMONICS, _MAX_HARMONICS, _MAX_SPIKES = 6, 48, 12
_OUTLIER_RATIO, _CLEANING_ROUNDS = 8.0, 4


class Observations(NamedTuple):
    """The observed steps of a series, with a row for each."""

    steps: Ints
    positions: Ints  # For each season, the number of its slots since step 0.
    values: Floats
    x: Floats


class Season(NamedTuple):
    """A season that a series may have."""

    n_slots: int
    length: float  # In steps.
    optional: bool  # Whether the data must show it.


def choose_bases(
    data: Observations, seasons: list[Season], n_holidays: int, smooth: bool
) -> dict[int, SeasonalBasis]:
    """Give a basis to each season that the data can show, by its place among the rising seasons.

    With `smooth`, every season but a short first one gets a smooth basis.
    """
    bases: dict[int, SeasonalBasis] = {}
    for j, season in enumerate(seasons):
        seen = np.unique(data.positions[:, j] % season.n_slots)
        # A season shows only when the data tell two slots apart and come back to one.
        finer = season.n_slots > season.length + 1
        returns = (
            len(data.steps) > season.length
            if finer
            else len(seen) < len(np.unique(data.positions[:, j]))
        )
        if len(seen) < 2 or not returns:
            continue
        if not finer and not (smooth and (bases or season.n_slots > LONGEST_SHORT_PERIOD)):
            bases[j] = SeasonalBasis(season.n_slots, tuple(seen.tolist()))
            continue
        known = data._replace(positions=data.positions[:, list(bases)])
        remainder = _least_squares_effects(
            known, np.log(data.values), (*bases.values(),), n_holidays
        )[1]
        harmonics = np.arange(1, int(min(season.length, season.n_slots)) // 2 + 1)
        for k in bases:  # Leave out the frequencies that a shorter period already has.
            harmonics = harmonics[harmonics * seasons[k].length % season.length != 0]
        if len(harmonics) and (
            basis := _smooth_basis(data.positions[:, j], remainder, season, harmonics)
        ):
            bases[j] = basis
    return bases


def misfit_of_slots(positions: Ints, log_values: Floats, n_slots: int) -> float:
    """Measure what a season with a free factor for each slot leaves unexplained."""
    detrended = _detrend(positions, log_values, n_slots)
    return float(
        np.var(detrended - _slot_means(positions, detrended, n_slots)[positions % n_slots])
    )


def rough_effects(
    data: Observations, bases: tuple[SeasonalBasis, ...], n_holidays: int
) -> tuple[Floats, Floats]:
    """Estimate the effects, and the log values without them and without wild outliers."""
    log_values = np.log(data.values)
    effects, remainder = _least_squares_effects(data, log_values, bases, n_holidays)
    if not (excess := _excess(remainder)).any():
        return effects, remainder
    for _ in range(_CLEANING_ROUNDS):
        log_values = log_values - excess
        effects, remainder = _least_squares_effects(data, log_values, bases, n_holidays)
        excess = _excess(remainder)
    return effects, remainder


def _excess(remainder: Floats) -> Floats:
    """Find how far the worst outliers lie from the running median, and zero elsewhere.

    Only the worst, since their pull on the seasons makes other points look like outliers too.
    """
    deviation = remainder - ndimage.median_filter(remainder, size=5, mode="mirror")
    sizes = np.abs(deviation)
    typical = np.median(np.abs(np.diff(remainder, append=0)))
    return deviation * (sizes > max(_OUTLIER_RATIO * typical, sizes.max() / 2))


def _least_squares_effects(
    data: Observations, log_values: Floats, bases: tuple[SeasonalBasis, ...], n_holidays: int
) -> tuple[Floats, Floats]:
    x = data.x
    coefficients: Floats = np.zeros(x.shape[1])
    if x.size:
        # Differences drop the level, and the ridge copes with collinear columns. A long season
        # would take a holiday with a fixed date for its own.
        changes = np.diff(x, axis=0)
        short = tuple(basis for basis in bases if not (n_holidays and basis.period >= 365))
        target = np.diff(_remove_seasons(data.positions, log_values, short)[1])
        ridge = np.append(np.full(x.shape[1] - n_holidays, 0.05 * len(x)), np.full(n_holidays, 0.1))
        coefficients = np.linalg.solve(changes.T @ changes + np.diag(ridge), changes.T @ target)
    coordinates, remainder = _remove_seasons(data.positions, log_values - x @ coefficients, bases)
    return np.concatenate([coefficients, *coordinates]), remainder


def _remove_seasons(
    positions: Ints, log_values: Floats, bases: tuple[SeasonalBasis, ...]
) -> tuple[list[Floats], Floats]:
    coordinates = []
    for steps, basis in zip(positions.T, bases, strict=False):
        detrended = _detrend(steps, log_values, basis.period)
        coordinates.append(basis.project(_slot_means(steps, detrended, basis.period)))
        log_values = log_values - basis.expand(coordinates[-1])[steps % basis.period]
    return coordinates, log_values


def _detrend(steps: Ints, log_values: Floats, period: int) -> Floats:
    """Subtract the mean over the nearest whole cycle."""
    first = np.clip(steps - period // 2, steps[0], steps[-1] + 1 - period)
    # A clock that is put back makes positions fall for a moment.
    start, stop = np.searchsorted(np.maximum.accumulate(steps), (first, first + period))
    centred = log_values - log_values[0]
    sums = np.append(0.0, np.cumsum(centred))
    return centred - (sums[stop] - sums[start]) / np.maximum(stop - start, 1)


def _slot_means(steps: Ints, values: Floats, period: int) -> Floats:
    """Average by slot, and bridge the slots that were never seen."""
    counts = np.bincount(steps % period, minlength=period)
    seen = np.flatnonzero(counts)
    means = np.bincount(steps % period, values, minlength=period)[seen] / counts[seen]
    return np.interp(np.arange(period), seen, means, period=period)


def _smooth_basis(
    steps: Ints, log_values: Floats, season: Season, harmonics: Ints
) -> SeasonalBasis | None:
    """Take the lowest harmonics, and the harmonics and spikes that stand out from the noise.

    An optional season gets its lowest harmonics only if they stand out too, and may get nothing.
    """
    period = season.n_slots
    slots = steps % period
    detrended = _detrend(steps, log_values, period)
    profile = _slot_means(steps, detrended, period)
    noise = detrended - profile[slots]
    n_cycles, spare = len(steps) / period, len(steps) - len(np.unique(slots))

    if spare < season.length / 2 or len(harmonics) <= _LOW_HARMONICS:  # No noise to measure.
        return SeasonalBasis(period, (), tuple(harmonics[:_LOW_HARMONICS].tolist()))

    bumps = profile - ndimage.median_filter(profile, size=7, mode="wrap")
    bump_error = np.sqrt(np.sum(np.diff(noise) ** 2) / (2 * spare * n_cycles))
    # Both thresholds lie a little above the largest that noise alone gives among so many.
    least_bump = (1 + 1.2 * np.sqrt(2 * np.log(period))) * bump_error
    own_bumps = log_values - ndimage.median_filter(log_values, size=7, mode="mirror")
    spikes = [
        slot
        for slot in np.argsort(-np.abs(bumps))[: 2 * _MAX_SPIKES].tolist()
        if abs(bumps[slot]) > least_bump
        and _lower_median(np.sign(bumps[slot]) * own_bumps[slots == slot]) > least_bump / 2
    ][:_MAX_SPIKES]
    profile[spikes] -= bumps[spikes]

    by_cycle = np.zeros((steps[-1] // period + 1, period))
    by_cycle[steps // period, slots] = noise
    noise_power = (np.abs(np.fft.rfft(by_cycle)) ** 2).sum(axis=0) * period / (spare * n_cycles)
    power = np.abs(np.fft.rfft(profile)[harmonics]) ** 2
    recurs = power[:3].sum() > _RECURRING * noise_power[harmonics[:3]].sum()
    noise_power = ndimage.uniform_filter1d(noise_power, size=9)[harmonics]
    least_power = (1 + 1.2 * np.log(period / 2)) * noise_power
    power[power <= least_power] = 0.0
    if recurs or not season.optional:
        power[:_LOW_HARMONICS] = np.inf
    elif spikes or (power > 2 * least_power).any():
        power[0] = np.inf  # A smooth basis has at least one harmonic.
    else:
        return None
    strongest = np.argsort(-power)[:_MAX_HARMONICS]
    chosen = harmonics[strongest[power[strongest] > 0]]
    return SeasonalBasis(period, tuple(sorted(spikes)), tuple(sorted(chosen.tolist())))


def _lower_median(values: Floats) -> float:
    """Give what most cycles reach, so that one cycle's shock is no spike."""
    return float(np.sort(values)[(len(values) - 1) // 2]) if len(values) > 1 else 0.0
