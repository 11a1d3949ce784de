"""Trading days: the columns of the daily calendar, summed over the days that each step holds."""

import functools

import numpy as np

from sktime_lsgt._calendar.cycles import MONTH_SLOTS
from sktime_lsgt._calendar.periods import month_length, months_per_step, steps_per_day
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.units import DAYS_PER_WEEK, MONTHS_PER_QUARTER, SUNDAY, weekday
from sktime_lsgt._numerics.records import Floats

# A kind of day goes by its number, which saved models keep.
WEEKDAYS, LEAP_DAY = range(6), 6  # Each weekday counts against Sunday.
MONTH_WAVES = range(7, 11)  # The first two harmonics of the day of the month.
MONTH_DAYS = range(11, 42)  # The last day of any month is the last of these.
NTH_WEEKDAYS = range(42, 77)  # The first to the fourth and the last Monday, then Tuesday and so on.
_DAYS = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
_NTH = "1st", "2nd", "3rd", "4th", "last"
Kinds = tuple[int, ...]


def list_groups(timeline: Timeline) -> list[Kinds]:
    """List the groups of kinds in which one step may differ from the next, beyond any season."""
    freq = timeline.freq
    if not timeline.has_dates:
        return []
    if month_length(freq):
        return [(each,) for each in NTH_WEEKDAYS]
    if months_per_step(freq) in (1, MONTHS_PER_QUARTER):
        return [(*WEEKDAYS, LEAP_DAY)]
    if steps_per_day(freq) * DAYS_PER_WEEK in (1, 0.5):
        return [(*MONTH_WAVES,), *((each,) for each in MONTH_DAYS)]
    return []


def count_days(timeline: Timeline, kinds: Kinds, n_steps: int) -> Floats:
    """Sum some kinds' columns over each of the first steps."""
    if not kinds:
        return np.empty((n_steps, 0))
    if months := int(months_per_step(timeline.freq)):  # Whole ones, whichever day labels them.
        start = (timeline.day_spans(2)[0][0] + DAYS_PER_WEEK // 2).astype("datetime64[D]")
        edges = start.astype("datetime64[M]") + months * np.arange(n_steps + 1)
        days = edges.astype("datetime64[D]").astype(np.int64)
        first, last = days[:-1], days[1:] - 1
    else:
        first, last = timeline.day_spans(n_steps)
    totals = _running_totals(int(first[0]), int(last[-1]), kinds)
    return totals[last + 1 - first[0]] - totals[first - first[0]]


def label_days(kinds: Kinds) -> tuple[list[str], Floats]:
    """Name the days that some kinds tell apart, and give those days' columns."""
    if kinds[0] in NTH_WEEKDAYS:
        names = [f"{nth} {day}" for day in _DAYS for nth in _NTH]
        return [names[each - NTH_WEEKDAYS[0]] for each in kinds], np.eye(len(kinds))
    if kinds[0] <= LEAP_DAY:
        table = np.insert(np.eye(DAYS_PER_WEEK), SUNDAY, [-1] * SUNDAY + [0], axis=0)
        return [*_DAYS, "leap day"], table[:, kinds]
    january = np.diff(_running_totals(0, MONTH_SLOTS[1] - 1, kinds), axis=0)
    return [*map(str, range(1, len(january))), "last"], january


@functools.lru_cache(maxsize=4)  # The series of a panel share their days.
def _running_totals(first: int, last: int, kinds: Kinds) -> Floats:
    days = np.arange(first, last + 1)
    dates, day_of_week = days.astype("datetime64[D]"), weekday(days)
    months = dates.astype("datetime64[M]")
    day = (dates - months).astype(np.int64)
    left = ((months + 1) - dates).astype(np.int64)

    def column(kind: int) -> np.ndarray:
        if kind in WEEKDAYS:
            return 1 * (day_of_week == kind) - (day_of_week == SUNDAY)
        if kind == LEAP_DAY:
            return (months.astype(np.int64) % 12 == 1) & (day == 28)
        if kind in MONTH_WAVES:
            harmonic, is_sine = divmod(kind - MONTH_WAVES[0], 2)
            turns = (harmonic + 1) * day / (day + left) - is_sine / 4
            return np.cos(2 * np.pi * turns) / DAYS_PER_WEEK
        if kind in MONTH_DAYS:
            return np.where(left > 1, day, MONTH_SLOTS[1] - 1) == kind - MONTH_DAYS[0]
        own, nth = divmod(kind - NTH_WEEKDAYS[0], len(_NTH))
        is_nth = day // DAYS_PER_WEEK == nth if nth < 4 else left <= DAYS_PER_WEEK
        return is_nth & (day_of_week == own)

    return np.pad(np.cumsum([*map(column, kinds)], axis=1, dtype=float), ((0, 0), (1, 0))).T.copy()
