import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.performance_metrics import forecasting as metrics
from sktime.performance_metrics.forecasting.probabilistic import PinballLoss

from sktime_lsgt.benchmark import (
    Case,
    _textbook,
    compare,
    load_cases,
    rolling_cases,
    run_benchmark,
    summarise,
)
from sktime_lsgt.benchmark.__main__ import _main
from sktime_lsgt.benchmark._metrics import score
from sktime_lsgt.benchmark._shocks import spoil
from tests.support.seeds import moved
from tests.support.series import learner, panel, seasonal


@pytest.mark.statistical
def test_a_regret_is_near_one_only_for_the_right_model():
    methods = {"right": learner(n_samples=32), "wrong": learner(n_samples=32, sp=7)}
    right, wrong = _textbook._score(methods, ("fortnight", 150, moved()))
    assert 1 < right["regret"] < 1.3 and wrong["regret"] > 2 and 1 < right["outside"] < 25


@pytest.mark.slow
def test_the_textbook_suite_scores_every_process(tmp_path, capsys):
    _main(["textbook", "--quick", "--methods", "default", "--csv", str(tmp_path / "results.csv")])
    results = pd.read_csv(tmp_path / "results.csv")
    assert results["process"].tolist() == [*_textbook.PROCESSES] and results["regret"].min() > 1
    assert "sawtooth" in capsys.readouterr().out


def test_cases():
    cases = load_cases("m3")
    counts = pd.Series([case.category for case in cases]).value_counts().to_dict()
    assert counts == {"yearly": 645, "quarterly": 756, "monthly": 1428, "other": 174}
    held_out = load_cases("m3", per_category=2, validation=True)
    assert len(held_out) == 8 and len(held_out[0].test) == len(cases[0].test)
    assert pd.concat([held_out[0].train, held_out[0].test]).equals(cases[0].train)
    with pytest.raises(ValueError, match="dataset must be"):
        load_cases("m5")


def test_point_scores_match_sktimes():
    case = load_cases("tourism", 1)[0]
    point = case.test * np.linspace(0.8, 1.3, len(case.test))
    scores = score(case, point.to_numpy(), None)
    smape = metrics.mean_absolute_percentage_error(case.test, point, symmetric=True)
    mase = metrics.mean_absolute_scaled_error(case.test, point, y_train=case.train, sp=case.period)
    assert scores == pytest.approx({"sMAPE": 100 * smape, "MASE": mase})


def test_interval_scores_by_hand():
    case = Case("a", "b", pd.Series([0.0, 2, 4]), pd.Series([5.0, 10]), 1)
    scores = score(case, np.array([5.0, 5]), np.array([[1.0, 6, 8, 9, *9 * [7]]] * 2))
    assert (scores["SQL"], scores["loss"], scores["total"]) == pytest.approx((1.25, 5, 15))
    assert scores["MSIS90"] == pytest.approx((2 + 20 * (1 + 2) / 2) / 2)
    assert scores["MSIS98"] == pytest.approx((8 + 100 * 1 / 2) / 2)
    assert [scores[f"below{level}"] for level in (1, 5, 95, 99)] == [0, 50, 50, 50]


@pytest.mark.slow
def test_any_forecaster_runs_and_failures_are_counted():
    cases = load_cases("m3", 8)
    cases[0] = cases[0]._replace(train=cases[0].train * np.inf)
    methods = {
        "lsgt": learner(),
        "naive": NaiveForecaster(),
        "line": TrendForecaster(),
    }
    results = run_benchmark(methods, cases, n_jobs=2, progress=False)
    assert len(results) == 96 and "y is infinite" in results["error"][0]
    assert summarise(results).loc[("yearly", "lsgt"), ["series", "failed"]].tolist() == [8, 1]
    verdict = compare(results, "lsgt").loc["line", "MASE"]
    assert verdict["wins"] > 0.6 and verdict["p_value"] < 0.05


@pytest.mark.statistical
def test_rolling_cases_of_a_series_with_gaps():
    y = pd.Series(seasonal(60, 7), pd.date_range("2024-01-01", periods=60), name="sales")
    cases = rolling_cases(y.drop(y.index[[9, 57]]), horizon=7, n_origins=3, step=2)
    assert [(len(case.train), len(case.test), case.period) for case in cases] == [
        (length, 7, 7) for length in (49, 51, 53)
    ]
    assert cases[-1].test.index.equals(y.index[-7:]) and cases[-1].test.count() == 6
    results = run_benchmark({"lsgt": learner()}, cases, progress=False)
    assert results["series"].is_unique and results["sMAPE"].between(0, 3).all()


def test_the_quantile_losses_match_sktimes(airline):
    cases, deciles = rolling_cases(airline, 12, 2, max_train=60), np.arange(1, 10) / 10
    assert [case.train.index[0].year for case in cases] == [1954, 1955]
    results = run_benchmark({"naive": NaiveForecaster()}, cases, progress=False)
    losses = [
        2 * PinballLoss()(y, NaiveForecaster().fit(train).predict_quantiles(y.index, alpha=deciles))
        for _, _, train, y, *_ in cases
    ]
    scales = [case.train.diff(12).abs().mean() for case in cases]
    expected = np.mean(np.divide(losses, scales)), np.mean(losses) / airline[-24:].mean()
    np.testing.assert_allclose(summarise(results)[["SQL", "WQL"]], [expected])
    assert summarise(results.loc[:, :"error"])[["SQL", "WQL"]].isna().all(axis=None)


def test_rolling_cases_of_a_panel_with_columns_and_regressors():
    y = panel(2, 40).assign(returns=1.0).drop(("s1", "2000-01"))
    cases = rolling_cases(y, horizon=9, n_origins=4, X=y[["sales"]].add_prefix("x"))
    assert len(cases) == 2 * 3 + 2 * 2  # The earliest origins leave no more than a year.
    case = next(case for case in cases if case.name == "s1/sales@2002-07")
    assert case.test.equals(y.loc["s1", "sales"][-9:]) and case.X["xsales"].equals(
        y.loc["s1", "sales"]
    )
    with pytest.raises(ValueError, match="No series is longer"):
        rolling_cases(y, horizon=39)
    with pytest.raises(ValueError, match="horizon must be a positive integer"):
        rolling_cases(y, horizon=0)


@pytest.mark.parametrize(
    ("kind", "factors"),
    [("clean", []), ("last", [0.3]), ("spike", [3]), ("dip", [0.2, 0.3, 0.5, 0.8])],
)
def test_spoilt_cases(kind, factors):
    (case,) = spoil([Case("a", "b", pd.Series(np.ones(40)), pd.Series([1.0]), 12)], kind)
    assert case.train[case.train != 1].tolist() == factors and case.test.tolist() == [1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suite", "n_rows", "shown"),
    [
        ("m3", 100, "published"),
        ("tourism", 75, "MSIS98"),
        ("shocks", 60, "shift"),
        ("ablation", 100, "p_value"),
    ],
)
def test_command_line(suite, n_rows, shown, tmp_path, capsys):
    _main([suite, "--quick", "--methods", "default", "--csv", str(tmp_path / "results.csv")])
    results = pd.read_csv(tmp_path / "results.csv")
    assert len(results) == n_rows and results["error"].isna().all()
    assert shown in capsys.readouterr().out
