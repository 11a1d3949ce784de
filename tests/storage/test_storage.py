import copy
import io
import json
import pickle
import subprocess
import sys
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import pytz

from sktime_lsgt import LSGTForecaster
from sktime_lsgt._storage import migrations
from tests.stored import layouts, release_76d5484, release_cd4b171
from tests.stored.make import SETTINGS, describe
from tests.support.expected import unsettled_chains
from tests.support.series import fit, monthly, noisy, panel, seasonal

STORED = Path(__file__).parents[1] / "stored"


@pytest.mark.slow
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


def zoned(zone):
    return pd.Series(seasonal(30), pd.date_range("2024-03-10", periods=30, tz=zone))


@pytest.mark.parametrize(
    "y",
    [
        monthly(seasonal()),
        panel(),
        zoned(pytz.timezone("Europe/Berlin")),
        zoned(pytz.FixedOffset(90)),
        pd.concat({"a": zoned(pytz.timezone("Asia/Tokyo"))}).to_frame(),
    ],
    ids=["series", "panel", "zone", "fixed offset", "zoned panel"],
)
def test_a_pickle_holds_no_class_that_may_move_or_be_missing(y):
    seen = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            seen.add((module.split(".")[0], name))
            return super().find_class(module, name)

    X, fh = pd.DataFrame({"x": np.arange(len(y)) % 3}, y.index), y.index.get_level_values(-1)[-2:]
    forecaster = LSGTForecaster(n_samples=5).set_config(remember_data=True, warnings="off")
    forecaster.fit(y, X, fh)
    loaded = Spy(io.BytesIO(pickle.dumps(forecaster))).load()
    risky = "sktime_lsgt", "numba", "sktime", "skbase", "pytz"
    assert {name for package, name in seen if package in risky} == {"LSGTForecaster"}
    np.testing.assert_array_equal(loaded.predict(), forecaster.predict())
    assert loaded.update(y[-2:], X).cutoff[0] == forecaster.cutoff[0]


@unsettled_chains
def test_every_layout_of_format_1_opens_whole():
    models = pickle.loads((STORED / "format-1-layouts.pickle").read_bytes())
    expected = json.loads((STORED / "format-1-layouts.json").read_text())
    assert models.pop("unfitted").fit(seasonal()).sp_ == 4
    assert models.keys() == expected.keys()
    for name, model in models.items():
        found = layouts.describe(copy.deepcopy(model))
        np.testing.assert_allclose(found.pop("quantiles"), expected[name].pop("quantiles"), 1e-7)
        assert found == expected[name]
        assert np.isfinite(model.update(layouts.DATA[name]).predict()).all(axis=None)


@pytest.mark.parametrize("version", range(1, migrations.FORMAT + 1))
@unsettled_chains
def test_models_of_every_format_open_whole(version):
    models = pickle.loads((STORED / f"format-{version}.pickle").read_bytes())
    expected = json.loads((STORED / f"format-{version}.json").read_text())
    assert models.keys() == expected.keys()
    for name, model in models.items():
        assert model.robust is True and model.clone().robust is True
        assert (model.holidays is None) == ("events" not in name)
        later = {"likelihood": "student-t", "point": "median", "bounds": None, "pool": False}
        later["by_time_of_day"] = "auto"
        assert all(
            model.get_params()[k] == SETTINGS.get(name, {}).get(k, x) for k, x in later.items()
        )
        found = describe(name, model)
        assert found["index"] == expected[name].pop("index")
        for key, values in expected[name].items():
            np.testing.assert_allclose(found[key], values, rtol=1e-7, err_msg=f"{name}: {key}")


def test_models_of_release_cd4b171_keep_their_joint_paths():
    models = pickle.loads((STORED / "format-5-cd4b171.pickle").read_bytes())
    expected = json.loads((STORED / "format-5-cd4b171.json").read_text())
    assert models.keys() == expected.keys() == release_cd4b171.DATA.keys()
    for name, model in models.items():
        for key, values in release_cd4b171.describe(model).items():
            np.testing.assert_allclose(values, expected[name][key], 1e-7, err_msg=f"{name}: {key}")


@pytest.mark.filterwarnings("ignore:X's columns deal are unknown")
@pytest.mark.parametrize("name", release_76d5484.CASES)
def test_models_of_release_76d5484_keep_all_their_results(name):
    model = pickle.loads((STORED / "format-7-76d5484.pickle").read_bytes())[name]
    expected = json.loads((STORED / "format-7-76d5484.json").read_text())[name]
    for key, values in release_76d5484.describe(name, model).items():
        np.testing.assert_allclose(values, expected[key], 1e-6, 1e-9, err_msg=key)


def test_no_default_of_a_class_is_part_of_the_format(fitted):
    state = fitted.__getstate__()
    del state["_stored"]["series"][0]["scaling"]["bounds"]
    with pytest.raises(KeyError, match="bounds"):
        object.__new__(LSGTForecaster).__setstate__(state)


def test_a_later_format_is_refused(fitted):
    state = fitted.__getstate__()
    state["_stored"]["format"] += 1
    with pytest.raises(ValueError, match=rf"saved in format {migrations.FORMAT + 1}.*Upgrade"):
        object.__new__(LSGTForecaster).__setstate__(state)


@pytest.mark.parametrize(("length", "kib"), [(144, 256), (10_000, 1024)])
def test_size(length, kib):
    assert len(pickle.dumps(fit(monthly(seasonal(length))))) <= kib * 1024


def test_size_with_trading_days():
    days = pd.date_range("2000", "2011-12-31")
    y = pd.Series(100.0 + 400 * (days.dayofweek == 5), days).resample("MS").sum()
    forecaster = fit(noisy(y, 0.01))
    assert "trading days" in forecaster.predict_contributions([1])
    assert len(pickle.dumps(forecaster)) <= 256 * 1024


@pytest.mark.parametrize(
    "zone",
    [
        "Europe/Berlin",
        "UTC",
        "+01:30",
        ZoneInfo("Asia/Tokyo"),
        pytz.timezone("Asia/Tokyo"),
        pytz.FixedOffset(90),
    ],
    ids=repr,
)
@unsettled_chains
def test_a_loaded_model_has_the_zone_that_it_was_given(zone):
    y = zoned(zone)
    forecaster = fit(y, n_samples=5)
    forecast = pickle.loads(pickle.dumps(forecaster)).predict([1, 2])
    assert forecast.equals(forecaster.predict([1, 2]))
    assert pd.concat([y, forecast]).index.dtype == y.index.dtype
