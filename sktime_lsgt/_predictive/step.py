"""One step of a path: its error, its forecast, and the move of its states."""

from sktime_lsgt._model import counts
from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.priors import HALF_SLACK
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import absolute, clip, exp, log, maximum, minimum
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._predictive.records import (
    EVERY,
    GLOBAL_TREND,
    LOCAL_TREND,
    SEASONAL,
    SLOPE,
    UNWANTED,
    VALUE,
    Path,
    Walk,
)


@kernel
def draw_error(walk: Walk) -> tuple[Lanes, Lanes]:
    """Draw a symmetric error, and its size if it is to cross to the longer side, or else zero."""
    error, other_size = variates.student_t_and_size(walk.stream, walk.p.nu)
    if not walk.model.tracks_scale:
        return error, splat(0.0)
    return error, where(variates.uniform(walk.stream) < absolute(walk.p.skew), other_size, 0.0)


@inline
def innovation(walk: Walk, i: int, entry: int) -> Lanes:
    """Give the innovation of step i, which lies ahead."""
    return walk.innovations[(i - walk.n_known) * walk.trace.length + entry]


@inline
def to_student(nu: Lanes, z: Lanes) -> Lanes:
    """Map a normal score to about the same quantile of Student's t (Wallace, 1959)."""
    widened = z * (8.0 * nu + 3.0) / (8.0 * nu + 1.0)
    size = sqrt(nu * maximum(exp(widened * widened / nu) - 1.0, 0.0))
    return where(z < 0.0, -size, size)


@inline
def with_skew(p: Parameters, error: Lanes, crossed: Lanes) -> Lanes:
    """Skew a symmetric error. The longer side holds more of the mass, so some errors cross."""
    crosses = (crossed > 0.0) & (p.skew * error < 0.0)
    return eq.skewed(p, where(crosses, where(error < 0.0, crossed, -crossed), error))


@kernel
def advance(walk: Walk, path: Path, i: int, adjusted: Lanes) -> None:
    """Move a path past the adjusted value of step i."""
    model, p, states = walk.model, walk.p, path.states
    left = st.advance(model, p, states, i, adjusted)
    path.log_level = log(states.level)
    log_adjusted = log(adjusted) if model.n_periods else path.log_level
    for j in range(model.n_periods):
        slot = model.slot[i * model.n_periods + j]
        move = st.advance_season(model, states, slot, p.zeta[j], left, path.log_level, log_adjusted)
        if walk.season in (EVERY, j):
            path.drift += move * (1.0 / (model.first_slot[j + 1] - model.first_slot[j]))


@kernel
def predict(
    walk: Walk, path: Path, i: int, lasting: Lanes, error: Lanes, column: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Report what is wanted of step i under a standardised error.

    Returns the adjusted value, its mean and scale, and γ's weight in that mean.
    """
    model, p, states, gap = walk.model, walk.p, path.states, walk.model.gap[i]
    factor = exp(eq.log_factor(model, p, states.seasons, i))
    ahead = one_step(walk, path, i, 1.0 / factor)
    is_later = 1.0 if i > walk.first else 0.0  # The first value sets the level, with no trend.
    mean, scale = states.level + is_later * ahead.rise + lasting, sqrt(p.chi2 * ahead.variance)
    adjusted = clip(mean - ahead.offset + scale * error, walk.floor, walk.ceiling)
    if walk.row[i] != UNWANTED:
        if walk.quantity == VALUE:
            value = adjusted * factor
        elif walk.quantity >= SEASONAL:
            value = _factor(walk, path, i)
        elif walk.quantity == SLOPE:
            value = _slope(walk) * ahead.global_weight * exp(path.drift)
        elif walk.quantity == GLOBAL_TREND:
            value = is_later * p.gamma * ahead.global_weight * exp(path.drift)
        elif walk.quantity == LOCAL_TREND:
            value = is_later * eq.local_trend(p, states.local, gap) * exp(path.drift)
        else:
            value = eq.autoregression(p, states.error, gap) * exp(path.drift)
        report(walk, i, column, value)
    return adjusted, mean, scale, ahead.global_weight


@inline
def one_step(walk: Walk, path: Path, i: int, inverse_factor: Lanes) -> eq.OneStep:
    """Forecast step i of a path."""
    capped = minimum(path.log_level, path.peak + walk.headroom)
    past = st.past(path.states, path.log_level, capped)
    return eq.one_step(walk.model, walk.p, past, i, inverse_factor)


@inline
def surplus_gamma(walk: Walk) -> Lanes:
    """Give the part of γ that paths do not carry on."""
    return walk.surplus_trend * exp(-walk.p.rho * walk.log_mean_level)


@inline
def _slope(walk: Walk) -> Lanes:
    """Give γ times the share of a lasting error that the level and the seasons take in."""
    p, gain, first_slot = walk.p, walk.p.alpha, walk.model.first_slot
    for j in range(walk.model.n_periods):
        gain += p.zeta[j] * (1.0 - p.alpha) * (1.0 / (first_slot[j + 1] - first_slot[j]))
    slack = maximum(eq.slack(p.alpha, p.lambda_, p.ar), HALF_SLACK)
    return (
        (p.gamma - surplus_gamma(walk))
        * gain
        / (slack * (1.0 + p.alpha * p.reversion * walk.model.anchor_lag))
    )


@kernel
def predict_count(walk: Walk, path: Path, i: int, column: int) -> tuple[Lanes, Lanes]:
    """Report what is wanted of step i, and return its count and its factor.

    The level is linear in the counts. So unless counts are wanted, each one's mean stands in for
    it, and the later means are exact.
    """
    factor = exp(eq.log_factor(walk.model, walk.p, path.states.seasons, i))
    count = counts.mean(path.states.level, factor)
    if walk.quantity == VALUE:
        b = counts.dispersion(walk.p, log(count))
        if len(walk.innovations):  # A lognormal with the count's mean and variance has no ties.
            z = innovation(walk, i, column // 2) * (1.0 - 2.0 * (column % 2))
            variance = log(1.0 + (1.0 + b) / count)
            count *= exp(sqrt(variance) * z - 0.5 * variance)
        else:
            count = counts.draw(walk.stream, count, b)
    if walk.row[i] != UNWANTED:
        report(walk, i, column, count if walk.quantity < SEASONAL else _factor(walk, path, i))
    return count, factor


@inline
def _factor(walk: Walk, path: Path, i: int) -> Lanes:
    """Give the seasonal or the regression factor, whichever is wanted."""
    if walk.quantity == SEASONAL and walk.season != EVERY:
        slot = walk.model.slot[i * walk.model.n_periods + walk.season]
        return exp(path.states.seasons[slot] - path.drift)
    if walk.quantity == SEASONAL:
        return exp(eq.log_seasonal(walk.model, path.states.seasons, i) - path.drift)
    return exp(eq.log_regression(walk.model, walk.p, i))


@inline
def report(walk: Walk, i: int, column: int, value: Lanes) -> None:
    """Write a value of step i to the output."""
    walk.out[walk.row[i] * 2 * walk.trace.length + column] = value
