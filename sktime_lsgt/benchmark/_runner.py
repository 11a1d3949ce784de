"""Runs methods over cases, in several processes."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from sktime_lsgt.benchmark._cases import Case, require
from sktime_lsgt.benchmark._methods import forecast
from sktime_lsgt.benchmark._metrics import COLUMNS, LOSS_COLUMNS, score

_warmed_up: set[str] = set()  # The methods that this process has run before.


def run_benchmark(
    forecasters: Mapping[str, Any], cases: Iterable[Case], n_jobs: int = 1, progress: bool = True
) -> pd.DataFrame:
    """Score forecasters on cases.

    Parameters
    ----------
    forecasters : mapping of str to sktime forecaster
        The methods by name. Each is cloned for each case.
    cases : iterable of Case
        The tasks, such as those of `load_cases`.
    n_jobs : int, default=1
        The number of processes.
    progress : bool, default=True
        Whether to show a progress bar.

    Returns
    -------
    pandas.DataFrame
        A row for each series and method. `seconds` is the CPU time of the fit and the quantiles,
        after a first call that is not timed. A failure has its message in `error`, and no scores.
    """
    rows = for_each_case(lambda case: _run_case(forecasters, case), cases, n_jobs, progress)
    columns = ["series", "category", "method", *COLUMNS, "error", *LOSS_COLUMNS]
    return pd.DataFrame([row for case_rows in rows for row in case_rows], columns=columns)


def for_each_case(
    job: Callable[[Any], Any], cases: Iterable[Any], n_jobs: int, progress: bool
) -> list[Any]:
    """Map a job over cases."""
    cases = list(cases)
    results = Parallel(n_jobs, return_as="generator")(delayed(job)(case) for case in cases)
    return list(require("tqdm").tqdm(results, total=len(cases), disable=not progress, leave=False))


def _run_case(forecasters: Mapping[str, Any], case: Case) -> list[dict[str, Any]]:
    """Run the methods in turn on one case, so that a noisy machine slows them all alike."""
    rows = []
    for name, method in forecasters.items():
        row: dict[str, Any] = {"series": case.name, "category": case.category, "method": name}
        try:
            with warnings.catch_warnings(action="ignore"):
                if name not in _warmed_up:
                    _warmed_up.add(name)
                    forecast(method, case)
                point, quantiles, seconds = forecast(method, case)
            if not all(np.isfinite(each).all() for each in (point, quantiles) if each is not None):
                raise ValueError("The forecast is not finite.")
            row |= score(case, point, quantiles) | {"seconds": seconds}
        except Exception as error:  # Whatever a method raises is a result to report.
            row["error"] = f"{type(error).__name__}: {error}"
        rows.append(row)
    return rows
