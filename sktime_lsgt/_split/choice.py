"""Chooses whether each time of day gets a daily model of its own, and how much data it sees."""

import numpy as np
from pandas.tseries import offsets

from sktime_lsgt._calendar.days import Days, lay_days, slots_per_day
from sktime_lsgt._calendar.units import DAYS_PER_WEEK
from sktime_lsgt._choices.facts import read_facts
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._limits import MAX_STEPS
from sktime_lsgt._prefit.evidence import TINY

_FEWEST_DAYS = 9  # With fewer, the single model forecasts as well.
# The days that a time of day sees. Older ones reach it through the model of the daily means.
MOST_DAYS, MOST_MEANS = 380, 2000
_VALUES_A_DAY, _SUN_ODDS = 6, 20.0  # A day's values count as so many independent ones.


def choose_days(history: History, settings: Settings) -> Days | None:
    """Give the grid that a series is split on, or None for a single model."""
    asked, timeline, population = settings.by_time_of_day, history.timeline, settings.population
    n_slots = slots_per_day(timeline)
    has_priors = population is None or population.knows_times_of_day
    if asked is None:
        suits = timeline.has_dates and 0 < n_slots <= MAX_STEPS
        if not (suits and has_priors and settings.periods is None and not settings.paper):
            return None
        days = lay_days(timeline, n_slots)
        if _count_days(history, days) < _FEWEST_DAYS:
            return None
        found = read_facts(history, settings).patterns.periods
        return None if any(x % n_slots for x in found) else _choose_clock(history, days)
    if not asked:
        return None
    if timeline.freq is None and settings.periods and not settings.periods[0] % 1:
        n_slots = int(settings.periods[0])
    if not 0 < n_slots <= MAX_STEPS:
        raise ValueError(
            "by_time_of_day=True needs steps that fill a day evenly, or an integer index with the "
            "steps of a day as the first period of sp."
        )
    if not has_priors:
        raise ValueError(
            "by_time_of_day=True, but the priors were learnt for a single model. Learn them again "
            "with that setting."
        )
    return _choose_clock(history, lay_days(timeline, n_slots))


def _choose_clock(history: History, days: Days) -> Days:
    """Follow the sun if, across changes of the clock, its times of day are the more alike."""
    timeline = history.timeline
    if getattr(timeline.origin, "tz", None) is None or not isinstance(timeline.freq, offsets.Tick):
        return days
    steps, week = np.arange(history.cutoff + 1), DAYS_PER_WEEK * days.n_slots
    y, lead = history.y[steps], days.cells(timeline, steps) - steps
    late = week + np.flatnonzero(lead[week:] != lead[:-week])
    same_time = (late - week + lead[late] - lead[late - week]).clip(0)
    misses = np.abs([y[late] - y[same_time], y[late] - y[late - week]])
    misses = misses[:, ~np.isnan(misses).any(axis=0)]
    by_clock, by_sun = misses.sum(axis=1) + TINY
    odds = misses.shape[1] / days.n_slots * _VALUES_A_DAY * np.log(by_clock / by_sun)
    return days._replace(by_sun=bool(odds > np.log(_SUN_ODDS)))


def choose_daily_periods(days: Days, periods: tuple[float, ...] | None) -> tuple[float, ...] | None:
    """Give a time of day the user's periods that span two days or more, or leave it to choose."""
    if periods is None:
        return None
    in_days = (each / days.n_slots for each in periods)
    return tuple(each if each % 1 else int(each) for each in in_days if each >= 2)


def _count_days(history: History, days: Days) -> float:
    """Count the recent values of a typical time of day, among those that have any."""
    cells = days.cells(history.timeline, history.observed_steps())
    recent = cells[cells // days.n_slots > cells[-1] // days.n_slots - MOST_DAYS]
    counts = np.bincount(recent % days.n_slots, minlength=days.n_slots)[days.nodes]
    # Data that mostly misses the nodes, such as readings at five past each hour, is not split.
    if counts.sum() * days.n_slots < len(recent) * len(days.nodes) / 2:
        return 0
    return float(np.median(counts[counts > 0]))
