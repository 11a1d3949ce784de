"""Which bounds get a link, and where its edge lies."""

import numpy as np
import pytest

from sktime_lsgt._choices.values import links
from tests.support.expected import unsettled_chains
from tests.support.series import fit

STEPS = np.arange(40)


def choose_links(y, low, high):
    return links.choose_links(y, y, low, high)


@pytest.mark.statistical
@unsettled_chains
def test_a_fall_levels_off_above_its_floor():
    y = 50 + 100 / (1 + np.exp((STEPS - 30) / 5)) + np.sin(STEPS**2) / 4
    assert 50.5 < fit(y, bounds=(50, None)).predict([12]).item() < 56


def test_a_fall_far_above_its_floor_is_not_linked():
    assert choose_links(200.0 - STEPS, 0, np.inf) == ()


def test_the_edge_stays_near_the_bound_of_noisy_data():
    (link,) = choose_links(np.tile([0.0, 100.0], 20), -np.inf, 100)
    assert 100 < link.edge < 107


def test_the_edge_does_not_rest_on_one_small_change():
    (link,) = choose_links(np.array([60, 70, 80, 90, 95, 99.999, 100]), -np.inf, 100)
    assert link.edge > 101
