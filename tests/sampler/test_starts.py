"""Where the chains start, when they start again, and in which precision they run."""

import numpy as np
import pytest

from sktime_lsgt._numerics.compile import entry_point
from sktime_lsgt._numerics.lanes import WIDTH, splat
from sktime_lsgt._sampler import pilot, survey
from tests.support.chains import evaluate, make_case
from tests.support.expected import unsettled_chains
from tests.support.models import STRUCTURES
from tests.support.seeds import generator, most_seeds
from tests.support.series import bands, fit, learner, panel

pytestmark = unsettled_chains


@most_seeds
def test_the_chains_start_with_a_quick_season_if_the_data_has_one(seed):
    walks = generator(seed).normal(0, 0.05, (25, 6)).cumsum(axis=0)
    y = 100 * np.exp(walks - walks.mean(axis=1, keepdims=True)).ravel()
    assert fit(y, sp=6, n_burnin=0, n_samples=1).posterior_["zeta"].mean() > 0.4


def test_a_learnt_season_needs_no_survey(monkeypatch):
    pretrained = learner(n_samples=4).pretrain(panel(4))
    monkeypatch.delattr(survey, "_probe")
    assert pretrained.fit(panel(1)).is_fitted


@entry_point
def _restart(chain, step):
    pilot.restart_stragglers(chain, step.origin[0], splat(0.0), 4)


def test_only_a_chain_far_behind_starts_again_from_the_best():
    chain, step = evaluate(make_case(STRUCTURES["robust seasonal"], "complete"))
    step.origin[0], before = np.append([5, 0, 8.5], np.full(WIDTH - 3, 9.5)), chain.p.alpha.copy()
    _restart(chain, step)
    np.testing.assert_array_equal(chain.p.alpha, before[[0, 1, 2] + [1] * (WIDTH - 3)])


@pytest.mark.statistical
def test_data_that_spans_twelve_orders_of_magnitude_is_sampled_in_double_precision():
    y = 10 * 1.5 ** np.arange(70)
    widths = [np.ptp(bands(fit(y[:-1], random_state=seed), [1])) for seed in range(11)]
    assert np.median(widths) < 0.01 * y[-1]
