"""The model's equations, shared by fitting, in-sample prediction and simulation.

They are written for the adjusted value y / s, where s is the product of the seasonal factors and
the regression factor. After `gap` missing steps the states still stand at the last observation;
the forecast reaches across the gap, and the next update makes up for it.
"""

from sktime_lsgt._model.structure import Model, Parameters
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import clip, exp
from sktime_lsgt._numerics.lanes import Lanes, splat
from sktime_lsgt._numerics.records import Rows

# Keeps the states in floating-point range, whatever a proposal or a regressor holds.
_MAX_LOG_FACTOR = 30.0


@kernel
def start_seasons(model: Model, p: Parameters, seasons: Rows) -> None:
    """Fill the table of seasons with the initial log factors."""
    for slot in range(len(seasons)):
        seasons[slot] = 0.0
    for k in range(len(p.effects)):
        effect = p.effects[k]
        for entry in range(model.basis_start[k], model.basis_start[k + 1]):
            seasons[model.basis_slot[entry]] += model.basis_weight[entry] * effect


@inline
def log_seasonal(model: Model, seasons: Rows, i: int) -> Lanes:
    """Sum the log seasonal factors of step i."""
    total = splat(0.0)
    for j in range(model.n_periods):
        total += seasons[model.slot[i * model.n_periods + j]]
    return total


@inline
def log_regression(model: Model, p: Parameters, i: int) -> Lanes:
    """Compute x · b at step i."""
    total = splat(0.0)
    for k in range(model.n_regressors):
        total += model.x[i * model.n_regressors + k] * p.effects[k]
    return total


@inline
def log_factor(model: Model, p: Parameters, seasons: Rows, i: int) -> Lanes:
    """Compute log s at step i."""
    total = log_seasonal(model, seasons, i) + log_regression(model, p, i)
    return clip(total, -_MAX_LOG_FACTOR, _MAX_LOG_FACTOR)


@inline
def reach(p: Parameters, gap: float) -> Lanes:
    """Count the trend once for the step, and α times for each step that the level has missed."""
    return 1.0 + p.alpha * gap


@inline
def global_weight(p: Parameters, log_level: Lanes, gap: float) -> Lanes:
    """Compute what multiplies γ in the forecast: l^ρ."""
    return reach(p, gap) * exp(p.rho * log_level)


@inline
def local_reach(model: Model, p: Parameters, gap: float) -> Lanes:
    """Compute what multiplies λ b in the forecast. A trend adds up over a gap; an error fades."""
    return splat(1.0 / (1.0 + gap)) if model.autoregressive else reach(p, gap)


@inline
def variance_shape(phi: Lanes, level_power: Lanes) -> Lanes:
    """Compute φ² + (1 - φ)² l^2τ from l^2τ."""
    return phi * phi + (1.0 - phi) * (1.0 - phi) * level_power


@inline
def variance_stretch(model: Model, p: Parameters, inverse_factor: Lanes, gap: float) -> Lanes:
    """Compute the rest of the adjusted value's squared scale, beside χ² and the shape."""
    stretch = 1.0 + p.alpha * p.alpha * gap
    if model.errors_scale_with_season:
        return stretch
    return stretch * inverse_factor * inverse_factor


@inline
def level_gain(p: Parameters, gap: float) -> Lanes:
    """Give α, or after a gap the larger weight that keeps a straight line's lag unchanged."""
    return p.alpha if gap == 0 else p.alpha * (1.0 + gap) / reach(p, gap)


@inline
def next_states(
    model: Model, p: Parameters, level: Lanes, local: Lanes, adjusted: Lanes, gap: float
) -> tuple[Lanes, Lanes]:
    """Update the level and the local term: the local trend b, or else the last error."""
    gain = level_gain(p, gap)
    next_level = gain * adjusted + (1.0 - gain) * level
    if model.autoregressive:
        return next_level, adjusted - level
    return next_level, next_local_trend(p.beta, local, next_level - level, gap)


@inline
def next_local_trend(beta: Lanes, local: Lanes, level_change: Lanes, gap: float) -> Lanes:
    """Update b towards the level's change per step."""
    return beta * (1.0 / (1.0 + gap)) * level_change + (1.0 - beta) * local


@inline
def update_seasons(model: Model, p: Parameters, seasons: Rows, i: int, surprise: Lanes) -> None:
    """Move each log factor of step i by its ζ times `surprise`, which is log(y / (s l))."""
    for j in range(model.n_periods):
        seasons[model.slot[i * model.n_periods + j]] += p.zeta[j] * surprise
