"""The compiled walk of draws through a series and on into the future."""

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model import states as st
from sktime_lsgt._model.parameters import load
from sktime_lsgt._numerics import variates
from sktime_lsgt._numerics.compile import entry_point, inline, kernel
from sktime_lsgt._numerics.elementary import absolute, clip, exp, log, maximum, minimum
from sktime_lsgt._numerics.lanes import Lanes, splat, sqrt, where
from sktime_lsgt._numerics.tolerances import LEAST_SINGLE
from sktime_lsgt._predictive import step
from sktime_lsgt._predictive.records import (
    ERRORS,
    EXCESS_SHARE,
    TRENDS,
    UNWANTED,
    UPDATED_LEVEL,
    Path,
    Walk,
)

# A last value that was downweighted may yet prove real. In this share of paths, some of it lasts.
_LASTING_CHANCE = 0.06
# How much of the errors' skew still reaches a path's states, for each further step ahead.
_SKEW_MEMORY = 0.9
_LARGEST_FALL = 0.9  # That a path's states take in, as a share of its mean.


@entry_point
def walk_draws(walk: Walk, start: int, stop: int) -> None:
    """Walk entries `start` to `stop` of the trace."""
    for entry in range(start, stop):
        load(walk.p, walk.trace, entry)
        if walk.is_fresh[entry]:
            _follow_history(walk, entry)
        _copy_path(walk.origin, walk.path)
        _copy_path(walk.origin, walk.mirror)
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
    path.peak = path.log_level
    path.drift = path.largest_step = path.second_step = none = splat(0.0)
    for i in range(walk.n_known):
        wanted = walk.row[i] != UNWANTED
        if wanted and walk.quantity < UPDATED_LEVEL:
            # The step's own stream makes its errors the same whichever other steps are wanted.
            variates.reseed(walk.stream, walk.seeds, entry)
            variates.branch(walk.stream, i + 1)
            if model.counts:
                step.predict_count(walk, path, i, 2 * entry)
                step.predict_count(walk, path, i, 2 * entry + 1)
            else:
                chance = step.draw_chance(walk)
                for side in range(2):
                    error = step.to_error(walk, chance, side)
                    step.predict(walk, path, i, none, error, 2 * entry + side)
        excess_share = none
        if i > walk.first and model.value[i] >= 0:
            log_factor, gap = eq.log_factor(model, p, states.seasons, i), model.gap[i]
            if model.counts:
                st.advance_count(p, states, gap, model.value[i], exp(log_factor))
            elif walk.quantity == TRENDS:
                trends = _advance_trends(walk, i, model.value[i] * exp(-log_factor))
                fitted, taken = fitted + trends[0], taken + trends[1]
            elif wanted and walk.quantity == ERRORS:
                _advance_errors(walk, i, exp(-log_factor), entry)
            else:
                adjusted = model.value[i] * exp(-log_factor)
                deviation = adjusted - st.expected_value(p, states.level, states.centre, gap)
                step.advance(walk, path, i, adjusted)
                held = states.unclaimed - states.confirmed
                excess_share = where(absolute(held) > 0.0, held / deviation, 0.0)
            path.peak = maximum(path.peak, path.log_level)
        if wanted and walk.quantity == TRENDS:
            step.report(walk, i, 2 * entry, fitted)
            step.report(walk, i, 2 * entry + 1, taken)
        elif wanted and walk.quantity in (UPDATED_LEVEL, EXCESS_SHARE):
            known = excess_share if walk.quantity == EXCESS_SHARE else states.level
            step.report(walk, i, 2 * entry, known)


@inline
def _advance_errors(walk: Walk, i: int, inverse_factor: Lanes, entry: int) -> None:
    """Move the path past an observation, and report its two `ERRORS`."""
    path, adjusted = walk.origin, walk.model.value[i] * inverse_factor
    ahead, states = step.one_step(walk, path, i, inverse_factor), path.states
    error, scale = adjusted - states.level - ahead.rise, sqrt(walk.p.chi2 * ahead.variance)
    limit = walk.p.bound * minimum(states.size, states.usual_size)
    step.advance(walk, path, i, adjusted)
    # Paths repeat errors one at a time. So a step counts once, and nothing confirms it.
    error -= states.confirmed
    step.report(walk, i, 2 * entry, (error + ahead.offset) / scale)
    step.report(walk, i, 2 * entry + 1, error * st.outlier_weight(error, limit) / scale)


