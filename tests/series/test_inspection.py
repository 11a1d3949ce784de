"""Components, summaries, the export and the warning."""

import re
import warnings

import arviz
import numpy as np
import pytest
from scipy import signal

from sktime_lsgt import ConvergenceWarning
from sktime_lsgt._sampler.agreement import disagreement
from sktime_lsgt._series.diagnostics import convergence_fault
from tests.support.expected import unsettled_chains
from tests.support.seeds import generator, most_seeds
from tests.support.series import (
    bands,
    fit,
    monthly,
    panel,
    seasonal,
    wave,
)

FH = np.arange(-24, 13)
HASTY = {"n_burnin": 0, "n_samples": 5}


@pytest.mark.parametrize("shift", [0, -100])
@pytest.mark.parametrize(
    ("sp", "with_x", "extra"),
    [
        (12, False, ["local_trend", "autoregression"]),
        (1, False, ["local_trend"]),
        ((4, 12), True, ["local_trend", "autoregression", "regression"]),
    ],
)
def test_components_rebuild_the_forecast(sp, with_x, extra, shift):
    X = monthly(np.arange(84) % 5 == 0).to_frame("x") if with_x else None
    forecaster = fit(monthly(seasonal() + shift), X, sp=sp)
    parts = forecaster.predict_components(FH, X)
    assert set(parts) == {"level", "global_trend", "seasonal", *extra}
    factors = parts.filter(["seasonal", "regression"])
    added = parts.drop(columns=factors.columns).sum(axis=1) + forecaster.shift_
    rebuilt = added * factors.prod(axis=1) - forecaster.shift_
    np.testing.assert_allclose(rebuilt, forecaster.predict(FH, X), atol=1e-9)


@most_seeds
def test_components_are_what_made_the_data(seed):
    t, rng = np.arange(132), generator(seed)
    level, season, x = 100 + t, np.exp(0.3 * wave(132)), rng.normal(size=132)
    y = monthly(level * season * np.exp(0.1 * x + 0.005 * rng.normal(size=132)))
    X = monthly(x).to_frame("x")
    forecaster = fit(y[:120], X)
    parts = forecaster.predict_components(FH, X)
    level = level * np.exp(0.1 * x[:120].mean())  # The regression is 1 at the mean of x.
    np.testing.assert_allclose(parts["level"] + parts["global_trend"], level[95:], rtol=0.02)
    np.testing.assert_allclose(parts["seasonal"], season[95:], rtol=0.02)
    np.testing.assert_allclose(
        parts["regression"], np.exp(0.1 * (x[95:] - x[:120].mean())), rtol=0.01
    )
    assert np.log(parts["seasonal"][-12:]).mean() == pytest.approx(0, abs=0.002)


@pytest.mark.statistical
def test_the_global_trend_is_the_slope_of_a_walk():
    y = 1000 + np.cumsum(5 + generator().normal(size=80))
    parts = fit(y, priors={"alpha": (1000, 1), "s_lambda": 1e-6}).predict_components([1, 6])
    np.testing.assert_allclose(parts["global_trend"], 5, atol=0.4)


@pytest.mark.statistical
def test_the_local_trend_is_the_recent_slope():
    slopes = 5 * np.sin(np.arange(80) / 6 + 1)
    y = 1000 + np.cumsum(slopes + 0.1 * generator().normal(size=80))
    parts = fit(y).predict_components(np.arange(-60, 1))
    np.testing.assert_allclose(parts["local_trend"], slopes[-62:-1], atol=0.6)


@pytest.mark.statistical
def test_the_ar_term_is_the_share_of_the_last_error_that_lasts():
    shocks = np.append(0, generator().normal(size=2999))  # The level starts at 100.
    errors = signal.lfilter([1], [1, -0.6], shocks)
    forecaster = fit(100 + errors, priors={"alpha": (1, 1000)})
    found = forecaster.predict_components(np.arange(-99, 1))["autoregression"]
    np.testing.assert_allclose(found, 0.6 * errors[-101:-1], atol=0.4)


def test_summary_agrees_with_arviz_on_the_export(fitted):
    summary, exported = fitted.summary(coverage=0.8), fitted.to_xarray()
    assert list(summary) == ["mean", "sd", "lower", "upper", "ess_bulk", "r_hat"]
    assert dict(exported.sizes) == {"chain": 8, "draw": 200, "season": 12}
    theirs = arviz.summary(exported, round_to="none")
    assert list(theirs.index) == list(summary.index)
    for column in "mean", "ess_bulk", "r_hat":
        np.testing.assert_allclose(summary[column], theirs[column].astype(float), rtol=0.01)
    assert summary.loc["alpha", "upper"] == pytest.approx(np.quantile(exported["alpha"], 0.9))


