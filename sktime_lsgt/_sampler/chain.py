"""Everything that a sweep reads and writes, for one chain in each lane."""

import math

import numpy as np

from sktime_lsgt._model.gradient import Gradient, new_gradient
from sktime_lsgt._model.likelihood import Track, new_track
from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Model, Structure
from sktime_lsgt._model.verdicts import Verdicts
from sktime_lsgt._numerics.records import Floats, Ints, Record, Rows
from sktime_lsgt._numerics.variates import Stream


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
    delta2: Rows  # For X, for the holidays, and then for each period.
    group_start: Ints
    group_scale: Floats  # Of the prior on each δ.
    is_learnt: Ints
    # Scratch, with a row for each observation.
    precision: Rows
    mean: Rows
    proposed: Rows
    square: Rows
    power: Rows
    tail: Rows


def new_chain(
    structure: Structure,
    model: Model,
    verdicts: Verdicts,
    priors: Priors,
    p: Parameters,
    stream: Stream,
) -> Chain:
    """Set up chains at the given parameters."""
    n_observations = 0 if structure.counts else len(model.value)
    scales = np.array(2 * [priors.s_regression] + len(structure.seasons) * [priors.s_seasonal])
    learnt = priors.learnt_scales if len(priors.learnt_scales) else 0 * scales
    chain = Chain(
        model=model,
        priors=priors,
        log_mean_level=math.log(priors.mean_level),
        log_trend_level=math.log(priors.trend_level),
        stream=stream,
        p=p,
        track=new_track(structure, verdicts),
        gradient=new_gradient(structure),
        psi2=structure.n_effects,
        delta2=len(structure.group_sizes),
        group_start=np.cumsum([0, *structure.group_sizes]),
        group_scale=np.where(learnt, learnt, scales),
        is_learnt=learnt > 0,
        precision=n_observations,
        mean=n_observations,
        proposed=n_observations,
        square=n_observations,
        power=n_observations,
        tail=n_observations,
    )
    chain.psi2[:] = 1.0
    for group, effects in enumerate(np.split(p.effects, chain.group_start[1:-1])):
        chain.delta2[group] = (effects**2).sum(axis=0) / max(len(effects), 1) + 1e-24
        if learnt[group]:
            chain.delta2[group] = learnt[group] ** 2
    return chain
