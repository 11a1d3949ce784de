"""Proposals on the grids of ν, κ, τ, φ and ρ, from where burn-in has seen the chains.

A proposal does not depend on the present value. A walk would be slow along a tail, and these
posteriors often press against the end of their grid.
"""

import functools
import math

import numpy as np

from sktime_lsgt._model import priors as pr
from sktime_lsgt._model.parameters import PLACES, Parameters
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.scalars import CAUCHY, SCALARS
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import average, gather
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Floats, Ints, Pair, Record, Rows
from sktime_lsgt._numerics.variates import Stream

_GRIDS = [SCALARS[name] for name in ("nu", "kappa", "tau", "phi", "rho")]
NU, KAPPA, TAU, PHI, RHO = range(len(_GRIDS))
_POINTS = pr.GRID_SIZE  # The room for each grid.


class Grids(Record):
    """The grids, one after the other."""

    size: Floats
    values: Floats
    log_weight: Floats  # The prior, and for ν the constant of the likelihood.
    scalar: Ints  # Each one's place among the `PLACES`.
    # The chains' mean point on each grid and its mean square, and the proposal's log weights.
    mean: Floats
    mean_square: Floats
    log_proposal: Floats
    cumulative: Floats
    scratch: Rows


def new_grids(priors: Priors, n_errors: int) -> Grids:
    """Tabulate the grids."""
    values, log_weight, log_constant = _tabulate(
        priors.nu_points, *(priors.of(x)[0] for x in _GRIDS)
    )
    size = np.array([priors.nu_points, *[_POINTS] * RHO], float)
    return Grids(
        size=size,
        values=values,
        log_weight=log_weight + n_errors * log_constant,
        scalar=[PLACES.index(each.name) for each in _GRIDS],
        mean=size / 2,
        mean_square=size**2 / 2,
        log_proposal=np.zeros(values.size),
        cumulative=np.zeros(values.size),
        scratch=_POINTS,
    )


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
def locate(grids: Grids, which: int, old: Lanes) -> Lanes:
    """Give a value's point on its grid."""
    index = splat(0.0)
    for k in range(1, int(grids.size[which])):
        index = where(old > 0.5 * (value(grids, which, k - 1) + value(grids, which, k)), k, index)
    return index


@kernel
def look_up(table: Floats, which: int, index: Lanes) -> Lanes:
    """Read one of the `Grids`' tables at a point of a grid."""
    return gather(table, index + which * _POINTS)


@kernel
def propose(grids: Grids, stream: Stream, which: int, old: Lanes) -> tuple[Lanes, Lanes]:
    """Give a new value, and its gain in log weight over the proposal's."""
    first, last = which * _POINTS, int(grids.size[which]) - 1
    rank, new = variates.uniform(stream) * grids.cumulative[first + last], splat(0.0)
    for k in range(last):
        new += where(rank > grids.cumulative[first + k], 1.0, 0.0)
    gain = _log_ratio(grids, which, new) - _log_ratio(grids, which, locate(grids, which, old))
    return look_up(grids.values, which, new), gain


@inline
def _log_ratio(grids: Grids, which: int, index: Lanes) -> Lanes:
    return look_up(grids.log_weight, which, index) - look_up(grids.log_proposal, which, index)


@inline
def draw(grids: Grids, stream: Stream, which: int) -> Lanes:
    """Draw a value by the grid's log weights plus those in `scratch`."""
    for k in range(_POINTS):
        grids.scratch[k] += grids.log_weight[which * _POINTS + k]
    return look_up(grids.values, which, variates.categorical(stream, grids.scratch, _POINTS))


@inline
def value(grids: Grids, which: int, k: int) -> float:
    """Give a grid's value number k."""
    return grids.values[which * _POINTS + k]


@kernel
def learn(grids: Grids, p: Parameters, weight: float) -> None:
    """Move each proposal by a weight towards the chains. It is a Cauchy twice their width."""
    for which in range(len(grids.size)):
        index, total = locate(grids, which, p.scalars[grids.scalar[which]]), 0.0
        grids.mean[which] += weight * (average(index) - grids.mean[which])
        grids.mean_square[which] += weight * (average(index * index) - grids.mean_square[which])
        spread = 1.0 + 4.0 * (grids.mean_square[which] - grids.mean[which] ** 2)
        for k in range(int(grids.size[which])):
            density = spread / (spread + (k - grids.mean[which]) ** 2)
            total += density
            grids.log_proposal[which * _POINTS + k] = math.log(density)
            grids.cumulative[which * _POINTS + k] = total
