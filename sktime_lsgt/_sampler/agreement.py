"""A screen for chains that have not mixed, cheap enough to run on every fit."""

import numpy as np

from sktime_lsgt._model.draws import Draws

MIN_DRAWS = 4
QUICK_DRAWS = 32  # A run this short is meant for a forecast, so it may disagree at even odds.
_LEVELS = np.array([0.2, 0.3, 0.5, 0.7, 0.8])


def mixes_slowly(draws: Draws, least_odds: float) -> bool:
    """Tell whether the half-chains disagree more than so many draws should.

    However many they are, the odds of their `disagreement` may come to `least_odds`.
    """
    allowance = (QUICK_DRAWS / draws["alpha"].shape[1]) ** 1.5
    odds = min(max(allowance, least_odds), 1.0)
    return disagreement(draws) > odds / (1 + odds)


def disagreement(draws: Draws) -> float:
    """Find the worst parameter's share of variance that lies between the half-chains.

    The variance is that of lying below a pooled quantile, or in the central band, so heavy tails
    do no harm. An R-hat of 1.05 is near 0.1 on this scale.
    """
    n_chains, n_draws = next(iter(draws.values())).shape[:2]
    if n_draws < MIN_DRAWS:
        return 0.0
    half = n_draws // 2
    columns = [np.atleast_3d(each[:, : 2 * half]).transpose(2, 0, 1) for each in draws.values()]
    halves = np.concatenate(columns).reshape(-1, 2 * n_chains, half)
    pooled = np.sort(halves[..., :: 1 + half // 16].reshape(len(halves), -1))  # Rough will do.
    quantiles = pooled[:, (_LEVELS * pooled.shape[1]).astype(int)].T
    below = np.einsum("qpcd->qpc", halves <= quantiles[..., None, None], dtype=np.int32) / half
    shares = np.stack([below[0], below[2], below[4], below[3] - below[1]])
    mean = shares.mean(axis=-1)
    return float((shares.var(axis=-1) / (mean * (1 - mean) + 1e-3)).max())
