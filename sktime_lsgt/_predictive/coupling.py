"""Ties the paths of series that never see each other, through the dates of their past errors.

A series spreads its past normal scores over a ring, each at a place that its date decides. Turning
the ring's spectrum by phases that all series share gives one innovation for each path. Two series'
innovations then have exactly the correlation of their rings, which is that of their past errors.
"""

import numpy as np
from scipy import fft

from sktime_lsgt._numerics.blocks import blocks
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import ROUNDING
from sktime_lsgt._numerics.variates import GOLDEN_STEP, scramble

SCORING_PATHS = 256  # Enough to place a past value among its one-step paths.
_LEAST_RING = 2048  # So that few dates share a place.
_NUMBERS_IN_CACHE = 2**16


def places(paths: Floats, observed: Floats) -> Floats:
    """Place each value between 0 and 1 in its row of paths. A tie counts half, and NaN stays."""
    column = observed[:, None]
    rank = np.count_nonzero(paths < column, axis=1) + np.count_nonzero(paths <= column, axis=1)
    return np.where(np.isnan(observed), np.nan, (rank + 1) / (2 * paths.shape[1] + 2))


def draw_innovations(
    scores: Floats, dates: Ints, future: Ints, count: int, seed: int, stream: int = 0
) -> Floats | None:
    """Draw `count` standard normals for each future date, or None if the scores do not vary.

    Dates are any numbers that all series give to the same time. Streams are independent.
    """
    size, known = fft.next_fast_len(max(count, _LEAST_RING), real=True), ~np.isnan(scores)
    if not known.any():
        return None
    # A bias that all series' scores share is no tie between them.
    centred = scores[known] - scores[known].mean()
    ring = np.bincount((_hash(dates[known]) % size).astype(np.int64), centred, size)
    if (length := np.linalg.norm(ring)) < ROUNDING:
        return None
    spectrum = (fft.rfft(ring) * np.sqrt(size) / length).astype(np.complex64)
    key = np.random.SeedSequence([seed, stream]).generate_state(1, np.uint64)
    keys = _hash(key + np.arange(len(spectrum), dtype=np.uint64))
    innovations = np.empty((len(future), count))
    for rows in blocks(len(future), size, _NUMBERS_IN_CACHE):
        turns = _hash(_hash(future[rows])[:, None] ^ keys) >> 40
        angles = turns.astype(np.float32) * np.float32(2 * np.pi / 2**24)
        turned = spectrum * (np.cos(angles) + 1j * np.sin(angles))
        innovations[rows] = fft.irfft(turned, size)[:, :count]
    return innovations


def reorder(paths: Floats, template: Floats) -> None:
    """Give each row of paths the order of the template's row, in place. Its values stay."""
    for rows in blocks(len(paths), paths.shape[1], _NUMBERS_IN_CACHE):
        np.put_along_axis(paths[rows], template[rows].argsort(), np.sort(paths[rows]), axis=1)


def _hash(numbers: np.ndarray) -> np.ndarray:
    return scramble(numbers.astype(np.uint64) + np.uint64(GOLDEN_STEP))
