"""Chooses the basis of each season by what the data shows, or none if it shows nothing."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sktime_lsgt._model.basis import SeasonalBasis, sawteeth
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._prefit.decomposition import outlier_weights
from sktime_lsgt._prefit.evidence import TINY, evidence
from sktime_lsgt._prefit.profiles import detrend, estimate_effects, slot_means, slot_medians

LONGEST_SHORT_PERIOD = 24
_SAME_FREQUENCY = 1e-3  # So that twelve months are a year.
_LOW_HARMONICS, _MAX_HARMONICS, _MAX_SPIKES = 8, 48, 12
_NEAR = 7  # Slots, or harmonics, that are compared with each other.
_FEW_CYCLES = 3  # Too few for a median.
_ECHO = 0.25  # A second cycle confirms the first if its slope on the first is at least this.
_ODDS = 20.0  # Against a season that nothing but the data vouches for.


class Season(NamedTuple):
    """A season that a series may have."""

    n_slots: int
    length: float  # In steps.
    optional: bool  # Whether the data must show it.
    known: bool = False  # From other series, so that it is kept whatever the data shows.
    sharp: bool = False  # Whether only a spike or an edge can vouch for it.


def choose_bases(
    data: Observations, seasons: list[Season], smooth: bool
) -> dict[int, SeasonalBasis]:
    """Give a basis to each season that the data can show, by its place among the rising seasons.

    With `smooth`, every season but a short first one gets a smooth basis.
    """
    bases: dict[int, SeasonalBasis] = {}
    for j, season in enumerate(seasons):
        positions, is_finer = data.positions[:, j], season.n_slots > season.length + 1
        seen = np.flatnonzero(np.bincount(positions % season.n_slots))
        # A season shows only when the data tell two slots apart and come back to one.
        shows = 1 < (season.length if is_finer else len(seen)) < len(set(positions.tolist()))
        if not (shows or season.known):
            continue
        if not (is_finer or (smooth and (bases or season.n_slots > LONGEST_SHORT_PERIOD))):
            slots = range(season.n_slots) if season.known else seen.tolist()
            bases[j] = SeasonalBasis(season.n_slots, tuple(slots), even=season.known)
            continue
        known = data._replace(positions=data.positions[:, list(bases)])
        _, remainder = estimate_effects(known, (*bases.values(),))
        # Months differ in length, so by slot a steep trend would look like a season.
        remainder = remainder - np.polyval(np.polyfit(data.steps, remainder, 1), data.steps)
        harmonics = np.arange(1, int(min(season.length, season.n_slots)) // 2 + 1)
        for k in bases:  # Leave out the frequencies that a shorter period already has.
            waves = harmonics * seasons[k].length / season.length
            harmonics = harmonics[np.abs(waves - np.rint(waves)) > _SAME_FREQUENCY * waves]
        if not len(harmonics):
            continue
        if shows and (basis := _smooth_basis(positions, remainder, season, harmonics)):
            bases[j] = basis
        elif season.known:
            bases[j] = SeasonalBasis(season.n_slots, (), tuple(harmonics[:_LOW_HARMONICS].tolist()))
    return bases


def _smooth_basis(
    steps: Ints, log_values: Floats, season: Season, harmonics: Ints
) -> SeasonalBasis | None:
    """Take the lowest harmonics, and the harmonics, spikes and edges that have evidence.

    An optional season needs evidence too, from its lowest harmonics or from all, and may get none.
    """
    period, slots = season.n_slots, steps % season.n_slots
    spare = len(steps) - len(np.unique(slots))
    # With few repeats a young series gets the benefit of the doubt, but not one full of gaps.
    has_few = spare < season.length / 2
    is_sparse = np.ptp(steps) >= _FEW_CYCLES * period or _FEW_CYCLES * len(steps) < season.length
    if has_few and season.optional and (is_sparse or is_belied(steps, log_values, period)):
        return None
    if has_few or len(harmonics) <= _LOW_HARMONICS:  # No noise to measure.
        return SeasonalBasis(period, (), tuple(harmonics[:_LOW_HARMONICS].tolist()))

    detrended = _calm(steps, detrend(steps, log_values, period), period)
    profile = slot_means(steps, detrended, period)
    # What varies between the cycles, scaled to the error of a slot's mean.
    noise = (detrended - profile[slots]) * np.sqrt(period / (spare * len(steps)))
    variance = np.sum(np.diff(noise) ** 2) / 2 + TINY
    spikes, spike_odds = _find_spikes(steps, log_values, period, variance, spare)
    # An edge, such as the first day of a closed month, is a spike of the changes.
    changes = np.diff(log_values - spikes[slots], prepend=log_values[0])
    edges, edge_odds = _find_spikes(steps, changes, period, 2 * variance, spare)
    spiked, edged = (tuple(np.flatnonzero(each).tolist()) for each in (spikes, edges))
    profile -= spikes + edges[edges != 0] @ sawteeth(period, edged)

    # Each harmonic is set against the noise at its own frequency, where a wandering level shows.
    by_cycle = np.zeros((steps.max() // period + 2, period))
    by_cycle[steps // period, slots] = noise
    noise_power = period * (np.abs(np.fft.rfft(by_cycle)) ** 2).sum(axis=0) + TINY
    power, n_spare = np.abs(np.fft.rfft(profile)[harmonics]) ** 2, 2 * spare / period
    nearby = np.maximum(ndimage.uniform_filter1d(noise_power, _NEAR)[harmonics], TINY)
    odds = evidence(2 * power / nearby, 2, _NEAR * n_spare, len(harmonics))
    n = _LOW_HARMONICS // 2
    ratio = power[:n].sum() / noise_power[harmonics[:n]].sum()
    of_lowest = evidence(2 * n * ratio, 2 * n, n * n_spare, _ODDS)
    # Over few cycles no one harmonic can stand out. A ratio to a rough noise runs high.
    unbiased = (power / nearby).sum() * (1 - 2 / (_NEAR * n_spare))
    of_all = evidence(2 * unbiased, 2 * len(harmonics), spare, _ODDS)
    if season.sharp and max(spike_odds, edge_odds) <= np.log(_ODDS):
        return None
    if not season.optional or of_lowest > 0 or (of_all > 0 and len(steps) < _FEW_CYCLES * period):
        odds[:_LOW_HARMONICS] = np.inf
    elif max(odds.max(), spike_odds, edge_odds) > np.log(_ODDS):
        odds[0] = np.inf  # A smooth basis has at least one harmonic.
    else:
        return None
    strongest = np.argsort(-odds)[:_MAX_HARMONICS]
    kept = harmonics[np.sort(strongest[odds[strongest] > 0])]
    return SeasonalBasis(period, spiked, tuple(kept.tolist()), edges=edged)


def _calm(steps: Ints, detrended: Floats, period: int) -> Floats:
    """Downweight the spells that lie far off the median cycle, as in a lockdown."""
    if len(steps) < _FEW_CYCLES * period:
        return detrended
    residuals = detrended - slot_medians(steps, detrended, period)[steps % period]
    sizes = ndimage.uniform_filter1d(np.abs(residuals), max(period // 6, 30))
    return detrended - residuals * (1 - outlier_weights(sizes, np.sort(sizes)[len(sizes) // 3]))


def _find_spikes(
    steps: Ints, values: Floats, period: int, variance: float, spare: int
) -> tuple[Floats, float]:
    """Give by how much each slot stands out in most cycles, or zero, and the best evidence."""
    bumps = values - ndimage.median_filter(values, _NEAR, mode="mirror")
    heights = slot_medians(steps, bumps, period) * (np.bincount(steps % period, None, period) > 1)
    # A median varies more than a mean, and the fewer the cycles, the more do heavy tails tell.
    variance *= np.pi / 2 * (1 + 2 * period / len(steps))
    odds = evidence(heights**2 / variance, 1, spare, period)
    odds[np.argsort(-odds)[_MAX_SPIKES:]] = -np.inf
    return heights * (odds > 0), float(odds.max())


def is_belied(steps: Ints, log_values: Floats, period: int) -> bool:
    """Tell whether a second cycle, which has only begun, takes another course than the first."""
    _, late, early = np.intersect1d(steps, steps + period, return_indices=True)
    first, second = log_values[early], log_values[late]
    if len(first) > 2 and np.cov(first, second)[0, 1] > _ECHO * first.var(ddof=1):
        return False  # As with a wave that comes some weeks later, or higher.
    gaps = np.append(second - first, 0.0)  # Even one says something.
    return bool(gaps.std() > 2 * np.abs(np.diff(log_values)).mean())
