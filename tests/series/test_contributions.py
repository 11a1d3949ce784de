"""What each part adds to a forecast, and what each driver does."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import a_constant_column
from tests.support.seeds import exactly, generator
from tests.support.series import daily, drifting, fit, frame, noisy, offers, stack

FH = np.arange(1, 8)
WEEK = np.array([20, 20, 20, 20, 20, -50, -50.0])


@pytest.fixture(scope="module")
def shop():
    """A week, a promotion of +50 %, a price, and a fair every 25 days that takes 30 % off."""
    X = frame(deal=offers(307), price=2 + 0.2 * drifting(307, 0.3))
    fairs = X.index[5::25]
    truth = (200 + np.resize(WEEK, 307)) * 1.5**X.deal * np.exp(-0.5 * (X.price - 2))
    y = noisy(truth * np.where(X.index.isin(fairs), 0.7, 1), 0.02)[:-7]
    return y, X, dict.fromkeys(fairs, "fair")


@pytest.mark.statistical
@pytest.mark.parametrize(
    "settings",
    [{}, {"point": "mean"}, {"bounds": (0, 900)}, {"likelihood": "counts"}, {"preset": "paper"}],
    ids=str,
)
def test_contributions_add_up_and_each_is_its_own(shop, settings):
    y, X, fairs = shop
    forecaster, fh = fit(y.round(), X, sp=7, holidays=fairs, **settings), [-9, 0, *FH]
    parts = forecaster.predict_contributions(fh, X)
    assert list(parts) == ["baseline", "season: week", "holidays", "deal", "price"]
    with exactly():
        np.testing.assert_allclose(parts.sum(axis=1), forecaster.predict(fh, X))
    parts, ahead = parts[-7:], X[-7:]
    np.testing.assert_allclose(parts["baseline"], 200, rtol=0.06)
    np.testing.assert_allclose(parts["season: week"], np.resize(WEEK, 307)[-7:], atol=9)
    shared = np.exp(-0.25 * (ahead.price - 2))  # About half of the interaction is the deal's.
    np.testing.assert_allclose(parts["deal"], 110 * ahead.deal * shared, rtol=0.15, atol=1e-6)
    assert parts["holidays"].iloc[5] == pytest.approx(-0.3 * 220, rel=0.2)
    assert np.corrcoef(parts["price"], ahead.price)[0, 1] < -0.9


@pytest.mark.statistical
def test_a_lone_columns_contribution_is_what_leaving_it_out_takes_away():
    x = offers(200)
    X = frame(deal=x)
    y = noisy(
        pd.Series(
            (200 + np.resize(WEEK, 200)) * np.exp(np.convolve(x, [0.6, -0.3])[:200]), X.index
        ),
        0.02,
    )
    forecaster = fit(y[:-7], X)
    difference = forecaster.predict(FH, X) - forecaster.predict(FH, 0 * X)
    np.testing.assert_allclose(forecaster.predict_contributions(FH, X).deal, difference, atol=0.5)


@pytest.mark.statistical
def test_each_season_has_its_own_contribution():
    short = 20 * np.sin(np.arange(420) * 2 * np.pi / 5)
    long = 10 * np.cos(np.arange(420) * 2 * np.pi / 12)
    parts = fit(noisy(500 + short + long, 0.002), sp=(5, 12)).predict_contributions(
        np.arange(1, 61)
    )
    np.testing.assert_allclose(parts["season: 5 steps"], short[:60], atol=1.5)
    np.testing.assert_allclose(parts["season: 12 steps"], long[:60], atol=1.5)


@pytest.mark.statistical
@a_constant_column
def test_a_panel_has_contributions_and_effects(shop):
    y, X, _ = shop
    flat = noisy(50 * 2**X.deal)[-19:-7].rename(None)
    X = pd.concat({0: X, 1: X})
    forecaster = fit(stack([flat, y]), X)
    parts = forecaster.predict_contributions(FH, X)
    with exactly():
        np.testing.assert_allclose(parts.sum(axis=1), forecaster.predict(FH, X).sales)
    assert forecaster.effects_.loc[(1, "deal"), "percent"] == pytest.approx(50, abs=3)
    with exactly():
        pd.testing.assert_frame_equal(
            forecaster.effects_.loc[0], forecaster.forecasters_.iloc[0, 0].effects_
        )


@pytest.mark.statistical
def test_a_column_keeps_its_name_and_a_closure_takes_all():
    X = frame(baseline=np.arange(107) % 10 != 3)
    forecaster = fit(noisy(80 * X.baseline)[:-7], X)
    parts = forecaster.predict_contributions(FH, X)
    np.testing.assert_allclose(parts["baseline_"], 80, rtol=0.05)
    np.testing.assert_allclose(parts["baseline"], 80 * (X.baseline[-7:] - 1), atol=4)
    assert forecaster.effects_.loc["baseline", ["change", "percent"]].tolist() == pytest.approx(
        [-1, -100]
    )


@pytest.mark.statistical
def test_effects_are_in_units_and_in_per_cent(shop):
    y, X, fairs = shop
    table = fit(y, X, holidays=fairs).effects_
    assert list(table.index) == ["deal", "price", "fair"]
    percents = 100 * np.array([0.5, np.expm1(-0.5 * table.change["price"]), -0.3])
    np.testing.assert_allclose(table.percent, percents, rtol=0.1)
    np.testing.assert_allclose(table.effect, 2 * percents, rtol=0.12)
    assert ((table.lower < table.effect) & (table.effect < table.upper)).all()
    with exactly():
        np.testing.assert_allclose(table.percent_upper / table.percent, table.upper / table.effect)
    assert fit(y).effects_.empty


@pytest.mark.statistical
def test_effects_are_right_under_a_shift():
    X = frame(deal=offers(400))
    level = np.minimum(np.linspace(-100, 300, 400), 200)
    forecaster = fit(level + 80 * X.deal + 3 * drifting(400, 0.0), X)
    assert forecaster.shift_ > 1000
    np.testing.assert_allclose(
        forecaster.effects_.loc["deal", ["effect", "percent"]], [80, 40], rtol=0.07
    )


@pytest.mark.statistical
def test_an_effect_is_summed_over_the_steps_that_feel_it():
    x = offers(200)
    forecaster = fit(
        daily(noisy(100 * np.exp(np.convolve(x, np.log([2, 0.6]))[:200]), 0.02), "2022-01-03"),
        frame(deal=x),
    )
    np.testing.assert_allclose(
        forecaster.effects_.loc["deal", ["effect", "at_once"]], [60, 100], atol=5
    )
    assert forecaster.coef_["deal"] == pytest.approx(np.log(1.2), abs=0.04)


@pytest.mark.statistical
def test_a_category_is_measured_against_the_commonest():
    kinds = generator().choice(["rain", "dry", "sun"], 200, p=[0.2, 0.6, 0.2])
    X = daily(kinds).to_frame("sky")
    table = fit(noisy(X.sky.map({"rain": 70.0, "dry": 100.0, "sun": 120.0}), 0.02), X).effects_
    np.testing.assert_allclose(
        table.effect[["sky=rain", "sky=dry", "sky=sun"]], [-30, 0, 20], atol=2
    )


@pytest.mark.statistical
def test_hours_have_contributions_and_effects():
    index = pd.date_range("2024-01-01", periods=24 * 71, freq="h")
    day = np.where((index.hour >= 8) & (index.hour < 20), 600.0, 0)
    deal = np.repeat(np.arange(71) % 3 == 1, 24) & (index.hour >= 14) & (index.hour < 17)
    X, days_off = pd.DataFrame({"deal": 1.0 * deal}, index), index[24 * 2 :: 24 * 9]
    y = noisy(day * np.where(index.normalize().isin(days_off), 0.4, 1) * 1.5**X.deal, 0.02)
    forecaster = fit(y[:-24], X, holidays=dict.fromkeys(days_off, "off"), n_samples=32)
    parts = forecaster.predict_contributions(np.arange(1, 25), X)
    with exactly():
        np.testing.assert_allclose(
            parts.sum(axis=1), forecaster.predict(np.arange(1, 25), X), atol=1e-6
        )
    np.testing.assert_allclose(parts["baseline"], 300, atol=15)
    np.testing.assert_allclose(parts["season: day"], day[:24] - 300, atol=15)
    np.testing.assert_allclose(parts["deal"], 300 * X.deal[-24:], atol=20)
    np.testing.assert_allclose(forecaster.effects_.percent, [50, -60], atol=4)
    np.testing.assert_allclose(forecaster.effects_.effect, [300, -360], atol=25)
