"""Lays steps finer than a day on a grid of days × slots."""

import datetime
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from sktime_lsgt._calendar.periods import step_length
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.units import DAY, HOUR
from sktime_lsgt._numerics.records import Ints

# Up to half hours each slot has a model. Finer steps have one for each hour.
_MOST_NODES = 48


class Days(NamedTuple):
    """A grid whose first row is the day of step 0. A cell counts the slots from that row's start.

    With dates the slots follow the local clock, or `by_sun` that clock as it stood at step 0.
    Without, a day is just `n_slots` steps.
    """

    n_slots: int
    first_day: int  # Since 1970, or since the index's zero.
    has_dates: bool
    by_sun: bool = False

    @property
    def nodes(self) -> Ints:
        """The slots that have a model."""
        count = self.n_slots if self.n_slots <= _MOST_NODES else DAY // HOUR
        return np.arange(count) * self.n_slots // count

    def cells(self, timeline: Timeline, steps: Ints) -> Ints:
        """Give the cells of some rising steps. An hour that comes twice has the same ones."""
        if self.by_sun:
            return self._replace(by_sun=False).cells(timeline, np.zeros(1, np.int64)) + steps
        return _count_slots(timeline, steps, self.n_slots) - self.first_day * self.n_slots

    def timeline(self) -> Timeline:
        """Give the timeline of the rows."""
        if not self.has_dates:
            return Timeline(pd.Index([self.first_day]), None)
        day = np.array([self.first_day], "datetime64[D]").astype("datetime64[s]")
        return Timeline(pd.DatetimeIndex(day), offsets.Day())

    def label(self, slot: int) -> datetime.time | int:
        """Give the time at which a slot starts, or without dates its number."""
        return (pd.Timestamp(0) + slot * DAY / self.n_slots).time() if self.has_dates else slot


def slots_per_day(timeline: Timeline) -> int:
    """Count the steps that fill a whole day, or give zero if they do not."""
    freq = timeline.freq
    if isinstance(freq, offsets.BusinessHour):
        step = pd.Timedelta(hours=freq.n)
    else:
        step = step_length(freq) if isinstance(freq, offsets.Tick) else None
    return DAY // step if step is not None and step < DAY and not DAY % step else 0


def lay_days(timeline: Timeline, n_slots: int) -> Days:
    """Give a timeline its grid."""
    first = _count_slots(timeline, np.zeros(1, np.int64), n_slots)[0]
    return Days(n_slots, int(first // n_slots), timeline.has_dates)


def _count_slots(timeline: Timeline, steps: Ints, n_slots: int) -> Ints:
    if not timeline.has_dates:
        return timeline.origin[0] // (timeline.fixed_step() or 1) + steps
    times = timeline.wall_times(steps).to_numpy().astype("datetime64[us]").astype(np.int64)
    return times // (DAY // pd.Timedelta(microseconds=1) // n_slots)
