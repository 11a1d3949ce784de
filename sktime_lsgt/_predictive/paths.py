"""Sample paths and last levels, in working units."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sktime_lsgt._model.draws import Draws, to_trace
from sktime_lsgt._model.equations import slack
from sktime_lsgt._model.parameters import new_parameters
from sktime_lsgt._model.states import new_states
from sktime_lsgt._model.structure import Structure, lay_out
from sktime_lsgt._numerics.blocks import WORK_PER_CALL, blocks
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.order import median, select
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.variates import Stream, seed_rows
from sktime_lsgt._predictive.records import (
    ERRORS,
    EVERY,
    EXCESS_SHARE,
    TRENDS,
    UNWANTED,
    UPDATED_LEVEL,
    VALUE,
    Path,
    Walk,
)
from sktime_lsgt._predictive.shape import FEWEST_FRESH, MOST_ERRORS, ErrorShape, learn_shape
from sktime_lsgt._predictive.trend_check import Steps, check_trend
from sktime_lsgt._predictive.walk import walk_draws

# Relative to the smallest and the largest observation.
_FLOOR, _CEILING = 1e-6, 1e30
NUMBERS_AT_ONCE = 30_000_000  # Bounds the memory of quantiles over a long series.
# Of the paths on each side. Under heavy tails, these few would decide a plain mean.
_WINSORISED_SHARE = 0.005
_PATHS = "origin", "path", "mirror"
_RANKING_STEPS = 12
# How far above the data's highest a log level still widens the errors. A level that errors have
# thrown up would widen the next errors, and so on without end.
_HEADROOM = np.log(2)
_FEW_DRAWS = 64  # Enough for a median of what the data all but fixes.


def quantile_ranks(levels: Floats | list[float], n_paths: int) -> Ints:
    """Find the sorted path that is each quantile. A level's last bits must not change it."""
    return (np.ceil(np.multiply(levels, n_paths) - 1e-6).astype(np.int64) - 1).clip(0, n_paths - 1)


def quantiles(levels: list[float], paths: Floats) -> Floats:
    """Invert the distribution function of steps × paths, as steps × levels."""
    return select(paths, quantile_ranks(levels, paths.shape[1]))


def winsorised_mean(paths: Floats) -> Floats:
    """Average steps × paths, with the outermost paths drawn in to those that come next."""
    low, high = quantiles([_WINSORISED_SHARE, 1 - _WINSORISED_SHARE + 1 / paths.shape[1]], paths).T
    return (np.clip(paths, low[:, None], high[:, None]) / paths.shape[1]).sum(axis=1)


