import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains, x_beyond_its_range
from tests.support.seeds import exactly, generator
from tests.support.series import bands, fit, monthly, seasonal, wave

FH = np.arange(1, 13)


def sales(seed=0):
    """Ten noisy years, and then the truth of the next."""
    return monthly(np.append(seasonal(120, seed=seed), 100 + 30 * wave(12)))


def promoted(seed=0):
    rng, y = generator(seed), sales(seed)
    X = pd.DataFrame({"promotion": rng.uniform(size=132) < 0.2}, y.index)
    X["price"] = rng.normal(5000, 1000, 132)
    return y * 1.4 ** X["promotion"] * np.exp(-1e-4 * (X["price"] - 5000)), X


@pytest.mark.statistical
@pytest.mark.parametrize("preset", ["default", "paper"])
def test_effects_are_recovered_in_the_users_units(preset):
    y, X = promoted()
    forecaster = fit(y[:120], X[:120], preset=preset)
    np.testing.assert_allclose(
        forecaster.coef_[["promotion", "price"]], [np.log(1.4), -1e-4], rtol=0.05
    )
    np.testing.assert_allclose(forecaster.predict(FH, X[120:]), y[120:], rtol=0.04)
    assert "coefficients[promotion]" in forecaster.summary().index


@pytest.mark.statistical
@pytest.mark.slow
def test_credible_intervals_cover():
    covered = []
    for seed in range(100):
        y, X = promoted(seed)
        draws = fit(y[:72], X[:72], n_samples=50).posterior_["coefficients"][..., 0]
        covered.append(np.quantile(draws, 0.05) < np.log(1.4) < np.quantile(draws, 0.95))
    assert 0.82 <= np.mean(covered) <= 0.97


@pytest.mark.statistical
@pytest.mark.slow
def test_noise_columns_cost_little():
    errors = []
    for seed in range(24):
        y = monthly(seasonal(132, seed=seed))
        X = pd.DataFrame(generator(100 + seed).normal(size=(132, 20)), y.index)
        forecasts = [fit(y[:120], x, n_samples=64).predict(FH, x) for x in (X, None)]
        errors.append([abs(forecast - y[120:]).mean() for forecast in forecasts])
    with_noise, without = np.mean(errors, axis=0)
    assert with_noise < 1.05 * without


@pytest.mark.statistical
@x_beyond_its_range
def test_the_uncertainty_of_a_coefficient_reaches_the_intervals():
    y, X = promoted()
    forecaster = fit(y[:120], X[:120])
    near, far = (bands(forecaster, [1], X[120:].assign(price=price)) for price in (5000, 25000))
    assert np.ptp(np.log(far)) > 2 * np.ptp(np.log(near))


@pytest.mark.statistical
def test_constant_collinear_reordered_and_extra_columns():
    y, X = promoted()
    X = X.assign(one=1, copy=X["promotion"], other=~X["promotion"])
    forecaster = fit(y[:120], X)
    forecast = forecaster.predict(FH, X[120:])
    np.testing.assert_allclose(forecast, y[120:], rtol=0.04)
    assert forecaster.coef_["one"] == 0
    with exactly():
        assert forecaster.predict(FH, X.iloc[:, ::-1].assign(new=2.0)).equals(forecast)


def test_extra_and_constant_columns_are_ignored():
    y, X = promoted()
    forecaster = fit(y[:100], X.assign(one=1.0))
    expected = forecaster.predict(FH, X.assign(one=1.0))
    for given in X, X.assign(one=np.nan), X.assign(note="text", when=pd.Timestamp("2020")):
        assert forecaster.predict(FH, given).equals(expected)
    assert forecaster.update(y[100:120], X.assign(note="text")).coef_["one"] == 0
    assert fit(y, X.assign(one=1)[["one"]]).predict(FH).notna().all()
    assert fit(y).predict(FH, X.assign(note="text")).equals(fit(y).predict(FH))


@pytest.mark.statistical
@pytest.mark.parametrize("dtype", [object, "category", "string"])
@unsettled_chains
def test_categories_are_encoded(dtype):
    weather = monthly(generator().choice(["sun", "rain", "snow"], 132))
    y = sales() * weather.map({"sun": 1.2, "rain": 1.0, "snow": 0.5})
    X = weather.astype(dtype).to_frame("weather")
    forecaster = fit(y[:120], X[:120])
    np.testing.assert_allclose(forecaster.predict(FH, X[120:]), y[120:], rtol=0.04)
    effects = forecaster.coef_ - forecaster.coef_["weather=rain"]
    np.testing.assert_allclose(np.exp(effects[["weather=sun", "weather=snow"]]), [1.2, 0.5], 0.02)

    fog = X[120:].assign(weather="fog").astype(dtype)
    with pytest.warns(UserWarning, match="'weather' has a category that the fit did not see"):
        assert (forecaster.predict_components(FH, fog)["regression"] == 1).all()
    forecaster.update(y[120:126], fog, update_params=False)
    assert "weather=fog" not in forecaster.coef_
    assert "weather=fog" in forecaster.update(y[126:], X[126:]).coef_


