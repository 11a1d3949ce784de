"""Finds the regular steps that a time index lies on."""

import contextlib
import threading
import zoneinfo
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets
from pandas.tseries.frequencies import to_offset

from sktime_lsgt._calendar.grids import MIN_ADJACENT_SHARE, as_offset, find_grid
from sktime_lsgt._calendar.timeline import Timeline, plain_frequency
from sktime_lsgt._calendar.units import DAYS_PER_WEEK, SATURDAY

_OPTION_LOCK = threading.Lock()  # pandas' options are global.


def find_timeline(index: pd.Index) -> Timeline:
    """Find the regular steps that the rising index of y lies on."""
    origin, given = index[:1].copy(deep=True), getattr(index, "freq", None)
    stale = None
    if (plain := plain_frequency(given)) is not given:
        origin, given = pd.DatetimeIndex(origin, freq=None), plain
    if given is not None and getattr(index, "tz", None):
        # After tz_convert, pandas 2 keeps a frequency that held on the old zone's clock.
        index = pd.DatetimeIndex(index, freq=None)
        if not Timeline(origin, given).match_exactly(index, "y")[1].all():
            given, stale = None, given
    if given is not None or not isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        return Timeline(origin, given)
    if len(index) == 1:
        raise ValueError("y has one time stamp and no freq, so it has no next step. Set its freq.")
    for freq in _candidate_frequencies(index):
        timeline = Timeline(origin, freq)
        if _suits(timeline, index):
            return timeline
    if stale is not None and (moved := _find_clock(index, stale)):
        return moved
    if near := find_grid(index):
        return near
    raise ValueError(
        "y has irregular time stamps: on no regular grid does each have a point of its own. If it "
        "holds amounts, such as sales, use y.resample('D').sum(). If it holds readings, use "
        "y.resample('D').mean(). If it only lacks many rows, use y.asfreq('D'). Put its own step "
        "for 'D'. If the times do not matter, use y.reset_index(drop=True)."
    )


def _are_adjacent(gaps: np.ndarray) -> bool:
    return bool((gaps == 1).mean() >= MIN_ADJACENT_SHARE)


def with_frequency(frame: pd.DataFrame, freq: Any) -> pd.DataFrame:
    """Give a frame a frequency if its stamps suit it, with NaN in any dropped rows."""
    index = frame.index
    if freq is None or not (index.is_unique and index.is_monotonic_increasing):
        return frame
    timeline = Timeline(index[:1], plain_frequency(freq))
    if (regular := timeline.labels(np.arange(len(index)))).equals(index):
        return frame.set_axis(regular)
    steps, on_grid = timeline.match(index, "y")
    if not on_grid.all() or (len(index) > 2 and not _suits(timeline, index)):
        return frame
    return frame.set_axis(timeline.labels(steps)).reindex(timeline.labels(np.arange(steps[-1] + 1)))


def _find_clock(index: pd.DatetimeIndex, freq: Any) -> Timeline | None:
    """Find a zone whose wall clock gives the stamps a frequency, as the one they came from does."""
    for zone in "UTC", *sorted(zoneinfo.available_timezones()):
        wall = index.tz_convert(zoneinfo.ZoneInfo(zone)).tz_localize(None)
        if wall.equals(pd.date_range(wall[0], periods=len(wall), freq=freq, unit=wall.unit)):
            return Timeline(index[:1].copy(deep=True), freq, zone)
    return None


def _suits(timeline: Timeline, index: pd.Index) -> bool:
    # Judged on neighbours first, so that irregular stamps are not reported as too many steps.
    if (length := timeline.fixed_step()) is not None:
        gaps = np.diff(index.values) / length.to_timedelta64()
        return bool((gaps % 1 == 0).all()) and _are_adjacent(gaps)
    steps, on_grid = timeline.match_exactly(index, "y")
    return bool(on_grid.all()) and _are_adjacent(np.diff(steps))


def _infer_freq(index: pd.Index) -> Any:
    """Ask pandas. From 3.1 on it warns unless an option says which type to answer in."""
    with _OPTION_LOCK, contextlib.ExitStack() as stack:
        with contextlib.suppress(pd.errors.OptionError):
            stack.enter_context(pd.option_context("future.infer_freq_returns_offset", True))
        return pd.infer_freq(index)


def _candidate_frequencies(index: pd.Index) -> Iterator[Any]:
    """Yield the frequencies that could explain some stamps, the coarsest first."""
    if len(index) > 2 and (inferred := _infer_freq(index)):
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
            weekdays, (weeks, rest) = wall.day_of_week, divmod(n, DAYS_PER_WEEK)
            if n == 1 and (weekdays < SATURDAY).all() and (np.diff(weekdays) < 0).any():
                yield offsets.BusinessDay()
            yield offsets.Day(n) if rest else offsets.Week(weeks, weekday=wall[0].day_of_week)
    yield as_offset(pd.Timedelta(np.diff(index.values).min()))
