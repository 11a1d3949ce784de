"""The daily models of a series' times of day."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.days import Days
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.persistence import Persistence
from sktime_lsgt._series.fitted import FittedSeries


class DailyModels(NamedTuple):
    """The daily models of the knots, and what joins them up into a forecast of every step."""

    history: History
    days: Days
    first_seen: int  # The models leave out the days before this one.
    periods: tuple[float, ...]
    standardiser: Standardiser  # It lists X's categories and constants.
    overall: FittedSeries  # Of the daily means, or totals of counts. It describes, and no more.
    # By slot, a knot's model or the one value that it has had. With too few values it has neither.
    models: dict[int, FittedSeries]
    constants: dict[int, float]
    offsets: Floats  # For each slot, how far it usually lies from the line between its knots.
    persistence: Persistence
    root_seed: int

    @property
    def knots(self) -> Ints:
        """The slots that have a model or a constant."""
        return np.array(sorted([*self.models, *self.constants]), np.int64)
