"""What the panel asks of a fitted series, whether it has one model or one for each time of day."""

from typing import Any, Self

import numpy as np

from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import is_closed
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._series.effects import Effect, list_effects
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.follow import follow_series
from sktime_lsgt._series.forecast import BaseForecast, Forecast
from sktime_lsgt._series.posterior import last_levels
from sktime_lsgt._split.choice import choose_daily_periods
from sktime_lsgt._split.fit import follow_split
from sktime_lsgt._split.forecast import SplitForecast
from sktime_lsgt._split.models import DailyModels


class SingleSeries(FittedSeries):
    """A series with one model."""

    @property
    def overall(self) -> FittedSeries:
        """The one model whose posterior describes the series."""
        return self

    def forecast(self, steps: Ints, x: Floats, n_paths: int, seed: int | None) -> BaseForecast:
        """Forecast some steps. x runs from step 0, and series with one seed have joint paths."""
        return Forecast(self, steps, x, n_paths, seed)

    def follow(self, history: History, settings: Settings) -> Self | None:
        """Move the states through an updated history, or give None if it needs a new fit."""
        followed = follow_series(self, history, settings)
        return followed and type(self)(*followed)

    def forecasting_models(self) -> list[FittedSeries]:
        """List the models that its forecasts come from."""
        return [self]

    def effects(self) -> list[Effect]:
        """List the seasons, the holidays and the regressors' effects."""
        return list_effects(self)

    def times_of_day(self, periods: Any) -> tuple[Any, dict[Any, "SingleSeries"]]:
        """Give the daily models' `sp` for the user's periods, and the models by their times."""
        raise AttributeError("The series has a single model: see by_time_of_day.")


class SplitSeries(DailyModels):
    """The same by time of day. Its effects are its times' levels, and then its daily means'."""

    start = 0

    def forecast(self, steps: Ints, x: Floats, n_paths: int, seed: int | None) -> BaseForecast:
        return SplitForecast(self, steps, x, n_paths, seed)

    def follow(self, history: History, settings: Settings) -> Self | None:
        followed = follow_split(self, history, settings)
        return followed and type(self)(*followed)

    def used_steps(self) -> Ints:
        steps = self.history.without(self.left_out).observed_steps()
        return steps[~is_closed(self.standardiser.closures, self.history.x[steps])]

    def outlier_steps(self) -> Ints:
        steps, n_slots = self.used_steps(), self.days.n_slots
        found = [
            days[days >= model.start] * n_slots + slot
            for slot, model in self.models.items()
            for days in [model.outlier_steps()]
        ]
        cells = self.days.cells(self.history.timeline, steps)
        return np.union1d(steps[np.isin(cells, np.concatenate([[], *found]))], self.left_out)

    def forecasting_models(self) -> list[FittedSeries]:
        return list(self.models.values())

    def effects(self) -> list[Effect]:
        levels = {slot: last_levels(model).ravel() for slot, model in self.models.items()}
        levels |= {slot: np.array([value]) for slot, value in self.constants.items()}
        draws = np.column_stack(np.broadcast_arrays(*(levels[slot] for slot in self.nodes)))
        labels = [str(self.days.label(slot))[:5] for slot in self.nodes.tolist()]
        day = Effect("day", labels, draws, is_factor=False, is_cycle=True)
        return [day, *list_effects(self.overall)]

    def times_of_day(self, periods: Any) -> tuple[Any, dict[Any, SingleSeries]]:
        daily = choose_daily_periods(self.days, periods)
        models = {self.days.label(slot): SingleSeries(*x) for slot, x in self.models.items()}
        return "auto" if daily is None else daily or 1, models


Fitted = SingleSeries | SplitSeries
