"""Monthly M3 series, spoilt by one kind of shock near their end."""

import numpy as np
import pandas as pd

from sktime_lsgt.benchmark._accuracy import chosen_methods
from sktime_lsgt.benchmark._cases import Case, load_cases
from sktime_lsgt.benchmark._options import Options
from sktime_lsgt.benchmark._report import show_results

KINDS = ("clean", "last", "spike", "dip", "shift")


def shocks(options: Options) -> pd.DataFrame:
    """Score the methods on monthly M3 with an outlier, a dip or a step near the end."""
    cases = [
        case for case in load_cases("m3", None, options.validation) if case.category == "monthly"
    ]
    cases = cases[:: 120 if options.quick else 12]
    results = options.run(
        chosen_methods(options), [c for kind in KINDS for c in spoil(cases, kind)]
    )
    show_results("Shocks", results)
    return results


def spoil(cases: list[Case], kind: str) -> list[Case]:
    """Give each case a shock of one of the `KINDS`."""
    rng, spoilt = np.random.default_rng(1), []
    for case in cases:
        factors = np.ones(len(case.train))
        if kind == "last":
            factors[-1] = 0.3
        elif kind == "spike":
            factors[-rng.integers(2, 13)] = 3
        elif kind == "dip":
            factors[-rng.integers(8, 16) :][:4] = 0.2, 0.3, 0.5, 0.8
        elif kind == "shift":
            factors[-rng.integers(2, 13) :] = 0.6
        test = case.test * (factors[-1] if kind == "shift" else 1)
        spoilt.append(case._replace(category=kind, train=case.train * factors, test=test))
    return spoilt
