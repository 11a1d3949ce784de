"""The calendar's units, and the days of its week."""

import pandas as pd

from sktime_lsgt._numerics.records import Ints

SECOND, MINUTE, HOUR, DAY, WEEK = (pd.Timedelta(1, unit) for unit in ("s", "min", "h", "D", "W"))
YEAR = pd.Timedelta(days=365.25)
DAYS_PER_WEEK, DAYS_PER_YEAR, WEEKS_PER_YEAR = WEEK // DAY, YEAR // DAY, YEAR // WEEK
MONTHS_PER_QUARTER, MONTHS_PER_YEAR = 3, 12
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = range(DAYS_PER_WEEK)
WEEKEND = SATURDAY, SUNDAY


def weekday(days: Ints) -> Ints:
    """Give the weekday of some days since 1970, which began on a Thursday."""
    return (days + THURSDAY) % DAYS_PER_WEEK
