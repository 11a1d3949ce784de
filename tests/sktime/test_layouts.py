"""Masks, types and calendars that pandas, Arrow and `holidays` bring."""

import pickle
import shutil
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import holidays
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from sktime.forecasting.base import ForecastingHorizon

import sktime_lsgt
from sktime_lsgt import ConvergenceWarning, plotting
from sktime_lsgt._calendar.events import Calendar
from sktime_lsgt._calendar.holidays import list_holidays
from sktime_lsgt._calendar.inference import find_timeline
from sktime_lsgt._numerics import compile as compiling
from tests.support.expected import unsettled_chains
from tests.support.series import daily, fit, frame, hours, learner, noisy, panel, profile, stack

pytestmark = unsettled_chains
TINY = {"n_samples": 4, "n_paths": 32}
SALES = daily(noisy(np.full(40, 50.0)))


def test_select_takes_any_mask():
    forecaster = fit(panel().drop([("s1", each) for each in panel().index.levels[1][:32]]), **TINY)
    mask = forecaster.report()["length"] > 10
    for each in mask, mask.where(mask), mask.to_numpy(bool), mask.tolist(), mask.array:
        assert list(forecaster.select(each).report().index) == ["s0", "s2"]
    with pytest.raises(ValueError, match="2 booleans, but needs one for each series"):
        forecaster.select([True, False])


@pytest.mark.parametrize("places", [[1], [0, 1], [1, 3], [0, 3, 4]])
def test_select_takes_the_reports_labels_for_several_columns(places):
    forecaster = fit(panel().assign(visits=lambda x: 2 * x["sales"]), **TINY)
    labels, whole = forecaster.report().index, forecaster.predict([1])
    for each in labels[places], np.isin(range(6), places):
        found = forecaster.select(each).predict([1]).droplevel(-1).stack(future_stack=True).dropna()
        assert (
            found.to_dict()
            == whole.droplevel(-1).stack(future_stack=True)[labels[places]].to_dict()
        )


def test_booleans_that_gain_a_row_of_nan():
    X = pd.DataFrame({"deal": np.arange(40) % 3 == 0}, SALES.index)
    forecaster, longer = fit(SALES, X, **TINY), X.reindex(pd.date_range("2024", periods=42))
    with pytest.warns(UserWarning, match="unknown at steps"):
        found, expected = (forecaster.predict(2, x) for x in (longer, longer.astype(float)))
    assert found.equals(expected)


@pytest.mark.parametrize("dtype", ["category", object])
def test_a_series_of_categories_as_x(dtype):
    X = pd.Series(["sun", "rain"] * 20, SALES.index, dtype, "sky")
    found, expected = (fit(SALES[:-2], x, **TINY).predict(2, x) for x in (X, X.to_frame()))
    assert found.equals(expected)


def test_remembered_data():
    def remembering():
        return learner(**TINY).set_config(remember_data=True)

    part = remembering().fit(panel()).select("s1")
    assert part._y.equals(panel().loc[["s1"]])
    assert len(part.update(panel(3, 42).loc[["s1"]])._y) == 42
    for new in SALES[30:].to_frame(), SALES[30:].to_frame("sales"), SALES[30:].to_numpy():
        np.testing.assert_array_equal(remembering().fit(SALES[:30]).update(new)._y, SALES)


@pytest.mark.parametrize("remembers", [False, True])
def test_zoned_days_of_a_custom_calendar_are_saved(remembers):
    freq = pd.offsets.CustomBusinessDay(calendar=np.busdaycalendar("1111001", ["2024-01-10"]))
    y = SALES.set_axis(pd.date_range("2024", periods=40, freq=freq, tz="Europe/Berlin"))
    fh = ForecastingHorizon(y.index[-6:], is_relative=False, freq=freq)
    forecaster = learner(**TINY).set_config(remember_data=remembers).fit(y[:-6], fh=fh)
    assert pickle.loads(pickle.dumps(forecaster)).predict().equals(forecaster.predict())


