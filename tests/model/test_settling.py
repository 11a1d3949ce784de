"""Trends that level off, stall or are undone by steps, and series that have ended."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.processes import fit_dated, regret
from tests.support.seeds import generator, most_seeds
from tests.support.series import bands, fit, noisy, wave

pytestmark = [pytest.mark.statistical, unsettled_chains]


@pytest.mark.parametrize(
    ("length", "freq", "start", "end"),
    [(22, "QS", 900, 250), (30, "MS", 0.8, 0.3), (100, "W", 7e5, 2e5), (80, "W", 100, 800)],
)
def test_an_approach_ends_at_its_limit(length, freq, start, end):
    truth = end + (start - end) * np.exp(-3.5 * np.arange(2 * length) / length)
    forecast = fit_dated(noisy(truth, 0.015)[:length], freq).predict([1, length])
    np.testing.assert_allclose(forecast, truth[[length, -1]], rtol=0.1)


@pytest.mark.parametrize(
    ("length", "freq", "start", "end"), [(40, "QS", 5, 60), (90, "W", 900, 300), (400, "D", 1, 9)]
)
def test_an_s_curve_stays_level(length, freq, start, end):
    truth = start + (end - start) / (1 + np.exp(4.5 - 12 * np.arange(length) / length))
    forecast = fit_dated(noisy(truth, 0.01), freq).predict([1, length // 2])
    np.testing.assert_allclose(forecast, end, rtol=0.05)


@pytest.mark.parametrize(
    ("length", "slope", "onset"), [(30, 500, 0.5), (60, -500, 0.5), (200, 500, 0.7)]
)
def test_a_trend_that_has_set_in_is_no_s_curve(length, slope, onset):
    t = np.arange(length + length // 5) / length
    truth = 600 + slope * 0.09 * np.logaddexp(0, (t - onset) / 0.09)
    forecast = fit_dated(generator().normal(truth, 1)[:length], "W", sp=1).predict([length // 5])
    assert forecast.item() - truth[length - 1] == pytest.approx(slope / 5, rel=0.25)


@pytest.mark.parametrize("length", [120, 500])
def test_the_intervals_on_a_plateau_are_about_right(length):
    truth = 40 + 80 * np.exp(-3 * np.arange(length + 40) / length)
    values = truth * generator().normal(1, 0.02, (300, len(truth)))
    assert regret(fit_dated(values[0, :length]), values[:, length:]) < 1.6


@pytest.mark.parametrize("length", [25, 200])
@pytest.mark.parametrize("kind", ["line", "fall", "growth", "counter"])
@most_seeds
def test_a_steady_trend_goes_on(kind, length, seed):
    t, rng = np.arange(2 * length) / length, generator(seed)
    y = {
        "line": lambda: rng.normal(100 + 200 * t, 4),
        "fall": lambda: rng.normal(500 - 150 * t, 3),
        "growth": lambda: np.exp(rng.normal(t, 0.02)),
        "counter": lambda: rng.gamma(6, 2, len(t)).cumsum(),
    }[kind]()
    forecast = fit_dated(y[:length], "W", random_state=seed, sp=1).predict([length]).iloc[0]
    assert (forecast - y[length]) / (y[-1] - y[length]) > 0.4


@pytest.mark.parametrize(
    ("moving", "still", "freq", "step"), [(30, 20, "MS", 40), (60, 40, "W", -3), (300, 100, "D", 1)]
)
def test_a_counter_that_has_stalled_stays(moving, still, freq, step):
    y = 1000 + step * np.append(generator().poisson(1.5, moving), np.zeros(still)).cumsum()
    lower, median, upper = bands(fit_dated(y, freq), [1, still])
    np.testing.assert_allclose(median, y[-1], atol=0.02 * np.ptp(y))
    assert lower[1] < y[-1] < upper[1]


@pytest.mark.parametrize(
    ("alive", "dead", "freq"), [(60, 14, "MS"), (200, 25, "W"), (500, 50, "D")]
)
def test_an_item_that_has_died_stays_dead(alive, dead, freq):
    y = np.append(generator().normal(30, 3, alive), np.zeros(dead))
    lower, median, _ = bands(fit_dated(y, freq), [1, 3 * dead])
    assert lower.max() == 0 and median.max() < 0.3


@pytest.mark.parametrize("after", [30, 250])
def test_the_anchor_does_not_undo_a_step_that_has_lasted(after):
    y = noisy(np.append(np.full(500, 100.0), np.full(70, after)))
    np.testing.assert_allclose(fit_dated(y).predict([1, 200]), after, rtol=0.06)


def test_a_step_under_the_anchor_costs_the_intervals_little():
    truth, regrets = np.append(np.full(300, 100.0), np.full(300, 60.0)), []
    for seed in range(12):
        values = truth * generator(seed).normal(1, 0.05, (100, len(truth)))
        regrets.append(regret(fit_dated(values[0, :400], random_state=seed), values[:, 400:]))
    assert np.mean(regrets) < 1.15


@pytest.mark.parametrize(("slope", "freq"), [(3, "D"), (-3, "W")])
def test_a_trend_that_steps_undo_keeps_its_slope_and_has_room_for_another(slope, freq):
    t = np.arange(340)
    truth = 1000 + slope * (t - 80 * np.searchsorted([90, 185, 290], t))
    forecaster = fit_dated(noisy(truth, 0.002)[:310], freq, sp=1)
    lower, median, upper = bands(forecaster, [30])[:, 0]
    assert median - truth[309] == pytest.approx(30 * slope, rel=0.2)
    assert (median - (lower if slope > 0 else upper)) / slope > 40


@pytest.mark.parametrize("opens", [True, False])
@pytest.mark.parametrize(("freq", "period", "old", "new"), [("D", 7, 60, 16), ("MS", 12, 12, 6)])
def test_auto_follows_a_season_that_has_changed(opens, freq, period, old, new):
    t = np.arange(period * (old + new))
    is_shut = (t % period == 3) & ((t < period * old) == opens)
    y = generator().poisson(50, len(t)) * ~is_shut
    forecast = fit_dated(y.astype(float), freq, likelihood="auto").predict([3, 4])
    np.testing.assert_allclose(forecast, [50, 50 * opens], atol=13)


@pytest.mark.parametrize(("freq", "period"), [("MS", 12), ("QS", 4)])
def test_decades_are_forecast_alike_with_dates_and_without(freq, period):
    level = 100 * np.exp(generator().normal(0.003, 0.02, 260).cumsum())
    y, fh = noisy(level * (1 + 0.2 * wave(260, period))), np.arange(1, 25)
    dated = bands(fit_dated(y, freq, sp=period), fh)
    undated = bands(fit(pd.Series(y), sp=period, n_samples=32), fh)
    assert np.mean(abs(dated - undated) / (dated[2] - dated[0])) < 0.03


@most_seeds
def test_two_years_of_growth_are_no_yearly_season(seed):
    y = 50 * np.exp(0.003 * np.arange(730) + generator(seed).normal(0, 0.05, 730))
    assert fit_dated(y, random_state=seed).sp_ == 7
