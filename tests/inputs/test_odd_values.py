"""Wrong values, and right ones that look wrong: typos in X, regular negatives and outages."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.processes import independent
from tests.support.seeds import generator
from tests.support.series import bands, daily, fit, frame, hours, noisy, profile

pytestmark = [pytest.mark.statistical, unsettled_chains]


def priced(length, freq):
    X = frame(freq, price=np.append(generator().uniform(8, 12, length), [8, 12]))
    return noisy(100 * (X["price"] / 10) ** -2, 0.03)[:length], X


@pytest.mark.parametrize(
    ("length", "freq", "typo"), [(400, "D", 1000), (60, "W", 100), (40, "MS", -999)]
)
def test_a_typo_in_x_counts_as_unknown_and_is_reported(length, freq, typo):
    y, X = priced(length, freq)
    X.iloc[length // 3] = typo
    forecaster = fit(y, X)
    np.testing.assert_allclose(forecaster.predict([1, 2], X), [156, 69], rtol=0.1)
    day = f"{X.index[length // 3]:%Y-%m}"
    assert f"'price' is wild at {day}" in forecaster.report()["notes"].item()


def test_a_corrected_typo_is_no_longer_reported():
    y, X = priced(100, "W")
    forecaster = fit(y, X.mask(X.cumsum().rank() == 30, 1000))
    assert "wild" in forecaster.report()["notes"].item()
    forecaster.update(y, X, update_params=False)
    assert "wild" not in forecaster.report()["notes"].item()


def test_a_far_value_that_y_bears_out_is_kept():
    spend = generator().uniform(0, 1, 151)
    spend[[70, -1]] = 8
    X = frame("W", spend=spend)
    forecaster = fit(noisy(100 * np.exp(0.15 * X["spend"]), 0.02)[:-1], X)
    assert "wild" not in forecaster.report()["notes"].item()
    assert forecaster.predict(1, X).item() == pytest.approx(332, rel=0.15)


@pytest.mark.parametrize("likelihood", ["student-t", "auto"])
@pytest.mark.parametrize(("n_days", "day", "wages"), [(700, 1, -500), (300, 15, -100)])
def test_negatives_on_a_day_of_the_month_are_no_returns(n_days, day, wages, likelihood):
    days = pd.date_range("2022-01-01", periods=n_days + 31)
    truth = pd.Series(np.where(days.day == day, wages, 50.0), days)
    forecast = fit(noisy(truth)[:n_days].round(), likelihood=likelihood).predict(range(1, 32))
    np.testing.assert_allclose(forecast, truth[n_days:], rtol=0.2)


@pytest.mark.parametrize(("length", "freq"), [(500, "D"), (120, "W")])
def test_negatives_that_x_marks_are_no_returns(length, freq):
    X = frame(freq, refund=np.append(generator().permutation(length) < length // 30, [0, 1]))
    forecaster = fit(noisy(100 - 400 * X["refund"])[:length], X)
    np.testing.assert_allclose(forecaster.predict([1, 2], X), [100, -300], rtol=0.15)


@pytest.mark.parametrize("update_params", [None, False], ids=["fit", "update"])
@pytest.mark.parametrize(("freq", "n_off"), [("h", 2), ("30min", 3), ("6h", 5), ("D", 9)])
def test_an_outage_that_has_ended_is_over(freq, n_off, update_params):
    times = hours(45, freq)
    day, truth = (times - times[0]).days, profile(times)
    y = noisy(truth, 0.03).mask((day >= 41 - n_off) & (day < 41), 0.0)[day < 42]
    if update_params is None:
        forecaster = fit(y, n_samples=32)
    else:
        forecaster = fit(y[y.index < times[day == 30][0]], n_samples=32)
        forecaster.update(y[y.index >= times[day == 30][0]], update_params=False)
    np.testing.assert_allclose(forecaster.predict(times[day >= 42]), truth[day >= 42], rtol=0.1)
    assert set(y.index[y == 0]) <= set(forecaster.outliers_.index)


def test_an_outage_leaves_the_closed_days_closed():
    week = np.array([100, 100, 100, 100, 100, 0, 0.0])
    y = daily(noisy(np.tile(week, 20)))
    y.iloc[-20:-4] = 0
    np.testing.assert_allclose(fit(y).predict(range(1, 8)), week, atol=10)


@pytest.mark.parametrize(("length", "freq"), [(40, "MS"), (60, "MS"), (200, "D")])
def test_an_intermittent_series_has_no_outages(length, freq):
    index = pd.date_range("2020-01-01", periods=length, freq=freq)
    for seed in range(10):
        forecaster = fit(pd.Series(independent("rain", length, seed), index), n_samples=32)
        assert np.count_nonzero(forecaster.outliers_["observed"] == 0) < 3


@pytest.mark.parametrize("constant", [0.0, 50.0])
def test_real_values_after_a_constant_get_real_errors(constant):
    y = daily(np.append(np.full(60, constant), generator().normal(50, 10, 60).clip(1)))
    forecaster = fit(y[:60]).update(y[60:], update_params=False)
    lower, _, upper = bands(forecaster, [1, 7])
    assert (lower < 40).all() and (upper > 60).all()
