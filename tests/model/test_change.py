"""Series that change: a level that returns, a season that steps, a trend that turns."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.seeds import generator, most_seeds
from tests.support.series import bands, daily, drifting, fit, monthly, noisy

FAST = {"n_samples": 32}


@most_seeds
def test_a_level_returns_and_its_interval_stops_growing(seed):
    wander = drifting(1000, 0.93, seed)
    wander[-30:] += np.linspace(0, 2.5 - wander[-1], 30)
    forecaster = fit(daily(noisy(100 + 10 * wander, 0.02, seed + 100)), **FAST)
    lower, median, upper = bands(forecaster, [1, 100, 300])
    assert median[0] > 117
    assert median[1:] == pytest.approx(100, abs=9)
    assert (upper - lower)[2] < 1.25 * (upper - lower)[1]
    level = forecaster.predict_components([1, 100])["level"]
    assert level.diff().iloc[1] < -12


@pytest.mark.statistical
def test_a_random_walk_keeps_most_of_its_level():
    pulls = []
    for walk in 1000 + np.cumsum(generator().normal(0, 5, (16, 1000)), axis=1):
        lower, median, upper = bands(fit(daily(walk), sp=1, **FAST), [30])
        pulls.append(abs(median - walk[-1]) / (upper - lower))
    assert np.mean(pulls) < 0.12  # One walk gives 0.077 ± 0.057, so this is three standard errors.


@pytest.mark.statistical
@pytest.mark.parametrize("freq", ["D", "W", "MS"])
def test_a_long_trend_is_not_pulled_back(freq):
    truth = pd.Series(100 + np.arange(460.0), pd.date_range("1990", periods=460, freq=freq))
    found = fit(noisy(truth, 0.02)[:400], **FAST).predict([60])
    assert found.item() == pytest.approx(truth.iloc[-1], rel=0.03)


def weekends(new, n_weeks, length=730):
    days = pd.date_range("2022-01-03", periods=length + 7)
    weekend = np.where(np.arange(length + 7) < length - 7 * n_weeks, 600, new)
    return pd.Series(np.where(days.dayofweek < 5, 1000.0, weekend), days)


@pytest.mark.parametrize(
    ("new", "n_weeks", "length"), [(250, 3, 730), (1200, 4, 300), (300, 8, 1500)]
)
@most_seeds
@unsettled_chains
def test_a_weekday_that_has_changed_is_followed(seed, new, n_weeks, length):
    truth = weekends(new, n_weeks, length)
    found = fit(noisy(truth, 0.02, seed)[:-7], **FAST).predict(np.arange(1, 8))
    np.testing.assert_allclose(found, truth[-7:], rtol=0.12)


@most_seeds
def test_christmas_and_new_year_do_not_change_their_weekday(seed):
    y = noisy(daily(np.full(340, 100.0), "2024-02-01"), 0.03, seed)
    y[["2024-12-25", "2025-01-01"]] = 30
    np.testing.assert_allclose(fit(y, **FAST).predict(np.arange(1, 8)), 100, rtol=0.1)


@pytest.mark.statistical
@pytest.mark.parametrize("n_years", [6, 20])
@pytest.mark.parametrize(
    ("old", "recent", "expected"),
    [(1.3, [1, 1], 1), (1, [1.4, 1.4], 1.4), (1.3, [2.6, 2.6], 2.6), (1.3, [1.3, 1], 1.3)],
    ids=["ended", "began", "doubled", "one odd year"],
)
def test_a_yearly_peak_is_followed_once_it_has_changed_twice(n_years, old, recent, expected):
    factors = np.ones((n_years, 12))
    factors[:, 6] = [old] * (n_years - 2) + recent
    found = fit(monthly(noisy(500 * factors.ravel(), 0.01))).predict([6, 7, 8])
    np.testing.assert_allclose(found, [500, 500 * expected, 500], rtol=0.06)


@pytest.mark.parametrize(("freq", "per_year"), [("D", 365), ("W", 52)])
@pytest.mark.parametrize("sign", [1, -1])
@most_seeds
def test_a_trend_that_has_turned_is_followed(seed, freq, per_year, sign):
    years = np.arange(int(4.5 * per_year)) / per_year
    truth = 750 + sign * (250 - 150 * years + 400 * np.maximum(years - 3, 0))
    y = noisy(pd.Series(truth, pd.date_range("2020", periods=len(years), freq=freq)), 0.01, seed)
    lower, median, upper = bands(fit(y[: 4 * per_year], **FAST), [1, per_year // 2])
    assert np.diff(median).item() == pytest.approx(125 * sign, rel=0.5)
    assert (upper - lower)[1] > 3 * (upper - lower)[0]  # It may turn again.


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("start", "length", "is_high"),
    [
        ("2022-11-15", 555, lambda x: (x + pd.offsets.QuarterEnd(0) - x).days < 3),
        ("2021-02-01", 420, lambda x: (x.month % 3 == 1) & (x.day == 15)),
        ("2023-01-01", 310, lambda x: x.day == 30),
        ("2023-01-01", 310, lambda x: x.days_in_month - x.day == 2),
    ],
    ids=["a quarter's end", "a quarter's 15th", "the 30th", "two days before a month's end"],
)
def test_days_are_counted_from_either_end_of_a_month_or_a_quarter(start, length, is_high):
    days = pd.date_range(start, periods=length + 120)
    truth = pd.Series(np.where(is_high(days), 200.0, 100), days)
    found = fit(noisy(truth, 0.03)[:length], **FAST).predict(np.arange(1, 121))
    np.testing.assert_allclose(found, truth[length:], rtol=0.15)


@pytest.mark.statistical
def test_a_year_brings_no_quarter():
    wave = 100 + 30 * np.abs(np.sin(np.pi * np.arange(2500) / 365.25)) ** 8
    assert fit(daily(noisy(wave, 0.02)), **FAST).sp_ == (7, 365)


@pytest.mark.statistical
@pytest.mark.parametrize(("n_high", "least"), [(1, 165), (3, 190)])
def test_without_robustness_a_last_jump_is_believed(n_high, least):
    y = daily(noisy(np.repeat([100.0, 200.0], [700, n_high]), 0.015))
    forecaster = fit(y, robust=False, **FAST)
    assert least < forecaster.predict([1]).item() < 215
    assert forecaster.outliers_.empty
