"""Spikes, bursts, outages, steps, launches and returns."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from sktime_lsgt.plotting import plot_forecast
from tests.support.expected import a_far_forecast, unsettled_chains
from tests.support.seeds import generator, most_seeds
from tests.support.series import bands, daily, fit, monthly, wave

YEAR = np.arange(1, 13)
WEEK = np.array([1.0, 1.1, 1.1, 1.1, 1.2, 0.8, 0.7])
seeds = pytest.mark.parametrize("seed", range(3))


def noisy(values, seed=0, noise=0.04):
    return values * (1 + noise * generator(seed).normal(size=len(values)))


def months(length=48, seed=0):
    return noisy(100 + 30 * wave(length), seed)


def last_jump(seed):
    return np.append(noisy(np.full(15, 40.0), seed), 400)


def width(forecaster, fh=YEAR):
    return np.ptp(bands(forecaster, fh), axis=0).mean()


@pytest.mark.slow
@most_seeds
@pytest.mark.parametrize("index", [daily, pd.Series])
@pytest.mark.parametrize(
    ("length", "starts", "size", "horizon"),
    [(120, [15, 40, 70, 95], 200, 90), (180, range(15, 170, 27), -60, 180)],
    ids=["bursts", "dips"],
)
def test_shocks_that_fade_are_no_trend(length, starts, size, horizon, index, seed):
    y = np.full(length, 100.0)
    for start in starts:
        y[start:] += size * 0.7 ** np.arange(length - start)
    assert fit(index(noisy(y, seed))).predict([horizon]).iloc[0] == pytest.approx(100, rel=0.15)


@pytest.mark.slow
@most_seeds
def test_page_views_with_many_spikes_do_not_decline(seed):
    rng, t = generator(seed), np.arange(730)
    spikes = np.convolve(rng.exponential(3, 730) * (rng.uniform(size=730) < 0.04), 0.5 ** t[:9])
    y = noisy(3000 * np.resize(WEEK, 730) * (1 + spikes[:730] * (t < 710)), seed, 0.1)
    assert fit(daily(y)).predict(range(174, 181)).mean() == pytest.approx(3000, rel=0.25)


@pytest.mark.slow
@most_seeds
def test_hires_with_rainy_days_do_not_soar(seed):
    rng = generator(seed)
    rain = np.where(rng.uniform(size=1000) < 0.12, rng.uniform(0.2, 0.8, 1000), 1)
    y = noisy(14_000 * np.resize(WEEK, 1000) * np.minimum(rain, np.roll(rain, 1) + 0.2), seed)
    assert fit(daily(y)).predict(range(359, 366)).mean() == pytest.approx(14_000, rel=0.15)


@pytest.mark.statistical
@seeds
def test_a_holiday_at_the_end_leaves_usual_weeks(seed):
    y = noisy(100 * np.resize(WEEK, 140), seed, 0.02)
    y[-1] /= 2
    forecaster = fit(daily(y))
    np.testing.assert_allclose(forecaster.predict(range(1, 29)), 100 * np.tile(WEEK, 4), rtol=0.05)
    assert forecaster.outliers_.index[-1] == daily(y).index[-1]


@pytest.mark.statistical
@seeds
def test_a_last_jump_is_downweighted(seed):
    lower, median, upper = bands(fit(last_jump(seed)), [1])
    assert median == pytest.approx(40, rel=0.1) and lower < 40 < upper
    assert upper - median > 2 * (median - lower)


@pytest.mark.statistical
def test_a_last_jump_that_is_known_to_be_real_moves_the_forecast():
    trusting = [fit(last_jump(seed), robust=False) for seed in range(16)]
    assert np.mean([each.predict([1]) for each in trusting]) > 80
    assert all(each.outliers_.empty for each in trusting)


@pytest.mark.statistical
def test_one_bad_june_is_not_a_season():
    forecasts = []
    for seed in range(5):
        y = months(seed=seed)
        y[41] *= 0.03
        forecaster = fit(monthly(y))
        forecasts.append(forecaster.predict(YEAR))
        observed, expected = forecaster.outliers_.loc["2003-06"]
        assert observed == y[41] and expected == forecaster.predict([-6]).iloc[0]
        assert len(forecaster.outliers_) <= 2
    np.testing.assert_allclose(np.mean(forecasts, axis=0), 100 + 30 * wave(12), rtol=0.06)


@pytest.mark.statistical
def test_a_change_that_recurs_is_a_season():
    y = noisy(100 * np.resize(WEEK, 210))
    y[104::7] *= 0.3
    expected = 100 * WEEK * ([1] * 6 + [0.3])
    np.testing.assert_allclose(fit(daily(y)).predict(range(1, 8)), expected, rtol=0.12)


@pytest.mark.statistical
@seeds
@pytest.mark.parametrize("factor", [0.1, 5])
@pytest.mark.parametrize("sp", [1, 12])
def test_a_wild_first_value_is_left_out(factor, sp, seed):
    y = monthly(months(seed=seed) if sp > 1 else noisy(np.full(48, 100.0), seed))
    spoilt = fit(y * np.append(factor, np.ones(47)), sp=sp)
    assert width(spoilt) == pytest.approx(width(fit(y[1:], sp=sp)), rel=0.1)
    assert list(spoilt.outliers_.index[:1]) == [y.index[0]]


@pytest.mark.statistical
def test_a_wild_second_cycle_or_steep_growth_does_not_blame_the_first_value():
    y = noisy(100 + 30 * wave(72), noise=0.02)
    y[12] *= 0.1
    assert [str(month) for month in fit(monthly(y)).outliers_.index] == ["2001-01"]
    assert fit([1, 6, 13, 19, 28, 34, 45, 52, 63, 70, 82, 90]).outliers_.empty


@pytest.mark.statistical
@pytest.mark.parametrize("n_zeros", [1, 12, 60])
def test_zeros_before_a_launch_are_left_out(n_zeros):
    y = monthly(np.append(np.zeros(n_zeros), months()))
    launched, plain = fit(y), fit(y[n_zeros:])
    np.testing.assert_allclose(bands(launched, YEAR), bands(plain, YEAR), rtol=0.02)
    assert launched.shift_ == 0 and launched.outliers_.empty
    assert np.isfinite(bands(launched, np.arange(-47 - n_zeros, 1))).all()


@pytest.mark.statistical
def test_an_intermittent_series_keeps_its_zeros():
    y = np.append(np.zeros(12), generator().poisson(0.7, 36))
    forecaster = fit(monthly(y))
    assert forecaster.shift_ / y.mean() > fit(monthly(y[12:])).shift_ / y[12:].mean()
    assert forecaster._lone_series().start == 0 and forecaster.outliers_.empty


def test_an_update_before_the_launch_samples_again():
    y = monthly(np.append(np.zeros(12), months()))
    assert fit(y).update(y[:10], update_params=False).predict([1]).iloc[0] == pytest.approx(
        0, abs=1e-6
    )


@pytest.mark.statistical
@pytest.mark.parametrize("position", [20, 33, 35])
def test_one_return_does_not_make_sales_negative(position):
    found = []
    for seed in range(5):
        y = noisy(16 * 0.5 ** (np.arange(-35, 1) / 12), seed)
        y[position] = -1
        forecaster = fit(monthly(y))
        assert -1 in forecaster.outliers_["observed"].tolist()
        found.append(bands(forecaster, [12]))
    lower, median, _ = np.hstack(found)
    assert median.mean() == pytest.approx(8, abs=3) and lower.min() >= 0


@pytest.mark.statistical
def test_a_return_among_slow_sales():
    y = generator().poisson(0.8, 60)
    y[30] = -1
    assert fit(y).predict_samples(YEAR).min(axis=None) == 0


@pytest.mark.statistical
@pytest.mark.parametrize(
    "y",
    [
        noisy(np.arange(59.0, -2, -2)),
        generator().permutation(stats.norm(1.5).ppf((np.arange(60) + 0.5) / 60)),
        9.9 + 10 * wave(60),
    ],
    ids=["a line", "noise", "a season"],
)
def test_a_series_that_crosses_zero_may_go_below_it(y):
    assert y.min() < 0 and fit(monthly(y)).predict_quantiles(YEAR, alpha=0.02).min(axis=None) < 0


@pytest.mark.statistical
@pytest.mark.parametrize("factor", [0.5, 1.5, 10])
@pytest.mark.parametrize("sp", [1, 7])
def test_a_step_is_mostly_followed_within_four_points(factor, sp):
    truth = np.repeat([100, 100 * factor], [56, 4])
    forecasts = [fit(noisy(truth, seed), sp=sp).predict([1, 7]) for seed in range(8)]
    followed = (np.array(forecasts) - 100) / (100 * factor - 100)
    np.testing.assert_allclose(followed.mean(axis=0), 1, atol=0.1 if factor == 10 else 0.2)
    np.testing.assert_allclose(followed, 1, atol=0.5)


@pytest.mark.statistical
def test_an_update_holds_an_outlier_back_as_a_fit_does():
    y = monthly(months(60))
    y.iloc[-1] *= 3
    updated, refitted = fit(y[:-1]).update(y[-1:], update_params=False), fit(y)
    np.testing.assert_allclose(updated.predict(YEAR), refitted.predict(YEAR), rtol=0.02)
    assert updated.outliers_.index.equals(y.index[-1:])
    pd.testing.assert_frame_equal(updated.outliers_, refitted.outliers_, rtol=0.02)


@most_seeds
def test_the_fan_chart_marks_outliers(seed):
    y = months(seed=seed)
    y[30] *= 3
    marks = plot_forecast(fit(y, sp=12), YEAR).collections[-1]
    assert marks.get_label() == "outlier" and marks.get_offsets().tolist() == [[30, y[30]]]
    plt.close("all")


def test_the_paper_holds_nothing_back():
    y = last_jump(0)
    forecaster = fit(y, preset="paper")
    assert forecaster.outliers_.empty and list(forecaster.outliers_) == ["observed", "expected"]
    assert forecaster.predict([1]).equals(fit(y, preset="paper", robust=False).predict([1]))


@pytest.mark.statistical
@pytest.mark.slow
@pytest.mark.parametrize("exact", [False, True])
def test_a_warning_is_rare_where_the_forecast_is_not_in_doubt(airline, exact):
    # In about one fit of a hundred a chain strays to a second mode.
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        for seed in range(30):
            fit(10 + 2 * np.arange(60.0) if exact else airline[:-12], random_state=seed)
    assert sum(issubclass(each.category, UserWarning) for each in caught) <= 2


@pytest.mark.statistical
@pytest.mark.slow
@unsettled_chains
@a_far_forecast
def test_wild_errors_do_not_feed_on_the_level_that_they_raise():
    reaches = []
    for shocks in generator().standard_t(3, (31, 400)):
        y = np.exp(signal.lfilter([0.25], [1, -0.97], shocks))
        reaches.append(fit(y).predict_quantiles([2000], alpha=[0.99, 0.999]) / y.max())
    assert (np.median(reaches, axis=0) < [100, 700]).all()
