"""A move that redraws the effects together with their prior variances.

Under the horseshoe an effect is often either shrunk to nothing or left alone, and drawing effects
and variances in turn crosses slowly between the two. Under a normal surrogate for the likelihood
the effects integrate out, and the variances move freely at a cost that does not depend on the
series' length. That inner step is reversible, so accepting its result by the ratio of the true
likelihood to the surrogate leaves the posterior exact (a surrogate transition: Liu, 2001).
"""

import numpy as np

from sktime_lsgt._model import likelihood
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import empty_product, exp, log_of, multiply
from sktime_lsgt._numerics.lanes import Lanes, lane, splat, sqrt, where
from sktime_lsgt._numerics.records import Floats, Record, Rows
from sktime_lsgt._sampler import metric
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.metric import Metric

# With more effects than this the surrogate is too rough for a jump to be accepted.
_MAX_EFFECTS = 32
_DELTA_STEPS, _DELTA_STEP = 2, 1.5


class Jump(Record):
    """The surrogate log-likelihood, pull · θ - ½ θ' information θ, and the move's scratch."""

    enabled: bool
    metric: Metric
    pull: Floats
    centre: Floats
    slope: Floats
    prior_precision: Rows
    mean: Rows
    column: Rows
    covariance: Rows
    old_effects: Rows
    old_psi2: Rows
    old_delta2: Rows


def new_jump(structure: Structure, priors: Priors) -> Jump:
    """Allocate the move, or leave it out where it cannot help."""
    is_horseshoe = priors.horseshoe and not (structure.learnt_scales or structure.assumed)
    enabled = is_horseshoe and 0 < structure.n_effects <= _MAX_EFFECTS
    n = structure.n_effects if enabled else 0
    return Jump(
        enabled=enabled,
        metric=metric.new_metric(n),
        pull=np.zeros(n),
        centre=np.zeros(n),
        slope=np.zeros(n),
        prior_precision=n,
        mean=n,
        column=n,
        covariance=n * n,
        old_effects=n,
        old_psi2=n,
        old_delta2=len(structure.groups),
    )


@kernel
def draw_effects_and_variances(chain: Chain, jump: Jump, misfit: Lanes) -> Lanes:
    """Propose and accept or reject, given the present negative log-likelihood.

    Returns that of the outcome, and leaves the track out of date.
    """
    p, n = chain.p, len(jump.pull)
    before = _log_surrogate(chain, jump) + misfit
    for k in range(n):
        jump.old_effects[k], jump.old_psi2[k] = p.effects[k], chain.psi2[k]
    for group in range(len(chain.delta2)):
        jump.old_delta2[group] = chain.delta2[group]

    # A sequence of reversible updates is reversible if it runs backwards half of the time.
    backwards = lane(variates.uniform(chain.stream), 0) < 0.5
    for turn in range(2):
        if (turn == 0) == backwards:
            _update_psi(chain, jump, backwards)
        else:
            _update_delta(chain, jump, backwards)
    _log_evidence(chain, jump)
    for k in range(n):
        jump.mean[k] += variates.normal(chain.stream)
    metric.to_velocity(jump.metric, jump.mean, p.effects)

    likelihood.forward(chain.model, p, chain.track)
    new_misfit = likelihood.negative_log_likelihood(chain.model, p, chain.track)
    after = _log_surrogate(chain, jump) + new_misfit
    accepted = variates.uniform(chain.stream) < exp(before - after)
    for j in range(len(chain.walled)):
        inside = chain.wall_sign[j] * (p.effects[chain.walled[j]] - chain.wall[j])
        accepted = accepted & (inside > 0.0)
    for k in range(n):
        p.effects[k] = where(accepted, p.effects[k], jump.old_effects[k])
        chain.psi2[k] = where(accepted, chain.psi2[k], jump.old_psi2[k])
    for group in range(len(chain.delta2)):
        chain.delta2[group] = where(accepted, chain.delta2[group], jump.old_delta2[group])
    return where(accepted, new_misfit, misfit)


