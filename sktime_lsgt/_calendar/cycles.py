"""Which slot of a season each step falls in: by counting steps, or by the calendar or the clock."""

import functools
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.periods import opening_steps, step_length, steps_since_epoch
from sktime_lsgt._calendar.timeline import LONGEST_KEPT, Timeline
from sktime_lsgt._calendar.units import DAY, DAYS_PER_YEAR, MONTHS_PER_QUARTER
from sktime_lsgt._numerics.records import Ints
from sktime_lsgt._numerics.tolerances import ROUNDING

# A year is 52 weeks and a day. That day joins a week in August, far from the busy year's end.
_SPARE_DAY = 226
# Sums of these say which end of a month goes by its business day, in place of its very day.
_LAST, _FIRST = 1, 2
# Or else all days count from the start, as the 30th does, or all count back from the end.
_FROM_START, _FROM_END = 4, 8
MONTH_LAYOUTS = 0, _LAST, _FIRST, _FIRST + _LAST, _FROM_START, _FROM_END
MONTH_SLOTS = {1: 31, MONTHS_PER_QUARTER: 92}


class Cycle(NamedTuple):
    """A period of `length` steps, laid on `n_slots` slots.

    `kind` says what moves through the slots: "steps", the "clock", the "open days" of a calendar
    with holidays, the "month" or the "year". `offset` shifts their edges, in days for a year and
    else in steps. A quarter is a "month" with more slots, and their offset is one of
    `MONTH_LAYOUTS`.
    """

    length: float
    n_slots: int
    kind: str = "steps"
    offset: float = 0.0

    @property
    def identity(self) -> tuple[bool, float]:
        """What other series know it by: whether it is the year, and its length to 15 digits."""
        return self.kind == "year", float(f"{self.length:.15g}")

    @property
    def by_date(self) -> bool:
        """Whether the date alone decides the slot."""
        return self.kind in ("month", "year")

    @property
    def is_quarter(self) -> bool:
        """Whether its slots are the days of a quarter."""
        return self.kind == "month" and self.n_slots == MONTH_SLOTS[MONTHS_PER_QUARTER]

    @property
    def days_to_last(self) -> int:
        """The days from the first to the last of a year's slot."""
        return max((DAYS_PER_YEAR - 1) // self.n_slots - 1, 0)

    def label_days(self) -> list[str]:
        """Label the slots of a month or a quarter."""
        days = range(1, self.n_slots)
        if self.offset == _FROM_END:
            return ["first", *(f"last − {self.n_slots - day}" for day in days[1:]), "last"]
        return [*map(str, days), str(self.n_slots) if self.offset == _FROM_START else "last"]

    def first_slot(self, timeline: Timeline, turn: int = 0) -> int:
        """Find the place of step 0 in the calendar's own cycle, which all series share.

        `turn` is as for `steps_since_epoch`. A year has it in its offset already.
        """
        if timeline.has_dates:
            times = timeline.wall_times(np.zeros(1, np.int64))
            if self.by_date:
                return int(self._date_positions(times)[0]) % self.n_slots
            first = steps_since_epoch(timeline.freq, times[0], turn)
        else:
            first = timeline.origin[0] // (1 if timeline.freq is None else timeline.fixed_step())
        return round(first % self.length * self.n_slots / self.length) % self.n_slots

    def positions(self, timeline: Timeline, steps: Ints) -> Ints:
        """Count the slots from step 0 to each step. The remainder by `n_slots` is its slot."""
        if self.kind == "steps":
            if self.length == self.n_slots:
                return steps
            counted = (np.append(0, steps) + self.offset) * (self.n_slots / self.length)
            whole = np.floor(counted + ROUNDING).astype(np.int64)
            return whole[1:] - whole[0]
        if self.by_date and (n := int(steps[-1]) + 1) <= LONGEST_KEPT and steps[0] >= 0:
            origin = timeline.origin
            return _count_dates(self, origin[0], origin.dtype, *timeline[1:3], n)[steps]
        times = timeline.wall_times(steps if steps[0] == 0 else np.append(0, steps))
        if self.kind == "clock":
            counted = np.asarray((times - times[0]) // timeline.fixed_step())
        elif self.by_date:
            counted = self._date_positions(times)
        else:
            closed = np.intersect1d(timeline.freq.holidays, _open_days(timeline, times))
            skipped = np.searchsorted(closed, times.to_numpy().astype("datetime64[D]"))
            counted = np.union1d(0, steps) + skipped * opening_steps(timeline.freq)
        return counted[-len(steps) :] - counted[0]

    def _date_positions(self, times: pd.DatetimeIndex) -> Ints:
        if self.kind == "month":
            dates = times.to_numpy().astype("datetime64[D]")
            return _month_positions(dates, self.n_slots, int(self.offset))
        return self._year_positions(times + self.offset * DAY)

    def _year_positions(self, times: pd.DatetimeIndex) -> Ints:
        stamps = times.to_numpy()  # NumPy is ten times as quick at this as pandas.
        dates, years = stamps.astype("datetime64[D]"), stamps.astype("datetime64[Y]")
        day = (dates - years).astype(np.int64)
        is_leap = (years + 1).astype("datetime64[D]") - years > np.timedelta64(DAYS_PER_YEAR, "D")
        day -= is_leap & (day >= 59)
        if self.n_slots < DAYS_PER_YEAR:
            slot = (day - (day >= _SPARE_DAY)) // (self.days_to_last + 1)
        else:
            per_day = self.n_slots // DAYS_PER_YEAR
            slot = day * per_day + (stamps - dates) // (DAY / per_day).to_timedelta64()
        return years.astype(np.int64) * self.n_slots + slot


@functools.lru_cache(maxsize=64)
def _count_dates(cycle: Cycle, origin: Any, dtype: Any, freq: Any, clock: Any, n: int) -> Ints:
    """Lay out the first steps once, for every choice and every series that has those dates."""
    times = Timeline(pd.Index([origin], dtype), freq, clock).wall_times(np.arange(n))
    counted = cycle._date_positions(times)
    return counted - counted[0]


def _month_positions(dates: np.ndarray, n_slots: int, layout: int) -> Ints:
    """Count the days of a month or a quarter. In the usual layout the last has the last slot."""
    months = dates.astype(f"datetime64[{round(n_slots / MONTH_SLOTS[1])}M]")
    first, last = months.astype("datetime64[D]"), (months + 1).astype("datetime64[D]") - 1
    roll: Any
    for flag, end, roll in (_LAST, last, "backward"), (_FIRST, first, "forward"):
        if layout & flag:  # The two days change places.
            working = np.busday_offset(end, 0, roll)
            dates = np.where(dates == working, end, np.where(dates == end, working, dates))
    goes_by_end = (
        dates > first if layout == _FROM_END else (dates == last) & (layout != _FROM_START)
    )
    days = np.where(goes_by_end, dates - last + (n_slots - 1), dates - first)
    return months.astype(np.int64) * n_slots + days.astype(np.int64)


def _open_days(timeline: Timeline, times: pd.DatetimeIndex) -> np.ndarray:
    """List the days of the working week over some times, holidays or not."""
    days = np.arange(times[0].date(), times[-1].date(), dtype="datetime64[D]")
    return days[np.is_busday(days, timeline.freq.calendar.weekmask.tolist())]


def whole_kind(length: float, timeline: Timeline, by_date: bool) -> str:
    """Tell what moves through the slots of a whole number of steps that is not a year."""
    freq = timeline.freq
    if per_day := opening_steps(freq) if getattr(freq, "holidays", None) else 0:
        return "steps" if length % (per_day * freq.calendar.weekmask.sum()) else "open days"
    step = step_length(freq) if by_date and getattr(timeline.origin, "tz", None) else None
    return "clock" if step is not None and step < DAY and not length * step % DAY else "steps"