@inline
def _advance_trends(walk: Walk, i: int, adjusted: Lanes) -> tuple[Lanes, Lanes]:
    """Move the path past an observation, and return that step's part of the two `TRENDS`."""
    p, path, gap = walk.p, walk.origin, walk.model.gap[i]
    states, level = path.states, path.states.level
    ahead = step.one_step(walk, path, i, splat(1.0))
    fitted = p.gamma * ahead.global_weight
    # In noisy data the level and the seasons can drift far apart, and the trend scales with it.
    undrifted = exp(p.rho * path.drift)
    step.advance(walk, path, i, adjusted)
    move = undrifted * ((states.level - level) / st.level_gain(p, gap) - states.error)
    last_break = _break(path)
    size, largest = absolute(move), absolute(path.largest_step)
    path.second_step = maximum(minimum(size, largest), path.second_step)
    path.largest_step = where(size > largest, move, path.largest_step)
    # A step counts 1 - ar - αλ times: of a lasting error, that share is left to the global trend.
    recurring_step = move - (_break(path) - last_break)
    taken = (
        undrifted * (states.error - (ahead.rise - fitted))
        + eq.slack(p.alpha, p.lambda_, p.ar) * recurring_step
    )
    return undrifted * fitted, taken


@inline
def _break(path: Path) -> Lanes:
    """Give what is unique in the largest step. Only steps that recur are part of the trend."""
    return path.largest_step - clip(path.largest_step, -path.second_step, path.second_step)


@kernel
def _copy_path(source: Path, target: Path) -> None:
    for k in range(len(source.scalars)):
        target.scalars[k] = source.scalars[k]
    for k in range(len(source.states.scalars)):
        target.states.scalars[k] = source.states.scalars[k]
    for slot in range(len(source.states.seasons)):
        target.states.seasons[slot] = source.states.seasons[slot]
        target.states.slot_excess[slot] = source.states.slot_excess[slot]
        target.states.slot_confirmed[slot] = source.states.slot_confirmed[slot]


@inline
def _simulate_counts(walk: Walk, entry: int) -> None:
    for i in range(walk.n_known, len(walk.row)):
        for side in range(2):
            each = walk.mirror if side else walk.path
            count, factor = step.predict_count(walk, each, i, 2 * entry + side)
            st.advance_count(walk.p, each.states, 0, count, factor)


@inline
def _take_step(walk: Walk, path: Path, rank: Lanes) -> None:
    size = maximum(-_LARGEST_FALL * path.states.level, walk.step_size)
    path.states.level += where(rank < walk.step_chance, size, 0.0)
    path.log_level = log(path.states.level)


@inline
def _simulate(walk: Walk, entry: int) -> None:
    p, path, mirror = walk.p, walk.path, walk.mirror
    surplus_gamma, memory = step.surplus_gamma(walk), 1.0
    unconfirmed = path.states.unclaimed - path.states.confirmed
    is_default = walk.model.errors_scale_with_season and not walk.legacy_rises
    is_steadied = walk.model.tracks_scale or is_default  # Two values have no running scale.
    turn = variates.uniform(walk.stream) if walk.model.robust else splat(0.5)
    for i in range(walk.n_known, len(walk.row)):
        if len(walk.innovations):
            chance = step.given_chance(walk, step.innovation(walk, i, entry))
        else:
            chance = step.draw_chance(walk)
        memory = memory * _SKEW_MEMORY if memory > LEAST_SINGLE else 0.0  # Denormals are slow.
        growth = (p.gamma - surplus_gamma) * exp((p.rho - 1.0) * path.peak)
        path.peak = mirror.peak = path.peak + clip(walk.model.trend_share[i] * growth, 0.0, 1.0)
        luck = variates.uniform(walk.stream) if walk.step_chance else turn
        for side in range(2):
            each, error = mirror if side else path, step.to_error(walk, chance, side)
            if walk.step_chance:
                _take_step(walk, each, 1.0 - luck if side else luck)
            rank = 1.0 - turn if side else turn
            lasting = unconfirmed * maximum(1.0 - rank / _LASTING_CHANCE, 0.0)
            value, mean, scale, weight = step.predict(
                walk, each, i, lasting, error, 2 * entry + side
            )
            if is_steadied:
                # The skew's offset is rough, and over many steps its bias would pass for a trend.
                centre = maximum(mean - surplus_gamma * weight, walk.floor)
                taken = scale * error.taken
                if not walk.legacy_rises:  # If falls alone were cut short, the level would rise.
                    most = _LARGEST_FALL * centre
                    taken = maximum(where(error.is_own > 0.0, taken, minimum(taken, most)), -most)
                value = memory * value + (1.0 - memory) * (centre + taken)
                value = clip(value, walk.floor, walk.ceiling)
            # A path at the floor leaves its level and its season as they were.
            step.advance(walk, each, i, where(value > walk.floor, value, each.states.level))
        unconfirmed = splat(0.0)
