"""The model's states, and how an observation moves them. Fitting and forecasting share this.

The updates are written for the adjusted value y / s, as the `equations` are. They depend on no
parameter of the trends or of the errors' distribution, which is what the Gibbs steps rest on.
`advance` weighs each value afresh; the likelihood takes its `OutlierWeights` as given.
"""

import math

from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.parameters import Parameters
from sktime_lsgt._model.scalars import LEAST_BOUND
from sktime_lsgt._model.structure import Model
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import absolute, clip, exp, log, maximum, minimum
from sktime_lsgt._numerics.lanes import Lanes, everywhere, splat, where
from sktime_lsgt._numerics.records import OwnLanes, Record, Rows

# What is downweighted or confirmed leaves a value or a level at least this share of what it was.
_LEAST_SHARE = 1e-3
# Above one, so that a step is confirmed in full whichever of its first two values is the further.
CONFIRMING = 1.5
Moments = tuple[Lanes, Lanes, Lanes]  # The running centre, size and usual size.


class States(Record):
    """All that is known after some observation."""

    level: Lanes
    anchor: Lanes  # A slow mean of the level.
    local: Lanes  # The local trend b.
    error: Lanes  # The last value's distance from the level, less what was downweighted or stepped.
    # The running scale: the recent centre and size of those errors, and their usual size.
    centre: Lanes
    size: Lanes
    usual_size: Lanes
    excess: Lanes  # u: the part of the last value's deviation that was held back.
    unclaimed: Lanes  # u, less what the value's slots claimed as a change of the season.
    confirmed: Lanes  # v: the part of `unclaimed` that the value before confirms.
    scalars: OwnLanes
    # For each slot of each period: its log factor S; its last deviation d, if that was an outlier;
    # the mean of its last two, if both were; and v′, by which its factor jumps.
    seasons: Rows
    slot_excess: Rows
    slot_confirmed: Rows
    recurring: Rows


def new_states(n_slots: int) -> States:
    """Allocate states."""
    return States(seasons=n_slots, slot_excess=n_slots, slot_confirmed=n_slots, recurring=n_slots)


@inline
def past(states: States, log_level: Lanes, log_level_of_scale: Lanes) -> eq.Past:
    """Give the states that the next forecast reads."""
    levels = states.level, log_level, log_level_of_scale, states.anchor
    return eq.Past(*levels, states.local, states.error, states.size, states.usual_size)


@kernel
def start(model: Model, p: Parameters, states: States, first: int) -> None:
    """Set the states from the parameters and the first observation."""
    for slot in range(len(states.seasons)):
        states.seasons[slot] = model.profile[slot]
        states.slot_excess[slot] = states.slot_confirmed[slot] = splat(0.0)
    for k in range(len(p.effects)):
        effect = p.effects[k]
        for entry in range(model.basis_start[k], model.basis_start[k + 1]):
            states.seasons[model.basis_slot[entry]] += model.basis_weight[entry] * effect
    if model.counts:
        _average_to_one(model, states.seasons)
        states.level = exp(p.l1)
        return
    log_change = first_spread(model, p) * p.l1 - eq.log_factor(model, p, states.seasons, first)
    states.level, states.local = model.value[first] * exp(log_change), p.b1
    states.error = states.centre = states.excess = states.unclaimed = states.confirmed = splat(0.0)
    states.anchor = states.level
    states.size = states.usual_size = splat(model.first_size)


@inline
def _average_to_one(model: Model, seasons: Rows) -> None:
    """Rescale each season, so that the level is the mean count even if a day is always zero."""
    for j in range(model.n_periods):
        start, stop, total = model.first_slot[j], model.first_slot[j + 1], splat(0.0)
        for slot in range(start, stop):
            total += exp(seasons[slot])
        log_mean = log(total / (stop - start))
        for slot in range(start, stop):
            seasons[slot] -= log_mean


@inline
def first_spread(model: Model, p: Parameters) -> Lanes:
    """Give how far the first log level may stray from its value: not at all if α is one."""
    return model.first_spread * (1.0 - p.alpha)


@inline
def level_gain(p: Parameters, gap: int) -> Lanes:
    """Give α, or after a gap the larger weight that keeps a straight line's lag unchanged."""
    return p.alpha if gap == 0 else p.alpha * (1.0 + gap) / eq.reach(p, gap)


@inline
def per_reach(p: Parameters, x: Lanes, gap: int) -> Lanes:
    """Undo the growth of a distance from the level over a gap."""
    return x if gap == 0 else x / eq.reach(p, gap)


