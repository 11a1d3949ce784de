"""Lists the periods that a series may have, and the ways that each may lie on the calendar."""

import math
from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.cycles import MONTH_LAYOUTS, MONTH_SLOTS, Cycle, whole_kind
from sktime_lsgt._calendar.periods import (
    clock_periods,
    likely_periods,
    month_length,
    natural_periods,
    year_slots,
)
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._choices.seasons.bases import LONGEST_SHORT_PERIOD
from sktime_lsgt._choices.seasons.profiles import learnt_periods
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._learning.quantities import LearntPriors
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._prefit.evidence import evidence_of_fit
from sktime_lsgt._prefit.profiles import slot_means

_CLOCK_ODDS = 1e6  # Against a minute or an hour.
ALIGNMENT_ODDS = 1000.0  # Against an unusual layout, or a cycle that is near the calendar's.


class Candidate(NamedTuple):
    """A period, and each way that it may lie on the calendar. The usual one comes first."""

    length: float
    layouts: list[Cycle]
    is_given: bool  # By the user, the frequency, the population or the spectrum.


def choose_periods(
    history: History, steps: Ints, settings: Settings, learnt: LearntPriors
) -> tuple[float, ...]:
    """Take the user's periods, or else those of the frequency, the population and the data."""
    if settings.periods is not None:
        return settings.periods
    freq = history.timeline.freq
    natural = natural_periods(freq, steps[-1] - steps[0] + 1)
    shown = [] if settings.paper else _shown_periods(clock_periods(freq), steps, history.y[steps])
    return tuple(sorted({*natural, *shown, *learnt_periods(learnt)}))


def _shown_periods(candidates: tuple[int, ...], steps: Ints, values: Floats) -> list[int]:
    """Keep the rising periods whose slots tell the changes apart, beyond the shorter ones'."""
    if not candidates:
        return []
    adjacent, shown = np.diff(steps) == 1, list[int]()
    changes, ends = np.diff(values / (np.abs(values).max() or 1.0))[adjacent], steps[1:][adjacent]
    changes = changes - changes.sum() / max(len(changes), 1)
    for period in candidates:
        if (spare := len(changes) - period) < 2 * period:
            break
        left = changes - slot_means(ends, changes, period)[ends % period]
        if evidence_of_fit(changes @ changes, left @ left, period, spare, _CLOCK_ODDS) > 0:
            shown, changes = [*shown, period], left
    return shown


def list_candidates(
    history: History, steps: Ints, settings: Settings, periods: tuple[float, ...] | None = None
) -> list[Candidate]:
    """Add to some periods, or to the usual ones, a month, a quarter and a year that may show."""
    periods = choose_periods(history, steps, settings, {}) if periods is None else periods
    timeline, n_steps = history.timeline, steps[-1] - steps[0] + 1
    likely: tuple[float, ...] = ()
    if settings.periods is None and not settings.paper and timeline.has_dates:
        likely = likely_periods(timeline.freq, n_steps)
    return [
        Candidate(x, list_layouts(x, timeline, not settings.paper, n_steps), x in periods)
        for x in sorted({*periods, *likely})
    ]


def add_cycles(
    candidates: list[Candidate], found: tuple[float, ...], timeline: Timeline, n_steps: int
) -> list[Candidate]:
    """Add the periods that were found. They come before any that must earn its place."""
    added = [Candidate(x, list_layouts(x, timeline, False, n_steps), True) for x in found]
    others = [each for each in candidates if each.length not in found]
    last = max(found)
    return sorted(added + others, key=lambda x: x.length if x.is_given else max(x.length, last))


def list_layouts(length: float, timeline: Timeline, by_date: bool, n_steps: int) -> list[Cycle]:
    """Lay a period on slots. Without `by_date`, a year and a day are just numbers of steps."""
    freq, offsets = timeline.freq if timeline.has_dates else None, list[float]()
    for months, n_slots in MONTH_SLOTS.items():
        if by_date and abs(length - month_length(freq, months)) < 0.1:
            return [Cycle(length, n_slots, "month", each) for each in MONTH_LAYOUTS]
    if by_date and (n_slots := year_slots(freq, length)):
        # Whether a stamp opens or closes its week, say, decides where a slot should begin.
        cycle = Cycle(length, n_slots, "year", 0)
        offsets = list(map(float, range(cycle.days_to_last + 1)))
        if isinstance(timeline.origin, pd.PeriodIndex):
            cycle = cycle._replace(offset=cycle.days_to_last)
    elif length % 1:
        # A short period needs slots finer than its steps to keep its phase.
        is_long = length > LONGEST_SHORT_PERIOD
        fineness = 1 if is_long else math.ceil(2 * LONGEST_SHORT_PERIOD / length)
        cycle = Cycle(length, round(length * fineness), "steps", 0.5)
        offsets = [k / 8 for k in range(8)] if is_long else []
    else:
        cycle = Cycle(length, int(length), whole_kind(length, timeline, by_date))
    others = [cycle._replace(offset=x) for x in offsets if x != cycle.offset]
    return [cycle, *others] if n_steps > 2 * length else [cycle]