class Predictor(NamedTuple):
    """A posterior with the data that it predicts from.

    `values` runs from step 0 to the last observation, and `x` and `positions` on to the last step
    that is asked for. `first_step` is the first observation's, and steps before it are predicted as
    it is, but for their own season. `surplus_trend` is the part of the global trend, at
    `mean_level`, that the data does not bear out.
    """

    structure: Structure
    draws: Draws
    first_step: int
    values: Floats
    x: Floats
    positions: Ints
    seed: list[int]
    mean_level: float = 1.0
    surplus_trend: float = 0.0
    inflation: Floats = np.ones(0)  # Of the squared scale, at the first steps.
    shape: ErrorShape = ErrorShape()
    recurring_steps: Steps = Steps()
    season: int = EVERY  # The season whose factor is reported.

    def paths(
        self, steps: Ints, n_paths: int, quantity: int = VALUE, in_order: bool = True
    ) -> Floats:
        """Report a quantity at rising `steps`, as steps × paths. Their order costs a copy."""
        chosen, in_order = self._evenly(-(-n_paths // 2)), in_order or n_paths % (2 * WIDTH) > 0
        return _flatten(self._walk(quantity, steps, chosen, in_order=in_order), n_paths)

    def template(self, steps: Ints, n_paths: int, innovations: Floats) -> Floats:
        """Drive paths by normal innovations, a row for each step ahead and a column for each pair.

        Their errors have only about the model's distribution, so they serve to order `paths`. One
        more row comes first, and deals the draws by how high they forecast.
        """
        chosen = self._evenly(innovations.shape[1])
        chosen[innovations[0].argsort()] = chosen[self._heights(chosen).argsort()]
        return _flatten(self._walk(VALUE, steps, chosen, innovations[1:]), n_paths)

    def _heights(self, chosen: Ints) -> Floats:
        """Sum each draw's next steps without errors or regressors, whatever the horizon is."""
        n_known = len(self.values)
        x = np.pad(self.x[:n_known], ((0, _RANKING_STEPS), (0, 0)))
        more = self.positions[n_known - 1] + 1 + np.arange(_RANKING_STEPS)[:, None]
        still = self._replace(x=x, positions=np.vstack([self.positions[:n_known], more]))
        steps, calm = n_known + np.arange(_RANKING_STEPS), np.zeros((_RANKING_STEPS, len(chosen)))
        return still._walk(VALUE, steps, chosen, calm)[:, :, 0].sum(axis=0).ravel()

    def reduce(
        self, summary: Callable[[Floats], Floats], steps: Ints, n_paths: int, quantity: int = VALUE
    ) -> Floats:
        """Summarise each step's paths, a block of steps at a time."""
        runs = (steps[rows] for rows in blocks(len(steps), n_paths, NUMBERS_AT_ONCE))
        return np.concatenate([summary(self.paths(x, n_paths, quantity, False)) for x in runs])

    def by_chain(self, steps: Ints, n_each: int) -> Floats:
        """Draw chains × paths × steps, with no antithetic pairs."""
        n_chains = len(self.draws["alpha"])
        return self._spread(VALUE, steps, n_chains * n_each).T.reshape(n_chains, n_each, -1)

    def last_levels(self) -> Floats:
        """Give each draw's level after the last observation, as chains × draws."""
        alpha = self.draws["alpha"]
        return self._spread(UPDATED_LEVEL, self._last_step, alpha.size).reshape(alpha.shape)

    def last_seasons(self, count: int) -> Floats:
        """Give the log factors after the last observation, as about `count` draws × slots."""
        walk, tables = self._prepare(UPDATED_LEVEL, self._last_step, self._evenly(count)), []
        for entry in range(walk.trace.length):
            walk_draws(walk, entry, entry + 1)
            tables.append(walk.origin.states.seasons.T.copy())
        return np.concatenate(tables)

    def excess_shares(self) -> Floats:
        """Give the mean share of each step's deviation that the states did not take in."""
        steps = np.arange(len(self.values))
        runs = (steps[rows] for rows in blocks(len(steps), 2 * _FEW_DRAWS, NUMBERS_AT_ONCE))
        return np.concatenate(
            [self._spread(EXCESS_SHARE, each, _FEW_DRAWS).mean(1) for each in runs]
        )

    def check_trend(self, expected: float = 0.0) -> tuple[float, Steps]:
        """Set the global trend against what the states took in. Gives its surplus, and steps."""
        seen = np.flatnonzero(~np.isnan(self.values))
        ends = seen[:: -math.isqrt(len(seen))][::-1]
        walk = self._prepare(TRENDS, ends, self._evenly(_FEW_DRAWS))
        sums, p, path = _run(walk).swapaxes(1, 2).reshape(len(ends), 2, -1), walk.p, walk.origin
        size = np.sign(path.largest_step) * path.second_step
        term, level = (median(size * x) for x in (slack(p.alpha, p.lambda_, p.ar), p.alpha))
        return check_trend(np.median(sums, axis=2), len(seen), expected, term, level)

    def find_shape(self, limits: Floats) -> ErrorShape:
        """Find the shape of the last one-step errors, given each step's limit if it lay on one."""
        if not len(steps := np.flatnonzero(~np.isnan(self.values))[1:][-MOST_ERRORS:]):
            return ErrorShape()
        fresh = steps[steps > self.first_step + self.structure.settling.fresh_start]
        steps = fresh if len(fresh) >= FEWEST_FRESH else steps
        errors, taken = self._walk(ERRORS, steps, self._evenly(2 * WIDTH)).mean(axis=(1, 3)).T
        nu, skew = (median(self.draws[name].ravel()) for name in ("nu", "skew"))
        return learn_shape(errors, taken, limits[steps], nu, skew)

    @property
    def _last_step(self) -> Ints:
        return np.array([len(self.values) - 1])

    def _evenly(self, count: int) -> Ints:
        return np.arange(count) * self.draws["alpha"].size // count

    def _spread(self, quantity: int, steps: Ints, count: int) -> Floats:
        """Walk evenly spread draws, and return steps × draws."""
        out = self._walk(quantity, steps, self._evenly(count))
        return out[:, :, 0].reshape(len(steps), -1)[:, :count]

    def _walk(
        self,
        quantity: int,
        steps: Ints,
        chosen: Ints,
        innovations: Floats | None = None,
        in_order: bool = True,
    ) -> Floats:
        """Walk the chosen draws, and return steps × trace entries × sides × lanes."""
        out = _run(self._prepare(quantity, steps, chosen, innovations))
        n_entries = out.shape[1]
        if in_order and not self.structure.legacy.deals_in_turn:
            return np.moveaxis(out, 3, 1).reshape(len(steps), n_entries, WIDTH, 2).swapaxes(2, 3)
        return out

    def _prepare(
        self, quantity: int, steps: Ints, chosen: Ints, innovations: Floats | None = None
    ) -> Walk:
        length = max(steps[-1], self.first_step) + 1
        n_known, position = min(length, len(self.values)), np.arange(length)
        values = np.full(length, np.inf)  # Stands for a value to be simulated.
        values[:n_known] = self.values[:n_known]
        has_value = ~np.isnan(values)
        has_value[: self.first_step] = True
        gaps = np.append(0, position - np.maximum.accumulate(position * has_value))[:-1]
        row = np.full(length, UNWANTED)
        row[steps] = np.arange(len(steps))

        dealt = np.resize(chosen, (-(-len(chosen) // WIDTH), WIDTH))
        n_entries, legacy, is_fresh = len(dealt), self.structure.legacy, np.ones(len(dealt))
        dealt = dealt if legacy.deals_in_turn else dealt.reshape(WIDTH, -1).T
        if steps[0] >= n_known:  # A draw that comes again in its lane can skip the history.
            is_fresh[1:] = (dealt[1:] != dealt[:-1]).any(axis=1)
        rng, inflation = np.random.default_rng(self.seed), np.ones(length)
        inflation[: len(self.inflation)] = self.inflation[:length]
        return Walk(
            model=lay_out(
                self.structure, self.positions[:length], values, gaps, self.x[:length], inflation
            ),
            first=self.first_step,
            n_known=n_known,
            surplus_trend=self.surplus_trend,
            log_mean_level=np.log(self.mean_level),
            headroom=np.inf if legacy.has_no_ceiling else _HEADROOM,
            legacy_rises=legacy.rises_unevenly,
            **{f"own_{name}": each for name, each in self.shape._asdict().items()},
            step_chance=self.recurring_steps.chance,
            step_size=self.recurring_steps.size,
            floor=_FLOOR * np.nanmin(self.values),
            ceiling=_CEILING * np.nanmax(self.values),
            trace=to_trace(self.draws, dealt),
            is_fresh=is_fresh,
            seeds=seed_rows(rng, n_entries),
            innovations=0 if innovations is None else innovations,
            quantity=quantity,
            season=self.season,
            row=row,
            out=len(steps) * n_entries * 2,
            p=new_parameters(self.structure),
            stream=Stream(),
            **{name: Path(states=new_states(self.structure.n_slots)) for name in _PATHS},
        )


def _run(walk: Walk) -> Floats:
    n_entries, work = walk.trace.length, len(walk.row) + len(walk.model.basis_slot) // 32
    for entries in blocks(n_entries, work, WORK_PER_CALL):
        walk_draws(walk, entries.start, entries.stop)
    return walk.out.reshape(-1, n_entries, 2, WIDTH)


def count_pairs(n_paths: int) -> int:
    """Count the pairs that are walked to give some paths. They fill whole lanes."""
    return -(-n_paths // (2 * WIDTH)) * WIDTH


def _flatten(out: Floats, n_paths: int) -> Floats:
    if n_paths % (2 * WIDTH):  # Cut whole pairs, not the mirrors of the last lanes.
        out = out.swapaxes(2, 3)
    return out.reshape(len(out), -1)[:, :n_paths]
