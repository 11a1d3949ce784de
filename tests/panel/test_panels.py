import pickle

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

from sktime_lsgt import LSGTForecaster
from tests.support.expected import a_constant_column, ragged_ends, unsettled_chains
from tests.support.seeds import exactly, generator
from tests.support.series import bands, fit, learner, monthly, panel, seasonal

FH = [0, 1, 3]
LAYOUTS = {
    "panel": panel(),
    "hierarchy": pd.concat({"north": panel(2), "south": 5 * panel(2)}, names=["region"]),
    "columns": pd.DataFrame({"b": monthly(seasonal(40)), "a": monthly(9 * seasonal(40))}),
    "panel with columns": panel(2).assign(returns=lambda y: y["sales"] / 10),
}


def last_series(y):
    """The rows and the column of the last series."""
    key = y.index[-1][:-1] if y.index.nlevels > 1 else slice(None)
    return key, y.columns[-1]


@pytest.mark.statistical
@pytest.mark.filterwarnings("ignore::pandas.errors.PerformanceWarning")
@pytest.mark.parametrize("y", LAYOUTS.values(), ids=LAYOUTS)
def test_every_method_gives_each_series_its_own_results(y):
    whole = fit(y, n_paths=128)
    part, (rows, column) = whole.forecasters_.iloc[-1, -1], last_series(y)
    forecast = whole.predict(FH)
    assert forecast.index.names == y.index.names and list(forecast) == list(y)
    np.testing.assert_allclose(part.predict([1]).iloc[0], y.loc[rows][column].iloc[-12], rtol=0.05)

    for method in "predict", "predict_quantiles", "predict_interval", "predict_var":
        mine = getattr(whole, method)(FH).loc[rows][[column]]
        with exactly():
            np.testing.assert_array_equal(mine, getattr(part, method)(FH))
    for method, arguments in (
        ("predict_samples", [FH]),
        ("predict_components", [FH]),
        ("summary", []),
    ):
        mine = getattr(whole, method)(*arguments).loc[rows]
        mine = mine[column] if y.shape[1] > 1 else mine
        with exactly():
            pd.testing.assert_frame_equal(mine, getattr(part, method)(*arguments))
    with exactly():
        np.testing.assert_array_equal(whole.predict_proba(FH).quantile([0.5]), forecast)
        assert whole.predict_proba(FH).index.equals(forecast.index)
    residuals = whole.predict_residuals(y)
    with exactly():
        pd.testing.assert_frame_equal(residuals, whole.predict_residuals())
        pd.testing.assert_frame_equal(residuals, y - whole.predict(np.arange(-39, 1)))
    assert whole.to_xarray().sizes["series"] == whole.forecasters_.size


def test_a_series_does_not_depend_on_its_company():
    y = panel()
    together, apart = fit(y).predict(FH), fit(y.loc[["s2", "s0"]]).predict(FH)
    pd.testing.assert_frame_equal(apart, together.loc[["s2", "s0"]])


@pytest.mark.statistical
def test_a_column_does_not_depend_on_the_other_columns():
    a, b = monthly(seasonal()), monthly(seasonal(seed=1))
    alone = fit(a).predict(FH)
    for columns in {"a": a}, {"a": a, "b": b}, {"b": b, "a": a}, {"a": a, "twin": a}:
        with exactly():
            np.testing.assert_array_equal(fit(pd.DataFrame(columns)).predict(FH)["a"], alone)
    wide = LAYOUTS["panel with columns"]
    with exactly():
        assert fit(wide).predict(FH)[["sales"]].equals(fit(wide[["sales"]]).predict(FH))
    paths = fit(pd.DataFrame({"a": a, "b": b, "twin": 2 * a})).predict_samples([1])
    correlations = np.corrcoef(paths.to_numpy().reshape(3, -1).argsort().argsort())
    assert correlations[0, 2] > 0.8 and abs(correlations[0, 1]) < 0.35  # From 72 errors.


