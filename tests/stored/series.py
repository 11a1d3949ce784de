"""The data of the stored models, which no seed of the tests moves."""

import numpy as np
import pandas as pd
from scipy import signal

from tests.support.series import monthly, wave


def seasonal(length=72, period=12, seed=0):
    return 100 + 30 * wave(length, period) + np.random.default_rng(seed).normal(size=length)


def drifting(length, rate):
    noise = np.random.default_rng(0).normal(size=length)
    return signal.lfilter([np.sqrt(1 - rate**2)], [1, -rate], noise)


def panel(n_series=3, length=40):
    parts = {f"s{i}": monthly((i + 1) * seasonal(length, seed=i)) for i in range(n_series)}
    return pd.concat(parts, names=["store", "month"]).to_frame("sales")
