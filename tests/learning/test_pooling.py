"""How learnt priors are pooled, and how far a series is held to them."""

import numpy as np
import pytest

from sktime_lsgt._choices.priors.learnt import tighten
from sktime_lsgt._choices.seasons.profiles import _own_opening
from sktime_lsgt._learning.pooling import SeriesPosterior, pool_priors
from sktime_lsgt._learning.quantities import Kind, LearntPrior, Quantity, scalar
from sktime_lsgt._model.observations import Observations
from tests.support.expected import unsettled_chains, x_beyond_its_range
from tests.support.models import PRIORS
from tests.support.seeds import generator
from tests.support.series import fit, learner, monthly, noisy, stack

PRICE = Quantity(Kind.COEFFICIENT, "price")


def of_price(means):
    return pool_priors([SeriesPosterior("", {}, {PRICE: (x, 0.0)}, {}) for x in means])[PRICE]


def test_one_wild_series_does_not_sway_a_learnt_prior():
    assert of_price([*np.linspace(0.9, 1.1, 19), 100]).centre == pytest.approx(1, abs=0.02)


def test_few_series_give_a_wider_learnt_prior():
    assert of_price([-1, 1] * 2).spread > 1.5 * of_price([-1, 1] * 50).spread


def test_what_few_of_many_series_have_is_no_learnt_prior():
    series = [SeriesPosterior("", {"ar": np.zeros(3)} if k < 5 else {}, {}, {}) for k in range(40)]
    assert pool_priors(series) == {} and scalar("ar") in pool_priors(series[:10])


@pytest.mark.statistical
def test_unrelated_seasons_give_next_to_no_profile():
    factors = generator().normal(0, 0.3, (8, 365))
    learnt = pool_priors([SeriesPosterior("", {}, {}, {(True, 365): (x, 0 * x)}) for x in factors])
    assert np.std([each.centre for each in learnt.values()]) < 0.04  # Their mean has 0.1.


def test_learnt_priors_without_spread_leave_the_data_a_say():
    centres = {"alpha": 0.3, "ar": 0.5, "log_error_size": -3}
    priors = tighten(
        PRIORS, {scalar(k): LearntPrior(x, 1e-4, 9) for k, x in centres.items()}, 1, 1.0
    )
    assert sum(priors.alpha) <= 200 and priors.ar[1] >= 0.03 and priors.pseudo_count < 10


def test_a_learnt_weight_has_no_steep_pole():
    assert min(tighten(PRIORS, {scalar("zeta"): LearntPrior(0.02, 0.05, 9)}, 1, 1.0).zeta) >= 0.5


def test_calm_siblings_do_not_shrink_the_allowance_for_repeats():
    own = PRIORS.replace(pseudo_square=4.0)
    assert (
        tighten(own, {scalar("log_error_size"): LearntPrior(-9, 1, 9)}, 50, 0.1).pseudo_square >= 4
    )


@pytest.mark.parametrize(
    ("factors", "values", "counts", "changed"),
    [([1, 0.001], [5, 1], True, False), ([1, 1], [50, 1, 50, 1], False, True)],
    ids=["a stray sale opens nothing", "a closed slot"],
)
def test_when_a_series_departs_from_its_siblings_opening(factors, values, counts, changed):
    factors, slots = np.array(factors, float), np.arange(len(values)) % 2
    found = _own_opening(factors, slots, np.array(values, float), factors[slots], counts)
    assert (found[1] != 1) == changed


def test_a_sale_on_a_closed_day_does_not_pass_for_thousands():
    data = Observations(np.arange(2), np.arange(2)[:, None], np.ones(2), np.empty((2, 0)))
    assert data.without([(0.0, -10.0)]).values.max() < 100


@pytest.fixture(scope="module")
def growing():
    panel = stack(monthly(noisy(100 * 1.03 ** np.arange(40), 0.03, k)) for k in range(8))
    return learner(sp=1).pretrain(panel).priors_


@pytest.mark.statistical
def test_a_new_item_need_not_bear_out_its_siblings_growth(growing):
    assert fit(monthly([100.0, 103, 99]), sp=1, priors=growing).predict([24]).item() > 130


@pytest.mark.statistical
def test_siblings_inform_the_running_scale_of_a_few_values(growing):
    y = monthly([100.0, 100.01, 103.0])
    forecaster = fit(y[:2], sp=1, priors=growing)
    assert forecaster.update(y[2:], update_params=False).outliers_.empty


@pytest.mark.statistical
@x_beyond_its_range
@unsettled_chains
def test_a_learnt_prior_carries_an_effect_beyond_a_short_series_range():
    X = monthly(generator().uniform(-0.5, 0.5, 40)).to_frame("price")
    panel = stack(noisy(100 * np.exp(-X["price"]), 0.03, k) for k in range(6))
    priors = learner(sp=1).pretrain(panel, X.reindex(panel.index, level=1)).priors_
    own = monthly([0.0, 0.01, 0, 0.01, -0.5]).to_frame("price")
    forecaster = fit(100 * np.exp(-own["price"][:4]), own, sp=1, priors=priors)
    assert forecaster.predict([1], own).item() == pytest.approx(100 * np.exp(0.5), rel=0.12)