@pytest.mark.parametrize("y", [LAYOUTS["columns"], LAYOUTS["panel with columns"]])
@pytest.mark.parametrize("update_params", [False, True])
def test_an_update_may_reorder_the_columns_or_hold_some(y, update_params):
    past = y.index.get_level_values(-1) < "2003-01"
    straight = fit(y[past]).update(y[~past], update_params=update_params)
    swapped = fit(y[past]).update(y[~past].iloc[:, ::-1], update_params=update_params)
    for method in "predict", "predict_interval", "predict_var":
        assert getattr(swapped, method)(FH).equals(getattr(straight, method)(FH))
    assert (
        swapped.predict_proba(FH).quantile([0.5]).equals(straight.predict_quantiles(FH, alpha=0.5))
    )

    first, second = y.columns
    for new in [y[~past][[second]], *([y[~past][second]] if y.index.nlevels == 1 else [])]:
        forecast = fit(y[past]).update(new, update_params=update_params).predict([1, 3])
        assert forecast[second].equals(straight.predict([1, 3])[second])
        assert forecast[first].equals(fit(y[past]).predict([5, 7])[first])


@pytest.mark.parametrize(
    "freq", [pd.offsets.CustomBusinessDay(weekmask="1111110"), "2B", "SMS", "WOM-2TUE"], ids=str
)
@unsettled_chains
def test_a_panel_keeps_the_frequency_of_its_index(freq):
    times = pd.date_range("2024-01-01", periods=46, freq=freq)
    y = pd.DataFrame({"y": seasonal(80)}, pd.MultiIndex.from_product([["a", "b"], times[:40]]))
    short = y.drop([("b", time) for time in times[:39]] + [("a", times[5])])
    for each in y, short, short.loc[["b"]]:
        forecaster = fit(each, n_samples=5)
        assert list(forecaster.predict(range(1, 7)).loc["b"].index) == list(times[40:])
        assert forecaster.cutoff[0] == times[39] and forecaster.cutoff.freq == times.freq


def test_fitted_params_of_a_panel():
    forecaster = fit(panel(2))
    found = forecaster.get_fitted_params()
    assert found["forecasters"] is forecaster.forecasters_
    assert found["forecasters.loc['s1','forecasters']__sp"] == 12
    part = found["forecasters.loc['s1','forecasters']"]
    assert part.clone().fit(panel(2).loc["s1"]).predict(FH).equals(part.predict(FH))


def test_fit_predict_starts_afresh():
    forecaster = fit(monthly(seasonal()))
    quarters = pd.Series(seasonal(20, 4), pd.period_range("2000", periods=20, freq="Q"))
    assert forecaster.fit_predict(quarters, fh=FH).equals(fit(quarters).predict(FH))
    assert forecaster.fit_predict(panel(), fh=FH).equals(fit(panel()).predict(FH))
    assert not hasattr(forecaster, "posterior_") and not hasattr(forecaster, "sp_")
    forecaster.fit_predict(quarters, fh=FH)
    assert forecaster.sp_ == 4 and not hasattr(forecaster, "forecasters_")


def forecast_on(backend, **params):
    config = {"backend:parallel": backend, "backend:parallel:params": params}
    forecaster = learner().set_config(**config).fit(panel(4, 30))
    return forecaster.update(panel(4, 33), update_params=False).predict_quantiles(FH)


@pytest.mark.parametrize("backend", [pytest.param("loky", marks=pytest.mark.slow), "threading"])
def test_joblib_back_ends_match_the_serial_run(backend):
    pd.testing.assert_frame_equal(
        forecast_on(None), forecast_on(backend, n_jobs=2), check_exact=True
    )


@pytest.mark.slow
def test_a_dask_cluster_matches_the_serial_run():
    serial = forecast_on(None)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(serial, forecast_on("dask"), check_exact=True)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 12


