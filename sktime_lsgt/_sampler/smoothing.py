"""Long moves of α, β, b₁ and ρ, with γ, λ and the AR weight integrated out, given ω.

A quick level often fits as well as a slow one with a large AR weight or λ, and under a strong
trend γ must follow α along a narrow curve. Gradients are slow to lead along such ridges.

Given ω a skewed error is normal on each side of its mode, with two scales. The weights are drawn as
if it were one normal with the same mean, and the test corrects for that.
"""

import math

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import likelihood
from sktime_lsgt._model.states import next_local_trend
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import empty_product, exp, log, log_of, maximum, multiply
from sktime_lsgt._numerics.lanes import Lanes, by_precision, splat, sqrt, where
from sktime_lsgt._sampler import bounded, conjugate, coordinates
from sktime_lsgt._sampler import grids as gr
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.conjugate import Sums
from sktime_lsgt._sampler.grids import Grids

# Proposals for β leave the levels alone, so they cost a fraction of those for α.
_BETA_PROPOSALS, _ALPHA_PROPOSALS = 4, 2
_ALPHA_STEP = 0.2
_MEAN_PER_SKEW = 2 * math.sqrt(2 / math.pi)

# One value for each of γ, λ and the AR weight.
Triple = tuple[Lanes, Lanes, Lanes]


@kernel
def redraw_smoothing(chain: Chain, grids: Grids) -> None:
    """Make a round of Metropolis–Hastings proposals. Leaves the track out of date."""
    p, track, priors, stream = chain.p, chain.track, chain.priors, chain.stream
    _draw_omega(chain)
    term_priors = _draw_term_priors(chain)
    level_weight = _weigh_levels(chain)
    log_weight = level_weight + _weigh_terms(chain, term_priors)[0]
    log_weight += _weigh_rest(chain, (p.gamma, p.lambda_, p.ar))

    # A seasonal model's β is held by its prior, and it has no b₁.
    for turn in range(-1 if chain.model.n_periods else -1 - _BETA_PROPOSALS, _ALPHA_PROPOSALS):
        alpha, beta, b1, rho, gain = p.alpha, p.beta, p.b1, p.rho, splat(0.0)
        if turn < -1:
            p.beta = bounded.share(variates.uniform(stream))
            if turn % 2:  # From its prior, which then cancels.
                p.b1 = priors.b1[1] * variates.student_t(stream, splat(1.0))
        elif turn == -1:
            p.rho, gain = gr.propose(grids, stream, gr.RHO, rho)
            for i in range(1, len(track.residual)):
                track.global_weight[i] = eq.global_weight(chain.model, p, track.log_level[i - 1], i)
        else:
            u = variates.uniform(stream)
            if turn:  # A short step, after the first proposal from anywhere.
                u = bounded.reflect(bounded.coordinate(alpha) + _ALPHA_STEP * (2.0 * u - 1.0))
            p.alpha = bounded.share(u)
            likelihood.forward(chain.model, p, track)
            level_weight = _weigh_levels(chain)
        term_weight, (gamma, lambda_, ar) = _weigh_terms(chain, term_priors)
        new_weight = level_weight + term_weight + _weigh_rest(chain, (gamma, lambda_, ar))

        accepted = variates.uniform(stream) < exp(new_weight + gain - log_weight)
        accepted &= (lambda_ > priors.lambda_range[0]) & (lambda_ < priors.lambda_range[1])
        accepted &= (ar > priors.ar_range[0]) & (ar < priors.ar_range[1])
        p.alpha, p.beta = where(accepted, p.alpha, alpha), where(accepted, p.beta, beta)
        p.b1, p.gamma = where(accepted, p.b1, b1), where(accepted, gamma, p.gamma)
        p.lambda_, p.ar = where(accepted, lambda_, p.lambda_), where(accepted, ar, p.ar)
        p.rho, log_weight = where(accepted, p.rho, rho), where(accepted, new_weight, log_weight)


@inline
def _draw_omega(chain: Chain) -> None:
    """Draw each ω² from IG((ν + 1)/2, (ν + e²/σ²)/2), and keep 1 / (χ² ω²) in `mixing`."""
    p, track, unskewing = chain.p, chain.track, eq.unskewing(chain.p)
    variates.fill_gamma(chain.stream, 0.5 * (p.nu + 1.0), chain.mixing)
    for i in range(1, len(track.residual)):
        variance, error = track.variance[i], eq.unskewed(track.residual[i], unskewing)
        chain.mixing[i] *= 2.0 * variance / (p.nu * p.chi2 * variance + error * error)


@inline
def _draw_term_priors(chain: Chain) -> tuple[Sums, Sums, Sums]:
    p, priors, unit = chain.p, chain.priors, conjugate.trend_per_gamma(chain, chain.p.rho)
    return (
        conjugate.draw_cauchy_prior(chain, p.gamma * unit, priors.gamma),  # Its unit moves with ρ.
        conjugate.draw_cauchy_prior(chain, p.lambda_, priors.lambda_),
        conjugate.normal_prior(priors.ar),
    )


