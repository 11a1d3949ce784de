"""Walks on the grids of ν, κ, τ, φ and ρ, whose steps burn-in makes as long as they can be."""

import functools

import numpy as np

from sktime_lsgt._model import priors as pr
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.scalars import CAUCHY, SCALARS
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import average, clip, exp, nearest
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Floats, Pair, Record, Rows
from sktime_lsgt._numerics.variates import Stream

_GRIDS = [SCALARS[name] for name in ("nu", "kappa", "tau", "phi", "rho")]
NU, KAPPA, TAU, PHI, RHO = range(len(_GRIDS))
_POINTS = pr.GRID_SIZE  # The room for each grid.
_TARGET_ACCEPTANCE, _TUNING_RATE = 0.4, 0.6


class Grids(Record):
    """The grids, one after the other."""

    size: Floats
    values: Floats
    log_weight: Floats  # The prior, and for ν the constant of the likelihood.
    reach: Rows  # The longest step on each.
    scratch: Rows


def new_grids(priors: Priors, n_errors: int) -> Grids:
    """Tabulate the grids."""
    values, log_weight, log_constant = _tabulate(
        priors.nu_points, *(priors.of(x)[0] for x in _GRIDS)
    )
    size = np.array([priors.nu_points, *[_POINTS] * RHO], float)
    log_weight = log_weight + n_errors * log_constant
    grids = Grids(size=size, values=values, log_weight=log_weight, reach=len(size), scratch=_POINTS)
    grids.reach[:] = size[:, None] / 4
    return grids


@functools.lru_cache(maxsize=16)
def _tabulate(nu_points: int, *priors: Pair) -> tuple[Floats, Floats, Floats]:
    values = np.array([np.resize(pr.grid(each, nu_points), _POINTS) for each in _GRIDS])
    log_weight, log_constant = np.zeros((2, *values.shape))
    for k, (centre, scale) in enumerate(priors):
        squares = (((1 / values[k] if k == NU else values[k]) - centre) / scale) ** 2
        log_weight[k] = -np.log1p(squares) if _GRIDS[k].law is CAUCHY else -0.5 * squares
    log_constant[NU] = pr.log_normaliser(values[NU]) + np.log(values[NU]) / 2
    return values, log_weight, log_constant


@kernel
def locate(grids: Grids, which: int, old: Lanes) -> tuple[Lanes, Lanes]:
    """Give a value's place on its grid, and its log weight."""
    first = which * _POINTS
    index, weight = splat(0.0), splat(grids.log_weight[first])
    for k in range(1, int(grids.size[which])):
        passed = old > 0.5 * (value(grids, which, k - 1) + value(grids, which, k))
        index, weight = where(passed, k, index), where(passed, grids.log_weight[first + k], weight)
    return index, weight


@kernel
def propose(grids: Grids, stream: Stream, which: int, old: Lanes) -> tuple[Lanes, Lanes]:
    """Step up or down a grid whose ends are joined. Gives the value, and its gain in log weight."""
    size, (index, old_weight) = grids.size[which], locate(grids, which, old)
    length = nearest(0.5 + grids.reach[which] * variates.uniform(stream))
    index += where(variates.uniform(stream) < 0.5, length, size - length)
    new, weight = _look_up(grids, which, where(index >= size, index - size, index))
    return new, weight - old_weight


@inline
def draw(grids: Grids, stream: Stream, which: int) -> Lanes:
    """Draw a value by the grid's log weights plus those in `scratch`."""
    for k in range(_POINTS):
        grids.scratch[k] += grids.log_weight[which * _POINTS + k]
    return _look_up(grids, which, variates.categorical(stream, grids.scratch, _POINTS))[0]


@inline
def value(grids: Grids, which: int, k: int) -> float:
    """Give a grid's value number k."""
    return grids.values[which * _POINTS + k]


@kernel
def _look_up(grids: Grids, which: int, index: Lanes) -> tuple[Lanes, Lanes]:
    found = weight = splat(0.0)
    for k in range(int(grids.size[which])):
        found = where(index >= k, value(grids, which, k), found)
        weight = where(index >= k, grids.log_weight[which * _POINTS + k], weight)
    return found, weight


@inline
def tune(grids: Grids, which: int, accepted: Lanes) -> None:
    """Steer the longest step, up to half way round."""
    miss = average(where(accepted, 1.0, 0.0)) - _TARGET_ACCEPTANCE
    reach = grids.reach[which] * exp(splat(_TUNING_RATE * miss))
    grids.reach[which] = clip(reach, 1.0, 0.5 * grids.size[which])
