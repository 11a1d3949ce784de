"""Paydays, closed months, long feasts and bridge days."""

import datetime

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

from sktime_lsgt import LSGTForecaster
from sktime_lsgt._calendar.cycles import MONTH_LAYOUTS, Cycle
from sktime_lsgt._calendar.holidays import LAGS
from sktime_lsgt._calendar.inference import find_timeline
from tests.support.seeds import exactly, moved
from tests.support.series import fit, learner, noisy

QUICK = {"n_samples": 50, "n_paths": 512}


@pytest.mark.statistical
@pytest.mark.parametrize(("start", "fall"), [("2018-01-01", 1), ("2017-06-01", 14)])
@pytest.mark.parametrize("sharp", [True, False])
def test_august_survives_a_lockdown(start, fall, sharp):
    days = pd.date_range(start, periods=6 * 365)
    slump = np.interp((days - pd.Timestamp("2020-03-15")).days, [0, fall, 730], [1, 0.1, 1])
    dip = days.month == 8 if sharp else np.exp(-(((days.dayofyear.to_numpy() - 228) / 18) ** 4))
    y = pd.Series(noisy(1000 * (1 - 0.4 * dip) * slump), days)
    by_month = fit(y[:-365], **QUICK).predict(days[-365:]).groupby(lambda day: day.month).mean()
    assert by_month[8] / by_month[[6, 10]].mean() == pytest.approx(0.6 if sharp else 0.65, abs=0.05)
    assert by_month[8] == pytest.approx(630 if sharp else 680, abs=80)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("freq", "paydays"), [*(("D", each) for each in ("MS", "ME", "BME", "BMS")), ("B", "BME")]
)
def test_paydays(freq, paydays):
    days = pd.date_range("2022-01-01", periods=790, freq=freq)
    truth = pd.Series(
        np.where(days.isin(pd.date_range("2022", "2026", freq=paydays)), 360, 200), days
    )
    forecaster = fit(noisy(truth)[:700], **QUICK)
    np.testing.assert_allclose(forecaster.predict(days[700:]), truth[700:], rtol=0.1)
    assert forecaster.sp_[:2] == {"D": (7, 30.44), "B": (5, 21.74)}[freq]
    assert len(forecaster.outliers_) < 5


@pytest.mark.statistical
def test_a_new_item_learns_its_siblings_payday():
    days = pd.date_range("2023-01-10", periods=260)
    truth = pd.Series(np.where(days.is_month_start, 360.0, 200.0), days)
    siblings = pd.concat({k: noisy(truth, seed=k)[:200] for k in range(5)}).to_frame("y")
    forecaster = learner().pretrain(siblings).fit(noisy(truth)[210:225])
    np.testing.assert_allclose(forecaster.predict(days[225:]), truth[225:], rtol=0.15)


@pytest.mark.parametrize("layout", MONTH_LAYOUTS[:4])
def test_the_slots_of_a_month(layout):
    days = pd.date_range("2023-01-01", "2025-12-31")
    slots = Cycle(30.44, 31, "month", layout).positions(find_timeline(days), np.arange(len(days)))
    slots = (slots + Cycle(30.44, 31, "month", layout).first_slot(find_timeline(days))) % 31
    ends = ("BMS" if layout > 1 else "MS", 0), ("BME" if layout % 2 else "ME", 30)
    for freq, slot in ends:
        assert list(days[slots == slot]) == list(pd.date_range(days[0], days[-1], freq=freq))
    assert (slots == days.day - 1)[(days.day > 3) & (days.day < 26)].all()


@pytest.mark.parametrize(("freq", "n_slots"), [("M", 31), ("Q", 92)])
def test_slots_count_from_the_start_or_from_the_end(freq, n_slots):
    days = pd.date_range("2023-01-01", "2025-12-31")
    spans, steps = days.to_period(freq), np.arange(len(days))
    from_start, from_end = (
        Cycle(n_slots - 0.6, n_slots, "month", layout).positions(find_timeline(days), steps)
        % n_slots
        for layout in MONTH_LAYOUTS[4:]
    )
    np.testing.assert_array_equal(from_start, (days - spans.start_time).days)
    to_go = (spans.end_time - days).days
    np.testing.assert_array_equal(from_end, np.where(from_start, n_slots - 1 - to_go, 0))


NEW_YEARS = pd.to_datetime(["2021-02-12", "2022-02-01", "2023-01-22", "2024-02-10", "2025-01-29"])


