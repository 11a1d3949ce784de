"""Puts a population's learnt priors into the priors of one series."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._learning.quantities import Kind, LearntPrior, LearntPriors, Quantity, scalar
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.scalars import BETA, LEARNT, Unit
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._model.terms import HOLIDAYS, REGRESSOR, SEASON

# The most that a Beta prior may weigh, as a + b, so that a long series can overrule it.
_MOST_CONCENTRATION = 200.0
_LEAST_SHAPE = 0.5  # Below this, a pole would trap the chains.
_LEAST_SPREAD, _LEAST_SIZE_SPREAD = 0.03, 0.25
_LEAST_TREND_SPREAD = 1e-6
_SMALLEST_EFFECT = 1e-3


def not_overruled(learnt: LearntPriors, own_priors: Collection[str]) -> LearntPriors:
    """Drop the learnt priors that the user's own priors replace."""
    replaced = {scalar(name) for name, each in LEARNT.items() if each.name in own_priors}
    return {quantity: x for quantity, x in learnt.items() if quantity not in replaced}


def effect_scales(
    structure: Structure,
    cycles: tuple[Cycle, ...],
    quantities: list[Quantity],
    learnt: LearntPriors,
    own_priors: Collection[str],
) -> dict[str, float]:
    """Give the groups of effects their learnt scales, unless the user gave one."""
    scales = {}
    for kind in () if "s_regression" in own_priors else (REGRESSOR, HOLIDAYS):
        found = (learnt.get(quantities[k]) for k in structure.columns(kind))
        if spreads := [each.spread for each in found if each]:
            # The columns of X are scaled to their spreads already.
            own = max(float(np.mean(spreads)), _SMALLEST_EFFECT)
            scales[kind] = Priors.s_regression if kind == REGRESSOR else own
    seasons = (term for term in structure.terms if term.kind == SEASON)
    for term, cycle, basis in zip(seasons, cycles, structure.seasons, strict=True):
        prior = learnt.get(Quantity(Kind.SLOT, cycle.identity, 0))
        if prior and "s_seasonal" not in own_priors:
            scales[term.group] = max(prior.spread, _SMALLEST_EFFECT) / _gain(basis)
    return scales


def _gain(basis: SeasonalBasis) -> float:
    """Give the deviation of a log factor if each coordinate has a deviation of one."""
    return float(np.sqrt((basis.columns[1] ** 2).sum() / basis.period))


def tighten(priors: Priors, learnt: LearntPriors, n_observations: int, own_noise: float) -> Priors:
    """Replace the priors of the scalars that were learnt. `own_noise` is in working units."""
    mean, changes = priors.mean_level, dict[str, Any]()
    for name, each in LEARNT.items():
        if (prior := learnt.get(scalar(name))) is None:
            continue
        centre, spread = prior.centre, max(prior.spread, _LEAST_SPREAD)
        if each.name == "chi2":
            changes |= _error_prior(priors, centre, spread, n_observations, own_noise)
        elif each.unit is Unit.TREND:
            scale = max(prior.spread, _LEAST_TREND_SPREAD) * mean
            changes |= {each.name: (centre * mean, scale), "trend_level": mean}
        elif each.unit is Unit.RISE:  # Its step takes a prior about zero.
            changes[each.name] = 0.0, max(np.hypot(*prior[:2]), _LEAST_TREND_SPREAD) * mean
        else:
            changes[each.name] = _beta_shapes(prior) if each.law is BETA else (centre, spread)
    return priors.replace(**changes)


def _error_prior(
    priors: Priors, centre: float, spread: float, n_observations: int, own_noise: float
) -> dict[str, float]:
    """Find the inverse gamma that has about these moments of the log size."""
    count = 1 + 0.5 / max(spread, _LEAST_SIZE_SPREAD) ** 2
    bias = (special.digamma(count / 2) - np.log(count / 2)) / 2
    size, least = priors.mean_level * np.exp(np.clip(centre + bias, -20, 5)), 0.0
    if n_observations > 2:
        # Its tails are too short for a series far calmer or wilder than its siblings.
        slack, least = 1 + 20 / n_observations, priors.pseudo_square
        size = np.clip(size, own_noise / (2 * slack), own_noise * slack)
    return {"pseudo_count": count, "pseudo_square": max(count * size**2, least)}


def _beta_shapes(prior: LearntPrior) -> tuple[float, float]:
    mean = float(np.clip(prior.centre, 1e-4, 1 - 1e-4))
    total = mean * (1 - mean) / max(prior.spread, 1e-6) ** 2 - 1
    total = min(max(total, 1.0), _MOST_CONCENTRATION)
    total = max(total, _LEAST_SHAPE / min(mean, 1 - mean))
    return mean * total, (1 - mean) * total
