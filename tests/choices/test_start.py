"""What is left out at the start of a series, or as a closure."""

import numpy as np
import pandas as pd
import pytest

from tests.support.expected import unsettled_chains
from tests.support.series import fit, monthly


def first_step(y, **settings):
    return fit(y, n_samples=2, n_burnin=0, **settings)._lone_series().start


def line(*knots):
    """Join the points (step, value)."""
    steps, values = np.transpose(knots)
    return np.interp(np.arange(steps[-1] + 1), steps, values)


@pytest.mark.parametrize(
    ("y", "period", "start"),
    [
        (line((0, 10), (10, 100), (40, 5)), 1, 10),
        (line((0, 10), (30, 100), (50, 5)), 1, 0),
        (line((0, 98), (2, 100), (40, 5)), 1, 0),
        (line((0, 10), (10, 100), (40, 60)), 1, 0),
        (line((0, 10), (10, 100), (20, 10), (30, 10), (32, 90), (40, 90), (42, 5), (50, 5)), 1, 0),
        (line((0, 10), (10, 100), (60, -20)), 1, 0),
        (line((0, 2), (12, 100), (30, 20), (61, 2)), 52, 12),
    ],
    ids=["a fade", "too recent", "no rise", "mild", "in waves", "below zero", "not a season"],
)
def test_what_counts_as_a_fade(y, period, start):
    assert first_step(y, sp=period) == start


def test_two_sales_are_no_launch():
    assert first_step(np.append(np.zeros(30), [1, 2])) == 0
    assert first_step(np.append(np.zeros(30), [1, 2, 1])) == 30


def test_several_wild_first_values_are_left_out():
    assert first_step(np.append([900, 300], 100 + np.sin(np.arange(40) ** 2))) == 2


def closes(y, is_shut):
    X = pd.DataFrame({"shut": is_shut}, monthly(y).index)
    return bool(np.isinf(fit(monthly(1.0 * y), X, n_samples=4).coef_["shut"]))


STEPS = np.arange(210)


@pytest.mark.parametrize(
    ("y", "is_shut", "found"),
    [
        ((STEPS % 7 < 6) | (STEPS == 13), STEPS % 7 == 6, True),
        (STEPS != 50, STEPS == 50, False),
        (STEPS % 7 < 2, STEPS % 7 == 6, False),
        (STEPS > 20, (STEPS > 5) & (STEPS < 15), False),
    ],
    ids=["one slip", "one zero", "mostly zeros", "before a launch"],
)
@unsettled_chains
def test_what_counts_as_a_closure(y, is_shut, found):
    assert closes(y, is_shut) == found
