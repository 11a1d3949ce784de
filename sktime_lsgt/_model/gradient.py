"""The gradient of the negative log-likelihood, by one backward pass through a track.

`d_x` is the derivative by x. Each function undoes one part of a step, last part first. The floors
that keep the states positive are ignored: they seldom act, and the Metropolis–Hastings test
answers for a rough gradient.
"""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.likelihood import Track
from sktime_lsgt._model.parameters import Parameters, new_parameters
from sktime_lsgt._model.states import States
from sktime_lsgt._model.structure import Model, Structure
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import absolute, exp
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Record, Rows


class Gradient(Record):
    """Derivatives by the parameters that the gradient step moves, and by the running states."""

    p: Parameters
    states: States


def new_gradient(structure: Structure) -> Gradient:
    """Allocate a gradient."""
    return Gradient(p=new_parameters(structure), states=st.new_states(structure.n_slots))


@kernel
def backpropagate(model: Model, p: Parameters, track: Track, d: Gradient) -> None:
    """Differentiate the negative log-likelihood in O(T)."""
    for values in d.p.scalars, d.p.zeta, d.p.effects:
        _clear(values)
    for values in d.states.scalars, d.states.seasons, d.states.slot_excess:
        _clear(values)
    if model.counts:
        _through_counts(model, p, track, d)
    else:
        _through_errors(model, p, track, d)
    for k in range(model.n_regressors, len(p.effects)):
        d_effect = splat(0.0)
        for entry in range(model.basis_start[k], model.basis_start[k + 1]):
            d_effect += model.basis_weight[entry] * d.states.seasons[model.basis_slot[entry]]
        d.p.effects[k] = d_effect


@inline
def _through_counts(model: Model, p: Parameters, track: Track, d: Gradient) -> None:
    """Undo the whole pass over some counts."""
    anchor, pull, d_level, d_pull = exp(p.log_anchor), p.alpha * p.reversion, splat(0.0), splat(0.0)
    for i in range(len(model.value) - 1, 0, -1):
        gap, y, factor, level = model.gap[i], model.value[i], track.factor[i], track.level[i - 1]
        gain = st.level_gain(p, gap)
        smoothed = st.smoothed_count(level, gain, y, factor)
        d_pull += d_level * (anchor - smoothed)
        d.p.log_anchor += d_level * pull * anchor
        d_sum = d_level * (1.0 - pull) * (1.0 / st.exposure(gain, factor))
        d_gain = d_sum * (y - level - smoothed * (factor - 1.0))
        d.p.alpha += _through_gain(p, d_gain, gap)
        d_log_b = -track.by_log_dispersion[i]
        d.p.log_dispersion += d_log_b
        d.p.dispersion_power += d_log_b * (track.log_mean[i] - p.log_anchor)
        d_log_mean = d_log_b * p.dispersion_power - track.by_log_mean[i]
        d_level = d_sum * (1.0 - gain) + d_log_mean / level
        _spread(model, d, i, d_log_mean - d_sum * smoothed * gain * factor)
    d.p.log_anchor -= d.p.log_dispersion * p.dispersion_power
    d.p.alpha += d_pull * p.reversion
    d.p.reversion, d.p.l1 = d_pull * p.alpha, d_level * track.level[0]
    for j in range(model.n_periods):  # Undo the rescaling to a mean of one.
        start, stop, total = model.first_slot[j], model.first_slot[j + 1], splat(0.0)
        for slot in range(start, stop):
            total += d.states.seasons[slot]
        for slot in range(start, stop):
            d.states.seasons[slot] -= total / (stop - start) * exp(track.states.seasons[slot])


