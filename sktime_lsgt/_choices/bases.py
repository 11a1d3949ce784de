"""Chooses the basis of each season by what the data shows, or none if it shows nothing."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from sktime_lsgt._model.basis import SeasonalBasis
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
_LOW_HARMONICS, _MAX_HARMONICS, _MAX_SPIKES = 6, 48, 12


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
            harmonics = harmonics[harmonics * seasons[k].length % season.length != 0]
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
    """Take the lowest harmonics, and the harmonics and spikes that stand out from the noise.

    An optional season gets its lowest harmonics only if they stand out too, and may get nothing.
    """
    period = season.n_slots
    slots = steps % period
    detrended = detrend(steps, log_values, period)
    profile = slot_means(steps, detrended, period)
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
