"""Lays a population's seasonal profiles on one series."""

import numpy as np

from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._learning.quantities import FIRST_DAY, LEAST_FACTOR, Kind, LearntPriors, Quantity
from sktime_lsgt._model.equations import MAX_LOG_FACTOR
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.records import Floats, Ints

# A slot with a factor below the first is closed. To say otherwise, data must differ by the second.
_CLOSED, _CLEARLY = 0.1, 4.0
_STRAY_COUNT = 1.5


def learnt_periods(learnt: LearntPriors) -> set[float]:
    """List the periods that have a profile."""
    lengths = (cycle[1] for kind, cycle, slot in learnt if kind is Kind.SLOT and slot == 0)
    return {each if each % 1 else int(each) for each in lengths}


def find_turn(timeline: Timeline, learnt: LearntPriors) -> int:
    """Give 1 if steps go by their first day and the population's by their last; -1 in reverse."""
    own, theirs = timeline.by_first_day, learnt.get(FIRST_DAY)
    return 0 if own is None or theirs is None else own - (theirs.centre > 0.5)


def align(cycle: Cycle, timeline: Timeline, learnt: LearntPriors) -> Cycle:
    """Put the edges of a year's or a month's slots where the population has them."""
    if (offset := learnt.get(Quantity(Kind.OFFSET, cycle.identity))) is None:
        return cycle
    days = round(offset.centre) + find_turn(timeline, learnt) * cycle.days_to_last
    return cycle._replace(offset=float(days))


def choose_profiles(
    cycles: tuple[Cycle, ...],
    timeline: Timeline,
    data: Observations,
    learnt: LearntPriors,
    counts: bool,
) -> list[tuple[float, ...]]:
    """Give each cycle the population's log factors from the series' first slot on, if it has any.

    As in the model, factors of counts average one, and others multiply to one.
    """
    known = {
        j: _read_factors(cycle, timeline, learnt, counts)
        for j, cycle in enumerate(cycles)
        if Quantity(Kind.SLOT, cycle.identity, 0) in learnt
    }
    slots = {j: data.positions[:, j] % cycles[j].n_slots for j in known}
    profiles: list[tuple[float, ...]] = [()] * len(cycles)
    for j, factors in known.items():
        expected = np.prod([known[k][slots[k]] for k in known], axis=0)
        factors *= _own_opening(factors, slots[j], data.values, expected, counts)
        log_factors = np.log(factors / factors.mean())
        profiles[j] = tuple((log_factors - (0 if counts else log_factors.mean())).tolist())
    return profiles


def _read_factors(cycle: Cycle, timeline: Timeline, learnt: LearntPriors, counts: bool) -> Floats:
    first, identity = cycle.first_slot(timeline, find_turn(timeline, learnt)), cycle.identity
    slots = np.roll(np.arange(cycle.n_slots), -first)
    found = {slot: x.centre for (_, own, slot), x in learnt.items() if own == identity}
    log_factors = [found.get(slot, 0.0) for slot in slots.tolist()]
    factors = np.exp(np.clip(log_factors, -MAX_LOG_FACTOR, MAX_LOG_FACTOR))
    return factors if counts else np.maximum(factors, LEAST_FACTOR)


def _own_opening(
    factors: Floats, slots: Ints, values: Floats, expected: Floats, counts: bool
) -> Floats:
    """Correct each slot in which the series is open and its siblings closed, or the reverse.

    The chains would not cross such a gap, but blame it on the level or on outliers. Counts can
    close a slot by themselves.
    """
    seen, total, due = (np.bincount(slots, x, len(factors)) for x in (None, values, expected))
    # The level comes from the open slots, or without any, from the values as they are.
    is_open = expected > 2 * LEAST_FACTOR
    due *= (values[is_open].sum() + 0.01 * values.mean()) / (expected[is_open].sum() + 0.01)
    opens = (factors < _CLOSED) & (total > _CLEARLY * due + counts * _STRAY_COUNT)
    closes = (seen > 1) & (_CLEARLY * total < due) & (not counts)
    return np.divide(total, due, out=np.ones(len(factors)), where=opens | closes)
