"""Tells outages and returns from the zeros and the negatives that the calendar or X explains."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from sktime_lsgt._calendar.holidays import list_holidays, list_years
from sktime_lsgt._calendar.periods import steps_per_day
from sktime_lsgt._choices.seasons.periods import list_candidates
from sktime_lsgt._choices.values.left_out import INTERMITTENT
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Closures, is_closed
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Ints
from sktime_lsgt._prefit.shift import DIP

_BY_CHANCE = 0.05  # The expected number of such runs, or such groups, if odd values came at random.


def find_outages(history: History, closures: Closures, settings: Settings) -> Ints:
    """List the steps of the runs of zeros that have ended, unless chance or a group explains them.

    The states would take such a run for two steps of the level, and wait to confirm the second.
    """
    steps = history.observed_steps()
    steps = steps[~is_closed(closures, history.x[steps])]
    if settings.paper or not settings.robust or not (y := history.y[steps]).any():
        return steps[:0]
    steps, y = steps[(first := np.argmax(y != 0)) :], y[first:]
    is_off = np.abs(y) <= DIP * median(y[y != 0])
    if not (is_off[1:-1] & is_off[:-2]).any():
        return steps[:0]
    is_odd = is_off & ~_is_explained(history, steps, is_off, settings, by_lone_slots=True)
    starts, stops = np.flatnonzero(np.diff(is_off, prepend=False, append=False)).reshape(-1, 2).T
    counts = np.append(0, is_odd.cumsum())
    lengths, n_odd, is_out = counts[stops] - counts[starts], counts[-1], np.zeros(len(y), bool)
    for k in np.argsort(-lengths, kind="stable"):  # A long one says nothing of others' chance.
        start, stop, n_odd = starts[k], stops[k], n_odd - lengths[k]
        chance = (n_odd + 1) / (np.count_nonzero(~is_off) + n_odd + 2)
        if chance >= INTERMITTENT or len(y) * chance ** lengths[k] >= _BY_CHANCE:
            break
        is_inside = start > 0 and stop < len(y)
        if is_inside and np.abs(y[start:stop]).max() <= DIP * y[[start - 1, stop]].min():
            is_out[start:stop] = True
    return steps[is_out & is_odd]


def explains_negatives(history: History, steps: Ints, settings: Settings) -> bool:
    """Tell whether most negatives lie where others do, as when wages leave on each 1st."""
    if not (is_negative := history.y[steps] < 0).any():
        return False
    return bool(_is_explained(history, steps, is_negative, settings)[is_negative].mean() > 0.5)


def _is_explained(
    history: History,
    steps: Ints,
    is_odd: np.ndarray,
    settings: Settings,
    by_lone_slots: bool = False,
) -> np.ndarray:
    """Tell which odd values lie in a group where most others, beside their own run, are odd too.

    A group without others counts if it is an event, or with `by_lone_slots` a given period's slot.
    """
    runs, explained = np.cumsum(~is_odd)[is_odd], np.zeros(len(steps), bool)
    for groups, is_event, is_given in _list_groups(history, steps, int(is_odd.sum()), settings):
        own = groups[is_odd]
        _, pairs, sizes = np.unique(runs * (groups.max() + 1) + own, False, True, True)
        others, odd = (np.bincount(each)[own] - sizes[pairs] for each in (groups, own))
        is_vouched = is_event or (is_given and by_lone_slots)
        is_sure = special.bdtrc(odd - 1, others, is_odd.mean()) < _BY_CHANCE
        explained[is_odd] |= np.where(others > 0, is_sure & (2 * odd >= others), is_vouched)
    return explained


def _list_groups(
    history: History, steps: Ints, n_odd: int, settings: Settings
) -> Iterator[tuple[Ints, bool, bool]]:
    """Give the steps' groups by each way to group them, and if it is an event or a given period."""
    timeline, columns = history.timeline, list(history.x[steps, : len(history.columns)].T)
    for each in list_candidates(history, steps, settings):
        for cycle in each.layouts:
            yield cycle.positions(timeline, steps) % cycle.n_slots, False, each.is_given
    if timeline.has_dates and steps_per_day(timeline.freq) > 1:  # The daily means have these.
        times = timeline.wall_times(steps)
        for days in times.day, 31 * times.month + times.day:
            yield days.to_numpy(), False, False
    if settings.holidays:
        holidays = list_holidays(
            settings.holidays.listing(list_years(timeline, steps[-1])), timeline
        )
        columns += list(holidays.count_days(timeline, steps[-1] + 1)[steps].T)
    for x in columns:
        _, ranks, sizes = np.unique(x, return_inverse=True, return_counts=True)
        if 2 * sizes.max() > len(x):  # An event, or its size.
            yield 1 * (ranks != sizes.argmax()), True, False
        below = sizes.cumsum()[ranks]  # The least and the greatest few, and then each value.
        yield 1 * (below <= n_odd) + 2 * (below - sizes[ranks] >= len(x) - n_odd), False, False
        yield ranks, False, False