def test_arrows_decimals_and_horizons():
    y = SALES.round(2)
    decimals = y.map(lambda x: Decimal(f"{x:.2f}")).astype(pd.ArrowDtype(pa.decimal128(9, 2)))
    fh = pd.date_range("2024-02-10", periods=2, unit="us")
    found = fit(decimals, **TINY).predict(fh.astype(pd.ArrowDtype(pa.timestamp("us"))))
    pd.testing.assert_series_equal(found, fit(y, **TINY).predict(fh), check_freq=False)


@pytest.mark.filterwarnings("error::FutureWarning")
def test_mixed_units_of_time():
    spiked = SALES.mask(SALES.index.day == 20, 500).set_axis(SALES.index.as_unit("s"))
    forecaster = fit(stack([spiked, spiked]), **TINY)
    forecaster.update(
        pd.concat({2: (0 * SALES + 5).set_axis(SALES.index.as_unit("ns"))}).to_frame("sales")
    )
    assert (forecaster.outliers_["observed"] == 500).sum() == 2


@pytest.mark.parametrize(
    ("code", "day", "is_weekend"),
    [
        ("MY-03", "2024-03-01", True),
        ("MY-03", "2024-03-03", False),
        ("AE", "2021-12-31", True),
        ("AE", "2019-03-03", False),
        ("AE", "2022-01-07", False),
        ("AE", "2022-01-02", True),
    ],
)
def test_the_weekend_goes_by_region_and_date(code, day, is_weekend):
    timeline = find_timeline(pd.date_range(day, periods=2))
    listed = list_holidays(Calendar([code, {day: "ours"}]).listing(range(2018, 2030)), timeline)
    column = listed.meanings().index(("weekend", None))
    assert listed.count_days(timeline, 2)[0, column] == is_weekend


def test_a_translated_calendar_goes_to_other_processes():
    forecaster = learner(holidays=holidays.DE(language="en_US"), **TINY)
    config = {"backend:parallel": "multiprocessing", "backend:parallel:params": {"n_jobs": 2}}
    found, expected = forecaster.clone().set_config(**config), forecaster
    assert (
        found.fit(stack([SALES] * 2)).predict(2).equals(expected.fit(stack([SALES] * 2)).predict(2))
    )


def test_a_zipped_package_knows_its_kernels(tmp_path):
    folder = Path(sktime_lsgt.__file__).parent
    shutil.copytree(
        folder, tmp_path / "all" / folder.name, ignore=shutil.ignore_patterns("__pycache__")
    )
    archive = shutil.make_archive(tmp_path / "zipped", "zip", tmp_path / "all")
    code = f"import sys; sys.path.insert(0, {archive!r})"
    code += "; from sktime_lsgt._numerics import compile as c"
    code += "; print('.zip' in c.__file__, c._DIGEST)"
    found = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert found.stdout.split() == ["True", compiling._DIGEST]


def test_a_users_text_stays_text_in_every_plot():
    text = "$0_$5"
    X = (
        frame(price=noisy(np.ones(42)))
        .assign(band=[text, "$x^$"] * 21)
        .rename(columns={"price": text})
    )
    y = SALES.set_axis(X.index[:40]).rename(text).rename_axis(text)
    forecaster = fit(y, X, holidays={"2022-01-20": text}, **TINY)
    for axes in (
        plotting.plot_forecast(forecaster, 2, X),
        plotting.plot_components(forecaster, 2, X),
        plotting.plot_effects(forecaster),
        plotting.plot_trace(forecaster, [f"coefficients[{text}]"]),
    ):
        figure = np.ravel(axes)[0].figure
        figure.canvas.draw()
        assert any(text in each.get_text() for each in figure.findobj(plt.Text))
        plt.close(figure)


def test_the_warning_about_chains_names_the_split():
    forecaster = fit(noisy(profile(hours(10))), sp=24, **TINY)
    with pytest.warns(ConvergenceWarning, match="by_time_of_day=True"):
        forecaster.summary()
