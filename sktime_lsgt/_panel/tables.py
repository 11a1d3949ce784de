"""A fitted series' forecasts as frames, indexed by time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._panel.keys import Key
from sktime_lsgt._panel.series import Fitted
from sktime_lsgt._series.cautions import Caution
from sktime_lsgt._series.forecast import BaseForecast, check_size


class Request(NamedTuple):
    """A horizon, and a function of a forecast that gives a row for each of its times."""

    horizon: pd.Index
    is_relative: bool
    n_paths: int
    panel_seed: int | None
    function: Callable[[BaseForecast], Any]

    def answer(self, fitted: Fitted, X: pd.DataFrame | None) -> tuple[pd.DataFrame, list[Caution]]:
        """Label what the function gives, and list any cautions."""
        steps = fitted.history.horizon(self.horizon, self.is_relative)
        forecast = forecast_of(fitted, steps, X, self.n_paths, self.panel_seed)
        table = pd.DataFrame(self.function(forecast), forecast.times, copy=False)
        if not (self.is_relative or self.horizon.equals(forecast.times)):  # They are only near.
            table.index = self.horizon.rename(table.index.name)
            table.columns = table.index if self.function is covariance else table.columns
        return table, list(forecast.cautions())


def forecast_of(
    fitted: Fitted, steps: Ints, X: pd.DataFrame | None, n_paths: int, seed: int | None = None
) -> BaseForecast:
    """Forecast some steps of a series, given its X."""
    check_size(int(steps[-1] - fitted.used_steps()[-1]), n_paths)
    x = fitted.history.regressors(steps, X, fitted.standardiser.constants)
    return fitted.forecast(steps, x, n_paths, seed)


def paths(forecast: BaseForecast) -> pd.DataFrame:
    """Tabulate times × paths."""
    values = forecast.paths()
    columns = pd.RangeIndex(values.shape[1], name="path")
    return pd.DataFrame(values, forecast.times, columns, copy=False)


def covariance(forecast: BaseForecast) -> pd.DataFrame:
    """Tabulate the paths' covariance between times."""
    return pd.DataFrame(forecast.covariance(), forecast.times, forecast.times, copy=False)


def residuals(
    n_paths: int, mean: bool, fitted: Fitted, y: pd.Series | None, X: pd.DataFrame | None
) -> pd.DataFrame:
    """Subtract the point forecasts from y, or else from the history."""
    y = fitted.history.to_series().dropna() if y is None else y
    steps = fitted.history.horizon(y.index, is_relative=False)
    return (y - forecast_of(fitted, steps, X, n_paths).point(mean)).to_frame()


def outliers(n_paths: int, fitted: Fitted) -> pd.DataFrame:
    """List the values that were mostly downweighted, with their one-step forecasts."""
    steps = fitted.outlier_steps()
    bands: Floats = np.empty((0, 3))
    if len(steps):
        bands = forecast_of(fitted, steps, None, n_paths).quantiles([0.01, 0.5, 0.99])
    table = fitted.history.to_series().iloc[steps].to_frame("observed").assign(expected=bands[:, 1])
    # A first value is judged before the fit, which may yet explain it by X or a holiday.
    explained = (steps < fitted.start) & table["observed"].between(bands[:, 0], bands[:, 2])
    return table[~explained]


def with_all_parts(frames: dict[Key, pd.DataFrame]) -> dict[Key, pd.DataFrame]:
    """Give each series zeros for the parts that only others of its column have, such as a trend."""
    parts: dict[Any, dict[Any, None]] = {}
    for key, frame in frames.items():
        parts.setdefault(key.column, {}).update(dict.fromkeys(frame.columns))
    return {
        key: frame
        if list(frame) == (own := [*parts[key.column]])
        else frame.reindex(columns=own, fill_value=0.0)
        for key, frame in frames.items()
    }
