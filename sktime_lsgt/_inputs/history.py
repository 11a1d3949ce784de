"""All the data seen so far, on regular steps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.timeline import Timeline, find_timeline
from sktime_lsgt._inputs.values import read_x, read_y, select_columns
from sktime_lsgt._limits import MAX_CELLS, MAX_REGRESSORS, MAX_STEPS, check_horizon, check_limit
from sktime_lsgt._numerics.records import Floats, Ints


class History(NamedTuple):
    """A series and its regressors from step 0, with NaN for what is unknown.

    Forecasts start from the step `cutoff`. As everywhere in sktime, that is the end of the data
    passed last, so it can lie before the end of the history.
    """

    timeline: Timeline
    y: Floats
    x: Floats
    columns: list[Any]
    cutoff: int

    def observed_steps(self) -> Ints:
        """List the steps up to the cutoff that have a value. There must be one."""
        steps = np.flatnonzero(~np.isnan(self.y[: max(self.cutoff + 1, 0)]))
        if not len(steps):
            raise ValueError("y has no observed value up to its cutoff: all of it is missing.")
        return steps

    def to_series(self) -> pd.Series:
        """Label the values up to the cutoff."""
        steps = np.arange(self.cutoff + 1)
        return pd.Series(self.y[steps], self.timeline.labels(steps))

    def merge(self, y: pd.Series, X: pd.DataFrame | None, allow_nonpositive: bool) -> "History":
        """Add new or revised data. A missing value does not erase a known one."""
        steps, values = self.timeline.locate(y.index, "y"), read_y(y, allow_nonpositive)
        n_before, n_after = max(0, -steps[0]), max(0, steps[-1] + 1 - len(self.y))
        length = n_before + len(self.y) + n_after
        check_limit("The number of steps that y spans", length, MAX_STEPS, "Use a shorter series.")
        timeline = self.timeline._replace(origin=y.index[:1]) if n_before else self.timeline
        steps, observed = steps + n_before, ~np.isnan(values)

        merged_y = _pad(self.y, n_before, length)
        merged_y[steps[observed]] = values[observed]
        merged = History(
            timeline, merged_y, _pad(self.x, n_before, length), self.columns, int(steps[-1])
        )
        merged._fill_x(merged.x, X, steps[observed], y.index[observed] if self.columns else None)
        return merged

    def horizon(self, asked: pd.Index, is_relative: bool) -> Ints:
        """Find the steps of a horizon: rising counts or durations from the cutoff, or labels."""
        if not len(asked):
            raise ValueError("fh is empty.")
        if is_relative and asked.dtype.kind in "iu":
            check_horizon(int(asked[-1]))
            steps = self.cutoff + np.asarray(asked, dtype=np.int64)
        else:
            if is_relative:
                cutoff = self.timeline.labels(np.array([self.cutoff]))[0]
                asked = pd.Index([cutoff + duration for duration in asked])
            steps = self.timeline.locate(asked, "fh")
        if steps[0] < 0:
            raise ValueError(
                f"fh reaches before the start of the series, {self.timeline.origin[0]}."
            )
        return steps

    def label_update(self, y: pd.Series) -> pd.Index:
        """Place values that came as an array: after the cutoff, unless they retell the history."""
        known = self.y[: self.cutoff + 1]
        retold = np.array_equal(y.to_numpy()[: len(known)], known, equal_nan=True)
        return self.timeline.labels(np.arange(len(y)) + (0 if retold else len(known)))

    def label_future(self, x: np.ndarray) -> pd.DataFrame:
        """Read an array as the regressors of the steps that follow the cutoff."""
        if not len(x):
            raise ValueError("X is empty.")
        frame = pd.DataFrame(x, self.timeline.labels(self.cutoff + 1 + np.arange(len(x))))
        return (
            frame.set_axis(self.columns, axis=1) if frame.shape[1] == len(self.columns) else frame
        )

    def regressors(self, steps: Ints, X: pd.DataFrame | None) -> Floats:
        """Give x up to the last of `steps`. X must supply those of them that lie ahead."""
        x = _pad(self.x, 0, max(len(self.x), steps[-1] + 1))
        if self.columns:
            ahead = steps > self.cutoff
            self._fill_x(x, X, steps[ahead], self.timeline.labels(steps)[ahead])
            past = min(self.cutoff + 1, len(self.x))
            x[:past] = self.x[:past]  # Only an update revises the past.
        return x

    def _fill_x(self, x: Floats, X: pd.DataFrame | None, needed: Ints, labels: pd.Index) -> None:
        """Write X's finite rows into x, and insist on the needed steps that x does not know."""
        if not self.columns:
            return
        if X is not None:
            steps, on_grid = self.timeline.match(X.index, "X")
            given = select_columns(X, self.columns)
            within = on_grid & (steps >= 0) & (steps < len(x))
            finite = np.isfinite(given).all(axis=1)
            x[steps[within & finite]] = given[within & finite]
            x[np.intersect1d(steps[within & ~finite], needed)] = np.nan
        unknown = np.isnan(x[needed]).any(axis=1)
        x[needed[unknown]] = read_x(X, self.columns, labels[unknown])


def start_history(y: pd.Series, X: pd.DataFrame | None, allow_nonpositive: bool) -> History:
    """Read a first series."""
    columns = [] if X is None else X.columns.tolist()
    check_limit("The number of columns of X", len(columns), MAX_REGRESSORS, "Select fewer.")
    empty = History(find_timeline(y.index), np.empty(0), np.empty((0, len(columns))), columns, -1)
    return empty.merge(y, X, allow_nonpositive)


def _pad(values: Floats, n_before: int, length: int) -> Floats:
    cells = length * int(np.prod(values.shape[1:]))
    check_limit("Steps × columns of X", cells, MAX_CELLS, "Use fewer of either.")
    padded = np.full((length, *values.shape[1:]), np.nan)
    padded[n_before : n_before + len(values)] = values
    return padded
