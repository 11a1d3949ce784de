"""A fitted series that has a model for each time of day."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.days import Days
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Standardiser
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.persistence import Persistence
from sktime_lsgt._series.fitted import FittedSeries, show_periods

# A time of day's model, or the one value that it has had, or None if it has had too few.
Part = FittedSeries | float | None


class SplitSeries(NamedTuple):
    """The daily models of the knots, and what joins them up into a forecast of every step."""

    history: History
    days: Days
    first_seen: int  # The models leave out the days before this one.
    periods: tuple[float, ...]
    standardiser: Standardiser  # It lists X's categories and constants.
    overall: FittedSeries  # Of the daily means, or totals of counts. It describes, and no more.
    parts: tuple[Part, ...]  # One for each knot.
    offsets: Floats  # For each slot, how far it usually lies from the line between its knots.
    persistence: Persistence
    root_seed: int

    @property
    def sp(self) -> float | tuple[float, ...]:
        """The periods as the user gives them."""
        return show_periods(self.periods)

    @property
    def models(self) -> dict[int, FittedSeries]:
        """The parts that are models, by their slots."""
        parts = zip(self.days.knots.tolist(), self.parts, strict=True)
        return {slot: part for slot, part in parts if isinstance(part, FittedSeries)}

    def used_steps(self) -> Ints:
        """List the steps that have a value."""
        return self.history.observed_steps()

    def held_steps(self) -> Ints:
        """List the steps whose values their time of day's model mostly held back."""
        steps, n_slots = self.used_steps(), self.days.n_slots
        held = [
            days[days >= model.start] * n_slots + slot
            for slot, model in self.models.items()
            for days in [model.held_steps()]
        ]
        cells = self.days.cells(self.history.timeline, steps)
        return steps[np.isin(cells, np.concatenate([[], *held]))]


Fitted = FittedSeries | SplitSeries
