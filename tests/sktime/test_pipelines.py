"""Scores and paths through `transformer * forecaster`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.compose import TransformedTargetForecaster
from sktime.performance_metrics.forecasting.probabilistic import CRPS, LogLoss
from sktime.transformations.boxcox import BoxCoxTransformer, LogTransformer
from sktime.transformations.detrend import Deseasonalizer
from sktime.transformations.difference import Differencer

from tests.support.expected import unsettled_chains
from tests.support.series import fit, learner, panel

pytestmark = unsettled_chains
FH = np.arange(1, 13)


@pytest.mark.parametrize(
    "steps",
    [
        [LogTransformer()],
        [BoxCoxTransformer()],
        [Deseasonalizer(sp=12), LogTransformer()],
        [Differencer()],
    ],
    ids=["log", "Box-Cox", "two", "differences"],
)
def test_each_path_is_transformed_back(airline, steps):
    pipeline = learner(n_samples=8, n_paths=32)
    for each in reversed(steps):
        pipeline = each * pipeline
    pipeline = pickle.loads(pickle.dumps(pipeline.clone().fit(airline)))
    assert isinstance(pipeline, TransformedTargetForecaster)
    inner, found = pipeline.forecaster_.predict_samples(FH), pipeline.predict_samples(FH)
    assert found.index.equals(inner.index) and found.columns.equals(inner.columns)
    for k, path in inner.items():
        path = path.to_frame(airline.name)
        for _, each in reversed(pipeline.transformers_pre_):
            path = each.inverse_transform(path)
        np.testing.assert_allclose(found[[k]], path, rtol=1e-7)


@pytest.mark.parametrize("y", [panel(), panel()["sales"].unstack(0)], ids=["panel", "wide"])
def test_the_paths_of_several_series(y):
    pipeline = (LogTransformer() * learner(n_samples=8, n_paths=32)).fit(y)
    expected = np.exp(pipeline.forecaster_.predict_samples(3))
    pd.testing.assert_frame_equal(pipeline.predict_samples(3), expected, check_column_type=False)


def test_a_pipelines_scores_are_in_the_units_of_y(airline):
    past, actual = airline[:-12], airline[-12:]
    pipeline = (LogTransformer() * learner(n_paths=1024)).fit(past)
    in_logs = LogLoss()(np.log(actual), pipeline.forecaster_.predict_proba(FH))
    found, paths = pipeline.predict_proba(FH), pipeline.predict_samples(FH).to_numpy()
    assert LogLoss()(actual, found) == pytest.approx(in_logs + np.log(actual).mean(), abs=0.03)
    spread = abs(paths[:, None] - paths[..., None]).mean()
    expected = abs(paths - actual.to_numpy()[:, None]).mean() - spread / 2
    assert CRPS()(actual, found) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("metric", [CRPS(), LogLoss()], ids=str)
def test_a_missing_value_has_no_score(airline, metric):
    found, actual = fit(airline[:-12], n_samples=8).predict_proba(FH), airline[-12:]
    whole, gappy = (
        metric.evaluate_by_index(y, found).to_numpy().ravel()
        for y in (actual, actual.mask(FH == 3))
    )
    np.testing.assert_array_equal(gappy, np.where(FH == 3, np.nan, whole))
