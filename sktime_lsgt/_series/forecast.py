"""A fitted series' forecasts of some steps, in the user's units."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from sktime_lsgt._inputs.regressors import is_closed
from sktime_lsgt._limits import MAX_NUMBERS, check_limit
from sktime_lsgt._model.terms import HOLIDAYS, REGRESSOR, TRADING_DAYS
from sktime_lsgt._numerics.blocks import blocks
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.order import select
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive import records as walk
from sktime_lsgt._predictive.coupling import SCORING_PATHS, draw_innovations, places, reorder
from sktime_lsgt._predictive.paths import (
    NUMBERS_AT_ONCE,
    Predictor,
    count_pairs,
    quantile_ranks,
    quantiles,
    winsorised_mean,
)
from sktime_lsgt._series import cautions
from sktime_lsgt._series.cautions import Caution
from sktime_lsgt._series.contributions import (
    BASELINE,
    Parts,
    close,
    label_parts,
    regression_logs,
    share_out,
)
from sktime_lsgt._series.effects import name_season
from sktime_lsgt._series.fitted import FittedSeries

# More would make the ties less noisy, but weaker for a series that is shorter than the others.
_TYING_STEPS = 200
_FEW_PATHS = 64  # Enough for a rough median.


class BaseForecast(ABC):
    """All that is read off each step's values, for a single model and a split series alike."""

    _overall: FittedSeries

    def __init__(self, fitted: Any, steps: Ints, x: Floats, n_paths: int) -> None:
        self.fitted, self.steps, self.x, self.n_paths = fitted, steps, x, n_paths
        self._is_closed = is_closed(fitted.standardiser.closures, x)[steps]
        self._middle: Floats | None = None  # Of the values that were last given, for `cautions`.

    @cached_property
    def times(self) -> pd.Index:
        """The steps' labels."""
        return self.fitted.history.timeline.labels(self.steps)

    def quantiles(self, levels: list[float]) -> Floats:
        """Give steps × levels."""
        found = self._close(self._reduce(np.asarray, quantile_ranks([*levels, 0.5], self.n_paths)))
        self._middle = found[:, -1]
        return found[:, :-1]

    def draws(self) -> Floats:
        """Give steps × values, which are in no joint order."""
        return self._close(self._reduce(np.asarray))

    def paths(self) -> Floats:
        """Give those values as steps × joint paths."""
        check_size(len(self.steps), self.n_paths)
        paths = self._paths()
        self._middle = np.median(paths[:, :: 1 + self.n_paths // _FEW_PATHS], axis=1)
        return paths

    def variance(self) -> Floats:
        """Give the paths' variance."""
        return self._close(self._reduce(lambda values: values.var(axis=1)))

    def point(self, mean: bool) -> Floats:
        """Give the paths' median or their winsorised mean, or else the exact mean of counts."""
        self._middle = self._close(self._point_if_open(mean))
        return self._middle

    def _point_if_open(self, mean: bool) -> Floats:
        if not mean:
            return self._reduce(np.ravel, quantile_ranks([0.5], self.n_paths))
        if not self._overall.structure.counts:
            return self._reduce(winsorised_mean)
        exact = self._exact_means()
        return self._reduce(lambda values: values.mean(axis=1)) if exact is None else exact

    def covariance(self) -> Floats:
        """Give the paths' covariance between steps."""
        check_limit("Steps of fh × steps of fh", len(self.steps) ** 2, MAX_NUMBERS, "Shorten fh.")
        return np.atleast_2d(np.cov(self.paths(), ddof=0))

    def cautions(self) -> Iterator[Caution]:
        """Word a warning for each place where the forecast rests on nothing that the fit saw."""
        history, standardiser = self.fitted.history, self.fitted.standardiser
        yield from cautions.of_regressors(
            history, standardiser, self.x, self.steps[~self._is_closed], self.fitted.used_steps()
        )
        yield from cautions.of_years(self._overall, history.timeline, self.steps[-1:])
        yield from cautions.of_guesses(history, self._unseen_steps())
        if self._middle is not None:
            yield from cautions.of_reach(history, self._middle)

    def contributions(self, mean: bool) -> dict[Any, Floats]:
        """Split the point forecast into parts that add up to it."""
        history = self.fitted.history
        parts = self.parts(mean, history.reference_row(self.fitted.used_steps()))
        return label_parts(parts, history.columns)

    def parts(self, mean: bool, reference: Floats) -> Parts:
        """Give the contributions, with X measured against a row of its values."""
        point, added = self._share_out(mean, reference)
        parts = Parts({BASELINE: point - sum(added.values())}) | added
        close(parts, self.fitted.standardiser.closures, self.x[self.steps])
        return parts

    def _close(self, by_step: Floats) -> Floats:
        by_step[self._is_closed] = 0.0
        return by_step

    @abstractmethod
    def _reduce(self, summary: Callable[[Floats], Floats], ranks: Ints | None = None) -> Floats:
        """Summarise blocks of steps × values, in the units of y: all, or those of some ranks."""

    @abstractmethod
    def _paths(self) -> Floats:
        """Give the joint paths."""

    @abstractmethod
    def _exact_means(self) -> Floats | None:
        """Give the means of counts, or None if bounds cut them off."""

    @abstractmethod
    def _share_out(self, mean: bool, reference: Floats) -> tuple[Floats, Parts]:
        """Give the point forecast as if nothing closed the series, and what each part adds."""

    @abstractmethod
    def _unseen_steps(self) -> Ints:
        """List the steps ahead whose point of the season has had no value."""


class Forecast(BaseForecast):
    """Paths that are one step ahead up to the cutoff, and joint beyond it.

    `x` runs from step 0 to the last of `steps`. Series with one `panel_seed` have joint paths.
    """

    fitted: FittedSeries

    def __init__(
        self,
        fitted: FittedSeries,
        steps: Ints,
        x: Floats,
        n_paths: int,
        panel_seed: int | None = None,
    ) -> None:
        super().__init__(fitted, steps, x, n_paths)
        self._predictor, self._panel_seed = fitted.predictor(x, steps), panel_seed
        self._scaling, self._overall = fitted.scaling, fitted

    def _paths(self) -> Floats:
        paths = self._predictor.paths(self.steps, self.n_paths)
        if self._panel_seed is not None:
            self._couple(paths, self._panel_seed)
        for rows in blocks(len(paths), self.n_paths, NUMBERS_AT_ONCE):
            paths[rows] = self._scaling.to_user(paths[rows])  # It makes several copies.
        return self._close(paths)

    def _reduce(self, summary: Callable[[Floats], Floats], ranks: Ints | None = None) -> Floats:
        def in_units(paths: Floats) -> Floats:
            return summary(self._scaling.to_user(paths if ranks is None else select(paths, ranks)))

        return self._predictor.reduce(in_units, self.steps, self.n_paths)

    def _exact_means(self) -> Floats | None:
        return None if self._scaling.cuts_counts else self._centre(self._predictor, walk.MEAN, True)

    def components(self, mean: bool) -> dict[str, Floats]:
        """Split the point forecast into the centres of its parts, and a level that closes it."""
        structure, scaling, predictor = self.fitted.structure, self._scaling, self._predictor

        def centre(quantity: int) -> Floats:
            return self._centre(predictor, quantity, mean)

        def factor(kind: str) -> Floats:
            is_own = np.isin(np.arange(predictor.x.shape[1]), predictor.structure.columns(kind))
            return self._centre(predictor._replace(x=predictor.x * is_own), walk.REGRESSION, mean)

        global_trend = walk.GLOBAL_TREND if structure.legacy.reports_trend_term else walk.SLOPE
        terms = {
            "global_trend": (global_trend, not structure.counts),
            "local_trend": (walk.LOCAL_TREND, structure.has_local_trend),
            "autoregression": (walk.AUTOREGRESSION, structure.autoregressive),
        }
        trends = {k: scaling.to_user_difference(centre(x)) for k, (x, has) in terms.items() if has}
        factors = {"seasonal": centre(walk.SEASONAL)}
        if self.fitted.calendar.trading_days:
            factors["seasonal"] *= factor(TRADING_DAYS)
        if predictor.structure.columns(REGRESSOR):
            factors["regression"] = factor(REGRESSOR)
        if self.fitted.holidays is not None:
            factors["holiday"] = factor(HOLIDAYS)
        shifted = self._point_if_open(mean) + scaling.shift
        level = shifted / np.prod([*factors.values()], axis=0)
        if (closed := self._is_closed).any():
            factors["regression"][closed] *= scaling.shift and scaling.shift / shifted[closed]
        return {"level": level - scaling.shift - sum(trends.values()), **trends, **factors}

    def _share_out(self, mean: bool, reference: Floats) -> tuple[Floats, Parts]:
        fitted, predictor, point = self.fitted, self._predictor, self._point_if_open(mean)
        seasons = Parts()
        for j, cycle in enumerate(fitted.cycles):
            name = name_season(cycle, fitted.history.timeline)
            factor = self._centre(predictor._replace(season=j), walk.SEASONAL, mean)
            seasons[name] = seasons.get(name, 0.0) + np.log(factor)
        working = point if fitted.structure.counts else self._centre(predictor, walk.VALUE, mean)
        logs = regression_logs(fitted, predictor.x[self.steps], reference)
        drivers, working = share_out(logs, working, self._scaling.to_user)
        return point, share_out(seasons, working, self._scaling.to_user)[0] | drivers

    def _centre(self, predictor: Predictor, quantity: int, mean: bool) -> Floats:
        summary = winsorised_mean if mean else partial(quantiles, [0.5])
        return predictor.reduce(summary, self.steps, self.n_paths, quantity).ravel()

    def _unseen_steps(self) -> Ints:
        is_ahead = self.steps > self.fitted.history.cutoff
        return cautions.in_unseen_slots(self.fitted, self.steps[is_ahead & ~self._is_closed])

    def _couple(self, paths: Floats, seed: int) -> None:
        """Order the paths beyond the data as ones whose errors are tied to other series'."""
        predictor, used = self._predictor, self.fitted.used_steps()
        dates = self.fitted.history.timeline.dates
        ahead, past = self.steps[self.steps > used[-1]], used[1:][-_TYING_STEPS:]
        if not (len(ahead) and len(past)):
            return
        scores = special.ndtri(places(predictor.paths(past, SCORING_PATHS), predictor.values[past]))
        # The draws' own errors are tied as the past errors are. Their row has one date for all.
        future = np.append(np.iinfo(np.int64).min, dates(np.arange(used[-1], ahead[-1]) + 1))
        innovations = draw_innovations(scores, dates(past), future, count_pairs(self.n_paths), seed)
        if innovations is not None:
            reorder(paths[-len(ahead) :], predictor.template(ahead, self.n_paths, innovations))


def check_size(n_steps: int, n_paths: int) -> None:
    """Refuse too many steps × paths."""
    size = n_steps * max(n_paths, 2 * WIDTH)
    check_limit("Steps of fh × n_paths", size, MAX_NUMBERS, "Shorten fh or lower n_paths.")