@inline
def outlier_weight(deviation: Lanes, limit: Lanes) -> Lanes:
    """Give full weight to a deviation up to the limit, and ever less to one beyond it."""
    ratio = limit / maximum(absolute(deviation), limit)
    return ratio * ratio


@inline
def confirmed_part(excess: Lanes, last_excess: Lanes) -> Lanes:
    """Take in an excess up to a multiple of the one before, if that lay on the same side."""
    most = CONFIRMING * last_excess
    return clip(excess, minimum(most, 0.0), maximum(most, 0.0))


@inline
def confirmed_gain(p: Parameters, gain: Lanes) -> Lanes:
    """Give the level's weight on a confirmed excess: a step, and the usual gain on the rest."""
    return p.step_share + gain * (1.0 - p.step_share)


@inline
def expected_value(p: Parameters, level: Lanes, centre: Lanes, gap: int) -> Lanes:
    """Give the value that the running scale measures deviations from."""
    return level + eq.reach(p, gap) * centre


@inline
def downweight(
    p: Parameters, gain: Lanes, level: Lanes, adjusted: Lanes, excess: Lanes, confirmed: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """Give the cleaned value, the error to smooth, and the level's further move."""
    cleaned = where(
        absolute(excess) > 0.0, maximum(adjusted - excess, _LEAST_SHARE * level), adjusted
    )
    largest_fall = (1.0 - _LEAST_SHARE) * minimum(cleaned, level)
    carried = maximum(confirmed_gain(p, gain) * confirmed, -largest_fall)
    return cleaned, cleaned - level + (1.0 - p.step_share) * confirmed, carried


@inline
def next_level(gain: Lanes, level: Lanes, cleaned: Lanes, carried: Lanes) -> Lanes:
    """Smooth the level, and add what a confirmed excess carries."""
    return gain * cleaned + carried + (1.0 - gain) * level


@inline
def next_running(
    model: Model, p: Parameters, i: int, running: Moments, error: Lanes, size: Lanes
) -> Moments:
    """Move the running scale towards step i's error, and the size of its cleaned deviation."""
    gap, recent, usual = model.gap[i], model.recent_rate[i], model.usual_rate[i]
    size = per_reach(p, size, gap) + model.least_size
    return (
        running[0] + recent * (per_reach(p, error, gap) - running[0]),
        running[1] + recent * (size - running[1]),
        running[2] + usual * (size - running[2]),
    )


@inline
def advance(model: Model, p: Parameters, states: States, i: int, adjusted: Lanes) -> Lanes:
    """Weigh step i, and move all but the seasons past it. Returns the value left for the seasons.

    That value holds a confirmed excess only as far as the level has moved with it.
    """
    gap, level, gain = model.gap[i], states.level, level_gain(p, model.gap[i])
    cleaned, error, carried = adjusted, adjusted - level, splat(0.0)
    if model.tracks_scale:
        deviation = adjusted - expected_value(p, level, states.centre, gap)
        noise = 1.0 if model.legacy_unknown_x else math.sqrt(model.x_inflation[i])
        typical = states.size + (noise - 1.0) * states.usual_size  # X's part is always usual.
        limit, size = eq.reach(p, gap) * p.bound * typical, absolute(deviation)
        limit = _slot_limit(model, states, i, deviation, limit, noise)
        excess = unclaimed = confirmed = splat(0.0)
        if model.robust and (noise > 1.0 or not everywhere(size <= limit)):
            weight = outlier_weight(deviation, limit)
            excess = where(size > limit, deviation - deviation * weight, 0.0)
            unclaimed = _offer_to_slots(
                model, states, i, deviation, excess, (adjusted - excess) / level
            )
            confirmed = unclaimed if model.trusting else confirmed_part(unclaimed, states.unclaimed)
            # What an unknown X adds to the noise is dropped too, and nothing can confirm it.
            excess += deviation * weight * (1.0 - 1.0 / noise)
            cleaned, error, carried = downweight(p, gain, level, adjusted, excess, confirmed)
            size = absolute(deviation * weight) * (1.0 / noise)
        running = states.centre, states.size, states.usual_size
        states.centre, states.size, states.usual_size = next_running(
            model, p, i, running, error, size
        )
        states.excess, states.unclaimed, states.confirmed = excess, unclaimed, confirmed
    states.level, states.error = next_level(gain, level, cleaned, carried), error
    states.local = next_local_trend(p, states.local, error, gap)
    states.anchor = next_anchor(model, i, states.anchor, states.level)
    return cleaned + carried


@inline
def _slot_limit(
    model: Model, states: States, i: int, deviation: Lanes, limit: Lanes, noise: float
) -> Lanes:
    """Lower the limit for a value that lies nearer to its slot's last outlier than to the usual."""
    for j in range(model.n_periods):
        last = states.slot_excess[model.slot[i * model.n_periods + j]]
        if model.needs_three[j]:
            lowered = maximum(0.5 * absolute(last), LEAST_BOUND * noise * states.usual_size)
            limit = where(last * deviation > 0.0, minimum(limit, lowered), limit)
    return limit


@kernel
def _offer_to_slots(
    model: Model, states: States, i: int, deviation: Lanes, excess: Lanes, kept: Lanes
) -> Lanes:
    """Let each season in turn claim what its slot confirms of an outlier. Returns the excess left.

    A weekday must be an outlier three times. The second time it only keeps the level from moving.
    `kept` is the cleaned value over the level, so that a slot moves by the whole deviation.
    """
    seen = excess if model.legacy_slots else where(absolute(excess) > 0.0, deviation, 0.0)
    offered = where(excess * states.unclaimed > 0.0, 0.0, seen)  # A run of outliers is the level's.
    for j in range(model.n_periods):
        slot = model.slot[i * model.n_periods + j]
        last, agreed = states.slot_excess[slot], states.slot_confirmed[slot]
        states.slot_excess[slot], states.slot_confirmed[slot] = seen, _agreed(seen, last)
        if model.legacy_slots:
            states.recurring[slot] = confirmed_part(excess, last)
        else:
            claim = confirmed_part(offered, last)
            states.recurring[slot] = kept * _agreed(
                offered, agreed if model.needs_three[j] else last
            )
            excess *= where(absolute(claim) > 0.0, 1.0 - claim / offered, 1.0)
            offered, seen = offered - claim, seen - claim
    return excess


@inline
def _agreed(one: Lanes, other: Lanes) -> Lanes:
    """Average two deviations, each as far as the other confirms it."""
    return 0.5 * (confirmed_part(one, other) + confirmed_part(other, one))


@inline
def next_anchor(model: Model, i: int, anchor: Lanes, level: Lanes) -> Lanes:
    """Move the anchor towards the level. At first it is the plain mean."""
    return anchor + model.anchor_rate[i] * (level - anchor)


@inline
def exposure(gain: Lanes, factor: Lanes) -> Lanes:
    """Sum the weights of the old level and of a count, which grows with its factor."""
    return 1.0 - gain + gain * factor


@inline
def smoothed_count(level: Lanes, gain: Lanes, count: Lanes | float, factor: Lanes) -> Lanes:
    """Move a level towards y / s. The zero of a day that is nearly always zero says nothing."""
    return ((1.0 - gain) * level + gain * count) * (1.0 / exposure(gain, factor))


@inline
def advance_count(
    p: Parameters, states: States, gap: int, count: Lanes | float, factor: Lanes
) -> None:
    """Move the level past a count, and then towards its anchor."""
    level = smoothed_count(states.level, level_gain(p, gap), count, factor)
    states.level = level + p.alpha * eq.pull(p, exp(p.log_anchor), level, 0)


@inline
def next_local_trend(p: Parameters, local: Lanes, error: Lanes, gap: int) -> Lanes:
    """Update b towards the level's smooth move per step."""
    return p.beta * eq.fade(gap) * level_gain(p, gap) * error + (1.0 - p.beta) * local


@inline
def is_nothing(excess: Lanes) -> bool:
    """Tell whether no lane has an excess, as is usual. Much work can then be skipped."""
    return everywhere(absolute(excess) <= 0.0)


@inline
def seasonal_value(left: Lanes, recurring: Lanes) -> Lanes:
    """Give the value that a season takes in."""
    return maximum(left + recurring, _LEAST_SHARE * left)


@inline
def advance_season(
    model: Model,
    states: States,
    slot: int,
    zeta: Lanes,
    left: Lanes,
    log_level: Lanes,
    log_adjusted: Lanes,
) -> Lanes:
    """Move a log factor by ζ times its surprise, and by what recurred. Returns the move."""
    if is_nothing(states.excess):
        states.slot_excess[slot] = states.slot_confirmed[slot] = states.recurring[slot] = splat(0.0)
        move = zeta * (log_adjusted - log_level)
    else:
        jump = log(seasonal_value(left, states.recurring[slot]) / left)
        move = zeta * (log(left) - log_level) + (zeta * jump if model.legacy_slots else jump)
    states.seasons[slot] += move
    return move
