"""Steps for the trends, given the errors' precisions: ρ, γ and b₁."""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.priors import GRID_SIZE, RHO_LOW, RHO_STEP
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.elementary import exp
from sktime_lsgt._numerics.lanes import splat, sqrt, where
from sktime_lsgt._sampler import conjugate, skew
from sktime_lsgt._sampler.chain import Chain


@kernel
def draw_global_trend(chain: Chain) -> None:
    """Draw ρ from its grid with γ integrated out, and then γ."""
    p, track, n = chain.p, chain.track, len(chain.power)
    trend, priors = p.gamma * conjugate.trend_per_gamma(chain, p.rho), chain.priors
    prior = conjugate.draw_cauchy_prior(chain, trend, priors.gamma_centre, priors.s_gamma)
    for i in range(1, n):
        chain.proposed[i] = track.residual[i] + p.gamma * track.global_weight[i]
        # Along the grid l^ρ is a geometric progression.
        chain.power_ratio[i] = exp(RHO_STEP * (track.log_level[i - 1] - chain.log_trend_level))
        chain.power[i] = eq.reach(p, chain.model.gap[i]) * sqrt(
            priors.trend_level / track.level[i - 1]
        )
    for k in range(0, GRID_SIZE, 3):  # Three points for each trip through memory.
        first = second = third = prior
        for i in range(1, n):
            weight, x, ratio = chain.precision[i], chain.power[i], chain.power_ratio[i]
            target = chain.proposed[i] - chain.mean[i]
            first = conjugate.add(first, weight, x, target)
            second = conjugate.add(second, weight, x * ratio, target)
            third = conjugate.add(third, weight, x * ratio * ratio, target)
            chain.power[i] = x * ratio * ratio * ratio
        chain.log_weights[k] = conjugate.log_evidence(first)
        chain.log_weights[k + 1] = conjugate.log_evidence(second)
        chain.log_weights[k + 2] = conjugate.log_evidence(third)
    for k in range(GRID_SIZE):
        chain.log_weights[k] += chain.grids.log_rho_prior[k]
    rho = RHO_LOW + RHO_STEP * variates.categorical(chain.stream, chain.log_weights, GRID_SIZE)

    x = chain.power
    for i in range(1, n):
        x[i] = eq.reach(p, chain.model.gap[i]) * exp(rho * track.log_level[i - 1])
    unit = conjugate.trend_per_gamma(chain, rho)
    prior = prior[0] * unit * unit, prior[1] * unit
    sums = conjugate.regress(chain, x, chain.proposed, splat(0.0), prior)
    gamma = conjugate.draw(chain, sums)
    for i in range(1, n):
        chain.proposed[i] -= gamma * x[i]
    accepted = skew.accepts(chain) > 0.0
    p.rho, p.gamma = where(accepted, rho, p.rho), where(accepted, gamma, p.gamma)
    for i in range(1, n):
        track.global_weight[i] = where(accepted, x[i], track.global_weight[i])


@kernel
def draw_b1(chain: Chain) -> None:
    """Draw b₁, whose weight in the local trend falls by 1 - β with each observation."""
    p, x, decay = chain.p, chain.power, splat(1.0)
    for i in range(1, len(x)):
        x[i] = p.lambda_ * eq.reach(p, chain.model.gap[i]) * decay
        decay = where(decay > 1e-30, decay * (1.0 - p.beta), 0.0)  # Denormal numbers are slow.
    prior = conjugate.draw_cauchy_prior(chain, p.b1, 0.0, chain.priors.s_b1)
    sums = conjugate.regress(chain, x, chain.track.residual, p.b1, prior)
    b1 = conjugate.draw(chain, sums)
    for i in range(1, len(x)):
        chain.proposed[i] = chain.track.residual[i] - (b1 - p.b1) * x[i]
    p.b1 = where(skew.accepts(chain) > 0.0, b1, p.b1)
