"""Series and shorthands for the tests of the forecaster."""

import functools
import inspect

import numpy as np
import pandas as pd

from sktime_lsgt import LSGTForecaster


def most_seeds(test):
    """Give a test ten seeds in turn, of which eight must pass.

    For claims that unlucky noise may break. A fault that shows in one series of three or more is
    caught about as often as by three seeds that must all pass.
    """

    @functools.wraps(test)
    def run(**arguments):
        misses = 0
        for seed in range(10):
            try:
                test(seed=seed, **arguments)
            except AssertionError:
                if (misses := misses + 1) > 2:
                    raise
            if seed + 1 - misses == 8:
                return

    names = inspect.signature(test).parameters
    run.__signature__ = inspect.Signature([names[each] for each in names if each != "seed"])
    return run


def monthly(values):
    return pd.Series(values, pd.period_range("2000-01", periods=len(values), freq="M"))


def wave(length, period=12):
    return np.sin(2 * np.pi * np.arange(length) / period)


def seasonal(length=72, period=12, seed=0):
    """A level of 100, a season of ±30 and noise of 1."""
    return 100 + 30 * wave(length, period) + np.random.default_rng(seed).normal(size=length)


def noisy(truth, share=0.05, seed=0):
    return truth * (1 + share * np.random.default_rng(seed).normal(size=len(truth)))


def panel(n_series=3, length=40):
    parts = {f"s{i}": monthly((i + 1) * seasonal(length, seed=i)) for i in range(n_series)}
    return pd.concat(parts, names=["store", "month"]).to_frame("sales")


def fit(y, X=None, **settings):
    y = y if isinstance(y, pd.Series | pd.DataFrame) else pd.Series(y)
    return LSGTForecaster(**{"random_state": 0} | settings).fit(y, X)


def bands(forecaster, fh, X=None):
    """The 5 %, 50 % and 95 % quantiles."""
    return forecaster.predict_quantiles(fh, X, alpha=[0.05, 0.5, 0.95]).to_numpy().T
