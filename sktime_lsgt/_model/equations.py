"""The distribution of an observation given the states. Fitting and forecasting share this.

It is written for the adjusted value y / s, where s is the product of the seasonal factors and
the regression factor. After `gap` missing steps the states still stand at the last observation;
the forecast reaches across the gap, and the next update makes up for it.
"""

from typing import NamedTuple

from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.structure import Model
from sktime_lsgt._numerics.compile import inline
from sktime_lsgt._numerics.elementary import absolute, clip, exp
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Rows

# Keeps the states in floating-point range, whatever a proposal or a regressor holds.
MAX_LOG_FACTOR = 30.0
# The errors' mean lies 2k mean sizes above their mode. The running size is a little high, since it
# holds what the short-term terms foresee, so this was chosen on validation data.
OFFSET_PER_SKEW = 1.75


class Past(NamedTuple):
    """The states that a forecast reads. `States` says what they are."""

    level: Lanes
    log_level: Lanes
    log_level_of_scale: Lanes  # The same, unless a path has gone far above the data.
    anchor: Lanes
    local: Lanes
    error: Lanes
    size: Lanes
    usual_size: Lanes


class OneStep(NamedTuple):
    """A forecast. Its mean is the level plus `rise`, and its squared scale χ² times `variance`."""

    rise: Lanes
    offset: Lanes  # From the mode up to the mean.
    variance: Lanes
    # Parts of those, which the sampler and the components read.
    global_weight: Lanes
    shape: Lanes
    variance_ratio: Lanes


@inline
def one_step(model: Model, p: Parameters, past: Past, i: int, inverse_factor: Lanes) -> OneStep:
    """Forecast the adjusted value of step i."""
    gap, ratio = model.gap[i], past.size / past.usual_size
    shape = variance_shape(p.phi, exp(2.0 * p.tau * past.log_level_of_scale))
    variance = shape * inflation(model, p, ratio * ratio, inverse_factor, i)
    pulled = pull(p, past.anchor, past.level, gap) if model.has_anchor else splat(0.0)
    weight = global_weight(model, p, past.log_level, i)
    short_term = autoregression(p, past.error, gap) + local_trend(p, past.local, gap)
    # The short-term terms feed back the rest of the pull.
    rise = p.gamma * weight + short_term + slack(p.alpha, p.lambda_, p.ar) * pulled
    offset = p.skew * offset_per_skew(model, p, past.size, past.usual_size)
    return OneStep(rise, offset, variance, weight, shape, ratio * ratio)


@inline
def residual(past: Past, ahead: OneStep, adjusted: Lanes) -> Lanes:
    """Give a value's distance from the mode. The level comes off first, which spares digits."""
    return adjusted - past.level + ahead.offset - ahead.rise


@inline
def log_seasonal(model: Model, seasons: Rows, i: int) -> Lanes:
    """Sum the log seasonal factors of step i."""
    total = splat(0.0)
    for j in range(model.n_periods):
        total += seasons[model.slot[i * model.n_periods + j]]
    return total


@inline
def log_regression(model: Model, p: Parameters, i: int) -> Lanes:
    """Compute x · w at step i, within its limits."""
    total = splat(0.0)
    for entry in range(model.x_start[i], model.x_start[i + 1]):
        total += model.x_value[entry] * p.effects[model.x_column[entry]]
    return model.x_centre[i] + clip(total, model.x_limits[0], model.x_limits[1])


@inline
def log_factor(model: Model, p: Parameters, seasons: Rows, i: int) -> Lanes:
    """Compute log s at step i."""
    total = log_seasonal(model, seasons, i)
    if model.n_regressors:
        total += log_regression(model, p, i)
    return clip(total, -MAX_LOG_FACTOR, MAX_LOG_FACTOR)


@inline
def reach(p: Parameters, gap: int) -> Lanes:
    """Count the trend once for the step, and α times for each step that the level has missed."""
    return splat(1.0) if gap == 0 else 1.0 + p.alpha * gap


