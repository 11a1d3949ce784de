"""Metropolis–Hastings steps that leave the states alone: χ², ν, κ, τ, φ, ρ with γ, and b₁.

Each costs a light pass or two, with ω integrated out. A parameter that is nearly collinear with
another takes that one along, by a shift that the reverse step undoes.
"""

from typing import Any

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import likelihood
from sktime_lsgt._model.priors import GRID_SIZE
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import clip, empty_product, exp, log, log_of, multiply
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._numerics.records import Rows
from sktime_lsgt._numerics.tolerances import LEAST_SINGLE
from sktime_lsgt._sampler import conjugate
from sktime_lsgt._sampler import grids as gr
from sktime_lsgt._sampler.chain import Chain
from sktime_lsgt._sampler.grids import Grids


@kernel
def draw_errors(chain: Chain, grids: Grids, sweep: int, burning_in: bool) -> None:
    """Take each step. Keeps the track up to date."""
    model, priors = chain.model, chain.priors
    density, logs = draw_chi2(chain, burning_in)
    for which in range(gr.KAPPA, gr.RHO):
        if model.tracks_scale if which == gr.KAPPA else priors.heteroscedastic:
            density, logs = _draw_shape(chain, grids, which, logs, density)
    for _ in range(2):  # It costs the least, and would mix the slowest.
        density = _draw_nu(chain, grids, logs, density)
    density = _draw_rho(chain, grids, sweep % 2 == 0, logs, density)
    if not model.n_periods:
        _draw_b1(chain, logs, density)


@kernel
def _log_density(chain: Chain, variance: Rows, log_variances: Lanes, square: Rows) -> Lanes:
    """Give the likelihood times the prior of log χ², from the variances and the squared errors."""
    p, priors = chain.p, chain.priors
    scale, usual = p.nu * p.chi2, _usual_variance(chain)
    log_variances = log_variances + (len(square) - 1) * log(scale)
    tails = empty_product()
    for i in range(1, len(square)):
        tails = multiply(tails, 1.0 + square[i] / (scale * variance[i]))
    misfit = eq.misfit(p, log_variances, log_of(tails))
    return -misfit - 0.5 * (priors.pseudo_count * log(usual) + priors.pseudo_square / usual)


@inline
def _usual_variance(chain: Chain) -> Lanes:
    """Give the squared scale at the mean level, where the pseudo-residual lies."""
    p = chain.p
    return p.chi2 * eq.variance_shape(p.phi, exp(2.0 * p.tau * chain.log_mean_level))


@inline
def _accepts(chain: Chain, gain: Lanes) -> Any:
    return variates.uniform(chain.stream) < exp(gain)


@kernel
def _aim_chi2(chain: Chain) -> tuple[Lanes, Lanes]:
    """Give a step of Fisher's scoring in log χ², and the information."""
    p, priors, n, shares = chain.p, chain.priors, len(chain.square) - 1, splat(0.0)
    for i in range(1, n + 1):
        shares += chain.square[i] / (p.nu * p.chi2 * chain.track.variance[i] + chain.square[i])
    total = (p.nu + 1.0) * shares + priors.pseudo_square / _usual_variance(chain)
    count = n + priors.pseudo_count
    information = 0.5 * (n * p.nu / (p.nu + 3.0) + priors.pseudo_count)
    return 0.5 * count * log(total / count) / information, information


@kernel
def draw_chi2(chain: Chain, burning_in: bool) -> tuple[Lanes, Lanes]:
    """Propose from about the conditional. Gives the log density, and the sum of log variances."""
    p, track, old, variance = chain.p, chain.track, chain.p.chi2, chain.track.variance
    unskewing, variances = eq.unskewing(p), empty_product()
    for i in range(1, len(chain.square)):
        error = eq.unskewed(track.residual[i], unskewing)
        chain.square[i], chain.power[i] = error * error, exp(2.0 * p.tau * track.log_level[i - 1])
        variances = multiply(variances, variance[i])
    log_variances = log_of(variances)
    before = _log_density(chain, variance, log_variances, chain.square)
    (aim, information), z = _aim_chi2(chain), variates.normal(chain.stream)
    move = aim + z / sqrt(information)
    p.chi2 = old * exp(clip(move, -50.0, 50.0))
    after, back = _log_density(chain, variance, log_variances, chain.square), _aim_chi2(chain)[0]
    gain = after - before + 0.5 * (z * z - information * (move + back) * (move + back))
    accepted = _accepts(chain, gain)
    if burning_in:  # Far from the mode, the way back is too unlikely.
        accepted |= after > before
    p.chi2 = where(accepted, p.chi2, old)
    return where(accepted, after, before), log_variances


