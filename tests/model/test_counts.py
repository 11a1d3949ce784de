"""Slow items: the likelihood of counts, and the automatic choice of it."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.performance_metrics.forecasting.probabilistic import LogLoss

from sktime_lsgt import LSGTForecaster
from tests.support.expected import unsettled_chains
from tests.support.seeds import exactly, generator, most_seeds
from tests.support.series import bands, daily, fit, monthly, seasonal

FH = np.arange(1, 15)


def poisson(mean, size=None, seed=0):
    return generator(seed).poisson(mean, size).astype(float)


def counts(y, X=None, **settings):
    return fit(y, X, likelihood="counts", **settings)


@pytest.mark.statistical
def test_the_mean_and_the_chance_of_a_zero_are_the_datas():
    y = pd.DataFrame(poisson(0.7, (300, 16)))
    forecaster = counts(y, point="mean")
    assert forecaster.predict([9]).mean(axis=None) == pytest.approx(y.mean(axis=None), rel=0.12)
    chances = forecaster.predict_proba([1, 9]).pmf(0).mean(axis=1)
    np.testing.assert_allclose(chances, np.mean(y == 0), atol=0.05)


@pytest.mark.statistical
def test_forecasts_and_their_distribution_are_whole():
    y = poisson(0.7, 300)
    forecaster = counts(y, point="mean")
    paths = forecaster.predict_samples(range(-3, 4)).to_numpy()
    assert (paths == np.rint(paths)).all() and paths.min() == 0
    assert bands(forecaster, [1])[[0, 2], 0].tolist() in ([0, 2], [0, 3])
    distribution = forecaster.predict_proba([1, 9])
    with exactly():
        np.testing.assert_allclose(distribution.cdf(1), distribution.pmf(0) + distribution.pmf(1))
    np.testing.assert_allclose(distribution.pdf(1), distribution.pmf(1), rtol=0.01)
    assert np.isfinite(LogLoss()(pd.DataFrame([0, 90], distribution.index), distribution))
    assert forecaster.likelihood_ == "counts"
    assert set(forecaster.posterior_) == {
        *("alpha", "reversion", "anchor", "dispersion", "dispersion_power", "level")
    }


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("values", "least_mean", "most_mean", "most_upper"),
    [
        (np.zeros(36), 0, 0.05, 0),
        (np.zeros(1), 0, 1, 3),
        (np.eye(36)[20] * 3, 0.01, 0.3, 1),
        (np.eye(36)[0], 0.001, 0.1, 0),
        (np.append(poisson(6, 40), np.zeros(24)), 0, 0.4, 2),
        (np.append(np.zeros(40), [5, 8, 4, 7, 6, 3, 9, 6]), 4, 8, 18),
        (np.full(30, 7.0), 6.3, 7.7, 14),
        (np.array([1000.0]), 600, 1400, 3000),
        (poisson(3e6, 48), 2.99e6, 3.01e6, 3.03e6),
        (np.rint(1e12 * seasonal(48, 2) / 100), 0.98e12, 1.02e12, 1.06e12),
    ],
    ids=["none", "zero", "a sale", "first", "stopped", "launched", "flat", "one", "1e6", "1e12"],
)
def test_awkward_items(values, least_mean, most_mean, most_upper):
    forecaster = counts(monthly(values), point="mean")
    assert forecaster.predict([1, 2, 3]).between(least_mean, most_mean).all()
    assert bands(forecaster, [1, 2, 3])[2].max() <= most_upper


@most_seeds
@pytest.mark.parametrize("size", [3, 5000])
def test_a_shop_closed_on_sundays(size, seed):
    y = daily(poisson(size * np.tile([1, 1, 1, 1, 1, 2, 0], 20), seed=seed))
    forecaster = counts(y, point="mean")
    expected = size * np.array([1, 1, 1, 1, 1, 2, 0])
    np.testing.assert_allclose(forecaster.predict(FH[:7]), expected, rtol=0.3, atol=0.1)
    assert bands(forecaster, [7, 14])[2].max() == 0
    assert forecaster.posterior_["initial_seasonal"].mean() == pytest.approx(1)


@pytest.mark.statistical
@pytest.mark.parametrize("point", ["median", "mean"])
@unsettled_chains  # `summary` may find these few draws too rough.
def test_regressors_holidays_gaps_and_components(point):
    days = pd.date_range("2023-01-01", periods=820)
    X = pd.DataFrame({"promotion": np.arange(820) % 11 == 0}, days)
    fair = np.arange(820) % 37 == 0
    y = pd.Series(poisson(4 * 3.0 ** X["promotion"] * 5.0**fair), days)[:800]
    y[100:130] = np.nan
    forecaster = counts(y, X, holidays=dict.fromkeys(days[fair], "fair"), point=point)
    assert np.exp(forecaster.coef_.item()) == pytest.approx(3, rel=0.2)
    assert forecaster.holidays_.loc["fair", "day"] == pytest.approx(5, rel=0.3)
    parts = forecaster.predict_components(FH, X)
    assert list(parts) == ["level", "seasonal", "regression", "holiday"]
    with exactly():
        np.testing.assert_allclose(parts.prod(axis=1), forecaster.predict(FH, X))
    assert forecaster.outliers_.empty and np.isfinite(forecaster.summary()).all(axis=None)


@pytest.mark.statistical
@pytest.mark.parametrize("update_params", [False, True])
def test_an_update_moves_the_level_and_survives_saving(update_params):
    y = monthly(np.append(poisson(1, 40), poisson(8, 12)))
    forecaster = counts(y[:40], point="mean")
    before = forecaster.predict([1]).item()
    after = forecaster.update(y[40:], update_params=update_params).predict([1])
    assert after.item() > 3 * before
    with exactly():
        assert pickle.loads(pickle.dumps(forecaster)).predict([1]).equals(after)


@pytest.mark.parametrize("value", [2.5, -1.0, 1e20])
def test_a_value_that_is_no_count_is_named(value):
    y = monthly([1, 0, value, 3])
    message = f"y is {value} at 2000-03, but likelihood='counts'".replace("+", r"\+")
    with pytest.raises(ValueError, match=message):
        counts(y)
    with pytest.raises(ValueError, match=message):
        counts(y[:2]).update(y[2:], update_params=False)


@pytest.mark.statistical
def test_auto_chooses_for_each_series_and_again_when_it_must():
    columns = {
        "slow": poisson(0.5, 48),
        "steady": poisson(40, 48),
        "growing": poisson(np.linspace(10, 90, 48)),
        "fast": poisson(900, 48),
        "weighed": poisson(2, 48) / 4,
    }
    y = pd.DataFrame({name: monthly(values) for name, values in columns.items()})
    forecaster = fit(y, likelihood="auto")
    chosen = [each.likelihood_ for each in forecaster.forecasters_.iloc[0]]
    assert chosen == 2 * ["counts"] + 3 * ["student-t"]
    with exactly():
        assert forecaster.predict([1])["slow"].equals(counts(y["slow"]).predict([1]))
    assert forecaster.predict_components([1]).notna().all(axis=None)
    assert forecaster.to_xarray()["dispersion"].notnull().any(["chain", "draw"]).sum() == 2
    slow = fit(y["slow"][:-1], likelihood="auto")
    assert slow.update(y["slow"][-1:] + 0.5, update_params=False).likelihood_ == "student-t"


def test_an_unknown_likelihood_is_refused():
    with pytest.raises(ValueError, match="likelihood must be 'student-t' or 'counts' or 'auto'"):
        LSGTForecaster(likelihood="poisson")


@most_seeds
@unsettled_chains
def test_ragged_sales_do_not_explode_under_the_default_likelihood(seed):
    rng = generator(seed)
    bursts = np.repeat(rng.choice([1, 8], 150, p=[0.8, 0.2]), 8)
    y = daily(rng.poisson(bursts * rng.gamma(1.5, 1.4, 1200)).astype(float))
    _, median, upper = bands(fit(y, n_samples=40), [1, 30])
    assert median.max() < 10 and upper.max() < y.max()
