"""The symptom behind each of the smaller rules in docs/model.md."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from tests.series import bands, fit, monthly, noisy, seasonal, wave

YEAR = range(1, 13)


def test_a_value_next_to_zero_does_not_throw_its_season():
    y = noisy(seasonal(14))
    y[3] = 1e-3
    assert bands(fit(monthly(y)), YEAR)[2].max() < 220


def test_rare_sales_are_no_outliers():
    rng = np.random.default_rng(0)
    series = rng.poisson(0.3, (8, 60)) * rng.integers(1, 4, (8, 60))
    assert sum(len(fit(monthly(y), n_samples=32).outliers_) for y in series) < 4


@pytest.mark.parametrize("y", [[100.0], [100.0, 104.0]])
def test_one_or_two_points_have_no_global_trend(y):
    parts = fit(y).predict_samples([24]).abs()
    assert parts.quantile(0.9, axis=1).item() < 2000


def test_a_short_series_believes_a_moderate_jump():
    y = 100 + np.cumsum([0, 1, 2, 1, -1, -2, -1, 1, 2, 2, -1, -2, -2, 1, 1, 2, -1, -2, -1, 16.0])
    assert fit(y).predict([1]).item() > y[-2] + 7


def test_the_level_of_hours_does_not_chase_each_hour():
    errors = signal.lfilter([0.02], [1, -0.97], np.random.default_rng(0).normal(size=600))
    lower, _, upper = bands(fit(100 * np.exp(0.3 * wave(600, 24) + errors), sp=(24, 168)), [168])
    assert (upper - lower).item() < 60


def test_weekly_sales_that_x_moves_keep_a_steady_level():
    weeks = pd.date_range("2022-01-02", periods=60, freq="W")
    X = pd.DataFrame({"deal": np.arange(60) % 4 == 0}, weeks)
    errors = signal.lfilter([0.15], [1, -0.2], np.random.default_rng(0).normal(size=60))
    lower, _, upper = bands(fit((100 * 2 ** X["deal"] * np.exp(errors))[:45], X), [1, 13], X)
    assert (upper - lower)[1] < 1.4 * (upper - lower)[0]


def test_one_huge_value_does_not_widen_the_intervals():
    y = noisy(np.full(60, 100.0))
    y[20] = 1e5
    lower, _, upper = bands(fit(y), [1])
    assert (upper - lower).item() < 50


def test_christmas_eve_keeps_its_week():
    days = pd.date_range("2012-01-02", "2023-12-31")
    truth = pd.Series(100.0 + 700 * (days.strftime("%m%d") == "1224"), days)
    truth = truth.resample("W").mean()
    forecast = fit(noisy(truth, 0.03)[:-208]).predict(truth.index[-208:])
    np.testing.assert_allclose(forecast, truth[-208:], rtol=0.2)


@pytest.mark.parametrize("growth", [1.03, 1.2, 0.9])
def test_exact_growth_goes_on(growth):
    y = 10 * growth ** np.arange(70)
    forecasts = [fit(y[:60], random_state=seed).predict([10]) for seed in range(5)]
    assert np.median(forecasts) == pytest.approx(y[-1], rel=0.03)


@pytest.mark.parametrize("scale", [1e-3, 1e-9])
def test_a_tiny_prior_switches_the_global_trend_off(scale):
    y = 100 + np.random.default_rng(0).normal(0.3, 2, 40).cumsum()
    assert abs(fit(y, priors={"s_gamma": scale}).posterior_["gamma"]).mean() < 1e4 * scale


@pytest.mark.filterwarnings("error")
def test_large_counts_that_wander_get_a_quick_level():
    y = np.random.default_rng(0).poisson(1e6 + 1e4 * np.arange(60))
    assert fit(y, likelihood="counts").predict([1]).item() == pytest.approx(y[-1], rel=0.03)
