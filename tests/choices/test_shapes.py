"""Series that add up, fade or surge, and seasons that the index does not show."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.seeds import generator
from tests.support.series import bands, fit, monthly, noisy, seasonal, wave


def weekly(values):
    return pd.Series(values, pd.date_range("2021-01-03", periods=len(values), freq="W"))


@pytest.mark.statistical
def test_a_season_that_adds_to_a_trend():
    truth = 50 + 4 * np.arange(156) + 40 * wave(156)
    y = monthly(truth + generator().normal(0, 3, 156))
    lower, median, upper = bands(fit(y[:144]), range(1, 13))
    assert abs(median - truth[144:]).mean() < 3 and 8 < (upper - lower).mean() < 20


@unsettled_chains  # Eight draws suffice, since the shift is chosen before any.
@pytest.mark.statistical
def test_factors_stay_unless_the_effects_add(airline):
    assert fit(airline).shift_ == fit(monthly(seasonal(600)), n_samples=8).shift_ == 0
    assert not any(fit(monthly(seasonal(seed=k)), n_samples=8).shift_ for k in range(4))


@pytest.mark.statistical
@pytest.mark.parametrize(("peak", "freq"), [(15, "W"), (105, "D"), (9, "MS")])
def test_a_fading_product_never_recovers(peak, freq):
    t = np.arange(1, 6 * peak) / peak
    truth = pd.Series(2000 * t**2 * np.exp(2 - 2 * t), pd.date_range("2021", None, len(t), freq))
    forecaster = fit(noisy(truth)[: 4 * peak])
    median = forecaster.predict(truth.index[4 * peak :])
    assert median.iloc[0] == pytest.approx(truth.iloc[4 * peak], rel=0.2)
    assert median.max() < 1.15 * median.iloc[0] and median.iloc[-1] < 20
    assert len(forecaster.outliers_) < peak / 2


@pytest.mark.statistical
@pytest.mark.parametrize("length", [56, 70])
def test_a_summer_that_the_second_year_bears_out_comes_back(length):
    truth = weekly(100 * np.exp(1.2 - 1.2 * np.cos(2 * np.pi * (np.arange(length + 26) + 4) / 52)))
    np.testing.assert_allclose(
        fit(noisy(truth)[:length]).predict(range(1, 27)), truth[length:], 0.25
    )


@pytest.mark.statistical
@unsettled_chains
def test_a_year_that_the_second_belies_is_left_out():
    y = weekly(noisy(np.interp(np.arange(62), [0, 10], [30, 100])))
    np.testing.assert_allclose(fit(y).predict([10, 44]), 100, rtol=0.35)
    assert "initial_seasonal" not in fit(y).posterior_
    assert "initial_seasonal" in fit(y, sp=52, n_samples=8).posterior_


@unsettled_chains
@pytest.mark.statistical
def test_a_second_wave_that_is_higher_bears_the_year_out():
    y = noisy(np.exp(2 * wave(70, 52)) * np.exp(np.clip(np.arange(70) - 50, 0, 10) / 8))
    assert "initial_seasonal" in fit(weekly(y), n_samples=8).posterior_


@pytest.mark.statistical
def test_a_rise_that_speeds_up_is_no_outlier():
    waves = sum(
        300 * np.exp(-abs(np.arange(330) - at) / 2.5) for at in (30, 85, 128, 187, 240, 330)
    )
    y = weekly((2 + waves) * np.exp(generator().normal(0, 0.2, 330)))
    forecaster = fit(y[:-2], sp=1)
    assert len(forecaster.outliers_) < 3 and forecaster.predict([1]).item() > 0.8 * y.iloc[-3]


@pytest.mark.statistical
@pytest.mark.parametrize("period", [4, 7, 12, 52])
def test_a_plain_season_without_dates_names_its_period(period):
    y = noisy(100 + 30 * wave(9 * period, period) + np.arange(9 * period) / period)
    with pytest.warns(UserWarning, match=f"Pass sp={period},"):
        fit(y, n_samples=8, preset="paper")
    assert fit(y, n_samples=8).sp_ == period and fit(y, n_samples=8, sp=1).sp_ == 1
