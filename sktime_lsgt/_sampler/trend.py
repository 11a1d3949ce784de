"""Steps for the trends, given the errors' precisions: ρ, γ, λ, b₁ and the AR weight."""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.priors import AR_RANGE, GRID_SIZE, RHO_LOW, RHO_STEP
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.elementary import exp
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._numerics.records import Rows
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
def draw_lambda(chain: Chain) -> None:
    """Draw λ from its truncated normal conditional."""
    p, x = chain.p, chain.power
    for i in range(1, len(x)):
        x[i] = eq.reach(p, chain.model.gap[i]) * chain.track.local[i - 1]
    priors = chain.priors
    prior = conjugate.draw_cauchy_prior(chain, p.lambda_, priors.lambda_centre, priors.s_lambda)
    p.lambda_ = _draw_within(chain, x, p.lambda_, prior, (priors.least_lambda, 1.0))


@kernel
def draw_ar(chain: Chain) -> None:
    """Draw the weight of the last error from its truncated normal conditional."""
    p, x = chain.p, chain.power
    for i in range(1, len(x)):
        x[i] = eq.fade(chain.model.gap[i]) * chain.track.error[i - 1]
    prior = conjugate.normal_prior(chain.priors.ar_centre, chain.priors.s_ar)
    p.ar = _draw_within(chain, x, p.ar, prior, AR_RANGE)


@kernel
def draw_b1(chain: Chain) -> None:
    """Draw b₁, whose weight in the local trend falls by 1 - β with each observation."""
    p, x, decay = chain.p, chain.power, splat(1.0)
    for i in range(1, len(x)):
        x[i] = p.lambda_ * eq.reach(p, chain.model.gap[i]) * decay
        decay = where(decay > 1e-30, decay * (1.0 - p.beta), 0.0)  # Denormal numbers are slow.
    prior = conjugate.draw_cauchy_prior(chain, p.b1, 0.0, chain.priors.s_b1)
    sums = conjugate.regress(chain, x, chain.track.residual, p.b1, prior)
    p.b1 = _settle(chain, x, p.b1, conjugate.draw(chain, sums))


@kernel
def _draw_within(
    chain: Chain, x: Rows, current: Lanes, prior: conjugate.Sums, bounds: tuple[float, float]
) -> Lanes:
    precision, pull = conjugate.regress(chain, x, chain.track.residual, current, prior)
    mean, deviation = pull / precision, 1.0 / sqrt(precision)
    new = variates.truncated_normal(chain.stream, mean, deviation, bounds[0], bounds[1])
    return _settle(chain, x, current, new)


@kernel
def _settle(chain: Chain, x: Rows, current: Lanes, new: Lanes) -> Lanes:
    """Accept or reject a new coefficient of x, and leave the residuals to match."""
    for i in range(1, len(x)):
        chain.proposed[i] = chain.track.residual[i] - (new - current) * x[i]
    return where(skew.accepts(chain) > 0.0, new, current)
