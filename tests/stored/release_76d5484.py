"""What commit 76d5484 saved, with its own kind of paths. Its fixture is never written again.

It was made there by ``python -m tests.stored.release_76d5484``, at the lowest versions.
"""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from tests.stored.series import drifting, panel, seasonal
from tests.support.series import fit, monthly

FH = [-1, 1, 2, 7]


def list_cases():
    """Give each case's y, X and settings."""
    rng = np.random.default_rng(0)
    days = pd.date_range("2024-01-01", periods=207)
    X = pd.DataFrame({"heat": rng.normal(15, 6, 207), "deal": rng.random(207) < 0.3}, days) * 1.0
    drinks = (seasonal(207, 7) + 9 * (X["heat"] - 15).clip(0)) * 1.5 ** X["deal"]
    X.loc[(days < days[90]) | (days == days[201]), "deal"] = np.nan
    X.loc[days[206], "heat"] = 45.0

    hours = pd.date_range("2024-03-04", periods=67, freq="6h")
    wind = pd.DataFrame({"wind": rng.normal(size=67)}, hours)
    load = seasonal(67, 4) + 9 * drifting(67, 0.9) + 5 * wind["wind"]
    minutes = pd.date_range("2024-03-04", periods=10 * 72, freq="20min")
    calls = pd.Series(rng.poisson(1.5, len(minutes)), minutes)
    broken = panel(3, 30)
    broken.iloc[40] = np.inf
    return {
        "curves and unknown X": (drinks[:200], X, {}),
        "skewed with zeros": (monthly(rng.exponential(9, 160) * (rng.random(160) < 0.4)), None, {}),
        "split that ends in a run": (load[:60] * (1 + (np.arange(60) > 56)), wind, {}),
        "split counts": (calls, None, {"likelihood": "counts", "point": "mean"}),
        "a failed series": (broken, None, {"on_error": "warn"}),
        "not robust": (monthly(seasonal(40)), None, {"robust": False, "point": "mean"}),
        "paper": (monthly(seasonal(40)), None, {"preset": "paper"}),
    }


CASES = list_cases()


def describe(name, model):
    y, X, _ = CASES[name]
    updated = copy.deepcopy(model).update(y[-2:] + 1, X, update_params=False)
    found = {
        "point": model.predict(FH, X),
        "paths": model.predict_samples(FH, X),
        "variance": model.predict_var(FH, X),
        "components": model.predict_components(FH, X),
        "contributions": model.predict_contributions(FH, X),
        "effects": model.effects_,
        "outliers": model.outliers_,
        "updated": updated.predict(FH, X),
    }
    return {key: each.to_numpy().tolist() for key, each in found.items()}


if __name__ == "__main__":
    small = {"n_chains": 2, "n_samples": 3, "n_paths": 16}
    models = {name: fit(y, X, **small, **settings) for name, (y, X, settings) in CASES.items()}
    stem = Path(__file__).parent / "format-7-76d5484"
    with stem.with_suffix(".pickle").open("xb") as file:
        pickle.dump(models, file, protocol=4)
    described = {name: describe(name, model) for name, model in models.items()}
    stem.with_suffix(".json").write_text(json.dumps(described) + "\n")
