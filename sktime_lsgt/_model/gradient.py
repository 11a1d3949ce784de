"""The gradient of the negative log-likelihood, by one backward pass through a track.

`d_x` is the derivative by x. Each function undoes one part of a step, last part first. The floors
that keep the states positive are ignored: they seldom act, and the Metropolis–Hastings test
answers for a rough gradient.
"""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.likelihood import Track, seasonal_value
from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.structure import Model
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import absolute, exp
from sktime_lsgt._numerics.lanes import Lanes, splat, where
from sktime_lsgt._numerics.records import Record, Rows


class Gradient(Record):
    """Derivatives by the parameters that the gradient step moves, and by the running seasons."""

    p: Parameters
    seasons: Rows


@kernel
def backpropagate(model: Model, p: Parameters, track: Track, d: Gradient) -> None:
    """Differentiate the negative log-likelihood in O(T)."""
    _clear(d.p.scalars)
    for values in d.p.zeta, d.p.effects, d.seasons:
        _clear(values)
    if model.counts:
        _through_counts(model, p, track, d)
    else:
        _through_errors(model, p, track, d)
    for k in range(model.n_regressors, len(p.effects)):
        a = b = c = splat(0.0)  # Sums that take turns, so that none waits for its last addition.
        for entry in range(model.basis_start[k], model.basis_start[k + 1]):
            a, b, c = b, c, a + model.basis_weight[entry] * d.seasons[model.basis_slot[entry]]
        d.p.effects[k] = a + b + c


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
            total += d.seasons[slot]
        for slot in range(start, stop):
            d.seasons[slot] -= total / (stop - start) * exp(track.states.seasons[slot])


@inline
def _through_errors(model: Model, p: Parameters, track: Track, d: Gradient) -> None:
    """Undo the whole pass over values with Student-t errors. Sums stay in variables, for speed."""
    unskewing, outliers = eq.unskewing(p), track.outliers
    d_level = d_log_level = d_local = d_error = d_centre = d_size = d_usual = splat(0.0)
    d_anchor, d_pull = splat(0.0), splat(0.0)
    slack = eq.slack(p.alpha, p.lambda_, p.ar)
    pull = slack * p.reversion
    d_alpha = d_beta = d_gamma = d_lambda = d_ar = d_skew = d_steadiness = splat(0.0)
    for i in range(len(model.value) - 1, 0, -1):
        gap, error, local = model.gap[i], track.error[i], track.local[i - 1]
        gain, fade, reach = st.level_gain(p, gap), eq.fade(gap), eq.reach(p, gap)

        # The updates of the seasons, the local trend and the level.
        d_surprises = _through_seasons(model, p, track, d, i)
        d_level += (d_log_level - d_surprises) / track.level[i]
        if model.has_anchor:
            d_level += model.anchor_rate[i] * d_anchor
        d_move = d_level + d_local * p.beta * fade
        d_beta += d_local * (fade * gain * error - local)
        d_gain, d_error = d_move * error, d_error + d_move * gain
        d_deviation = d_left = splat(0.0)
        if model.tracks_scale:
            recent, usual = splat(model.recent_rate[i]), splat(model.usual_rate[i])
            deviation = track.deviation[i]
            d_own_centre = st.per_reach(p, recent * d_centre, gap)
            d_own_size = st.per_reach(p, recent * d_size + usual * d_usual, gap)
            d_centre, d_size = (1.0 - recent) * d_centre, (1.0 - recent) * d_size
            d_usual, d_error = (1.0 - usual) * d_usual, d_error + d_own_centre
            d_deviation = where(deviation > 0.0, d_own_size, -d_own_size) * (
                1.0 - splat(outliers.excess[i])
            )
            d_log_reach = -d_own_centre * error - d_deviation * deviation
            if outliers.excess[i] != 0:
                d_left, d_excess, d_more_gain = _through_downweighting(
                    model, p, track, d, i, d_level, d_error
                )
                d_deviation = d_deviation + d_excess
                d_gain = d_gain + d_more_gain
                d_surprises = splat(0.0)
            d_centre -= d_deviation * reach
            if gap != 0:
                d_log_reach -= d_deviation * (track.adjusted[i] - track.level[i - 1] - deviation)
                d_alpha += d_log_reach * gap / reach
        d_error += d_deviation
        d_adjusted = d_error + d_left
        d_alpha += _through_gain(p, d_gain, gap)

        # The observation's own term.
        factor = where(track.residual[i] > 0.0, unskewing[0], unskewing[1])
        even, variance = factor * track.residual[i], p.nu * p.chi2 * track.variance[i]
        d_even = (p.nu + 1.0) * even / (variance + even * even)
        d_residual, d_log_variance = d_even * factor, 0.5 - 0.5 * d_even * even
        d_global, d_local_term = d_residual * track.global_weight[i], d_residual * reach
        d_gamma -= d_global
        d_lambda -= d_local_term * local
        d_ar -= d_residual * fade * track.error[i - 1]
        if model.tracks_scale:
            size = track.size[i - 1]
            usual_size = track.usual_size[i - 1]
            variance_ratio = track.variance_ratio[i]
            d_skew += d_residual * (eq.offset_per_skew(model, p, size, usual_size) - absolute(even))
            d_offset = d_residual * eq.OFFSET_PER_SKEW * p.skew
            d_steadiness += d_offset * (usual_size - size)
            d_ratio = 2.0 * d_log_variance * p.kappa * variance_ratio
            d_ratio /= eq.volatility(p.kappa, variance_ratio) * size * usual_size
            d_size += d_offset * (1.0 - p.steadiness) + d_ratio * usual_size
            d_usual += d_offset * p.steadiness - d_ratio * size
        if gap != 0:
            d_alpha -= (d_global * p.gamma + d_local_term * p.lambda_ * local) * gap / reach
            d_alpha += d_log_variance * 2.0 * p.alpha * gap / (1.0 + p.alpha * p.alpha * gap)

        # On to the states before it, and its factor.
        d_level -= d_error + d_residual
        if model.has_anchor:
            distance, d_distance = track.anchor[i - 1] - track.level[i - 1], -d_local_term * pull
            d_pull -= d_local_term * distance
            d_level -= d_distance
            d_anchor = d_anchor - d_anchor * model.anchor_rate[i] + d_distance
            if gap != 0:
                d_alpha += d_distance * distance * gap / reach
        d_local = d_local * (1.0 - p.beta) - d_local_term * p.lambda_
        d_error = -d_residual * fade * p.ar
        level_share = 1.0 - p.phi * p.phi / track.shape[i]
        d_log_level = d_log_variance * 2.0 * p.tau * level_share - d_global * p.gamma * p.rho
        d_log_factor = 1.0 - (d_adjusted + d_residual) * track.adjusted[i] - d_surprises
        if not model.errors_scale_with_season:
            d_log_factor -= 2.0 * d_log_variance
        _spread(model, d, i, d_log_factor)

    d_log_level += (d_level + d_anchor) * track.level[0]
    d.p.l1 = st.first_spread(model, p) * d_log_level
    d.p.alpha, d.p.beta = d_alpha - model.first_spread * p.l1 * d_log_level, d_beta
    d.p.gamma, d.p.lambda_, d.p.ar, d.p.skew = d_gamma, d_lambda, d_ar, d_skew
    d.p.steadiness = d_steadiness
    d.p.reversion, d_slack = d_pull * slack, d_pull * p.reversion
    d.p.alpha -= d_slack * p.lambda_
    d.p.lambda_ -= d_slack * p.alpha
    d.p.ar -= d_slack
    _spread(model, d, 0, -d_log_level)


