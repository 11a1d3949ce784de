"""Chooses the basis of each season by what the data shows, or none if it shows nothing."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sktime_lsgt._choices.changes import is_belied
from sktime_lsgt._model.basis import SeasonalBasis, sawteeth
from sktime_lsgt._model.decomposition import (
    Observations,
    detrend,
    least_squares_effects,
    slot_means,
)
from sktime_lsgt._numerics.records import Floats, Ints

LONGEST_SHORT_PERIOD = 24
# How far the power of an optional season's lowest harmonics must exceed that between its cycles.
_RECURRING = 6.0
_SAME_FREQUENCY = 1e-3  # So that twelve months are a year.
_LOW_HARMONICS, _MAX_HARMONICS, _MAX_SPIKES = 6, 48, 12
_WILD = 4.0  # Times the unrest of the calm stretches.


class Season(NamedTuple):
    """A season that a series may have."""

    n_slots: int
    length: float  # In steps.
    optional: bool  # Whether the data must show it.
    known: bool = False  # From other series, so that it is kept whatever the data shows.


def choose_bases(
    data: Observations, seasons: list[Season], n_holidays: int, smooth: bool
) -> dict[int, SeasonalBasis]:
    """Give a basis to each season that the data can show, by its place among the rising seasons.

    With `smooth`, every season but a short first one gets a smooth basis.
    """
    bases: dict[int, SeasonalBasis] = {}
    for j, season in enumerate(seasons):
        positions, is_finer = data.positions[:, j], season.n_slots > season.length + 1
        seen = np.unique(positions % season.n_slots)
        # A season shows only when the data tell two slots apart and come back to one.
        shows = 1 < (season.length if is_finer else len(seen)) < len(np.unique(positions))
        if not (shows or season.known):
            continue
        if not (is_finer or (smooth and (bases or season.n_slots > LONGEST_SHORT_PERIOD))):
            slots = range(season.n_slots) if season.known else seen.tolist()
            bases[j] = SeasonalBasis(season.n_slots, tuple(slots), even=season.known)
            continue
        known = data._replace(positions=data.positions[:, list(bases)])
        _, remainder = least_squares_effects(known, data.log_values, (*bases.values(),), n_holidays)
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
    """Take the lowest harmonics, and the harmonics, spikes and edges that stand out.

    An optional season gets its lowest harmonics only if they stand out too, and may get nothing.
    """
    period = season.n_slots
    detrended = detrend(steps, log_values, period)
    calm = _is_calm(steps, detrended, period)
    steps, log_values, detrended = steps[calm], log_values[calm], detrended[calm]
    slots = steps % period
    profile = slot_means(steps, detrended, period)
    noise = detrended - profile[slots]
    n_cycles, spare = len(steps) / period, len(steps) - len(np.unique(slots))

    if spare < season.length / 2 and season.optional and is_belied(steps, log_values, period):
        return None
    if spare < season.length / 2 or len(harmonics) <= _LOW_HARMONICS:  # No noise to measure.
        return SeasonalBasis(period, (), tuple(harmonics[:_LOW_HARMONICS].tolist()))

    bump_error = np.sqrt(np.sum(np.diff(noise) ** 2) / (2 * spare * n_cycles))
    # The thresholds lie a little above the largest that noise alone gives among so many.
    least_bump = (1 + 1.2 * np.sqrt(2 * np.log(period))) * bump_error
    spikes, heights = _find_spikes(profile, log_values, slots, least_bump)
    profile[list(spikes)] -= heights
    # An edge, such as the first day of a closed month, is a spike of the changes.
    rises, changes = profile - np.roll(profile, 1), np.diff(log_values, prepend=log_values[0])
    edges, heights = _find_spikes(rises, changes, slots, np.sqrt(2) * least_bump)
    profile -= heights @ sawteeth(period, edges)

    by_cycle = np.zeros((steps.max() // period + 2, period))
    by_cycle[steps // period, slots] = noise
    noise_power = (np.abs(np.fft.rfft(by_cycle)) ** 2).sum(axis=0) * period / (spare * n_cycles)
    power = np.abs(np.fft.rfft(profile)[harmonics]) ** 2
    recurs = power[:3].sum() > _RECURRING * noise_power[harmonics[:3]].sum()
    noise_power = ndimage.uniform_filter1d(noise_power, size=9)[harmonics]
    least_power = (1 + 1.2 * np.log(period / 2)) * noise_power
    power[power <= least_power] = 0.0
    if recurs or not season.optional:
        power[:_LOW_HARMONICS] = np.inf
    elif spikes or edges or (power > 2 * least_power).any():
        power[0] = np.inf  # A smooth basis has at least one harmonic.
    else:
        return None
    strongest = np.argsort(-power)[:_MAX_HARMONICS]
    chosen = harmonics[strongest[power[strongest] > 0]]
    return SeasonalBasis(period, spikes, tuple(sorted(chosen.tolist())), edges=edges)


def _is_calm(steps: Ints, detrended: Floats, period: int) -> np.ndarray:
    """Tell the values apart from stretches that are far off the median cycle, as in a lockdown."""
    if len(steps) < 3 * period:
        return np.full(len(steps), True)
    slots = steps % period
    counts = np.bincount(slots)
    ordered, first = detrended[np.lexsort((detrended, slots))], np.cumsum(counts) - counts
    middle = (ordered[first + (counts - 1) // 2] + ordered[first + counts // 2]) / 2
    variance_ratio = ndimage.uniform_filter1d(
        np.abs(detrended - middle[slots]), max(period // 6, 30)
    )
    calm = variance_ratio <= _WILD * np.sort(variance_ratio)[len(variance_ratio) // 3] + 1e-9
    return calm | (calm.sum() < 2 * period)  # Fewer could not show what recurs.


def _find_spikes(
    profile: Floats, values: Floats, slots: Ints, least: float
) -> tuple[tuple[int, ...], Floats]:
    """Give the slots that stand out from their neighbours in most cycles, and by how much."""
    bumps = profile - ndimage.median_filter(profile, size=7, mode="wrap")
    own_bumps = values - ndimage.median_filter(values, size=7, mode="mirror")
    spikes = [
        slot
        for slot in np.argsort(-np.abs(bumps))[: 2 * _MAX_SPIKES].tolist()
        if abs(bumps[slot]) > least
        and _lower_median(np.sign(bumps[slot]) * own_bumps[slots == slot]) > least / 2
    ]
    spikes = sorted(spikes[:_MAX_SPIKES])
    return tuple(spikes), bumps[spikes]


def _lower_median(values: Floats) -> float:
    """Give what most cycles reach, so that one cycle's shock is no spike."""
    return float(np.sort(values)[(len(values) - 1) // 2]) if len(values) > 1 else 0.0
