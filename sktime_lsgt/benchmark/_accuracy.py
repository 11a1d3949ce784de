"""The paper's experiments, and Tourism."""

from typing import Any

import pandas as pd

from sktime_lsgt import LSGTForecaster
from sktime_lsgt.benchmark._cases import load_cases
from sktime_lsgt.benchmark._methods import Peer
from sktime_lsgt.benchmark._metrics import COLUMNS
from sktime_lsgt.benchmark._options import Options
from sktime_lsgt.benchmark._report import compare, show, show_results

# Tables 4 and 6 of Long, Schmidt, Bergmeir and Smyl (arXiv:2407.00492), in the order of COLUMNS.
_HETERO, _HOMO, _LGT = "published", "published, homoscedastic", "published, original LGT"
_PUBLISHED_M3 = {
    ("yearly", _HETERO): (14.99, 2.50, 4.63, 98.94, 94.11, 4.96, 1.19, 16.47, 27.92),
    ("yearly", _HOMO): (14.91, 2.55, 3.79, 97.44, 90.80, 7.80, 2.43, 19.36, 40.57),
    ("quarterly", _HETERO): (8.78, 1.06, 10.70, 97.59, 92.97, 8.61, 2.12, 7.19, 13.06),
    ("quarterly", _HOMO): (8.78, 1.06, 9.22, 97.30, 92.26, 10.20, 3.27, 7.46, 14.23),
    ("monthly", _HETERO): (13.76, 0.82, 14.67, 98.36, 94.64, 4.64, 1.24, 5.22, 8.52),
    ("monthly", _HOMO): (13.94, 0.83, 12.82, 97.93, 93.66, 5.18, 1.40, 5.38, 8.67),
    ("other", _HETERO): (4.16, 1.69, 7.71, 99.64, 97.27, 4.45, 0.86, 10.51, 16.53),
    ("other", _HOMO): (4.21, 1.70, 5.19, 99.64, 97.34, 4.02, 0.50, 10.8, 17.1),
    ("yearly", _LGT): (15.18, 2.48, 60.03, 97.16, 91.42, 6.23, 2.04, 17.38, 32.64),
    ("quarterly", _LGT): (8.87, 1.07, 374.12, 96.13, 90.16, 11.79, 4.76, 7.64, 15.95),
    ("monthly", _LGT): (13.77, 0.83, 163.84, 97.51, 92.55, 5.21, 1.69, 5.10, 8.20),
    ("other", _LGT): (4.25, 1.72, 150.88, 99.43, 97.49, 4.60, 1.44, 10.69, 16.68),
}
_PUBLISHED_ABLATION = {
    ("yearly", "published, horseshoe"): (15.37, 2.55),
    ("yearly", "published, cauchy"): (15.56, 2.61),
    ("monthly", "published, horseshoe"): (13.76, 0.82),
    ("monthly", "published, cauchy"): (13.78, 0.83),
}

METHODS: dict[str, Any] = {
    "default": {},
    "paper": {"preset": "paper"},
    "homoscedastic": {"preset": "paper", "heteroscedastic": False},
    "AutoETS": Peer("AutoETS"),
    "AutoTheta": Peer("AutoTheta"),
}


def m3(options: Options) -> pd.DataFrame:
    """Score the methods on M3, beside the paper's table."""
    return _competition("m3", options, _published(_PUBLISHED_M3, options))


def tourism(options: Options) -> pd.DataFrame:
    """Score the methods on Tourism."""
    return _competition("tourism", options, None)


def ablation(options: Options) -> pd.DataFrame:
    """Compare the seasonal priors on monthly M3, and on yearly M3 with a false period of 4."""
    cases = load_cases("m3", options.per_category, options.validation)
    parts = []
    for category, sp in ("yearly", 4), ("monthly", 12):
        methods = {
            prior: LSGTForecaster(
                sp, seasonal_prior=prior, preset="paper", random_state=options.seed
            )
            for prior in ("horseshoe", "cauchy")
        }
        parts.append(options.run(methods, [case for case in cases if case.category == category]))
    results = pd.concat(parts)
    show_results("Seasonal priors", results, _published(_PUBLISHED_ABLATION, options))
    show("horseshoe against cauchy", compare(results, "horseshoe"))
    return results


def chosen_methods(options: Options) -> dict[str, Any]:
    """Build the methods that the command line names."""
    return {
        name: LSGTForecaster(random_state=options.seed, **method)
        if isinstance(method := METHODS[name], dict)
        else method
        for name in options.methods
    }


def _competition(dataset: str, options: Options, published: pd.DataFrame | None) -> pd.DataFrame:
    methods = chosen_methods(options)
    results = options.run(methods, load_cases(dataset, options.per_category, options.validation))
    show_results(f"{dataset}, {'validation' if options.validation else 'test'}", results, published)
    if len(methods) > 1:
        show(f"{options.methods[0]} against the others", compare(results, options.methods[0]))
    return results


def _published(figures: dict[tuple[str, str], Any], options: Options) -> pd.DataFrame | None:
    """Tabulate the paper's figures, which are for the test parts of all series."""
    if options.validation:
        return None
    table = pd.DataFrame([*figures.values()], pd.MultiIndex.from_tuples(figures))
    return table.set_axis(COLUMNS[: table.shape[1]], axis=1).rename_axis(["category", "method"])
