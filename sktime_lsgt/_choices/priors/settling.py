"""Chooses whether a trend ends: because the series has stalled, or because it levels off."""

from dataclasses import replace

import numpy as np

from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.settling import Settling
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._prefit.fades import find_fade

_FEWEST_VALUES = 16
_STALL_ODDS, _SUDDEN = 1000.0, 0.1
_NO_SKEW = 0.0, 0.01  # The skew of a counter's past rises would lift it while it stands still.
# Growth that pauses mostly goes on again, but a clear decline must end somewhere above zero.
_FADE_ODDS, _FLOOR_ODDS, _CLEAR = 30_000.0, 60.0, 12.0  # The last is in second differences.
_SHORT = 24, 48  # Between these lengths that favour ends, since a real floor then shows plainly.


def add_settling(
    structure: Structure,
    priors: Priors,
    times: Floats,
    values: Floats,
    adjusted: Floats,
    has_links: bool,
) -> tuple[Structure, Priors]:
    """Read some values, and their logs without the effects."""
    if structure.running is None or len(times) < _FEWEST_VALUES:
        return structure, priors
    if stall := _find_stall(values):
        found = Settling(float(times[stall] + 0.5), _SUDDEN, fresh_start=float(times[stall]))
        priors = priors.replace(skew=_NO_SKEW)
    else:
        y = np.exp(adjusted - adjusted.mean())
        declines = y[0] - y[-1] > _CLEAR * np.diff(y, 2).std()
        for_floor = np.exp(np.interp(len(y), _SHORT, np.log([_FLOOR_ODDS, _FADE_ODDS])))
        found = find_fade(times, y, for_floor if declines else _FADE_ODDS, has_links)
    return replace(structure, settling=found.with_mean_of_one(times[1:])), priors


def _find_stall(values: Floats) -> int:
    """Find the start of a last run of repeats that the earlier ones do not explain, or give 0."""
    moves = np.flatnonzero(np.diff(values)) + 1
    if len(moves) < 2:
        return 0
    start, longest = int(moves[-1]), np.diff(moves, prepend=0).max()
    length, chance = len(values) - start, max(1 - len(moves) / (start + 2), 0.5)
    return start if length > 2 * longest and _STALL_ODDS * chance**length < 1 else 0