@inline
def _through_errors(model: Model, p: Parameters, track: Track, d: Gradient) -> None:
    """Undo the whole pass over values with Student-t errors."""
    d_log_level, evening = splat(0.0), eq.evening(p)
    for i in range(len(model.value) - 1, 0, -1):
        d_left = _through_seasons(model, p, track, d, i, d_log_level)
        d_adjusted = _through_advance(model, p, track, d, i, d_left)
        d_residual, d_log_variance, d_log_level = _through_forecast(model, p, track, d, i, evening)
        d_log_factor = 1.0 - (d_adjusted + d_residual) * track.adjusted[i]
        if not model.errors_scale_with_season:
            d_log_factor -= 2.0 * d_log_variance
        _spread(model, d, i, d_log_factor)

    d_log_level += d.states.level * track.level[0]
    d.p.l1 = st.first_spread(model, p) * d_log_level
    d.p.alpha -= model.first_spread * p.l1 * d_log_level
    _spread(model, d, 0, -d_log_level)


@inline
def _through_seasons(
    model: Model, p: Parameters, track: Track, d: Gradient, i: int, d_log_level: Lanes
) -> Lanes:
    """Undo `advance_season`, and the level's log. Returns the derivative by the value left."""
    d_left = splat(0.0)
    for j in range(model.n_periods):
        k = i * model.n_periods + j
        slot, recurring = model.slot[k], track.recurring[k]
        d.p.zeta[j] += d.states.seasons[slot] * track.surprise[k]
        d_surprise = d.states.seasons[slot] * p.zeta[j]
        d_value = d_surprise / (track.left[i] + recurring)
        d_left += d_value
        d_log_level -= d_surprise
        d_before = splat(0.0)
        if not st.is_nothing(track.excess[i]):
            d_now, d_before = _through_confirmation(track.excess[i], recurring, d_value)
            d.states.excess += d.states.slot_excess[slot] + d_now
        d.states.slot_excess[slot] = d_before
    d.states.level += d_log_level / track.level[i]
    return d_left


@inline
def _through_advance(
    model: Model, p: Parameters, track: Track, d: Gradient, i: int, d_left: Lanes
) -> Lanes:
    """Undo `advance`. Returns the derivative by the adjusted value."""
    gap, error, d_level, d_local = model.gap[i], track.error[i], d.states.level, d.states.local
    gain, d_move = st.level_gain(p, gap), d_local * p.beta * eq.fade(gap)
    d.p.beta += d_local * (eq.fade(gap) * gain * error - track.local[i - 1])
    d.states.local = d_local * (1.0 - p.beta)
    d_centre = model.recent_rate[i] * d.states.centre
    d.states.centre -= d_centre
    d_centre = st.per_reach(p, d_centre, gap)
    d_error = d.states.error + d_move * gain + d_centre
    d_gain, d_adjusted = (d_move + d_level) * error, d_error + gain * d_level + d_left
    d.states.level = d_level * (1.0 - gain) - d_error
    d_log_reach = -d_centre * error

    if model.has_gauge:
        centre, reach = track.centre[i - 1], eq.reach(p, gap)
        deviation = track.adjusted[i] - st.expected_value(p, track.level[i - 1], centre, gap)
        size = absolute(deviation)
        d_recent = model.recent_rate[i] * d.states.size
        d_usual = model.usual_rate[i] * d.states.usual_size
        d.states.size -= d_recent
        d.states.usual_size -= d_usual
        d_size, d_excess = st.per_reach(p, d_recent + d_usual, gap), d.states.excess
        d_deviation, d.states.excess = where(deviation > 0.0, d_size, -d_size), splat(0.0)

        if not st.is_nothing(track.excess[i]):
            limit = reach * p.bound * track.size[i - 1]
            confirmed = st.confirmed_part(track.excess[i], track.excess[i - 1])
            d_carried, smoothed = d_level + d_left, 1.0 - p.step_share
            d.p.step_share += confirmed * (d_carried * (1.0 - gain) - d_error)
            d_gain += d_left * smoothed * confirmed
            d_confirmed = d_carried * st.confirmed_gain(p, gain) + d_error * smoothed
            d_now, d.states.excess = _through_confirmation(track.excess[i], confirmed, d_confirmed)
            d_excess += d_now - d_adjusted - d_deviation

            share = st.believed_share(deviation, limit)
            d_log_limit = where(size > limit, -2.0 * d_excess * share * deviation, 0.0)
            d_deviation += where(size > limit, d_excess * (1.0 + share), 0.0)
            d.p.bound += d_log_limit / p.bound
            d.states.size += d_log_limit / track.size[i - 1]
            d_log_reach += d_log_limit
            size = size * share
        d_log_reach -= d_size * size + d_deviation * reach * centre
        d.states.centre -= d_deviation * reach
        d.states.level -= d_deviation
        d_adjusted += d_deviation

    d.p.alpha += _through_gain(p, d_gain, gap)
    if gap != 0:
        d.p.alpha += st.per_reach(p, d_log_reach * gap, gap)
    return d_adjusted


