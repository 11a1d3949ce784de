"""Puts a population's lessons into the model and the priors of one series."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from sktime_lsgt._inputs.cycles import Cycle
from sktime_lsgt._inputs.regressors import Standardiser
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.priors import KAPPAS, Priors, grids
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series.population import Lesson, Lessons

# The most that a Beta prior may weigh, as a + b, so that a long series can overrule it.
_MOST_CONCENTRATION = 200.0
_LEAST_SHAPE = 0.5  # Below this, a pole would trap the chains.
_LEAST_SPREAD, _LEAST_SIZE_SPREAD = 0.03, 0.25
_LEAST_TREND_SPREAD = 1e-6
_SMALLEST_EFFECT = 1e-3
_PLAUSIBLE_SWING = 1.0  # In logs, for one deviation of a regressor, however calm the series is.
# The user's scales are about zero, so each displaces the centre that was learnt too.
_OVERRULED_BY = {"global_trend": "s_gamma", "lambda": "s_lambda"}


def not_overruled(lessons: Lessons, own_priors: Collection[str]) -> Lessons:
    """Drop the lessons that the user's own priors replace."""
    return {name: x for name, x in lessons.items() if _OVERRULED_BY.get(name) not in own_priors}


def centres(names: list[str], lessons: Lessons) -> Floats:
    """Give the centre of each effect, or zero for one without a lesson."""
    return np.array([lessons[name].centre if name in lessons else 0.0 for name in names])


def in_scale(
    standardiser: Standardiser, names: list[str], lessons: Lessons, log_spread: float
) -> Lessons:
    """Drop the lesson of a column that would swing the series far more than it has moved.

    Such a column is in other units, as is the price of an item a hundred times as dear.
    """
    most = _PLAUSIBLE_SWING + 2 * log_spread
    wild = {
        name
        for name, weight in zip(names, standardiser.weight, strict=True)
        if name in lessons and np.hypot(*lessons[name][:2]) > most * weight > 0
    }
    return {name: lesson for name, lesson in lessons.items() if name not in wild}


def reweigh(standardiser: Standardiser, names: list[str], lessons: Lessons) -> Standardiser:
    """Scale each regressor with a lesson so that the common prior has that lesson's spread."""
    weight = standardiser.weight.copy()
    for k, name in enumerate(names):
        if lesson := lessons.get(name):
            spread = max(lesson.spread, 0.1 * abs(lesson.centre))
            weight[k] = spread / Priors.s_regression or weight[k]
    return standardiser._replace(weight=weight)


def effect_scales(
    structure: Structure,
    cycles: list[Cycle],
    names: list[str],
    lessons: Lessons,
    own_priors: Collection[str],
) -> Floats:
    """Give each group of effects its learnt scale, or zero if it has none or the user gave one."""
    scales, n_columns = np.zeros(len(structure.group_sizes)), structure.group_sizes[0]
    if "s_regression" not in own_priors:
        scales[0] = Priors.s_regression * any(name in lessons for name in names[:n_columns])
        if spreads := [lessons[name].spread for name in names[n_columns:] if name in lessons]:
            scales[1] = max(float(np.mean(spreads)), _SMALLEST_EFFECT)
    for k, (cycle, basis) in enumerate(zip(cycles, structure.seasons, strict=True), 2):
        if (lesson := lessons.get(f"{cycle.name}[0]")) and "s_seasonal" not in own_priors:
            scales[k] = max(lesson.spread, _SMALLEST_EFFECT) / _gain(basis)
    return scales


def _gain(basis: SeasonalBasis) -> float:
    """Give the deviation of a log factor if each coordinate has a deviation of one."""
    return float(np.sqrt((basis.columns[1] ** 2).sum() / basis.period))


def tighten(priors: Priors, lessons: Lessons, n_observations: int, own_noise: float) -> Priors:
    """Replace the priors of the scalars that have a lesson. `own_noise` is in working units."""
    mean, changes = priors.mean_level, dict[str, Any]()
    for name, lesson in lessons.items():
        centre, spread = lesson.centre, max(lesson.spread, _LEAST_SPREAD)
        if name in ("alpha", "beta", "zeta", "reversion", "dispersion_power"):
            changes[name] = _beta_shapes(lesson)
        elif name in ("lambda", "ar", "skew"):
            changes |= {f"{name}_centre": centre, f"s_{name}": spread}
        elif name == "log_dispersion":
            changes[name] = centre, spread
        elif name == "global_trend":
            scale = max(lesson.spread, _LEAST_TREND_SPREAD) * mean
            changes |= {"gamma_centre": centre * mean, "s_gamma": scale, "trend_level": mean}
        elif name == "b1":
            changes["s_b1"] = max(np.hypot(centre, lesson.spread), _LEAST_TREND_SPREAD) * mean
        elif name == "1/nu":
            changes["log_nu_prior"] = -0.5 * ((1 / grids().nu - centre) / spread) ** 2
        elif name == "kappa":
            changes["log_kappa_prior"] = -0.5 * ((KAPPAS - centre) / spread) ** 2
        elif name == "log_error_size":
            changes |= _error_prior(priors, centre, spread, n_observations, own_noise)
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
        doubt, least = 1 + 20 / n_observations, priors.pseudo_square
        size = np.clip(size, own_noise / (2 * doubt), own_noise * doubt)
    return {"pseudo_count": count, "pseudo_square": max(count * size**2, least)}


def _beta_shapes(lesson: Lesson) -> tuple[float, float]:
    mean = float(np.clip(lesson.centre, 1e-4, 1 - 1e-4))
    total = mean * (1 - mean) / max(lesson.spread, 1e-6) ** 2 - 1
    total = min(max(total, 1.0), _MOST_CONCENTRATION)
    total = max(total, _LEAST_SHAPE / min(mean, 1 - mean))
    return mean * total, (1 - mean) * total
