"""A history as days × slots, and the daily histories that are read off it."""

import numpy as np

from sktime_lsgt._calendar.days import Days
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Standardiser, expand
from sktime_lsgt._numerics.records import Floats, Ints

_WHOLE_DAY = 0.9  # Of the usual number of values. The mean of fewer would depend on their times.


def to_grid(days: Days, cells: Ints, values: Floats, n_days: int) -> Floats:
    """Put the values of some steps in their cells, and NaN in the others."""
    grid = np.full((n_days * days.n_slots, *values.shape[1:]), np.nan)
    grid[cells] = values
    return grid.reshape(n_days, days.n_slots, *values.shape[1:])


def regressors_at(days: Days, x: Floats, slot: int) -> Floats:
    """Give a knot's x on each day: its own, or else that of the nearest slot that has one."""
    width = days.n_slots // len(days.knots)
    flat = x.reshape(len(x) * days.n_slots, x.shape[2])
    cells = np.arange(len(x)) * days.n_slots + slot
    found = flat[cells]
    for distance in range(1, width if flat.size else 0):
        if not np.isnan(found).any():
            break
        for side in distance, -distance:
            found = np.where(np.isnan(found), flat[(cells + side).clip(0, len(flat) - 1)], found)
    return found


class Grid:
    """The values and regressors up to the cutoff. The daily histories start at `first_seen`."""

    def __init__(self, history: History, days: Days, first_seen: int) -> None:
        cells = days.cells(history.timeline, np.arange(history.cutoff + 1))
        self._history, self._days, self._end = history, days, int(cells.max())
        n_days = self._end // days.n_slots + 1
        self.y = to_grid(days, cells, history.y[: len(cells)], n_days)
        self._x = to_grid(days, cells, history.x[: len(cells)], n_days)
        self.y[:first_seen], self._timeline = np.nan, days.timeline()

    def time_of_day(self, slot: int) -> History:
        """Give a knot's history."""
        x = regressors_at(self._days, self._x, slot)
        cutoff = (self._end - slot) // self._days.n_slots
        y = self.y[:, slot].copy()
        return self._history._replace(timeline=self._timeline, y=y, x=x, cutoff=cutoff)

    def daily_means(self, standardiser: Standardiser, counts: bool) -> History:
        """Give the history of the whole days' means, or for counts their totals.

        Each category is a column of its shares of the day.
        """
        history, seen = self._history, ~np.isnan(self.y)
        sizes = seen.sum(axis=1)
        usual = np.median(sizes[sizes > 0])
        weights = seen / np.maximum(sizes, 1)[:, None]
        y = (np.nan_to_num(self.y) * weights).sum(axis=1)
        y = np.where(sizes >= _WHOLE_DAY * usual, np.rint(y * usual) if counts else y, np.nan)
        x = expand(
            self._x.reshape(self.y.size, self._x.shape[2]), standardiser.source, standardiser.code
        )
        x = np.einsum("ds,dsk->dk", weights, np.nan_to_num(x).reshape(*self.y.shape, x.shape[1]))
        labels = standardiser.labels(history.columns, history.categories)
        return History(self._timeline, y, x, labels, [None] * len(labels), len(y) - 1)


def between_knots(cells: Ints, knots: Ints, n_slots: int) -> tuple[Ints, Ints, Floats]:
    """Give the knots' cells on each side of some cells, and the weight of the later one."""
    day, slot = np.divmod(cells, n_slots)
    around = np.concatenate([knots[-1:] - n_slots, knots, knots[:1] + n_slots])
    place = np.searchsorted(around, slot, side="right")
    before, after = day * n_slots + around[place - 1], day * n_slots + around[place]
    weight = (cells - before) / (after - before)
    return np.where(before < 0, after, before), np.where(weight > 0, after, before), weight
