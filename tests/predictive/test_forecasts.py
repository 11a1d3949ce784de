"""What the predict methods return, and that they agree."""

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.base import ForecastingHorizon

from tests.support.seeds import exactly, generator
from tests.support.series import bands, fit, monthly, seasonal, wave

FH = np.arange(1, 13)


@pytest.mark.statistical
def test_airline_is_forecast_well(airline):
    lower, median, upper = bands(fit(airline[:-12]), FH)
    actual = airline[-12:].to_numpy()
    assert np.mean(abs(median / actual - 1)) < 0.04
    assert np.mean((lower < actual) & (actual < upper)) >= 0.75


def test_every_method_reads_the_same_paths(fitted):
    fh = [-3, 0, 1, 5]
    paths, quantiles = fitted.predict_samples(fh), bands(fitted, fh)
    assert paths.shape == (4, 4096)
    expected = np.quantile(paths, [0.05, 0.5, 0.95], axis=1, method="inverted_cdf")
    np.testing.assert_array_equal(quantiles, expected)
    np.testing.assert_array_equal(fitted.predict(fh), expected[1])
    np.testing.assert_array_equal(fitted.predict_interval(fh).T, expected[[0, 2]])
    np.testing.assert_allclose(fitted.predict_var(fh).iloc[:, 0], paths.var(axis=1, ddof=0))
    np.testing.assert_allclose(fitted.predict_var(fh, cov=True), np.cov(paths, ddof=0))
    distribution = fitted.predict_proba(fh)
    np.testing.assert_array_equal(distribution.quantile([0.05, 0.5, 0.95]).T, expected)
    np.testing.assert_allclose(distribution.mean().iloc[:, 0], paths.mean(axis=1))


@pytest.mark.statistical
@pytest.mark.parametrize("n_paths", [1, 2, 7, 100, 5001])
@pytest.mark.parametrize("n_chains", [1, 11])
def test_any_number_of_paths_and_chains(n_paths, n_chains):
    forecaster = fit(monthly(seasonal()), n_paths=n_paths, n_chains=n_chains, n_samples=50)
    paths = forecaster.predict_samples(range(1, 9))  # At one step, two may repeat the same error.
    with exactly():
        assert paths.shape == (8, n_paths) and not paths.T.duplicated().any()
    assert forecaster.posterior_["level"].shape == (n_chains, 50)
    assert forecaster.predict([1]).iloc[0] == pytest.approx(100, abs=6)


@pytest.mark.parametrize("n_paths", [20, 1000, 5000])
def test_quantiles_agree_where_a_level_falls_on_a_rank(airline, n_paths):
    forecaster, levels = fit(airline, n_paths=n_paths), [0.05, 0.95, 0.15, 0.85, 0.0, 1.0]
    ranks = np.maximum(np.rint(np.multiply(levels, n_paths)).astype(int) - 1, 0)
    expected = np.sort(forecaster.predict_samples(FH), axis=1)[:, ranks]
    np.testing.assert_array_equal(forecaster.predict_proba(FH).quantile(levels), expected)
    inner = expected[:, :4]
    np.testing.assert_array_equal(forecaster.predict_quantiles(FH, alpha=levels[:4]), inner)
    np.testing.assert_array_equal(forecaster.predict_interval(FH, coverage=[0.9, 0.7]), inner)


@pytest.mark.statistical
def test_the_density_is_that_of_the_paths():
    forecaster = fit(100 + generator().normal(size=300), n_paths=40_000)
    distribution, paths = forecaster.predict_proba([1, 2]), forecaster.predict_samples([1, 2])
    one, grid = distribution.iat[0, 0], np.linspace(90, 110, 201)
    assert sum(one.pdf(x) for x in grid) * 0.1 == pytest.approx(1, abs=0.01)
    for x in 100, 101.5:
        share = (abs(paths - x) < 0.25).mean(axis=1)
        np.testing.assert_allclose(distribution.pdf(x).iloc[:, 0], share / 0.5, rtol=0.1)
    assert one.cdf(one.ppf(0.25)) == pytest.approx(0.25, abs=0.01)
    assert -100 < distribution.iloc[[1]].log_pdf(1000).iloc[0, 0] < -15


@pytest.mark.statistical
def test_paths_are_joint():
    ratios = []
    for changes in generator().normal(size=(4, 200)):
        paths = fit(1000 + changes.cumsum()).predict_samples([1, 2, 3])
        total, first = (np.ptp(x.quantile([0.05, 0.95])) for x in (paths.sum(), paths.iloc[0]))
        ratios.append(total / first)
    # The sum of three steps of a random walk has the variance 9 + 4 + 1, not 1 + 2 + 3.
    assert np.mean(ratios) == pytest.approx(np.sqrt(14), rel=0.1)