@ragged_ends
@unsettled_chains
def test_short_and_ragged_series_with_dates():
    days = pd.date_range("2020-01-01", periods=40, freq="MS")
    parts = {"long": days, "gappy": days.delete([3, 9]), "two": days[[4, 6]], "one": days[[10]]}
    y = pd.concat({name: pd.Series(seasonal(len(ix)), ix) for name, ix in parts.items()}).to_frame()
    forecaster = fit(y)
    stamps = forecaster.predict([1]).index.get_level_values(-1)
    assert list(stamps) == [ix[-1] + pd.offsets.MonthBegin() for ix in parts.values()]
    assert forecaster.predict_components([1]).notna().all(axis=None)
    assert forecaster.to_xarray()["zeta"].sel(series="one").isnull().all()


@pytest.mark.statistical
def test_regressors_are_matched_by_label():
    y, rng = panel(2, 44), generator()
    X = pd.DataFrame({"promotion": rng.uniform(size=88) < 0.3}, y.index)
    y.loc[X["promotion"]] *= 1.5
    past = y.index.get_level_values(-1) < "2003-05"
    forecaster = fit(y[past], X[past].loc[["s1", "s0"]])
    forecast = forecaster.predict([1, 2, 3, 4], X[~past].loc[["s1", "s0"]])
    np.testing.assert_allclose(forecast, y[~past], rtol=0.06)
    with exactly(), pytest.raises(ValueError, match="In series 's0': X is missing"):
        forecaster.predict([1], X[~past].loc[["s1"]])


@ragged_ends
def test_an_update_may_hold_some_of_the_series():
    forecaster = fit(panel(3, 30))
    before = forecaster.predict([1])
    after = forecaster.update(panel(3, 36).loc[["s1"]]).predict([1])
    assert [str(month) for _, month in after.index] == ["2002-07", "2003-01", "2002-07"]
    assert after.iloc[[0, 2]].equals(before.iloc[[0, 2]])
    with pytest.raises(ValueError, match="y holds series 's3', which the fit did not have"):
        forecaster.predict_residuals(panel(4, 36))
    with pytest.raises(ValueError, match="y must have the layout of the fit"):
        forecaster.update(monthly(seasonal()))


def test_an_error_names_the_series():
    y = LAYOUTS["panel with columns"].copy()
    y.loc["s1", "returns"] = np.nan
    with pytest.raises(ValueError, match="In series 's1', column 'returns': y has no observed"):
        fit(y)


def test_attributes_point_to_the_series():
    with pytest.raises(AttributeError, match="forecasters_"):
        _ = fit(panel()).posterior_


def test_progress(capsys):
    quiet = bands(fit(panel()), FH)
    assert "series" not in capsys.readouterr().err
    np.testing.assert_array_equal(bands(fit(panel(), verbose=True), FH), quiet)
    assert "fit: 3 of 3 series" in capsys.readouterr().err


@pytest.mark.parametrize("times", [pd.period_range("2020-01", periods=9, freq="M"), range(9)])
@pytest.mark.parametrize("place", ["y", "X", "update", "future X", "pretrain"])
def test_two_rows_for_one_time_are_refused(times, place):
    y = pd.DataFrame({"y": seasonal(18)}, pd.MultiIndex.from_product([["a", "b"], times]))
    twice = pd.concat([y, y[-1:]])
    calls = {
        "y": lambda: fit(twice),
        "X": lambda: fit(y, twice),
        "update": lambda: fit(y).update(twice[-2:]),
        "future X": lambda: fit(y, y).predict([0], twice),
        "pretrain": lambda: LSGTForecaster().pretrain(twice),
    }
    with pytest.raises(ValueError, match=f"duplicate time stamps, such as b, {times[-1]}"):
        calls[place]()


