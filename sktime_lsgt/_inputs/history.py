"""All the data seen so far, on regular steps."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.inference import find_timeline
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._inputs.checks import is_categorical
from sktime_lsgt._inputs.regressors import Categories, list_categories, read_x
from sktime_lsgt._inputs.values import Domain, read_y, some
from sktime_lsgt._limits import MAX_NUMBERS, MAX_REGRESSORS, MAX_STEPS, check_horizon, check_limit
from sktime_lsgt._model.delays import Regressor
from sktime_lsgt._numerics.records import Floats, Ints


class WildValue(NamedTuple):
    """A value of X that counts as unknown."""

    step: int
    column: int
    value: float


class History(NamedTuple):
    """A series and its regressors from step 0, with NaN for what is unknown.

    Forecasts start from the step `cutoff`. As everywhere in sktime, that is the end of the data
    passed last, so it can lie before the end of the history.
    """

    timeline: Timeline
    y: Floats
    x: Floats
    columns: list[Any]
    categories: Categories  # x holds a category as its place in these lists.
    cutoff: int
    # A time of day cannot work out delays from its own steps, so its x ends in these.
    delayed: tuple[Regressor, ...] = ()
    wild_x: tuple[WildValue, ...] = ()  # x has NaN in their places.

    def with_wild_x(self, wild_x: tuple[WildValue, ...]) -> "History":
        """Put the wild values of x back, and take out those of some others that it holds."""
        if not (wild_x or self.wild_x):
            return self
        x = self.x.copy()
        for step, column, value in self.wild_x:
            x[step, column] = value
        wild_x = tuple(each for each in wild_x if x[each.step, each.column] == each.value)
        for step, column, _ in wild_x:
            x[step, column] = np.nan
        return self._replace(x=x, wild_x=wild_x)

    def with_delayed(self, kept: tuple[Regressor, ...]) -> "History":
        """Keep only some of the delayed regressors that x ends in, if it has any."""
        if not self.delayed:
            return self
        n = len(self.columns)
        places = [*range(n), *(n + self.delayed.index(each) for each in kept)]
        return self._replace(x=self.x[:, places], delayed=kept)

    def without(self, steps: Ints) -> "History":
        """Make the values of some steps missing."""
        y = self.y.copy()
        y[steps] = np.nan
        return self._replace(y=y)

    def observed_steps(self) -> Ints:
        """List the steps up to the cutoff that have a value. There must be one."""
        steps = np.flatnonzero(~np.isnan(self.y[: max(self.cutoff + 1, 0)]))
        if not len(steps):
            raise ValueError("y has no observed value up to its cutoff: all of it is missing.")
        return steps

    def reference_row(self, steps: Ints, recent_share: float = 1.0) -> Floats:
        """Give the values of X that its effects are measured against.

        Each is the commonest category, or zero if that is the column's least value, or else the
        mean of the last `recent_share` of its known values.
        """
        row = np.full(len(self.columns), np.nan)
        for k, categories in enumerate(self.categories):
            x = self.x[steps, k]
            if not len(x := x[~np.isnan(x)]):
                continue
            if categories is not None:
                row[k] = np.bincount(x.astype(np.int64)).argmax()
            else:
                recent = x[int((1 - recent_share) * len(x)) :]
                row[k] = np.sum(recent / len(recent)) if x.min() else 0.0
        return row

    def label_cutoff(self) -> pd.Index:
        """Label the cutoff, with the series' frequency."""
        return self.timeline.labels(np.array([self.cutoff]))

    def to_series(self) -> pd.Series:
        """Label the values up to the cutoff."""
        steps = np.arange(self.cutoff + 1)
        return pd.Series(self.y[steps], self.timeline.labels(steps))

    def merge(
        self, y: pd.Series, X: pd.DataFrame | None, domain: Domain, constants: Floats
    ) -> "History":
        """Add new or revised data. A missing value does not erase a known one.

        X need not give the columns that have a finite value in `constants`.
        """
        steps, values = self.timeline.locate(y.index, "y"), read_y(y, domain)
        n_before, n_after = max(0, -steps[0]), max(0, steps[-1] + 1 - len(self.y))
        length = n_before + len(self.y) + n_after
        check_limit("The number of steps that y spans", length, MAX_STEPS, "Use a shorter series.")
        timeline = self.timeline
        if n_before:
            is_exact = timeline.match_exactly(y.index[:1], "y")[1].all()
            timeline = timeline._replace(
                origin=y.index[:1] if is_exact else timeline.labels(steps[:1])
            )
        steps, observed = steps + n_before, ~np.isnan(values)

        merged_y = _pad(self.y, n_before, length)
        merged_y[steps[observed]] = values[observed]
        categories = list_categories(X, self.columns, self.categories)
        x = _pad(self.with_wild_x(()).x, n_before, length)
        merged = History(
            timeline, merged_y, x, self.columns, categories, int(steps[-1]), self.delayed
        )
        merged._fill_x(x, X, steps[observed], constants, _pad(self.y, n_before, length))
        return merged.with_wild_x(
            tuple(x._replace(step=x.step + int(n_before)) for x in self.wild_x)
        )

    def horizon(self, asked: pd.Index, is_relative: bool, from_start: bool = True) -> Ints:
        """Find the steps of a horizon: rising counts or durations from the cutoff, or labels."""
        if not len(asked):
            raise ValueError("fh is empty.")
        if is_relative and asked.dtype.kind in "iu":
            check_horizon(int(asked[-1]))
            steps = self.cutoff + np.asarray(asked, dtype=np.int64)
        else:
            if is_relative:
                cutoff = self.label_cutoff()[0]
                asked = pd.Index([cutoff + duration for duration in asked])
            steps = self.timeline.locate(asked, "fh")
        if steps[0] < 0 and from_start:
            raise ValueError(
                f"fh reaches before the start of the series, {self.timeline.origin[0]}."
            )
        return steps

    def is_retold_by(self, values: Floats) -> bool:
        """Tell whether values that came as an array begin with the whole history."""
        known = self.y[: self.cutoff + 1]
        return np.array_equal(values[: len(known)], known, equal_nan=True)

    def label_next(self, count: int, from_start: bool = False) -> pd.Index:
        """Label the steps that follow the cutoff, or else the first steps."""
        return self.timeline.labels(np.arange(count) + (0 if from_start else self.cutoff + 1))

    def regressors(self, steps: Ints, X: pd.DataFrame | None, constants: Floats) -> Floats:
        """Give x up to the last of `steps`. X must supply those of them that lie ahead."""
        x = _pad(self.x, 0, max(len(self.x), steps[-1] + 1))
        wider = self._replace(categories=list_categories(X, self.columns, self.categories))
        wider._fill_x(x, X, steps[steps > self.cutoff], constants, _pad(self.y, 0, len(x)), True)
        past = min(self.cutoff + 1, len(self.x))
        x[:past] = self.x[:past]  # Only an update revises the past.
        return x

    def _fill_x(
        self,
        x: Floats,
        X: pd.DataFrame | None,
        needed: Ints,
        constants: Floats,
        old_y: Floats,
        is_future: bool = False,
    ) -> None:
        """Write what X knows into x, and insist on a row for the needed steps that are new.

        In the past, the steps before X starts are unknown.
        """
        if not self.columns:
            return
        x = x[:, : len(self.columns)]
        has_row = ~np.isnan(old_y) | ~np.isnan(x).all(axis=1)
        if X is not None:
            steps, on_grid = self.timeline.match(X.index, "X")
            within = on_grid & (steps >= 0) & (steps < len(x))
            if not is_future and within.any():
                has_row[: max(steps[on_grid][0], 0)] = True
            steps = steps[within]
            given = read_x(X, self.columns, self.categories, constants)[within]
            if (faulty := np.isinf(given) & np.isin(steps, needed)[:, None]).any():
                columns = np.array(self.columns, object)[faulty.any(axis=0)]
                times = self.timeline.labels(steps[faulty.any(axis=1)])
                raise ValueError(
                    f"X has infinity in the columns {some(columns)}, at {some(times)}. "
                    "Replace it with NaN if the value is unknown."
                )
            x[steps], has_row[steps] = np.where(np.isfinite(given), given, x[steps]), True
        absent = needed[~has_row[needed]]
        x[absent] = constants
        if not np.isnan(x[absent]).any():
            return
        fault = f"X has no row for {some(self.timeline.labels(absent))}."
        if X is None:
            fault = f"X is missing, but the model was fitted with the columns {self.columns}."
        cure = ", or let sktime's ForecastX forecast them" if is_future else ""
        raise ValueError(f"{fault} If the values are unknown, give rows of NaN{cure}.")


def start_history(y: pd.Series, X: pd.DataFrame | None, domain: Domain) -> History:
    """Read a first series."""
    columns = [] if X is None else X.columns.tolist()
    check_limit("The number of columns of X", len(columns), MAX_REGRESSORS, "Select fewer.")
    kinds: Categories = (
        [] if X is None else [[] if is_categorical(x) else None for _, x in X.items()]
    )
    no_x = np.empty((0, len(columns)))
    empty = History(find_timeline(y.index), np.empty(0), no_x, columns, kinds, -1)
    return empty.merge(y, X, domain, np.full(len(columns), np.nan))


def _pad(values: Floats, n_before: int, length: int) -> Floats:
    size = length * math.prod(values.shape[1:])
    check_limit("Steps × columns of X", size, MAX_NUMBERS, "Use fewer of either.")
    padded = np.full((length, *values.shape[1:]), np.nan)
    padded[n_before : n_before + len(values)] = values
    return padded
