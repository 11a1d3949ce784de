"""Holidays and events."""

import collections
import itertools
import pickle
import re
import sys
import warnings

import holidays
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import sklearn
from sktime.transformations.boxcox import LogTransformer

from sktime_lsgt import LSGTForecaster
from sktime_lsgt.plotting import plot_components
from tests.support.expected import unsettled_chains
from tests.support.seeds import exactly, generator
from tests.support.series import fit, learner

QUICK = {"n_samples": 50, "n_paths": 512}
DAYS = pd.date_range("2019-01-01", "2022-12-31")
US = holidays.US(years=range(2018, 2024))
NAMES = pd.Series([US.get(day, "") for day in DAYS], DAYS)


def noisy(truth):
    return truth * (1 + 0.02 * generator().normal(size=len(truth)))


def us_trade():
    """Holidays at 70 %, Thanksgiving at 30 % with a busy day after, and mild ones on a weekend."""
    thanksgiving, weekend = NAMES.str.startswith("Thanksgiving"), DAYS.dayofweek > 4
    factor = pd.Series(1.0, DAYS).mask(NAMES != "", np.where(weekend, 0.9, 0.7))
    factor = factor.mask(thanksgiving, 0.3).mask(thanksgiving.shift(1, fill_value=False), 1.5)
    return 100 * factor * np.where(weekend, 0.8, 1)


@pytest.fixture(scope="module")
def trade():
    return fit(noisy(us_trade())[:"2021"], sp=7, holidays="US", **QUICK)


@pytest.mark.statistical
@unsettled_chains
def test_each_kind_of_day_is_forecast(trade):
    future = us_trade()["2022":]
    np.testing.assert_allclose(trade.predict(future.index), future, rtol=0.08)
    table = trade.holidays_
    np.testing.assert_allclose(
        table.filter(like="Thanksgiving", axis=0), [[0.3, 1, 1.5]], rtol=0.05
    )
    np.testing.assert_allclose(table.loc["Labor Day"], [0.7, 1, 1], rtol=0.04)
    assert "holiday_effects[Labor Day]" in trade.summary().index and trade.coef_.empty
    assert trade.to_xarray().sizes["holiday"] == len(table)
    # Noise alone may give an outlier in three years.
    assert len(trade.outliers_) <= 1 and us_trade()[trade.outliers_.index].isin([80, 100]).all()


@pytest.mark.statistical
def test_the_holiday_is_a_component(trade):
    days = pd.DatetimeIndex(["2022-09-05", "2022-09-14"])
    parts = trade.predict_components(days)
    np.testing.assert_allclose(parts["holiday"], [0.7, 1], rtol=0.03)
    factors = parts[["seasonal", "holiday"]]
    rebuilt = parts.drop(columns=factors.columns).sum(axis=1) * factors.prod(axis=1)
    with exactly():
        np.testing.assert_allclose(rebuilt, trade.predict(days))
    assert plot_components(trade)[-1].get_ylabel() == "holiday"
    plt.close("all")


@pytest.mark.statistical
def test_a_saved_model_needs_no_package_and_takes_updates(trade, monkeypatch):
    saved, day = pickle.dumps(trade), pd.DatetimeIndex(["2022-11-24"])
    monkeypatch.setitem(sys.modules, "holidays", None)
    loaded = pickle.loads(saved)
    with exactly():
        assert loaded.predict(day).equals(trade.predict(day))
    loaded.update(noisy(us_trade())["2022-01":"2022-07-04"], update_params=False)
    np.testing.assert_allclose(loaded.predict([1, 2]), 100, rtol=0.04)
    with exactly(), pytest.raises(ImportError, match="'holidays' extra"):
        fit(us_trade(), holidays="NZ")


