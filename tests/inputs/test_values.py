"""Zeros, negatives, gaps, exact shapes, short series, units and outliers."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.seeds import exactly, generator
from tests.support.series import bands, fit, monthly, seasonal, wave

FH = np.arange(1, 13)
T = np.arange(72.0)
pytestmark = unsettled_chains
both_presets = pytest.mark.parametrize("preset", ["default", "paper"])


@pytest.mark.statistical
@pytest.mark.parametrize("sp", [1, 12])
@pytest.mark.parametrize("rate", [0.3, 1, 3])
def test_counts_get_non_negative_forecasts_that_cover_them(rate, sp):
    medians, covered = [], []
    for counts in generator().poisson(rate, (4, 1084)):
        counts[40] = 0
        forecaster = fit(counts[:84], sp=sp)
        assert forecaster.shift_ > 0 and forecaster.predict_samples(FH).min(axis=None) == 0
        _, median, upper = bands(forecaster, FH)
        medians.append(median)
        covered.append(counts[84:, None] <= upper)
    assert np.mean(covered) > 0.82
    assert np.mean(medians) == pytest.approx(rate, abs=0.6)


@pytest.mark.statistical
@pytest.mark.slow
def test_temperature_is_forecast_like_an_additive_model():
    truth = 3 + 12 * wave(12)
    years = truth + generator().normal(size=(30, 10, 12))
    lower, median, upper = np.stack([bands(fit(monthly(y.ravel())), FH) for y in years], axis=1)
    assert abs(median - truth).mean() < 1.3 * abs(years.mean(axis=1) - truth).mean()
    np.testing.assert_allclose((upper - lower).mean(axis=0), 3.5, atol=0.5)


@pytest.mark.statistical
def test_a_falling_series_goes_on_below_its_minimum():
    y = 50 - 2 * T + generator().normal(size=72)
    np.testing.assert_allclose(fit(y[:60]).predict(FH), 50 - 2 * T[60:], atol=3)


@pytest.mark.parametrize("value", [0.0, -1.0])
def test_non_positive_data_can_be_refused(value):
    with pytest.raises(ValueError, match=r"y is not positive at 1.*nonpositive='shift'"):
        fit([3, value, 4], nonpositive="raise")
    with pytest.raises(ValueError, match="y is not positive at 3"):
        fit([3, 5, 4], nonpositive="raise").update(pd.Series([value], [3]))


@pytest.mark.statistical
@pytest.mark.parametrize("missing", [slice(7), slice(20, 37), slice(-5, None), slice(1, None, 5)])
def test_missing_values_keep_the_season_and_the_trend(missing):
    y = seasonal(84) * (1 + 0.01 * np.arange(84))
    train = y[:72].copy()
    train[missing] = np.nan
    forecaster = fit(monthly(train))
    truth = (100 + 30 * wave(84)) * (1 + 0.01 * np.arange(84))
    np.testing.assert_allclose(forecaster.predict(FH), truth[72:], rtol=0.05)
    assert np.isfinite(bands(forecaster, np.arange(-71, 1))).all()
    assert len(forecaster.predict_residuals()) == np.isfinite(train).sum()


@pytest.mark.statistical
def test_a_missing_tail_is_a_longer_horizon():
    y = 100 + generator().normal(size=140).cumsum()
    tailed, plain = fit(np.append(y, [np.nan] * 6)), fit(y)
    with exactly():
        np.testing.assert_array_equal(bands(tailed, [1]), bands(plain, [7]))
    assert np.ptp(bands(tailed, [1])) > 2 * np.ptp(bands(plain, [1]))


@both_presets
@pytest.mark.parametrize("sp", [1, 12])
@pytest.mark.parametrize("constant", [7.0, 0.0, -3.0])
def test_a_constant_is_forecast(constant, sp, preset):
    np.testing.assert_allclose(
        bands(fit([constant] * 30, sp=sp, preset=preset), FH), constant, atol=1e-6
    )


@pytest.mark.statistical
def test_a_price_that_seldom_changes_gets_an_interval():
    # Only one step in 20 has had a change, so the next lies mostly outside a 90 % interval.
    lower, median, upper = bands(fit(np.repeat([9.99, 10.49, 10.99, 9.99], 15)), [4])
    assert median == pytest.approx(9.99, abs=0.01) and 0.03 < upper - lower < 1


@pytest.mark.statistical
@both_presets
@pytest.mark.parametrize("sp", [1, 12])
@pytest.mark.parametrize(
    "y",
    [10 + 2 * T, 200 - 2 * T, 10 * 1.05**T, 1e3 * 0.95**T],
    ids=["up", "down", "growth", "decay"],
)
def test_exact_shapes_are_continued(y, sp, preset):
    seeds = range(3 if (sp, preset) == (12, "default") else 1)  # There the chains mix worst.
    found = [fit(y[:60], sp=sp, preset=preset, random_state=k).predict(FH) for k in seeds]
    np.testing.assert_allclose(np.median(found, axis=0), y[60:], rtol=0.015)


@pytest.mark.statistical
def test_a_line_with_gaps_is_continued():
    y = np.where((T > 20) & (T < 35) | (T > 51) & (T < 59), np.nan, 10 + 2 * T)
    np.testing.assert_allclose(fit(y[:60]).predict(FH), 10 + 2 * T[60:], rtol=0.01)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("y", "width"),
    [([12, 15, 13, 18], 4), ([3, 4, 3.5, 5], 2), ([5, 6, 8], 3), ([5, 6], 3), ([5], 3)],
)
@pytest.mark.parametrize("sp", [1, 12])
def test_short_series_get_wide_intervals(y, width, sp):
    lower, median, upper = bands(fit(y, sp=sp), [1])
    assert upper - lower > width
    assert 0.9 * min(y) < median < 1.2 * max(y)


@pytest.mark.statistical
def test_a_season_is_fitted_once_the_data_repeats_it():
    short, longer = fit(monthly(seasonal(8))), fit(monthly(seasonal(18)))
    assert short.sp_ == 12 and "initial_seasonal" not in short.posterior_
    np.testing.assert_allclose(longer.predict(FH), seasonal(30)[18:], atol=6)
    assert "initial_seasonal" in short.update(monthly(seasonal(30))).posterior_


@pytest.mark.statistical
@pytest.mark.parametrize("factor", [1e-300, 1e-9, 1e12, 1e300])
@pytest.mark.parametrize("shift", [0, -100])
def test_units_do_not_matter(factor, shift):
    y = monthly(seasonal() + shift)
    np.testing.assert_allclose(bands(fit(y * factor), FH) / factor, bands(fit(y), FH), atol=0.3)


@pytest.mark.statistical
def test_small_noise_on_a_large_level():
    lower, median, upper = bands(fit(monthly(1e9 + seasonal(240) / 100)), FH) - 1e9
    np.testing.assert_allclose(median, 1 + 0.3 * wave(12), atol=0.02)
    np.testing.assert_allclose(upper - lower, 0.035, atol=0.012)


@pytest.mark.parametrize("dtype", ["int64", "uint8", "float32", "Int64", "Float64"])
def test_dtypes(dtype):
    y = monthly(seasonal().round())
    if dtype[0].isupper():
        y.iloc[5] = np.nan
    pd.testing.assert_series_equal(fit(y.astype(dtype)).predict(FH), fit(y).predict(FH))


@pytest.mark.statistical
@pytest.mark.parametrize(("position", "factor"), [(0, 5), (30, 5), (30, 100), (55, 1e-5)])
def test_an_outlier_does_not_throw_the_forecast(position, factor):
    y = seasonal(84)
    y[position] *= factor
    np.testing.assert_allclose(fit(monthly(y[:72])).predict(FH), y[72:], rtol=0.1)


@pytest.mark.statistical
def test_a_strong_season():
    y = 100 * np.exp(4 * wave(84) + 0.1 * generator().normal(size=84))
    np.testing.assert_allclose(
        fit(monthly(y[:72])).predict(FH), 100 * np.exp(4 * wave(12)), rtol=0.2
    )
