"""The coordinates in which the Hamiltonian step moves, and the energy over them.

A parameter with a range has the coordinate of `bounded`. γ's is the global trend at the mean
level, which changes little with ρ. The other scalars and the effects have normal priors,
and are their own coordinates.
"""

import numpy as np

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import gradient
from sktime_lsgt._model.parameters import PLACES, Parameters
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.scalars import BETA, CAUCHY, NORMAL, SCALARS, Step
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import exp, log, maximum
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Floats, Ints, Record, Rows
from sktime_lsgt._sampler import bounded, conjugate
from sktime_lsgt._sampler.chain import Chain

_UNSTABLE = -460.0


class Coordinates(Record):
    """Where each parameter lies in a position: scalars with a range, each ζ, and then the rest."""

    scalar: Ints  # For each of the first coordinates, its place among the `PLACES`.
    n_bounded: int
    gamma: int  # Equal to `free` if there is no global trend.
    free: int
    free_scalar: Ints
    effects: int
    size: int
    # For each bounded coordinate: its range, a Beta on the share of it, a Cauchy and a normal.
    low: Floats
    span: Floats
    prior_a: Floats
    prior_b: Floats
    cauchy_precision: Floats
    normal_precision: Floats
    prior_mean: Rows  # Of every bounded parameter, and of every other coordinate.
    prior_precision: Rows  # Of every coordinate, but rough for the bounded ones.


def new_coordinates(structure: Structure, priors: Priors) -> Coordinates:
    """Lay out the coordinates of a model."""
    moved = [x for x in structure.scalars.values() if x.step is Step.HAMILTONIAN]
    normal = [x for x in moved if np.isinf(x.bounds[0])]
    named = [x for x in moved if x not in normal and x.name in PLACES]
    ranged = named + [SCALARS["zeta"]] * structure.n_zetas
    pairs, bounds = np.array([priors.of(x) for x in ranged], float).swapaxes(0, 1)
    is_beta, is_cauchy, is_normal = (
        [x.law is law for x in ranged] for law in (BETA, CAUCHY, NORMAL)
    )
    shapes, precisions = np.where(is_beta, pairs.T, 1.0), pairs[:, 1] ** -2
    n, low, span = len(ranged), bounds[:, 0], bounds[:, 1] - bounds[:, 0]
    free = n + ("gamma" in structure.scalars)
    effects = free + len(normal)
    at = Coordinates(
        scalar=[PLACES.index(x.name) for x in named],
        n_bounded=n,
        gamma=n,
        free=free,
        free_scalar=[PLACES.index(x.name) for x in normal],
        effects=effects,
        size=effects + structure.n_effects,
        low=low,
        span=span,
        prior_a=shapes[0],
        prior_b=shapes[1],
        cauchy_precision=precisions * is_cauchy,
        normal_precision=precisions * is_normal,
        prior_mean=effects + structure.n_effects,
        prior_precision=effects + structure.n_effects,
    )
    # How far a parameter near zero moves for each unit of its coordinate.
    zero = np.sqrt(1 - np.sqrt(np.clip(-low / span, 0, 1)))
    pace = 4 * span * zero * (1 - zero**2)
    about_zero = pace**2 * (2 * at.cauchy_precision + at.normal_precision)
    at.prior_precision[:n] = (10 * shapes.sum(axis=0) + about_zero)[:, None]
    at.prior_mean[:n] = np.where(is_beta, 0.0, pairs[:, 0])[:, None]
    for k, each in enumerate(normal, free):
        at.prior_mean[k], deviation = priors.of(each)[0]
        at.prior_precision[k] = deviation**-2
    return at


@inline
def _gamma_unit(chain: Chain) -> Lanes:
    return exp(-chain.log_mean_level * chain.p.rho)


@inline
def _trend_unit(chain: Chain) -> Lanes:
    """Give the trend that γ's prior is about, for each unit of γ's coordinate."""
    return _gamma_unit(chain) * conjugate.trend_per_gamma(chain, chain.p.rho)


@inline
def draw_gamma_prior(chain: Chain, at: Coordinates) -> None:
    """Draw the variance under which γ's Cauchy prior is normal.

    The mass matrix follows it. The curvature at the Cauchy's peak would hold back a γ in its tail.
    """
    unit, priors = _trend_unit(chain), chain.priors
    trend = chain.p.gamma * conjugate.trend_per_gamma(chain, chain.p.rho)
    precision = conjugate.draw_cauchy_prior(chain, trend, priors.gamma)[0]
    at.prior_precision[at.gamma] = precision * unit * unit
    at.prior_mean[at.gamma] = priors.gamma[0] / unit


@inline
def _bounded_value(p: Parameters, at: Coordinates, k: int) -> Lanes:
    return p.scalars[at.scalar[k]] if k < len(at.scalar) else p.zeta[k - len(at.scalar)]