@pytest.mark.statistical
def test_a_name_seen_once_or_never_gets_the_common_effect():
    events = {day: f"fair {k % 4}" for k, day in enumerate(DAYS[10:300:20])}
    events |= {"2019-11-05": "once", "2020-01-08": "never", "2020-01-15": "once"}
    truth = pd.Series(np.where(DAYS.isin(pd.to_datetime(list(events))), 150.0, 100.0), DAYS)
    forecaster = fit(noisy(truth)[:"2019"], holidays=events, **QUICK)
    np.testing.assert_allclose(forecaster.predict(range(1, 21)), truth["2020":][:20], rtol=0.05)


@pytest.mark.statistical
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


@pytest.mark.statistical
@pytest.mark.parametrize("freq", ["W", "7D", "3h"])
def test_weeks_and_hours(freq):
    days = DAYS[:240] if freq == "3h" else DAYS
    events = dict.fromkeys(days[20::37], "match")
    daily = pd.Series(np.where(days.isin(events), 300.0, 100.0), days)
    truth = (daily.resample(freq).ffill() if freq == "3h" else daily.resample(freq).sum())[1:-1]
    end = len(truth) * 4 // 5
    forecast = fit(noisy(truth)[:end], holidays=events, **QUICK).predict(truth.index[end:])
    np.testing.assert_allclose(forecast, truth[end:], rtol=0.06)


@pytest.mark.statistical
def test_the_open_day_before_a_closed_one():
    closed = DAYS[DAYS.dayofweek == 0][3::5]
    days = pd.bdate_range("2019-01-01", periods=300, freq="C", holidays=closed)
    truth = pd.Series(np.where((days + pd.Timedelta(days=3)).isin(closed), 150.0, 100.0), days)
    forecaster = fit(noisy(truth)[:250], holidays=dict.fromkeys(closed, "closed"), **QUICK)
    np.testing.assert_allclose(forecaster.predict(range(1, 51)), truth[250:], rtol=0.05)


@pytest.mark.statistical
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
        ([DAYS[0]], DAYS[:9], "holidays must be None"),
        (["2020-01-01"], DAYS[:9], "not a code such as 'US'"),
        ({"Christmas": "2020-12-25"}, DAYS[:9], "must map dates to names"),
    ],
)
def test_bad_holidays(given, index, message):
    with pytest.raises((ValueError, TypeError), match=message):
        LSGTForecaster(holidays=given).fit(pd.Series(1.0, index))


def halved_on(calendar, days=DAYS):
    return pd.Series(np.where([day in calendar for day in days], 50.0, 100.0), days)


@pytest.mark.statistical
@pytest.mark.parametrize(
    "clone",
    [
        lambda each: each.clone(),
        lambda each: (LogTransformer() * each).clone(),
        lambda each: LSGTForecaster(**each.get_params(deep=False)).set_params(robust=True),
        sklearn.clone,
    ],
    ids=["alone", "in a pipeline", "by hand", "by scikit-learn"],
)
@unsettled_chains
def test_a_calendar_and_a_named_tuple_survive_cloning(clone):
    calendar, bounds = holidays.US(), collections.namedtuple("Bounds", "low high")(None, 999)
    original = learner(holidays=calendar, bounds=bounds, **QUICK)
    twin = clone(original).fit(noisy(halved_on(US))[:"2022-11-20"])
    np.testing.assert_allclose(twin.predict([2, 4]), [100, 50], rtol=0.05)
    assert original.get_params()["holidays"] is calendar is original.holidays
    assert original.clone() == original and type(original.clone().holidays) is type(calendar)


def test_a_calendar_that_a_grid_has_emptied_warns():
    with pytest.warns(UserWarning, match="holidays is an empty mapping"):
        fit(noisy(us_trade())[:30], holidays={}, **QUICK)


