"""Everything that a sweep reads and writes, for one chain in each lane."""

import math

import numpy as np

from sktime_lsgt._model.gradient import Gradient
from sktime_lsgt._model.likelihood import Track, new_track
from sktime_lsgt._model.outliers import OutlierWeights
from sktime_lsgt._model.parameters import Parameters, new_parameters
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Model, Structure
from sktime_lsgt._model.terms import SEASON, Term
from sktime_lsgt._numerics.records import Floats, Ints, Record, Rows
from sktime_lsgt._numerics.variates import Stream

HORSESHOE, CAUCHY, LEARNT = range(3)  # The kinds of prior on a group of effects.


class Chain(Record):
    """The state of the chains."""

    model: Model
    priors: Priors
    log_mean_level: float
    log_trend_level: float
    stream: Stream
    p: Parameters
    track: Track
    gradient: Gradient
    # An effect's prior variance is its own ψ² times the δ² of its group.
    psi2: Rows
    delta2: Rows  # One for each group.
    slab: Floats  # Its precision is added to each effect's.
    shrunk: Floats  # One for each effect, or zero if the slab is its whole prior.
    group_start: Ints
    group_scale: Floats  # Of the prior on each δ.
    group_prior: Ints
    # The effects that have a direction: each stays on the side `wall_sign` of its `wall`.
    walled: Ints
    wall: Floats
    wall_sign: Floats
    # Scratch, with a row for each observation.
    square: Rows  # Of the error without its skew.
    power: Rows  # l^2τ.
    proposed: Rows  # A proposal's variances or residuals.
    proposed_square: Rows
    column: Rows  # What depends on the proposed scalar alone: l^2τ, l^ρ, or the weight of b₁.
    mixing: Rows  # 1 / χ² ω².
    precision: Rows  # Of the error, given ω.
    mean: Rows  # Of the error, given ω.


_SCRATCH = list(Chain.__annotations__)[list(Chain.__annotations__).index("square") :]


def new_chain(
    structure: Structure,
    model: Model,
    outliers: OutlierWeights,
    priors: Priors,
    p: Parameters,
    stream: Stream,
) -> Chain:
    """Set up chains at the given parameters."""
    n_observations = 0 if structure.counts else len(model.value)
    groups = [_group_prior(term, structure, priors) for term in structure.groups]
    walled = np.flatnonzero(structure.signs)
    slab, shrunk = np.zeros(structure.n_effects), np.ones(structure.n_effects)
    slab[: len(priors.slab)] = priors.slab
    for k, deviation in structure.assumed.items():
        slab[k], shrunk[k] = deviation**-2, 0.0
    chain = Chain(
        model=model,
        priors=priors,
        log_mean_level=math.log(priors.mean_level),
        log_trend_level=math.log(priors.trend_level),
        stream=stream,
        p=p,
        track=new_track(structure, outliers),
        gradient=Gradient(p=new_parameters(structure), seasons=structure.n_slots),
        psi2=structure.n_effects,
        delta2=len(groups),
        slab=slab,
        shrunk=shrunk,
        group_start=[*(term.columns.start for term in structure.groups), structure.n_effects],
        group_scale=[scale for _, scale in groups],
        group_prior=[kind for kind, _ in groups],
        walled=walled,
        wall=[-structure.centres[k] if structure.centres else 0.0 for k in walled],
        wall_sign=np.array(structure.signs, float)[walled],
        **dict.fromkeys(_SCRATCH, n_observations),
    )
    chain.psi2[:] = 1.0
    for k, (kind, scale) in enumerate(groups):
        squares = p.effects[chain.group_start[k] : chain.group_start[k + 1]] ** 2
        chain.delta2[k] = scale**2 if kind == LEARNT else squares.mean(axis=0) + 1e-24
    return chain


def confine(chain: Chain) -> None:
    """Bring the first effects near any normal priors, and just inside their walls."""
    for k in np.flatnonzero(chain.shrunk == 0):
        chain.p.effects[k] /= np.maximum(np.abs(chain.p.effects[k]) * np.sqrt(chain.slab[k]), 1)
    wall, sign = chain.wall[:, None], chain.wall_sign[:, None]
    inside = sign * (chain.p.effects[chain.walled] - wall)
    chain.p.effects[chain.walled] = wall + sign * np.maximum(inside, -0.01 * inside)


def _group_prior(term: Term, structure: Structure, priors: Priors) -> tuple[int, float]:
    """Give the kind of prior of a term's group, and its scale."""
    if term.group in structure.learnt_scales:
        return LEARNT, structure.learnt_scales[term.group]
    if term.kind == SEASON:
        return HORSESHOE if priors.horseshoe else CAUCHY, priors.s_seasonal
    return HORSESHOE, priors.s_regression
