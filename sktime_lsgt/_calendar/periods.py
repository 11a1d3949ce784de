"""The seasonal periods that a frequency implies."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from sktime_lsgt._calendar.units import (
    DAY,
    DAYS_PER_WEEK,
    DAYS_PER_YEAR,
    HOUR,
    MINUTE,
    MONTHS_PER_QUARTER,
    MONTHS_PER_YEAR,
    SECOND,
    WEEK,
    WEEKS_PER_YEAR,
    YEAR,
)
from sktime_lsgt._limits import MAX_PERIOD

_YEARS = offsets.YearBegin, offsets.YearEnd, offsets.BYearBegin, offsets.BYearEnd
_QUARTERS = offsets.QuarterBegin, offsets.QuarterEnd, offsets.BQuarterBegin, offsets.BQuarterEnd
_HALVES = (x for name, x in vars(offsets).items() if "HalfYear" in name)  # From pandas 3 on.
_MONTHS_PER_UNIT = {
    (*_HALVES,): MONTHS_PER_YEAR // 2,
    (*_YEARS, offsets.FY5253): MONTHS_PER_YEAR,
    (*_QUARTERS, offsets.FY5253Quarter): MONTHS_PER_QUARTER,
    (offsets.LastWeekOfMonth,): 1,
    (offsets.MonthBegin, offsets.MonthEnd, offsets.BMonthBegin, offsets.BMonthEnd): 1,
    (offsets.CustomBusinessMonthBegin, offsets.CustomBusinessMonthEnd, offsets.WeekOfMonth): 1,
    (offsets.SemiMonthBegin, offsets.SemiMonthEnd): 0.5,
}
FEWEST_WEEKS = 3  # Of steps finer than a day, that show a week.
_MONDAY = pd.Timestamp("2001-01-01")


def natural_periods(freq: Any, n_steps: int) -> tuple[int, ...]:
    """Take the shortest cycle that the steps fill evenly, and the week too for long hourly data."""
    if freq is None:
        return ()
    if months := months_per_step(freq):
        return _whole(MONTHS_PER_YEAR / months)
    if isinstance(freq, offsets.BusinessDay):
        return _whole(_open_weekdays(freq) / freq.n)
    if per_day := opening_steps(freq):
        day, week = _whole(per_day), _whole(per_day * _open_weekdays(freq))
    elif (step := step_length(freq)) is None:
        return ()
    elif step >= WEEK:
        return _whole(WEEKS_PER_YEAR * WEEK / step)
    else:
        day, week = _whole(DAY / step), _whole(WEEK / step)
        if step > HOUR or not (day or week):
            return day or week or _whole(HOUR / step) or _whole(MINUTE / step)
    if day and week and n_steps >= FEWEST_WEEKS * week[0]:
        return day + week
    return day or week


def clock_periods(freq: Any) -> tuple[int, ...]:
    """Give the minute and the hour, where the steps fill them evenly, to keep if they show."""
    step = step_length(freq) if isinstance(freq, offsets.Tick) else None
    return () if step is None else _whole(MINUTE / step) + _whole(HOUR / step)


def likely_periods(freq: Any, n_steps: int) -> tuple[float, ...]:
    """Give the month, quarter and year of days or business days, to keep if they show.

    It takes four months, four quarters and a half, and a year and a half.
    """
    cycles = (
        (month_length(freq), 4),
        (month_length(freq, MONTHS_PER_QUARTER), 4.5),
        (round(month_length(freq, MONTHS_PER_YEAR)), 1.5),
    )
    return tuple(each for each, n in cycles if each and n_steps >= n * each)


def month_length(freq: Any, months: int = 1) -> float:
    """Count the days or business days in some mean months, or give zero for other steps."""
    days = YEAR / DAY / MONTHS_PER_YEAR * months
    if isinstance(freq, offsets.BusinessDay):
        return round(days * _open_weekdays(freq) / DAYS_PER_WEEK, 2) if freq.n == 1 else 0.0
    is_daily = freq is not None and not months_per_step(freq) and step_length(freq) == DAY
    return round(days, 2) if is_daily else 0.0


def name_frequency(freq: Any) -> str:
    """Name the length of a step, however its stamps are written."""
    if freq is None:
        return "1 integer"
    count = freq.n
    if months := months_per_step(freq):
        count, unit = months, "month"
    elif isinstance(freq, offsets.BusinessDay | offsets.BusinessHour):
        unit = "business day" if isinstance(freq, offsets.BusinessDay) else "business hour"
    elif step := step_length(freq):
        units = {"day": DAY, "hour": HOUR, "minute": MINUTE}
        unit = next((name for name, length in units.items() if not step % length), "second")
        count = step / units.get(unit, SECOND)
    else:
        unit = freq.rule_code
    return f"{count:g} {unit}" + "s" * (count != 1)


def goes_by_first_day(freq: Any, is_period: bool) -> bool | None:
    """Tell whether a step's time is its first day or its last, or give None if that is all one.

    Weeks and runs of months come both ways. All stamps a week apart count as last days, since
    their frequency may or may not have been inferred.
    """
    if freq is None:
        return None
    if months := months_per_step(freq):
        return is_period or not type(freq).__name__.endswith("End") if months > 1 else None
    step = step_length(freq)
    return is_period and isinstance(freq, offsets.Week) if step and not step % WEEK else None


def steps_since_epoch(freq: Any, time: pd.Timestamp, turn: int) -> int:
    """Count the steps to a time from a January, or else from midnight on a Monday.

    A `turn` of 1 moves the time from the first day of its step to the last, and -1 back.
    """
    if months := months_per_step(freq):
        month = MONTHS_PER_YEAR * time.year + time.month - 1 + turn * (months - 1)
        second_half = months < 1 and time.day > (15 if "End" in type(freq).__name__ else 14)
        return int((month + second_half / 2) // months)
    if isinstance(freq, offsets.BusinessDay | offsets.BusinessHour):
        weekmask = business_calendar(freq).weekmask
        days = int(np.busday_count(_MONDAY.date(), time.date(), weekmask.tolist()))
        if isinstance(freq, offsets.BusinessDay):
            return days // freq.n
        opened = pd.date_range(time.normalize(), time, freq=freq, inclusive="left")
        return days * opening_steps(freq) + len(opened)
    step = step_length(freq)
    return 0 if step is None else (time + turn * (step - DAY) - _MONDAY) // step


def steps_per_day(freq: Any) -> float:
    """Count the steps of a fixed length in a day, or give zero."""
    step = None if freq is None or months_per_step(freq) else step_length(freq)
    return DAY / step if step else 0.0


def year_slots(freq: Any, period: float) -> int:
    """Count the slots of a period that stands for the calendar's year, or give zero."""
    if isinstance(freq, offsets.BusinessDay):
        open_days = YEAR / DAY * _open_weekdays(freq) / DAYS_PER_WEEK / freq.n
        return DAYS_PER_YEAR if freq.n == 1 and 0.95 * open_days <= period <= open_days + 1 else 0
    step = None if freq is None or months_per_step(freq) else step_length(freq)
    if step is None:
        return 0
    if step <= DAY:
        fills = not DAY % step and abs(period * step - YEAR) < DAY
        return DAYS_PER_YEAR * DAY // step if fills else 0
    weeks = WEEKS_PER_YEAR * WEEK
    fills = not step % WEEK and not weeks % step and abs(period * step - YEAR) < 2 * DAY
    return weeks // step if fills and period >= 13 else 0


