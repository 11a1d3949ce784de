"""A fitted series' forecasts as frames, indexed by time."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.holidays import DAYS
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._series.cautions import cautions
from sktime_lsgt._series.fitted import FittedSeries


class Request(NamedTuple):
    """A horizon, the number of paths to read it from, and whether its point is their mean."""

    horizon: pd.Index
    is_relative: bool
    n_paths: int
    mean: bool

    def point(self, fitted: FittedSeries, X: pd.DataFrame | None) -> pd.DataFrame:
        """Give the point forecast."""
        steps, labels = self._locate(fitted)
        return pd.DataFrame(fitted.point(steps, X, self.n_paths, self.mean), labels)

    def quantiles(
        self, levels: list[float], fitted: FittedSeries, X: pd.DataFrame | None
    ) -> pd.DataFrame:
        """Give a column for each level."""
        steps, labels = self._locate(fitted)
        return pd.DataFrame(fitted.quantiles(steps, X, self.n_paths, levels), labels)

    def paths(self, fitted: FittedSeries, X: pd.DataFrame | None) -> pd.DataFrame:
        """Give a column for each path."""
        steps, labels = self._locate(fitted)
        columns = pd.RangeIndex(self.n_paths, name="path")
        return pd.DataFrame(fitted.paths(steps, X, self.n_paths), labels, columns, copy=False)

    def variance(self, fitted: FittedSeries, X: pd.DataFrame | None) -> pd.DataFrame:
        """Give the paths' variance."""
        paths = self.paths(fitted, X)
        return pd.DataFrame(paths.to_numpy().var(axis=1), paths.index)

    def covariance(self, fitted: FittedSeries, X: pd.DataFrame | None) -> pd.DataFrame:
        """Give the paths' covariance between times."""
        return self.paths(fitted, X).T.cov(ddof=0)

    def components(self, fitted: FittedSeries, X: pd.DataFrame | None) -> pd.DataFrame:
        """Give a column for each part of the point forecast."""
        steps, labels = self._locate(fitted)
        return pd.DataFrame(fitted.components(steps, X, self.n_paths, self.mean), labels)

    def _locate(self, fitted: FittedSeries) -> tuple[Ints, pd.Index]:
        steps = fitted.history.horizon(self.horizon, self.is_relative)
        return steps, fitted.history.timeline.labels(steps)

    def answer(
        self, table: Callable[..., pd.DataFrame], *arguments: Any
    ) -> tuple[pd.DataFrame, list[str]]:
        """Give one of those tables, with any cautions. The arguments end with the fit and X."""
        fitted, X = arguments[-2:]
        steps = fitted.history.horizon(self.horizon, self.is_relative)
        return table(self, *arguments), list(cautions(fitted, steps, X))


def residuals(
    n_paths: int, mean: bool, fitted: FittedSeries, y: pd.Series | None, X: pd.DataFrame | None
) -> pd.DataFrame:
    """Subtract the point forecasts from y, or else from the history."""
    y = fitted.history.to_series().dropna() if y is None else y
    steps = fitted.history.horizon(y.index, is_relative=False)
    return (y - fitted.point(steps, X, n_paths, mean)).to_frame()


def holiday_factors(fitted: FittedSeries) -> pd.DataFrame:
    """List the median factor on, before and after each holiday."""
    names, factors = [], np.empty((len(DAYS), 0))
    if fitted.holidays is not None:
        names, factors = (
            fitted.holidays.names,
            np.exp(np.median(fitted.holiday_effects(), axis=(0, 1))),
        )
    return pd.DataFrame(factors.T, pd.Index(names, name="holiday"), list(DAYS))


def outliers(n_paths: int, fitted: FittedSeries) -> pd.DataFrame:
    """List the values that were mostly held back, with their one-step forecasts."""
    steps = fitted.held_steps()
    bands: Floats = np.empty((0, 3))
    if len(steps):
        bands = fitted.quantiles(steps, None, n_paths, [0.01, 0.5, 0.99])
    table = fitted.history.to_series().iloc[steps].to_frame("observed").assign(expected=bands[:, 1])
    # A first value is judged before the fit, which may yet explain it by X or a holiday.
    explained = (steps < fitted.start) & table["observed"].between(bands[:, 0], bands[:, 2])
    return table[~explained]
