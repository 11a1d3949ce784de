"""Few values cannot support large effects, and a sure effect stays whole."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import an_unseen_slot, unsettled_chains, x_beyond_its_range
from tests.support.seeds import generator, most_seeds
from tests.support.series import bands, daily, fit, frame, noisy, offers

pytestmark = [unsettled_chains, x_beyond_its_range]
FH = np.arange(1, 7)


@most_seeds
@pytest.mark.parametrize("n_values", [4, 6, 10])
def test_a_new_item_with_many_drivers_is_forecast_near_its_sales(n_values, seed):
    rng = generator(seed)
    x = rng.normal(size=(5, n_values + 6)) * np.where(np.arange(n_values + 6) < n_values, 1, 4)
    X = frame("W", **dict(zip("abcde", x, strict=True)))
    y = pd.Series(rng.gamma(4, 10, n_values), X.index[:n_values])
    assert bands(fit(y, X, n_samples=32, random_state=seed), FH, X).max() < 10 * y.max()


@pytest.mark.statistical
def test_effects_that_outnumber_the_values_stay_within_their_range():
    shares = []
    for seed in range(12):
        rng = generator(seed)
        X = frame("W", **{f"x{k}": rng.normal(size=5) for k in range(10)})
        y = pd.Series(rng.gamma(4, 10, 5), X.index)
        drawn = fit(y, X, n_samples=32, random_state=seed).posterior_["coefficients"]
        shares.append(np.quantile(abs(drawn) * np.ptp(X.values, 0), 0.999) / np.ptp(np.log(y)))
    assert np.median(shares) < 1.45


@most_seeds
@pytest.mark.parametrize("n_sales", [2, 5])
@an_unseen_slot
def test_rare_sales_with_a_price_are_forecast_near_their_size(n_sales, seed):
    rng = generator(seed)
    sold = np.append(rng.permutation(40) < n_sales, np.ones(6))
    price, discount = rng.normal(20, 0.3, 46) * sold, rng.exponential(2, 46) * sold
    X = frame("MS", price=price, discount=discount, heat=rng.normal(15, 5, 46))
    y = pd.Series(sold * rng.lognormal(-1, 0.5, 46), X.index)[:40]
    assert bands(fit(y, X, n_samples=32, random_state=seed), FH, X).max() < 10 * y.max()


@pytest.mark.statistical
@pytest.mark.parametrize("length", [60, 400])
def test_a_promotion_that_multiplies_sales_by_20_stays_whole(length):
    X = frame(offer=offers(length))
    y = noisy(10 * 20 ** X["offer"])[:-7]
    np.testing.assert_allclose(fit(y, X, sp=1).predict([2, 3], X), [10, 200], rtol=0.12)


@pytest.mark.statistical
@pytest.mark.parametrize("n_weeks", [4, 30])
def test_a_day_that_is_nearly_closed_stays_so(n_weeks):
    week = [100, 100, 100, 100, 120, 150, 2]
    forecast = fit(daily(noisy(np.tile(week, n_weeks)))).predict(range(1, 8))
    np.testing.assert_allclose(forecast, week, rtol=0.1, atol=1.5)