def opening_steps(freq: Any) -> int:
    """Count the steps in a day of business days or hours, or give zero if they do not fill one."""
    if isinstance(freq, offsets.BusinessHour):
        shifts = zip(freq.start, freq.end, strict=True)
        spans = ((pd.Timedelta(str(end)) - pd.Timedelta(str(start))) % DAY for start, end in shifts)
        steps, rest = divmod(sum(spans, 0 * DAY), freq.n * HOUR)
        return 0 if rest else steps
    return int(isinstance(freq, offsets.BusinessDay) and freq.n == 1)


def business_calendar(freq: Any) -> np.busdaycalendar:
    """Give the working week and the holidays of business days or hours."""
    return getattr(freq, "calendar", None) or np.busdaycalendar()


def _open_weekdays(freq: Any) -> int:
    return int(business_calendar(freq).weekmask.sum())


def _whole(steps: float) -> tuple[int, ...]:
    return (int(steps),) if steps % 1 == 0 and 2 <= steps <= MAX_PERIOD else ()


def months_per_step(freq: Any) -> float:
    """Count the months in a step, or give zero if it does not go by months."""
    for kinds, months in _MONTHS_PER_UNIT.items():
        if isinstance(freq, kinds):
            return months * freq.n
    return freq.n * (freq.kwds.get("months", 0) + MONTHS_PER_YEAR * freq.kwds.get("years", 0))


def step_length(freq: Any) -> pd.Timedelta | None:
    """Give the length of a step on the wall clock, if all are alike."""
    if isinstance(freq, offsets.Week):
        return freq.n * WEEK
    if isinstance(freq, offsets.Day):
        return freq.n * DAY
    if type(freq) is pd.DateOffset:
        return _MONDAY + freq - _MONDAY
    return pd.Timedelta(freq) if isinstance(freq, offsets.Tick) else None
