"""Pools the posteriors of many series into priors."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from sktime_lsgt._learning.quantities import Kind, LearntPrior, LearntPriors, Quantity, scalar
from sktime_lsgt._model.scalars import CAUCHY, LEARNT
from sktime_lsgt._numerics.order import robust_mean
from sktime_lsgt._numerics.records import Floats

FEWEST_SERIES = 4
_LEAST_SHARE = 0.25  # Of the series, that must have a scalar or a season for it to be the rule.


class SeriesPosterior(NamedTuple):
    """One series' draws of its scalars, and the mean and variance of each of its effects."""

    likelihood: str
    scalars: dict[str, Floats]
    effects: dict[Quantity, tuple[float, float]]
    seasons: dict[tuple[bool, float], tuple[Floats, Floats]]  # By calendar position.


def average_to_one(log_factors: Floats) -> Floats:
    """Centre log factors in a way that a closed day, whose logarithm is wild, does not sway."""
    return log_factors - special.logsumexp(log_factors, -1, 1 / log_factors.shape[-1], True)


def pool_priors(series: list[SeriesPosterior]) -> LearntPriors:
    """Fit a distribution to each quantity's draws, pooled over series of one likelihood."""
    learnt, fewest = {}, max(FEWEST_SERIES, _LEAST_SHARE * len(series))
    for name, draws in _gather([each.scalars for each in series], fewest).items():
        pooled = np.concatenate(draws)
        centre, spread = pooled.mean(), pooled.std()
        if LEARNT[name].law is CAUCHY:
            low, centre, high = np.quantile(pooled, [0.25, 0.5, 0.75])
            spread = (high - low) / 2
        learnt[scalar(name)] = LearntPrior(centre, spread * _widening(len(draws)), len(draws))
    for quantity, moments in _gather([each.effects for each in series], FEWEST_SERIES).items():
        if quantity.kind is Kind.COEFFICIENT and quantity.part and len(moments) < len(series) / 2:
            continue  # The few that chose a delay would overstate it.
        means, variances = np.array(moments).T
        is_discrete, n = quantity.kind in (Kind.OFFSET, Kind.LABELS), len(means)
        centre = np.sort(means)[n // 2] if is_discrete else robust_mean(means)
        spread = np.sqrt(robust_mean((means - centre) ** 2 + variances))
        learnt[quantity] = LearntPrior(float(centre), float(spread) * _widening(n), n)
    for cycle, moments in _gather([each.seasons for each in series], fewest).items():
        centres, spread = _profile(*np.array(moments).swapaxes(0, 1))
        for slot, centre in enumerate(centres):
            learnt[Quantity(Kind.SLOT, cycle, slot)] = LearntPrior(centre, spread, len(moments))
    return learnt


def _profile(means: Floats, variances: Floats) -> tuple[Floats, float]:
    """Pool series × slots into log factors that average one, and their spread."""
    centres, n = robust_mean(means), len(means)
    # Unrelated series agree on some profile by chance. James and Stein's factor removes it.
    chance = means.var(axis=0).mean() / (n - 1)
    kept = max(1 - chance / (centres.var() + 1e-30), 0.0)
    centres = kept * centres + (1 - kept) * centres.mean()
    squares = np.average((means - centres) ** 2 + variances, axis=1, weights=np.exp(centres))
    return average_to_one(centres), float(np.sqrt(np.median(squares))) * _widening(n)


def _gather(tables: list[dict], fewest: float) -> dict[Any, list]:
    gathered: dict[Any, list] = {}
    for table in tables:
        for name, each in table.items():
            gathered.setdefault(name, []).append(each)
    return {name: each for name, each in gathered.items() if len(each) >= fewest}


def _widening(n_series: int) -> float:
    """Allow for a centre and a spread that come from few series."""
    return float(np.sqrt((n_series + 1) / (n_series - 2)))
