"""A series' calendar as plain arrays, laid out once for its fit and all its forecasts."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._calendar.holidays import Holidays
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.trading_days import Kinds, count_days
from sktime_lsgt._numerics.records import Floats, Ints


@dataclass
class CalendarDesign:
    """A timeline's seasons, holidays and trading days. It keeps the longest arrays asked for."""

    timeline: Timeline
    cycles: tuple[Cycle, ...]
    holidays: Holidays | None
    trading_days: Kinds = ()

    def __post_init__(self) -> None:
        self._positions: Ints = np.empty((0, len(self.cycles)), np.int64)
        self._counts: Floats = np.empty((0, 0))

    def positions(self, n_steps: int) -> Ints:
        """Count each cycle's slots up to each of the first steps, as steps × cycles."""
        if len(positions := self._positions) < n_steps:
            columns = [each.positions(self.timeline, np.arange(n_steps)) for each in self.cycles]
            positions = np.array(columns, np.int64).reshape(-1, n_steps).T.copy()
            self._positions = positions
        return positions[:n_steps]

    def columns(self, n_steps: int) -> Floats:
        """Count the holidays' and then the trading days' columns in each of the first steps."""
        if len(counts := self._counts) < n_steps:
            counts = count_days(self.timeline, self.trading_days, n_steps)
            if self.holidays is not None:
                counts = np.hstack([self.holidays.count_days(self.timeline, n_steps), counts])
            self._counts = counts
        return counts[:n_steps]

    def with_cycles(self, cycles: tuple[Cycle, ...]) -> Self:
        """Give it other cycles. What is laid out of those that it has is kept."""
        other = copy.copy(self)
        other.cycles, other._positions = cycles, np.empty((0, len(cycles)), np.int64)
        if set(cycles) <= set(self.cycles):
            other._positions = self._positions[:, [self.cycles.index(each) for each in cycles]]
        return other
