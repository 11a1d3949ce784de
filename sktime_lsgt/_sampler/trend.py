"""Steps for the trends, given the errors' precisions: ρ, γ, λ and b₁."""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.priors import GRID_SIZE, RHO_LOW, RHO_STEP
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.elementary import exp
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._numerics.records import Rows
from sktime_lsgt._sampler import conjugate
from sktime_lsgt._sampler.chain import Chain


@kernel
def _settle(chain: Chain, x: Rows, change: Lanes) -> None:
    """Take a change in x's coefficient out of the residuals."""
    for i in range(1, len(x)):
        chain.track.residual[i] -= change * x[i]


@kernel
def draw_global_trend(chain: Chain) -> None:
    """Draw ρ from its grid with γ integrated out, and then γ."""
    p, track, n = chain.p, chain.track, len(chain.power)
    prior_precision = conjugate.draw_prior_precision(chain, p.gamma, chain.priors.s_gamma)
    _settle(chain, track.global_weight, -p.gamma)
    for i in range(1, n):
        # Along the grid l^ρ is a geometric progression.
        chain.power_ratio[i] = exp(RHO_STEP * track.log_level[i - 1])
        chain.power[i] = eq.reach(p, chain.model.gap[i]) / sqrt(track.level[i - 1])
    for k in range(0, GRID_SIZE, 3):  # Three points for each trip through memory.
        first = second = third = prior_precision, splat(0.0)
        for i in range(1, n):
            weight, x, ratio = chain.precision[i], chain.power[i], chain.power_ratio[i]
            first = conjugate.add(first, weight, x, track.residual[i])
            second = conjugate.add(second, weight, x * ratio, track.residual[i])
            third = conjugate.add(third, weight, x * ratio * ratio, track.residual[i])
            chain.power[i] = x * ratio * ratio * ratio
        chain.log_weights[k] = conjugate.log_evidence(first)
        chain.log_weights[k + 1] = conjugate.log_evidence(second)
        chain.log_weights[k + 2] = conjugate.log_evidence(third)
    for k in range(GRID_SIZE):
        chain.log_weights[k] += chain.grids.log_rho_prior[k]
    p.rho = RHO_LOW + RHO_STEP * variates.categorical(chain.stream, chain.log_weights, GRID_SIZE)

    for i in range(1, n):
        track.global_weight[i] = eq.global_weight(p, track.log_level[i - 1], chain.model.gap[i])
    p.gamma = conjugate.draw(
        chain, conjugate.regress(chain, track.global_weight, splat(0.0), prior_precision)
    )
    _settle(chain, track.global_weight, p.gamma)


@kernel
def draw_lambda(chain: Chain) -> None:
    """Draw λ from its truncated normal conditional."""
    p, model, priors, x = chain.p, chain.model, chain.priors, chain.power
    for i in range(1, len(x)):
        x[i] = eq.local_reach(model, p, model.gap[i]) * chain.track.local[i - 1]
    prior_precision = conjugate.draw_prior_precision(chain, p.lambda_, priors.s_lambda)
    precision, pull = conjugate.regress(chain, x, p.lambda_, prior_precision)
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
    prior_precision = conjugate.draw_prior_precision(chain, p.b1, chain.priors.s_b1)
    p.b1 = conjugate.draw(chain, conjugate.regress(chain, x, p.b1, prior_precision))