@inline
def _through_seasons(model: Model, p: Parameters, track: Track, d: Gradient, i: int) -> Lanes:
    """Undo the seasons' updates. Returns the sum of the derivatives by their surprises."""
    total = splat(0.0)
    for j in range(model.n_periods):
        k = i * model.n_periods + j
        d_season = d.seasons[model.slot[k]]
        d.p.zeta[j] += d_season * track.surprise[k]
        total += d_season * p.zeta[j]
    return total


@inline
def _through_downweighting(
    model: Model, p: Parameters, track: Track, d: Gradient, i: int, d_level: Lanes, d_error: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Undo `downweight`. Returns derivatives by the value left, the deviation and the gain."""
    outliers, gain = track.outliers, st.level_gain(p, model.gap[i])
    d_left = d_deviation = splat(0.0)
    for j in range(model.n_periods):
        k = i * model.n_periods + j
        d_value = d.seasons[model.slot[k]] / seasonal_value(track, i, k)
        d_left += d_value - d.seasons[model.slot[k]] * (1.0 - p.zeta[j]) / track.left[i]
        d_deviation += outliers.recurring[k] * d_value
    confirmed, smoothed = outliers.confirmed[i] * track.deviation[i], 1.0 - p.step_share
    d.p.step_share += confirmed * (d_level - d_error + d_left * (1.0 - gain))
    d_confirmed = d_level * p.step_share + d_error * smoothed + d_left * st.confirmed_gain(p, gain)
    d_deviation += outliers.confirmed[i] * d_confirmed - outliers.excess[i] * (d_error + d_left)
    return d_left, d_deviation, d_left * smoothed * confirmed


@inline
def _through_gain(p: Parameters, d_gain: Lanes, gap: int) -> Lanes:
    """Undo `level_gain`. Returns the derivative by α."""
    return d_gain if gap == 0 else d_gain * (1.0 + gap) / (eq.reach(p, gap) * eq.reach(p, gap))


@inline
def _clear(values: Rows) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inline
def _spread(model: Model, d: Gradient, i: int, d_log_factor: Lanes) -> None:
    """Pass the derivative by step i's log factor on to the seasons and the coefficients."""
    for j in range(model.n_periods):
        d.seasons[model.slot[i * model.n_periods + j]] += d_log_factor
    if model.n_regressors:
        for entry in range(model.x_start[i], model.x_start[i + 1]):
            d.p.effects[model.x_column[entry]] += model.x_value[entry] * d_log_factor
