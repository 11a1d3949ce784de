"""The paper's own baseline beside this package: the original models, fitted by NUTS."""

import time
import warnings
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt import LSGTForecaster
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series.diagnostics import diagnose
from sktime_lsgt.benchmark._cases import Case, load_cases, require
from sktime_lsgt.benchmark._metrics import LEVELS, score
from sktime_lsgt.benchmark._options import Options
from sktime_lsgt.benchmark._report import show
from sktime_lsgt.benchmark._runner import for_each_case

_PER_CATEGORY, _QUICK_PER_CATEGORY = 15, 2


def original(options: Options) -> pd.DataFrame:
    """Fit a sample of M3 with the original LGT and SGT by NUTS, and with both presets."""
    require("numpyro", extra="nuts")
    count = _QUICK_PER_CATEGORY if options.quick else _PER_CATEGORY
    cases = load_cases("m3", count, options.validation)
    rows = for_each_case(partial(compare_on, seed=options.seed), cases, options.jobs, True)
    results = pd.DataFrame([row for each in rows for row in each])
    groups = results.groupby("method", sort=False)
    table = groups[["sMAPE", "MASE", "MSIS90", "seconds", "compile_seconds"]].mean()
    table["times as quick"] = table.loc["NUTS", "seconds"] / table["seconds"]
    table["median worst R-hat"] = groups["r_hat"].median()
    table["worst R-hat"] = groups["r_hat"].max()
    table["median effective draws a second"] = groups["ess_per_second"].median()
    show(f"{len(cases)} series of M3", table.T)
    return results


def compare_on(case: Case, seed: int) -> list[dict[str, Any]]:
    """Run the three methods in turn on one case. No compiling counts among the seconds."""
    from sktime_lsgt.benchmark._nuts import fit_original

    fit = fit_original(case.train.to_numpy(float), case.period, len(case.test), seed)
    quantiles = np.quantile(fit.paths, LEVELS, axis=1).T
    mixing = diagnose("rhat", fit.draws), diagnose("ess", fit.draws)
    rows = [_row(case, "NUTS", quantiles, fit.seconds, *mixing)]
    rows[0]["compile_seconds"] = fit.compile_seconds
    for preset in "paper", "default":
        forecaster = LSGTForecaster(preset=preset, random_state=seed)
        fh = np.arange(1, len(case.test) + 1)
        with warnings.catch_warnings(action="ignore"):
            for _ in range(2):  # The first run may compile.
                start = time.process_time()
                forecaster.fit(case.train)
                quantiles = forecaster.predict_quantiles(fh, alpha=LEVELS).to_numpy()
                seconds = time.process_time() - start
            table = forecaster.summary()
        rows.append(_row(case, preset, quantiles, seconds, table["r_hat"], table["ess_bulk"]))
    return rows


def _row(
    case: Case, method: str, quantiles: Floats, seconds: float, r_hat: Floats, ess: Floats
) -> dict[str, Any]:
    row = {"series": case.name, "category": case.category, "method": method, "seconds": seconds}
    mixing = {"r_hat": np.nanmax(r_hat), "ess_per_second": np.nanmin(ess) / seconds}
    return row | score(case, quantiles[:, LEVELS.index(0.5)], quantiles) | mixing
