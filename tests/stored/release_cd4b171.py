"""What commit cd4b171 saved, with its own kind of paths. Its fixture is never written again.

It was made there by ``python -m tests.stored.release_cd4b171``, at the lowest versions.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd

from tests.stored.series import drifting, panel, seasonal
from tests.support.series import fit, monthly


def hours(seed):
    times = pd.date_range("2024-03-04", periods=60, freq="6h")
    return pd.Series(seasonal(60, 4, seed) + 9 * drifting(60, 0.9), times)


DATA = {
    "lone": monthly(seasonal(40)),
    "split": hours(0),
    "panel": panel(2, 30),
    "split panel": pd.concat({"a": hours(1), "b": hours(2)}).to_frame(),
}


def describe(model):
    fh = [-1, 1, 2, 7]
    return {
        "paths": model.predict_samples(fh).to_numpy().tolist(),
        "components": model.predict_components(fh).to_numpy().tolist(),
    }


if __name__ == "__main__":
    models = {name: fit(y, n_chains=2, n_samples=3, n_paths=16) for name, y in DATA.items()}
    assert all(np.any(x.persistence.rates) for x in models["split panel"]._panel().series.values())
    stem = Path(__file__).parent / "format-5-cd4b171"
    with stem.with_suffix(".pickle").open("xb") as file:
        pickle.dump(models, file, protocol=4)
    described = {name: describe(model) for name, model in models.items()}
    stem.with_suffix(".json").write_text(json.dumps(described) + "\n")
