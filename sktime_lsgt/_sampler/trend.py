"""Steps for the trends, given the errors' precisions: ρ, γ, λ, b₁ and β.

γ, λ and b₁ enter the forecast linearly. Their Cauchy priors are normal given a variance ξ² s²,
which is drawn just before it is used, since the Hamiltonian step integrates it out.
"""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.priors import GRID_SIZE, RHO_LOW, RHO_STEP
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import exp, log, maximum
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._numerics.records import Rows
from sktime_lsgt._sampler import bounded
from sktime_lsgt._sampler.chain import Chain

_BETA_PROPOSALS = 6

# A coefficient's normal conditional: its precision, and its mean times that precision.
Sums = tuple[Lanes, Lanes]


@inline
def _add(sums: Sums, weight: Lanes, x: Lanes, target: Lanes) -> Sums:
    weighted = weight * x
    return sums[0] + weighted * x, sums[1] + weighted * target


@kernel
def _regress(chain: Chain, x: Rows, current: Lanes, prior_precision: Lanes) -> Sums:
    """Sum up the conditional of x's coefficient, which the residuals hold at `current`."""
    sums = splat(0.0), splat(0.0)
    for i in range(1, len(x)):
        sums = _add(sums, chain.precision[i], x[i], chain.track.residual[i])
    return sums[0] + prior_precision, sums[1] + sums[0] * current


@inline
def _draw(chain: Chain, sums: Sums) -> Lanes:
    return (sums[1] + sqrt(sums[0]) * variates.normal(chain.stream)) / sums[0]


@kernel
def _log_evidence(sums: Sums) -> Lanes:
    """Integrate the coefficient out, up to a constant."""
    return 0.5 * (sums[1] * (sums[1] / sums[0]) - log(sums[0]))


@kernel
def _settle(chain: Chain, x: Rows, change: Lanes) -> None:
    """Take a change in x's coefficient out of the residuals."""
    for i in range(1, len(x)):
        chain.track.residual[i] -= change * x[i]


@inline
def _draw_prior_precision(chain: Chain, value: Lanes, scale: float) -> Lanes:
    """Draw 1 / (ξ² s²), where ξ² is IG(1, (1 + value²/s²) / 2)."""
    return 2.0 * variates.exponential(chain.stream) / (scale * scale + value * value)


@kernel
def draw_global_trend(chain: Chain) -> None:
    """Draw ρ from its grid with γ integrated out, and then γ."""
    p, track, n = chain.p, chain.track, len(chain.power)
    prior_precision = _draw_prior_precision(chain, p.gamma, chain.priors.s_gamma)
    _settle(chain, track.global_weight, -p.gamma)
    for i in range(1, n):
        # Along the grid l^ρ is a geometric progression.
        chain.power_ratio[i] = exp(RHO_STEP * track.log_level[i - 1])
        chain.power[i] = eq.reach(p, chain.model.gap[i]) / sqrt(track.level[i - 1])
    for k in range(0, GRID_SIZE, 3):  # Three points for each trip through memory.
        first = second = third = prior_precision, splat(0.0)
        for i in range(1, n):
            weight, x, ratio = chain.precision[i], chain.power[i], chain.power_ratio[i]
            first = _add(first, weight, x, track.residual[i])
            second = _add(second, weight, x * ratio, track.residual[i])
            third = _add(third, weight, x * ratio * ratio, track.residual[i])
            chain.power[i] = x * ratio * ratio * ratio
        chain.log_weights[k] = _log_evidence(first)
        chain.log_weights[k + 1] = _log_evidence(second)
        chain.log_weights[k + 2] = _log_evidence(third)
    for k in range(GRID_SIZE):
        chain.log_weights[k] += chain.grids.log_rho_prior[k]
    p.rho = RHO_LOW + RHO_STEP * variates.categorical(chain.stream, chain.log_weights, GRID_SIZE)

    for i in range(1, n):
        track.global_weight[i] = eq.global_weight(p, track.log_level[i - 1], chain.model.gap[i])
    p.gamma = _draw(chain, _regress(chain, track.global_weight, splat(0.0), prior_precision))
    _settle(chain, track.global_weight, p.gamma)