@kernel
def _log_surrogate(chain: Chain, jump: Jump) -> Lanes:
    effects, n = chain.p.effects, len(jump.pull)
    total = splat(0.0)
    for i in range(n):
        slope = jump.pull[i] + 0.5 * chain.slab[i] * effects[i]  # The slab is no approximation.
        for j in range(n):
            slope -= 0.5 * jump.metric.information[i * n + j] * effects[j]
        total += slope * effects[i]
    return total


@kernel
def _log_evidence(chain: Chain, jump: Jump) -> Lanes:
    """Integrate the effects out. Leaves their precision factorised and their mean whitened."""
    for group in range(len(chain.delta2)):
        for k in range(chain.group_start[group], chain.group_start[group + 1]):
            jump.prior_precision[k] = 1.0 / (chain.psi2[k] * chain.delta2[group])
            jump.mean[k] = jump.pull[k]
    metric.factorise(jump.metric, jump.prior_precision)
    metric.whiten(jump.metric, jump.mean)
    fit, shrinkages = splat(0.0), empty_product()
    for k in range(len(jump.pull)):
        fit += jump.mean[k] * jump.mean[k]
        deviation = jump.metric.inverse_diagonal[k]
        shrinkages = multiply(shrinkages, jump.prior_precision[k] * deviation * deviation)
    return 0.5 * (fit + log_of(shrinkages))


@inline
def _update_delta(chain: Chain, jump: Jump, backwards: bool) -> None:
    """Take random steps in each group's log δ."""
    n_groups, before = len(chain.delta2), _log_evidence(chain, jump)
    for turn in range(n_groups):
        group = n_groups - 1 - turn if backwards else turn
        scale = chain.group_scale[group]
        for _ in range(_DELTA_STEPS):
            old, ratio = chain.delta2[group], exp(_DELTA_STEP * variates.normal(chain.stream))
            new = chain.delta2[group] = old * ratio * ratio
            prior_ratio = ratio * (scale * scale + old) / (scale * scale + new)
            after = _log_evidence(chain, jump)
            accepted = variates.uniform(chain.stream) < prior_ratio * exp(after - before)
            chain.delta2[group], before = where(accepted, new, old), where(accepted, after, before)


@inline
def _update_psi(chain: Chain, jump: Jump, backwards: bool) -> None:
    """Propose each ψ afresh, and follow the effects' mean and covariance by rank-one updates."""
    n, covariance, column = len(jump.pull), jump.covariance, jump.column
    _log_evidence(chain, jump)
    metric.to_velocity(jump.metric, jump.mean, jump.mean)
    metric.invert(jump.metric, covariance)
    for turn in range(n):
        k = n - 1 - turn if backwards else turn
        # What the data and the other effects' priors say of effect k, in natural parameters.
        data_share = splat(0.0)
        for j in range(n):
            column[j] = covariance[k * n + j]
            data_share += jump.metric.information[k * n + j] * column[j]
        precision, pull = data_share / column[k], jump.mean[k] / column[k]

        # The proposal u / (1 - u) has the half-Cauchy's tails, and needs no tangent.
        u = variates.uniform(chain.stream)
        old_psi, new_psi = sqrt(chain.psi2[k]), u / (1.0 - u)
        old = jump.prior_precision[k]
        new = old * chain.psi2[k] / (new_psi * new_psi)
        evidence = sqrt(new * (old + precision) / (old * (new + precision))) * exp(
            0.5 * pull * pull * (old - new) / ((new + precision) * (old + precision))
        )
        chance = evidence * _prior_over_proposal(new_psi) / _prior_over_proposal(old_psi)
        accepted = variates.uniform(chain.stream) < chance
        chain.psi2[k] = where(accepted, new_psi * new_psi, chain.psi2[k])

        gain = where(accepted, (new - old) / ((new + precision) * column[k]), 0.0)
        mean_change = gain * jump.mean[k]
        for i in range(k if backwards else n - 1 - k):  # Only the rows still to come.
            row = i if backwards else n - 1 - i
            jump.mean[row] -= mean_change * column[row]
            row_gain = gain * column[row]
            for j in range(n):
                covariance[row * n + j] -= row_gain * column[j]


@inline
def _prior_over_proposal(psi: Lanes) -> Lanes:
    return (1.0 + psi) * (1.0 + psi) / (1.0 + psi * psi)
