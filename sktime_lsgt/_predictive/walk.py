"""The compiled walk of draws through a series and on into the future."""

from sktime_lsgt._model import counts
from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.parameters import Parameters, Trace, load
from sktime_lsgt._model.states import States
from sktime_lsgt._model.structure import Model
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import entry_point, inline, kernel
from sktime_lsgt._numerics.elementary import absolute, clip, exp, log, maximum, minimum
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._numerics.records import Ints, Record, Rows
from sktime_lsgt._numerics.variates import Stream

# What a walk can report for a step: its value, a count's mean, a part of its forecast, or else what
# is known once it has been observed. The last is two sums over the series so far: of the global
# trend that was fitted, and in the twin's place, of the trend that the states took in.
VALUE, MEAN, GLOBAL_TREND, LOCAL_TREND, AUTOREGRESSION, SEASONAL, REGRESSION = range(7)
UPDATED_LEVEL, HELD_SHARE, TRENDS = range(7, 10)
UNWANTED = -1
# A last value that was held back may yet prove real. In this share of paths, some of it lasts.
_LASTING_CHANCE = 0.06
# How much of the errors' skew still reaches a path's states, for each further step ahead.
_SKEW_MEMORY = 0.9


class Path(Record):
    """Where one path in each lane stands."""

    log_level: Lanes
    held: Lanes  # What was held back of the last value.
    # The level's largest step in the data, and the size of the runner-up.
    largest_step: Lanes
    second_step: Lanes
    # The log factors start with a mean of zero, but soak up some of a trend. Components report
    # that drift as part of the level.
    drift: Lanes
    states: States


class Walk(Record):
    """The inputs, state and output of a walk. `model` has a step for every point in time.

    Paths come in twins, which share a draw and, but for the skew, opposite errors. That takes
    most of the Monte Carlo noise out of the median.
    """

    model: Model
    first: int  # The step of the first observation.
    n_known: int  # Steps up to the last observation. Values are simulated after them.
    periods: Ints
    # The part of the global trend at the mean level that paths do not carry on.
    false_trend: float
    log_mean_level: float
    floor: float
    ceiling: float
    trace: Trace
    is_fresh: Ints  # Zero for an entry that can start from the last one's history.
    seeds: Rows  # A stream for each entry of the trace.
    quantity: int
    row: Ints  # For each step, its row in the output, or UNWANTED.
    out: Rows  # Rows × trace entries × twins.
    p: Parameters
    stream: Stream
    origin: Path  # Where the history left off.
    path: Path
    twin: Path


@entry_point
def walk_draws(walk: Walk, start: int, stop: int) -> None:
    """Walk entries `start` to `stop` of the trace."""
    for entry in range(start, stop):
        load(walk.p, walk.trace, entry)
        if walk.is_fresh[entry]:
            _follow_history(walk, entry)
        _copy_path(walk.origin, walk.path)
        _copy_path(walk.origin, walk.twin)
        variates.reseed(walk.stream, walk.seeds, entry)
        if walk.model.counts:
            _simulate_counts(walk, entry)
        else:
            _simulate(walk, entry)


@inline
def _follow_history(walk: Walk, entry: int) -> None:
    model, p, path = walk.model, walk.p, walk.origin
    states = path.states
    st.start(model, p, states, walk.first)
    path.log_level, fitted, taken = log(states.level), splat(0.0), splat(0.0)
    path.drift = path.held = path.largest_step = path.second_step = none = splat(0.0)
    for i in range(walk.n_known):
        wanted = walk.row[i] != UNWANTED
        if wanted and walk.quantity < UPDATED_LEVEL:
            # The step's own stream makes its errors the same whichever other steps are wanted.
            variates.reseed(walk.stream, walk.seeds, entry)
            variates.branch(walk.stream, i + 1)
            if model.counts:
                _predict_count(walk, path, i, 2 * entry)
                _predict_count(walk, path, i, 2 * entry + 1)
            else:
                error, crossed = _draw_error(walk)
                _predict(walk, path, i, none, _with_skew(p, error, crossed), 2 * entry)
                _predict(walk, path, i, none, _with_skew(p, -error, crossed), 2 * entry + 1)
        held_share = none
        if i > walk.first and model.value[i] >= 0:
            log_factor, gap = eq.log_factor(model, p, states.seasons, i), model.gap[i]
            if model.counts:
                st.advance_count(p, states, gap, model.value[i], exp(log_factor))
            elif walk.quantity == TRENDS:
                trends = _advance_trends(walk, i, model.value[i] * exp(-log_factor))
                fitted, taken = fitted + trends[0], taken + trends[1]
            else:
                adjusted = model.value[i] * exp(-log_factor)
                deviation = adjusted - st.expected_value(p, states.level, states.centre, gap)
                _advance(walk, path, i, adjusted)
                if walk.quantity == HELD_SHARE:
                    held_share = where(absolute(path.held) > 0.0, path.held / deviation, 0.0)
        if wanted and walk.quantity == TRENDS:
            _report(walk, i, 2 * entry, fitted)
            _report(walk, i, 2 * entry + 1, taken)
        elif wanted and walk.quantity >= UPDATED_LEVEL:
            _report(walk, i, 2 * entry, held_share if walk.quantity == HELD_SHARE else states.level)


