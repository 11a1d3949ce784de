"""Writes the fixture of a new format: ``python -m tests.stored.make``, at the lowest versions.

The fixtures of released formats are never written again.
"""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from sktime_lsgt._storage.migrations import FORMAT
from tests.stored.series import panel, seasonal
from tests.support.series import fit, monthly

DAYS = pd.date_range("2024-03-01", periods=124, tz="Europe/Berlin")
WEEKS = pd.date_range("2021-01-03", periods=120, freq="W")
EVENTS = dict.fromkeys(["2021-05-04", "2022-05-10", "2023-05-09"], "fair")
X = pd.DataFrame(np.sin(np.arange(124)[:, None] * [1, 2.5]), DAYS)
YEAR = pd.date_range("2023-01-01", periods=365)
WIDE_X = pd.DataFrame(
    {"open": np.arange(126) % 9 != 8, "square": np.arange(126.0) ** 2},
    pd.date_range("2024-03-01", periods=126),
)
DATA = {
    "monthly": monthly(seasonal(40)),
    "non-seasonal with negatives": pd.Series(seasonal(20) - 100),
    "daily with gaps, two periods and X": pd.Series(seasonal(120, 7), DAYS[:120]).drop(DAYS[5:9]),
    "panel": panel(2, 30),
    "weeks with a spike and events": pd.Series(seasonal(120, 52), WEEKS).mask(
        WEEKS[-3] == WEEKS, 500
    ),
    "counts": monthly(np.arange(40.0) ** 2 % 7 // 3),
    "bounded": monthly(100 - 90 * 0.9 ** np.arange(30) - np.arange(30) % 2),
    "pooled": panel(4, 30),
    "closed days, paydays and X beyond its range": (
        (seasonal(126, 7) + 90 * (WIDE_X.index.day == 1)) * WIDE_X["open"]
    )[:122],
    "long events": pd.Series(seasonal(365, 7), YEAR).mask(YEAR.dayofyear % 100 > 85, 40),
    "long": monthly(seasonal(400)),
    "X with a curve, a delay and gaps": (100 + 40 * X[0].abs() + 20 * X[1].shift(fill_value=0))[
        :120
    ],
    "a found cycle that levels off": pd.Series(seasonal(60, 5) * (1 + 4 * 0.93 ** np.arange(60))),
    "paydays in weeks, read late": pd.Series(
        seasonal(120, 52) + 60 * (WEEKS.day <= 7),
        WEEKS + pd.to_timedelta(np.arange(120) ** 2 % 7, "h"),
    ),
    "assumed events and X": pd.Series(seasonal(120, 7), DAYS[:120]),
    "times of day": pd.Series(seasonal(58, 4), pd.date_range("2024-03-25", periods=58, freq="6h")),
}
SETTINGS = {
    "daily with gaps, two periods and X": {"sp": (7, 30)},
    "weeks with a spike and events": {"holidays": EVENTS},
    "long events": {"holidays": dict.fromkeys([*YEAR[89::100], "2024-01-06"], "fair")},
    "assumed events and X": {
        "holidays": {"2024-04-01": "fair", "2024-07-02": "launch"},
        "priors": {"coefficient[0]": (0, 0.1), "holiday[day: launch]": (0.4, 0.1)},
    },
    "counts": {"likelihood": "counts", "point": "mean"},
    "bounded": {"bounds": (0, 100)},
    "pooled": {"pool": True},
    "X with a curve, a delay and gaps": {"effects": {1: "rising"}},
}


def regressors(name):
    if "delay" in name:
        return X.mask(X > 0.99)
    return WIDE_X if "closed" in name else X if "X" in name else None


def describe(name, model):
    """What a stored model has to reproduce."""
    x, fh = regressors(name), [-1, 1, 4]
    growth = 2 if name == "counts" else 0.9 if name == "bounded" else 1.1
    updated = copy.deepcopy(model).update(DATA[name][-2:] * growth, x, update_params=False)
    assert np.isfinite(copy.deepcopy(model).update(DATA[name], x).predict(fh, x)).all(axis=None)
    return {
        "paths": model.predict_samples(fh, x).to_numpy()[:, :4].tolist(),
        "index": [str(time) for time in model.predict(fh, x).index.get_level_values(-1)],
        "quantiles": model.predict_quantiles(fh, x).to_numpy().tolist(),
        "components": model.predict_components(fh, x).to_numpy().tolist(),
        "means": model.summary()["mean"].tolist(),
        "updated": updated.predict(fh, x).to_numpy().tolist(),
    }


if __name__ == "__main__":
    small = {"n_chains": 2, "n_samples": 3, "n_paths": 32}
    models = {
        name: fit(y, regressors(name), **small, **SETTINGS.get(name, {}))
        for name, y in DATA.items()
    }
    stem = Path(__file__).parent / f"format-{FORMAT}"
    with stem.with_suffix(".pickle").open("xb") as file:
        pickle.dump(models, file, protocol=4)
    described = {name: describe(name, model) for name, model in models.items()}
    stem.with_suffix(".json").write_text(json.dumps(described) + "\n")