@pytest.mark.statistical
def test_levels_are_matched_by_name():
    rng, names = generator(), ["store", "item", "month"]
    index = pd.MultiIndex.from_product([[0, 1], [0, 1], monthly(range(44)).index], names=names)
    X = pd.DataFrame({"promotion": rng.uniform(size=176) < 0.3}, index)
    y = (np.repeat([100, 200, 400, 800], 44) * 1.5 ** X["promotion"]).to_frame("y")
    y, past = y * rng.normal(1, 0.005, (176, 1)), index.get_level_values(-1) < "2003-05"

    def swapped(frame):
        return frame.swaplevel(0, 1).sort_index()

    forecaster = fit(y[past], swapped(X))
    for each in forecaster.forecasters_.iloc[:, 0]:
        assert each.coef_.item() == pytest.approx(0.41, abs=0.02)
    np.testing.assert_allclose(forecaster.predict([1, 2, 3, 4], swapped(X)), y[~past], rtol=0.05)
    assert forecaster.predict_residuals(swapped(y[past])).abs().max().item() < 60
    forecaster.update(swapped(y[~past]), swapped(X), update_params=False)
    np.testing.assert_allclose(forecaster.predict([-3, -2, -1, 0]), y[~past], rtol=0.05)


@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("y", LAYOUTS.values(), ids=LAYOUTS)
def test_a_new_series_in_an_update_gets_the_fit_that_it_would_have_had(y, update_params):
    rows, column = last_series(y)
    is_wide, small = y.index.nlevels == 1, {"n_samples": 20}
    y = y.assign(c=monthly(seasonal(40, seed=5)))[["c", *y]] if is_wide else y
    old = y.drop(columns=column) if is_wide else y[[key[:-1] != rows for key in y.index]]
    grown = fit(old, **small).update(y, update_params=update_params)
    pd.testing.assert_frame_equal(grown.predict(FH), fit(y, **small).predict(FH))
    assert pickle.loads(pickle.dumps(grown)).forecasters_.size == grown.forecasters_.size


@pytest.mark.statistical
@ragged_ends
@a_constant_column
def test_a_new_item_needs_only_its_first_row():
    y = panel(2, 30)
    y.index = y.index.set_levels(y.index.levels[-1].to_timestamp(), level=-1)
    X = pd.DataFrame({"x": np.arange(33) % 2}, pd.date_range("2000", periods=33, freq="MS"))
    new = pd.DataFrame({"sales": 7.0}, pd.MultiIndex.from_tuples([("new", X.index[30])]))
    X, next_month = pd.concat(dict.fromkeys(["s0", "s1", "new"], X)), X.index[31]
    forecaster = fit(y, X)
    with exactly(), pytest.raises(ValueError, match="new series 'new', so X needs the columns x"):
        forecaster.update(new)
    forecast = forecaster.update(new, X).predict([1], X)
    assert forecast.loc[("new", next_month), "sales"] == pytest.approx(7, rel=0.1)
    assert len(forecast) == 3 and forecast.index.names == y.index.names


@pytest.mark.parametrize("y", LAYOUTS.values(), ids=LAYOUTS)
def test_a_distribution_is_selected_as_a_frame_is(y):
    forecaster = fit(y, n_paths=64, n_samples=20)
    whole, medians = forecaster.predict_proba([1, 2, 3]), forecaster.predict([1, 2, 3])
    row, column = medians.index[1], y.columns[-1]
    keys = [[row], (slice(None), [column]), ([row], column), medians.index[::-1]]
    if y.index.nlevels > 1:
        keys += [row[0], [row[0]], row[:-1], row, (row[0], column)]
    for key in keys:
        np.testing.assert_array_equal(np.ravel(whole.loc[key].ppf(0.5)), np.ravel(medians.loc[key]))
    for key in slice(1, 3), -1, [2, 0], (slice(None, None, 2), -1), np.arange(len(medians)) > 1:
        found = whole.iloc[key].ppf(0.5)
        np.testing.assert_array_equal(np.ravel(found), np.ravel(medians.iloc[key]))
    assert whole.loc[row, column].ppf(0.5) == medians.loc[row, column]
    assert whole.at[row, column].ppf(0.5) == medians.loc[row, column]
    for missing in "nowhere", (row, "nothing"):
        with pytest.raises(KeyError):
            whole.loc[missing]
