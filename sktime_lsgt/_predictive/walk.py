"""The compiled walk of draws through a series and on into the future."""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.structure import Model, Parameters, Trace, load
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import entry_point, inline, kernel
from sktime_lsgt._numerics.elementary import clip, exp, log
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._numerics.records import Floats, Ints, Record, Rows
from sktime_lsgt._numerics.variates import Stream

# What a walk can report for a step. All but the first two are parts of the step's forecast.
VALUE, UPDATED_LEVEL, GLOBAL_TREND, LOCAL_TERM, SEASONAL, REGRESSION = range(6)
UNWANTED = -1


class States(Record):
    """Where one path in each lane stands."""

    level: Lanes
    log_level: Lanes
    local: Lanes
    seasons: Rows
    # The log factors start with a mean of zero, but soak up some of a trend. Components report
    # that drift as part of the level.
    drift: Lanes


class Walk(Record):
    """The inputs, state and output of a walk. `model` has a step for every point in time.

    Paths come in twins, which share a draw and have opposite errors. That takes most of the Monte
    Carlo noise out of the median.
    """

    model: Model
    first: int  # The step of the first observation.
    n_known: int  # Steps up to the last observation. Values are simulated after them.
    periods: Floats
    floor: float
    ceiling: float
    trace: Trace
    seeds: Rows  # A stream for each entry of the trace.
    quantity: int
    row: Ints  # For each step, its row in the output, or UNWANTED.
    out: Rows  # Rows × trace entries × twins.
    p: Parameters
    stream: Stream
    path: States
    twin: States


@entry_point
def walk_draws(walk: Walk, start: int, stop: int) -> None:
    """Walk entries `start` to `stop` of the trace."""
    for entry in range(start, stop):
        load(walk.p, walk.trace, entry)
        _follow_history(walk, entry)
        _simulate(walk, entry)


@inline
def _follow_history(walk: Walk, entry: int) -> None:
    model, p, path = walk.model, walk.p, walk.path
    eq.start_seasons(model, p, path.seasons)
    path.level = model.value[walk.first] * exp(-eq.log_factor(model, p, path.seasons, walk.first))
    path.log_level, path.local, path.drift = log(path.level), p.b1, splat(0.0)
    for i in range(walk.n_known):
        wanted = walk.row[i] != UNWANTED
        if wanted:
            # The step's own stream makes its errors the same whichever other steps are wanted.
            variates.reseed(walk.stream, walk.seeds, entry)
            variates.branch(walk.stream, i + 1)
            error = variates.student_t(walk.stream, p.nu)
            _predict(walk, path, i, error, 2 * entry)
            _predict(walk, path, i, -error, 2 * entry + 1)
        if i > walk.first and model.value[i] > 0:
            log_factor = eq.log_factor(model, p, path.seasons, i)
            adjusted = model.value[i] * exp(-log_factor)
            _advance(walk, path, i, adjusted, model.log_value[i] - log_factor)
        if wanted and walk.quantity == UPDATED_LEVEL:
            _report(walk, i, 2 * entry, path.level)


@inline
def _simulate(walk: Walk, entry: int) -> None:
    path, twin = walk.path, walk.twin
    twin.level, twin.log_level, twin.local = path.level, path.log_level, path.local
    twin.drift = path.drift
    for slot in range(len(path.seasons)):
        twin.seasons[slot] = path.seasons[slot]
    variates.reseed(walk.stream, walk.seeds, entry)
    for i in range(walk.n_known, len(walk.row)):
        error = variates.student_t(walk.stream, walk.p.nu)
        value = _predict(walk, path, i, error, 2 * entry)
        twin_value = _predict(walk, twin, i, -error, 2 * entry + 1)
        # A path at the floor leaves its level and its season as they were.
        value = where(value > walk.floor, value, path.level)
        twin_value = where(twin_value > walk.floor, twin_value, twin.level)
        _advance(walk, path, i, value, log(value))
        _advance(walk, twin, i, twin_value, log(twin_value))


@inline
def _advance(walk: Walk, path: States, i: int, adjusted: Lanes, log_adjusted: Lanes) -> None:
    model, p = walk.model, walk.p
    level, local = eq.next_states(model, p, path.level, path.local, adjusted, model.gap[i])
    path.level, path.log_level, path.local = level, log(level), local
    surprise = log_adjusted - path.log_level
    eq.update_seasons(model, p, path.seasons, i, surprise)
    for j in range(model.n_periods):
        path.drift += p.zeta[j] * surprise * (1.0 / walk.periods[j])


@kernel
def _predict(walk: Walk, path: States, i: int, error: Lanes, column: int) -> Lanes:
    """Give step i's adjusted value under a standardised error, and report what is wanted."""
    model, p, gap = walk.model, walk.p, walk.model.gap[i]
    global_trend = p.gamma * eq.global_weight(p, path.log_level, gap)
    local_term = p.lambda_ * eq.local_reach(model, p, gap) * path.local
    if i <= walk.first:  # The first observation sets the level: no trend leads to it.
        global_trend = local_term = splat(0.0)
    factor = exp(eq.log_factor(model, p, path.seasons, i))
    shape = eq.variance_shape(p.phi, exp(2.0 * p.tau * path.log_level))
    scale = sqrt(p.chi2 * shape * eq.variance_stretch(model, p, 1.0 / factor, gap))
    adjusted = path.level + global_trend + local_term + scale * error
    adjusted = clip(adjusted, walk.floor, walk.ceiling)
    if walk.row[i] != UNWANTED:
        if walk.quantity == VALUE:
            value = adjusted * factor
        elif walk.quantity == GLOBAL_TREND:
            value = global_trend * exp(path.drift)
        elif walk.quantity == LOCAL_TERM:
            value = local_term * exp(path.drift)
        elif walk.quantity == SEASONAL:
            value = exp(eq.log_seasonal(model, path.seasons, i) - path.drift)
        else:
            value = exp(eq.log_regression(model, p, i))
        _report(walk, i, column, value)
    return adjusted


@inline
def _report(walk: Walk, i: int, column: int, value: Lanes) -> None:
    walk.out[walk.row[i] * 2 * len(walk.trace.alpha) + column] = value