@kernel
def _weigh_levels(chain: Chain) -> Lanes:
    """Give α's log posterior if the three terms were zero, and leave the residuals so."""
    track, priors = chain.track, chain.priors
    squares, variances = splat(0.0), empty_product()
    for i in range(1, len(track.residual)):
        variance = track.variance[i]
        chain.precision[i] = chain.mixing[i] / variance
        variances = multiply(variances, variance)
    for i in range(1, len(track.residual)):
        if chain.model.tracks_scale:
            chain.mean[i] = _MEAN_PER_SKEW * chain.p.skew / sqrt(chain.precision[i])
        else:
            chain.mean[i] = 0.0
        sizes = track.size[i - 1], track.usual_size[i - 1]
        offset = chain.p.skew * eq.offset_per_skew(chain.model, chain.p, *sizes)
        track.residual[i] = track.adjusted[i] - track.level[i - 1] + offset
        track.residual[i] -= likelihood.pull(chain.model, chain.p, track, i)
        target = track.residual[i] - chain.mean[i]
        squares += chain.precision[i] * target * target
    energy = bounded.energy(bounded.coordinate(chain.p.alpha), priors.alpha[0], priors.alpha[1])
    return -0.5 * (squares + log_of(variances) + 2.0 * track.sum_log_factors) - energy


@inline
def _columns(chain: Chain, i: int) -> Triple:
    """Give what the three weights multiply at step i."""
    track, gap = chain.track, chain.model.gap[i]
    pulled = likelihood.pull(chain.model, chain.p, track, i)
    error = eq.fade(gap) * track.error[i - 1] - pulled if chain.model.autoregressive else splat(0.0)
    local = eq.reach(chain.p, gap) * track.local[i - 1] - chain.p.alpha * pulled
    return track.global_weight[i], local, error


@kernel
def _weigh_terms(chain: Chain, term_priors: tuple[Sums, Sums, Sums]) -> tuple[Lanes, Triple]:
    """Give what the three terms add to that when integrated out, and a draw of their weights."""
    p, track, priors = chain.p, chain.track, chain.priors
    xx = yy = zz = xy = xz = yz = splat(0.0)
    (x_prior, xt), (y_prior, yt), (z_prior, zt) = term_priors
    unit = conjugate.trend_per_gamma(chain, p.rho)
    x_prior, xt, track.local[0] = x_prior * unit * unit, xt * unit, p.b1
    for i in range(1, len(track.residual)):
        (x, y, z), target = _columns(chain, i), track.residual[i] - chain.mean[i]
        wx, wy, wz = chain.precision[i] * x, chain.precision[i] * y, chain.precision[i] * z
        xx, xy, xz, xt = xx + wx * x, xy + wx * y, xz + wx * z, xt + wx * target
        yy, yz, yt = yy + wy * y, yz + wy * z, yt + wy * target
        zz, zt = zz + wz * z, zt + wz * target
        track.local[i] = next_local_trend(p, track.local[i - 1], track.error[i], chain.model.gap[i])

    # Cholesky's elimination, with a floor under pivots that rounding could take to zero.
    xx, least = xx + x_prior, by_precision(1e-6, 1e-14)
    yy = maximum(yy - xy * xy / xx, least * yy) + y_prior
    yz, yt = yz - xy * xz / xx, yt - xy * xt / xx
    zz = maximum(zz - xz * xz / xx - yz * yz / yy, least * zz) + z_prior
    zt -= xz * xt / xx + yz * yt / yy
    ar = conjugate.draw(chain, (zz, zt)) if chain.model.autoregressive else splat(0.0)
    lambda_ = conjugate.draw(chain, (yy, yt - yz * ar))
    gamma = conjugate.draw(chain, (xx, xt - xy * lambda_ - xz * ar))
    evidence = conjugate.log_evidence((xx, xt)) + conjugate.log_evidence((yy, yt))
    energy = bounded.energy(bounded.coordinate(p.beta), priors.beta[0], priors.beta[1]) - log(unit)
    return evidence + conjugate.log_evidence((zz, zt)) - energy, (gamma, lambda_, ar)


@kernel
def _weigh_rest(chain: Chain, weights: Triple) -> Lanes:
    """Give what the errors' skew and the prior's stability add to those two, at some weights."""
    total, unskewing = splat(0.0), eq.unskewing(chain.p)
    if chain.model.tracks_scale:
        for i in range(1, len(chain.mean)):
            x, y, z = _columns(chain, i)
            residual = chain.track.residual[i] - weights[0] * x - weights[1] * y - weights[2] * z
            true, normal = eq.unskewed(residual, unskewing), residual - chain.mean[i]
            total += 0.5 * chain.precision[i] * (normal - true) * (normal + true)
    return total + coordinates.log_stability(chain, weights[1], weights[2])