@inline
def _advance_trends(walk: Walk, i: int, adjusted: Lanes) -> tuple[Lanes, Lanes]:
    """Move the path past an observation, and return that step's part of the two `TRENDS`."""
    p, path, gap = walk.p, walk.origin, walk.model.gap[i]
    states, level = path.states, path.states.level
    fitted = p.gamma * eq.global_weight(p, path.log_level, gap)
    short_term = eq.local_trend(p, states.local, gap) + eq.autoregression(p, states.error, gap)
    # In noisy data the level and the seasons can drift far apart, and the trend scales with it.
    undrifted = exp(p.rho * path.drift)
    _advance(walk, path, i, adjusted)
    step = undrifted * ((states.level - level) / st.level_gain(p, gap) - states.error)
    last_break = _break(path)
    size, largest = absolute(step), absolute(path.largest_step)
    path.second_step = maximum(minimum(size, largest), path.second_step)
    path.largest_step = where(size > largest, step, path.largest_step)
    # Had the step come as errors, the short-term terms would have explained their share of it.
    unexplained = 1.0 - p.ar - p.lambda_ * p.alpha
    recurring_step = step - (_break(path) - last_break)
    return undrifted * fitted, undrifted * (states.error - short_term) + unexplained * recurring_step


@inline
def _break(path: Path) -> Lanes:
    """Give what is unique in the largest step. Only steps that recur are part of the trend."""
    return path.largest_step - clip(path.largest_step, -path.second_step, path.second_step)


@kernel
def _copy_path(source: Path, target: Path) -> None:
    target.log_level, target.drift, target.held = source.log_level, source.drift, source.held
    for k in range(len(source.states.scalars)):
        target.states.scalars[k] = source.states.scalars[k]
    for slot in range(len(source.states.seasons)):
        target.states.seasons[slot] = source.states.seasons[slot]
        target.states.slot_excess[slot] = source.states.slot_excess[slot]


@inline
def _simulate_counts(walk: Walk, entry: int) -> None:
    for i in range(walk.n_known, len(walk.row)):
        for side in range(2):
            each = walk.twin if side else walk.path
            count, factor = _predict_count(walk, each, i, 2 * entry + side)
            st.advance_count(walk.p, each.states, 0.0, count, factor)


@kernel
def _predict_count(walk: Walk, path: Path, i: int, column: int) -> tuple[Lanes, Lanes]:
    """Report what is wanted of step i, and return its count and its factor.

    The level is linear in the counts. So unless counts are wanted, each one's mean stands in for
    it, and the later means are exact.
    """
    factor = exp(eq.log_factor(walk.model, walk.p, path.states.seasons, i))
    count = counts.mean(path.states.level, factor)
    if walk.quantity == VALUE:
        count = counts.draw(walk.stream, count, counts.dispersion(walk.p, log(count)))
    if walk.row[i] != UNWANTED:
        _report(walk, i, column, count if walk.quantity < SEASONAL else _factor(walk, path, i))
    return count, factor


@inline
def _factor(walk: Walk, path: Path, i: int) -> Lanes:
    """Give the seasonal or the regression factor, whichever is wanted."""
    if walk.quantity == SEASONAL:
        return exp(eq.log_seasonal(walk.model, path.states.seasons, i) - path.drift)
    return exp(eq.log_regression(walk.model, walk.p, i))


