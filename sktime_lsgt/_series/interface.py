"""What the panel asks of a fitted series, whether it has one model or one for each time of day."""

from typing import Any, Protocol, Self

from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._series.effects import Effect, list_effects
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.follow import follow_series
from sktime_lsgt._series.forecast import BaseForecast, Forecast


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
        followed = follow_series(self, history, settings)
        return followed and type(self)(*followed)

    def forecasting_models(self) -> list[FittedSeries]:
        return [self]

    def effects(self) -> list[Effect]:
        return list_effects(self)

    def times_of_day(self, periods: Any) -> tuple[Any, dict[Any, "SingleSeries"]]:
        raise AttributeError("The series has a single model: see by_time_of_day.")
