"""The daily models of a series' times of day."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.days import Days
from sktime_lsgt._calendar.units import weekday
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._legacy import Legacy
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.persistence import Persistence
from sktime_lsgt._series.fitted import FittedSeries


class DailyModels(NamedTuple):
    """The daily models of the nodes, and what joins them up into a forecast of every step."""

    history: History
    left_out: Ints  # The steps of outages.
    days: Days
    first_seen: int  # The nodes' models leave out the days before this one.
    first_mean: int  # The model of the daily means leaves out the days before this one.
    periods: tuple[float, ...]
    standardiser: Standardiser  # It lists X's categories, constants and closures.
    overall: FittedSeries  # Of the daily means, or totals of counts. It forecasts nothing.
    # By slot, a node's model or the one value that it has had. With too few values it has neither.
    models: dict[int, FittedSeries]
    constants: dict[int, float]
    # How far each slot usually lies from the line between its nodes, and how far that varies. They
    # have one row, or a row for each weekday.
    offsets: Floats
    spreads: Floats
    persistence: Persistence
    root_seed: int
    memory: int  # How many cells' scores tell of the next ones.
    width: float = 1.0  # The deviation of a score ahead, if recent errors exceeded the models'.
    legacy: Legacy = Legacy()

    @property
    def nodes(self) -> Ints:
        """The slots that have a model or a constant."""
        return np.array(sorted([*self.models, *self.constants]), np.int64)

    def look_up(self, table: Floats, cells: Ints) -> Floats:
        """Read some cells' offsets or spreads."""
        days, slots = np.divmod(cells, self.days.n_slots)
        return table[weekday(self.days.first_day + days) % len(table), slots]
