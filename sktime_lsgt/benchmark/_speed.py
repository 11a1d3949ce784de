"""Speed against the peers, with the quality of the draws that it buys."""

import warnings

import numpy as np
import pandas as pd

from sktime_lsgt import ConvergenceWarning, LSGTForecaster
from sktime_lsgt.benchmark._accuracy import METHODS
from sktime_lsgt.benchmark._cases import Case, load_cases
from sktime_lsgt.benchmark._options import Options
from sktime_lsgt.benchmark._report import show, show_results
from sktime_lsgt.benchmark._runner import for_each_case, run_benchmark


def speed(options: Options) -> pd.DataFrame:
    """Time M3 on one core beside the peers, and then measure the mixing."""
    cases = load_cases("m3", options.per_category, options.validation)
    peers = {name: METHODS[name] for name in ("AutoETS", "AutoTheta")}
    timings = run_benchmark({"default": LSGTForecaster(random_state=options.seed)} | peers, cases)
    show_results("M3 on one core", timings)

    rows = for_each_case(lambda case: _mixing(case, options.seed), cases, options.jobs, True)
    mixing = pd.DataFrame(rows)
    groups = pd.concat([mixing, mixing.assign(category="all")]).groupby("category", sort=False)
    table = {
        "median worst ESS": groups["ess_bulk"].median(),
        "% R-hat > 1.05": groups["r_hat"].agg(lambda r_hat: 100 * (r_hat > 1.05).mean()),
        "% warned": 100 * groups["warned"].mean(),
        "seed gap, % of width": 100 * groups["seed_gap"].mean(),
    }
    show("Mixing", pd.DataFrame(table))
    return timings.merge(mixing, how="left")


def _mixing(case: Case, seed: int) -> dict[str, object]:
    fh = np.arange(1, len(case.test) + 1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        first = LSGTForecaster(random_state=seed).fit(case.train, fh=fh)
        warned = any(each.category is ConvergenceWarning for each in caught or [])
        second = LSGTForecaster(random_state=seed + 1).fit(case.train, fh=fh)
    lower, upper = first.predict_interval(coverage=0.9).to_numpy().T
    summary = first.summary()
    return {
        "series": case.name,
        "category": case.category,
        "method": "default",
        "ess_bulk": summary["ess_bulk"].min(),
        "r_hat": summary["r_hat"].max(),
        "warned": warned,
        "seed_gap": ((first.predict() - second.predict()).abs() / (upper - lower)).mean(),
    }
