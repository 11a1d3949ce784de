"""Seasons that follow the calendar and the clock."""

import warnings

import numpy as np
import pandas as pd
import pytest

from tests.support.seeds import generator, most_seeds
from tests.support.series import fit

QUICK = {"n_samples": 50, "n_paths": 512}
WEEKDAYS = np.array([160, 110, 100, 90, 60])


def noisy(values, index=None, noise=0.02, seed=0):
    values = np.asarray(values, dtype=float)
    return pd.Series(values * (1 + noise * generator(seed).normal(size=len(values))), index)


def christmas(days):
    yearly = 1 + 0.2 * np.sin(2 * np.pi * days.dayofyear / 365.25)
    weekly = np.where(days.dayofweek > 4, 0.8, 1)
    return pd.Series(
        100 * yearly * weekly * np.where(days.strftime("%m%d") == "1225", 0.4, 1), days
    )


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("freq", "sp", "found"),
    [
        ("D", (7, 365), (7, 365)),
        ("D", (7, 365.25), (7, 365.25)),
        ("D", "auto", (7, 365)),
        ("B", "auto", (5, 261)),
    ],
)
def test_christmas_keeps_its_date_after_a_leap_day(freq, sp, found):
    truth = christmas(pd.date_range("2017-01-02", "2020-12-31", freq=freq))
    forecaster = fit(noisy(truth, truth.index)[:"2020-11"], sp=sp, **QUICK)
    future = truth["2020-12":]
    assert set(found) <= set(forecaster.sp_)  # Three Christmases may also pass for a 25th.
    np.testing.assert_allclose(forecaster.predict(future.index), future, rtol=0.1)


@pytest.mark.statistical
@pytest.mark.parametrize("sp", ["auto", 52.18])
@pytest.mark.parametrize("stamp", ["last day", "first day", "period"])
def test_the_christmas_week_keeps_its_place_after_53_weeks(stamp, sp):
    weeks = pd.period_range("2012-01-02", "2019-02-01", freq="W")
    last = weeks.end_time.normalize()
    index = {"last day": last, "first day": weeks.start_time, "period": weeks}[stamp]
    truth = np.where((last.month == 12) & (last.day >= 25), 200.0, 100.0)
    forecast = fit(noisy(truth, index)[:-20], sp=sp, **QUICK).predict(range(1, 21))
    np.testing.assert_allclose(forecast, truth[-20:], rtol=0.08)


@pytest.mark.statistical
@pytest.mark.parametrize(("period", "length"), [(52.18, 900), (30.44, 500), (7.5, 200), (2.4, 100)])
def test_a_fractional_period_is_honoured(period, length):
    truth = 100 * np.exp(0.3 * np.sin(2 * np.pi * np.arange(length + 60) / period))
    with warnings.catch_warnings(action="error", category=UserWarning):
        forecaster = fit(noisy(truth[:length]), sp=period, **QUICK)
        np.testing.assert_allclose(forecaster.predict(range(1, 61)), truth[length:], rtol=0.05)
    assert forecaster.sp_ == period


@most_seeds
@pytest.mark.parametrize("n_days", [740, 1100])
def test_last_years_shocks_are_no_season(n_days, seed):
    days, truth = pd.date_range("2021-01-01", periods=n_days), np.full(n_days, 100.0)
    truth[-340:-290] *= 0.5
    truth[-350] *= 3
    forecaster = fit(noisy(truth, days, 0.04, seed), **QUICK)
    assert forecaster.sp_ == 7
    np.testing.assert_allclose(forecaster.predict(range(1, 91)), 100, rtol=0.06)


def test_the_papers_model_only_counts_steps():
    truth = christmas(pd.date_range("2019-01-01", "2021-12-31"))
    assert fit(truth, preset="paper", n_samples=2).sp_ == 7
    dated, plain = (fit(y, sp=365, preset="paper", n_samples=2) for y in (truth, truth.to_numpy()))
    np.testing.assert_array_equal(dated.predict([1, 9]), plain.predict([1, 9]))


@pytest.mark.statistical
@pytest.mark.parametrize("sp", ["auto", 5])
def test_business_days_with_holidays_keep_their_week(sp):
    closed = pd.date_range("2024-01-10", periods=20, freq="11D")
    days = pd.bdate_range("2024-01-01", periods=135, freq="C", holidays=closed)
    truth = WEEKDAYS[days.dayofweek]
    forecaster = fit(noisy(truth, days)[:120], sp=sp)
    assert forecaster.sp_ == 5
    np.testing.assert_allclose(forecaster.predict(range(1, 16)), truth[120:], rtol=0.04)


def shop(hours):
    return (
        100
        + 80 * np.exp(-((hours.hour.to_numpy() - 12.5) ** 2) / 2)
        + 5 * hours.dayofweek.to_numpy()
    )


@pytest.mark.statistical
@pytest.mark.parametrize("closes", [16, 17], ids=["business hours", "hours with gaps"])
def test_opening_hours_keep_their_day(closes):
    hours = pd.date_range("2024-01-01", periods=24 * 7 * 7, freq="h")
    hours = hours[(hours.dayofweek < 5) & (hours.hour >= 9) & (hours.hour <= closes)]
    past, future = hours[hours < "2024-02-12"], hours[hours >= "2024-02-12"]
    forecaster = fit(noisy(shop(past), past), **QUICK)
    with warnings.catch_warnings(action="error", category=UserWarning):
        np.testing.assert_allclose(forecaster.predict(future), shop(future), rtol=0.07)
    if closes == 17:
        for time in "2024-02-12 03:00", "2024-02-17 12:00":
            with pytest.warns(UserWarning, match=f"no value at the same point.*{time}"):
                forecaster.predict(pd.DatetimeIndex([time]))


@pytest.mark.statistical
@pytest.mark.parametrize(("start", "freq"), [("2024-03-17", "h"), ("2024-10-13", "30min")])
@pytest.mark.parametrize("n_days", [13, 15])
def test_a_daily_pattern_follows_the_local_clock(start, freq, n_days):
    times = pd.date_range(start, periods=(n_days + 3) * 48, freq="30min", tz="Europe/Berlin")
    times = times[:: 2 if freq == "h" else 1]
    truth = np.where((times.hour >= 8) & (times.hour < 12), 200.0, 100.0)
    end = len(times) * n_days // (n_days + 3)
    forecast = fit(noisy(truth, times)[:end], **QUICK).predict(times[end:])
    np.testing.assert_allclose(forecast, truth[end:], rtol=0.2)
    assert abs(forecast / truth[end:] - 1).mean() < 0.03
