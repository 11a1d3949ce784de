"""Cycles that nobody named, and the days inside a step."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from sktime_lsgt._calendar.inference import find_timeline
from sktime_lsgt._calendar.trading_days import count_days
from sktime_lsgt._choices.seasons.patterns import find_patterns
from sktime_lsgt.plotting import plot_effects
from tests.support.expected import unsettled_chains
from tests.support.processes import fit_dated
from tests.support.seeds import exactly, generator, most_seeds
from tests.support.series import drifting, fit, noisy, wave

pytestmark = unsettled_chains
SHAPES = {
    "spike": lambda turns: 100 + 150 * (turns < 0.06),
    "wave": lambda turns: 200 + 60 * np.sin(2 * np.pi * turns),
    "sawtooth": lambda turns: 100 + 90 * turns,
}


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("shape", "period", "length", "freq"),
    [
        ("spike", 14, 120, "D"),
        ("spike", 28, 500, "D"),
        ("spike", 31, 400, "D"),
        ("spike", 10, 200, "B"),
        ("spike", 6, 90, "W"),
        ("wave", 17.3, 150, "D"),
        ("wave", 88, 900, "D"),
        ("wave", 5.4, 60, "YS"),
        ("wave", 12.42, 900, "h"),
        ("sawtooth", 11, 100, "D"),
        ("sawtooth", 5, 80, "MS"),
        ("sawtooth", 50, 600, "h"),
    ],
)
def test_a_cycle_is_found_named_and_forecast(shape, period, length, freq):
    truth = SHAPES[shape](np.arange(length + 60) % period / period)
    forecaster = fit_dated(noisy(truth, 0.03)[:length], freq)
    assert np.isclose(forecaster.sp_, period, rtol=0.004).sum() == 1
    assert not hasattr(forecaster, "times_of_day_")
    np.testing.assert_allclose(forecaster.predict(range(1, 61)), truth[length:], rtol=0.12)


@most_seeds
@pytest.mark.parametrize("sign", [1, -1])
def test_a_cycle_is_found_though_the_data_ends_on_its_step(sign, seed):
    y = noisy(150 + sign * 8.0 * (np.arange(100) % 11 - 5), 0.03, seed)
    assert fit(y, n_samples=32).sp_ == 11


@pytest.mark.statistical
def test_a_cycle_that_has_just_failed_to_come_is_not_taken():
    t = np.arange(200)
    assert fit(noisy(np.where((t % 20 > 16) & (t < 190), 40.0, 100)), n_samples=8).sp_ == 1


@pytest.mark.statistical
def test_two_cycles_without_dates():
    y = noisy((100 + 30 * wave(400, 7)) * (1 + 0.2 * wave(400, 45)), 0.03)
    assert fit(y, n_samples=8).sp_ == (7, 45)


@pytest.mark.statistical
def test_a_fortnight_of_hours_is_still_split():
    t = np.arange(84 * 24)
    truth = (100 + 30 * wave(len(t), 24)) * np.where(t // 24 % 14 == 4, 1.6, 1)
    forecaster = fit_dated(noisy(truth, 0.03)[:-336], "h")
    assert len(forecaster.times_of_day_) == 24 and forecaster.sp_ == (24, 168, 336)
    np.testing.assert_allclose(forecaster.predict(range(1, 337)), truth[-336:], rtol=0.15)


@pytest.mark.parametrize("settings", [{"sp": 7}, {"preset": "paper"}], ids=str)
def test_a_named_period_and_the_papers_model_get_no_other(settings):
    assert fit_dated(noisy(SHAPES["spike"](np.arange(200) % 14 / 14)), **settings).sp_ == 7


@pytest.mark.statistical
def test_a_regular_promotion_and_its_dip_are_no_cycle():
    deal = np.arange(160) % 6 == 2
    X = pd.DataFrame({"deal": deal})
    assert fit(noisy(100 * 1.5**deal * 0.8 ** np.roll(deal, 1), 0.02), X, n_samples=8).sp_ == 1


@pytest.mark.statistical
@pytest.mark.parametrize("length", [25, 60, 200, 1000])
@pytest.mark.parametrize("rate", [0, 0.85, 1], ids=["white", "AR(1)", "walk"])
def test_noise_has_a_cycle_at_most_once_in_a_hundred(rate, length):
    timeline, steps = find_timeline(pd.RangeIndex(length)), np.arange(length)
    series = (drifting(length, rate % 1, seed) for seed in range(200))
    series = (each.cumsum() if rate == 1 else each for each in series)
    found = (find_patterns(timeline, steps, y, np.empty((length, 0)), []) for y in series)
    assert sum(bool(each.periods) for each in found) <= 2


def test_trading_days_are_the_daily_calendar_summed():
    days = pd.date_range("2019-12-30", "2024-03-31")
    left, weekday = days.days_in_month - days.day, days.dayofweek
    turns = 2 * np.pi * (days.day - 1) / days.days_in_month
    daily = pd.DataFrame(
        {
            4: 1 * (weekday == 4) - (weekday == 6),
            6: (days.month == 2) & (days.day == 29),
            7: np.cos(turns) / 7,
            10: np.sin(2 * turns) / 7,
            25: days.day == 15,
            41: left == 0,
            53: (weekday == 2) & (days.day >= 8) & (days.day <= 14),
            66: (weekday == 4) & (left < 7),
        },
        days,
    )
    for freq in "D", "W", "MS", "QE":
        sums = daily.resample(freq).sum()[1:-1]
        found = count_days(find_timeline(sums.index), (*daily,), len(sums))
        np.testing.assert_allclose(found, sums.astype(float), atol=1e-9)


DAYS = pd.date_range("2012-01-02", "2024-12-31")  # Up to a quarter with 14 Mondays.
LEFT = DAYS.days_in_month - DAYS.day
CALENDARS = {
    "Saturdays in months": ("MS", 100, DAYS.dayofweek == 5, 4),
    "Mondays in quarters": ("QE", 36, DAYS.dayofweek == 0, 12),
    "the 15th in weeks": ("W", 120, DAYS.day == 15, 4),
    "the month's end in weeks": ("W", 300, LEFT == 0, 4),
    "the last Friday": ("D", 500, (DAYS.dayofweek == 4) & (LEFT < 7), 1),
    "the first Monday": ("D", 250, (DAYS.dayofweek == 0) & (DAYS.day <= 7), -0.6),
}


@pytest.mark.statistical
@pytest.mark.parametrize("name", CALENDARS)
def test_a_step_is_a_sum_of_days(name):
    freq, length, is_special, extra = CALENDARS[name]
    truth = pd.Series(100.0 + 100 * extra * is_special, DAYS).resample(freq).sum()[1:]
    fh = np.arange(1, min(len(truth) - length, 70))
    forecaster = fit(noisy(truth, 0.005)[:length], n_samples=32)
    forecast = forecaster.predict(fh)
    np.testing.assert_allclose(forecast, truth[forecast.index], rtol=0.02)
    parts, terms = forecaster.predict_contributions(fh), forecaster.predict_components(fh)
    assert np.ptp(parts["trading days"]) > 0.02 * truth.mean()
    assert "trading days" in [
        each.get_title("left") for each in plot_effects(forecaster)[0].figure.axes
    ]
    plt.close()
    with exactly():
        np.testing.assert_allclose(parts.sum(axis=1), forecast)
        level = terms.drop(columns="seasonal").sum(axis=1) + forecaster.shift_
        np.testing.assert_allclose(level * terms["seasonal"] - forecaster.shift_, forecast)


@pytest.mark.statistical
def test_coefficients_keep_to_the_columns_of_x():
    y = pd.Series(100.0 + 400 * (DAYS.dayofweek == 5), DAYS).resample("MS").sum()[1:]
    X = pd.DataFrame({"price": generator().normal(0, 0.1, len(y))}, y.index)
    forecaster = fit(noisy(y * np.exp(-X["price"]), 0.01), X, n_samples=32, holidays="US")
    assert forecaster.coef_.to_dict() == {"price": pytest.approx(-1, abs=0.15)}
    assert "trading days" in forecaster.predict_contributions([-1], X)


@most_seeds
@pytest.mark.parametrize(("freq", "period", "every"), [("D", 7, 10), ("MS", 12, 5)])
def test_regular_gaps_in_a_strong_season_are_no_cycle(freq, period, every, seed):
    t = np.arange(360)
    y = noisy(100 + 60 * (t % period) / period, 0.01, seed)
    assert fit_dated(np.where(t % every == 3, np.nan, y), freq).sp_ == period
