"""Components, summaries, the export, the warning and the plots."""

import re
import warnings

import arviz
import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import signal
from sktime.utils.plotting import plot_series

from sktime_lsgt import ConvergenceWarning
from sktime_lsgt._sampler.agreement import disagreement
from sktime_lsgt._series.diagnostics import convergence_fault
from sktime_lsgt.plotting import plot_components, plot_effects, plot_forecast, plot_trace
from tests.series import (
    bands,
    drifting,
    fit,
    frame,
    monthly,
    most_seeds,
    noisy,
    offers,
    panel,
    seasonal,
    wave,
)

FH = np.arange(-24, 13)
HASTY = {"n_burnin": 0, "n_samples": 5}


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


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
    t, rng = np.arange(132), np.random.default_rng(seed)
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


def test_the_global_trend_is_the_slope_of_a_walk():
    y = 1000 + np.cumsum(5 + np.random.default_rng(0).normal(size=80))
    parts = fit(y, priors={"alpha": (1000, 1), "s_lambda": 1e-6}).predict_components([1, 6])
    np.testing.assert_allclose(parts["global_trend"], 5, atol=0.4)


def test_the_local_trend_is_the_recent_slope():
    slopes = 5 * np.sin(np.arange(80) / 6 + 1)
    y = 1000 + np.cumsum(slopes + 0.1 * np.random.default_rng(0).normal(size=80))
    parts = fit(y).predict_components(np.arange(-60, 1))
    np.testing.assert_allclose(parts["local_trend"], slopes[-62:-1], atol=0.6)


def test_the_ar_term_is_the_share_of_the_last_error_that_lasts():
    shocks = np.append(0, np.random.default_rng(0).normal(size=599))  # The level starts at 100.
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
def test_summary_of_few_draws(airline, n_chains, n_samples, known):
    summary = fit(airline, n_chains=n_chains, n_samples=n_samples).summary()
    assert np.isfinite(summary.loc["alpha", "r_hat"]) == known


def test_the_screen_sees_a_chain_that_is_shifted_or_narrow():
    draws = np.random.default_rng(0).standard_cauchy((8, 200))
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


def test_an_ordinary_fit_is_silent(airline):
    with warnings.catch_warnings(action="error", category=UserWarning):
        assert all(fit(airline, random_state=seed).is_fitted for seed in range(5))


def test_fan_chart(fitted):
    _, given = plt.subplots()
    assert plot_forecast(fitted, range(1, 13), coverage=[0.5, 0.9], ax=given) is given
    assert (given.get_xlabel(), given.get_ylabel()) == ("Period", "Number of airline passengers")
    np.testing.assert_array_equal(given.lines[1].get_ydata(), fitted.predict(range(1, 13)))
    assert matplotlib.dates.num2date(given.lines[1].get_xydata()[0, 0]).year == 1961
    outer = given.collections[0].get_paths()[0].vertices[:, 1]
    assert outer.max() == fitted.predict_interval(range(1, 13), coverage=0.9).max(axis=None)


def test_component_and_trace_plots(fitted):
    axes = plot_components(fitted, range(1, 13))
    trends = ["global trend", "local trend", "autoregression"]
    assert [ax.get_ylabel() for ax in axes] == ["level", *trends, "seasonal"]
    assert len(axes[4].lines[0].get_xdata()) == 143 + 12
    grid = plot_trace(fitted, ["alpha", "initial_seasonal[3]"])
    np.testing.assert_array_equal(grid[0, 1].lines[7].get_ydata(), fitted.posterior_["alpha"][7])
    assert plot_trace(fitted).shape == (16, 2)
    assert plot_components(fitted, axes=axes)[0] is axes[0]


def test_plots_name_what_is_wrong(fitted):
    with pytest.raises(ValueError, match=r"names holds.*omega"):
        plot_trace(fitted, ["omega"])
    with pytest.raises(ValueError, match="axes must hold 5"):
        plot_components(fitted, axes=plt.subplots(2)[1])
    several = fit(panel())
    with pytest.raises(ValueError, match="forecasters_"):
        plot_forecast(several, [1])
    assert plot_forecast(several.forecasters_.iloc[0, 0], [1]).get_ylabel() == "sales"


def test_sktimes_plot_takes_our_intervals(airline, fitted):
    interval = fitted.predict_interval(range(1, 13))
    _, ax = plot_series(airline, fitted.predict(range(1, 13)), pred_interval=interval)
    assert ax.collections[-1].get_paths()[0].vertices[:, 1].max() == interval.max(axis=None)


def test_plots_of_durations():
    forecaster = fit(pd.Series(seasonal(48), pd.timedelta_range(0, periods=48, freq="h")))
    for ax in plot_components(forecaster, [1, 2])[-1], plot_forecast(forecaster, [1, 2]):
        assert ax.get_xlabel() == "time (hours)"
        assert max(max(line.get_xdata()) for line in ax.lines) == 49


def test_chains_that_stand_still_get_a_readable_figure(fitted):
    series = fitted._lone_series()
    still = np.repeat(np.linspace(0.1, 0.8, 8)[:, None], 200, axis=1)
    fault = convergence_fault(series._replace(draws=series.draws | {"alpha": still}))
    assert fault == "r_hat is above 10 for alpha"


@pytest.mark.filterwarnings("error::sktime_lsgt.ConvergenceWarning")
def test_a_long_series_with_shocks_gets_a_posterior_that_can_be_read():
    rng = np.random.default_rng(0)
    noise = signal.lfilter([0.1], [1, -0.4], rng.standard_t(2.5, 900)).clip(-2, 2)
    y = 100 * np.exp(0.3 * wave(900, 7) + 0.02 * rng.normal(size=900).cumsum() + noise)
    forecaster = fit(y, sp=7)
    summary, draws = forecaster.summary(), forecaster.posterior_
    assert summary["r_hat"].max() < 1.1 and summary["ess_bulk"].min() > 60
    assert draws["chi2"].shape == (8, 200) and len(np.unique(draws["chi2"])) > 1550
    assert (draws["ar"] + draws["alpha"] * draws["lambda"] < 1).all()


