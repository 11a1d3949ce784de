"""The settings `point` and `bounds`."""

import pickle

import numpy as np
import pandas as pd
import pytest

from sktime_lsgt import LSGTForecaster
from sktime_lsgt._inputs.bounds import Link
from sktime_lsgt._predictive.paths import winsorised_mean
from tests.support.expected import unsettled_chains
from tests.support.seeds import exactly, generator, most_seeds
from tests.support.series import bands, fit, monthly, noisy, seasonal, wave

FH = np.arange(1, 25)


def adoption(length=60, seed=0):
    """A percentage that levels off."""
    curve = 100 / (1 + np.exp(-(np.arange(length) - 40) / 7))
    return (curve + generator(seed).normal(0, 0.4, length)).clip(0, 100)


@pytest.mark.statistical
@pytest.mark.slow
def test_means_add_up_to_slow_demand_where_medians_do_not():
    rng = generator()
    y = pd.DataFrame(rng.negative_binomial(0.4, 0.4, (80, 120)))
    totals = {
        point: fit(y, likelihood="counts", point=point).predict([1]).to_numpy().sum()
        for point in ("median", "mean")
    }
    assert totals["median"] < 0.2 * 72 and totals["mean"] == pytest.approx(72, rel=0.15)


@pytest.mark.statistical
@pytest.mark.slow
@unsettled_chains
def test_the_mean_is_steady_under_heavy_tails():
    spreads = []
    for y in 5000 + generator(3).standard_cauchy((5, 100)).cumsum(axis=1):
        fits = [fit(y, point="mean", random_state=seed) for seed in range(10)]
        spreads.append(np.std([each.predict([12]) for each in fits]) / np.ptp(bands(fits[0], [12])))
    assert np.mean(spreads) < 0.009


def test_a_few_wild_paths_do_not_sway_the_mean():
    paths = generator().gamma(4, size=(1, 4096))
    plain = paths.mean()
    paths[0, :5] = 1e12
    assert winsorised_mean(paths).item() == pytest.approx(plain, rel=0.01)


@pytest.mark.statistical
def test_the_mean_serves_components_and_residuals_and_leaves_quantiles(airline, fitted):
    forecaster = fit(airline, point="mean")
    mean, parts = forecaster.predict(FH), forecaster.predict_components(FH)
    np.testing.assert_allclose(mean, fitted.predict_samples(FH).mean(axis=1), rtol=0.003)
    assert not np.allclose(mean, fitted.predict(FH), rtol=1e-4)
    with exactly():
        np.testing.assert_allclose(
            parts.drop(columns="seasonal").sum(axis=1) * parts["seasonal"], mean
        )
        np.testing.assert_array_equal(bands(forecaster, FH), bands(fitted, FH))
    residual = airline.iloc[-1] - forecaster.predict([0]).item()
    assert forecaster.predict_residuals().iloc[-1] == pytest.approx(residual)


@unsettled_chains  # With one bound, either trend can explain the speeding up at the other end.
@pytest.mark.statistical
@pytest.mark.parametrize("bounds", [(0, 100), (None, 100)])
@pytest.mark.parametrize("sign", [1, -1])
def test_forecasts_bend_towards_a_bound(bounds, sign):
    y = adoption()
    assert fit(y).predict_samples([24]).to_numpy().max() > 100
    if sign < 0:
        y, bounds = 100 - y, (0, None if bounds[0] is None else 100)
    forecaster = fit(y, bounds=bounds)
    paths = forecaster.predict_samples(np.arange(-59, 25))
    assert paths.min(axis=None) >= 0 and paths.max(axis=None) <= (bounds[1] or np.inf)
    gap = abs(forecaster.predict(FH).to_numpy() - (100 if sign > 0 else 0))
    assert 3 < gap[0] < 7 and 0 < gap[11] < gap[0] / 2 and gap[0] - gap[4] > 2 * (gap[12] - gap[16])


@pytest.mark.statistical
def test_an_s_curve_that_has_stopped_short_of_its_bound_stays_there():
    forecast = fit(0.85 * adoption(90), bounds=(0, 100)).predict(FH)
    np.testing.assert_allclose(forecast, 85, atol=1.5)


@pytest.mark.statistical
@pytest.mark.parametrize(
    "y",
    [
        np.full(20, 100.0),
        np.minimum(seasonal(60) - 10, 100),
        adoption(100),
        np.array([100.0, 0.0]),
        np.tile([0.0, 100.0, 40.0], 12),
    ],
    ids=["constant", "capped season", "saturated", "two points", "both bounds"],
)
@pytest.mark.parametrize("point", ["median", "mean"])
def test_data_on_a_bound(y, point):
    forecaster = fit(monthly(y), bounds=(0, 100), point=point)
    paths = forecaster.predict_samples(FH).to_numpy()
    assert paths.min() >= 0 and paths.max() <= 100
    if len(y) > 2:
        np.testing.assert_allclose(forecaster.predict(FH[:12]), y[-12:], atol=5)


def test_a_far_bound_changes_nothing(airline, fitted):
    found = fit(airline, bounds=(0, 1e300)).predict_samples(FH)
    np.testing.assert_allclose(found, fitted.predict_samples(FH))


@most_seeds
def test_a_floor_under_a_steady_series_leaves_its_factors(seed):
    y = monthly(noisy(100 * np.exp(0.8 * wave(96)), 0.1, seed))
    np.testing.assert_allclose(fit(y, bounds=(0, None)).predict(FH), fit(y).predict(FH))


@pytest.mark.statistical
def test_bounds_around_zero_and_on_counts():
    y = np.sin(np.arange(60) / 3) - 0.5
    paths = fit(y, bounds=(-1.5, 0.5)).predict_samples(FH).to_numpy()
    assert paths.min() >= -1.5 and paths.max() <= 0.5 and np.ptp(paths) > 1
    seats = generator().poisson(4, 50).clip(0, 5)
    forecaster = fit(seats, likelihood="counts", bounds=(0, 5.5), point="mean")
    paths = forecaster.predict_samples([1]).to_numpy()
    assert set(paths.ravel()) == set(range(6))
    assert forecaster.predict([1]).item() == pytest.approx(paths.mean())


@pytest.mark.statistical
def test_an_update_may_reach_the_bound_but_not_pass_it():
    y = monthly(np.append(adoption(45), [100, 100.5]))
    forecaster = fit(y[:45], bounds=(0, 100)).update(y[45:46], update_params=False)
    before = forecaster.predict(FH)
    assert before.between(60, 100).all()
    with exactly():
        with pytest.raises(ValueError, match=r"y is 100.5 at 2003-11, above the upper bound 100"):
            forecaster.update(y[46:])
        assert pickle.loads(pickle.dumps(forecaster)).predict(FH).equals(before)
        with pytest.raises(ValueError, match=r"at 2000-01, below the lower bound 5"):
            fit(y, bounds=(5, None))


@pytest.mark.parametrize("bounds", [5, (1, 2, 3), (2, 2), ("a", None), (np.nan, 1)], ids=str)
def test_bad_bounds(bounds):
    with pytest.raises((TypeError, ValueError), match="bounds must"):
        LSGTForecaster(bounds=bounds)


@pytest.mark.parametrize("link", [Link(-1.0, 2.0), Link(41.0, -0.5)])
def test_a_link_rises_and_is_undone(link):
    y = np.linspace(-0.999, 40.999, 200)
    assert (np.diff(link.apply(y)) > 0).all()
    np.testing.assert_allclose(link.undo(link.apply(y)), y, atol=1e-9)
