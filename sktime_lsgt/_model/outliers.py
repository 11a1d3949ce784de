"""The weights of a series' outliers, which the likelihood takes as given.

Weighed afresh for each proposal, values cross the bound one by one and make the likelihood rough.
With the weights fixed, the level and the local trend are linear in the values, as the paper's are.
"""

import numpy as np

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.states import States
from sktime_lsgt._model.structure import Model
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import (
    absolute,
    average,
    empty_product,
    exp,
    log,
    log_of,
    multiply,
)
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Reals, Record


class OutlierWeights(Record):
    """The shares of each observation's deviation that are downweighted, confirmed, and recur."""

    excess: Reals
    confirmed: Reals
    recurring: Reals  # Observations × periods.


def new_outlier_weights(n_observations: int, n_periods: int) -> OutlierWeights:
    """Give weights that take in every value in full."""
    excess, confirmed = np.zeros((2, n_observations))
    return OutlierWeights(
        excess=excess, confirmed=confirmed, recurring=np.zeros(len(excess) * n_periods)
    )


@kernel
def reweigh(
    model: Model, p: Parameters, states: States, outliers: OutlierWeights, weight: float
) -> Lanes:
    """Let each lane weigh the values. Move the shared weights by `weight` towards the lanes' mean.

    With no weight, give each lane's `negative_log_likelihood` under its own outlier weights.
    """
    st.start(model, p, states, 0)
    log_level, unskewing, sum_log_factors = log(states.level), eq.unskewing(p), splat(0.0)
    variances, tails = empty_product(), empty_product()
    for i in range(1, len(model.value)):
        gap, log_factor = model.gap[i], eq.log_factor(model, p, states.seasons, i)
        inverse_factor = exp(-log_factor)
        adjusted = model.value[i] * inverse_factor
        expected = st.expected_value(p, states.level, states.centre, gap)
        if weight == 0:
            past = st.past(states, log_level, log_level)
            ahead = eq.one_step(model, p, past, i, inverse_factor)
            error = eq.unskewed(eq.residual(past, ahead, adjusted), unskewing)
            variance = p.nu * p.chi2 * ahead.variance
            variances = multiply(variances, variance)
            tails = multiply(tails, 1.0 + error * error / variance)
            sum_log_factors += log_factor

        left = st.advance(model, p, states, i, adjusted)
        log_level, deviation = log(states.level), adjusted - expected
        if weight:
            _move(outliers.excess, i, weight, states.excess, deviation)
            _move(outliers.confirmed, i, weight, states.confirmed, deviation)
        for j in range(model.n_periods):
            k, log_adjusted = i * model.n_periods + j, model.log_value[i] - log_factor
            slot = model.slot[k]
            st.advance_season(model, states, slot, p.zeta[j], left, log_level, log_adjusted)
            if weight:
                _move(outliers.recurring, k, weight, states.recurring[slot], deviation)
    return eq.misfit(p, log_of(variances), log_of(tails)) + sum_log_factors


@inline
def _move(shares: Reals, i: int, weight: float, part: Lanes, deviation: Lanes) -> None:
    shares[i] *= 1.0 - weight
    if not st.is_nothing(part):
        shares[i] += weight * average(where(absolute(part) > 0.0, part / deviation, 0.0))
