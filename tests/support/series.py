"""Series and shorthands for the tests of the forecaster."""

import numpy as np
import pandas as pd
from scipy import signal

from sktime_lsgt import LSGTForecaster
from tests.support.seeds import generator, moved


def monthly(values):
    return pd.Series(values, pd.period_range("2000-01", periods=len(values), freq="M"))


def daily(values, start="2024-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values)))


def wave(length, period=12):
    return np.sin(2 * np.pi * np.arange(length) / period)


def seasonal(length=72, period=12, seed=0):
    """A level of 100, a season of ±30 and noise of 1."""
    return 100 + 30 * wave(length, period) + generator(seed).normal(size=length)


def noisy(truth, share=0.05, seed=0):
    return truth * (1 + share * generator(seed, 1).normal(size=len(truth)))


def drifting(length, rate, seed=0):
    """Noise of variance one that fades at a rate."""
    noise = generator(seed, 2).normal(size=length)
    return signal.lfilter([np.sqrt(1 - rate**2)], [1, -rate], noise)


def panel(n_series=3, length=40):
    parts = {f"s{i}": monthly((i + 1) * seasonal(length, seed=i)) for i in range(n_series)}
    return pd.concat(parts, names=["store", "month"]).to_frame("sales")


def stack(series):
    return pd.concat(dict(enumerate(series))).to_frame("sales")


def learner(random_state=0, **settings):
    seed = moved(random_state) if isinstance(random_state, int) else random_state
    return LSGTForecaster(random_state=seed, **settings)


def fit(y, X=None, **settings):
    y = y if isinstance(y, pd.Series | pd.DataFrame) else pd.Series(y)
    return learner(**settings).fit(y, X)


def bands(forecaster, fh, X=None):
    """The 5 %, 50 % and 95 % quantiles."""
    return forecaster.predict_quantiles(fh, X, alpha=[0.05, 0.5, 0.95]).to_numpy().T


def frame(freq="D", **columns):
    length = len(next(iter(columns.values())))
    return pd.DataFrame(
        columns, pd.date_range("2022-01-03", periods=length, freq=freq), dtype=float
    )


def offers(length, seed=0, rate=0.12):
    """A column of zeros and ones that ends 0, 0, 1, 0, 0, 0, 0 after a lull."""
    return np.append(generator(seed, 3).random(length - 12) < rate, np.arange(12) == 7)


def hours(n_days, freq="h", start="2024-01-01", **options):
    end = pd.Timestamp(start) + pd.Timedelta(days=n_days)
    return pd.date_range(start, end, freq=freq, inclusive="left", **options)


def profile(times):
    return pd.Series(200 + 100 * np.sin(2 * np.pi * (times.hour + times.minute / 60) / 24), times)
