"""A rough decomposition of the data, which chooses the seasonal bases and starts the chains."""

import numpy as np
from scipy import ndimage

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._numerics.records import Floats, Ints

LONGEST_SHORT_PERIOD = 24
_LOW_HARMONICS, _MAX_HARMONICS, _MAX_SPIKES = 6, 48, 12
_OUTLIER_RATIO, _CLEANING_ROUNDS = 8.0, 4


def choose_bases(
    steps: Ints, log_values: Floats, periods: tuple[int, ...], smooth: bool
) -> tuple[SeasonalBasis, ...]:
    """Give a basis to each period, in rising order, whose season the data can show.

    With `smooth`, every period but a short first one gets a smooth basis.
    """
    bases: list[SeasonalBasis] = []
    for period in periods:
        seen = np.unique(steps % period)
        # A season shows only when the data tell two slots apart and come back to one.
        if not 1 < len(seen) < len(steps):
            continue
        if smooth and (bases or period > LONGEST_SHORT_PERIOD):
            remainder = _remove_seasons(steps, log_values, tuple(bases))[1]
            bases.append(_smooth_basis(steps, remainder, period, [each.period for each in bases]))
        else:
            bases.append(SeasonalBasis(period, tuple(seen.tolist())))
    return tuple(bases)


def rough_effects(
    steps: Ints, log_values: Floats, x: Floats, bases: tuple[SeasonalBasis, ...]
) -> tuple[Floats, Floats]:
    """Estimate the effects, and the log values without them and without wild outliers."""
    effects, remainder = _least_squares_effects(steps, log_values, x, bases)
    if not (excess := _excess(remainder)).any():
        return effects, remainder
    for _ in range(_CLEANING_ROUNDS):
        log_values = log_values - excess
        effects, remainder = _least_squares_effects(steps, log_values, x, bases)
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
    steps: Ints, log_values: Floats, x: Floats, bases: tuple[SeasonalBasis, ...]
) -> tuple[Floats, Floats]:
    coefficients: Floats = np.zeros(x.shape[1])
    if x.size:
        # Differences drop the level, and the ridge copes with collinear columns.
        changes = np.diff(x, axis=0)
        target = np.diff(_remove_seasons(steps, log_values, bases)[1])
        gram = changes.T @ changes + 0.05 * len(x) * np.eye(x.shape[1])
        coefficients = np.linalg.solve(gram, changes.T @ target)
    coordinates, remainder = _remove_seasons(steps, log_values - x @ coefficients, bases)
    return np.concatenate([coefficients, *coordinates]), remainder


def _remove_seasons(
    steps: Ints, log_values: Floats, bases: tuple[SeasonalBasis, ...]
) -> tuple[list[Floats], Floats]:
    coordinates = []
    for basis in bases:
        detrended = _detrend(steps, log_values, basis.period)
        coordinates.append(basis.project(_slot_means(steps, detrended, basis.period)))
        log_values = log_values - basis.expand(coordinates[-1])[steps % basis.period]
    return coordinates, log_values


def _detrend(steps: Ints, log_values: Floats, period: int) -> Floats:
    """Subtract the mean over the nearest whole cycle."""
    first = np.clip(steps - period // 2, steps[0], steps[-1] + 1 - period)
    start, stop = np.searchsorted(steps, (first, first + period))
    centred = log_values - log_values[0]
    sums = np.append(0.0, np.cumsum(centred))
    return centred - (sums[stop] - sums[start]) / (stop - start)


def _slot_means(steps: Ints, values: Floats, period: int) -> Floats:
    """Average by slot, and bridge the slots that were never seen."""
    counts = np.bincount(steps % period, minlength=period)
    seen = np.flatnonzero(counts)
    means = np.bincount(steps % period, values, minlength=period)[seen] / counts[seen]
    return np.interp(np.arange(period), seen, means, period=period)


def _smooth_basis(
    steps: Ints, log_values: Floats, period: int, shorter: list[int]
) -> SeasonalBasis:
    """Take the lowest harmonics, and the harmonics and spikes that stand out from the noise."""
    slots = steps % period
    detrended = _detrend(steps, log_values, period)
    profile = _slot_means(steps, detrended, period)
    noise = detrended - profile[slots]
    n_cycles, spare = len(steps) / period, len(steps) - len(np.unique(slots))

    harmonics = np.arange(1, period // 2 + 1)
    for other in shorter:  # Leave out the frequencies that a shorter period already has.
        harmonics = harmonics[harmonics * other % period != 0]
    if spare < period / 2:  # Too few repeats to measure the noise.
        return SeasonalBasis(period, (), tuple(harmonics[:_LOW_HARMONICS].tolist()))

    bumps = profile - ndimage.median_filter(profile, size=7, mode="wrap")
    bump_error = np.sqrt(np.sum(np.diff(noise) ** 2) / (2 * spare * n_cycles))
    tallest = np.argsort(-np.abs(bumps))[:_MAX_SPIKES]
    # Both thresholds lie a little above the largest that noise alone gives among so many.
    spikes = tallest[np.abs(bumps[tallest]) > (1 + 1.2 * np.sqrt(2 * np.log(period))) * bump_error]
    profile[spikes] -= bumps[spikes]

    by_cycle = np.zeros((steps[-1] // period + 1, period))
    by_cycle[steps // period, slots] = noise
    noise_power = (np.abs(np.fft.rfft(by_cycle)) ** 2).sum(axis=0) * period / (spare * n_cycles)
    noise_power = ndimage.uniform_filter1d(noise_power, size=9)[harmonics]
    power = np.abs(np.fft.rfft(profile)[harmonics]) ** 2
    power[power <= (1 + 1.2 * np.log(period / 2)) * noise_power] = 0.0
    power[:_LOW_HARMONICS] = np.inf
    strongest = np.argsort(-power)[:_MAX_HARMONICS]
    chosen = harmonics[strongest[power[strongest] > 0]]
    return SeasonalBasis(period, tuple(sorted(spikes.tolist())), tuple(sorted(chosen.tolist())))
