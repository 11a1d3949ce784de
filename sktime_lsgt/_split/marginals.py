"""What the daily models say of each cell, before the errors of nearby steps are taken in."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from sktime_lsgt._inputs.regressors import is_closed
from sktime_lsgt._numerics.blocks import blocks
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.coupling import places
from sktime_lsgt._series.contributions import Parts, column_logs
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.forecast import Forecast
from sktime_lsgt._split.grid import NodeRegressors, between_nodes, to_grid
from sktime_lsgt._split.models import DailyModels

BLOCK_NUMBERS = 8_000_000
FEW_PATHS = 512  # Enough for a score, a median or a part, which other noise swamps.
_OWN_NOISE = 3.0  # Of the nodes' variance: a departure from their line varies this much anyway.
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples fill the unit interval evenly.


class Marginals:
    """Each cell's sorted paths: a day ahead up to the cutoff. Between nodes they are blended.

    `x` has a row for each step from 0 on, and `cells` holds those steps' cells.
    """

    def __init__(self, split: DailyModels, x: Floats) -> None:
        self.split, days, history = split, split.days, split.history
        self.cells = days.cells(history.timeline, np.arange(len(x)))
        n_days = self.cells.max() // days.n_slots + 2  # The last steps lead up to the next day.
        self._regressors = NodeRegressors(days, self.cells, x, n_days)
        past = history.without(split.left_out).y[: history.cutoff + 1]
        self.y = to_grid(days, self.cells[: len(past)], past, n_days).ravel()
        self.is_closed = np.zeros(len(self.y), bool)
        self.is_closed[self.cells] = is_closed(split.standardiser.closures, x)
        scalings = [model.scaling for model in split.models.values()]
        low, high = (scalings or [split.overall.scaling])[0].bounds
        lowest = min(split.constants.values(), default=0.0)
        nonnegative = lowest >= 0 and all(each.nonnegative for each in scalings)
        self._range = max(low, 0.0) if nonnegative else low, high

    def forecast(self, slot: int, days: Ints, n_paths: int) -> Forecast:
        """Forecast some days at a node that has a model."""
        model = self.split.models[slot]
        return Forecast(model, days, self._regressors.at(slot, model.history.delayed), n_paths)

    def sides(self, cells: Ints) -> tuple[Ints, Ints, Ints, Floats]:
        """Give the nodes' cells that some cells need, each one's two among them, and its weight."""
        before, after, weight = between_nodes(cells, self.split.nodes, self.split.days.n_slots)
        needed = np.union1d(before, after)
        return needed, np.searchsorted(needed, before), np.searchsorted(needed, after), weight

    def values(self, cells: Ints, n_paths: int, ranks: Ints | None = None) -> Floats:
        """Give cells × ranks, or all the sorted paths."""
        needed, before, after, weight = self.sides(cells)
        table = self._read(needed, n_paths, lambda forecast: np.sort(forecast.paths()))
        split, is_between = self.split, needed[before] != cells
        dithers = (
            split.overall.structure.counts and is_between.any() and not split.legacy.rounds_counts
        )
        read = None if dithers else ranks
        values = self.blend(table, cells, read) + split.look_up(split.offsets, cells)[:, None]
        if (spreads := split.look_up(split.spreads, cells)).any():
            usual = _deviations(table, split.overall.structure.counts)
            usual = usual[before] + weight * (usual[after] - usual[before])
            own = np.sqrt(np.maximum(spreads**2 - (_OWN_NOISE - 1) * usual**2, usual**2)) - usual
            scores = special.ndtri((np.arange(n_paths) + 0.5) / n_paths)
            values += own[:, None] * (scores if read is None else scores[read])
        if dithers:  # Rounding to the nearest would lose a rare count.
            values = np.sort(np.floor(values + np.arange(n_paths) * _GOLDEN % 1))
            values = values if ranks is None else np.take_along_axis(values, ranks, axis=1)
        return self.limit(values, cells)

    def means(self, cells: Ints, n_paths: int) -> Floats:
        """Blend the nodes' means."""
        needed = self.sides(cells)[0]
        table = self._read(needed, n_paths, lambda forecast: forecast.point(True)[:, None])[:, :1]
        offsets = self.split.look_up(self.split.offsets, cells)
        return np.maximum(self.blend(table, cells)[:, 0] + offsets, 0.0)

    def blend(self, table: Floats, cells: Ints, ranks: Ints | None = None) -> Floats:
        """Blend the rows that some cells need, or their `ranks`, each with the cell's own X."""
        needed, *sides, weight = self.sides(cells)
        early, late = (table[x] if ranks is None else table[x[:, None], ranks] for x in sides)
        for values, rows in zip((early, late), sides, strict=True):
            for model, own, logs in self.own_logs(needed[rows], cells):
                factors, scaling = np.exp(sum(logs.values()))[:, None], model.scaling
                with np.errstate(divide="ignore"):
                    values[own] = scaling.to_user(scaling.to_working(values[own]) * factors)
        return early + weight[:, None] * (late - early)

    def _read(self, nodes: Ints, n_paths: int, read: Callable[[Forecast], Floats]) -> Floats:
        """Give a row of `n_paths` for each of some nodes' cells."""
        days, slots = np.divmod(nodes, self.split.days.n_slots)
        table, constants = np.empty((len(nodes), n_paths)), self.split.constants
        for slot in np.unique(slots).tolist():
            own = slots == slot
            table[own] = (
                constants[slot]
                if slot in constants
                else read(self.forecast(slot, days[own], n_paths))
            )
        return table

    def limit(self, values: Floats, cells: Ints) -> Floats:
        """Make cells × values ones that the series can take."""
        values = np.rint(values) if self.split.overall.structure.counts else values
        return np.where(self.is_closed[cells, None], 0.0, np.clip(values, *self._range))

    def own_logs(
        self, nodes: Ints, cells: Ints
    ) -> Iterator[tuple[FittedSeries, np.ndarray, Parts]]:
        """For each model: the cells near its node, and by column what their own X adds in logs."""
        split, (days, slots) = self.split, np.divmod(nodes, self.split.days.n_slots)
        for slot, model in () if split.legacy.borrows_x else split.models.items():
            if split.history.columns and (own := (slots == slot) & (nodes != cells)).any():
                found, delayed = model.standardiser, model.history.delayed
                there = found.fill(found.scores(self._regressors.at(slot, delayed)))[days[own]]
                here = found.scores(self._regressors.of_cells(cells[own], delayed))
                change = found.to_columns(np.where(np.isnan(here), there, here))
                yield model, own, column_logs(model, change - found.to_columns(there))

    def scores(self, start: int, stop: int) -> Floats:
        """Give the normal scores of a run of cells. NaN stands for a gap, or for a certainty."""
        scores = np.full(stop - start, np.nan)
        cells = start + np.flatnonzero(~np.isnan(self.y[start:stop]))
        for block in blocks(len(cells), FEW_PATHS, BLOCK_NUMBERS):
            paths = self.values(cells[block], FEW_PATHS)
            found = special.ndtri(places(paths, self.y[cells[block]]))
            scores[cells[block] - start] = np.where(paths[:, 0] < paths[:, -1], found, np.nan)
        return scores


def _deviations(paths: Floats, counts: bool) -> Floats:
    """Give the deviation of each sorted row, by its central two thirds unless it holds counts."""
    n = paths.shape[1]
    return paths.std(axis=1) if counts else (paths[:, -1 - n // 6] - paths[:, n // 6]) / 2
