"""Regressors with curves, delays and gaps."""

import warnings

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.seeds import generator, most_seeds
from tests.support.series import (
    bands,
    daily,
    drifting,
    fit,
    frame,
    learner,
    noisy,
    offers,
    stack,
)

FH = np.arange(1, 8)


def forecast(truth, X, n_ahead=7, share=0.02, seed=0, **settings):
    y = noisy(pd.Series(truth, X.index), share, seed)[:-n_ahead]
    return fit(y, X, **settings).predict(np.arange(1, n_ahead + 1), X).to_numpy()


@unsettled_chains  # Under the straight line, which does not fit.
@pytest.mark.statistical
@pytest.mark.parametrize(
    "curve",
    [
        lambda x: 100 + 25 * np.abs(x - 0.3),
        lambda x: 100 + 40 * np.maximum(x - 0.5, 0),
        lambda x: 150 + 40 * np.tanh(1.5 * x),
        lambda x: 200 - 15 * x**2,
    ],
    ids=["valley", "threshold", "saturation", "hill"],
)
def test_an_effect_bends(curve):
    x = np.append(drifting(1200, 0.5).clip(-2.2, 2.2), np.linspace(-2, 2, 7))
    np.testing.assert_allclose(forecast(curve(x), frame(x=x)), curve(x)[-7:], rtol=0.07)
    straight = forecast(curve(x), frame(x=x), effects="linear")
    assert np.abs(straight / curve(x)[-7:] - 1).max() > 0.1


@pytest.mark.statistical
@pytest.mark.parametrize("freq", ["D", "W", "MS"])
@pytest.mark.parametrize(
    "response",
    [[0.7, -0.4], [0.4, 0.4, 0.4], [0, 0, 0, 0.5], 0.6 * 0.6 ** np.arange(20)],
    ids=["dip", "three steps", "lead", "fading"],
)
def test_an_effect_lingers(response, freq):
    x = offers(200)
    truth = 100 * np.exp(np.convolve(x, response)[:200])
    np.testing.assert_allclose(forecast(truth, frame(freq, x=x)), truth[-7:], rtol=0.06)


@pytest.mark.statistical
def test_a_category_lingers():
    x = offers(200)
    X = frame(x=x).map({0.0: "none", 1.0: "mailing"}.get)
    truth = 100 * np.exp(np.convolve(x, [0.5, 0.3])[:200])
    np.testing.assert_allclose(forecast(truth, X), truth[-7:], rtol=0.05)


@pytest.mark.statistical
def test_counts_and_bounded_values_have_delays():
    x = offers(400)
    truth, X = 20 * np.exp(np.convolve(x, [0.9, -0.7])[:400]), frame(x=x)
    y = pd.Series(generator().poisson(truth), X.index)[:-7]
    counts = fit(y, X, likelihood="counts", point="mean").predict(FH, X)
    np.testing.assert_allclose(counts, truth[-7:], rtol=0.2)
    np.testing.assert_allclose(forecast(truth, X, bounds=(0, 100)), truth[-7:], rtol=0.07)


@pytest.mark.statistical
def test_the_memory_of_hours_runs_over_their_own_steps():
    x = drifting(24 * 61, 0.3)
    truth = 100 * np.exp(0.2 * np.roll(x, 3))
    found = forecast(truth, frame("h", x=x), 24, share=0.01, n_samples=32)
    np.testing.assert_allclose(found, truth[-24:], rtol=0.06)


@pytest.mark.statistical
def test_delays_reach_across_an_update_a_gap_in_the_horizon_and_the_cutoff():
    x = offers(200)
    X = frame(x=x)
    truth = pd.Series(100 * np.exp(np.convolve(x, [0.7, -0.4])[:200]), X.index)
    y = noisy(truth, 0.02)
    forecaster = fit(y[:-7], X)
    assert forecaster.predict([4], X).item() == pytest.approx(truth.iloc[-4], rel=0.05)
    forecaster.update(y[-7:-4], X[-7:-4], update_params=False)
    found = forecaster.predict([-1, 0, 1, 2], X[-4:])
    np.testing.assert_allclose(found, truth[-6:-2], rtol=0.05)