@kernel
def read_position(chain: Chain, at: Coordinates, position: Rows) -> None:
    """Find the chains' position, and the priors' precisions."""
    p = chain.p
    for k in range(at.n_bounded):
        position[k] = bounded.coordinate((_bounded_value(p, at, k) - at.low[k]) / at.span[k])
    if not chain.model.counts:
        position[at.gamma] = p.gamma / _gamma_unit(chain)
    for k in range(at.free, at.effects):
        position[k] = p.scalars[at.free_scalar[k - at.free]]
    for group in range(len(chain.delta2)):
        for k in range(chain.group_start[group], chain.group_start[group + 1]):
            position[at.effects + k] = p.effects[k]
            variance = chain.psi2[k] * chain.delta2[group]
            at.prior_precision[at.effects + k] = chain.shrunk[k] / variance + chain.slab[k]


@kernel
def write_position(chain: Chain, at: Coordinates, position: Rows) -> None:
    """Set the parameters from a position."""
    p = chain.p
    for k in range(at.n_bounded):
        value = at.low[k] + at.span[k] * bounded.share(position[k])
        if k < len(at.scalar):
            p.scalars[at.scalar[k]] = value
        else:
            p.zeta[k - len(at.scalar)] = value
    if not chain.model.counts:
        p.gamma = position[at.gamma] * _gamma_unit(chain)
    for k in range(at.free, at.effects):
        p.scalars[at.free_scalar[k - at.free]] = position[k]
    for k in range(len(p.effects)):
        p.effects[k] = position[at.effects + k]


@inline
def log_stability(chain: Chain, lambda_: Lanes, ar: Lanes) -> Lanes:
    """Give the prior's log factor that keeps the short-term terms from feeding on each other."""
    p = chain.p
    if not chain.model.tracks_scale:
        return splat(0.0)
    slack, swing = eq.slack(p.alpha, lambda_, ar), (1.0 + ar) * (2.0 - p.beta)
    half = chain.priors.half_slack
    factor = log(slack / (slack + half)) if chain.model.autoregressive else splat(0.0)
    return where((slack > 0.0) & (swing + p.alpha * p.beta * lambda_ > 0.0), factor, _UNSTABLE)


@kernel
def prior_energy(chain: Chain, at: Coordinates, position: Rows) -> Lanes:
    """Compute the negative log prior of the chains' position, with its Jacobian."""
    p, total, cauchy = chain.p, splat(0.0), splat(1.0)
    for k in range(at.n_bounded):
        value = _bounded_value(p, at, k) - at.prior_mean[k]
        total += bounded.energy(position[k], at.prior_a[k], at.prior_b[k])
        total += 0.5 * at.normal_precision[k] * value * value
        cauchy *= 1.0 + at.cauchy_precision[k] * value * value
    for k in range(at.n_bounded, at.size):
        distance = position[k] - at.prior_mean[k]
        total += 0.5 * at.prior_precision[k] * distance * distance
    return total + log(cauchy) - log_stability(chain, p.lambda_, p.ar)


@kernel
def likelihood_slope(chain: Chain, at: Coordinates, position: Rows, slope: Rows) -> None:
    """Differentiate the negative log-likelihood at the chains' position."""
    gradient.backpropagate(chain.model, chain.p, chain.track, chain.gradient)
    _to_coordinates(chain, at, position, slope)


@kernel
def _to_coordinates(chain: Chain, at: Coordinates, position: Rows, slope: Rows) -> None:
    d = chain.gradient.p
    for k in range(at.n_bounded):
        slope[k] = _bounded_value(d, at, k) * at.span[k] * bounded.share_slope(position[k])
    if not chain.model.counts:
        slope[at.gamma] = d.gamma * _gamma_unit(chain)
    for k in range(at.free, at.effects):
        slope[k] = d.scalars[at.free_scalar[k - at.free]]
    for k in range(len(d.effects)):
        slope[at.effects + k] = d.effects[k]


@kernel
def energy_slope(chain: Chain, at: Coordinates, position: Rows, slope: Rows) -> None:
    """Differentiate the negative log posterior at the chains' position."""
    p, d = chain.p, chain.gradient.p
    gradient.backpropagate(chain.model, p, chain.track, chain.gradient)
    if chain.model.tracks_scale and chain.model.autoregressive:
        slack = maximum(eq.slack(p.alpha, p.lambda_, p.ar), 1e-3)
        d_feedback = chain.priors.half_slack / (slack * (slack + chain.priors.half_slack))
        d.alpha, d.lambda_ = d.alpha + d_feedback * p.lambda_, d.lambda_ + d_feedback * p.alpha
        d.ar += d_feedback
    _to_coordinates(chain, at, position, slope)
    for k in range(at.n_bounded):
        value, precision = _bounded_value(p, at, k) - at.prior_mean[k], at.cauchy_precision[k]
        d_value = value * (
            2.0 * precision / (1.0 + precision * value * value) + at.normal_precision[k]
        )
        slope[k] += d_value * at.span[k] * bounded.share_slope(position[k])
        slope[k] += bounded.energy_slope(position[k], at.prior_a[k], at.prior_b[k])
    for k in range(at.n_bounded, at.size):
        slope[k] += at.prior_precision[k] * (position[k] - at.prior_mean[k])
