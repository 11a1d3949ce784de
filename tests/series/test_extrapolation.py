"""Regressors beyond their range, and columns that close a series."""

import pickle
import warnings

import holidays
import numpy as np
import pandas as pd
import pytest

from sktime_lsgt import ConvergenceWarning
from sktime_lsgt._inputs.standardiser import Standardiser
from tests.support.expected import a_constant_column, x_beyond_its_range
from tests.support.seeds import exactly, generator, most_seeds
from tests.support.series import bands, fit, monthly, noisy, seasonal

DAYS = pd.date_range("2021-01-04", periods=930)


@pytest.fixture(scope="module")
def heating():
    noise = generator(1).normal(0, 3, 730)
    cold = np.clip(9 + 11 * np.cos(2 * np.pi * np.arange(730) / 365) + noise, 0, 24)
    X = pd.DataFrame({"degree_days": cold}, DAYS[:730])
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        return fit(noisy(20 + 10 * X["degree_days"], 0.01), X)


def on_a_day_of(forecaster, degree_days):
    return bands(forecaster, [1], pd.DataFrame({"degree_days": [degree_days]}, DAYS[730:731]))[:, 0]


@pytest.mark.statistical
@pytest.mark.filterwarnings("error")
def test_a_sure_effect_goes_on_and_its_interval_widens(heating):
    within, beyond = on_a_day_of(heating, 24), on_a_day_of(heating, 30)
    assert (within[1], beyond[1]) == pytest.approx((260, 320), rel=0.05)
    assert np.ptp(on_a_day_of(heating, 40)) > 3 * np.ptp(beyond) > 3.3 * np.ptp(within)


@pytest.mark.statistical
def test_a_value_far_outside_levels_off_and_warns(heating):
    with pytest.warns(UserWarning, match="'degree_days' has a value far outside"):
        assert on_a_day_of(heating, 1e9)[1] == pytest.approx(20 + 10 * 48, rel=0.1)


def test_scores_bend_as_documented():
    x, one = np.linspace(-9, 9, 37), np.ones(1)
    limited = Standardiser(0 * one, one, np.array([0]), np.array([-1]), -one, 2 * one, 0.5)
    beyond = [3 * np.tanh((v - 2 if v > 2 else min(v + 1, 0)) / 3) for v in x]
    np.testing.assert_allclose(
        limited.apply(x[:, None])[:, 0], x.clip(-1, 2) + np.divide(beyond, 2)
    )
    np.testing.assert_allclose(3 * np.tanh(limited.overshoot(x[:, None]))[:, 0], beyond)


@pytest.mark.statistical
@x_beyond_its_range
@a_constant_column
def test_columns_that_are_rarely_above_zero_do_no_harm():
    rng, errors = generator(), []
    for seed in range(20):
        y = monthly(noisy(seasonal(84), seed=seed))
        X = pd.DataFrame(rng.exponential(size=(84, 10)), y.index)
        X *= rng.uniform(size=(84, 10)) < 0.05
        X.iloc[72:] = 100 * rng.exponential(size=(12, 10))
        _, median, upper = bands(fit(y[:72], X), range(1, 13), X)
        errors.append(abs(median / y[72:] - 1).mean())
        assert upper.max() < 2 * y.max()
    assert np.mean(errors) < 0.08


@x_beyond_its_range
@most_seeds
def test_an_unsure_effect_stops_near_the_end_of_its_range(seed):
    X = monthly(np.append(generator(seed).uniform(size=60), 100)).to_frame("x")
    forecaster = fit(monthly(noisy(np.full(60, 100.0), seed=seed)), X, sp=1, n_samples=32)
    assert forecaster._lone_series().standardiser.outer_slope.max() < 0.2


@pytest.mark.statistical
def test_a_trend_in_x_carries_on():
    X = monthly(1.01 ** np.arange(120)).to_frame("index")
    y = 100 * X["index"]
    forecaster = fit(noisy(y)[:96], X)
    assert forecaster.predict([24], X).item() == pytest.approx(y.iloc[-1], rel=0.13)
    assert forecaster._lone_series().standardiser.outer_slope.min() == 1


def shop(closed=0, is_open=1):
    """Shut on Sundays and holidays, but then on a Wednesday and not on a Sunday."""
    trades = (DAYS.dayofweek < 6) & [day not in holidays.DE() for day in DAYS]
    trades[[912, 916]] = False, True
    X = pd.DataFrame({"open": np.where(trades, is_open, closed)}, DAYS)
    return pd.Series(5000.0 * trades, DAYS), X


@pytest.mark.statistical
@pytest.mark.parametrize("values", [(0, 1), (True, False), ("shut", "trading")])
@pytest.mark.parametrize("likelihood", ["student-t", "counts"])
def test_a_column_closes_the_shop(values, likelihood):
    truth, X = shop(*values)
    forecaster = fit(noisy(truth)[:910].round(), X, likelihood=likelihood, n_samples=32)
    with pytest.warns(UserWarning, match="same point of its season as 2023-07-09"):
        np.testing.assert_allclose(forecaster.predict(range(1, 8), X), truth[910:917], rtol=0.06)
    assert forecaster.shift_ == 0 and not forecaster.predict_samples([3], X).any(axis=None)


@pytest.mark.statistical
@pytest.mark.filterwarnings("error")
def test_a_closure_serves_every_method():
    truth, X = shop()
    y, fh = noisy(truth), [-1, 0, 1, 3]
    forecaster = pickle.loads(pickle.dumps(fit(y[:910], X, n_samples=32)))
    parts, closed = forecaster.predict_components(fh, X), [False, True, False, True]
    assert (parts["regression"] == 0).tolist() == closed == (parts.prod(axis=1) == 0).tolist()
    assert (forecaster.predict_var(fh, X).iloc[:, 0] == 0).tolist() == closed
    assert forecaster.coef_["open"] == np.inf and len(forecaster.outliers_) < 5
    with exactly(), pytest.raises(ValueError, match="X is missing"):
        forecaster.predict([1])
    draws = forecaster.posterior_["alpha"]
    forecaster.update(y[910:913], X, update_params=False)
    assert (forecaster.posterior_["alpha"] == draws).all()
    assert forecaster.predict([1], X).item() == pytest.approx(5000, rel=0.05)


@pytest.mark.statistical
def test_zeros_before_a_launch_or_by_chance_close_nothing():
    X = monthly(np.where(np.arange(61) % 52 < 8, 9.0, 5.0 + np.arange(61) % 3)).to_frame("price")
    X.iloc[52:60] = 6.0
    launched = monthly(noisy(100.0 * (np.arange(60) >= 8)))
    assert fit(launched, X).predict([1], X).item() > 50
    slow = monthly(1.0 * (np.arange(60) % 9 == 8))
    X = monthly(np.arange(61) % 3 == 0).to_frame("flag")
    assert fit(slow, X, likelihood="counts").predict_samples([1], X).any(axis=None)
