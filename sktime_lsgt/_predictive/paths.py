"""Sample paths and last levels, in working units."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._model.draws import Draws, to_trace
from sktime_lsgt._model.structure import Structure, lay_out, new_parameters
from sktime_lsgt._numerics.compile import interruptible
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Ints, rows
from sktime_lsgt._numerics.variates import new_stream, seed_rows
from sktime_lsgt._predictive.walk import UNWANTED, UPDATED_LEVEL, VALUE, States, Walk, walk_draws

# Relative to the smallest and the largest observation.
_FLOOR, _CEILING = 1e-6, 1e30
_CELLS_AT_ONCE = 30_000_000  # Bounds the memory of quantiles over a long series.


class Predictor(NamedTuple):
    """A posterior with the data that it predicts from.

    `values` runs from step 0 to the last observation, and `x` on to the last step that is asked
    for. `first_step` is the first observation's, and steps before it are predicted as it is, but
    for their own season.
    """

    structure: Structure
    draws: Draws
    first_step: int
    values: Floats
    x: Floats
    seed: list[int]

    def paths(self, steps: Ints, n_paths: int, quantity: int = VALUE) -> Floats:
        """Report a quantity at rising `steps`, as steps × paths."""
        n_pairs, n_draws = -(-n_paths // 2), self.draws["alpha"].size
        out = self._walk(quantity, steps, np.arange(n_pairs) * n_draws // n_pairs)
        if n_paths % (2 * WIDTH):  # Cut whole pairs, not the twins of the last lanes.
            out = out.swapaxes(2, 3)
        return out.reshape(len(steps), -1)[:, :n_paths]

    def quantiles(
        self, steps: Ints, n_paths: int, levels: list[float], quantity: int = VALUE
    ) -> Floats:
        """Invert the paths' distribution function, as skpro does. Returns steps × levels."""
        ranks = np.clip(np.ceil(np.multiply(levels, n_paths)).astype(int) - 1, 0, n_paths - 1)
        blocks = []
        for block in np.array_split(steps, 1 + len(steps) * n_paths // _CELLS_AT_ONCE):
            paths = self.paths(block, n_paths, quantity)
            paths.partition(ranks, axis=1)
            blocks.append(paths[:, ranks])
        return np.concatenate(blocks)

    def last_levels(self) -> Floats:
        """Give each draw's level after the last observation, as chains × draws."""
        shape, size = self.draws["alpha"].shape, self.draws["alpha"].size
        last = np.array([len(self.values) - 1])
        return (
            self._walk(UPDATED_LEVEL, last, np.arange(size))[0, :, 0].ravel()[:size].reshape(shape)
        )

    def _walk(self, quantity: int, steps: Ints, chosen: Ints) -> Floats:
        """Walk the chosen draws, and return steps × trace entries × twins × lanes."""
        length = max(steps[-1], self.first_step) + 1
        n_known, position = min(length, len(self.values)), np.arange(length)
        values = np.full(length, np.nan)
        values[:n_known] = self.values[:n_known]
        has_value = ~np.isnan(values) | (position >= n_known)
        has_value[: self.first_step] = True
        gaps = np.append(0, position - np.maximum.accumulate(position * has_value))[:-1]
        row = np.full(length, UNWANTED)
        row[steps] = np.arange(len(steps))

        trace = to_trace(self.draws, chosen)
        n_entries = len(trace.alpha)
        rng = np.random.default_rng(self.seed)
        walk = Walk(
            model=lay_out(self.structure, position, values, gaps, self.x[:length]),
            first=self.first_step,
            n_known=n_known,
            periods=np.array([basis.period for basis in self.structure.seasons]),
            floor=_FLOOR * np.nanmin(self.values),
            ceiling=_CEILING * np.nanmax(self.values),
            trace=trace,
            seeds=seed_rows(rng, n_entries),
            quantity=quantity,
            row=row,
            out=rows(len(steps) * n_entries * 2),
            p=new_parameters(self.structure),
            stream=new_stream(rng),
            path=self._new_states(),
            twin=self._new_states(),
        )
        for start, stop in interruptible(n_entries, length + len(walk.model.basis_slot) // 32):
            walk_draws(walk, start, stop)
        return walk.out.reshape(len(steps), n_entries, 2, WIDTH)

    def _new_states(self) -> States:
        seasons = rows(self.structure.n_slots)
        return States(level=0.0, log_level=0.0, local=0.0, seasons=seasons, drift=0.0)
