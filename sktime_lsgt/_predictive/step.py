"""One step of a path: its error, its forecast, and the move of its states."""

import math
from typing import NamedTuple

from sktime_lsgt._model import counts
from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.priors import HALF_SLACK
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import absolute, clip, exp, log, maximum, minimum, pick
from sktime_lsgt._numerics.lanes import Lanes, everywhere, splat, sqrt, where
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

_LOGISTIC_SLOPE = 1.7  # With it, the logistic curve is within 0.01 of the normal distribution.


class Chance(NamedTuple):
    """What decides the errors of a pair of paths at one step."""

    student: Lanes  # A symmetric error.
    crossed: Lanes  # Its size if it is to cross to the longer side, or else zero.
    rank: Lanes  # Between 0 and 1 among the series' own errors, or above 1 to take Student's.


class Error(NamedTuple):
    """One path's error, in scales."""

    shown: Lanes  # In its value, about the mode.
    taken: Lanes  # By its states, with a mean of zero.
    limit: Lanes  # The working value of zero or of a bound, if the error once led there. Or NaN.
    is_own: Lanes


@kernel
def draw_chance(walk: Walk) -> Chance:
    """Draw a step's chance."""
    student, other_size = variates.student_t_and_size(walk.stream, walk.p.nu)
    crossed = splat(0.0)
    if walk.model.tracks_scale:
        crossed = where(variates.uniform(walk.stream) < absolute(walk.p.skew), other_size, 0.0)
    return Chance(student, crossed, _draw_rank(walk))


@inline
def given_chance(walk: Walk, z: Lanes) -> Chance:
    """Give a chance whose errors rise with a normal score."""
    rank = where(_draw_rank(walk) < 1.0, 1.0 / (1.0 + exp(-_LOGISTIC_SLOPE * z)), 2.0)
    return Chance(_to_student(walk.p.nu, z), splat(0.0), rank)


@inline
def _draw_rank(walk: Walk) -> Lanes:
    return variates.uniform(walk.stream) / walk.own_share if walk.own_share else splat(2.0)


@inline
def innovation(walk: Walk, i: int, entry: int) -> Lanes:
    """Give the innovation of step i, which lies ahead."""
    return walk.innovations[(i - walk.n_known) * walk.trace.length + entry]


@inline
def _to_student(nu: Lanes, z: Lanes) -> Lanes:
    """Map a normal score to about the same quantile of Student's t (Wallace, 1959)."""
    widened = z * (8.0 * nu + 3.0) / (8.0 * nu + 1.0)
    size = sqrt(nu * maximum(exp(widened * widened / nu) - 1.0, 0.0))
    return where(z < 0.0, -size, size)


@kernel
def to_error(walk: Walk, chance: Chance, is_mirror: int) -> Error:
    """Give one path of a pair its error. The longer side holds more of the mass, so some cross."""
    p, (even, crossed, rank) = walk.p, chance
    even, is_own = -even if is_mirror else even, rank < 1.0
    crosses = (crossed > 0.0) & (p.skew * even < 0.0)
    shown = eq.skewed(p, where(crosses, where(even < 0.0, crossed, -crossed), even))
    if everywhere(rank >= 1.0):
        return Error(shown, even, splat(math.nan), splat(0.0))
    rank = 1.0 - rank if is_mirror else rank
    return Error(
        where(is_own, pick(walk.own_errors, rank), shown),
        where(is_own, pick(walk.own_taken, rank), even),
        where(is_own, pick(walk.own_limits, rank), math.nan),
        where(is_own, 1.0, 0.0),
    )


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
    walk: Walk, path: Path, i: int, lasting: Lanes, error: Error, column: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Report what is wanted of step i under an error.

    Returns the adjusted value, its mean and scale, and γ's weight in that mean.
    """
    model, p, states, gap = walk.model, walk.p, path.states, walk.model.gap[i]
    factor = exp(eq.log_factor(model, p, states.seasons, i))
    ahead = one_step(walk, path, i, 1.0 / factor)
    is_later = 1.0 if i > walk.first else 0.0  # The first value sets the level, with no trend.
    mean, scale = states.level + is_later * ahead.rise + lasting, sqrt(p.chi2 * ahead.variance)
    adjusted = clip(mean - ahead.offset + scale * error.shown, walk.floor, walk.ceiling)
    if walk.row[i] != UNWANTED:
        if walk.quantity == VALUE:
            # The forecast has moved since that error was made, so it would miss its limit.
            value = adjusted * factor
            value = where(absolute(value - error.limit) < scale * factor, error.limit, value)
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
