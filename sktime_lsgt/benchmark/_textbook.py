"""Daily processes whose true forecast is known, since many futures are drawn for one past."""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal, special

from sktime_lsgt._numerics.records import Floats
from sktime_lsgt.benchmark._accuracy import chosen_methods
from sktime_lsgt.benchmark._cases import Case
from sktime_lsgt.benchmark._methods import forecast
from sktime_lsgt.benchmark._metrics import DECILES, LEVELS, quantile_loss
from sktime_lsgt.benchmark._options import Options
from sktime_lsgt.benchmark._report import show
from sktime_lsgt.benchmark._runner import for_each_case

_HORIZON, _FUTURES = 56, 400
_WEEK = np.array([1.0, 0.9, 0.9, 1.0, 1.3, 1.5, 0.4])
_normal, _gamma, _student = special.ndtri, special.gammaincinv, special.stdtrit


def _ar(shocks: Floats, *weights: float) -> Floats:
    return signal.lfilter([1], [1, *-np.array(weights)], shocks)


def _held(values: Floats, changes: np.ndarray) -> Floats:
    last_change = np.maximum.accumulate(changes * np.arange(values.shape[1]), axis=1)
    return np.take_along_axis(values, last_change, axis=1)


# Each maps the uniform noises u and v, as futures × steps, and the steps t to values.
PROCESSES: dict[str, Callable[[Floats, Floats, Any], Floats]] = {
    "white": lambda u, v, t: 100 + 10 * _normal(u),
    "exponential": lambda u, v, t: -10 * np.log(u),
    "lognormal": lambda u, v, t: 50 * np.exp(0.8 * _normal(u)),
    "claims": lambda u, v, t: (v < 0.4) * 25 * _gamma(4, u),
    "rain": lambda u, v, t: (v < 0.25) * -8 * np.log(u),
    "near-capacity": lambda u, v, t: 100 + 6 * np.log(u),
    "rare-spikes": lambda u, v, t: 100 + 4 * _normal(u) + 80 * (v < 0.12),
    "weekly-skewed": lambda u, v, t: _WEEK[t % 7] * 50 * _gamma(2, u),
    "weekly-gappy": lambda u, v, t: _WEEK[t % 7] * (v < 0.7) * 20 * _gamma(5, u),
    "wandering-skewed": lambda u, v, t: np.exp(0.02 * _normal(v).cumsum(1)) * 50 * _gamma(2, u),
    "walk": lambda u, v, t: 1000 + 5 * _normal(u).cumsum(1),
    "share-price": lambda u, v, t: 100 * np.exp(0.015 * _student(4, u).cumsum(1)),
    "noisy-walk": lambda u, v, t: 500 + 2 * _normal(u).cumsum(1) + 10 * _normal(v),
    "ar1": lambda u, v, t: 200 + 10 * _ar(_normal(u), 0.85),
    "line": lambda u, v, t: 100 + 0.8 * t + 6 * _normal(u),
    "growth": lambda u, v, t: 50 * np.exp(0.004 * t + 0.05 * _normal(u)),
    "counter": lambda u, v, t: 5 * _gamma(2, u).cumsum(1),
    "plateau": lambda u, v, t: (200 + 500 * np.exp(-3 * t / t[-_HORIZON])) * (1 + _normal(u) / 50),
    "list-price": lambda u, v, t: _held(20 * np.exp(0.1 * _normal(u)), v < 0.04),
    "weekly": lambda u, v, t: _WEEK[t % 7] * (100 + _normal(v).cumsum(1)) * (1 + _normal(u) / 20),
    "fortnight": lambda u, v, t: (100 + 150 * (t % 14 == 4)) * (1 + _normal(u) / 20),
    "wave": lambda u, v, t: (
        _WEEK[t % 7] * (200 + 60 * np.sin(2 * np.pi * t / 17.3)) * (1 + _normal(u) / 20)
    ),
    "sawtooth": lambda u, v, t: (100 + 8 * (t % 11)) * (1 + 0.03 * _normal(u)),
    "ar2-cycle": lambda u, v, t: 300 + 5 * _ar(_normal(u), 0.97 * np.sqrt(3), -(0.97**2)),
}


def textbook(options: Options) -> pd.DataFrame:
    """Score the methods against the true forecasts of simulated processes."""
    lengths, n_pasts = ([150], 1) if options.quick else ([60, 150, 730], 6)
    tasks = product(PROCESSES, lengths, options.seed + np.arange(n_pasts))
    rows = for_each_case(partial(_score, chosen_methods(options)), tasks, options.jobs, True)
    results = pd.DataFrame([row for each in rows for row in each])
    titles = {"regret": "Regret: 1 is perfect", "outside": "Per cent outside the 90 % interval"}
    for measure, title in titles.items():
        show(title, results.pivot_table(measure, "process", ["method", "length"], sort=False))
    return results


def _score(methods: dict[str, Any], task: tuple[str, int, int]) -> list[dict[str, Any]]:
    """Set each method's quantile loss against that of the futures' own quantiles."""
    process, length, seed = task
    noise = np.random.default_rng([seed, length]).random((2, _FUTURES, length + _HORIZON))
    noise[..., :length] = noise[:, :1, :length]
    values = PROCESSES[process](noise[0], noise[1], np.arange(length + _HORIZON))
    y = pd.Series(values[0], pd.date_range("2022-01-03", periods=length + _HORIZON))
    case, futures = Case(process, process, y[:length], y[length:], len(_WEEK)), values[:, length:]
    least = quantile_loss(futures, np.quantile(futures, DECILES, axis=0).T).mean()
    slack, rows = case.train.std() / 1000, []  # For a value that repeats exactly.
    for name, method in methods.items():
        with warnings.catch_warnings(action="ignore"):
            found = pd.DataFrame(forecast(method, case).quantiles, columns=LEVELS)
        lower, upper = found[[0.05, 0.95]].to_numpy().T
        row = {"process": process, "length": length, "seed": seed, "method": name}
        row["regret"] = quantile_loss(futures, found[DECILES].to_numpy()).mean() / least
        row["outside"] = 100 * np.mean((futures < lower - slack) | (futures > upper + slack))
        rows.append(row)
    return rows