@pytest.mark.statistical
@pytest.mark.parametrize("calendar", ["NG", holidays.TR(language="tr")], ids=["code", "Turkish"])
def test_an_estimated_feast_is_the_same_feast(calendar):
    source = holidays.NG(language="en_US") if calendar == "NG" else holidays.TR(language="tr")
    days = pd.date_range("2019", "2040")
    feasts = [day for day in days if re.search("Fitr|Ramazan", source.get(day, ""))]
    feasts = [day for day in feasts if "observed" not in source.get(day)]
    assert re.search("estimated|tahmini", source.get(feasts[-1]))
    forecaster = fit(noisy(halved_on(feasts, days))[:"2023"], holidays=calendar, sp=1, **QUICK)
    np.testing.assert_allclose(forecaster.predict(pd.DatetimeIndex(feasts[-1:])), 50, rtol=0.1)
    assert not forecaster.holidays_.index.str.contains("estimated|tahmini").any()


@pytest.mark.statistical
def test_a_remark_is_part_of_a_name_unless_it_is_a_mark():
    factors = {"Match": 1.5, "Match (home)": 3.0, "Match (away)": 0.5}
    events = {day: list(factors)[k % 3] for k, day in enumerate(DAYS[5:365:12])}
    truth = 100 * pd.Series(events).map(factors).reindex(DAYS[:365], fill_value=1)
    events["2020-06-01"] = "Match (Observed)"
    found = fit(noisy(truth), holidays=events, **QUICK).holidays_["day"]
    assert found.to_dict() == pytest.approx(factors, rel=0.05)


@pytest.fixture
def set_language(monkeypatch):
    return lambda language: monkeypatch.setenv("LANGUAGE", language)


@pytest.mark.statistical
@pytest.mark.slow
def test_priors_do_not_depend_on_the_language(set_language):
    days, english = DAYS[:730], holidays.DE(language="en_US")
    is_ascension = np.array([english.get(day) == "Ascension Day" for day in days])
    truth = halved_on(english, days).mask(is_ascension, 300)
    panel = pd.concat({k: noisy(truth) * (k + 1) for k in range(4)}).to_frame("y")
    tables = []
    for language, calendar in ("de", "DE"), ("en_US", holidays.DE(language="de")):
        set_language(language)
        tables.append(learner(holidays=calendar).pretrain(panel).priors_)
    assert "holiday[day: Ascension Day]" in set(tables[0]["parameter"])
    assert "holiday[day: Christi Himmelfahrt]" in set(tables[1]["parameter"])
    for table, language in itertools.product(tables, ["de", "en_US", "C"]):
        set_language(language)
        for calendar in "DE", holidays.DE():
            new = fit(noisy(truth)["2020-05-04":"2020-05-18"], holidays=calendar, priors=table)
            assert new.predict([3]).item() == pytest.approx(300, rel=0.15)


@pytest.mark.parametrize(
    ("calendar", "first", "last"),
    [(holidays.US(years=2024, expand=False), 2024, 2024), ("US", 2024, 2074)],
    ids=["not expanding", "fifty years on"],
)
def test_a_year_that_the_calendar_lacks_warns(calendar, first, last):
    y = noisy(pd.Series(100.0, pd.date_range(f"{first}-01-01", periods=12, freq="MS")))
    forecaster = fit(y, holidays=calendar, **QUICK)
    with warnings.catch_warnings(action="error", category=UserWarning):
        forecaster.predict(pd.DatetimeIndex([f"{last}-12-01"]))
    with pytest.warns(UserWarning, match=f"does not list all the holidays of {last + 1}"):
        forecaster.predict(pd.DatetimeIndex([f"{last + 1}-01-01"]))


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("code", ["DE-Augsburg", "de-augsburg", "de-by", "DE-Bayern", "IN"])
def test_codes_in_any_case_and_no_word_of_distant_years(code):
    forecaster = fit(noisy(us_trade())[:60], holidays=code, **QUICK)
    assert len(forecaster.predict([1, 400])) == 2
    assert forecaster.holidays_.index.str.contains("Peace").any() == ("burg" in code)


def test_no_event_in_range_gives_an_empty_table():
    forecaster = fit(noisy(us_trade())[:30], holidays={"1990-01-01": "long ago"}, **QUICK)
    assert forecaster.holidays_.empty and forecaster.get_fitted_params()["holidays"].shape == (0, 3)
