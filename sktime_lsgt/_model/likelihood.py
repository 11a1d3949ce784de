"""The likelihood of a series: of skewed Student-t errors, or of counts.

Each pass is a loop of its own: short loops let the processor overlap successive steps.
"""

from sktime_lsgt._model import counts
from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.outliers import OutlierWeights
from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.states import States
from sktime_lsgt._model.structure import Model, Structure
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import absolute, empty_product, exp, log, log_of, multiply
from sktime_lsgt._numerics.lanes import Lanes, splat
from sktime_lsgt._numerics.records import Record, Rows

_COUNT_ROWS = "factor", "log_mean", "dispersion", "by_log_mean", "by_log_dispersion"


class Track(Record):
    """What the forward passes leave behind, with a row for each observation."""

    sum_log_factors: Lanes
    outliers: OutlierWeights
    states: States  # The seasons after the last observation.
    adjusted: Rows
    # The states after each observation.
    level: Rows
    log_level: Rows
    anchor: Rows
    local: Rows
    error: Rows
    size: Rows
    usual_size: Rows
    surprise: Rows  # For each period, what its season made of the observation.
    deviation: Rows
    left: Rows  # What a value that is partly downweighted left for the seasons.
    # The forecast of each observation but the first, and its error.
    global_weight: Rows
    shape: Rows
    variance_ratio: Rows
    variance: Rows  # The squared scale over χ².
    residual: Rows  # About the mode.
    # For counts, in place of all but the level: the forecast, and its log probability's slopes.
    factor: Rows
    log_mean: Rows
    dispersion: Rows
    by_log_mean: Rows
    by_log_dispersion: Rows


def new_track(structure: Structure, outliers: OutlierWeights) -> Track:
    """Allocate the rows of the model's likelihood."""
    n, fields = len(outliers.excess), Track.__annotations__
    counts = {name: n * ((name in _COUNT_ROWS) == structure.counts) for name in fields}
    counts |= {"level": n, "surprise": n * structure.n_zetas}
    return Track(**counts | {"outliers": outliers, "states": st.new_states(structure.n_slots)})


@kernel
def forward(model: Model, p: Parameters, track: Track) -> None:
    """Bring the track up to date with the parameters."""
    if model.counts:
        _follow_counts(model, p, track)
    else:
        filter_states(model, p, track)
        forecast_errors(model, p, track)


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
    states, outliers, n_periods = track.states, track.outliers, model.n_periods
    st.start(model, p, states, 0)
    level, local, sum_log_factors = states.level, states.local, splat(0.0)
    track.level[0] = level
    track.log_level[0] = log(level)
    track.local[0] = local
    track.error[0] = 0.0
    anchor = track.anchor[0] = level
    running = states.centre, states.size, states.usual_size
    track.size[0], track.usual_size[0] = states.size, states.usual_size
    for run in range(len(model.run_start) - 1):
        start, stop = model.run_start[run], model.run_start[run + 1]
        for i in range(start, stop):
            if len(p.effects):
                log_factor = eq.log_factor(model, p, states.seasons, i)
                sum_log_factors += log_factor
                track.adjusted[i] = model.value[i] * exp(-log_factor)
                track.log_level[i] = model.log_value[i] - log_factor  # Until the level is known.
            else:
                track.adjusted[i] = model.value[i]
        for i in range(start, stop):
            gap, cleaned = model.gap[i], track.adjusted[i]
            gain, error, carried = st.level_gain(p, gap), cleaned - level, splat(0.0)
            deviation = track.deviation[i] = cleaned - st.expected_value(p, level, running[0], gap)
            excess = splat(0.0)
            if outliers.excess[i] != 0:
                excess = outliers.excess[i] * deviation
                confirmed = outliers.confirmed[i] * deviation
                cleaned, error, carried = st.downweight(p, gain, level, cleaned, excess, confirmed)
                track.left[i] = cleaned + carried
            level = track.level[i] = st.next_level(gain, level, cleaned, carried)
            local = track.local[i] = st.next_local_trend(p, local, error, gap)
            if model.has_anchor:
                anchor = track.anchor[i] = st.next_anchor(model, i, anchor, level)
            if model.tracks_scale:
                running = st.next_running(model, p, i, running, error, absolute(deviation - excess))
            track.error[i], track.size[i], track.usual_size[i] = error, running[1], running[2]
        for i in range(start, stop):
            log_value = track.log_level[i]
            log_level = track.log_level[i] = log(track.level[i])
            for j in range(n_periods):
                k = i * n_periods + j
                if outliers.excess[i] != 0:
                    log_value = log(track.left[i])
                    states.seasons[model.slot[k]] += log(seasonal_value(track, i, k)) - log_value
                surprise = track.surprise[k] = log_value - log_level
                states.seasons[model.slot[k]] += p.zeta[j] * surprise
    track.sum_log_factors = sum_log_factors


@inline
def seasonal_value(track: Track, i: int, k: int) -> Lanes:
    """Give what a season takes in of a value that is partly downweighted."""
    return st.seasonal_value(track.left[i], track.outliers.recurring[k] * track.deviation[i])


@kernel
def forecast_errors(model: Model, p: Parameters, track: Track) -> None:
    """Find each one-step error, and its variance, from the filtered states."""
    for i in range(1, len(model.value)):
        past = _past(track, i - 1)
        ahead = eq.one_step(model, p, past, i, inverse_factor(model, track, i))
        track.residual[i] = eq.residual(past, ahead, track.adjusted[i])
        track.global_weight[i], track.variance[i] = ahead.global_weight, ahead.variance
        track.shape[i], track.variance_ratio[i] = ahead.shape, ahead.variance_ratio


@inline
def _past(track: Track, i: int) -> eq.Past:
    levels = track.level[i], track.log_level[i], track.log_level[i], track.anchor[i]
    return eq.Past(*levels, track.local[i], track.error[i], track.size[i], track.usual_size[i])


@inline
def inverse_factor(model: Model, track: Track, i: int) -> Lanes:
    """Give 1 / s at step i."""
    return track.adjusted[i] * (1.0 / splat(model.value[i]))


@inline
def pull(model: Model, p: Parameters, track: Track, i: int) -> Lanes:
    """Give the anchor's pull on step i."""
    if not model.has_anchor:
        return splat(0.0)
    return eq.pull(p, track.anchor[i - 1], track.level[i - 1], model.gap[i])


@kernel
def negative_log_likelihood(model: Model, p: Parameters, track: Track) -> Lanes:
    """Sum the observations' terms, less a constant that depends on ν or on the counts alone."""
    if model.counts:
        total = splat(0.0)
        for i in range(1, len(model.value)):
            mean = counts.mean(track.level[i - 1], track.factor[i])
            total -= counts.log_probability(model.value[i], mean, track.dispersion[i])
        return total
    variances, tails, unskewing = empty_product(), empty_product(), eq.unskewing(p)
    for i in range(1, len(track.residual)):
        variance = p.nu * p.chi2 * track.variance[i]
        error = eq.unskewed(track.residual[i], unskewing)
        variances = multiply(variances, variance)
        tails = multiply(tails, 1.0 + error * error / variance)
    return eq.misfit(p, log_of(variances), log_of(tails)) + track.sum_log_factors
