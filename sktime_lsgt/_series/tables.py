"""A fitted series' forecasts as frames, indexed by time."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._numerics.records import Ints
from sktime_lsgt._series.fitted import FittedSeries


class Request(NamedTuple):
    """A horizon, and the number of paths to read it from. Each method is a job for a panel."""

    horizon: pd.Index
    is_relative: bool
    n_paths: int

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
        return pd.DataFrame(fitted.components(steps, X, self.n_paths), labels)

    def _locate(self, fitted: FittedSeries) -> tuple[Ints, pd.Index]:
        steps = fitted.history.horizon(self.horizon, self.is_relative)
        return steps, fitted.history.timeline.labels(steps)


def residuals(
    n_paths: int, fitted: FittedSeries, y: pd.Series | None, X: pd.DataFrame | None
) -> pd.DataFrame:
    """Subtract the point forecasts from y, or else from the history."""
    y = fitted.history.to_series().dropna() if y is None else y
    steps = fitted.history.horizon(y.index, is_relative=False)
    return (y - fitted.quantiles(steps, X, n_paths, [0.5])[:, 0]).to_frame()


def outliers(n_paths: int, fitted: FittedSeries) -> pd.DataFrame:
    """List the values that were mostly held back, with their one-step forecasts."""
    steps = fitted.held_steps()
    expected = fitted.quantiles(steps, None, n_paths, [0.5])[:, 0] if len(steps) else np.empty(0)
    return fitted.history.to_series().iloc[steps].to_frame("observed").assign(expected=expected)