@inline
def _draw_nu(chain: Chain, grids: Grids, log_variances: Lanes, before: Lanes) -> Lanes:
    """Move ν. Heavier tails call for a smaller scale, and σ (1 + 1 / ν) is orthogonal to them."""
    p, nu, chi2 = chain.p, chain.p.nu, chain.p.chi2
    p.nu, gain = gr.propose(grids, chain.stream, gr.NU, nu)
    ratio = (1.0 + 1.0 / nu) / (1.0 + 1.0 / p.nu)
    p.chi2 = chi2 * ratio * ratio
    after = _log_density(chain, chain.track.variance, log_variances, chain.square)
    accepted = _accepts(chain, gain + after - before)
    p.nu, p.chi2 = where(accepted, p.nu, nu), where(accepted, p.chi2, chi2)
    return where(accepted, after, before)


@inline
def _draw_shape(
    chain: Chain, grids: Grids, which: int, old_logs: Lanes, before: Lanes
) -> tuple[Lanes, Lanes]:
    """Move κ, τ or φ, and χ² so that the mean log variance stays. Also gives the sum of logs."""
    model, p, track, n = chain.model, chain.p, chain.track, len(chain.square)
    kappa, tau, phi, chi2, power = p.kappa, p.tau, p.phi, p.chi2, chain.power
    if which == gr.KAPPA:
        p.kappa, gain = gr.propose(grids, chain.stream, which, kappa)
    elif which == gr.PHI:
        p.phi, gain = gr.propose(grids, chain.stream, which, phi)
    else:
        (p.tau, gain), power = gr.propose(grids, chain.stream, which, tau), chain.column
        for i in range(1, n):
            power[i] = exp(2.0 * p.tau * track.log_level[i - 1])
    variances = empty_product()
    for i in range(1, n):
        inverse_factor = likelihood.inverse_factor(model, track, i)
        rest = eq.inflation(model, p, track.variance_ratio[i], inverse_factor, i)
        chain.proposed[i] = eq.variance_shape(p.phi, power[i]) * rest
        variances = multiply(variances, chain.proposed[i])
    logs = log_of(variances)
    p.chi2 = chi2 * exp((old_logs - logs) * (1.0 / max(n - 1, 1)))
    after = _log_density(chain, chain.proposed, logs, chain.square)

    accepted = _accepts(chain, gain + after - before)
    p.kappa, p.tau = where(accepted, p.kappa, kappa), where(accepted, p.tau, tau)
    p.phi, p.chi2 = where(accepted, p.phi, phi), where(accepted, p.chi2, chi2)
    for i in range(1, n):
        track.variance[i] = where(accepted, chain.proposed[i], track.variance[i])
        chain.power[i] = where(accepted, power[i], chain.power[i])
        track.shape[i] = eq.variance_shape(p.phi, chain.power[i])
    return where(accepted, after, before), where(accepted, logs, old_logs)


