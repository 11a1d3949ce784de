import io
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sktime_lsgt import _storage
from tests.series import fit, monthly, seasonal
from tests.stored.make import describe

STORED = Path(__file__).parent / "stored"


def test_pickle_and_save_give_the_same_forecasts_in_a_new_process(airline, tmp_path):
    forecaster = fit(airline, random_state=None)
    (tmp_path / "model.pickle").write_bytes(pickle.dumps(forecaster))
    forecaster.save(tmp_path / "saved")
    code = """
import pathlib, pickle
from sktime.base import load
for model in pickle.loads(pathlib.Path("model.pickle").read_bytes()), load("saved"):
    print(model.predict([0, 1, 9]).tolist())
"""
    output = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert output.splitlines() == 2 * [str(forecaster.predict([0, 1, 9]).tolist())]


def test_the_forecaster_is_the_only_class_of_ours_in_a_pickle(fitted):
    seen = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            seen.add((module.split(".")[0], name))
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(fitted))).load()
    assert {name for package, name in seen if package in ("sktime_lsgt", "numba")} == {
        "LSGTForecaster"
    }


@pytest.mark.parametrize("version", range(1, _storage.FORMAT + 1))
def test_models_of_every_format_open_whole(version):
    models = pickle.loads((STORED / f"format-{version}.pickle").read_bytes())
    expected = json.loads((STORED / f"format-{version}.json").read_text())
    assert models.keys() == expected.keys()
    for name, model in models.items():
        assert model.robust is True and model.clone().robust is True
        found = describe(name, model)
        assert found["index"] == expected[name].pop("index")
        for key, values in expected[name].items():
            np.testing.assert_allclose(found[key], values, rtol=1e-7, err_msg=f"{name}: {key}")


def test_a_later_format_is_refused(fitted):
    fitted._stored["format"] += 1
    with pytest.raises(ValueError, match=rf"saved in format {_storage.FORMAT + 1}.*Upgrade"):
        pickle.loads(pickle.dumps(fitted))


@pytest.mark.parametrize(("length", "kib"), [(144, 256), (10_000, 1024)])
def test_size(length, kib):
    assert len(pickle.dumps(fit(monthly(seasonal(length))))) <= kib * 1024
