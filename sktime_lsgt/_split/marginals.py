"""What the daily models say of each cell, before the errors of nearby steps are taken in."""

import numpy as np

from sktime_lsgt._numerics.blocks import blocks
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.coupling import normal_scores
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.forecast import Forecast
from sktime_lsgt._split.grid import between_knots, regressors_at, to_grid
from sktime_lsgt._split.series import SplitSeries

BLOCK_CELLS = 8_000_000
_SCORING_PATHS = 512


class Marginals:
    """Each cell's sorted paths: a day ahead up to the cutoff. Between knots they are blended.

    `x` has a row for each step from 0 on, and `cells` holds those steps' cells.
    """

    def __init__(self, split: SplitSeries, x: Floats) -> None:
        self.split, days, history = split, split.days, split.history
        self.cells = days.cells(history.timeline, np.arange(len(x)))
        n_days = self.cells.max() // days.n_slots + 2  # The last steps lead up to the next day.
        self._x = to_grid(days, self.cells, x, n_days)
        past = history.y[: history.cutoff + 1]
        self.y = to_grid(days, self.cells[: len(past)], past, n_days).ravel()
        parts = zip(days.knots.tolist(), split.parts, strict=True)
        self._parts = {slot: part for slot, part in parts if part is not None}
        self._knots = np.array(list(self._parts))
        self._models = split.models
        low, high = next(iter(self._models.values()), split.overall).scaling.bounds
        nonnegative = all(model.scaling.nonnegative for model in self._models.values()) and all(
            part >= 0 for part in self._parts.values() if isinstance(part, float)
        )
        self._range = max(low, 0.0) if nonnegative else low, high

    def forecast(self, slot: int, days: Ints, n_paths: int) -> Forecast:
        """Forecast some days at a knot that has a model."""
        x = regressors_at(self.split.days, self._x, slot)
        return Forecast(self._models[slot], days, x, n_paths)

    def sides(self, cells: Ints) -> tuple[Ints, Ints, Ints, Floats]:
        """Give the knots' cells that some cells need, each one's two among them, and its weight."""
        before, after, weight = between_knots(cells, self._knots, self.split.days.n_slots)
        needed = np.union1d(before, after)
        return needed, np.searchsorted(needed, before), np.searchsorted(needed, after), weight

    def values(self, cells: Ints, n_paths: int, ranks: Ints | None = None) -> Floats:
        """Give cells × ranks, or all the sorted paths."""
        needed, before, after, weight = self.sides(cells)
        days, slots = np.divmod(needed, self.split.days.n_slots)
        table = np.empty((len(needed), n_paths))
        for slot in np.unique(slots).tolist():
            own, part = slots == slot, self._parts[slot]
            if isinstance(part, FittedSeries):
                table[own] = np.sort(self.forecast(slot, days[own], n_paths).paths())
            else:
                table[own] = part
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