@pytest.mark.parametrize(("n_chains", "n_samples", "known"), [(1, 100, True), (2, 2, False)])
@unsettled_chains
def test_summary_of_few_draws(airline, n_chains, n_samples, known):
    summary = fit(airline, n_chains=n_chains, n_samples=n_samples).summary()
    assert np.isfinite(summary.loc["alpha", "r_hat"]) == known


@pytest.mark.statistical
def test_the_screen_sees_a_chain_that_is_shifted_or_narrow():
    draws = generator().standard_cauchy((8, 200))
    first = np.arange(8)[:, None] == 0
    assert disagreement({"alpha": draws}) < 0.03
    assert disagreement({"alpha": draws + 10 * first}) > 0.13
    assert disagreement({"alpha": draws * np.where(first, 0.01, 1)}) > 0.13


@most_seeds
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (monthly(seasonal() + 3 * np.arange(72)), "r_hat is"),
        (panel(), "in 3 of 3 series; in series 's0'"),
    ],
)
def test_chains_that_disagree_warn_once(y, message, seed):
    with warnings.catch_warnings(record=True, action="always") as caught:
        forecaster = fit(y, random_state=seed, **HASTY)
        forecaster.update(y, update_params=False).predict([1])
    found = [str(each.message) for each in caught if each.category is ConvergenceWarning]
    assert len(found) == 1 and re.search(f"{message}.*Raise n_burnin", found[0])


@pytest.mark.statistical
def test_an_ordinary_fit_is_silent(airline):
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert all(fit(airline, random_state=seed).is_fitted for seed in range(5))


def test_chains_that_stand_still_get_a_readable_figure(fitted):
    series = fitted._lone_series()
    still = np.repeat(np.linspace(0.1, 0.8, 8)[:, None], 200, axis=1)
    fault = convergence_fault(series._replace(draws=series.draws | {"alpha": still}))
    assert fault == "r_hat is above 10 for alpha"


@pytest.mark.statistical
@pytest.mark.filterwarnings("error::sktime_lsgt.ConvergenceWarning")
def test_a_long_series_with_shocks_gets_a_posterior_that_can_be_read():
    rng = generator()
    noise = signal.lfilter([0.1], [1, -0.4], rng.standard_t(2.5, 900)).clip(-2, 2)
    y = 100 * np.exp(0.3 * wave(900, 7) + 0.02 * rng.normal(size=900).cumsum() + noise)
    forecaster = fit(y, sp=7)
    summary, draws = forecaster.summary(), forecaster.posterior_
    assert summary["r_hat"].max() < 1.1 and summary["ess_bulk"].min() > 60
    assert draws["chi2"].shape == (8, 200) and len(np.unique(draws["chi2"])) > 1550
    assert (draws["ar"] + draws["alpha"] * draws["lambda"] < 1).all()


@pytest.mark.statistical
def test_a_quick_run_forecasts_alike_and_its_summary_warns_until_the_advice_is_taken(airline):
    with warnings.catch_warnings(action="error", category=ConvergenceWarning):
        quick, full = fit(airline, n_samples=32), fit(airline, n_samples=1000, n_burnin=500)
        lower, median, upper = bands(full, range(1, 13))
        assert (abs(quick.predict(range(1, 13)) - median) < 0.04 * (upper - lower)).all()
        full.summary()
    with pytest.warns(ConvergenceWarning, match="too rough to read.*say to 500 and 1000"):
        fit(airline, n_samples=12).summary()


@pytest.mark.statistical
@pytest.mark.slow
def test_the_airlines_chains_mix_for_nearly_every_seed(airline):
    summaries = [fit(airline, random_state=seed).summary() for seed in range(60)]
    assert sum(x["r_hat"].max() < 1.05 and x["ess_bulk"].min() > 200 for x in summaries) >= 54


@pytest.mark.statistical
@pytest.mark.parametrize("slope", [0.0, 0.3])
def test_the_global_trend_is_the_slope_of_the_forecast(slope):
    errors = 20 * generator().exponential(size=1000)
    forecaster = fit(1000 + slope * np.arange(1000) + errors, sp=1, n_paths=16384)
    trend = forecaster.predict_components([100, 200])["global_trend"].mean()
    assert trend == pytest.approx(np.diff(forecaster.predict([100, 200])).item() / 100, abs=0.04)
    assert trend == pytest.approx(slope, abs=0.08)
