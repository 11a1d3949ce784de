"""Finds what recurs each day between the times that have a model, such as a regular job."""

import numpy as np

from sktime_lsgt._numerics.records import Floats

RECENT_DAYS = 28
_CLEARLY = 3.5 * 1.86  # Standard errors of a median, in median deviations.


def choose_offsets(departures: Floats) -> Floats:
    """Give the median of each slot's departures, as days × slots, or zero if it may be chance."""
    counts = np.count_nonzero(~np.isnan(departures), axis=0)
    offsets, enough = np.zeros(len(counts)), counts >= 3
    if enough.any():
        centres = np.nanmedian(departures[:, enough], axis=0)
        spreads = np.nanmedian(np.abs(departures[:, enough] - centres), axis=0)
        spreads = np.maximum(spreads, np.median(spreads))  # A few days can agree by chance.
        offsets[enough] = centres * (np.abs(centres) * np.sqrt(counts[enough]) > _CLEARLY * spreads)
    return offsets