@pytest.fixture(scope="module")
def factory():
    days = pd.date_range("2020-12-01", "2025-03-01")
    dips = [np.interp((days - day).days, [-9, 0, 5, 15], [1, 0.3, 0.3, 1]) for day in NEW_YEARS]
    truth = pd.Series(1000 * np.prod(dips, axis=0), days)
    return truth, fit(noisy(truth)[:"2024-11"], holidays="CN", **QUICK)


@pytest.mark.statistical
def test_a_long_window(factory):
    truth, forecaster = factory
    np.testing.assert_allclose(forecaster.predict(truth["2025":].index), truth["2025":], rtol=0.2)
    shapes, name = forecaster.holiday_shapes_, "Chinese New Year (Spring Festival)"
    np.testing.assert_allclose(shapes.loc[name, [-6, 0, 3, 12]], [0.77, 0.3, 0.3, 0.79], rtol=0.12)
    with exactly():
        np.testing.assert_allclose(forecaster.holidays_.loc[name], shapes.loc[name, [0, -1, 3]])
    assert (shapes.drop(name)[[-6, 12]] == 1).all(axis=None)
    assert sum("substituted" in each for each in shapes.index) == 1


def test_the_weights_of_the_knots(factory):
    events = factory[1]._lone_series().holidays
    days = np.arange(18600, 20200, 5)
    name = events.names.index("Chinese New Year (Spring Festival)")
    firsts = NEW_YEARS.to_numpy().astype("datetime64[D]").astype(int)
    expected = [
        [sum(max(1 - abs(day - first - knot) / 3, 0) for first in firsts) for knot in LAGS]
        for day in days
    ]
    np.testing.assert_allclose(events.weigh_lags(name, days), expected, atol=1e-12)


@pytest.mark.statistical
def test_a_bridge_day():
    days, calendar = pd.date_range("2019-01-01", "2023-10-08"), holidays.DE()
    is_off = np.array([day in calendar for day in days])
    bridges = ((days.dayofweek == 0) & np.roll(is_off, -1)) | (
        (days.dayofweek == 4) & np.roll(is_off, 1)
    )
    truth = pd.Series(np.where(is_off, 40, np.where(bridges, 70, 100)), days)
    forecaster = fit(noisy(truth)[:-10], holidays="DE", **QUICK)
    assert truth["2023-10-02"] == 70 and forecaster.holiday_shapes_.shape[1] < 10
    np.testing.assert_allclose(forecaster.predict(days[-10:]), truth[-10:], rtol=0.12)


@pytest.mark.statistical
@pytest.mark.parametrize("first_year", [2004, 2012, 2013])
def test_the_month_of_easter_sunday(first_year):
    months = pd.date_range(str(first_year), periods=180, freq="MS")
    truth = pd.Series([120 if easter(x.year).month == x.month else 100 for x in months], months)
    forecast = fit(noisy(truth, 0.03)[:144], holidays="DE").predict(months[144:])
    np.testing.assert_allclose(forecast, truth[144:], rtol=0.06)


@pytest.mark.statistical
def test_a_list_mixes_codes_calendars_and_mappings():
    days = pd.date_range("2022-01-01", "2024-07-31")
    own = {easter(year): "Easter" for year in range(2022, 2025)}
    is_off = [x in holidays.US() or x in holidays.FR() or x.date() in own for x in days]
    truth = pd.Series(np.where(is_off, 50, 100), days)
    forecaster = LSGTForecaster(holidays=["US", holidays.FR(language="en_US"), own], **QUICK)
    forecaster = forecaster.set_params(random_state=moved()).clone().fit(noisy(truth)[:"2023"])
    asked = [datetime.date(2024, 3, 31), "2024-06-05", "2024-07-04", "2024-07-14"]
    forecast = forecaster.predict(pd.DatetimeIndex(map(pd.Timestamp, asked)))
    np.testing.assert_allclose(forecast, [50, 100, 50, 50], rtol=0.15)


@pytest.mark.statistical
def test_the_year_leaves_the_month_its_harmonics():
    days = pd.date_range("2019-01-01", periods=1500)
    y = pd.Series(
        noisy(100 * 1.5 ** (days.day == 1) * 2 ** (days.dayofyear % 365 // 20 == 9)), days
    )
    _, month, year = fit(y, n_samples=8)._lone_series().structure.seasons
    assert month.slots == (0,) and all(each % 12 for each in year.harmonics)