@kernel
def _draw_rho(
    chain: Chain, grids: Grids, is_weighted: bool, log_variances: Lanes, before: Lanes
) -> Lanes:
    """Move ρ, and γ so that the global trend keeps its size.

    A size that is weighted over the steps suits a series that has grown far. Else the data says
    little but the trend at the mean level, and ρ is proposed from its prior given that.
    """
    model, p, track, weight = chain.model, chain.p, chain.track, chain.column
    rho, gamma = p.rho, p.gamma
    if is_weighted:
        p.rho, gain = gr.propose(grids, chain.stream, gr.RHO, rho)
    else:
        for k in range(GRID_SIZE):
            each = splat(gr.value(grids, gr.RHO, k))
            ratio = exp((rho - each) * chain.log_mean_level)
            grids.scratch[k] = _log_gamma_prior(chain, each, gamma, ratio)
        p.rho, gain = gr.draw(grids, chain.stream, gr.RHO), splat(0.0)
    old_squares = squares = splat(LEAST_SINGLE)
    for i in range(1, len(weight)):
        new = weight[i] = eq.global_weight(model, p, track.log_level[i - 1], i)
        if is_weighted:
            precision = 1.0 / track.variance[i]
            old_squares += precision * track.global_weight[i] * track.global_weight[i]
            squares += precision * new * new
    if is_weighted:
        ratio = sqrt(old_squares / squares)
        gain += _log_gamma_prior(chain, p.rho, gamma, ratio)
        gain -= _log_gamma_prior(chain, rho, gamma, splat(1.0))
    else:
        ratio = exp((rho - p.rho) * chain.log_mean_level)
    p.gamma = gamma * ratio
    for i in range(1, len(weight)):
        change = gamma * track.global_weight[i] - p.gamma * weight[i]
        chain.proposed[i] = track.residual[i] + change

    accepted, density = _try_residuals(chain, log_variances, before, gain)
    p.rho, p.gamma = where(accepted, p.rho, rho), where(accepted, p.gamma, gamma)
    for i in range(1, len(weight)):
        track.global_weight[i] = where(accepted, weight[i], track.global_weight[i])
    return density


@kernel
def _log_gamma_prior(chain: Chain, rho: Lanes, gamma: Lanes, ratio: Lanes) -> Lanes:
    """Give the log prior of γ times a ratio, with the Jacobian of that."""
    unit, (centre, scale) = ratio * conjugate.trend_per_gamma(chain, rho), chain.priors.gamma
    distance = gamma * unit - centre
    return log(unit / (scale * scale + distance * distance))


@inline
def _draw_b1(chain: Chain, log_variances: Lanes, density: Lanes) -> None:
    """Propose b₁ from its prior, and then nearby. Its weight falls by 1 - β with each value."""
    p, track, x, scale = chain.p, chain.track, chain.column, chain.priors.b1[1]
    decay, information, first = splat(1.0), splat(0.0), p.b1
    for i in range(1, len(x)):
        x[i] = eq.local_trend(p, decay, chain.model.gap[i])
        information += x[i] * x[i] / track.variance[i]
        decay = _fade_b1(chain, decay)
    for turn in range(2):
        if turn:
            deviation = 1.0 / sqrt(information / p.chi2 + 0.25 / (scale * scale))
            b1 = p.b1 + 2.5 * deviation * variates.normal(chain.stream)
            gain = log((scale * scale + p.b1 * p.b1) / (scale * scale + b1 * b1))
        else:
            b1, gain = scale * variates.student_t(chain.stream, splat(1.0)), splat(0.0)
        for i in range(1, len(x)):
            chain.proposed[i] = track.residual[i] - (b1 - p.b1) * x[i]
        accepted, density = _try_residuals(chain, log_variances, density, gain)
        p.b1 = where(accepted, b1, p.b1)
    decay = splat(1.0)
    for i in range(len(x)):
        track.local[i] += (p.b1 - first) * decay
        decay = _fade_b1(chain, decay)


@inline
def _fade_b1(chain: Chain, weight: Lanes) -> Lanes:
    return where(weight > 1e-12, weight * (1.0 - chain.p.beta), 0.0)  # Denormal numbers are slow.


@kernel
def _try_residuals(
    chain: Chain, log_variances: Lanes, before: Lanes, gain: Lanes
) -> tuple[Lanes, Lanes]:
    """Test the residuals in `proposed`, and keep those that pass."""
    track, square, unskewing = chain.track, chain.proposed_square, eq.unskewing(chain.p)
    for i in range(1, len(square)):
        error = eq.unskewed(chain.proposed[i], unskewing)
        square[i] = error * error
    after = _log_density(chain, track.variance, log_variances, square)
    accepted = _accepts(chain, gain + after - before)
    for i in range(1, len(square)):
        track.residual[i] = where(accepted, chain.proposed[i], track.residual[i])
        chain.square[i] = where(accepted, square[i], chain.square[i])
    return accepted, where(accepted, after, before)