@inline
def _simulate(walk: Walk, entry: int) -> None:
    p, path, twin = walk.p, walk.path, walk.twin
    false_gamma, memory = walk.false_trend * exp(-p.rho * walk.log_mean_level), 1.0
    held, chance = path.held, variates.uniform(walk.stream) if walk.model.holds_back else splat(0.5)
    for i in range(walk.n_known, len(walk.row)):
        error, crossed = _draw_error(walk)
        memory = memory * _SKEW_MEMORY if memory > 1e-30 else 0.0  # Denormal numbers are slow.
        for side in range(2):
            each, sign = (twin, -1.0) if side else (path, 1.0)
            skewed = _with_skew(p, sign * error, crossed)
            rank = 1.0 - chance if side else chance
            lasting = held * maximum(1.0 - rank / _LASTING_CHANCE, 0.0)
            value, mean, scale, weight = _predict(walk, each, i, lasting, skewed, 2 * entry + side)
            if walk.model.has_gauge:
                # The skew's offset is rough, and over many steps its bias would pass for a trend.
                steady = maximum(mean - false_gamma * weight, walk.floor) + sign * scale * error
                value = clip(memory * value + (1.0 - memory) * steady, walk.floor, walk.ceiling)
            # A path at the floor leaves its level and its season as they were.
            _advance(walk, each, i, where(value > walk.floor, value, each.states.level))
        held = splat(0.0)


@kernel
def _draw_error(walk: Walk) -> tuple[Lanes, Lanes]:
    """Draw a symmetric error, and its size if it is to cross to the longer side, or else zero."""
    error, other_size = variates.student_t_and_size(walk.stream, walk.p.nu)
    if not walk.model.has_gauge:
        return error, splat(0.0)
    return error, where(variates.uniform(walk.stream) < absolute(walk.p.skew), other_size, 0.0)


@inline
def _with_skew(p: Parameters, error: Lanes, crossed: Lanes) -> Lanes:
    """Skew a symmetric error. The longer side holds more of the mass, so some errors cross."""
    crosses = (crossed > 0.0) & (p.skew * error < 0.0)
    return eq.skewed(p, where(crosses, where(error < 0.0, crossed, -crossed), error))


@kernel
def _advance(walk: Walk, path: Path, i: int, adjusted: Lanes) -> None:
    model, p, states = walk.model, walk.p, path.states
    last_excess = states.excess
    left = st.advance(model, p, states, i, adjusted)
    path.held = states.excess - st.confirmed_part(states.excess, last_excess)
    path.log_level = log(states.level)
    log_adjusted = log(adjusted) if model.n_periods else path.log_level
    for j in range(model.n_periods):
        slot = model.slot[i * model.n_periods + j]
        surprise, _ = st.advance_season(
            states, slot, p.zeta[j], left, states.excess, path.log_level, log_adjusted
        )
        path.drift += p.zeta[j] * surprise * (1.0 / walk.periods[j])


@kernel
def _predict(
    walk: Walk, path: Path, i: int, lasting: Lanes, error: Lanes, column: int
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Report what is wanted of step i under a standardised error.

    Returns the adjusted value, its mean and scale, and γ's weight in that mean.
    """
    model, p, states, gap = walk.model, walk.p, path.states, walk.model.gap[i]
    weight = eq.global_weight(p, path.log_level, gap)
    global_trend, local_trend = p.gamma * weight, eq.local_trend(p, states.local, gap)
    autoregression = eq.autoregression(p, states.error, gap)
    if i <= walk.first:  # The first observation sets the level: no trend leads to it.
        global_trend = local_trend = splat(0.0)
    factor = exp(eq.log_factor(model, p, states.seasons, i))
    variance = p.chi2 * eq.variance_shape(p.phi, exp(2.0 * p.tau * path.log_level))
    variance *= eq.variance_stretch(model, p, 1.0 / factor, gap)
    scale = sqrt(variance * eq.swell(p.kappa, eq.unrest(states.size, states.usual_size)))
    mean = states.level + global_trend + local_trend + autoregression + lasting
    adjusted = clip(mean - eq.skew_offset(p, states.size) + scale * error, walk.floor, walk.ceiling)
    if walk.row[i] != UNWANTED:
        if walk.quantity == VALUE:
            value = adjusted * factor
        elif walk.quantity >= SEASONAL:
            value = _factor(walk, path, i)
        else:
            term = local_trend if walk.quantity == LOCAL_TREND else autoregression
            value = (global_trend if walk.quantity == GLOBAL_TREND else term) * exp(path.drift)
        _report(walk, i, column, value)
    return adjusted, mean, scale, weight


@inline
def _report(walk: Walk, i: int, column: int, value: Lanes) -> None:
    walk.out[walk.row[i] * 2 * walk.trace.length + column] = value
