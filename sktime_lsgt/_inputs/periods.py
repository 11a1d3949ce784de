"""The seasonal periods that a frequency implies."""

from typing import Any

import pandas as pd
from pandas.tseries import offsets

from sktime_lsgt._limits import MAX_PERIOD

_MINUTE, _HOUR, _DAY, _WEEK = (pd.Timedelta(minutes=n) for n in (1, 60, 1440, 10080))
_MONTHS_PER_UNIT = {
    (offsets.YearBegin, offsets.YearEnd, offsets.BYearBegin, offsets.BYearEnd): 12,
    (offsets.QuarterBegin, offsets.QuarterEnd, offsets.BQuarterBegin, offsets.BQuarterEnd): 3,
    (offsets.FY5253,): 12,
    (offsets.FY5253Quarter,): 3,
    (offsets.LastWeekOfMonth,): 1,
    (offsets.MonthBegin, offsets.MonthEnd, offsets.BMonthBegin, offsets.BMonthEnd): 1,
    (offsets.CustomBusinessMonthBegin, offsets.CustomBusinessMonthEnd, offsets.WeekOfMonth): 1,
    (offsets.SemiMonthBegin, offsets.SemiMonthEnd): 0.5,
}
_MIN_WEEKS_FOR_TWO_PERIODS = 3


def natural_periods(freq: Any, n_steps: int) -> tuple[int, ...]:
    """Take the shortest cycle that the steps fill evenly, and the week too for long hourly data."""
    if freq is None:
        return ()
    if months := _months(freq):
        return _whole(12 / months)
    if isinstance(freq, offsets.CustomBusinessDay):
        # Skipped holidays would put a season of weekdays out of phase.
        return () if freq.holidays else _whole(freq.calendar.weekmask.sum() / freq.n)
    if isinstance(freq, offsets.BusinessDay):
        return _whole(5 / freq.n)
    step = _duration(freq)
    if step is None:
        return ()
    if step >= _WEEK:
        return _whole(52 * _WEEK / step)
    day, week = _whole(_DAY / step), _whole(_WEEK / step)
    if day and week and step <= _HOUR and n_steps >= _MIN_WEEKS_FOR_TWO_PERIODS * week[0]:
        return day + week
    return day or week or _whole(_HOUR / step) or _whole(_MINUTE / step)


def _whole(steps: float) -> tuple[int, ...]:
    return (int(steps),) if steps % 1 == 0 and 2 <= steps <= MAX_PERIOD else ()


def _months(freq: Any) -> float:
    for kinds, months in _MONTHS_PER_UNIT.items():
        if isinstance(freq, kinds):
            return months * freq.n
    return freq.n * (freq.kwds.get("months", 0) + 12 * freq.kwds.get("years", 0))


def _duration(freq: Any) -> pd.Timedelta | None:
    if isinstance(freq, offsets.Week):
        return freq.n * _WEEK
    if isinstance(freq, offsets.Day):
        return freq.n * _DAY
    if type(freq) is pd.DateOffset:
        monday = pd.Timestamp("2001-01-01")
        return monday + freq - monday
    return pd.Timedelta(freq) if isinstance(freq, offsets.Tick) else None