@kernel
def draw_lambda(chain: Chain) -> None:
    """Draw λ from its truncated normal conditional."""
    p, model, priors, x = chain.p, chain.model, chain.priors, chain.power
    for i in range(1, len(x)):
        x[i] = eq.local_reach(model, p, model.gap[i]) * chain.track.local[i - 1]
    prior_precision = _draw_prior_precision(chain, p.lambda_, priors.s_lambda)
    precision, pull = _regress(chain, x, p.lambda_, prior_precision)
    new = variates.truncated_normal(
        chain.stream, pull / precision, 1.0 / sqrt(precision), priors.lambda_low, priors.lambda_high
    )
    _settle(chain, x, new - p.lambda_)
    p.lambda_ = new


@kernel
def draw_b1(chain: Chain) -> None:
    """Draw b₁, whose weight in the local trend falls by 1 - β with each observation."""
    p, x, decay = chain.p, chain.power, splat(1.0)
    for i in range(1, len(x)):
        x[i] = p.lambda_ * eq.reach(p, chain.model.gap[i]) * decay
        decay = where(decay > 1e-30, decay * (1.0 - p.beta), 0.0)  # Denormal numbers are slow.
    prior_precision = _draw_prior_precision(chain, p.b1, chain.priors.s_b1)
    p.b1 = _draw(chain, _regress(chain, x, p.b1, prior_precision))


@kernel
def redraw_local_trend(chain: Chain) -> None:
    """Propose β afresh with λ, and every other time with b₁, all with γ integrated out.

    A fast local trend with a small λ often fits as well as a slow one with a large λ, and
    gradients do not lead from one to the other. Leaves the residuals out of date.
    """
    p, track, priors, stream = chain.p, chain.track, chain.priors, chain.stream
    for i in range(1, len(track.residual)):
        track.residual[i] = track.adjusted[i] - track.level[i - 1]
    gamma_precision = _draw_prior_precision(chain, p.gamma, priors.s_gamma)
    gamma_sums = _regress(chain, track.global_weight, splat(0.0), gamma_precision)
    lambda_precision = _draw_prior_precision(chain, p.lambda_, priors.s_lambda)

    sums, overlap = _regress_local(chain, p.beta, p.b1, lambda_precision, gamma_sums)
    u = bounded.coordinate(p.beta)
    log_weight = _log_evidence(sums) - bounded.energy(u, priors.beta_a, priors.beta_b)
    for turn in range(_BETA_PROPOSALS):
        u = variates.uniform(stream)
        beta = bounded.share(u)
        b1 = priors.s_b1 * variates.student_t(stream, splat(1.0)) if turn % 2 else p.b1
        sums, new_overlap = _regress_local(chain, beta, b1, lambda_precision, gamma_sums)
        new_log_weight = _log_evidence(sums) - bounded.energy(u, priors.beta_a, priors.beta_b)
        lambda_ = _draw(chain, sums)
        accepted = variates.uniform(stream) < exp(new_log_weight - log_weight)
        accepted &= (lambda_ > priors.lambda_low) & (lambda_ < priors.lambda_high)
        p.beta, p.b1 = where(accepted, beta, p.beta), where(accepted, b1, p.b1)
        p.lambda_ = where(accepted, lambda_, p.lambda_)
        overlap = where(accepted, new_overlap, overlap)
        log_weight = where(accepted, new_log_weight, log_weight)
    p.gamma = _draw(chain, (gamma_sums[0], gamma_sums[1] - overlap * p.lambda_))


@kernel
def _regress_local(
    chain: Chain, beta: Lanes, local: Lanes, prior_precision: Lanes, gamma_sums: Sums
) -> tuple[Sums, Lanes]:
    """Sum up λ's conditional with γ integrated out, and the overlap of their two terms."""
    track, gap = chain.track, chain.model.gap
    sums, overlap = (splat(0.0), splat(0.0)), splat(0.0)
    for i in range(1, len(track.residual)):
        x = eq.reach(chain.p, gap[i]) * local
        sums = _add(sums, chain.precision[i], x, track.residual[i])
        overlap += chain.precision[i] * x * track.global_weight[i]
        local = eq.next_local_trend(beta, local, track.level[i] - track.level[i - 1], gap[i])
    ratio = overlap / gamma_sums[0]
    precision = maximum(sums[0] - ratio * overlap, 1e-14 * sums[0]) + prior_precision
    return (precision, sums[1] - ratio * gamma_sums[1]), overlap
