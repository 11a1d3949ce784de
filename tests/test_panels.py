import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster

from sktime_lsgt import LSGTForecaster
from tests.series import bands, fit, monthly, panel, seasonal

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
        np.testing.assert_array_equal(mine, getattr(part, method)(FH))
    for method, arguments in (
        ("predict_samples", [FH]),
        ("predict_components", [FH]),
        ("summary", []),
    ):
        mine = getattr(whole, method)(*arguments).loc[rows]
        mine = mine[column] if y.shape[1] > 1 else mine
        pd.testing.assert_frame_equal(mine, getattr(part, method)(*arguments))
    np.testing.assert_array_equal(whole.predict_proba(FH).quantile([0.5]), forecast)
    assert whole.predict_proba(FH).index.equals(forecast.index)
    residuals = whole.predict_residuals(y)
    pd.testing.assert_frame_equal(residuals, whole.predict_residuals())
    pd.testing.assert_frame_equal(residuals, y - whole.predict(np.arange(-39, 1)))
    assert whole.to_xarray().sizes["series"] == whole.forecasters_.size


def test_twin_series_do_not_share_their_noise():
    y = monthly(seasonal())
    paths = fit(pd.concat({"a": y, "b": y}).to_frame()).predict_samples([1])
    assert abs(paths.T.corr(method="spearman").iloc[0, 1]) < 0.1


def test_a_series_does_not_depend_on_its_company():
    y = panel()
    together, apart = fit(y).predict(FH), fit(y.loc[["s2", "s0"]]).predict(FH)
    pd.testing.assert_frame_equal(apart, together.loc[["s2", "s0"]])


def forecast_on(backend, **params):
    config = {"backend:parallel": backend, "backend:parallel:params": params}
    forecaster = LSGTForecaster(random_state=0).set_config(**config).fit(panel(4, 30))
    return forecaster.update(panel(4, 33), update_params=False).predict_quantiles(FH)


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_joblib_back_ends_match_the_serial_run(backend):
    pd.testing.assert_frame_equal(
        forecast_on(None), forecast_on(backend, n_jobs=2), check_exact=True
    )


def test_a_dask_cluster_matches_the_serial_run():
    serial = forecast_on(None)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as cluster, Client(cluster) as client:
        pd.testing.assert_frame_equal(serial, forecast_on("dask"), check_exact=True)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) >= 12


def test_short_and_ragged_series_with_dates():
    days = pd.date_range("2020-01-01", periods=40, freq="MS")
    parts = {"long": days, "gappy": days.delete([3, 9]), "two": days[[4, 6]], "one": days[[10]]}
    y = pd.concat({name: pd.Series(seasonal(len(ix)), ix) for name, ix in parts.items()}).to_frame()
    forecaster = fit(y)
    stamps = forecaster.predict([1]).index.get_level_values(-1)
    assert list(stamps) == [ix[-1] + pd.offsets.MonthBegin() for ix in parts.values()]
    assert forecaster.predict_components([1]).notna().all(axis=None)
    assert forecaster.to_xarray()["zeta"].sel(series="one").isnull().all()


def test_regressors_are_matched_by_label():
    y, rng = panel(2, 44), np.random.default_rng(0)
    X = pd.DataFrame({"promotion": rng.uniform(size=88) < 0.3}, y.index)
    y.loc[X["promotion"]] *= 1.5
    past = y.index.get_level_values(-1) < "2003-05"
    forecaster = fit(y[past], X[past].loc[["s1", "s0"]])
    forecast = forecaster.predict([1, 2, 3, 4], X[~past].loc[["s1", "s0"]])
    np.testing.assert_allclose(forecast, y[~past], rtol=0.06)
    with pytest.raises(ValueError, match="In series 's0': X is missing"):
        forecaster.predict([1], X[~past].loc[["s1"]])


def test_an_update_may_hold_some_of_the_series():
    forecaster = fit(panel(3, 30))
    before = forecaster.predict([1])
    after = forecaster.update(panel(3, 36).loc[["s1"]]).predict([1])
    assert [str(month) for _, month in after.index] == ["2002-07", "2003-01", "2002-07"]
    assert after.iloc[[0, 2]].equals(before.iloc[[0, 2]])
    with pytest.raises(ValueError, match="y holds series 's3', which the fit did not have"):
        forecaster.update(panel(4, 36))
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
