"""What the chains settle together in burn-in: the bound c, the verdicts, and who starts again."""

import numpy as np
from scipy import special

from sktime_lsgt._model import verdicts
from sktime_lsgt._model.priors import BOUND_SHAPES, LEAST_BOUND, Priors
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.lanes import WIDTH, Lanes, lane, splat, where
from sktime_lsgt._numerics.records import Floats, Record, Rows
from sktime_lsgt._sampler.chain import Chain

_N_BOUNDS = 6
# Of the range of c, at the middles of cells that the prior finds equally likely.
_BOUND_SHARES = special.betaincinv(*BOUND_SHAPES, (np.arange(_N_BOUNDS) + 0.5) / _N_BOUNDS)
_STRAGGLING = 8.0  # In nats, beyond the spread that so many coordinates give.


class Pilot(Record):
    """The candidates for c, and each lane's cumulative weights of them."""

    judges: bool
    bounds: Floats
    weights: Rows


def new_pilot(priors: Priors, judges: bool) -> Pilot:
    """List the candidates."""
    bounds = LEAST_BOUND + (priors.largest_bound - LEAST_BOUND) * _BOUND_SHARES
    return Pilot(judges=judges, bounds=bounds, weights=_N_BOUNDS)


def draw_bounds(
    pilot: Pilot, priors: Priors, shape: tuple[int, ...], rng: np.random.Generator
) -> Floats:
    """Draw c by the lanes' mean weights of its cells, and within a cell from its prior."""
    cumulative = np.append(0, (pilot.weights / pilot.weights[-1]).mean(axis=1))
    chance = np.interp(rng.random(shape), cumulative, np.arange(_N_BOUNDS + 1) / _N_BOUNDS)
    share = 1 - (1 - chance) ** (1 / BOUND_SHAPES[1])  # The first shape is one.
    return LEAST_BOUND + (priors.largest_bound - LEAST_BOUND) * share


@kernel
def review(chain: Chain, pilot: Pilot, with_bound: bool) -> None:
    """Judge the series afresh, after drawing each lane's c. Leaves the track out of date."""
    model, p, track = chain.model, chain.p, chain.track
    if not pilot.judges:
        return
    if with_bound:
        for k in range(_N_BOUNDS):
            p.bound = splat(pilot.bounds[k])
            pilot.weights[k] = -verdicts.judge(model, p, track.states, track.verdicts, False)
        index = variates.categorical(chain.stream, pilot.weights, _N_BOUNDS)
        for k in range(_N_BOUNDS):
            p.bound = where(index >= k, pilot.bounds[k], p.bound)
    verdicts.judge(model, p, track.states, track.verdicts, True)


@kernel
def restart_stragglers(chain: Chain, misfit: Lanes, n_coordinates: int) -> None:
    """Move each lane that lies far behind to the best one. Leaves the track out of date."""
    best = 0
    for index in range(1, WIDTH):
        if lane(misfit, index) < lane(misfit, best):
            best = index
    keeps = misfit < lane(misfit, best) + _STRAGGLING + 0.25 * n_coordinates
    for rows in chain.p.scalars, chain.p.zeta, chain.p.effects, chain.psi2, chain.delta2:
        for k in range(len(rows)):
            rows[k] = where(keeps, rows[k], lane(rows[k], best))
