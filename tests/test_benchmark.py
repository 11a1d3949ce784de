import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.naive import NaiveForecaster
from sktime.forecasting.trend import TrendForecaster
from sktime.performance_metrics import forecasting as metrics

from sktime_lsgt import LSGTForecaster
from sktime_lsgt.benchmark import Case, compare, load_cases, run_benchmark, summarise
from sktime_lsgt.benchmark.__main__ import _main
from sktime_lsgt.benchmark._metrics import score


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
    scores = score(case, np.array([5.0, 5]), np.array([[1.0, 6, 8, 9]] * 2))
    assert scores["MSIS90"] == pytest.approx((2 + 20 * (1 + 2) / 2) / 2)
    assert scores["MSIS98"] == pytest.approx((8 + 100 * 1 / 2) / 2)
    assert [scores[f"below{level}"] for level in (1, 5, 95, 99)] == [0, 50, 50, 50]


def test_any_forecaster_runs_and_failures_are_counted():
    cases = load_cases("m3", 8)
    cases[0] = cases[0]._replace(train=cases[0].train * np.inf)
    methods = {
        "lsgt": LSGTForecaster(random_state=0),
        "naive": NaiveForecaster(),
        "line": TrendForecaster(),
    }
    results = run_benchmark(methods, cases, n_jobs=2, progress=False)
    assert len(results) == 96 and "y is infinite" in results["error"][0]
    assert summarise(results).loc[("yearly", "lsgt"), ["series", "failed"]].tolist() == [8, 1]
    verdict = compare(results, "lsgt").loc["line", "MASE"]
    assert verdict["wins"] > 0.6 and verdict["p_value"] < 0.05


@pytest.mark.parametrize(
    ("suite", "n_rows", "shown"),
    [("m3", 100, "published"), ("tourism", 75, "MSIS98"), ("ablation", 100, "p_value")],
)
def test_command_line(suite, n_rows, shown, tmp_path, capsys):
    _main([suite, "--quick", "--methods", "default", "--csv", str(tmp_path / "results.csv")])
    results = pd.read_csv(tmp_path / "results.csv")
    assert len(results) == n_rows and results["error"].isna().all()
    assert shown in capsys.readouterr().out
