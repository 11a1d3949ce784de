"""A split series' forecasts. Each step reads its daily models' paths at a normal score.

The scores of the last values tell where those of the next steps will lie, and their persistence
makes the paths joint. So no quantile needs the joint paths, which only order the same values.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from scipy import signal, special

from sktime_lsgt._numerics.blocks import blocks
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.coupling import draw_innovations, reorder
from sktime_lsgt._series import cautions
from sktime_lsgt._series.contributions import Parts
from sktime_lsgt._series.forecast import BaseForecast
from sktime_lsgt._split.components import split_parts, split_point
from sktime_lsgt._split.marginals import BLOCK_NUMBERS, Marginals
from sktime_lsgt._split.models import DailyModels
from sktime_lsgt._split.runs import FAR, Run, find_run

_TELLING_DAYS = 3  # A score says nothing of those further off.
_TYING_DAYS, _MOST_TYING_CELLS = 42, 12_000


def choose_memory(n_slots: int) -> int:
    """Count the last cells whose scores a forecast reads."""
    return min(_TELLING_DAYS * n_slots, _MOST_TYING_CELLS)


def recent_scores(marginals: Marginals, end: int, fewest: int) -> tuple[int, Floats]:
    """Give the first cell and the scores of the last weeks, or `fewest` cells, before cell `end`.

    A model's first two days have none, since it has seen too little.
    """
    split, n_slots = marginals.split, marginals.split.days.n_slots
    length = max(min(_TYING_DAYS * n_slots, _MOST_TYING_CELLS), fewest)
    start = min(max(end - length, (split.first_seen + 2) * n_slots), end)
    return start, marginals.scores(start, end)


class SplitForecast(BaseForecast):
    """Paths that are one step ahead up to the cutoff, and joint beyond it."""

    fitted: DailyModels

    def __init__(
        self, fitted: DailyModels, steps: Ints, x: Floats, n_paths: int, panel_seed: int | None
    ) -> None:
        super().__init__(fitted, steps, x, n_paths)
        self._seed = fitted.overall.seed if panel_seed is None else panel_seed
        self._marginals, self._overall = Marginals(fitted, x), fitted.overall
        self._cells = self._marginals.cells[steps]
        self._end = int(np.flatnonzero(~np.isnan(self._marginals.y))[-1]) + 1
        self._is_ahead = self._cells >= self._end

    def _paths(self) -> Floats:
        paths, template = self._reduce(np.asarray), self._template()
        for block in blocks(len(paths), self.n_paths, BLOCK_NUMBERS):
            pairs = np.stack([template[block], -template[block]], axis=-1)
            reorder(paths[block], pairs.reshape(len(pairs), -1)[:, : self.n_paths])
        return paths

    def _exact_means(self) -> Floats | None:
        """Give the nodes' exact means, times what the recent scores do to the simulated ones."""
        fitted, marginals = self.fitted, self._marginals
        if fitted.legacy.averages_counts or any(
            x.scaling.cuts_counts for x in fitted.models.values()
        ):
            return None
        runs = (self._cells[rows] for rows in blocks(len(self.steps), self.n_paths, BLOCK_NUMBERS))
        plain = np.concatenate([marginals.values(x, self.n_paths).mean(axis=1) for x in runs])
        shifted = self._reduce(lambda values: values.mean(axis=1))
        ratios = np.divide(shifted, plain, out=np.ones(len(plain)), where=plain > 0)
        return marginals.means(self._cells, self.n_paths) * ratios

    def components(self, mean: bool) -> dict[str, Floats]:
        """Split the point forecast into its parts."""
        return split_point(self._marginals, self._cells, self.point(mean), mean)

    def _share_out(self, mean: bool, reference: Floats) -> tuple[Floats, Parts]:
        return split_parts(self._marginals, self._cells, self.point(mean), mean, reference)

    def _unseen_steps(self) -> Ints:
        fitted, n_slots = self.fitted, self.fitted.days.n_slots
        days, slots = np.divmod(self._cells, n_slots)
        is_open = ~self._marginals.is_closed
        seen = (is_open & ~np.isnan(self._marginals.y)).reshape(-1, n_slots)[fitted.first_seen :]
        unseen = seen.sum(axis=0)[slots] == 0
        for slot, model in fitted.models.items():
            own = (slots == slot) & self._is_ahead & ~model.is_closed(self.x[self.steps])
            unseen[own] |= np.isin(days[own], cautions.in_unseen_slots(model, days[own]))
        return self.steps[unseen & self._is_ahead & is_open[self._cells]]

    def _reduce(self, summary: Callable[[Floats], Floats], ranks: Ints | None = None) -> Floats:
        n_paths, (means, deviations) = self.n_paths, self._score_moments
        every, found = special.ndtri((np.arange(n_paths) + 0.5) / n_paths), []
        for block in blocks(len(self.steps), n_paths, BLOCK_NUMBERS):
            cells, n_slots = self._cells[block], self.fitted.days.n_slots
            chances = self._run.chances(cells, n_slots) if self._run else np.zeros(1)
            scores = every if ranks is None or chances.any() else every[ranks]
            levels = special.ndtr(means[block, None] + deviations[block, None] * scores)
            read_at = np.minimum((levels * n_paths).astype(np.int64), n_paths - 1)
            values = self._marginals.values(cells, n_paths, read_at)
            if self._run and chances.any():
                plain = self._marginals.values(
                    cells, n_paths, np.full((len(cells), 1), n_paths // 2)
                )
                values = self._marginals.limit(self._run.carry(values, plain[:, 0], chances), cells)
                values = values if ranks is None else values[:, ranks]
            found.append(summary(values))
        return np.concatenate(found)

    @cached_property
    def _last_scores(self) -> Floats:
        return self._marginals.scores(max(self._end - self.fitted.memory, 0), self._end)

    @cached_property
    def _run(self) -> Run | None:
        if self._is_ahead.any() and not self.fitted.legacy.drops_runs:
            return find_run(self._marginals, self._last_scores, self._end)
        return None

    @cached_property
    def _score_moments(self) -> tuple[Floats, Floats]:
        """The mean and the deviation of each step's score, given the values before it."""
        cells, ahead, end = self._cells, self._is_ahead, self._end
        persistence, n_slots = self.fitted.persistence, self.fitted.days.n_slots
        means, variances = np.zeros(len(cells)), np.ones(len(cells))
        if not ahead.all():
            found = persistence.predict(self._marginals.scores(0, cells[~ahead].max() + 1))
            means[~ahead], variances[~ahead] = (each[cells[~ahead]] for each in found)
        if ahead.any():
            # A run carries what lies further out, where the nodes' tails have little in common.
            most = np.inf if self.fitted.legacy.drops_runs else FAR
            known = self._last_scores.clip(-most, most)
            found = persistence.predict(np.append(known, np.full(_TELLING_DAYS * n_slots, np.nan)))
            mean, variance = (each[len(known) :].reshape(-1, n_slots) for each in found)
            # A later day's score is a weighted sum of the errors of the days up to it.
            day, slot = np.divmod(cells[ahead] - end, n_slots)
            response = self._propagate(np.arange(day.max() + 1) == 0)
            norm = np.sqrt(np.cumsum(response**2))[day]
            for source in range(_TELLING_DAYS):
                share = np.where(day >= source, response[np.maximum(day - source, 0)], 0) / norm
                means[ahead] += share * mean[source, slot]
                variances[ahead] -= share**2 * (1 - variance[source, slot])
            variances[ahead] *= self.fitted.width**2
        return means, np.sqrt(variances)

    def _propagate(self, errors: np.ndarray) -> Floats:
        """Pass errors, by day on the first axis, through a typical model's AR term and level."""
        draws = [model.draws for model in self.fitted.models.values()] or [{}]
        alpha, ar = (
            np.mean([np.mean(x.get(name, 0.0)) for x in draws]) for name in ("alpha", "ar")
        )
        return signal.lfilter([1, alpha - 1], np.convolve([1, -ar], [1, -1]), errors, axis=0)

    def _template(self) -> Floats:
        """Simulate the scores of one of each pair of paths, up to each step's mean and scale."""
        cells, ahead, end, days = self._cells, self._is_ahead, self._end, self.fitted.days
        count, origin = -(-self.n_paths // 2), days.first_day * days.n_slots
        start, scores = recent_scores(self._marginals, end, self.fitted.memory)
        dates = origin + np.arange(start, end)

        def draw(future: Ints, stream: int) -> Floats:
            found = draw_innovations(scores, dates, origin + future, count, self._seed, stream)
            if found is None:  # With no errors to go by, it is tied to no other series.
                own = self.fitted.overall.seed
                found = draw_innovations(np.arange(2.0), np.arange(2), future, count, own, stream)
            assert found is not None
            return found

        template = np.empty((len(cells), count))
        template[~ahead] = draw(cells[~ahead], 0)
        if ahead.any():
            n_days = (cells.max() - end) // days.n_slots + 1
            future = np.arange(end, end + n_days * days.n_slots if n_days > 1 else cells.max() + 1)
            errors = self.fitted.persistence.simulate(partial(draw, future), self.fitted.legacy)
            carried = self._propagate(errors.reshape(n_days, -1)).reshape(len(future), count)
            template[ahead] = carried[cells[ahead] - end]
        return template
