"""A history as days × slots, and the daily histories that are read off it."""

from functools import cached_property

import numpy as np

from sktime_lsgt._calendar.days import Days
from sktime_lsgt._choices.regressors.regression import choose_standardiser
from sktime_lsgt._choices.values.oddities import find_outages
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Closures, is_closed
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._model.delays import Regressor, list_delays
from sktime_lsgt._numerics.records import Floats, Ints

_WHOLE_DAY = 0.9  # Of the usual number of values. The mean of fewer would depend on their times.


def to_grid(days: Days, cells: Ints, values: Floats, n_days: int) -> Floats:
    """Put the values of some steps in their cells, and NaN in the others."""
    grid = np.full((n_days * days.n_slots, *values.shape[1:]), np.nan)
    grid[cells] = values
    return grid.reshape(n_days, days.n_slots, *values.shape[1:])


class NodeRegressors:
    """x at each node, with the delays that it asks for. Those run over the series' own steps."""

    def __init__(self, days: Days, cells: Ints, x: Floats, n_days: int) -> None:
        self._days, self._x, self._delayed = days, x, dict[Regressor, Floats]()
        self._steps = np.full(n_days * days.n_slots, -1)
        self._steps[cells] = np.arange(len(cells))

    def at(self, slot: int, delayed: tuple[Regressor, ...]) -> Floats:
        """Give a node's values on each day, or else those of the nearest slot that has them."""
        columns, steps, days = self._columns(delayed), self._steps, self._days
        cells, width = np.arange(slot, len(steps), days.n_slots), days.n_slots // len(days.nodes)
        found = np.full((len(columns), len(cells)), np.nan)
        for distance in sorted(range(width - 1, -width, -1), key=abs) if columns else ():
            near = steps[(cells + distance).clip(0, len(steps) - 1)]
            np.copyto(found, [each[near] for each in columns], where=np.isnan(found) & (near >= 0))
        return found.T

    def of_cells(self, cells: Ints, delayed: tuple[Regressor, ...]) -> Floats:
        """Give some cells' own values, or NaN if they have no step."""
        steps = self._steps[cells]
        found = np.column_stack([each[steps] for each in self._columns(delayed)])
        return np.where(steps[:, None] < 0, np.nan, found)

    def _columns(self, delayed: tuple[Regressor, ...]) -> list[Floats]:
        self._delayed |= {x: x.read(self._x) for x in delayed if x not in self._delayed}
        return [*self._x.T, *map(self._delayed.__getitem__, delayed)]


class Grid:
    """The data up to the cutoff. `y` starts at `first_seen`, without closures and outages."""

    def __init__(
        self, history: History, days: Days, first_seen: int, closures: Closures, settings: Settings
    ) -> None:
        self.closures, self.outages = closures, find_outages(history, closures, settings)
        history = history.without(self.outages)
        cells = days.cells(history.timeline, np.arange(history.cutoff + 1))
        self._history, self._days, self._end = history, days, int(cells.max())
        n_days = self._end // days.n_slots + 1
        y, is_open = history.y[: len(cells)], ~is_closed(closures, history.x[: len(cells)])
        self._whole = to_grid(days, cells, y, n_days)
        self.y = to_grid(days, cells, np.where(is_open, y, np.nan), n_days)
        self._x = to_grid(days, cells, history.x[: len(cells)], n_days)
        self._regressors = NodeRegressors(days, cells, history.x[: len(cells)], n_days)
        self.y[:first_seen], self._timeline = np.nan, days.timeline()

    def candidates(self, settings: Settings) -> tuple[Regressor, ...]:
        """List the delayed regressors that a node may choose from."""
        columns, delays = self._history.columns, list_delays(self.y.size, self._days.n_slots)
        plain = [x for x in self._plain if settings.effect_of(columns[x.source]) != "linear"]
        return tuple(each._replace(delay=delay) for each in plain for delay in delays)

    @cached_property
    def _plain(self) -> list[Regressor]:
        return choose_standardiser(self._history, self._history.observed_steps()).regressors

    def time_of_day(self, slot: int, delayed: tuple[Regressor, ...]) -> History:
        """Give a node's history."""
        x, y = self._regressors.at(slot, delayed), self.y[:, slot].copy()
        cutoff = (self._end - slot) // self._days.n_slots
        return self._history._replace(
            timeline=self._timeline, y=y, x=x, cutoff=cutoff, delayed=delayed, wild_x=()
        )

    def daily_means(self, standardiser: Standardiser, counts: bool, first: int) -> History:
        """Give the history of the whole days' means, or for counts their totals.

        Each category is a column of its shares of the day.
        """
        history, seen = self._history, ~np.isnan(self._whole)
        seen[:first] = False
        sizes = seen.sum(axis=1)
        usual = np.median(sizes[sizes > 0])
        weights = seen / np.maximum(sizes, 1)[:, None]
        y = (np.nan_to_num(self._whole) * weights).sum(axis=1)
        y = np.where(sizes >= _WHOLE_DAY * usual, np.rint(y * usual) if counts else y, np.nan)
        x = standardiser.values(self._x.reshape(self.y.size, self._x.shape[2]))
        x = x.reshape(*self.y.shape, x.shape[1])
        is_known = seen[..., None] & ~np.isnan(x)
        counted = np.where(is_known.any(axis=1), is_known.sum(axis=1), np.nan)
        labels = standardiser.labels(history)
        x = x.sum(axis=1, where=is_known) / counted
        return History(self._timeline, y, x, labels, [None] * len(labels), len(y) - 1)


def between_nodes(cells: Ints, nodes: Ints, n_slots: int) -> tuple[Ints, Ints, Floats]:
    """Give the nodes' cells on each side of some cells, and the weight of the later one."""
    day, slot = np.divmod(cells, n_slots)
    around = np.concatenate([nodes[-1:] - n_slots, nodes, nodes[:1] + n_slots])
    place = np.searchsorted(around, slot, side="right")
    before, after = day * n_slots + around[place - 1], day * n_slots + around[place]
    weight = (cells - before) / (after - before)
    return np.where(before < 0, after, before), np.where(weight > 0, after, before), weight