@pytest.mark.statistical
def test_a_short_series_takes_its_delay_from_its_panel():
    xs = [offers(length, seed) for seed, length in enumerate([150] * 8 + [20])]
    xs[-1][:-7] = 0
    X = [frame(x=x).x for x in xs]
    truths = [100 * np.exp(np.convolve(x, [0.7, -0.4])[: len(x)]) for x in xs]
    ys = [
        noisy(pd.Series(t, x.index), 0.02, k)[:-7]
        for k, (t, x) in enumerate(zip(truths, X, strict=True))
    ]
    forecaster = learner(n_samples=32).pretrain(
        stack(ys[:-1]), stack(X[:-1]).set_axis(["x"], axis=1)
    )
    found = forecaster.fit(ys[-1], X[-1].to_frame()).predict(FH, X[-1].to_frame())
    np.testing.assert_allclose(found, truths[-1][-7:], rtol=0.1)


@most_seeds
def test_columns_of_noise_cost_next_to_nothing(seed):
    X = frame("W", **{f"x{k}": drifting(87, 0.7, 100 * seed + k) for k in range(10)})
    y = noisy(pd.Series(100.0, X.index), seed=seed)[:-7]
    alone, beside = bands(fit(y), FH), bands(fit(y, X), FH, X)
    assert np.abs(beside - alone).mean() < 0.05 * np.mean(alone[2] - alone[0])


@most_seeds
def test_a_straight_effect_stays_as_it_is(seed):
    X = frame(x=drifting(157, 0.5, seed + 100))
    y = noisy(100 * np.exp(0.1 * X.x), 0.03, seed)[:-7]
    straight = bands(fit(y, X, effects="linear"), FH, X)
    np.testing.assert_allclose(bands(fit(y, X), FH, X), straight, rtol=0.015)


@pytest.mark.parametrize(("direction", "sign"), [("rising", 1), ("falling", -1)])
@pytest.mark.parametrize("curve", [np.abs, np.negative, np.positive, lambda x: 0 * x])
def test_a_direction_holds_in_every_path(direction, sign, curve):
    X = frame(x=drifting(207, 0.3))
    y = noisy(100 * np.exp(0.2 * curve(X.x) - 0.1 * curve(X.x.shift(fill_value=0))))[:-7]
    forecaster = fit(y, X, effects={"x": direction}, n_paths=256)
    with warnings.catch_warnings(action="ignore"):  # Some values lie far beyond the range.
        paths = [
            forecaster.predict_samples([1, 2], X.assign(x=x)) for x in np.linspace(-12, 12, 13)
        ]
    assert (sign * np.diff(paths, axis=0) > -1e-3).all()


@pytest.mark.statistical
def test_a_direction_keeps_the_curve_that_obeys_it():
    x = np.append(drifting(500, 0.5).clip(-2.5, 2.5), np.linspace(-2, 2, 7))
    truth = 100 + 40 * np.maximum(x - 0.5, 0)
    found = forecast(truth, frame(x=x), effects={"x": "rising"})
    np.testing.assert_allclose(found, truth[-7:], rtol=0.07)


@pytest.mark.statistical
def test_one_column_can_be_kept_straight():
    X = frame(
        a=np.append(drifting(400, 0.3), np.zeros(7)),
        b=np.append(drifting(400, 0.3, 1), np.zeros(7)),
    )
    y = noisy(100 + 20 * X.a.abs() + 20 * X.b.abs(), 0.02)[:-7]
    forecaster = fit(y, X, effects={"a": "linear"})

    def bend(column):
        low, middle, high = (
            forecaster.predict(1, X.assign(**{column: x})).item() for x in (-1, 0, 1)
        )
        return low + high - 2 * middle

    assert abs(bend("a")) < 1
    assert bend("b") > 25


@pytest.mark.parametrize(
    ("effects", "error", "message"),
    [
        ({"prize": "falling"}, ValueError, r"effects names prize, but X's columns are \['price', "),
        ({"kind": "rising"}, ValueError, "holds categories"),
        ({"price": "down"}, ValueError, r"effects\['price'\] must be"),
        ("rising", ValueError, "effects, unless it is a mapping"),
        (["price"], TypeError, "effects must be"),
    ],
)
def test_bad_effects_are_refused(effects, error, message):
    X = frame(price=drifting(30, 0.0)).assign(kind=["a", "b"] * 15)
    with pytest.raises(error, match=message):
        fit(noisy(100 + 0 * X.price), X, effects=effects)


