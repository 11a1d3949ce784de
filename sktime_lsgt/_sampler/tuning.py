"""What burn-in learns: the step size and the information in the mass matrix."""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import gradient, likelihood
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import average, clip, exp, log
from sktime_lsgt._numerics.lanes import WIDTH, splat, sqrt, where
from sktime_lsgt._numerics.records import Rows
from sktime_lsgt._sampler import coordinates
from sktime_lsgt._sampler import grids as gr
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.grids import Grids
from sktime_lsgt._sampler.hamiltonian import Hamiltonian
from sktime_lsgt._sampler.jumps import Jump

_TARGET_ACCEPTANCE = 0.75
_MAX_STEP_SIZE = 1.5
# A surrogate a little wider than the likelihood lets chains in its tails jump too.
_SURROGATE_POWER = 0.8


@inline
def learn_shape(chain: Chain, step: Hamiltonian, jump: Jump, grids: Grids, sweep: int) -> None:
    """Update the mass matrix, the surrogate likelihood and the proposals on the grids."""
    weight = 3.0 / (sweep + 3.0)  # Forgets the early sweeps.
    _learn_information(chain, step, weight, sweep)
    if not chain.model.counts:
        gr.learn(grids, chain.p, 3.0 / (sweep + 4.0))  # Keeps some of their wide start.
    if jump.enabled:
        _learn_centre(chain, jump, weight)
        _refresh_surrogate(chain, step, jump)


@inline
def _simulate_score(chain: Chain, step: Hamiltonian, score: Rows) -> None:
    """Find the likelihood's gradient through the forecasts, under simulated errors.

    The states still follow the real data, which gives the gradient through the errors' scale a
    bias that would swamp the rest. That part is even in the errors, so a difference removes it.
    """
    p, track, mirrored = chain.p, chain.track, step.momentum
    kept, errors = chain.proposed, chain.column
    coordinates.read_position(chain, step.at, step.position)
    for i in range(1, len(track.residual)):
        kept[i] = track.residual[i]
        scale = sqrt(p.chi2 * track.variance[i])
        errors[i] = scale * variates.student_t(chain.stream, p.nu)
        track.residual[i] = eq.skewed(p, errors[i])
    coordinates.likelihood_slope(chain, step.at, step.position, score)
    for i in range(1, len(track.residual)):
        track.residual[i] = eq.skewed(p, -errors[i])
    coordinates.likelihood_slope(chain, step.at, step.position, mirrored)
    for i in range(1, len(track.residual)):
        track.residual[i] = kept[i]
    for k in range(len(score)):
        score[k] = 0.5 * (score[k] - mirrored[k])


@inline
def _resample_score(chain: Chain, step: Hamiltonian, score: Rows) -> None:
    """Find the gradient with a random sign on each count's term, which makes them independent."""
    track = chain.track
    coordinates.read_position(chain, step.at, step.position)
    for i in range(1, len(track.factor)):
        sign = where(variates.uniform(chain.stream) < 0.5, -1.0, 1.0)
        track.by_log_mean[i] *= sign
        track.by_log_dispersion[i] *= sign
    coordinates.likelihood_slope(chain, step.at, step.position, score)
    likelihood.forward(chain.model, chain.p, track)


@kernel
def _learn_information(chain: Chain, step: Hamiltonian, weight: float, sweep: int) -> None:
    """Average the score's outer product: the Fisher information, with no need of convergence."""
    metric, slope = step.metric, step.scratch
    if chain.model.counts:
        _resample_score(chain, step, slope)
    else:
        _simulate_score(chain, step, slope)
    n = metric.n_dense
    # Until there are many more samples than coordinates, correlations are mostly noise.
    trust = 1.0 / (1.0 + (2.0 * n / (WIDTH * (sweep + 1.0))) ** 4)
    for i in range(len(slope)):
        square = average(slope[i] * slope[i])
        if i < step.at.n_bounded:  # Pressed against its upper bound, it is narrower than that says.
            square += 2.0 / average(step.position[i] * step.position[i])
        metric.information_diagonal[i] += weight * (square - metric.information_diagonal[i])
        for j in range(i if i < n else 0):
            product = trust * average(slope[i] * slope[j])
            metric.information[i * n + j] += weight * (product - metric.information[i * n + j])
            metric.information[j * n + i] = metric.information[i * n + j]
        if i < n:
            metric.information[i * n + i] = metric.information_diagonal[i]


@kernel
def tune_step_size(step: Hamiltonian, sweep: int, n_burnin: int) -> None:
    """Steer the acceptance rate: lane by lane while the chains settle, and then together."""
    log_size = log(step.step_size)
    miss = step.acceptance - _TARGET_ACCEPTANCE
    if 2 * sweep < n_burnin:
        log_size += 0.6 * miss
    else:
        log_size = splat(average(log_size + 3.0 / (sweep - n_burnin // 2 + 5.0) * miss))
    step.step_size = clip(exp(log_size), 1e-8, _MAX_STEP_SIZE)


@kernel
def _learn_centre(chain: Chain, jump: Jump, weight: float) -> None:
    """Average the effects and the likelihood's gradient, which place the surrogate."""
    gradient.backpropagate(chain.model, chain.p, chain.track, chain.gradient)
    for k in range(len(jump.centre)):
        jump.centre[k] += weight * (average(chain.p.effects[k]) - jump.centre[k])
        jump.slope[k] += weight * (average(chain.gradient.p.effects[k]) - jump.slope[k])


@kernel
def _refresh_surrogate(chain: Chain, step: Hamiltonian, jump: Jump) -> None:
    """Give the surrogate the effects' block of the information, its linear term, and the slab."""
    n, first = len(jump.centre), step.at.effects
    for i in range(n):
        jump.pull[i] = -_SURROGATE_POWER * jump.slope[i]
        for j in range(n):
            entry = step.metric.information[(first + i) * step.metric.n_dense + first + j]
            entry *= _SURROGATE_POWER
            jump.metric.information[i * n + j] = entry
            jump.pull[i] += entry * jump.centre[j]
        jump.metric.information[i * n + i] += chain.slab[i]
        jump.metric.information_diagonal[i] = jump.metric.information[i * n + i]
