"""Steps for the errors' distribution: ν, ω, κ, τ, φ and χ²."""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.priors import GRID_SIZE, KAPPA_GRID_SIZE, KAPPA_STEP, UNIT_STEP
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import empty_product, exp, log, log_of, multiply
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Rows
from sktime_lsgt._sampler.chain import Chain

# Terms multiplied before a product is renormalised: few enough that they cannot overflow.
_BLOCK = 4
# The intercept and the slope that turn `power` into a factor of the variance.
Line = tuple[Lanes, Lanes]


@inline
def _pseudo_square(chain: Chain) -> Lanes:
    """Divide the pseudo-residual's square by the shape at the mean level."""
    power = exp(2.0 * chain.p.tau * chain.log_mean_level)
    return chain.priors.pseudo_square / eq.variance_shape(chain.p.phi, power)


@kernel
def draw_nu(chain: Chain) -> None:
    """Draw ν from its grid with ω integrated out.

    Heavier tails call for a smaller scale, so χ² moves with ν. That is a shift in log χ², under
    which the prior 1/χ² is constant.
    """
    p, track, grid, priors = chain.p, chain.track, chain.grids, chain.priors
    n, size = len(track.residual), len(grid.nu)
    base = p.chi2
    for k in range(size):
        base = where(p.nu > 0.999 * grid.nu[k], p.chi2 / grid.matched_chi2[k], base)
    evening = eq.evening(p)
    for i in range(1, n):
        error = eq.evened(track.residual[i], evening)
        chain.square[i] = error * error / (base * track.shape[i] * track.stretch[i])
    pseudo_square = _pseudo_square(chain) / base

    for k in range(size):
        nu, ratio = grid.nu[k], grid.matched_chi2[k]
        product, block = empty_product(), splat(1.0)
        for i in range(1, n):
            block *= 1.0 + chain.square[i] * (1.0 / (nu * ratio))
            if i % _BLOCK == 0:
                product, block = multiply(product, block), splat(1.0)
        chain.log_weights[k] = (n - 1) * grid.log_normaliser[k] - 0.5 * (
            (nu + 1.0) * log_of(multiply(product, block))
            + (n - 1 + priors.pseudo_count) * log(splat(ratio))
            + pseudo_square / ratio
        )
        chain.log_weights[k] += priors.log_nu_prior[k]
    index = variates.categorical(chain.stream, chain.log_weights, size)
    for k in range(size):
        p.nu = where(index >= k, grid.nu[k], p.nu)
        p.chi2 = where(index >= k, base * grid.matched_chi2[k], p.chi2)


@kernel
def draw_omega(chain: Chain) -> None:
    """Draw each ω² from IG((ν + 1)/2, (ν + e²/σ²)/2), and keep 1 / (ω² stretch)."""
    p, track, evening = chain.p, chain.track, eq.evening(chain.p)
    variates.fill_gamma(chain.stream, 0.5 * (p.nu + 1.0), chain.precision)
    for i in range(1, len(track.residual)):
        variance, error = p.chi2 * track.shape[i], eq.evened(track.residual[i], evening)
        chain.precision[i] *= 2.0 * variance / (p.nu * variance * track.stretch[i] + error * error)


@kernel
def draw_kappa(chain: Chain) -> None:
    """Draw κ from its grid with χ² integrated out, given ω. `draw_scale` must follow."""
    p, track, evening, n = chain.p, chain.track, eq.evening(chain.p), len(chain.power)
    chain.square[0], chain.power[0], old = _pseudo_square(chain), splat(1.0), p.kappa
    for i in range(1, n):
        error, chain.power[i] = eq.evened(track.residual[i], evening), track.unrest[i]
        chain.precision[i] *= eq.swell(old, track.unrest[i])
        chain.square[i] = error * error * chain.precision[i] / track.shape[i]
    for k in range(KAPPA_GRID_SIZE):
        kappa = splat(k * KAPPA_STEP)
        chain.log_weights[k] = _log_evidence(chain, (1.0 - kappa, kappa))
        chain.log_weights[k] += chain.priors.log_kappa_prior[k]
    p.kappa = KAPPA_STEP * variates.categorical(chain.stream, chain.log_weights, KAPPA_GRID_SIZE)
    for i in range(1, n):
        swell = eq.swell(p.kappa, track.unrest[i])
        chain.precision[i] /= swell
        track.stretch[i] *= swell / eq.swell(old, track.unrest[i])


