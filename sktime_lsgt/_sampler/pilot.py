"""What the chains settle together in burn-in: the bound c, the outlier weights, and restarts."""

import numpy as np

from sktime_lsgt._model import outliers
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.scalars import SCALARS
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import average, exp, maximum
from sktime_lsgt._numerics.lanes import WIDTH, Lanes, lane, splat, where
from sktime_lsgt._numerics.records import Floats, Record, Rows
from sktime_lsgt._sampler.chain import Chain

# Bins of c's prior, by its distribution function. They are finer where a change matters more.
_EDGES = np.linspace(0, 1, 7) ** 1.5
_STRAGGLING = 8.0  # In nats, beyond the spread that so many coordinates give.


class Pilot(Record):
    """A candidate for c in each bin, and what the lanes have made of them."""

    reweighs: bool
    bounds: Floats
    log_mass: Floats
    cumulative: Floats  # The mean chance of each bin and of those below it.
    scratch: Rows


def new_pilot(priors: Priors, reweighs: bool) -> Pilot:
    """List the candidates."""
    return Pilot(
        reweighs=reweighs,
        bounds=priors.quantiles(SCALARS["bound"], (_EDGES[1:] + _EDGES[:-1]) / 2),
        log_mass=np.log(np.diff(_EDGES)),
        cumulative=_EDGES[1:].copy(),
        scratch=len(_EDGES) - 1,
    )


def draw_bounds(
    pilot: Pilot, priors: Priors, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """Draw c by the chances of its bins, and within a bin from its prior."""
    levels = np.interp(rng.random(shape), np.append(0, pilot.cumulative), _EDGES)
    return priors.quantiles(SCALARS["bound"], levels)


@kernel
def review(chain: Chain, pilot: Pilot, weight: float) -> None:
    """Move the outlier weights by a weight towards fresh ones. Leaves the track out of date."""
    if pilot.reweighs:
        outliers.reweigh(chain.model, chain.p, chain.track.states, chain.track.outliers, weight)


@kernel
def draw_bound(chain: Chain, pilot: Pilot, fixed: Lanes, weight: float) -> None:
    """Draw each lane's c, weighing afresh, and move the bins' chances by a weight.

    The lanes were drawn under fixed outlier weights, with the misfit `fixed`. So each counts by how
    much better it fits under its own; a plain mean would favour the bounds that downweight nothing.
    """
    p, track, n = chain.p, chain.track, len(pilot.bounds)
    if not pilot.reweighs:
        return
    best = splat(-1e30)
    for k in range(n):
        p.bound = splat(pilot.bounds[k])
        misfit = outliers.reweigh(chain.model, p, track.states, track.outliers, 0.0)
        pilot.scratch[k] = pilot.log_mass[k] + fixed - misfit
        best = maximum(pilot.scratch[k], best)
    # This leaves running sums, relative to each lane's best.
    index = variates.categorical(chain.stream, pilot.scratch, n)
    units = exp(best - lane(best, _lowest_lane(-best)))
    for k in range(n):
        p.bound = where(index >= k, pilot.bounds[k], p.bound)
        chance = average(units * pilot.scratch[k]) / average(units * pilot.scratch[n - 1])
        pilot.cumulative[k] += weight * (chance - pilot.cumulative[k])


@kernel
def restart_stragglers(chain: Chain, misfit: Lanes, constant: Lanes, n_coordinates: int) -> Lanes:
    """Move each lane that lies far behind to the best one, and give the misfits that result.

    The log-likelihood is `constant - misfit`. Leaves the track out of date.
    """
    whole = misfit - constant
    best = _lowest_lane(whole)
    keeps = whole < lane(whole, best) + _STRAGGLING + 0.25 * n_coordinates
    _restart(chain.p.scalars, keeps, best)
    for rows in chain.p.zeta, chain.p.effects, chain.psi2, chain.delta2:
        _restart(rows, keeps, best)
    return where(keeps, misfit, lane(misfit, best))


@inline
def _restart(rows: Rows, keeps: Lanes, best: int) -> None:
    for k in range(len(rows)):
        rows[k] = where(keeps, rows[k], lane(rows[k], best))


@kernel
def _lowest_lane(values: Lanes) -> int:
    lowest = 0
    for index in range(1, WIDTH):
        if lane(values, index) < lane(values, lowest):
            lowest = index
    return lowest
