"""The plots."""

import matplotlib.dates
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sktime.utils.plotting import plot_series

from sktime_lsgt.plotting import plot_components, plot_effects, plot_forecast, plot_trace
from tests.support.seeds import exactly
from tests.support.series import (
    drifting,
    fit,
    frame,
    monthly,
    noisy,
    offers,
    panel,
    seasonal,
)


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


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
    assert plot_trace(fitted).shape == (17, 2)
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


def drawn(ax):
    """The median line of a cycle, by its ticks."""
    line = ax.lines[0].get_ydata()
    return {each.get_text(): line[int(each.get_position()[0])] for each in ax.get_xticklabels()}


@pytest.mark.statistical
def test_each_effect_has_its_own_named_panel():
    days = pd.date_range("2021-03-10", periods=1100)
    X = pd.DataFrame({"offer": 5.0 * (np.arange(1100) % 11 == 0)}, days)
    truth = 100 * 1.2 ** (X["offer"] / 5) * 2 ** (days.dayofweek == 5) * 0.6 ** (days.month == 8)
    truth[days[20::47]] /= 2
    forecaster = fit(noisy(truth), X, holidays=dict.fromkeys(days[20::47], "fair"), n_samples=32)
    assert forecaster.sp_ == (7, 365)
    week, year, holidays, regressors = plot_effects(forecaster)
    assert list(drawn(week)) == ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    assert drawn(week)["Sat"] / drawn(week)["Mon"] == pytest.approx(2, rel=0.05)
    assert drawn(year)["Aug"] / drawn(year)["Mar"] == pytest.approx(0.6, rel=0.1)
    for ax, name, factor in (holidays, "fair", 0.5), (regressors, "offer", 1.2):
        assert [each.get_text() for each in ax.get_yticklabels()] == [name]
        assert ax.lines[0].get_xdata()[0] == pytest.approx(factor, rel=0.05)


@pytest.mark.statistical
def test_each_column_has_its_curve_and_its_response():
    X = frame(heat=drifting(600, 0.3).clip(-2.5, 2.5), deal=offers(600)).assign(
        sky=["dry", "dry", "wet"] * 200
    )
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


@pytest.mark.statistical
def test_components_are_drawn_in_the_units_of_y():
    axes = plot_components(fit(monthly(seasonal() - 100)))
    assert axes[-1].lines[0].get_ydata().max() == pytest.approx(30, abs=2)


@pytest.mark.statistical
def test_effects_are_as_they_stand_now_and_in_units_that_can_be_read(airline):
    fitted = fit(airline, sp=12)  # With no trading days, which would join the seasonal part.
    seasonal_part = fitted.predict_components(range(1, 13))["seasonal"]
    np.testing.assert_allclose([*drawn(plot_effects(fitted)[0]).values()], seasonal_part, rtol=0.02)
    (ax,) = plot_effects(fit(monthly(seasonal() - 100)[1:]))
    assert (ax.get_title("left"), drawn(ax)["Apr"]) == ("year", pytest.approx(30, abs=2))
    hours = pd.date_range("2024-01-01", periods=24 * 20, freq="h")
    day, week = plot_effects(fit(pd.Series(noisy(100.0 * (hours.hour == 12)), hours), n_samples=16))
    assert (drawn(day)["02:00"], drawn(day)["12:00"]) == pytest.approx((0, 100), abs=10)
    assert week.get_title("left") == "week"
    with exactly(), pytest.raises(ValueError, match="no season, holiday or regressor"):
        plot_effects(fit(airline, sp=1))
