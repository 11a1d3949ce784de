"""Long moves of a non-seasonal model's α, β and b₁, with γ and λ integrated out, given ω.

A fast local trend with a small λ often fits as well as a slow one with a large λ, and under a
strong trend γ must follow α along a narrow curve. Gradients are slow to lead along either.
"""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import likelihood
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.elementary import empty_product, exp, log_of, maximum, multiply
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._sampler import bounded, conjugate
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.conjugate import Sums

# Proposals for β leave the levels alone, so they cost a tenth of those for α.
_BETA_PROPOSALS, _ALPHA_PROPOSALS = 4, 3
_ALPHA_STEP = 0.1


@kernel
def redraw_smoothing(chain: Chain) -> None:
    """Make a round of Metropolis–Hastings proposals. Leaves the track out of date."""
    p, track, priors, stream = chain.p, chain.track, chain.priors, chain.stream
    for i in range(1, len(track.residual)):
        chain.square[i] = chain.precision[i] * track.shape[i] * track.stretch[i]  # 1 / (χ² ω²)
    gamma_precision = conjugate.draw_prior_precision(chain, p.gamma, priors.s_gamma)
    lambda_precision = conjugate.draw_prior_precision(chain, p.lambda_, priors.s_lambda)
    level_weight, gamma_sums = _weigh_levels(chain, gamma_precision)
    log_weight = level_weight + _weigh_local_trend(chain, lambda_precision, gamma_sums)[0]

    for turn in range(_BETA_PROPOSALS + _ALPHA_PROPOSALS):
        alpha, beta, b1 = p.alpha, p.beta, p.b1
        if turn < _BETA_PROPOSALS:
            p.beta = bounded.share(variates.uniform(stream))
            if turn % 2:  # From its prior, which then cancels.
                p.b1 = priors.s_b1 * variates.student_t(stream, splat(1.0))
        else:
            if turn == _BETA_PROPOSALS:
                u = variates.uniform(stream)
            else:
                u = bounded.reflect(
                    bounded.coordinate(alpha) + _ALPHA_STEP * (4.0 * variates.uniform(stream) - 2.0)
                )
            p.alpha = bounded.share(u)
            likelihood.forward(chain.model, p, track)
            level_weight, gamma_sums = _weigh_levels(chain, gamma_precision)
        trend_weight, sums, overlap = _weigh_local_trend(chain, lambda_precision, gamma_sums)
        lambda_ = conjugate.draw(chain, sums)
        gamma = conjugate.draw(chain, (gamma_sums[0], gamma_sums[1] - overlap * lambda_))

        accepted = variates.uniform(stream) < exp(level_weight + trend_weight - log_weight)
        accepted &= (lambda_ > priors.lambda_low) & (lambda_ < priors.lambda_high)
        p.alpha, p.beta = where(accepted, p.alpha, alpha), where(accepted, p.beta, beta)
        p.b1, p.gamma = where(accepted, p.b1, b1), where(accepted, gamma, p.gamma)
        p.lambda_ = where(accepted, lambda_, p.lambda_)
        log_weight = where(accepted, level_weight + trend_weight, log_weight)


@kernel
def _weigh_levels(chain: Chain, prior_precision: Lanes) -> tuple[Lanes, Sums]:
    """Give α's log posterior without a local trend and with γ integrated out, and γ's sums."""
    track, priors = chain.track, chain.priors
    squares, variances = splat(0.0), empty_product()
    for i in range(1, len(track.residual)):
        variance = track.shape[i] * track.stretch[i]
        chain.precision[i] = chain.square[i] / variance
        track.residual[i] = track.adjusted[i] - track.level[i - 1]
        squares += chain.precision[i] * track.residual[i] * track.residual[i]
        variances = multiply(variances, variance)
    sums = conjugate.regress(chain, track.global_weight, splat(0.0), prior_precision)
    energy = bounded.energy(bounded.coordinate(chain.p.alpha), priors.alpha_a, priors.alpha_b)
    return conjugate.log_evidence(sums) - 0.5 * (squares + log_of(variances)) - energy, sums


@kernel
def _weigh_local_trend(
    chain: Chain, prior_precision: Lanes, gamma_sums: Sums
) -> tuple[Lanes, Sums, Lanes]:
    """Give what the local trend adds to that, λ's sums, and the overlap of the two trends."""
    p, track, priors, gap = chain.p, chain.track, chain.priors, chain.model.gap
    sums, overlap, local = (splat(0.0), splat(0.0)), splat(0.0), p.b1
    for i in range(1, len(track.residual)):
        x = eq.reach(p, gap[i]) * local
        sums = conjugate.add(sums, chain.precision[i], x, track.residual[i])
        overlap += chain.precision[i] * x * track.global_weight[i]
        local = eq.next_local_trend(p.beta, local, track.level[i] - track.level[i - 1], gap[i])
    ratio = overlap / gamma_sums[0]
    precision = maximum(sums[0] - ratio * overlap, 1e-14 * sums[0]) + prior_precision
    sums = precision, sums[1] - ratio * gamma_sums[1]
    energy = bounded.energy(bounded.coordinate(p.beta), priors.beta_a, priors.beta_b)
    return conjugate.log_evidence(sums) - energy, sums, overlap