def test_a_quick_run_forecasts_alike_and_its_summary_warns_until_the_advice_is_taken(airline):
    with warnings.catch_warnings(action="error", category=ConvergenceWarning):
        quick, full = fit(airline, n_samples=32), fit(airline, n_samples=1000, n_burnin=500)
        lower, median, upper = bands(full, range(1, 13))
        assert (abs(quick.predict(range(1, 13)) - median) < 0.04 * (upper - lower)).all()
        full.summary()
    with pytest.warns(ConvergenceWarning, match="too rough to read.*say to 500 and 1000"):
        fit(airline, n_samples=12).summary()


@pytest.mark.slow
def test_the_airlines_chains_mix_for_nearly_every_seed(airline):
    summaries = [fit(airline, random_state=seed).summary() for seed in range(60)]
    assert sum(x["r_hat"].max() < 1.05 and x["ess_bulk"].min() > 200 for x in summaries) >= 54


def drawn(ax):
    """The median line of a cycle, by its ticks."""
    line = ax.lines[0].get_ydata()
    return {each.get_text(): line[int(each.get_position()[0])] for each in ax.get_xticklabels()}


def test_each_effect_has_its_own_named_panel():
    days = pd.date_range("2021-03-10", periods=1100)
    X = pd.DataFrame({"offer": 5.0 * (np.arange(1100) % 11 == 0)}, days)
    truth = 100 * 1.2 ** (X["offer"] / 5) * 2 ** (days.dayofweek == 5) * 0.6 ** (days.month == 8)
    truth[days[20::47]] /= 2
    forecaster = fit(noisy(truth), X, holidays=dict.fromkeys(days[20::47], "fair"), n_samples=32)
    week, year, holidays, regressors = plot_effects(forecaster)
    assert list(drawn(week)) == ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    assert drawn(week)["Sat"] / drawn(week)["Mon"] == pytest.approx(2, rel=0.05)
    assert drawn(year)["Aug"] / drawn(year)["Mar"] == pytest.approx(0.6, rel=0.1)
    for ax, name, factor in (holidays, "fair", 0.5), (regressors, "offer", 1.2):
        assert [each.get_text() for each in ax.get_yticklabels()] == [name]
        assert ax.lines[0].get_xdata()[0] == pytest.approx(factor, rel=0.05)
    plt.close("all")


def test_each_column_has_its_curve_and_its_response():
    X = frame(heat=drifting(600, 0.3), deal=offers(600)).assign(sky=["dry", "dry", "wet"] * 200)
    later = np.exp(np.convolve(X.deal, np.log([2, 0.6]))[:600])
    forecaster = fit(noisy((100 + 20 * X.heat.abs()) * later, 0.02), X, sp=1)
    (summary,) = plot_effects(forecaster)
    _, curve, _, _, response, sky, _ = summary.figure.axes
    heat, added = curve.lines[0].get_data()
    assert (heat[0], heat[-1]) == pytest.approx((X.heat.min(), X.heat.max()))
    np.testing.assert_allclose(np.interp([-2, 0, 2], heat, added), [40, 0, 40], atol=6)
    np.testing.assert_allclose(response.lines[0].get_ydata()[:3], [100, -40, 0], atol=10)
    assert [each.get_text() for each in sky.get_xticklabels()] == ["dry", "wet"]
    for count in 1, 7:
        assert len(plot_effects(forecaster, axes=plt.subplots(count, squeeze=False)[1])) == count
    plt.close("all")


def test_components_are_drawn_in_the_units_of_y():
    axes = plot_components(fit(monthly(seasonal() - 100)))
    assert axes[-1].lines[0].get_ydata().max() == pytest.approx(30, abs=2)
    plt.close("all")


def test_effects_are_as_they_stand_now_and_in_units_that_can_be_read(airline, fitted):
    seasonal_part = fitted.predict_components(range(1, 13))["seasonal"]
    np.testing.assert_allclose([*drawn(plot_effects(fitted)[0]).values()], seasonal_part, rtol=0.02)
    (ax,) = plot_effects(fit(monthly(seasonal() - 100)[1:]))
    assert (ax.get_title("left"), drawn(ax)["Apr"]) == ("year", pytest.approx(30, abs=2))
    hours = pd.date_range("2024-01-01", periods=24 * 20, freq="h")
    day, week = plot_effects(fit(pd.Series(noisy(100.0 * (hours.hour == 12)), hours), n_samples=16))
    assert (drawn(day)["02:00"], drawn(day)["12:00"]) == pytest.approx((0, 100), abs=10)
    assert week.get_title("left") == "week"
    with pytest.raises(ValueError, match="no season, holiday or regressor"):
        plot_effects(fit(airline, sp=1))
    plt.close("all")


@pytest.mark.parametrize("slope", [0.0, 0.3])
def test_the_global_trend_is_the_slope_of_the_forecast(slope):
    errors = 40 * np.random.default_rng(0).exponential(size=1000)
    forecaster = fit(1000 + slope * np.arange(1000) + errors, sp=1, n_paths=16384)
    trend = forecaster.predict_components([100, 200])["global_trend"].mean()
    assert trend == pytest.approx(np.diff(forecaster.predict([100, 200])).item() / 100, abs=0.04)
    assert trend == pytest.approx(slope, abs=0.08)
