"""Finds what recurs each day between the times that have a model, such as a regular job."""

import numpy as np
from scipy import special

from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._prefit.evidence import evidence

RECENT_DAYS = 28
_ERROR = 1.86  # A median's standard error times √n, in median deviations.


def choose_offsets(departures: Floats) -> Floats:
    """Give the median of each slot's departures, as days × slots, shrunk by its evidence."""
    counts = np.count_nonzero(~np.isnan(departures), axis=0)
    offsets, enough = np.zeros(len(counts)), counts > 2
    if enough.any():
        centres = np.nanmedian(departures[:, enough], axis=0)
        spreads = np.nanmedian(np.abs(departures[:, enough] - centres), axis=0)
        spreads = np.maximum(spreads, np.median(spreads))  # A few days can agree by chance.
        ratios = centres / (_ERROR * spreads + 1e-9 * np.abs(centres) + 1e-300)
        odds = evidence(counts[enough] * ratios**2, 1, counts.sum(), len(counts))
        offsets[enough] = centres * special.expit(odds)
    return offsets
