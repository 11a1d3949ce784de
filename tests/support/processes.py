"""Processes whose true forecast is known, and how far a forecast falls short of it."""

import numpy as np
import pandas as pd

from sktime_lsgt.benchmark._metrics import DECILES, quantile_loss
from tests.support.seeds import generator
from tests.support.series import fit


def independent(kind, shape, seed=0):
    """Values with no memory, and a shape that Student's t lacks."""
    rng = generator(seed, 4)
    chance = rng.random(shape)
    return {
        "exponential": lambda: rng.exponential(10, shape),
        "lognormal": lambda: rng.lognormal(3, 0.7, shape),
        "claims": lambda: (chance < 0.4) * rng.gamma(5, 20, shape),
        "rain": lambda: (chance < 0.3) * rng.exponential(6, shape),
        "near capacity": lambda: 500 - rng.exponential(20, shape),
        "spikes": lambda: rng.normal(50, 2, shape) + 40 * (chance < 0.15),
    }[kind]()


def regret(forecaster, futures):
    """The quantile loss over futures × steps, as a multiple of the least that there can be."""
    fh = range(1, futures.shape[1] + 1)
    found = forecaster.predict_quantiles(fh, alpha=list(DECILES)).to_numpy()
    best = np.quantile(futures, DECILES, axis=0).T
    return quantile_loss(futures, found).mean() / quantile_loss(futures, best).mean()


def fit_dated(values, freq="D", **settings):
    index = pd.date_range("2012-01-02", periods=len(values), freq=freq)
    return fit(pd.Series(values, index), n_samples=32, **settings)