@inline
def _through_gain(p: Parameters, d_gain: Lanes, gap: float) -> Lanes:
    """Undo `level_gain`. Returns the derivative by α."""
    return d_gain if gap == 0 else d_gain * (1.0 + gap) / (eq.reach(p, gap) * eq.reach(p, gap))


@inline
def _through_confirmation(
    excess: Lanes, confirmed: Lanes, d_confirmed: Lanes
) -> tuple[Lanes, Lanes]:
    """Pass a derivative on to whichever was the smaller: this excess, or the one before."""
    d_confirmed = where(absolute(confirmed) > 0.0, d_confirmed, 0.0)
    in_full = absolute(confirmed) >= absolute(excess)
    return where(in_full, d_confirmed, 0.0), where(in_full, 0.0, st.CONFIRMING * d_confirmed)


@inline
def _through_forecast(
    model: Model, p: Parameters, track: Track, d: Gradient, i: int, evening: tuple[Lanes, Lanes]
) -> tuple[Lanes, Lanes, Lanes]:
    """Undo the observation's term in the likelihood.

    Returns the derivatives by its residual, by its log variance and by the last log level.
    """
    gap, shape, local, size = model.gap[i], track.shape[i], track.local[i - 1], track.size[i - 1]
    factor = where(track.residual[i] > 0.0, evening[0], evening[1])
    error, variance = factor * track.residual[i], p.nu * p.chi2 * shape * track.stretch[i]
    d_error = (p.nu + 1.0) * error / (variance + error * error)
    d_residual, d_log_variance = d_error * factor, 0.5 - 0.5 * d_error * error

    d_global, d_local_term = -d_residual * track.global_weight[i], -d_residual * eq.reach(p, gap)
    d.p.gamma += d_global
    d.p.lambda_ += d_local_term * local
    d.p.ar -= d_residual * eq.fade(gap) * track.error[i - 1]
    d.states.level -= d_residual
    d.states.local += d_local_term * p.lambda_
    d.states.error = -d_residual * eq.fade(gap) * p.ar
    if model.has_gauge:
        d.p.skew += d_residual * (eq.OFFSET_PER_SKEW * size - absolute(error))
        unrest, usual_size = track.unrest[i], track.usual_size[i - 1]
        d_ratio = 2.0 * d_log_variance * p.kappa * unrest
        d_ratio /= eq.swell(p.kappa, unrest) * size * usual_size
        d.states.size += d_residual * eq.OFFSET_PER_SKEW * p.skew + d_ratio * usual_size
        d.states.usual_size -= d_ratio * size
    if gap != 0:
        d_trends = d_global * p.gamma + d_local_term * p.lambda_ * local
        d.p.alpha += d_trends * gap / eq.reach(p, gap)
        d.p.alpha += d_log_variance * 2.0 * p.alpha * gap / (1.0 + p.alpha * p.alpha * gap)
    level_share = 1.0 - p.phi * p.phi / shape
    d_log_level = d_global * p.gamma * p.rho + d_log_variance * 2.0 * p.tau * level_share
    return d_residual, d_log_variance, d_log_level


@inline
def _clear(values: Rows) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inline
def _spread(model: Model, d: Gradient, i: int, d_log_factor: Lanes) -> None:
    """Pass the derivative by step i's log factor on to the seasons and the coefficients."""
    for j in range(model.n_periods):
        d.states.seasons[model.slot[i * model.n_periods + j]] += d_log_factor
    for entry in range(model.x_start[i], model.x_start[i + 1]):
        d.p.effects[model.x_column[entry]] += model.x_value[entry] * d_log_factor
