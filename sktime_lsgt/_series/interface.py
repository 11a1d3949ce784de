"""What the panel asks of a fitted series, whether it has one model or one for each time of day."""

from typing import Any, Protocol, Self

import numpy as np

from sktime_lsgt._choices.start import find_wild_count
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._series.effects import Effect, list_effects
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.forecast import BaseForecast, Forecast

_N_PATHS = 1024


class Fitted(Protocol):
    """A fitted series."""

    @property
    def history(self) -> History: ...
    @property
    def standardiser(self) -> Standardiser: ...
    @property
    def periods(self) -> tuple[float, ...]: ...
    @property
    def start(self) -> int: ...
    @property
    def root_seed(self) -> int: ...
    @property
    def overall(self) -> FittedSeries:
        """The one model whose posterior describes the series."""

    def forecast(self, steps: Ints, x: Floats, n_paths: int, seed: int | None) -> BaseForecast:
        """Forecast some steps. x runs from step 0, and series with one seed have joint paths."""

    def follow(self, history: History, settings: Settings) -> Self | None:
        """Move the states through an updated history, or give None if it needs a new fit."""

    def used_steps(self) -> Ints:
        """List the steps whose values the fit sees."""

    def outlier_steps(self) -> Ints:
        """List the steps whose values were left out or mostly downweighted."""

    def forecasting_models(self) -> list[FittedSeries]:
        """List the models that its forecasts come from."""

    def effects(self) -> list[Effect]:
        """List the seasons, the holidays and the regressors' effects."""

    def times_of_day(self, periods: Any) -> tuple[Any, dict[Any, "SingleSeries"]]:
        """Give the daily models' `sp` for the user's periods, and the models by their times."""


class SingleSeries(FittedSeries):
    """A `Fitted` series with one model."""

    @property
    def overall(self) -> FittedSeries:
        return self

    def forecast(self, steps: Ints, x: Floats, n_paths: int, seed: int | None) -> BaseForecast:
        return Forecast(self, steps, x, n_paths, seed)

    def follow(self, history: History, settings: Settings) -> Self | None:
        if not self.can_follow(history):
            return None
        followed = self._replace(history=history)
        if self.structure.counts and settings.robust:
            return followed._judge_counts(self.history.cutoff)
        return followed

    def _judge_counts(self, old_cutoff: int) -> Self:
        """Leave out a new count that is wild, or take back an old one that is now confirmed."""
        every = self._replace(left_out=np.empty(0, np.int64))
        steps, y, x = every.used_steps(), self.history.y, self.history.x
        if (place := find_wild_count(y[steps], self.design(x)[steps])) is None:
            return every
        wild = steps[place : place + 1]
        if wild[0] > old_cutoff:  # Its season or its X may explain it.
            is_wild = y[wild[0]] > every.forecast(wild, x, _N_PATHS, None).paths().max()
        else:
            is_wild = wild[0] in self.left_out
        return every._replace(left_out=wild) if is_wild else every

    def forecasting_models(self) -> list[FittedSeries]:
        return [self]

    def effects(self) -> list[Effect]:
        return list_effects(self)

    def times_of_day(self, periods: Any) -> tuple[Any, dict[Any, "SingleSeries"]]:
        raise AttributeError("The series has a single model: see by_time_of_day.")