def test_a_numeric_column_cannot_turn_to_text():
    y, X = promoted()
    with pytest.raises(TypeError, match="'price' was numeric in the fit"):
        fit(y[:120], X[:120]).predict(FH, X.assign(price="high"))


@pytest.mark.statistical
def test_skipped_steps_need_no_rows_and_the_past_needs_no_x():
    y, X = promoted()
    forecaster = fit(y[:120], X[:120])
    whole = forecaster.predict(FH, X[120:])
    with exactly():
        assert forecaster.predict([3, 12], X.iloc[[122, 131]]).equals(whole.iloc[[2, 11]])
    errors = abs(forecaster.predict(np.arange(-59, 1)) / y[60:120] - 1)
    assert errors.mean() < 0.02 and errors.max() < 0.08


@pytest.mark.statistical
@pytest.mark.parametrize("update_params", [False, True])
def test_update(update_params):
    y, X = promoted()
    forecaster = fit(y[:100], X[:100])
    with exactly(), pytest.raises(ValueError, match="X is missing"):
        forecaster.update(y[100:120], update_params=update_params)
    forecaster.update(y[90:120], X[100:120], update_params)
    np.testing.assert_allclose(forecaster.predict(FH, X[120:]), y[120:], rtol=0.04)


def test_x_may_be_missing_where_y_is():
    y, X = (each.drop(each.index[[5, 50]]) for each in promoted())
    dropped = fit(y[:-12], X[:-12]).predict(FH, X[-12:])
    months = pd.period_range(y.index[0], y.index[-13])
    assert (
        fit(y.reindex(months), X.astype(float).reindex(months)).predict(FH, X[-12:]).equals(dropped)
    )


@pytest.mark.parametrize(
    ("spoil", "error", "message"),
    [
        (lambda X: X.assign(price=np.inf), ValueError, "infinity in the columns price"),
        (lambda X: X.assign(price=1j), TypeError, "X must be numeric, but 'price'"),
        (lambda X: X[X.index.month != 3], ValueError, "X has no row for 20..-03"),
    ],
    ids=["infinity", "complex", "row"],
)
def test_bad_x(spoil, error, message):
    y, X = promoted()
    with pytest.raises(error, match=message):
        fit(y[:120], spoil(X[:120]))
    with pytest.raises(error, match=message):
        fit(y[:120], X[:120]).predict(FH, spoil(X[120:]))


def test_an_array_holds_the_steps_after_the_cutoff():
    y, X = promoted()
    labelled = fit(y[:120], X[:120], sp=12)  # Or only the dates could bring trading days.
    expected, future = labelled.predict(FH, X[120:]), X[120:].to_numpy(dtype=float)
    assert labelled.predict(FH, future).equals(expected)
    bare = labelled.clone().fit(y[:120].to_numpy(), X[:120].to_numpy(dtype=float))
    np.testing.assert_array_equal(bare.predict(FH, future).ravel(), expected)


def test_missing_columns():
    y, X = promoted()
    with pytest.raises(ValueError, match="X lacks the columns price"):
        fit(y[:120], X[:120]).predict(FH, X[["promotion"]])
    with pytest.raises(ValueError, match=r"X is missing.*promotion"):
        fit(y[:120], X[:120]).predict(FH)


@pytest.mark.statistical
@pytest.mark.parametrize("names", [["Summer 2024", "none"], ["none", "May 2024"]], ids=str)
@unsettled_chains
def test_a_category_with_a_year_is_no_date(names):
    X = pd.DataFrame({"campaign": np.resize(names, 43)})
    y = pd.Series(np.resize([100.0, 150], 40) + generator().normal(size=40))
    forecaster = fit(y, X)
    np.testing.assert_allclose(forecaster.predict([1], X[40:41]), 100, rtol=0.03)
    np.testing.assert_allclose(forecaster.predict([2], X[41:42]), 150, rtol=0.03)


@pytest.mark.parametrize("form", ["%b %Y", "%d %B %Y", "%A, %B %d, %Y", "%Y-%m-%d", "%d.%m.%Y"])
def test_a_column_of_dates_is_still_refused(form):
    X = pd.DataFrame({"date": pd.date_range("2024", periods=12, freq="MS").strftime(form)})
    with pytest.raises(TypeError, match="X has dates in its column 'date'"):
        fit(np.arange(12.0), X)
