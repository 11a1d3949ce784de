"""Which seasons and holiday windows the data is taken to show."""

import numpy as np
import pandas as pd
import pytest

from sktime_lsgt._calendar.cycles import MONTH_LAYOUTS
from tests.support.expected import unsettled_chains
from tests.support.seeds import generator, most_seeds
from tests.support.series import daily, fit, noisy

START = "2019-01-01"
TINY = {"n_samples": 2, "n_burnin": 0}
pytestmark = unsettled_chains


@most_seeds
@pytest.mark.parametrize("harmonic", [1, 8])
def test_a_wave_that_recurs_earns_a_year(harmonic, seed):
    y = noisy(100 + 10 * np.sin(2 * np.pi * harmonic * np.arange(1100) / 365), seed=seed)
    # Across a leap day, the wave would truly be a cycle of its own, and not the calendar's.
    year = fit(daily(y, "2021-01-01"), **TINY)._lone_series().structure.seasons[-1]
    assert year.period == 365 and harmonic in year.harmonics
    assert (set(range(1, 7)) <= set(year.harmonics)) == (harmonic == 1)


@most_seeds
@pytest.mark.parametrize(("length", "n_known"), [(150, 20), (1200, 30)])
def test_a_few_scattered_values_earn_no_long_season(length, n_known, seed):
    rng = generator(seed)
    y = daily(rng.gamma(2, 3, length), START).where(rng.permutation(length) < n_known)
    assert fit(y, **TINY).sp_ == 7


@most_seeds
def test_weekdays_do_not_pass_for_a_payday_on_business_days(seed):
    days = pd.date_range("2022-01-01", periods=800)
    truth = 100 * np.where(days.dayofweek > 4, 0.3, 1) * np.where(days.day == 1, 1.2, 1)
    forecaster = fit(pd.Series(noisy(truth, 0.02, seed), days), **TINY)
    assert forecaster._lone_series().calendar.cycles[1].offset in MONTH_LAYOUTS[:2]


@pytest.mark.statistical
@pytest.mark.parametrize("length", [200, 12000])
def test_noise_has_no_hour(length):
    times, rng = pd.date_range("2024", periods=length, freq="min"), generator()
    y = pd.Series(100 + rng.normal(size=length), times)
    assert fit(y, **TINY).sp_ == 1440


@pytest.mark.statistical
def test_christmas_eve_keeps_its_week():
    days = pd.date_range("2012-01-02", "2023-12-31")
    truth = pd.Series(100.0 + 700 * (days.strftime("%m%d") == "1224"), days)
    truth = truth.resample("W").mean()
    forecast = fit(noisy(truth, 0.03)[:-208]).predict(truth.index[-208:])
    np.testing.assert_allclose(forecast, truth[-208:], rtol=0.2)


def count_lags(bumps, years, seed, wander=0.0, length=1600):
    """Count the knots that a fair gets, if some years have these log bumps."""
    rng, firsts = generator(seed), np.arange(40, length, 330)
    logs = rng.normal(0, 0.03, length) + rng.normal(0, wander, length).cumsum()
    for first in firsts[years]:
        logs += np.interp(np.arange(length) - first, *np.transpose(bumps), left=0, right=0)
    y = daily(100 * np.exp(logs), START)
    fairs = dict.fromkeys(y.index[firsts], "fair")
    found = fit(y, sp=7, holidays=fairs, **TINY)._lone_series().holidays
    return np.count_nonzero(found.columns >= found.first_lag(0))


SLOPE = (-12, 0), (0, 0.3), (12, 0)


@most_seeds
def test_a_level_that_wanders_makes_no_window(seed):
    assert not any(count_lags([(0, 0)], [], 3 * seed + k, wander=0.1) for k in range(3))


@most_seeds
def test_one_years_spike_makes_no_window(seed):
    assert count_lags([(5, 0), (6, 1), (7, 0)], [2], seed) == 0


@most_seeds
def test_a_window_must_have_been_seen_twice(seed):
    assert count_lags(SLOPE, [0], seed, length=300) == 0
    assert count_lags(SLOPE, [0, 1], seed, length=600) > 0


@most_seeds
def test_a_window_is_more_than_one_lag(seed):
    assert count_lags([(0, 0), (3, 0.1), (6, 0)], slice(None), seed) > 1


@pytest.mark.statistical
def test_under_four_months_make_no_window():
    y = daily(noisy(np.interp(np.arange(100) % 50, [10, 20, 30], [100, 200, 100]), 0.02), START)
    forecaster = fit(y, sp=7, holidays=dict.fromkeys(y.index[20::50], "fair"), **TINY)
    assert forecaster.holiday_shapes_.columns.max() < 3
