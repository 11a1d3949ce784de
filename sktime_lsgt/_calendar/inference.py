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

from sktime_lsgt._calendar.timeline import JITTER_SHARE, Timeline, plain_frequency
from sktime_lsgt._calendar.units import DAYS_PER_WEEK, HOUR, SATURDAY

# Stamps pass for a regular index with dropped rows if this share of them are one step apart.
_MIN_ADJACENT_SHARE = 0.3
_ROUND_STEPS = [pd.Timedelta(seconds=each) for each in (3600, 300, 60, 10, 1)]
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
        if not Timeline(origin, given).match(index, "y")[1].all():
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
    if snapped := _find_grid(index):
        return snapped
    raise ValueError(
        "y has irregular time stamps: no frequency explains them. If it holds sales, and a day "
        "without a row sold nothing, use y.resample('D').sum(). If it holds readings, use "
        "y.resample('D').mean(), or mark its gaps with y.asfreq('D'). Put its own step for 'D'."
    )


def _find_grid(index: pd.Index) -> Timeline | None:
    """Find round steps that every stamp lies close to."""
    usual = pd.Series(index[1:] - index[:-1]).median()
    for unit in _ROUND_STEPS:
        step = round(usual / unit) * unit
        if step and abs(usual - step) <= min(JITTER_SHARE * step / 2, _ROUND_STEPS[-2]):
            late = pd.Series((index - index[0] + step / 2) % step - step / 2).median()
            for origin in ((index[:1] + late).round(each) for each in _ROUND_STEPS if each <= step):
                timeline = Timeline(origin, _as_offset(step))
                steps, on_grid = timeline.match(index, "y")
                if on_grid.all() and not steps[0] and _are_adjacent(np.diff(steps)):
                    return timeline
    return None


def _are_adjacent(gaps: np.ndarray) -> bool:
    return bool((gaps == 1).mean() >= _MIN_ADJACENT_SHARE)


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
    return frame.reindex(timeline.labels(np.arange(steps[-1] + 1)))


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
    steps, on_grid = timeline.match(index, "y")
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
    yield _as_offset(pd.Timedelta(np.diff(index.values).min()))


def _as_offset(step: pd.Timedelta) -> Any:
    """Count in hours, since pandas would turn a whole number of days into calendar days."""
    hours, rest = divmod(step, HOUR)
    return to_offset(step) if rest else offsets.Hour(hours)