@pytest.mark.statistical
@pytest.mark.parametrize("as_category", [False, True])
def test_an_x_that_starts_late_and_has_gaps_loses_no_value_of_y(as_category):
    x = offers(400, rate=0.3)
    X = frame(x=x)
    truth = pd.Series(100 * 1.5**x * np.tile([1, 1, 1, 1, 1, 0.6, 0.6], 58)[:400], X.index)
    y = noisy(truth, 0.02)[:-7]
    given = X.map({0.0: "none", 1.0: "deal"}.get) if as_category else X
    given = given.mask((np.arange(400) % 11 == 5)[:, None] & (np.arange(400) < 345)[:, None])[250:]
    forecaster = fit(y, given)
    lower, median, upper = bands(forecaster, FH, given)
    np.testing.assert_allclose(median, truth[-7:], rtol=0.06)
    assert ((upper - lower) / median).max() < 0.25
    assert forecaster.predict_residuals().notna().sum() == len(y)


@pytest.mark.statistical
@pytest.mark.parametrize(("factor", "n_unknown"), [(3.0, 250), (0.5, 250), (1.5, 340)])
def test_hidden_effects_are_not_taken_for_the_level_the_season_or_the_noise(factor, n_unknown):
    X = frame(x=offers(400, rate=0.3))
    truth = 100 * factor**X.x * np.resize([1, 1, 1, 1, 1, 0.6, 0.6], 400)
    forecaster = fit(noisy(truth, 0.02)[:-7], X[n_unknown:])
    lower, median, upper = bands(forecaster, FH, X)
    np.testing.assert_allclose(median, truth[-7:], rtol=0.05)
    assert np.mean((upper - lower) / median) < 2 * 3.29 * 0.02  # Twice what the noise asks for.
    assert len(forecaster.outliers_) < 4


@pytest.mark.statistical
def test_an_unknown_future_widens_the_interval_by_what_the_column_might_do():
    X = frame(x=drifting(1007, 0.0))
    forecaster = fit(noisy(100 * np.exp(0.2 * X.x), 0.02)[:-7], X)
    unknown = X.mask(X.index.to_series() > X.index[-7], axis=0)
    with pytest.warns(UserWarning, match="x are unknown") as caught:
        lower, median, upper = bands(forecaster, FH, unknown)
    assert len(caught) == 1
    assert upper[0] / lower[0] < 1.1
    # From 128 scenarios a step's width has an error of 8 %, and its median of 2.2 %. There are six.
    assert np.log(upper / lower)[1:].mean() == pytest.approx(2 * 1.645 * 0.2, rel=0.2)
    assert median[1:].mean() == pytest.approx(100, rel=0.06)


@pytest.mark.statistical
def test_an_unknown_column_that_lasts_widens_the_sum_of_the_paths():
    X = frame(x=drifting(1007, 0.9))
    forecaster = fit(noisy(100 * np.exp(0.2 * X.x), 0.01)[:-7], X)
    with pytest.warns(UserWarning, match="unknown"):
        paths = forecaster.predict_samples(FH, X[-7:] * np.nan)
    assert np.corrcoef(np.log(paths))[-1, -2] > 0.7


def test_absent_rows_name_both_ways_out():
    X = frame(x=drifting(40, 0.0))
    with pytest.raises(ValueError, match=r"no row for .* NaN.*ForecastX"):
        fit(noisy(100 + X.x), X).predict(1, X)


def test_nan_for_none_is_warned_of():
    X = frame(deal=np.where(offers(60), 1.0, np.nan))
    with pytest.warns(UserWarning, match="deal have NaN, which means unknown"):
        fit(daily(noisy(np.full(60, 100.0)), X.index[0]), X)


@unsettled_chains
@pytest.mark.statistical
def test_hidden_promotions_do_not_give_the_errors_their_shape():
    X = frame(x=offers(400, rate=0.1))
    y = noisy(100 * 2**X.x, 0.02)[:-7]
    posterior = fit(y, X[360:], n_samples=48).posterior_
    assert np.median(posterior["nu"]) > 8 and abs(np.median(posterior["skew"])) < 0.05
