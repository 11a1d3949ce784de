"""Start-up, growth with length, parallel panels and memory."""

import os
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt import LSGTForecaster
from sktime_lsgt.benchmark._options import Options
from sktime_lsgt.benchmark._report import show

_FH = np.arange(1, 13)
_FIRST_FORECAST = """
import time
from sktime.datasets import load_airline
from sktime.forecasting.base import BaseForecaster
y, start = load_airline(), time.perf_counter()
from sktime_lsgt import LSGTForecaster
LSGTForecaster(random_state=0).fit(y).predict([1])
print(time.perf_counter() - start)
"""
# The recipe of docs/scaling.md.
_BY_PARTITION = """
import resource, sys
from sktime_lsgt import LSGTForecaster
from sktime_lsgt.benchmark._scale import simulate_panel
for first in range(0, int(sys.argv[1]), 250):
    y = simulate_panel(250, 96, first)
    LSGTForecaster(random_state=0).fit(y).predict_quantiles(range(1, 13))
units_per_mib = 2**20 if sys.platform == "darwin" else 2**10
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / units_per_mib)
"""


def scale(options: Options) -> pd.DataFrame:
    """Measure how time and memory grow."""
    n_series = 100 if options.quick else 1000
    sections = {
        "Seconds from importing sktime's forecasting base to a first forecast": _start_up,
        "One monthly series, by length": lambda: _growth(3 if options.quick else 9),
        "Fit and predict a panel": lambda: _parallel(n_series),
        "Peak MiB by number of series, 250 at a time": lambda: {
            f"{n} series": _run_python(_BY_PARTITION, str(n)) for n in (n_series, 10 * n_series)
        },
    }
    rows = []
    for title, measure in sections.items():
        figures = measure()
        show(title, pd.Series(figures))
        rows += [(title, *figure) for figure in figures.items()]
    return pd.DataFrame(rows, columns=["section", "measure", "value"])


def simulate_panel(n_series: int, length: int, first: int = 0) -> pd.DataFrame:
    """Simulate monthly series with a season, a wandering level and noise."""
    rng = np.random.default_rng(first)
    season = 0.2 * np.sin(2 * np.pi * (np.arange(length) / 12 + rng.uniform(size=(n_series, 1))))
    walk, noise = rng.normal(size=(2, n_series, length))
    months = pd.period_range("1950-01", periods=length, freq="M")
    index = pd.MultiIndex.from_product([range(first, first + n_series), months])
    return pd.DataFrame(100 * np.exp(season + 0.01 * walk.cumsum(1) + 0.04 * noise).ravel(), index)


def _run_python(code: str, *arguments: str, **environment: str) -> float:
    # By way of a small process, since on Linux a child starts with its parent's peak memory.
    relay = "import subprocess, sys; subprocess.run(sys.argv[1:], check=True)"
    command = [sys.executable, "-c", relay, sys.executable, "-c", code, *arguments]
    return float(subprocess.check_output(command, env=os.environ | environment))


def _start_up() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as cache:
        cold, *warm = (_run_python(_FIRST_FORECAST, NUMBA_CACHE_DIR=cache) for _ in range(4))
    return {"cold cache": cold, "warm cache": float(np.median(warm))}


def _timed(clock: Callable[[], float], forecaster: Any, y: Any) -> float:
    start = clock()
    forecaster.fit(y).predict_quantiles(_FH)
    return clock() - start


def _growth(n_repeats: int) -> dict[str, float]:
    figures = {}
    for length in 100, 1000, 10_000:
        forecaster = LSGTForecaster(random_state=0)
        series = [simulate_panel(1, length, i).loc[i] for i in range(n_repeats)]
        seconds = [_timed(time.process_time, forecaster, y) for y in series]
        figures[f"{length} points, CPU ms"] = 1000 * float(np.median(seconds))
        figures[f"{length} points, pickled KiB"] = len(pickle.dumps(forecaster)) / 1024
    return figures


def _parallel(n_series: int) -> dict[str, float]:
    def seconds(backend: str | None, n: int) -> float:
        config = {"backend:parallel": backend, "backend:parallel:params": {"n_jobs": 2}}
        forecaster = LSGTForecaster(random_state=0).set_config(**config)
        _timed(time.perf_counter, forecaster, simulate_panel(20, 96))  # Starts the workers.
        return _timed(time.perf_counter, forecaster, simulate_panel(n, 96))

    figures = {f"{n_series // 10} series, seconds": seconds(None, n_series // 10)}
    backends = None, "loky", "threading"
    rounds = np.array([[seconds(each, n_series) for each in backends] for _ in range(3)])
    figures[f"{n_series} series, seconds"] = float(np.median(rounds[:, 0]))
    for backend, times in zip(backends[1:], rounds.T[1:], strict=True):
        figures[f"speed-up on two cores, {backend}"] = float(np.median(rounds[:, 0] / times))
    return figures