@inline
def global_weight(model: Model, p: Parameters, log_level: Lanes, i: int) -> Lanes:
    """Compute what multiplies γ in the forecast: f l^ρ."""
    return model.trend_share[i] * reach(p, model.gap[i]) * exp(p.rho * log_level)


@inline
def fade(gap: int) -> Lanes:
    """Discount the last error, or the level's last move, for the steps missed since."""
    return splat(1.0) if gap == 0 else 1.0 / splat(1 + gap)


@inline
def local_trend(p: Parameters, local: Lanes, gap: int) -> Lanes:
    """Compute the local trend's term in the forecast."""
    return p.lambda_ * reach(p, gap) * local


@inline
def autoregression(p: Parameters, error: Lanes, gap: int) -> Lanes:
    """Compute the last error's term in the forecast."""
    return p.ar * fade(gap) * error


@inline
def pull(p: Parameters, anchor: Lanes, level: Lanes, gap: int) -> Lanes:
    """Compute the anchor's pull. The level takes in α of it with each step."""
    return p.reversion * reach(p, gap) * (anchor - level)


@inline
def slack(alpha: Lanes, lambda_: Lanes, ar: Lanes) -> Lanes:
    """Give the share of a lasting error that the short-term terms do not feed back."""
    return 1.0 - ar - lambda_ * alpha


@inline
def variance_shape(phi: Lanes, level_power: Lanes) -> Lanes:
    """Compute φ² + (1 - φ)² l^2τ from l^2τ."""
    return phi * phi + (1.0 - phi) * (1.0 - phi) * level_power


@inline
def inflation(
    model: Model, p: Parameters, variance_ratio: Lanes, inverse_factor: Lanes, i: int
) -> Lanes:
    """Compute the rest of the squared scale beside χ² and the shape, given (a / ā)² and 1 / s."""
    rest = splat(model.x_inflation[i])
    if model.gap[i] != 0:
        rest *= 1.0 + p.alpha * p.alpha * model.gap[i]
    if not model.errors_scale_with_season:
        rest = rest * inverse_factor * inverse_factor
    return volatility(p.kappa, variance_ratio) * rest


@inline
def volatility(kappa: Lanes, variance_ratio: Lanes) -> Lanes:
    """Compute h, the factor on the squared scale that follows the recent errors."""
    return 1.0 - kappa + kappa * variance_ratio


@inline
def skewed(p: Parameters, error: Lanes) -> Lanes:
    """Multiply a symmetric error by 1 + k above the mode, and by 1 - k below it."""
    return error + p.skew * absolute(error)


@inline
def unskewing(p: Parameters) -> tuple[Lanes, Lanes]:
    """Give the factors that undo `skewed`, above the mode and below it."""
    return 1.0 / (1.0 + p.skew), 1.0 / (1.0 - p.skew)


@inline
def unskewed(residual: Lanes, factors: tuple[Lanes, Lanes]) -> Lanes:
    """Undo `skewed`, given the `unskewing` factors."""
    return residual * where(residual > 0.0, factors[0], factors[1])


@inline
def offset_per_skew(model: Model, p: Parameters, size: Lanes, usual_size: Lanes) -> Lanes:
    """Give the distance from the errors' mode up to their mean, for each unit of k.

    The sizes are the running ones, so it is free of χ², τ, φ and ν, and their steps hold. If it
    had to follow the recent size, a steady series would need a quick level to cancel that.
    """
    return OFFSET_PER_SKEW * (size + p.steadiness * (usual_size - size) - model.idle_size)


@inline
def misfit(p: Parameters, log_variances: Lanes, log_tails: Lanes) -> Lanes:
    """Give Student's negative log-likelihood from the sums of log ν σ² and log(1 + e² / ν σ²)."""
    return 0.5 * ((p.nu + 1.0) * log_tails + log_variances)
