"""The likelihood of a series: of skewed Student-t errors, or of counts.

Each pass is a loop of its own: short loops let the processor overlap successive steps.
"""

from sktime_lsgt._model import counts
from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.states import States
from sktime_lsgt._model.structure import Model
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import empty_product, exp, log, log_of, multiply
from sktime_lsgt._numerics.lanes import Lanes, splat
from sktime_lsgt._numerics.records import Record, Rows


class Track(Record):
    """What the forward passes leave behind, with a row for each observation."""

    sum_log_factors: Lanes
    states: States  # After the last observation.
    adjusted: Rows
    log_adjusted: Rows
    # The states after each observation.
    level: Rows
    log_level: Rows
    local: Rows
    error: Rows
    centre: Rows
    size: Rows
    usual_size: Rows
    excess: Rows
    # What each observation left for the seasons, and for each period what its season made of it.
    left: Rows
    surprise: Rows
    recurring: Rows
    # The forecast of each observation but the first, and its error.
    global_weight: Rows
    shape: Rows
    unrest: Rows
    stretch: Rows  # All of the squared scale but χ² and the shape.
    residual: Rows  # About the mode.
    # For counts, in place of all but the level: the forecast, and its log probability's slopes.
    factor: Rows
    log_mean: Rows
    dispersion: Rows
    by_log_mean: Rows
    by_log_dispersion: Rows


def new_track(n_observations: int, n_slots: int, n_periods: int) -> Track:
    """Allocate a track."""
    counts = dict.fromkeys(Track.__annotations__, n_observations)
    counts["surprise"] = counts["recurring"] = n_observations * n_periods
    return Track(**counts | {"states": st.new_states(n_slots)})


@kernel
def forward(model: Model, p: Parameters, track: Track) -> None:
    """Bring the track up to date with the parameters."""
    if model.counts:
        _follow_counts(model, p, track)
    else:
        filter_states(model, p, track)
        _forecast_errors(model, p, track)


@inline
def _follow_counts(model: Model, p: Parameters, track: Track) -> None:
    states = track.states
    st.start(model, p, states, 0)
    track.level[0] = states.level
    for i in range(1, len(model.value)):
        track.factor[i] = exp(eq.log_factor(model, p, states.seasons, i))
    for i in range(1, len(model.value)):
        st.advance_count(p, states, model.gap[i], model.value[i], track.factor[i])
        track.level[i] = states.level
    for i in range(1, len(model.value)):
        track.log_mean[i] = log(counts.mean(track.level[i - 1], track.factor[i]))
    for i in range(1, len(model.value)):
        track.dispersion[i] = counts.dispersion(p, track.log_mean[i])
    for i in range(1, len(model.value)):
        mean = counts.mean(track.level[i - 1], track.factor[i])
        slopes = counts.slopes(model.value[i], mean, track.dispersion[i])
        track.by_log_mean[i], track.by_log_dispersion[i] = slopes


@kernel
def filter_states(model: Model, p: Parameters, track: Track) -> None:
    """Run the states through the observations, in runs within which no season comes back."""
    states = track.states
    st.start(model, p, states, 0)
    _note_states(track, 0)
    track.log_level[0] = log(track.level[0])
    inverse_factor, sum_log_factors = splat(1.0), splat(0.0)
    for run in range(len(model.run_start) - 1):
        start, stop = model.run_start[run], model.run_start[run + 1]
        for i in range(start, stop):
            log_factor = eq.log_factor(model, p, states.seasons, i)
            if len(p.effects):
                inverse_factor = exp(-log_factor)
            sum_log_factors += log_factor
            track.adjusted[i] = model.value[i] * inverse_factor
            track.log_adjusted[i] = model.log_value[i] - log_factor
            track.stretch[i] = eq.variance_stretch(model, p, inverse_factor, model.gap[i])
        for i in range(start, stop):
            track.left[i] = st.advance(model, p, states, i, track.adjusted[i])
            _note_states(track, i)
        for i in range(start, stop):
            log_level = track.log_level[i] = log(track.level[i])
            left, excess, log_adjusted = track.left[i], track.excess[i], track.log_adjusted[i]
            for j in range(model.n_periods):
                k = i * model.n_periods + j
                track.surprise[k], track.recurring[k] = st.advance_season(
                    states, model.slot[k], p.zeta[j], left, excess, log_level, log_adjusted
                )
    track.sum_log_factors = sum_log_factors


@inline
def _note_states(track: Track, i: int) -> None:
    states = track.states
    track.level[i], track.local[i], track.error[i] = states.level, states.local, states.error
    track.centre[i], track.excess[i] = states.centre, states.excess
    track.size[i], track.usual_size[i] = states.size, states.usual_size


@inline
def _forecast_errors(model: Model, p: Parameters, track: Track) -> None:
    """Find each one-step error, and the parts of its variance, from the filtered states."""
    for i in range(1, len(model.value)):
        gap = model.gap[i]
        weight = track.global_weight[i] = eq.global_weight(p, track.log_level[i - 1], gap)
        terms = p.gamma * weight + eq.local_trend(p, track.local[i - 1], gap)
        terms += eq.autoregression(p, track.error[i - 1], gap)
        track.residual[i] = residual_without_terms(p, track, i) - terms
    for i in range(1, len(model.value)):
        track.shape[i] = eq.variance_shape(p.phi, exp(2.0 * p.tau * track.log_level[i - 1]))
        track.unrest[i] = eq.unrest(track.size[i - 1], track.usual_size[i - 1])
        track.stretch[i] *= eq.swell(p.kappa, track.unrest[i])


@inline
def residual_without_terms(p: Parameters, track: Track, i: int) -> Lanes:
    """Give the residual of step i if γ, λ and the AR weight were zero."""
    return track.adjusted[i] - track.level[i - 1] + eq.skew_offset(p, track.size[i - 1])


@kernel
def negative_log_likelihood(model: Model, p: Parameters, track: Track) -> Lanes:
    """Sum the observations' terms, less a constant that depends on ν or on the counts alone."""
    if model.counts:
        total = splat(0.0)
        for i in range(1, len(model.value)):
            mean = counts.mean(track.level[i - 1], track.factor[i])
            total -= counts.log_probability(model.value[i], mean, track.dispersion[i])
        return total
    variances, kernels, evening = empty_product(), empty_product(), eq.evening(p)
    for i in range(1, len(track.residual)):
        variance = p.nu * p.chi2 * track.shape[i] * track.stretch[i]
        error = eq.evened(track.residual[i], evening)
        variances = multiply(variances, variance)
        kernels = multiply(kernels, variance + error * error)
    log_kernels = log_of(kernels)
    return 0.5 * (p.nu * (log_kernels - log_of(variances)) + log_kernels) + track.sum_log_factors