def test_a_step_does_not_depend_on_the_others(fitted):
    whole = fitted.predict_samples(np.arange(-20, 20))
    for fh in [-7], [0], [19], [-20, -1, 3, 11]:
        part = fitted.predict_samples(fh)
        pd.testing.assert_frame_equal(part, whole.loc[part.index])
        pd.testing.assert_frame_equal(fitted.predict_samples(ForecastingHorizon(part.index)), part)


def test_quantiles_in_blocks_equal_those_at_once(fitted, monkeypatch):
    at_once = bands(fitted, np.arange(-20, 20))
    monkeypatch.setattr("sktime_lsgt._predictive.paths.NUMBERS_AT_ONCE", 7 * 4096)
    np.testing.assert_array_equal(bands(fitted, np.arange(-20, 20)), at_once)


def test_in_sample_forecasts_do_not_see_their_own_value():
    y = monthly(seasonal())
    forecaster, fh = fit(y), [-11, -10, -9]
    before = forecaster.predict(fh)
    y.iloc[-11] += 20
    after = forecaster.update(y, update_params=False).predict(fh)
    pd.testing.assert_series_equal(after[:2], before[:2])
    assert after.iloc[2] != before.iloc[2]


@pytest.mark.statistical
def test_residuals_and_in_sample_intervals():
    y = monthly(seasonal(240))
    forecaster, fh = fit(y), np.arange(-239, 1)
    residuals = forecaster.predict_residuals()
    with exactly():
        pd.testing.assert_series_equal(residuals, y - forecaster.predict(fh))
        pd.testing.assert_series_equal(forecaster.predict_residuals(y[50:]), residuals[50:])
    assert residuals.std() == pytest.approx(1, abs=0.15)
    lower, _, upper = bands(forecaster, fh)
    assert np.mean((lower < y) & (y < upper)) == pytest.approx(0.9, abs=0.05)


def test_seeds(airline):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    assert fit(airline).predict(FH).equals(fit(airline).predict(FH))
    assert not fit(airline).predict(FH).equals(fit(airline, random_state=1).predict(FH))
    for random_state in None, generator(), np.random.RandomState(0):
        forecaster = fit(airline, random_state=random_state)
        assert forecaster.predict(FH).equals(forecaster.predict(FH))
    np.testing.assert_array_equal(np.random.get_state()[1], state)  # noqa: NPY002


COMMON = {"alpha", "gamma", "rho", "chi2", "nu", "level"}
SEASON, SHAPE = {"zeta", "initial_seasonal"}, {"tau", "phi"}
DEFAULT, HOLDING = {"beta", "lambda", "ar", "kappa", "skew", "steadiness"}, {"bound", "step_share"}


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({}, SEASON | SHAPE | DEFAULT | HOLDING),
        ({"sp": None}, {"b1"} | SHAPE | DEFAULT | HOLDING),
        ({"heteroscedastic": False, "robust": False}, SEASON | DEFAULT),
        ({"preset": "paper"}, SEASON | SHAPE),
        ({"preset": "paper", "sp": None}, {"beta", "lambda", "b1"} | SHAPE),
    ],
)
def test_the_posterior_holds_what_the_model_has(airline, settings, names):
    forecaster = fit(airline, **settings)
    assert set(forecaster.posterior_) == COMMON | names
    assert {draws.shape[:2] for draws in forecaster.posterior_.values()} == {(8, 200)}
    assert {"sp", "posterior", "shift", "scale"} <= set(forecaster.get_fitted_params())


@pytest.mark.statistical
def test_units_of_the_posterior():
    posterior = fit(monthly(seasonal())).posterior_
    with exactly():
        np.testing.assert_allclose(posterior["initial_seasonal"].prod(axis=-1), 1)
    shape = posterior["level"][..., None] * posterior["initial_seasonal"]
    np.testing.assert_allclose(shape.mean(axis=(0, 1)), 100 + 30 * wave(12), atol=2)


@pytest.mark.statistical
def test_priors_can_be_overridden(airline):
    posterior = fit(airline, priors={"alpha": (9000, 1000), "s_gamma": 1e-9}).posterior_
    assert posterior["alpha"].mean() == pytest.approx(0.9, abs=0.01)
    assert np.median(abs(posterior["gamma"])) < 1e-7


@pytest.mark.statistical
def test_the_horseshoe_shrinks_a_false_season():
    y = monthly(100 + 5 * generator().normal(size=48))
    horseshoe, cauchy = (
        np.log(fit(y, seasonal_prior=prior).posterior_["initial_seasonal"]).std()
        for prior in ("horseshoe", "cauchy")
    )
    assert horseshoe < 0.6 * cauchy


@pytest.mark.statistical
def test_errors_scale_with_the_season_except_in_the_paper():
    y = monthly(100 * np.exp(wave(96) + 0.03 * generator().normal(size=96)))
    for preset, low, high in ("default", 5, 10), ("paper", 0.5, 3):
        lower, _, upper = bands(fit(y, preset=preset), [4, 10])
        peak, trough = upper - lower
        assert low < peak / trough < high
