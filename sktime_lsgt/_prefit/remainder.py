"""What a wandering level, the usual seasons and some known columns leave of a series."""

from functools import partial

import numpy as np

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._prefit.whitening import choose_filter, level_errors, orthonormal, without

FEWEST_REPEATS = 4  # Of anything that is to count as a pattern.


def recurring_range(values: Floats) -> Floats:
    """Give the lowest and the highest that some values reach often enough for a pattern."""
    return np.sort(values)[[FEWEST_REPEATS - 1, -FEWEST_REPEATS]]


class Remainder:
    """About white `errors`, and the linear map that made them, to `clean` a candidate's columns.

    The filter is chosen as if the columns `beside` had their effect too.
    """

    def __init__(
        self, steps: Ints, values: Floats, slots: Ints, x: Floats, beside: Floats | None = None
    ) -> None:
        self.steps, self._values, self._slots, self._x = steps, values, slots, x
        self._order, self._counts = slots.argsort(kind="stable"), np.bincount(slots)
        self._whiten = partial(level_errors, gain=1.0)
        changes = self._filter(values[:, None])
        if len((known := x if beside is None else np.hstack([x, beside])).T):
            changes = without(orthonormal(self._filter(known)), changes)
        self._whiten = choose_filter(changes.cumsum())  # type: ignore[assignment]
        # The level's start and its slope are unknown too.
        self._span = orthonormal(self._filter(np.column_stack([steps == steps[0], steps, x])))
        self.spare = len(steps) - len(self._counts) - self._span.shape[1]
        errors = self.clean(values[:, None])[:, 0]
        self.errors = errors.clip(*recurring_range(errors))

    def clean(self, columns: Floats) -> Floats:
        """Treat some columns as the values were treated."""
        return without(self._span, self._filter(columns))

    def given(self, columns: Floats) -> "Remainder":
        """Take some more columns as known."""
        return Remainder(self.steps, self._values, self._slots, np.hstack([self._x, columns]))

    def beside(self, columns: Floats) -> "Remainder":
        """Choose the filter again, for a candidate that may hold much of the series' movement."""
        return Remainder(self.steps, self._values, self._slots, self._x, columns)

    def _filter(self, columns: Floats) -> Floats:
        if np.ptp(self.steps) >= len(self.steps):  # Or the season's jump over a gap would stay.
            columns = self._without_slots(columns)
        return self._without_slots(self._whiten(columns))

    def _without_slots(self, columns: Floats) -> Floats:
        sums = np.add.reduceat(columns[self._order], self._counts.cumsum() - self._counts)
        return columns - (sums / self._counts[:, None])[self._slots]
