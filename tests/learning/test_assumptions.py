"""The user's priors on single effects, and columns that never varied."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sktime.forecasting.model_selection import ForecastingGridSearchCV
from sktime.split import SingleWindowSplitter
from sktime.transformations.series.impute import Imputer

from tests.support.expected import unsettled_chains
from tests.support.seeds import generator
from tests.support.series import fit, frame, hours, learner, noisy, profile, stack, wave

pytestmark = unsettled_chains
RISE = {"coefficient[rise]": (np.log(1.08), 0.02)}
FH = [1, 2, 3, 4]


def switch(index):
    """A column that is first switched on at the last two times."""
    return pd.DataFrame({"rise": 1.0 * (np.arange(len(index)) >= len(index) - 2)}, index)


def lift(forecaster, X):
    return (forecaster.predict(FH, X) / forecaster.predict(FH, 0 * X)).to_numpy().ravel()


MONTHS = pd.date_range("2015", periods=100, freq="MS")
SERIES = {
    "plain": lambda: pd.Series(noisy(np.full(100, 50.0), 0.02), MONTHS),
    "additive": lambda: pd.Series(noisy(50 + 4 * np.arange(100) + 30 * wave(100), 0.005), MONTHS),
    "zeros": lambda: pd.Series(noisy(50.0 * (MONTHS.month != 8), 0.02), MONTHS),
    "hours": lambda: noisy(profile(hours(20)), 0.02),
}


@pytest.mark.statistical
@pytest.mark.parametrize("name", SERIES)
def test_an_assumption_describes_y_whatever_the_shift(name):
    y = SERIES[name]()
    forecaster = fit(y[:-4], X := switch(y.index), priors=RISE, n_samples=64)
    assert (forecaster.shift_ > 0) == (name in ("additive", "zeros")) or name == "hours"
    np.testing.assert_allclose(lift(forecaster, X), [1, 1, 1.08, 1.08], atol=0.012)
    percents = forecaster.effects_.loc["rise", ["percent_lower", "percent_upper"]]
    np.testing.assert_allclose(percents, [4.5, 11.6], atol=1.5)
    again = pickle.loads(pickle.dumps(forecaster))
    assert again.predict(FH, X).equals(forecaster.predict(FH, X))


@pytest.mark.statistical
def test_an_assumption_in_counts_panels_pipelines_and_searches():
    y, X = pd.Series(generator().poisson(5.0, 96), MONTHS[:96]), switch(MONTHS)
    own = {"priors": RISE, "n_samples": 32, "point": "mean"}
    search = ForecastingGridSearchCV(
        learner(**own), SingleWindowSplitter([1, 2]), {"robust": [True, False]}
    )
    for each in learner(likelihood="counts", **own), Imputer() * learner(**own), search:
        np.testing.assert_allclose(lift(each.fit(y, X), X), [1, 1, 1.08, 1.08], atol=0.02)
    X = pd.concat(dict.fromkeys(range(5), X))
    panel = fit(stack([SERIES["plain"]()[:96] * k for k in range(1, 6)]), X, pool=True, **own)
    np.testing.assert_allclose(lift(panel, X), [1, 1, 1.08, 1.08] * 5, atol=0.012)


@pytest.fixture
def priced():
    X = frame("W", price=generator().normal(0, 0.1, 120), deal=generator(1).random(120) < 0.2)
    return noisy(100 * np.exp(-3 * X["price"] + 0.3 * X["deal"]), 0.03), X


@pytest.mark.statistical
def test_a_tight_prior_holds_and_the_fit_warns_if_the_data_is_far(priced):
    with pytest.warns(UserWarning, match=r"far from the prior of 'coefficient\[price\]'.*below"):
        forecaster = fit(*priced, priors={"coefficient[price]": (-1, 0.001)})
    assert forecaster.coef_["price"] == pytest.approx(-1, abs=0.003)
    assert "far from the prior" in forecaster.report()["notes"].item()


@pytest.mark.statistical
def test_a_wide_prior_yields_to_the_data_and_leaves_the_other_effects_alone(priced):
    forecaster = fit(*priced, priors={"coefficient[price]": (-2, 1)})
    np.testing.assert_allclose(forecaster.coef_, [-3, 0.3], rtol=0.1)


@pytest.mark.statistical
def test_such_a_column_is_straight_unless_effects_says_otherwise():
    X = frame("W", ad=generator().random(150) < 0.2)
    y = noisy(100 * 1.5 ** X["ad"] * 1.2 ** X["ad"].shift(fill_value=0), 0.02)
    own = {"priors": {"coefficient[ad]": (0.4, 0.1)}, "n_samples": 32}
    straight, free = (fit(y, X, effects=x, **own).effects_ for x in ("auto", {"ad": "auto"}))
    assert straight["effect"].item() == straight["at_once"].item()
    assert free["effect"].item() - free["at_once"].item() == pytest.approx(20, abs=5)


@pytest.mark.statistical
def test_a_new_event_has_its_own_effect_among_days_off():
    days = pd.date_range("2023", periods=404)
    events = {day: f"off {k % 3}" for k, day in enumerate(days[5:390:37])} | {days[402]: "Launch"}
    y = pd.Series(noisy(np.where(days.isin(events), 50.0, 100), 0.02), days)[:400]
    forecaster = fit(y, holidays=events, priors={"holiday[day: Launch]": (0.4, 0.1)})
    np.testing.assert_allclose(forecaster.predict(FH), [100, 100, 149, 100], rtol=0.04)
    percents = forecaster.effects_.loc["Launch", ["percent_lower", "percent_upper"]]
    np.testing.assert_allclose(percents, [26.5, 76], atol=6)


@pytest.mark.statistical
def test_a_category_that_only_the_future_holds():
    X = pd.DataFrame({"sky": ["sun", "rain"] * 49 + ["snow", "sun"]}, MONTHS)
    own = {"priors": {"coefficient[sky=snow]": (-0.7, 0.05)}, "n_samples": 32}
    forecast = fit(SERIES["plain"]()[:-2], X, **own).predict([1, 2], X)
    np.testing.assert_allclose(forecast, [25, 50], rtol=0.06)


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"coefficient[Price]": (1, 1)}, r"no such effect. Did you mean 'coefficient\[price\]'"),
        ({"holiday[day: Lanch]": (1, 1)}, r"Did you mean 'holiday\[day: Launch\]'"),
        ({"coefficient[price]": 1}, "a pair of a mean and a deviation"),
        ({"coefficient[price]": (1, -1)}, "The deviation of"),
        ({"coefficient[price]": (np.nan, 1)}, "The mean of"),
        ({"price": (1, 1)}, "name an effect"),
    ],
)
def test_a_faulty_assumption_is_an_error(priced, priors, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit(*priced, priors=priors, holidays={"2022-05-01": "Launch"})


def test_a_near_miss_in_a_table_of_learnt_priors_warns(priced):
    row = {"frequency": "7 days", "likelihood": "student-t", "centre": -3, "spread": 1}
    table = pd.DataFrame([row | {"parameter": "coefficient[Price]", "n_series": 9}])
    with pytest.warns(UserWarning, match=r"Did you mean 'coefficient\[price\]'"):
        fit(*priced, priors=table, n_samples=8)
    fit(*priced, priors=table.assign(parameter="coefficient[weather]"), n_samples=8)


@pytest.mark.parametrize("name", ["plain", "hours"])
def test_a_column_that_never_varied_and_has_no_prior_is_unknown(name):
    y = SERIES[name]()
    forecaster = fit(y[:-4], X := switch(y.index), n_samples=8)
    forecaster.predict([1, 2], X)
    assert forecaster.effects_.loc["rise"].drop("change").isna().all()
    with pytest.warns(UserWarning, match=r"'rise' never varied.*coefficient\[rise\]"):
        forecaster.predict(FH, X)
    assert "give it a prior" in forecaster.report(FH, X)["notes"].item()
    forecaster.update(y[-4:-1], X, update_params=False)
    assert "has varied since the fit" in forecaster.report()["notes"].item()
    with pytest.warns(UserWarning, match="has varied since the fit"):
        forecaster.predict([1], X)


def test_a_column_that_changed_only_before_the_launch_does_not_warn():
    X = frame(price=np.where(np.arange(42) < 20, 0, 9.0))
    forecaster = fit(noisy(5 * X["price"])[:40], X)
    assert len(forecaster.predict([1, 2], X)) == 2 and forecaster.report()["notes"].item() == ""


@pytest.mark.statistical
@pytest.mark.parametrize("likelihood", ["student-t", "counts"])
@pytest.mark.parametrize("sold", [np.nan, 0.0])
def test_an_empty_shelf_sells_nothing(sold, likelihood):
    X = frame(in_stock=~np.isin(np.arange(104), [20, 21, 60, 101, 102]))
    y = noisy(100 * X["in_stock"]).round().where(X["in_stock"] > 0, sold)[:100]
    forecast = fit(y, X, n_samples=32, likelihood=likelihood).predict(FH, X)
    np.testing.assert_allclose(forecast, [100, 0, 0, 100], rtol=0.08)
