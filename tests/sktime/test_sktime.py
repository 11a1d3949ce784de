"""The forecaster among sktime's checks and tools."""

import ast
import inspect
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sktime.benchmarking.forecasting import ForecastingBenchmark
from sktime.datasets import load_airline
from sktime.forecasting.base import BaseForecaster
from sktime.forecasting.compose import ForecastingPipeline, TransformedTargetForecaster
from sktime.forecasting.model_evaluation import evaluate
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.forecasting.naive import NaiveForecaster
from sktime.performance_metrics.forecasting import MeanAbsoluteError
from sktime.performance_metrics.forecasting.probabilistic import (
    CRPS,
    EmpiricalCoverage,
    LogLoss,
    PinballLoss,
)
from sktime.split import ExpandingWindowSplitter
from sktime.transformations.boxcox import LogTransformer
from sktime.transformations.date import DateTimeFeatures
from sktime.transformations.fourier import FourierFeatures
from sktime.utils.estimator_checks import check_estimator

from sktime_lsgt import LSGTForecaster
from sktime_lsgt._sktime.base import PRIVATE_NAMES
from tests.support.expected import (
    a_far_forecast,
    an_undated_season,
    an_unseen_slot,
    ragged_ends,
    unsettled_chains,
    x_beyond_its_range,
)
from tests.support.seeds import generator
from tests.support.series import bands, learner, panel, wave

CV = ExpandingWindowSplitter(fh=np.arange(1, 13), initial_window=108, step_length=12)


@unsettled_chains
@ragged_ends
@an_unseen_slot
@pytest.mark.filterwarnings("ignore:The panel is too small")
@an_undated_season
@x_beyond_its_range
@a_far_forecast
def test_check_estimator_passes_whole():
    results = check_estimator(LSGTForecaster, verbose=False)
    assert len(results) > 700
    assert {name: result for name, result in results.items() if result != "PASSED"} == {}


HOOKS = {"_fit", "_pretrain", "_update", "_tags", "_predict"} | {
    f"_predict_{kind}" for kind in ("quantiles", "interval", "var", "proba")
}


def private_names(source):
    nodes = list(ast.walk(ast.parse(source)))
    names = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    names |= {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    return {name for name in names if name.startswith("_") and not name.startswith("__")}


def sktimes_names():
    return set().union(
        *(private_names(inspect.getsource(each)) for each in BaseForecaster.__mro__[:-1])
    )


@pytest.mark.parametrize("name", PRIVATE_NAMES)
def test_sktime_still_has_the_private_name(name):
    assert name in sktimes_names(), f"sktime has dropped {name}: mend _sktime/base.py."


def test_no_other_private_name_of_sktime_is_used():
    root, theirs = Path(inspect.getfile(LSGTForecaster)).parent, sktimes_names() - HOOKS
    used = {
        path.relative_to(root).as_posix(): private_names(path.read_text("utf8")) & theirs
        for path in root.rglob("*.py")
    }
    assert {path: names for path, names in used.items() if names} == {
        "_sktime/base.py": set(PRIVATE_NAMES)
    }


def test_a_pipelines_distribution_is_the_transformed_paths(airline):
    pipeline = (LogTransformer() * learner()).fit(airline[:-12], fh=[1, 12])
    distribution, levels = pipeline.predict_proba(), [1e-4, 0.05, 0.5, 0.95]
    np.testing.assert_allclose(
        distribution.quantile(levels), pipeline.predict_quantiles(alpha=levels)
    )
    assert np.isfinite(LogLoss()(airline.iloc[[-12, -1]], distribution))


@pytest.mark.statistical
def test_transformed_target(airline):
    pipeline = TransformedTargetForecaster([LogTransformer(), learner()])
    lower, median, upper = bands(pipeline.fit(airline[:-12]), range(1, 13))
    assert np.mean(abs(median / airline[-12:] - 1)) < 0.05
    assert (lower < median).all() and (median < upper).all()


@pytest.mark.slow
def test_grid_search_finds_the_period(airline):
    search = ForecastingGridSearchCV(learner(), CV, {"sp": [1, 5, 12]})
    assert search.fit(airline).best_params_ == {"sp": 12}


@pytest.mark.parametrize("strategy", ["refit", "update", "no-update_params"])
@pytest.mark.statistical
@unsettled_chains
def test_evaluate_with_probabilistic_metrics(airline, strategy):
    scoring = [PinballLoss(), EmpiricalCoverage(), CRPS(), LogLoss()]
    forecaster = learner(n_paths=512)
    results = evaluate(
        forecaster, CV, airline, strategy=strategy, scoring=scoring, error_score="raise"
    )
    scores = results.filter(like="test_").mean()
    assert 0 < scores["test_PinballLoss"] < 5
    assert 3 < scores["test_LogLoss"] < 6
    assert 0 < scores["test_CRPS"] < 20
    assert scores["test_EmpiricalCoverage"] > 0.6


@unsettled_chains
def test_forecasting_benchmark():
    benchmark = ForecastingBenchmark()
    benchmark.add_estimator(learner())
    benchmark.add_estimator(NaiveForecaster(sp=12))
    benchmark.add_task(load_airline, CV, [MeanAbsoluteError()])
    errors = benchmark.run().set_index("model_id")["MeanAbsoluteError_mean"]
    assert errors["LSGTForecaster"] < 0.7 * errors["NaiveForecaster"]


@pytest.mark.parametrize(
    ("features", "pattern"),
    [
        (FourierFeatures(sp_list=[7], fourier_terms_list=[2]), np.exp(0.3 * wave(84, 7))),
        (DateTimeFeatures(manual_selection=["is_weekend"]), np.tile([1] * 5 + [1.5] * 2, 12)),
    ],
    ids=["Fourier", "DateTime"],
)
@pytest.mark.statistical
def test_pipeline_with_calendar_features(features, pattern):
    rng, days = generator(), pd.period_range("2024-01-01", periods=84, freq="D")
    y = pd.Series(100 * pattern + rng.normal(size=84), days)
    X = pd.DataFrame({"price": rng.uniform(size=84)}, days)
    pipeline = ForecastingPipeline([features, learner(sp=1)])
    pipeline.fit(y[:72], X[:72], fh=range(1, 13))
    np.testing.assert_allclose(pipeline.predict(X=X[72:]), y[72:], rtol=0.04)


@pytest.mark.parametrize("metric", [CRPS(), LogLoss()], ids=str)
@pytest.mark.statistical
def test_a_panels_distribution_is_scored_as_its_series_are(metric):
    y, forecaster = panel(2, 40), learner(n_paths=128)
    cv = ExpandingWindowSplitter(fh=[1, 2, 3], initial_window=37)
    found = evaluate(forecaster, cv, y, scoring=metric, error_score="raise").iloc[0, 0]
    each = [evaluate(forecaster, cv, y.loc[key], scoring=metric).iloc[0, 0] for key in ("s0", "s1")]
    assert found == pytest.approx(np.mean(each), rel=0.25)
