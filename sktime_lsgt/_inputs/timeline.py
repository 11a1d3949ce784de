"""Numbers the points of a time index as regular steps, and labels steps again."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from sktime_lsgt._limits import MAX_STEPS, check_limit
from sktime_lsgt._numerics.records import Ints

# Stamps pass for a regular index with dropped rows if this share of them are one step apart.
_MIN_ADJACENT_SHARE = 0.3


class Timeline(NamedTuple):
    """Step 0 is at `origin`, an index of one label. An integer index has no `freq`."""

    origin: pd.Index
    freq: Any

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
            return np.asarray(elapsed // length), elapsed % length == pd.Timedelta(0)
        return self._match_calendar(index, name)

    def labels(self, steps: Ints) -> pd.Index:
        """Label rising steps."""
        if self.freq is None:
            return pd.Index(self.origin[0] + steps, name=self.origin.name)
        if isinstance(self.origin, pd.PeriodIndex):
            ordinals = self.origin.asi8[0] + steps * self.freq.n
            return pd.PeriodIndex.from_ordinals(ordinals, freq=self.freq, name=self.origin.name)
        span = self._span(int(steps[0]), int(steps[-1] - steps[0]) + 1).rename(self.origin.name)
        return span if len(span) == len(steps) else span[steps - steps[0]]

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
        wall = start.tz_localize(None) + first * self.freq
        span = self._localise(pd.date_range(wall, periods=count, freq=self.freq, unit=start.unit))
        try:
            return pd.DatetimeIndex(span, freq=self.freq)
        except Exception:  # pandas cannot step over a skipped hour; its error type varies.
            return span

    def _localise(self, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        first_of_two = np.ones(len(wall), dtype=bool)
        zone = self.origin.tz
        return wall.tz_localize(zone, first_of_two, "shift_forward") if zone else wall

    def _match_calendar(self, index: pd.DatetimeIndex, name: str) -> tuple[Ints, Any]:
        if self.origin.tz:
            index = index.tz_convert(self.origin.tz)
        if index.freq == self.freq and index[0] == self.origin[0]:
            return np.arange(len(index)), np.ones(len(index), dtype=bool)
        start, wall = self.origin[0].tz_localize(None), index.tz_localize(None)
        days = [abs(end.toordinal() - start.toordinal()) for end in (wall.min(), wall.max())]
        _check_span(name, max(days) / ((start + 5 * self.freq - start) / pd.Timedelta(days=5)))
        before = pd.date_range(start, wall.min(), freq=-self.freq, unit=start.unit)[:0:-1]
        after = pd.date_range(start, max(start, wall.max()), freq=self.freq, unit=start.unit)
        positions = self._localise(before.append(after)).get_indexer(index)
        return positions - len(before), positions >= 0


def find_timeline(index: pd.Index) -> Timeline:
    """Find the regular steps that the rising index of y lies on."""
    origin, given = index[:1].copy(deep=True), getattr(index, "freq", None)
    if isinstance(given, offsets.Day) and getattr(index, "tz", None) and len(index) > 1:
        # After tz_convert, pandas 2 still calls steps of 24 hours days.
        index = pd.DatetimeIndex(index, freq=None)
        if not Timeline(origin, given).match(index, "y")[1].all():
            given = None
    if given is not None or not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return Timeline(origin, given)
    if len(index) == 1:
        raise ValueError("y has one time stamp and no freq, so it has no next step. Set its freq.")
    for freq in _candidate_frequencies(index):
        timeline = Timeline(origin, freq)
        if _suits(timeline, index):
            return timeline
    raise ValueError(
        "y has irregular time stamps: no frequency explains them. Resample it, as in "
        "y.resample('D').mean(), or mark its gaps, as in y.asfreq('D')."
    )


def check_stamps(index: pd.Index, name: str) -> None:
    """Refuse an index that does not give each row a later time than the last."""
    if len(index) == 0:
        raise ValueError(f"{name} is empty.")
    if index.hasnans:
        raise ValueError(f"{name} has a missing time stamp. Drop that row.")
    if not index.is_unique:
        raise ValueError(
            f"{name} has duplicate time stamps, such as {index[index.duplicated()][0]}. "
            "Combine or drop the repeats."
        )
    if not index.is_monotonic_increasing:
        raise ValueError(f"{name} is not in order of time. Call sort_index() on it.")


def _suits(timeline: Timeline, index: pd.Index) -> bool:
    # Judged on neighbours first, so that irregular stamps are not reported as too many steps.
    if (length := timeline.fixed_step()) is not None:
        gaps = np.diff(index.values) / length.to_timedelta64()
        return bool((gaps % 1 == 0).all() and (gaps == 1).mean() >= _MIN_ADJACENT_SHARE)
    steps, on_grid = timeline.match(index, "y")
    return bool(on_grid.all() and (np.diff(steps) == 1).mean() >= _MIN_ADJACENT_SHARE)


def _candidate_frequencies(index: pd.Index) -> Iterator[Any]:
    """Yield the frequencies that could explain some stamps, the coarsest first."""
    if len(index) > 2 and (inferred := pd.infer_freq(index)):
        yield to_offset(inferred)
    if isinstance(index, pd.DatetimeIndex):
        wall = index.tz_localize(None)
        months = np.diff(wall.values.astype("datetime64[M]")).astype(np.int64)
        days = np.diff(wall.values.astype("datetime64[D]")).astype(np.int64)
        if months.all():
            n = int(np.gcd.reduce(months))
            kinds = offsets.MonthBegin, offsets.MonthEnd, offsets.BMonthBegin, offsets.BMonthEnd
            yield from (kind(n) for kind in kinds if kind().is_on_offset(wall[0]))
            if wall[0].day <= 28:  # Later days are missing from February.
                yield pd.DateOffset(months=n)
        if days.all():
            n = int(np.gcd.reduce(days))
            if n == 1 and (wall.dayofweek < 5).all() and (np.diff(wall.dayofweek) < 0).any():
                yield offsets.BusinessDay()
            yield offsets.Day(n) if n % 7 else offsets.Week(n // 7, weekday=wall[0].dayofweek)
    shortest = pd.Timedelta(np.diff(index.values).min())
    # In hours, since pandas would turn a whole number of days into calendar days.
    hours, rest = divmod(shortest, pd.Timedelta(hours=1))
    yield to_offset(shortest) if rest else offsets.Hour(hours)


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
