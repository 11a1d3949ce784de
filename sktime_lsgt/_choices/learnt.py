"""Puts a population's lessons into the priors of one series."""

from collections.abc import Collection
from typing import Any

import numpy as np
from scipy import special

from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._learning.lessons import Kind, Lesson, Lessons, Topic, scalar
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats

# The most that a Beta prior may weigh, as a + b, so that a long series can overrule it.
_MOST_CONCENTRATION = 200.0
_LEAST_SHAPE = 0.5  # Below this, a pole would trap the chains.
_LEAST_SPREAD, _LEAST_SIZE_SPREAD = 0.03, 0.25
_LEAST_TREND_SPREAD = 1e-6
_SMALLEST_EFFECT = 1e-3
# The user's scales are about zero, so each displaces the centre that was learnt too.
_OVERRULED_BY = {scalar("global_trend"): "s_gamma", scalar("lambda"): "s_lambda"}


def not_overruled(lessons: Lessons, own_priors: Collection[str]) -> Lessons:
    """Drop the lessons that the user's own priors replace."""
    return {topic: x for topic, x in lessons.items() if _OVERRULED_BY.get(topic) not in own_priors}


def effect_scales(
    structure: Structure,
    cycles: tuple[Cycle, ...],
    topics: list[Topic],
    lessons: Lessons,
    own_priors: Collection[str],
) -> Floats:
    """Give each group of effects its learnt scale, or zero if it has none or the user gave one."""
    scales, n_columns = np.zeros(len(structure.group_sizes)), structure.group_sizes[0]
    if "s_regression" not in own_priors:
        scales[0] = Priors.s_regression * any(each in lessons for each in topics[:n_columns])
        if spreads := [lessons[each].spread for each in topics[n_columns:] if each in lessons]:
            scales[1] = max(float(np.mean(spreads)), _SMALLEST_EFFECT)
    for k, (cycle, basis) in enumerate(zip(cycles, structure.seasons, strict=True), 2):
        lesson = lessons.get(Topic(Kind.SLOT, cycle.identity, 0))
        if lesson and "s_seasonal" not in own_priors:
            scales[k] = max(lesson.spread, _SMALLEST_EFFECT) / _gain(basis)
    return scales


def _gain(basis: SeasonalBasis) -> float:
    """Give the deviation of a log factor if each coordinate has a deviation of one."""
    return float(np.sqrt((basis.columns[1] ** 2).sum() / basis.period))


def tighten(priors: Priors, lessons: Lessons, n_observations: int, own_noise: float) -> Priors:
    """Replace the priors of the scalars that have a lesson. `own_noise` is in working units."""
    mean, changes = priors.mean_level, dict[str, Any]()
    for (kind, name, _), lesson in lessons.items():
        if kind is not Kind.SCALAR:
            continue
        centre, spread = lesson.centre, max(lesson.spread, _LEAST_SPREAD)
        if name in ("alpha", "beta", "zeta", "reversion", "dispersion_power"):
            changes[name] = _beta_shapes(lesson)
        elif name in ("lambda", "ar", "skew"):
            changes |= {f"{name}_centre": centre, f"s_{name}": spread}
        elif name in ("log_dispersion", "kappa"):
            changes[name] = centre, spread
        elif name == "global_trend":
            scale = max(lesson.spread, _LEAST_TREND_SPREAD) * mean
            changes |= {"gamma_centre": centre * mean, "s_gamma": scale, "trend_level": mean}
        elif name == "b1":
            changes["s_b1"] = max(np.hypot(centre, lesson.spread), _LEAST_TREND_SPREAD) * mean
        elif name == "1/nu":
            changes["inverse_nu"] = centre, spread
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
