"""Each fault is named, before any sampling."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest

from sktime_lsgt import LSGTForecaster
from tests.support.expected import a_far_forecast
from tests.support.series import fit, seasonal

BAD_SETTINGS = {
    "sp": ["monthly", 0, -4, 0.4, np.nan, np.inf, True, (), (12, 12), (4, "a"), 10**9, {12}],
    "heteroscedastic": ["yes", None, 1],
    "seasonal_prior": ["normal", None],
    "preset": ["fast", ["paper"]],
    "nonpositive": ["clip"],
    "priors": [3, {"gamma": 1}, {"alpha": 1}, {"alpha": (0, 1)}, {"s_b1": -1}, {"s_b1": np.nan}],
    "n_samples": [0, 1.5, "9", True, 10**12],
    "n_burnin": [-1, None, "long"],
    "n_chains": [0, 10**6],
    "n_paths": [0, 10**12],
    "random_state": [-1, "seed", 0.5],
    "verbose": ["yes"],
    "robust": ["no", None],
    "by_time_of_day": ["yes", None, 1],
}


@pytest.fixture
def no_sampling(monkeypatch):
    monkeypatch.delattr("sktime_lsgt._sampler.run.run_sweeps")


@pytest.mark.parametrize(
    ("name", "value"), [(n, v) for n in BAD_SETTINGS for v in BAD_SETTINGS[n]], ids=str
)
def test_settings(name, value):
    with pytest.raises((ValueError, TypeError), match=f"^{name}"):
        LSGTForecaster(**{name: value})


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (pd.Series([1, np.inf, 2]), "y is infinite at 1"),
        (pd.Series([1, 2, -np.inf]), "y is infinite at 2"),
        (pd.Series([np.nan] * 5), "y has no observed value"),
        (pd.Series(1.0, [2, 1, 3]), "y is not in order"),
        (pd.Series(1.0, pd.DatetimeIndex(["2020", None])), "y has a missing time stamp"),
        (pd.Series([], dtype=float), "y is empty"),
        (pd.Series(["1", "2", "3"]), "y must be numeric"),
        (pd.Series([1, 2, 3], dtype="category"), "y must be numeric"),
        (pd.Series([1j, 2, 3]), "y must be numeric"),
        (np.array(["1", "2", "3"]), "y must be numeric"),
        (pd.Series(1.0, [0, 1, 2, 10**10]), "steps that y spans.*limit"),
        (pd.Series(1.0, [-(2**62), 0, 2**62]), "steps that y spans.*limit"),
        (
            pd.Series(1.0, pd.to_datetime([0, 1, 2, 2 * 10**9], unit="s")),
            "steps that y spans.*limit",
        ),
        (pd.Series(1.0, pd.PeriodIndex(["1900", "2100"], freq="s")), "steps that y spans.*limit"),
    ],
)
def test_data(y, message, no_sampling):
    with pytest.raises((ValueError, TypeError), match=message):
        LSGTForecaster().fit(y)


DAYS = pd.date_range("2024-01-01", periods=3)
LONG = pd.DataFrame({"id": [*"aaabbb"], "date": [*DAYS] * 2, "value": 1.0})


@pytest.mark.parametrize(
    ("y", "cure"),
    [
        (pd.Series(1.0, DAYS.astype(str)), "y.index = pd.to_datetime(y.index)"),
        (pd.Series(1.0, DAYS.date), "y.index = pd.to_datetime(y.index)"),
        (
            LONG.astype({"date": str}).set_index(["id", "date"]),
            "pd.to_datetime(y.index.levels[-1])",
        ),
        (LONG[["date", "value"]][:3], "y.set_index('date')"),
        (LONG, "y.set_index(['id', 'date'])"),
        (LONG.assign(id=[1, 1, 1, 2, 2, 2]), "y.set_index(['id', 'date'])"),
        (LONG.astype({"date": str}), "pd.to_datetime(y['date'])"),
        (LONG.set_index(["id", "date"], drop=False)[["date", "value"]], "y.drop(columns='date')"),
    ],
)
def test_dates_in_the_wrong_form_get_a_short_cure(y, cure):
    with pytest.raises(TypeError) as caught:
        LSGTForecaster().fit(y)
    message = str(caught.value)
    assert cure in message and len(message) < 250 and "to_numeric" not in message


def test_too_many_draws(no_sampling):
    with pytest.raises(ValueError, match=r"n_samples.*limit"):
        fit(seasonal(), n_samples=10**6, n_chains=200)


@pytest.mark.parametrize(
    "fh", [10**10, range(1, 10**10), [10**10], [2**63 - 1], [500_000]], ids=str
)
def test_too_long_a_horizon(fitted, fh):
    with pytest.raises(ValueError, match=r"fh.*limit"):
        fitted.predict(fh)


def test_too_distant_an_update():
    with pytest.raises(ValueError, match=r"steps that y spans.*limit"):
        fit(seasonal()).update(pd.Series([1.0], [10**10]))


def test_too_many_categories_or_holidays_for_the_length(no_sampling):
    y = pd.Series(seasonal(400_000))
    with pytest.raises(ValueError, match=r"Steps × columns and categories of X.*limit"):
        fit(y, pd.DataFrame({"kind": pd.Categorical(np.arange(400_000) % 900)}))
    y = y[:300_000].set_axis(pd.date_range("1990", periods=300_000, freq="h"))
    events = {day: f"event {k}" for k, day in enumerate(y.index[::288][:1000])}
    with pytest.raises(ValueError, match=r"names of holidays.*limit"):
        fit(y, holidays=events, by_time_of_day=False)


@a_far_forecast
def test_a_long_variance_takes_bounded_memory_and_a_long_covariance_is_refused(monkeypatch):
    forecaster = fit(seasonal(), n_paths=512)
    with pytest.raises(ValueError, match=r"Steps of fh × steps of fh.*limit"):
        forecaster.predict_var(range(1, 60_001), cov=True)
    whole = forecaster.predict_samples(range(1, 5001)).to_numpy()
    monkeypatch.setattr("sktime_lsgt._predictive.paths.NUMBERS_AT_ONCE", whole.size // 20)
    tracemalloc.start()
    variances = forecaster.predict_var(range(1, 5001))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < whole.nbytes / 2
    np.testing.assert_allclose(variances.iloc[:, 0], whole.var(axis=1))
