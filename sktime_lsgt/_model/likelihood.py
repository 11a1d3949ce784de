"""The Student-t likelihood of a series, and its gradient by one backward pass.

Each pass is a loop of its own: short loops let the processor overlap successive steps.
"""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.structure import Model, Parameters
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import empty_product, exp, log, log_of, multiply
from sktime_lsgt._numerics.lanes import Lanes, splat
from sktime_lsgt._numerics.records import Record, Rows, rows


class Track(Record):
    """What the forward passes leave behind, with a row for each observation."""

    seasons: Rows  # The running table of log factors, a row for each slot.
    sum_log_factors: Lanes
    adjusted: Rows
    stretch: Rows
    surprise: Rows
    # The states after each observation.
    level: Rows
    log_level: Rows
    local: Rows
    # The forecast of each observation but the first, and its error.
    global_weight: Rows
    shape: Rows
    residual: Rows


def new_track(n_observations: int, n_slots: int) -> Track:
    """Allocate a track."""
    names = Track.__annotations__.keys() - {"seasons", "sum_log_factors"}
    return Track(
        seasons=rows(n_slots),
        sum_log_factors=0.0,
        **{name: rows(n_observations) for name in names},
    )


@kernel
def forward(model: Model, p: Parameters, track: Track) -> None:
    """Bring the track up to date with the parameters."""
    filter_states(model, p, track)
    _forecast_errors(model, p, track)


@kernel
def filter_states(model: Model, p: Parameters, track: Track) -> None:
    """Run the states through the observations, in runs within which no season comes back."""
    eq.start_seasons(model, p, track.seasons)
    level = model.value[0] * exp(-eq.log_factor(model, p, track.seasons, 0))
    local, inverse_factor, sum_log_factors = p.b1, splat(1.0), splat(0.0)
    track.level[0], track.log_level[0], track.local[0] = level, log(level), local
    for run in range(len(model.run_start) - 1):
        start, stop = model.run_start[run], model.run_start[run + 1]
        for i in range(start, stop):
            log_factor = eq.log_factor(model, p, track.seasons, i)
            if len(p.effects):
                inverse_factor = exp(-log_factor)
            sum_log_factors += log_factor
            track.adjusted[i] = model.value[i] * inverse_factor
            track.surprise[i] = model.log_value[i] - log_factor
            track.stretch[i] = eq.variance_stretch(model, p, inverse_factor, model.gap[i])
        for i in range(start, stop):
            level, local = eq.next_states(model, p, level, local, track.adjusted[i], model.gap[i])
            track.level[i], track.local[i] = level, local
        for i in range(start, stop):
            track.log_level[i] = log(track.level[i])
            track.surprise[i] -= track.log_level[i]
            eq.update_seasons(model, p, track.seasons, i, track.surprise[i])
    track.sum_log_factors = sum_log_factors


@inline
def _forecast_errors(model: Model, p: Parameters, track: Track) -> None:
    """Find each one-step error, and the shape of its variance, from the filtered states."""
    for i in range(1, len(model.value)):
        weight = eq.global_weight(p, track.log_level[i - 1], model.gap[i])
        local = eq.local_reach(model, p, model.gap[i]) * track.local[i - 1]
        change = track.adjusted[i] - track.level[i - 1]
        track.global_weight[i] = weight
        track.residual[i] = change - p.gamma * weight - p.lambda_ * local
    for i in range(1, len(model.value)):
        track.shape[i] = eq.variance_shape(p.phi, exp(2.0 * p.tau * track.log_level[i - 1]))


@kernel
def negative_log_likelihood(p: Parameters, track: Track) -> Lanes:
    """Sum the errors' Student-t terms, less a constant that depends on ν alone."""
    variances, kernels = empty_product(), empty_product()
    for i in range(1, len(track.residual)):
        variance = p.nu * p.chi2 * track.shape[i] * track.stretch[i]
        variances = multiply(variances, variance)
        kernels = multiply(kernels, variance + track.residual[i] * track.residual[i])
    log_kernels = log_of(kernels)
    return 0.5 * (p.nu * (log_kernels - log_of(variances)) + log_kernels) + track.sum_log_factors


class Gradient(Record):
    """Derivatives of the negative log-likelihood."""

    alpha: Lanes
    beta: Lanes
    gamma: Lanes
    lambda_: Lanes
    zeta: Rows
    effects: Rows
    seasons: Rows  # By the running table of log factors.


