"""What the daily models say of each cell, before the errors of nearby steps are taken in."""

import numpy as np

from sktime_lsgt._numerics.blocks import blocks
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.coupling import normal_scores
from sktime_lsgt._series.forecast import Forecast
from sktime_lsgt._split.grid import KnotRegressors, between_knots, to_grid
from sktime_lsgt._split.models import DailyModels

BLOCK_CELLS = 8_000_000
_SCORING_PATHS = 512


class Marginals:
    """Each cell's sorted paths: a day ahead up to the cutoff. Between knots they are blended.

    `x` has a row for each step from 0 on, and `cells` holds those steps' cells.
    """

    def __init__(self, split: DailyModels, x: Floats) -> None:
        self.split, days, history = split, split.days, split.history
        self.cells = days.cells(history.timeline, np.arange(len(x)))
        n_days = self.cells.max() // days.n_slots + 2  # The last steps lead up to the next day.
        self._regressors = KnotRegressors(days, self.cells, x, n_days)
        past = history.y[: history.cutoff + 1]
        self.y = to_grid(days, self.cells[: len(past)], past, n_days).ravel()
        scalings = [model.scaling for model in split.models.values()]
        low, high = (scalings or [split.overall.scaling])[0].bounds
        lowest = min(split.constants.values(), default=0.0)
        nonnegative = lowest >= 0 and all(each.nonnegative for each in scalings)
        self._range = max(low, 0.0) if nonnegative else low, high

    def forecast(self, slot: int, days: Ints, n_paths: int) -> Forecast:
        """Forecast some days at a knot that has a model."""
        model = self.split.models[slot]
        return Forecast(model, days, self._regressors.at(slot, model.history.delayed), n_paths)

    def sides(self, cells: Ints) -> tuple[Ints, Ints, Ints, Floats]:
        """Give the knots' cells that some cells need, each one's two among them, and its weight."""
        before, after, weight = between_knots(cells, self.split.knots, self.split.days.n_slots)
        needed = np.union1d(before, after)
        return needed, np.searchsorted(needed, before), np.searchsorted(needed, after), weight

    def values(self, cells: Ints, n_paths: int, ranks: Ints | None = None) -> Floats:
        """Give cells × ranks, or all the sorted paths."""
        needed, before, after, weight = self.sides(cells)
        days, slots = np.divmod(needed, self.split.days.n_slots)
        table = np.empty((len(needed), n_paths))
        for slot in np.unique(slots).tolist():
            own = slots == slot
            if slot in self.split.models:
                table[own] = np.sort(self.forecast(slot, days[own], n_paths).paths())
            else:
                table[own] = self.split.constants[slot]
        early, late = (
            table[rows] if ranks is None else table[rows[:, None], ranks]
            for rows in (before, after)
        )
        offsets = self.split.offsets[cells % self.split.days.n_slots]
        values = early + weight[:, None] * (late - early) + offsets[:, None]
        return np.clip(
            np.rint(values) if self.split.overall.structure.counts else values, *self._range
        )

    def scores(self, start: int, stop: int) -> Floats:
        """Give the normal scores of a run of cells. NaN stands for a gap, or for a certainty."""
        scores = np.full(stop - start, np.nan)
        cells = start + np.flatnonzero(~np.isnan(self.y[start:stop]))
        for block in blocks(len(cells), _SCORING_PATHS, BLOCK_CELLS):
            paths = self.values(cells[block], _SCORING_PATHS)
            found = normal_scores(paths, self.y[cells[block]])
            scores[cells[block] - start] = np.where(paths[:, 0] < paths[:, -1], found, np.nan)
        return scores