@kernel
def draw_scale(chain: Chain, with_shape: bool) -> None:
    """Draw χ² given ω. `with_shape` first draws τ and φ from their grids, with χ² integrated out.

    Row 0 of the scratch holds the pseudo-residual. Leaves each error's precision in `precision`.
    """
    p, track, n = chain.p, chain.track, len(chain.track.residual)
    chain.square[0] = chain.priors.pseudo_square
    evening = eq.evening(p)
    for i in range(1, n):
        error = eq.evened(track.residual[i], evening)
        chain.square[i] = error * error * chain.precision[i]
    if with_shape:
        _draw_tau(chain)
    _raise_levels(chain, 2.0 * p.tau, chain.power)
    if with_shape:
        _draw_phi(chain)
    total, _ = _sum_up(chain, eq.shape_weights(p.phi))
    count = n - 1 + chain.priors.pseudo_count
    p.chi2 = 0.5 * total / variates.gamma(chain.stream, splat(0.5 * count))
    for i in range(1, n):
        track.shape[i] = eq.variance_shape(p.phi, chain.power[i])
        chain.precision[i] /= p.chi2 * track.shape[i]


@kernel
def _raise_levels(chain: Chain, exponent: Lanes, out: Rows) -> None:
    out[0] = exp(exponent * chain.log_mean_level)
    for i in range(1, len(out)):
        out[i] = exp(exponent * chain.track.log_level[i - 1])


@inline
def _draw_tau(chain: Chain) -> None:
    # Along the grid l^2τ is a geometric progression.
    _raise_levels(chain, splat(2.0 * UNIT_STEP), chain.power_ratio)
    for i in range(len(chain.power)):
        chain.power[i] = 1.0
    for k in range(GRID_SIZE):
        chain.log_weights[k] = _log_evidence(chain, eq.shape_weights(chain.p.phi))
        for i in range(len(chain.power)):
            chain.power[i] *= chain.power_ratio[i]
    chain.p.tau = UNIT_STEP * variates.categorical(chain.stream, chain.log_weights, GRID_SIZE)


@inline
def _draw_phi(chain: Chain) -> None:
    for k in range(GRID_SIZE):
        chain.log_weights[k] = _log_evidence(chain, eq.shape_weights(splat(k * UNIT_STEP)))
    chain.p.phi = UNIT_STEP * variates.categorical(chain.stream, chain.log_weights, GRID_SIZE)


@inline
def _log_evidence(chain: Chain, line: Line) -> Lanes:
    """Integrate χ² out of the normal likelihood, up to a constant."""
    total, sum_log_shapes = _sum_up(chain, line)
    count = len(chain.power) - 1 + chain.priors.pseudo_count
    return -0.5 * (sum_log_shapes + count * log(total))


@kernel
def _sum_up(chain: Chain, line: Line) -> tuple[Lanes, Lanes]:
    """Sum square / shape and log shape, over the pseudo-residual and the errors."""
    n = len(chain.power)
    blocks_start = 1 + (n - 1) % _BLOCK
    total, shapes = splat(0.0), empty_product()
    for i in range(blocks_start):
        square, shape = _term(chain, line, i)
        total += square / shape
        if i > 0:
            shapes = multiply(shapes, shape)
    for i in range(blocks_start, n, _BLOCK):
        # Over a common denominator a block takes one division, and yields its product too.
        numerator, denominator = _add_fractions(
            _add_fractions(_term(chain, line, i), _term(chain, line, i + 1)),
            _add_fractions(_term(chain, line, i + 2), _term(chain, line, i + 3)),
        )
        total += numerator / denominator
        shapes = multiply(shapes, denominator)
    return total, log_of(shapes) + chain.priors.pseudo_count * log(_term(chain, line, 0)[1])


@inline
def _term(chain: Chain, line: Line, i: int) -> tuple[Lanes, Lanes]:
    return chain.square[i], line[0] + line[1] * chain.power[i]


@inline
def _add_fractions(a: tuple[Lanes, Lanes], b: tuple[Lanes, Lanes]) -> tuple[Lanes, Lanes]:
    return a[0] * b[1] + b[0] * a[1], a[1] * b[1]
