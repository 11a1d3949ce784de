"""The gradient-assisted Metropolis–Hastings step, with ω integrated out.

It moves the smoothing parameters, the initial seasons, the coefficients and the trends together,
along a few leapfrog steps (Neal, 2011). With one leapfrog step it is a Langevin proposal like
the paper's. Most of the momentum is kept from sweep to sweep, so that a chain goes on along a ridge
(Horowitz, 1991). A rejection turns it round, so rejections are made to come in runs (Neal, 2020).
"""

import math

from sktime_lsgt._model import likelihood
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.elementary import absolute, exp
from sktime_lsgt._numerics.lanes import Lanes, everywhere, splat, where
from sktime_lsgt._numerics.records import Record, Rows
from sktime_lsgt._numerics.tolerances import LEAST_SINGLE
from sktime_lsgt._sampler import coordinates, metric
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.coordinates import Coordinates
from sktime_lsgt._sampler.metric import Metric

N_LEAPS = 4
_MAX_BOUNCES = 10
_LARGE_GAIN = 10.0
_KEPT, _HURDLE_STEP = 0.75, 0.1
_FRESH = math.sqrt(1 - _KEPT**2)


class Hamiltonian(Record):
    """The step's settings and scratch."""

    step_size: Lanes
    acceptance: Lanes  # The last proposal's chance.
    hurdle: Lanes  # Uniform from -1 to 1. A proposal is accepted if its chance exceeds this size.
    n_leaps: int
    at: Coordinates
    metric: Metric
    origin: Rows
    position: Rows
    momentum: Rows
    kept: Rows  # The momentum between sweeps.
    scratch: Rows


def new_hamiltonian(at: Coordinates, n_values: int = 0, n_leaps: int = N_LEAPS) -> Hamiltonian:
    """Allocate the step."""
    scratch = dict.fromkeys(("origin", "position", "momentum", "kept", "scratch"), at.size)
    step = Hamiltonian(
        n_leaps=n_leaps, at=at, metric=metric.new_metric(at.size, n_values), **scratch
    )
    step.step_size[:] = 0.3
    return step


@kernel
def draw_jointly(chain: Chain, step: Hamiltonian, burning_in: bool) -> Lanes:
    """Propose, accept or reject, and return the negative log-likelihood of the outcome.

    Needs the track up to date, and leaves it out of date.
    """
    at, position, momentum = step.at, step.position, step.momentum
    if not chain.model.counts:
        coordinates.draw_gamma_prior(chain, at)
    coordinates.read_position(chain, at, position)
    metric.factorise(step.metric, at.prior_precision)
    for k in range(at.size):
        step.origin[k] = position[k]
        noise = variates.normal(chain.stream)
        momentum[k] = step.kept[k] = noise if burning_in else _KEPT * step.kept[k] + _FRESH * noise
    # A varying size avoids periodic orbits, and lets a chain out of a narrow corner.
    size = step.step_size * (0.75 + 0.5 * variates.uniform(chain.stream))

    old_misfit = likelihood.negative_log_likelihood(chain.model, chain.p, chain.track)
    before = old_misfit + _other_energy(chain, step)
    _kick(chain, step, 0.5 * size)
    for leap in range(1, step.n_leaps + 1):
        _glide(chain, step, size)
        coordinates.write_position(chain, at, position)
        likelihood.forward(chain.model, chain.p, chain.track)
        _kick(chain, step, size if leap < step.n_leaps else 0.5 * size)
    misfit = likelihood.negative_log_likelihood(chain.model, chain.p, chain.track)
    gain = before - misfit - _other_energy(chain, step)

    step.acceptance = where(gain > 0.0, 1.0, exp(gain))  # NaN gives zero.
    if burning_in:  # Far from the mode, take any large gain however rough the trajectory.
        far_better = (misfit < old_misfit - _LARGE_GAIN - at.size) & (gain > -math.inf)
        step.acceptance = where(far_better, 1.0, step.acceptance)
    hurdle = step.hurdle + where(step.hurdle > 1.0 - _HURDLE_STEP, _HURDLE_STEP - 2.0, _HURDLE_STEP)
    if burning_in:
        hurdle = 2.0 * variates.uniform(chain.stream) - 1.0
    accepted = absolute(hurdle) < step.acceptance
    step.hurdle = hurdle if burning_in else where(accepted, hurdle * exp(-gain), hurdle)
    for k in range(at.size):
        position[k] = where(accepted, position[k], step.origin[k])
        step.kept[k] = where(accepted, momentum[k], -step.kept[k])
    coordinates.write_position(chain, at, position)
    return where(accepted, misfit, old_misfit)


@kernel
def _glide(chain: Chain, step: Hamiltonian, time: Lanes) -> None:
    """Move with the momentum for a time, and bounce off walls: of ranges, and of directions."""
    position, momentum, n_bounded = step.position, step.momentum, step.at.n_bounded
    velocity = normal = step.scratch
    for _ in range(_MAX_BOUNCES):
        metric.to_velocity(step.metric, momentum, velocity)
        free_time, wall = time, splat(-1.0)
        for k in range(n_bounded):
            arrival = (where(velocity[k] > 0.0, 1.0, 0.0) - position[k]) / velocity[k]
            wall = where(arrival < free_time, k, wall)
            free_time = where(arrival < free_time, arrival, free_time)
        for j in range(len(chain.walled)):
            k = step.at.effects + chain.walled[j]
            arrival = (chain.wall[j] - position[k]) / velocity[k]
            hits = (chain.wall_sign[j] * velocity[k] < 0.0) & (arrival < free_time)
            wall, free_time = where(hits, k, wall), where(hits, arrival, free_time)
        for k in range(len(position)):
            position[k] += free_time * velocity[k]
        if everywhere(wall < 0.0):
            return
        time -= free_time

        for k in range(len(position)):
            normal[k] = where((wall >= k) & (wall <= k), 1.0, 0.0)
        metric.whiten(step.metric, normal)
        along, length = splat(0.0), splat(LEAST_SINGLE)
        for k in range(len(position)):
            along += normal[k] * momentum[k]
            length += normal[k] * normal[k]
        reflection = 2.0 * along / length
        for k in range(len(position)):
            momentum[k] -= reflection * normal[k]
    momentum[0] = where(time > 0.0, math.nan, momentum[0])  # Unfinished lanes are rejected.


@kernel
def _kick(chain: Chain, step: Hamiltonian, size: Lanes) -> None:
    coordinates.energy_slope(chain, step.at, step.position, step.scratch)
    metric.whiten(step.metric, step.scratch)
    for k in range(step.at.size):
        step.momentum[k] -= size * step.scratch[k]


@kernel
def _other_energy(chain: Chain, step: Hamiltonian) -> Lanes:
    kinetic = splat(0.0)
    for k in range(step.at.size):
        kinetic += step.momentum[k] * step.momentum[k]
    return coordinates.prior_energy(chain, step.at, step.position) + 0.5 * kinetic