def new_gradient(p: Parameters, track: Track) -> Gradient:
    """Allocate a gradient."""
    return Gradient(
        alpha=0.0,
        beta=0.0,
        gamma=0.0,
        lambda_=0.0,
        zeta=rows(len(p.zeta)),
        effects=rows(len(p.effects)),
        seasons=rows(len(track.seasons)),
    )


@kernel
def backpropagate(model: Model, p: Parameters, track: Track, gradient: Gradient) -> None:
    """Differentiate the negative log-likelihood in O(T). `d_x` is the derivative by x."""
    _clear(gradient.zeta)
    _clear(gradient.effects)
    _clear(gradient.seasons)
    d_alpha = d_beta = d_gamma = d_lambda = d_level = d_log_level = d_local = splat(0.0)
    for i in range(len(model.value) - 1, 0, -1):
        gap, local = model.gap[i], track.local[i - 1]
        change = track.adjusted[i] - track.level[i - 1]

        # Back through the update of the seasons.
        d_surprise = splat(0.0)
        for j in range(model.n_periods):
            d_season = gradient.seasons[model.slot[i * model.n_periods + j]]
            d_surprise += p.zeta[j] * d_season
            gradient.zeta[j] += track.surprise[i] * d_season
        d_level += (d_log_level - d_surprise) / track.level[i]

        # Back through the update of the level and the local term.
        gain, d_move, d_change = eq.level_gain(p, gap), d_level, splat(0.0)
        if model.has_local_trend:
            d_slope = d_local * (1.0 / (1.0 + gap))
            d_beta += d_slope * gain * change - d_local * local
            d_move += p.beta * d_slope
            d_local *= 1.0 - p.beta
        else:
            d_change, d_local = d_local, splat(0.0)
        d_change += gain * d_move

        # Back through the observation's term in the likelihood.
        residual, shape = track.residual[i], track.shape[i]
        variance = p.nu * p.chi2 * shape * track.stretch[i]
        d_residual = (p.nu + 1.0) * residual / (variance + residual * residual)
        d_log_variance = 0.5 - 0.5 * d_residual * residual
        d_global = -d_residual * track.global_weight[i]
        d_local_term = -d_residual * eq.local_reach(model, p, gap)
        d_gamma += d_global
        d_lambda += d_local_term * local
        d_local += d_local_term * p.lambda_
        level_share = 1.0 - p.phi * p.phi / shape
        d_log_level = d_global * p.gamma * p.rho + d_log_variance * 2.0 * p.tau * level_share
        d_change += d_residual
        d_level -= d_change

        if gap == 0:
            d_alpha += d_move * change
        else:
            reach = eq.reach(p, gap)
            d_trend = d_global * p.gamma
            if model.has_local_trend:
                d_trend += d_local_term * p.lambda_ * local
            d_alpha += (d_move * change * (1.0 + gap) / reach + d_trend * gap) / reach
            d_alpha += d_log_variance * 2.0 * p.alpha * gap / (1.0 + p.alpha * p.alpha * gap)

        d_log_factor = 1.0 - d_surprise - d_change * track.adjusted[i]
        if not model.errors_scale_with_season:
            d_log_factor -= 2.0 * d_log_variance
        _spread(model, gradient, i, d_log_factor)

    _spread(model, gradient, 0, -(d_level * track.level[0] + d_log_level))
    for k in range(model.n_regressors, len(p.effects)):
        d_effect = splat(0.0)
        for entry in range(model.basis_start[k], model.basis_start[k + 1]):
            d_effect += model.basis_weight[entry] * gradient.seasons[model.basis_slot[entry]]
        gradient.effects[k] = d_effect
    gradient.alpha, gradient.beta = d_alpha, d_beta
    gradient.gamma, gradient.lambda_ = d_gamma, d_lambda


@inline
def _clear(values: Rows) -> None:
    for i in range(len(values)):
        values[i] = 0.0


@inline
def _spread(model: Model, gradient: Gradient, i: int, d_log_factor: Lanes) -> None:
    """Pass the derivative by step i's log factor on to the seasons and the coefficients."""
    for j in range(model.n_periods):
        gradient.seasons[model.slot[i * model.n_periods + j]] += d_log_factor
    for k in range(model.n_regressors):
        gradient.effects[k] += model.x[i * model.n_regressors + k] * d_log_factor
