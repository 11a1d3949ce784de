"""Holidays and events."""

import pickle
import sys

import holidays
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from sktime_lsgt import LSGTForecaster
from sktime_lsgt.plotting import plot_components
from tests.series import fit

QUICK = {"n_samples": 50, "n_paths": 512}
DAYS = pd.date_range("2019-01-01", "2022-12-31")
US = holidays.US(years=range(2018, 2024))
NAMES = pd.Series([US.get(day, "") for day in DAYS], DAYS)


def noisy(truth):
    return truth * (1 + 0.02 * np.random.default_rng(0).normal(size=len(truth)))


def us_trade():
    """Holidays at 70 %, Thanksgiving at 30 % with a busy day after, and mild ones on a weekend."""
    thanksgiving, weekend = NAMES.str.startswith("Thanksgiving"), DAYS.dayofweek > 4
    factor = pd.Series(1.0, DAYS).mask(NAMES != "", np.where(weekend, 0.9, 0.7))
    factor = factor.mask(thanksgiving, 0.3).mask(thanksgiving.shift(1, fill_value=False), 1.5)
    return 100 * factor * np.where(weekend, 0.8, 1)


@pytest.fixture(scope="module")
def trade():
    return fit(noisy(us_trade())[:"2021"], sp=7, holidays="US", **QUICK)


def test_each_kind_of_day_is_forecast(trade):
    future = us_trade()["2022":]
    np.testing.assert_allclose(trade.predict(future.index), future, rtol=0.08)
    table = trade.holidays_
    np.testing.assert_allclose(
        table.filter(like="Thanksgiving", axis=0), [[0.3, 1, 1.5]], rtol=0.05
    )
    np.testing.assert_allclose(table.loc["Labor Day"], [0.7, 1, 1], rtol=0.04)
    assert "holiday_effects[Labor Day]" in trade.summary().index and trade.coef_.empty
    assert trade.to_xarray().sizes["holiday"] == len(table) and trade.outliers_.empty


def test_the_holiday_is_a_component(trade):
    days = pd.DatetimeIndex(["2022-09-05", "2022-09-14"])
    parts = trade.predict_components(days)
    np.testing.assert_allclose(parts["holiday"], [0.7, 1], rtol=0.03)
    factors = parts[["seasonal", "holiday"]]
    rebuilt = parts.drop(columns=factors.columns).sum(axis=1) * factors.prod(axis=1)
    np.testing.assert_allclose(rebuilt, trade.predict(days))
    assert plot_components(trade)[-1].get_ylabel() == "holiday factor"
    plt.close("all")


def test_a_saved_model_needs_no_package_and_takes_updates(trade, monkeypatch):
    saved, day = pickle.dumps(trade), pd.DatetimeIndex(["2022-11-24"])
    monkeypatch.setitem(sys.modules, "holidays", None)
    loaded = pickle.loads(saved)
    assert loaded.predict(day).equals(trade.predict(day))
    loaded.update(noisy(us_trade())["2022-01":"2022-07-04"], update_params=False)
    np.testing.assert_allclose(loaded.predict([1, 2]), 100, rtol=0.04)
    with pytest.raises(ImportError, match="'holidays' extra"):
        fit(us_trade(), holidays="NZ")


def test_a_name_seen_once_or_never_gets_the_common_effect():
    events = {day: f"fair {k % 4}" for k, day in enumerate(DAYS[10:300:20])}
    events |= {"2019-11-05": "once", "2020-01-08": "never", "2020-01-15": "once"}
    truth = pd.Series(np.where(DAYS.isin(pd.to_datetime(list(events))), 150.0, 100.0), DAYS)
    forecaster = fit(noisy(truth)[:"2019"], holidays=events, **QUICK)
    np.testing.assert_allclose(forecaster.predict(range(1, 21)), truth["2020":][:20], rtol=0.05)


def test_easter_moves_and_closes_the_shop_beside_a_regressor():
    calendar = holidays.Germany()
    closed = np.array([day in holidays.Germany() for day in DAYS])
    X = pd.DataFrame({"promotion": np.arange(len(DAYS)) % 9 == 0}, DAYS)
    truth = 100 * 1.3 ** X["promotion"] * ~closed
    forecaster = fit(noisy(truth)[:"2022-03"], X, holidays=calendar, **QUICK)
    april = truth["2022-04":"2022-04"]
    np.testing.assert_allclose(forecaster.predict(april.index, X), april, atol=5)
    assert np.exp(forecaster.coef_["promotion"]) == pytest.approx(1.3, abs=0.03)
    assert len(calendar) == 0


@pytest.mark.parametrize("freq", ["W", "7D", "3h"])
def test_weeks_and_hours(freq):
    days = DAYS[:240] if freq == "3h" else DAYS
    events = dict.fromkeys(days[20::37], "match")
    daily = pd.Series(np.where(days.isin(events), 300.0, 100.0), days)
    truth = (daily.resample(freq).ffill() if freq == "3h" else daily.resample(freq).sum())[1:-1]
    end = len(truth) * 4 // 5
    forecast = fit(noisy(truth)[:end], holidays=events, **QUICK).predict(truth.index[end:])
    np.testing.assert_allclose(forecast, truth[end:], rtol=0.06)


def test_the_open_day_before_a_closed_one():
    closed = DAYS[DAYS.dayofweek == 0][3::5]
    days = pd.bdate_range("2019-01-01", periods=300, freq="C", holidays=closed)
    truth = pd.Series(np.where((days + pd.Timedelta(days=3)).isin(closed), 150.0, 100.0), days)
    forecaster = fit(noisy(truth)[:250], holidays=dict.fromkeys(closed, "closed"), **QUICK)
    np.testing.assert_allclose(forecaster.predict(range(1, 51)), truth[250:], rtol=0.05)


def test_each_series_of_a_panel_has_its_own_effects():
    truth = us_trade()["2021":"2022-07-10"]
    y = pd.concat({"down": noisy(truth), "up": noisy(1e4 / truth)}).to_frame("y")
    forecaster = fit(y.drop(truth.index[-10:], level=1), holidays="US", **QUICK)
    np.testing.assert_allclose(
        forecaster.predict_components([4])["holiday"], [0.7, 1.43], rtol=0.05
    )


def test_no_holiday_in_the_data_has_no_effect():
    forecaster = fit(noisy(pd.Series(100.0, DAYS[:30])), holidays={"2019-02-02": "later"})
    assert (forecaster.predict_components(range(1, 6))["holiday"] == 1).all()


@pytest.mark.parametrize(
    ("given", "index", "message"),
    [
        ("Atlantis", DAYS[:9], "not a code such as 'US'"),
        ("US", range(9), "holidays needs dates"),
        (["2020-01-01"], DAYS[:9], "holidays must be None"),
        ({"Christmas": "2020-12-25"}, DAYS[:9], "must map dates to names"),
    ],
)
def test_bad_holidays(given, index, message):
    with pytest.raises((ValueError, TypeError), match=message):
        LSGTForecaster(holidays=given).fit(pd.Series(1.0, index))
