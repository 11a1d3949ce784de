"""A small change in the data makes a small change in the forecast."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from sktime_lsgt._prefit.evidence import evidence_of_fit
from tests.support.expected import unsettled_chains
from tests.support.seeds import generator, most_seeds
from tests.support.series import bands, daily, fit, monthly, noisy, seasonal, wave

YEAR = range(1, 13)
QUICK = {"n_samples": 32}
pytestmark = unsettled_chains


@most_seeds
@pytest.mark.parametrize("length", [560, 620, 700])
def test_a_clear_year_counts_from_a_year_and_a_half(length, seed):
    truth = 300 + 150 * np.cos(2 * np.pi * (np.arange(length + 120) + 40 * seed) / 365.25)
    forecast = fit(daily(noisy(truth, 0.03, seed)[:length]), **QUICK).predict(range(91, 121))
    assert forecast.mean() == pytest.approx(truth[-30:].mean(), rel=0.15)


@pytest.mark.statistical
@pytest.mark.slow
@pytest.mark.parametrize("length", [560, 700])
def test_a_wandering_level_is_seldom_a_year(length):
    walks = np.exp(generator().normal(0, 0.01, (120, length)).cumsum(axis=1))
    fits = (fit(daily(noisy(y, 0.02, k)), n_samples=2, n_burnin=0) for k, y in enumerate(walks))
    assert sum(each.sp_ != 7 for each in fits) <= 25  # One in ten is: 12, with a deviation of 3.3.


@pytest.mark.statistical
@pytest.mark.parametrize(("month", "value"), [(5, 0), (30, 0), (100, 0.01), (17, 3000)])
def test_one_slip_in_the_airline_series_is_as_a_gap(airline, month, value):
    is_slip = np.arange(len(airline)) == month
    spoilt, gapped = fit(airline.mask(is_slip, value)), fit(airline.mask(is_slip))
    factors = np.median(spoilt.posterior_["initial_seasonal"], axis=(0, 1))
    assert spoilt.shift_ == 0 and factors.max() / factors.min() > 1.25
    np.testing.assert_allclose(bands(spoilt, YEAR), bands(gapped, YEAR), rtol=0.02)
    assert spoilt.outliers_["observed"][airline.index[month]] == value


def test_a_slip_that_is_corrected_counts_again(airline):
    forecaster = fit(airline.mask(np.arange(len(airline)) == 100, 0))
    assert (
        airline.index[100] in forecaster.update(airline[-3:], update_params=False).outliers_.index
    )
    assert airline.index[100] not in forecaster.update(airline, update_params=False).outliers_.index


@pytest.mark.statistical
def test_wild_values_that_have_their_like_stay_in_the_tails():
    lone = noisy(np.full(100, 100.0), 0.03) * np.where(np.arange(100) == 20, 3, 1)
    several = lone * np.where(np.isin(np.arange(100), [35, 50, 70, 80]), 3, 1)
    calm, wild = (fit(y).predict_quantiles([1], alpha=0.995).iloc[0, 0] for y in (lone, several))
    assert calm < 115 and wild > 120


@pytest.mark.statistical
def test_a_one_off_that_x_explains_is_no_slip():
    X = pd.DataFrame({"event": np.isin(np.arange(61), [30, 60])})
    forecaster = fit(noisy(100 * 10.0 ** X["event"], 0.005)[:60], X)
    assert forecaster.predict([1], X).item() == pytest.approx(1000, rel=0.1)


@pytest.mark.statistical
@pytest.mark.parametrize(
    ("length", "factor", "count"),
    [(24, 30, 1), (24, 0.03, 1), (30, 5, 1), (36, 30, 1), (60, 1000, 1), (48, 5, 5), (48, 30, 4)],
)
def test_spikes_do_not_become_the_season(length, factor, count):
    errors, truth = [], 100 + 30 * wave(length + 12)[length:]
    for seed in range(24):
        y = noisy(seasonal(length, seed=seed), 0.03, seed)
        y[generator(seed).choice(length, count, replace=False)] *= factor
        errors.append(abs(fit(monthly(y), **QUICK).predict(YEAR) / truth - 1).max())
    # Of several, two may fall in one month, and then they confirm each other.
    assert np.quantile(errors, 0.9 if count == 1 else 0.6) < 0.15


@most_seeds
def test_a_column_of_noise_leaves_a_random_walk_as_it_is(seed):
    rng, weeks = generator(seed), pd.date_range("2022", periods=48, freq="W")
    y = pd.Series(100 + rng.normal(0, 2, 48).cumsum(), weeks)[:40]
    X = pd.DataFrame({"noise": rng.normal(size=48)}, weeks)
    plain, with_x = fit(y), fit(y, X)
    alphas = [each.posterior_["alpha"].mean() for each in (plain, with_x)]
    assert alphas[1] == pytest.approx(alphas[0], abs=0.1)
    assert np.ptp(bands(with_x, [8], X)) == pytest.approx(np.ptp(bands(plain, [8])), rel=0.12)


@pytest.mark.statistical
@pytest.mark.parametrize("length", [80, 99, 119])
def test_one_more_old_value_does_not_change_the_model(length):
    """The oldest value is the mean of the next ones, so it says next to nothing."""
    moves = []
    for seed in range(12):
        errors = generator(seed).normal(0, 3, length + 4)
        y = 100 + np.convolve(errors, 0.6 ** np.arange(5), "valid")
        y[-1] += 6  # A burst, which an AR term lets fade.
        before, after = (bands(fit(x), YEAR) for x in (y, np.append(y[:2].mean(), y)))
        moves.append(abs(after - before).mean() / np.ptp(before, axis=0).mean())
    assert np.mean(moves) < 0.04


@pytest.mark.statistical
def test_the_shift_lies_between_as_far_as_the_effects_do():
    t, shifts = np.arange(120), []
    for share in 0, 0.5, 1:
        level = 100 + 4 * t
        truth = level + 0.3 * wave(120) * ((1 - share) * level + share * 200)
        y = monthly(noisy(truth, 0.005))
        shifts.append(fit(y, n_samples=2).shift_)
    assert shifts[0] == 0 and shifts[1] == pytest.approx(200, rel=0.5) and shifts[2] > 2000


@pytest.mark.parametrize("size", [0, 0.3, 2])
def test_the_evidence_is_the_marginal_likelihood_at_the_best_g(size):
    rng = generator()
    x = rng.normal(size=(30, 3))
    y, hat = size * x.sum(axis=1) + rng.normal(size=30), x @ np.linalg.pinv(x)

    def log_likelihood(g):  # With the noise variance at its best, which cancels in a ratio.
        shape = np.eye(30) + g * hat
        variance = y @ np.linalg.solve(shape, y) / 30
        return stats.multivariate_normal(cov=variance * shape).logpdf(y)

    best = optimize.minimize_scalar(lambda x: -log_likelihood(x), bounds=(0, 1e4))
    found = evidence_of_fit(y @ y, y @ y - y @ hat @ y, 3, 27, n_rivals=5)
    assert found == pytest.approx(-best.fun - log_likelihood(0) - np.log(5), abs=1e-3)
