"""Chooses a series' periods, how each lies on the calendar, and which of them the model keeps."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from sktime_lsgt._calendar.cycles import MONTH_LAYOUTS, MONTH_SLOTS, Cycle, whole_kind
from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.periods import (
    clock_periods,
    likely_periods,
    month_length,
    natural_periods,
    year_slots,
)
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._choices.bases import LONGEST_SHORT_PERIOD, Season, choose_bases
from sktime_lsgt._choices.profiles import align, choose_profiles, learnt_periods
from sktime_lsgt._choices.regression import Regression
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._learning.quantities import LearntPriors
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.decomposition import Observations, detrend, slot_means
from sktime_lsgt._numerics.records import Floats, Ints

# Another alignment of the slots must fit this much better than the usual one.
_CLEARLY_BETTER = 0.9
# A minute or an hour must explain this share of the changes' variance, and not by chance.
_LEAST_EXPLAINED, _BY_CHANCE = 0.05, 1e-8


class Seasons(NamedTuple):
    """The periods to report, and a cycle and a basis for each that is modelled."""

    periods: tuple[float, ...]
    calendar: CalendarDesign
    bases: tuple[SeasonalBasis, ...]


def choose_periods(
    asked: tuple[float, ...] | None,
    history: History,
    steps: Ints,
    learnt: LearntPriors,
    paper: bool,
) -> tuple[float, ...]:
    """Take the user's periods, or else those of the frequency, the population and the data."""
    if asked is not None:
        return asked
    freq = history.timeline.freq
    natural = natural_periods(freq, steps[-1] - steps[0] + 1)
    shown = [] if paper else _shown_periods(clock_periods(freq), steps, history.y[steps])
    return tuple(sorted({*natural, *shown, *learnt_periods(learnt)}))


def _shown_periods(candidates: tuple[int, ...], steps: Ints, values: Floats) -> list[int]:
    """Keep the rising periods whose slots tell the changes apart, beyond the shorter ones'."""
    if not candidates:
        return []
    adjacent, shown = np.diff(steps) == 1, list[int]()
    changes, ends = np.diff(values / (np.abs(values).max() or 1.0))[adjacent], steps[1:][adjacent]
    for period in candidates:
        spare = len(changes) - period
        if spare < 2 * period:
            break
        left = changes - slot_means(ends, changes, period)[ends % period]
        within, between = left.var(), changes.var() - left.var()
        if between > _LEAST_EXPLAINED * changes.var() + 1e-24:
            ratio = between * spare / (within * (period - 1) + 1e-300)
            if special.fdtrc(period - 1, spare, ratio) < _BY_CHANCE:
                shown, changes = [*shown, period], left
    return shown


def choose_seasons(
    periods: tuple[float, ...],
    data: Observations,
    regression: Regression,
    counts: bool,
    settings: Settings,
    learnt: LearntPriors,
) -> Seasons:
    """Keep the seasons that the data can show. The periods may gain a month and a year."""
    timeline, data = regression.calendar.timeline, data.without([], regression.centres)
    steps, by_date, unasked = data.steps, not settings.paper, settings.periods is None
    likely: tuple[float, ...] = ()
    if unasked and by_date and timeline.has_dates:
        likely = likely_periods(timeline.freq, steps[-1] - steps[0] + 1)
    candidates, log_values = sorted({*periods, *likely}), data.log_values
    cycles = tuple(
        align(choose_cycle(each, timeline, steps, log_values, by_date), timeline, learnt)
        for each in candidates
    )
    calendar = regression.calendar.with_cycles(cycles)
    data = data._replace(positions=calendar.positions(steps[-1] + 1)[steps])
    profiles = choose_profiles(cycles, timeline, data, learnt, counts)
    # A month or a year that the user has not asked for must earn its place.
    seasons = [
        Season(each.n_slots, each.length, unasked and each.by_date, bool(profile))
        for each, profile in zip(cycles, profiles, strict=True)
    ]
    bases = choose_bases(data.without(profiles), seasons, regression.n_holidays, not settings.paper)
    return Seasons(
        periods=tuple(each for j, each in enumerate(candidates) if each in periods or j in bases),
        calendar=calendar.with_cycles(tuple(cycles[j] for j in bases)),
        bases=tuple(replace(bases[j], profile=profiles[j]) for j in bases),
    )


def choose_cycle(
    length: float, timeline: Timeline, steps: Ints, log_values: Floats, by_date: bool
) -> Cycle:
    """Lay a period on slots. Without `by_date`, a year and a day are just numbers of steps."""
    freq = timeline.freq if timeline.has_dates else None
    if by_date and abs(length - month_length(freq)) < 0.1:
        return _choose_month(length, timeline, steps, log_values)
    if by_date and (n_slots := year_slots(freq, length)):
        cycle = Cycle(length, n_slots, "year", 0)
        offsets = list(map(float, range(cycle.days_to_last + 1)))
        if isinstance(timeline.origin, pd.PeriodIndex):
            cycle = cycle._replace(offset=cycle.days_to_last)
    elif length % 1:
        # A short period needs slots finer than its steps to keep its phase.
        fineness = (
            1 if length > LONGEST_SHORT_PERIOD else math.ceil(2 * LONGEST_SHORT_PERIOD / length)
        )
        cycle = Cycle(length, round(length * fineness), "steps", 0.5)
        offsets = [k / 8 for k in range(8)] if fineness == 1 else []
    else:
        return Cycle(length, int(length), whole_kind(length, timeline, by_date))

    # Whether a stamp opens or closes its week, say, decides where a slot should begin.
    def misfit(each: Cycle) -> float:
        return _misfit_of_slots(each.positions(timeline, steps), log_values, each.n_slots)

    if len(offsets) < 2 or steps[-1] - steps[0] < 2 * length:
        return cycle
    best = min((cycle._replace(offset=each) for each in offsets), key=misfit)
    return best if misfit(best) < _CLEARLY_BETTER * misfit(cycle) else cycle


def _choose_month(length: float, timeline: Timeline, steps: Ints, log_values: Floats) -> Cycle:
    """Take the layout that fits best once the weekdays are out, which business days would mimic."""
    weekdays = timeline.wall_times(steps).dayofweek.to_numpy()
    left = log_values - slot_means(weekdays, log_values, 7)[weekdays]
    return min(
        (Cycle(length, MONTH_SLOTS, "month", each) for each in MONTH_LAYOUTS),
        key=lambda cycle: _misfit_of_slots(cycle.positions(timeline, steps), left, MONTH_SLOTS),
    )


def _misfit_of_slots(positions: Ints, log_values: Floats, n_slots: int) -> float:
    """Measure what a season with a free factor for each slot leaves unexplained."""
    detrended = detrend(positions, log_values, n_slots)
    return float(np.var(detrended - slot_means(positions, detrended, n_slots)[positions % n_slots]))
