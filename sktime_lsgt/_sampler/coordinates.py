"""The coordinates in which the Hamiltonian step moves, and the energy over them.

α, β, ζ and λ have the coordinates of `bounded`. γ's is the global trend at the mean level, which
changes little with ρ. The effects are their own coordinates.
"""

import numpy as np

from sktime_lsgt._model import likelihood
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import exp, log
from sktime_lsgt._numerics.lanes import Lanes, splat
from sktime_lsgt._numerics.records import Floats, Record, Rows, rows
from sktime_lsgt._sampler import bounded
from sktime_lsgt._sampler.chain import Chain

ABSENT = -1


class Coordinates(Record):
    """Where each parameter lies in a position. The bounded ones come first."""

    alpha: int
    beta: int
    zeta: int
    lambda_: int
    gamma: int
    effects: int
    size: int
    # The Beta prior of each bounded parameter's share of its range. λ's is flat; its Cauchy
    # density is added apart.
    prior_a: Floats
    prior_b: Floats
    share: Rows
    prior_precision: Rows  # Of every coordinate: exact for the effects, rough for the others.


def new_coordinates(structure: Structure, priors: Priors) -> Coordinates:
    """Lay out the coordinates of a model."""
    smoothing = (
        [priors.beta] if structure.has_local_trend else [priors.zeta] * len(structure.seasons)
    )
    a, b = np.array([priors.alpha, *smoothing] + [(1.0, 1.0)] * structure.has_lambda).T
    size = len(a) + 1 + structure.n_effects
    coordinates = Coordinates(
        alpha=0,
        beta=1 if structure.has_local_trend else ABSENT,
        zeta=1,
        lambda_=len(a) - 1 if structure.has_lambda else ABSENT,
        gamma=len(a),
        effects=len(a) + 1,
        size=size,
        prior_a=a,
        prior_b=b,
        share=rows(len(a)),
        prior_precision=rows(size),
    )
    coordinates.prior_precision[: len(a)] = 10 * (a + b)[:, None]
    if structure.has_local_trend:  # Near zero λ moves by 28 for each unit of u.
        coordinates.prior_precision[coordinates.lambda_] += (28 / priors.s_lambda) ** 2
    return coordinates


@inline
def _gamma_unit(chain: Chain) -> Lanes:
    return exp(-chain.priors.log_mean_level * chain.p.rho)


@inline
def _lambda_range(chain: Chain) -> float:
    return chain.priors.lambda_high - chain.priors.lambda_low


@kernel
def read_position(chain: Chain, at: Coordinates, position: Rows) -> None:
    """Find the chains' position, and the priors' precisions."""
    p = chain.p
    at.share[at.alpha] = p.alpha
    if at.beta != ABSENT:
        at.share[at.beta] = p.beta
    for j in range(len(p.zeta)):
        at.share[at.zeta + j] = p.zeta[j]
    if at.lambda_ != ABSENT:
        at.share[at.lambda_] = (p.lambda_ - chain.priors.lambda_low) / _lambda_range(chain)
    for k in range(len(at.share)):
        position[k] = bounded.coordinate(at.share[k])

    unit = _gamma_unit(chain)
    position[at.gamma] = p.gamma / unit
    at.prior_precision[at.gamma] = unit * unit / (chain.priors.s_gamma * chain.priors.s_gamma)
    for group in range(len(chain.delta2)):
        for k in range(chain.group_start[group], chain.group_start[group + 1]):
            position[at.effects + k] = p.effects[k]
            at.prior_precision[at.effects + k] = 1.0 / (chain.psi2[k] * chain.delta2[group])


@kernel
def write_position(chain: Chain, at: Coordinates, position: Rows) -> None:
    """Set the parameters from a position."""
    p = chain.p
    for k in range(len(at.share)):
        at.share[k] = bounded.share(position[k])
    p.alpha = at.share[at.alpha]
    if at.beta != ABSENT:
        p.beta = at.share[at.beta]
    for j in range(len(p.zeta)):
        p.zeta[j] = at.share[at.zeta + j]
    if at.lambda_ != ABSENT:
        p.lambda_ = chain.priors.lambda_low + _lambda_range(chain) * at.share[at.lambda_]
    p.gamma = position[at.gamma] * _gamma_unit(chain)
    for k in range(len(p.effects)):
        p.effects[k] = position[at.effects + k]


@kernel
def prior_energy(chain: Chain, at: Coordinates, position: Rows) -> Lanes:
    """Compute the negative log prior of the chains' position, with its Jacobian."""
    p, priors = chain.p, chain.priors
    total = splat(0.0)
    for k in range(len(at.share)):
        total += bounded.energy(position[k], at.prior_a[k], at.prior_b[k])
    cauchy = priors.s_gamma * priors.s_gamma + p.gamma * p.gamma
    total += log(cauchy * (priors.s_lambda * priors.s_lambda + p.lambda_ * p.lambda_))
    for k in range(at.effects, at.size):
        total += 0.5 * at.prior_precision[k] * position[k] * position[k]
    return total


@kernel
def likelihood_slope(chain: Chain, at: Coordinates, position: Rows, slope: Rows) -> None:
    """Differentiate the negative log-likelihood at the chains' position."""
    gradient = chain.gradient
    likelihood.backpropagate(chain.model, chain.p, chain.track, gradient)
    slope[at.alpha] = gradient.alpha
    if at.beta != ABSENT:
        slope[at.beta] = gradient.beta
    for j in range(len(gradient.zeta)):
        slope[at.zeta + j] = gradient.zeta[j]
    if at.lambda_ != ABSENT:
        slope[at.lambda_] = gradient.lambda_ * _lambda_range(chain)
    for k in range(len(at.share)):
        slope[k] *= bounded.share_slope(position[k])
    slope[at.gamma] = gradient.gamma * _gamma_unit(chain)
    for k in range(len(gradient.effects)):
        slope[at.effects + k] = gradient.effects[k]


@kernel
def energy_slope(chain: Chain, at: Coordinates, position: Rows, slope: Rows) -> None:
    """Differentiate the negative log posterior at the chains' position."""
    p, priors = chain.p, chain.priors
    likelihood_slope(chain, at, position, slope)
    for k in range(len(at.share)):
        slope[k] += bounded.energy_slope(position[k], at.prior_a[k], at.prior_b[k])
    if at.lambda_ != ABSENT:
        jacobian = _lambda_range(chain) * bounded.share_slope(position[at.lambda_])
        slope[at.lambda_] += _cauchy_slope(p.lambda_, priors.s_lambda) * jacobian
    slope[at.gamma] += _cauchy_slope(p.gamma, priors.s_gamma) * _gamma_unit(chain)
    for k in range(len(p.effects)):
        slope[at.effects + k] += at.prior_precision[at.effects + k] * p.effects[k]


@inline
def _cauchy_slope(value: Lanes, scale: float) -> Lanes:
    return 2.0 * value / (scale * scale + value * value)
