"""Paths that are summed over periods and over series."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from sktime.transformations.hierarchical.aggregate import Aggregator

from tests.support.expected import unsettled_chains
from tests.support.series import daily, fit, hours, monthly, noisy, panel, profile, seasonal, stack

pytestmark = unsettled_chains
TINY = {"n_samples": 8, "n_paths": 64}


@pytest.mark.parametrize("dated", [False, True])
def test_a_year_that_has_begun_holds_its_actual_values(dated):
    y = monthly(seasonal(44))
    y = y.to_timestamp() if dated else y
    forecaster = fit(y, **TINY)
    paths, totals = (
        x(range(1, 20)) for x in (forecaster.predict_samples, forecaster.predict_totals)
    )
    np.testing.assert_allclose(totals, [paths.sum()])
    assert totals.index.equals(paths.index[-1:]) and totals.columns.equals(paths.columns)
    years = forecaster.predict_totals(range(1, 20), freq="Y")
    assert list(years.index.astype(str)) == ["2003", "2004"]
    np.testing.assert_allclose(years, [y[-8:].sum() + paths[:4].sum(), paths[4:16].sum()])
    for fh, freq in (range(-7, 5), "YE"), (range(-7, 5), None), (range(1, 5), "YS"):
        np.testing.assert_allclose(forecaster.predict_totals(fh, freq=freq), years[:1])


def test_a_gap_is_simulated_and_the_time_before_a_launch_is_not():
    y = daily(noisy(np.full(20, 10.0)), "2024-03-05")
    y.iloc[[0, 7, -1]] = np.nan
    forecaster = fit(y, **TINY)
    drawn = forecaster.predict_samples([-12, *range(8)]).sum()
    np.testing.assert_allclose(forecaster.predict_totals(7, freq="M"), [y.sum() + drawn])


def test_days_of_hours_follow_the_local_clock():
    times = hours(29, start="2024-03-02", tz="Europe/Berlin")
    forecaster = fit(noisy(profile(times)), **TINY)
    paths = forecaster.predict_samples(range(1, 50))
    expected = [paths[:23].sum(), paths[23:47].sum()]
    np.testing.assert_allclose(forecaster.predict_totals(range(1, 50), freq="D"), expected)


@pytest.mark.parametrize(
    ("fh", "options", "message"),
    [
        ([1, 2], {"freq": "Y"}, "finishes no period"),
        ([1, 2, 4], {"freq": "Y"}, "finishes no period"),
        (4, {"freq": "W"}, "no shorter than a step"),
        (4, {"freq": "fortnight"}, "must name a period"),
        (4, {"level": "shop"}, "level names 'shop'"),
    ],
)
def test_bad_requests(fh, options, message):
    with pytest.raises(ValueError, match=message):
        fit(monthly(seasonal(44)), **TINY).predict_totals(fh, **options)


def test_periods_need_dates():
    forecaster = fit(seasonal(30), **TINY)
    assert forecaster.predict_totals(3).shape == (1, 64)
    with pytest.raises(ValueError, match="freq needs dates"):
        forecaster.predict_totals(3, freq="M")


def test_the_levels_of_a_hierarchy_add_up_and_aggregates_count_once():
    y = pd.concat({"north": panel(2, 42), "south": panel(3, 42)}, names=["region"])
    forecaster = fit(Aggregator().fit_transform(y), **TINY)
    each = forecaster.predict_totals(6, freq="Q")
    assert each.index.names == y.index.names and len(each) == 2 * 8
    parts = each.drop("__total", level="store")
    for level in "region", ["store"], ["region", "store"], []:
        found = forecaster.predict_totals(6, freq="Q", level=level)
        names = [level] if isinstance(level, str) else level
        expected = parts.groupby([*names, "month"]).sum()
        pd.testing.assert_frame_equal(found.sort_index(), expected)


def test_series_that_stop_early_or_start_late_are_aligned_by_date():
    y = monthly(seasonal(46))
    forecaster = fit(stack([y, y[:-3], y[-4:]]), **TINY)
    paths = forecaster.predict_samples(pd.period_range("2003-08", "2003-12", freq="M"))
    drawn = paths.loc[1].sum() + paths.loc[0][-2:].sum() + paths.loc[2][-2:].sum()
    booked = y[-10:].sum() + y[-10:-3].sum() + y[-4:].sum()
    np.testing.assert_allclose(forecaster.predict_totals(2, freq="Y", level=[]), [booked + drawn])


def test_the_columns_of_a_wide_frame():
    forecaster = fit(panel()["sales"].unstack(0), **TINY)
    each, total = forecaster.predict_totals(3), forecaster.predict_totals(3, level=[])
    assert each.columns.equals(forecaster.predict_samples(3).columns)
    np.testing.assert_allclose(total, each["s0"] + each["s1"] + each["s2"])


def test_a_series_that_failed_makes_its_total_unknown():
    y = monthly(seasonal(30))
    with pytest.warns(UserWarning, match="have failed"):
        forecaster = fit(stack([y, y * np.nan]), on_error="warn", **TINY)
    with pytest.warns(UserWarning, match="make their totals NaN"):
        assert forecaster.predict_totals(2, level=[]).isna().all(axis=None)


def test_memory_follows_the_result():
    forecaster = fit(panel(200, 8), n_samples=2, n_burnin=1, n_paths=2048)
    tracemalloc.start()
    forecaster.predict_totals(40, freq="Q", level=[])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 200 * 40 * 2048 / 4
