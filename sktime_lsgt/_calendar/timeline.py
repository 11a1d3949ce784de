"""Numbers the points of a time index as regular steps, and labels steps again."""

import functools
import zoneinfo
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from sktime_lsgt._calendar.periods import business_calendar, goes_by_first_day, step_length
from sktime_lsgt._calendar.units import DAY, HOUR
from sktime_lsgt._limits import MAX_STEPS, check_limit
from sktime_lsgt._numerics.records import Ints

LONGEST_KEPT = 10_000  # Steps, of the labels and slots that are cached.


class Timeline(NamedTuple):
    """Step 0 is at `origin`, an index of one label. An integer index has no `freq`.

    Calendar steps follow the wall clock of the zone named `clock`, or else of the origin's own.
    If the series' stamps were only near the steps, a step holds those from `lead` before its label.
    """

    origin: pd.Index
    freq: Any
    clock: str | None = None
    lead: pd.Timedelta | None = None

    def locate(self, index: pd.Index, name: str) -> Ints:
        """Find the step of each label of argument `name`."""
        steps, on_grid = self.match(index, name)
        if not on_grid.all():
            raise ValueError(
                f"{name} has the time {index[~on_grid][0]}, which lies between the series' steps "
                f"of {self.freq.freqstr} from {self.origin[0]}. Resample it to those steps."
            )
        return steps

    def match(self, index: pd.Index, name: str) -> tuple[Ints, Any]:
        """Find the step of each label, and whether that is its own: it is near, and the nearest.

        If the series' own stamps were exact, near is within a quarter of a step or of a day.
        """
        steps, on_grid = self.match_exactly(index, name)
        if on_grid.all() or not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
            return steps, on_grid
        step = HOUR if isinstance(self.freq, offsets.BusinessHour) else step_length(self.freq)
        lead = min(step or DAY, DAY) / 4 if self.lead is None else self.lead
        if (length := self.fixed_step()) is not None:
            steps, since = np.divmod((index - self.origin[0] + lead).values, length.to_numpy())
        else:
            times = self._wall(index) + lead
            margin = 2 * self.freq  # pandas 2 may drop the step before an end that is closed.
            walls, n_before = self._cover(times.min() - margin, times.max() + margin)
            places = walls.searchsorted(times, "right") - 1
            steps, since = places - n_before, (times - walls[places]).values
        is_near = since <= (2 * lead).to_numpy() if self.lead is None else np.full(len(steps), True)
        is_near &= since < DAY.to_numpy() if isinstance(self.freq, offsets.BusinessDay) else True
        order = np.lexsort((np.abs(since - lead.to_numpy()), ~is_near))
        is_near[order[pd.Index(steps[order]).duplicated()]] = False
        return steps, is_near

    def match_exactly(self, index: pd.Index, name: str) -> tuple[Ints, Any]:
        """Find the step of each label, and whether the label is on a step at all."""
        if _kind(index) != _kind(self.origin):
            raise TypeError(
                f"{name} is indexed by {_kind(index)}, but the series by {_kind(self.origin)}."
            )
        if self.freq is None or isinstance(index, pd.PeriodIndex):
            ordinals, start = _ordinals(index), int(_ordinals(self.origin)[0])
            size = 1 if self.freq is None else self.freq.n
            _check_span(name, max(int(ordinals.max()) - start, start - int(ordinals.min())) / size)
            return (ordinals - start) // size, (ordinals - start) % size == 0
        if (length := self.fixed_step()) is not None:
            elapsed = index - self.origin[0]
            _check_span(name, abs(elapsed).max() / length)
            steps, rest = np.divmod(elapsed.to_numpy(), length.to_timedelta64())
            return steps, rest == np.timedelta64(0)
        return self._match_calendar(index, name)

    def labels(self, steps: Ints) -> pd.Index:
        """Label rising steps."""
        if self.freq is None:
            return pd.Index(self.origin[0] + steps, name=self.origin.name)
        if isinstance(self.origin, pd.PeriodIndex):
            ordinals = self.origin.asi8[0] + steps * self.freq.n
            return pd.PeriodIndex.from_ordinals(ordinals, freq=self.freq, name=self.origin.name)
        first, count = int(steps[0]), int(steps[-1] - steps[0]) + 1
        find = _find_span if count <= LONGEST_KEPT else _find_span.__wrapped__
        span = find(self.origin[0], self.origin.dtype, self.freq, self.clock, first, count)
        span = span.copy(name=self.origin.name, deep=True)
        return span if len(span) == len(steps) else span[steps - steps[0]]

    def dates(self, steps: Ints) -> Ints:
        """Give rising steps numbers that are the same for the same time in any series."""
        labels = self.labels(steps)
        if isinstance(labels, pd.DatetimeIndex | pd.TimedeltaIndex):
            return labels.as_unit("us").asi8
        return _ordinals(labels)

    @property
    def has_dates(self) -> bool:
        """Whether the steps lie on a calendar."""
        return isinstance(self.origin, pd.DatetimeIndex | pd.PeriodIndex)

    @property
    def by_first_day(self) -> bool | None:
        """Whether `wall_times` gives the first or the last day of weeks or of runs of months."""
        is_period = isinstance(self.origin, pd.PeriodIndex)
        return goes_by_first_day(self.freq, is_period) if self.has_dates else None

    def wall_times(self, steps: Ints) -> pd.DatetimeIndex:
        """Give the local time at which each of some rising steps is stamped, or starts."""
        labels = self.labels(steps)
        return labels.to_timestamp() if isinstance(labels, pd.PeriodIndex) else self._wall(labels)

    def day_spans(self, n_steps: int) -> tuple[Ints, Ints]:
        """Give the first and the last day, since 1970, that each of the first steps covers.

        As in pandas, a stamp at the end of a week, month or year closes its step. Others open it.
        """
        times = self.wall_times(np.arange(n_steps + 1))
        days = times.to_numpy().astype("datetime64[D]").astype(np.int64)
        lengths = np.diff(days)
        if isinstance(self.freq, offsets.BusinessDay) or lengths.min() <= 1:
            return days[:-1], days[:-1]
        closes = isinstance(self.freq, offsets.Week) or type(self.freq).__name__.endswith("End")
        if closes and not isinstance(self.origin, pd.PeriodIndex):
            return np.append(days[0] - lengths[0], days[:-2]) + 1, days[:-1]
        return days[:-1], days[1:] - 1

    def neighbour_days(self, days: Ints, distance: int) -> Ints:
        """Move days by a distance, and on to the nearest one that an index of open days has."""
        if not isinstance(self.freq, offsets.BusinessDay | offsets.BusinessHour):
            return days + distance
        moved, calendar = (days + distance).astype("datetime64[D]"), business_calendar(self.freq)
        roll: Any = "forward" if distance > 0 else "backward"
        return np.busday_offset(moved, 0, roll, busdaycal=calendar).astype(np.int64)

    def fixed_step(self) -> pd.Timedelta | None:
        """Give a step's length, unless it follows the calendar and the wall clock."""
        if isinstance(self.freq, offsets.Day):
            return None if getattr(self.origin, "tz", None) else pd.Timedelta(days=self.freq.n)
        return pd.Timedelta(self.freq) if isinstance(self.freq, offsets.Tick) else None

    def _span(self, first: int, count: int) -> pd.Index:
        start = self.origin[0]
        if (length := self.fixed_step()) is not None:
            make = pd.date_range if isinstance(start, pd.Timestamp) else pd.timedelta_range
            return make(start + first * length, periods=count, freq=self.freq, unit=start.unit)
        wall, skipped = self._wall(self.origin)[0], 0
        if type(self.freq) is pd.DateOffset:  # A month from the 30th depends on the months between.
            skipped = first
        elif first:
            wall += first * self.freq
        # One more than is needed, since some offsets cannot make a range of one.
        walls = pd.date_range(wall, periods=skipped + count + 1, freq=self.freq, unit=start.unit)
        span = self.localise(walls[skipped:-1])
        try:
            return pd.DatetimeIndex(span, freq=self.freq)
        except Exception:  # pandas cannot step over a skipped hour; its error type varies.
            return span

    def localise(self, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Give times on the wall clock the series' zone."""
        first_of_two = np.ones(len(wall), dtype=bool)
        if not self.origin.tz:
            return wall
        return wall.tz_localize(self._zone, first_of_two, "shift_forward").tz_convert(
            self.origin.tz
        )

    def _wall(self, index: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return index.tz_convert(self._zone).tz_localize(None) if self.origin.tz else index

    @property
    def _zone(self) -> Any:
        return zoneinfo.ZoneInfo(self.clock) if self.clock else self.origin.tz

    def _match_calendar(self, index: pd.DatetimeIndex, name: str) -> tuple[Ints, Any]:
        if self.origin.tz:
            index = index.tz_convert(self.origin.tz)
        elif plain_frequency(index.freq) == self.freq and index[0] == self.origin[0]:
            return np.arange(len(index)), np.ones(len(index), dtype=bool)
        start, wall = self._wall(self.origin)[0], self._wall(index)
        days = [abs(end.toordinal() - start.toordinal()) for end in (wall.min(), wall.max())]
        _check_span(name, max(days) / ((start + 5 * self.freq - start) / pd.Timedelta(days=5)))
        walls, n_before = self._cover(wall.min(), wall.max())
        positions = self.localise(walls).get_indexer(index)
        return positions - n_before, positions >= 0

    def _cover(self, first: pd.Timestamp, last: pd.Timestamp) -> tuple[pd.DatetimeIndex, int]:
        """List the steps' wall times between two times. Also counts those before step 0."""
        start = self._wall(self.origin)[0]
        after = pd.date_range(start, max(start, last), freq=self.freq, unit=start.unit)
        if first >= start:
            return after, 0
        before = pd.date_range(start, first, freq=-self.freq, unit=start.unit)[:0:-1]
        return before.append(after), len(before)


def plain_frequency(freq: Any) -> Any:
    """Spell out a custom week. pandas neither compares nor pickles one that came as a calendar."""
    if (calendar := getattr(freq, "calendar", None)) is None:
        return freq
    if np.array_equal(calendar.weekmask, np.busdaycalendar(freq.weekmask).weekmask):
        return freq
    week = "".join(str(int(each)) for each in calendar.weekmask)
    kept = {key: each for key, each in freq.kwds.items() if key != "calendar"}
    return type(freq)(freq.n, freq.normalize, **kept | {"weekmask": week})


@functools.lru_cache(maxsize=32)
def _find_span(
    origin: Any, dtype: Any, freq: Any, clock: str | None, first: int, count: int
) -> pd.Index:
    """Label steps once for all the series that share them. pandas is slow over months."""
    return Timeline(pd.Index([origin], dtype), freq, clock)._span(first, count)


def _check_span(name: str, steps: float) -> None:
    cure = "Look for a stray time stamp, or use a shorter or coarser series."
    check_limit(f"The number of steps that {name} spans", steps, MAX_STEPS, cure)


def _ordinals(index: pd.Index) -> Ints:
    return index.asi8 if isinstance(index, pd.PeriodIndex) else np.asarray(index, dtype=np.int64)


def _kind(index: pd.Index) -> str:
    if isinstance(index, pd.PeriodIndex):
        return f"periods of {index.freqstr}"
    if isinstance(index, pd.DatetimeIndex):
        return "dates with a time zone" if index.tz else "dates"
    return {"i": "integers", "u": "integers", "m": "durations"}.get(index.dtype.kind, "labels")
