"""Paths have errors of the shape that the series has shown, and do not drift."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.expected import unsettled_chains
from tests.support.processes import fit_dated, independent, regret
from tests.support.seeds import generator
from tests.support.series import bands, daily, fit, hours

pytestmark = [pytest.mark.statistical, unsettled_chains]
FH = np.arange(1, 41)


@pytest.mark.parametrize(("length", "freq"), [(200, "W"), (600, "D")])
@pytest.mark.parametrize(
    "kind", ["exponential", "lognormal", "claims", "rain", "near capacity", "spikes"]
)
def test_independent_values_are_forecast_as_they_are_distributed(kind, length, freq):
    """Spikes that chance puts on one weekday three times would pass for its season."""
    length = 600 if kind == "spikes" else length  # Fewer hold too few of them.
    y, futures = independent(kind, length), independent(kind, (500, len(FH)), seed=1)
    forecaster = fit_dated(y, freq, point="mean", sp=1 if kind == "spikes" else "auto")
    lower, _, upper = bands(forecaster, FH)
    assert regret(forecaster, futures) < 1.12
    assert np.mean((futures < lower) | (futures > upper)) < 0.17
    assert forecaster.predict(FH).mean() == pytest.approx(y.mean(), rel=0.35)


@pytest.fixture(scope="module")
def claims():
    return fit_dated(independent("claims", 700))


def test_frequent_zeros_are_forecast_as_zeros_near_and_far_and_in_the_past(claims):
    for fh in np.arange(-60, 0), FH[:5], FH + 100:
        paths = claims.predict_samples(fh).to_numpy()
        assert np.mean(paths < 10) == pytest.approx(0.6, abs=0.12)
        assert paths.mean() == pytest.approx(40, rel=0.3)


def test_the_distribution_and_the_total_have_the_shape_too(claims):
    assert claims.predict_proba([1, 28]).cdf(10.0).to_numpy() == pytest.approx(0.6, abs=0.12)
    totals = claims.predict_samples(FH).sum().quantile([0.1, 0.9])
    truth = np.quantile(independent("claims", (4000, len(FH)), seed=1).sum(axis=1), [0.1, 0.9])
    np.testing.assert_allclose(totals, truth, rtol=0.3)


@pytest.mark.parametrize("update_params", [False, True])
def test_an_update_keeps_the_shape(update_params):
    y = daily(independent("claims", 600))
    forecaster = fit(y[:500], n_samples=32).update(y[500:], update_params=update_params)
    assert np.mean(forecaster.predict_samples(FH) < 10) == pytest.approx(0.6, abs=0.12)


def test_each_time_of_day_has_its_own_shape():
    times = hours(300, "12h")
    noise = generator().normal(100, 5, len(times))
    y = pd.Series(np.where(times.hour, independent("claims", len(times)), noise), times)
    paths = fit(y, n_samples=32, by_time_of_day=True).predict_samples(FH).to_numpy()
    assert np.mean(paths[1::2] < 10) == pytest.approx(0.6, abs=0.15)
    assert np.quantile(paths[::2], [0.05, 0.95]) == pytest.approx([92, 108], abs=4)


def test_values_that_are_often_on_a_bound_are_forecast_there():
    y = 100 - independent("rain", 500)
    paths = fit_dated(y, bounds=(0, 100)).predict_samples(FH).to_numpy()
    assert paths.max() == 100 and np.mean(paths > 99) == pytest.approx(0.75, abs=0.15)
    assert paths.mean() == pytest.approx(y.mean(), abs=1.5)


def test_normal_errors_stay_smooth():
    paths = fit_dated(generator().normal(100, 5, 100)).predict_samples(1).to_numpy()[0]
    assert abs(stats.skew(paths.clip(*np.quantile(paths, [0.01, 0.99])))) < 0.5
    assert np.diff(np.quantile(paths, np.linspace(0.1, 0.9, 17))).max() < 2


def test_the_papers_errors_stay_symmetric():
    y = 100 + independent("exponential", 400)
    lower, median, upper = bands(fit_dated(y, preset="paper", sp=1), [1])
    assert upper - median == pytest.approx(median - lower, rel=0.15)
