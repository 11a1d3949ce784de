import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.split import ExpandingWindowSplitter

from tests.support.seeds import exactly, generator
from tests.support.series import bands, fit, learner, monthly, panel, seasonal

FH = np.arange(1, 13)


@pytest.mark.statistical
def test_without_a_refit_the_draws_stay_and_the_states_move(airline, monkeypatch):
    forecaster = fit(airline[:-24])
    before = forecaster.posterior_
    monkeypatch.delattr("sktime_lsgt._series.fit.sample_posterior")
    after = forecaster.update(airline[-24:-12], update_params=False).posterior_
    with exactly():
        np.testing.assert_array_equal(after["alpha"], before["alpha"])
    assert after["level"].mean() > 1.08 * before["level"].mean()
    np.testing.assert_allclose(forecaster.predict(FH), airline[-12:], rtol=0.12)


def test_a_refit_equals_a_fit_to_all_the_data(airline, fitted):
    updated = fit(airline[:-24]).update(airline[-30:])
    pd.testing.assert_series_equal(updated.predict(FH), fitted.predict(FH))


def test_overlaps_revisions_and_steps_all_give_the_same_history(airline):
    at_once = fit(airline[:100]).update(airline[100:], update_params=False)
    stepwise = fit(airline[:100])
    for part in (
        airline[90:120] * 2,
        airline[80:130],
        airline[125:].where(airline > 1000),
        airline[130:],
    ):
        stepwise.update(part, update_params=False)
    pd.testing.assert_series_equal(stepwise.predict(FH), at_once.predict(FH))


def test_an_update_may_skip_steps_or_start_earlier(airline, fitted):
    skipped = fit(airline[:100]).update(airline[110:], update_params=False)
    marked = fit(airline[:100]).update(
        airline[110:].reindex(airline.index[100:]), update_params=False
    )
    pd.testing.assert_series_equal(skipped.predict(FH), marked.predict(FH))
    earlier = fit(airline[7:]).update(airline, update_params=False)
    pd.testing.assert_series_equal(earlier.predict(FH), fitted.predict(FH))


@pytest.mark.statistical
def test_an_earlier_cutoff_hides_later_data_but_keeps_it(airline, fitted):
    before, one_step = fitted.predict(FH), fitted.predict([-11])
    fitted.update(airline[-14:-12], update_params=False)
    with exactly():
        assert fitted.predict([1]).index.equals(one_step.index)
    assert fitted.predict([1]).iloc[0] == pytest.approx(one_step.iloc[0], rel=0.005)
    fitted.update(airline[-1:], update_params=False)
    with exactly():
        pd.testing.assert_series_equal(fitted.predict(FH), before)


@pytest.mark.parametrize("start", [0, 100], ids=["whole", "only the new values"])
def test_an_update_by_array(airline, start):
    values = airline.to_numpy()
    fitted = fit(airline, sp=12)
    updated = fitted.clone().fit(values[:100]).update(values[start:])
    np.testing.assert_array_equal(updated.predict(FH).ravel(), fitted.predict(FH))


SHAPES = {
    "1-D": lambda a: a,
    "two columns": lambda a: np.column_stack([a, 2 * a + 5]),
    "3-D": lambda a: np.stack([a, 2 * a + 5])[:, None],
}


@pytest.mark.statistical
@pytest.mark.parametrize("shape", SHAPES)
def test_arrays_of_every_layout_continue_with_their_regressors(shape):
    x = generator().integers(2, size=66).astype(float)
    a, form = seasonal(66) * 1.5**x, SHAPES[shape]

    def regressors(part):
        return np.stack([x[part]] * 2)[:, None] if shape == "3-D" else x[part, None]

    def start():
        return learner(sp=12).fit(form(a[:48]), regressors(slice(48)))

    whole = learner(sp=12).fit(form(a[:60]), regressors(slice(60)))
    expected = whole.predict([1, 6], regressors(slice(60, None)))
    np.testing.assert_allclose(expected, form(a[[60, 65]]).reshape(expected.shape), rtol=0.05)
    for first in 48, 0:
        updated = start().update(form(a[first:60]), regressors(slice(first, 60)))
        with exactly():
            np.testing.assert_array_equal(
                updated.predict([1, 6], regressors(slice(60, None))), expected
            )
        assert updated.cutoff[0] == 59
    at_once = start().update_predict_single(form(a[48:60]), [1, 6], regressors(slice(48, None)))
    with exactly():
        np.testing.assert_array_equal(at_once, expected)
        np.testing.assert_array_equal(
            whole.fit_predict(form(a[:60]), regressors(slice(None)), [1, 6]), expected
        )
        with pytest.raises(ValueError, match="X is missing"):
            start().update_predict_single(form(a[48:60]), [1], regressors(slice(48, 60)))


def test_an_array_of_other_series_is_refused():
    with pytest.raises(ValueError, match="y is an array of 1 × 1 series, and the fit had 3 × 1"):
        fit(panel()).update(np.ones(3))


@pytest.mark.statistical
def test_update_predict(airline):
    cv = ExpandingWindowSplitter(fh=[1], initial_window=1)
    forecasts = fit(airline[:-12]).update_predict(airline[-12:], cv, update_params=False)
    np.testing.assert_allclose(forecasts, airline[-11:], rtol=0.12)


@pytest.mark.statistical
@pytest.mark.parametrize("update_params", [False, True])
@pytest.mark.parametrize("n_new", [1, 6], ids=["zero", "negatives"])
def test_the_first_zero_or_negative(update_params, n_new):
    y = pd.Series(60.0 - 2 * np.arange(30 + n_new))
    y[:30] += generator().normal(0, 0.3, 30)
    forecaster = fit(y[:30])
    assert forecaster.shift_ == 0
    forecaster.update(y[30:], update_params=update_params)
    assert forecaster.shift_ > 0
    expected = y.iloc[-1] - 2 if n_new > 1 else 0
    assert forecaster.predict([1]).iloc[0] == pytest.approx(expected, abs=0.7)


@pytest.mark.parametrize("y", [monthly(seasonal(40)), panel()], ids=["series", "panel"])
@pytest.mark.parametrize("method", ["update", "update_predict_single"])
def test_a_failed_update_changes_nothing(y, method):
    forecaster = fit(y[y.index.get_level_values(-1) < "2002-01"])
    before, cutoff = bands(forecaster, FH), forecaster.cutoff
    bad = y.copy()
    bad.iloc[-1] = np.inf
    with pytest.raises(ValueError, match="y is infinite"):
        getattr(forecaster, method)(bad)
    assert forecaster.cutoff.equals(cutoff)
    np.testing.assert_array_equal(bands(forecaster, FH), before)


def test_an_interrupted_update_changes_nothing(airline, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    forecaster = fit(airline[:100])
    before = pickle.dumps(forecaster.__getstate__()["_stored"])
    monkeypatch.setattr("sktime_lsgt._sampler.run.run_sweeps", interrupt)
    with pytest.raises(KeyboardInterrupt):
        forecaster.update(airline[100:])
    assert pickle.dumps(forecaster.__getstate__()["_stored"]) == before
    assert forecaster.cutoff[0] == airline.index[99]
