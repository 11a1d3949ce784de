"""The fitted series of a frame, and the joining of their results."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.values import some
from sktime_lsgt._learning.population import Population
from sktime_lsgt._panel.keys import Key, align_levels, split_rows
from sktime_lsgt._panel.series import Fitted

_UNNAMED = pd.Index([0])


class Panel(NamedTuple):
    """A fitted series for each row and column of y. The columns of a row share their cutoff."""

    rows: pd.Index | None  # The levels of y's index but time, if it has any.
    columns: pd.Index  # An unnamed Series has the column None.
    series: dict[Key, Fitted]  # In the order of `keys`. One that was never fitted is absent.
    errors: dict[Key, str]  # Why the last fit or update of a series failed.
    faults: dict[Key, str]  # What is amiss with a series' chains, or "". It may not be known.
    population: Population | None = None  # What their priors were learnt from.
    seed: int | None = None  # Makes their paths joint. A lone series has none.

    @property
    def is_lone(self) -> bool:
        """Whether this is one series."""
        return self.rows is None and len(self.columns) == 1

    @property
    def keys(self) -> list[Key]:
        """The labels of all the series."""
        return list_keys(self.rows, self.columns)

    @property
    def first(self) -> Fitted:
        """The first series, which has the columns of X that all have."""
        return next(iter(self.series.values()))

    @property
    def variables(self) -> pd.Index:
        """The columns as sktime names them."""
        return _UNNAMED if self.columns[0] is None else self.columns

    def cutoff(self) -> pd.Index:
        """Give the latest cutoff of any series, with its frequency."""
        return max(
            (each.history.label_cutoff() for each in self.series.values()), key=lambda x: x[0]
        )

    def alone(self, key: Key, place: int) -> "Panel":
        """Give the series at a place among the `keys` as a panel of its own."""
        column, lone = place % len(self.columns), Key(None, None)
        return self._keep({key: lone})._replace(
            rows=None, columns=self.columns[column : column + 1]
        )

    def select(self, wanted: Any) -> "Panel":
        """Keep the rows that some labels or a mask name, or else the columns."""
        rows, columns, every = self.rows, self.columns, self.label(self.keys)
        if not len(wanted := _list_labels(wanted, [every, rows, columns])):
            raise ValueError("series is empty.")
        depth = 0 if rows is None else rows.nlevels
        if rows is None or (len(columns) > 1 and all(each in columns for each in wanted)):
            columns = _find_labels(columns, wanted)
        elif len(columns) > 1 and all(isinstance(x, tuple) and len(x) > depth for x in wanted):
            return self._select_cells(_find_labels(every, wanted))
        else:
            rows = _find_labels(rows, wanted)
        old = (
            Key(row, x if len(self.columns) > 1 else None)
            for row in ([None] if rows is None else rows)
            for x in columns
        )
        kept = self._keep(dict(zip(old, list_keys(rows, columns), strict=True)))
        if not kept.series:
            raise ValueError("None of those series has a fit.")
        return kept._replace(rows=rows, columns=columns)

    def _select_cells(self, cells: pd.MultiIndex) -> "Panel":
        """Keep some series. Any other that their rows and columns span is left without a fit."""
        kept = self.select(cells.droplevel(-1).unique()).select(cells.get_level_values(-1).unique())
        labels = kept.label(kept.keys)
        others = [] if len(kept.columns) == 1 else compress(kept.keys, ~labels.isin(cells))
        errors = dict.fromkeys(others, "it was not selected")
        series = {key: each for key, each in kept.series.items() if key not in errors}
        return kept._replace(series=series, errors=kept.errors | errors)

    def _keep(self, renamed: dict[Key, Key]) -> "Panel":
        def keep(table: dict[Key, Any]) -> dict[Key, Any]:
            return {new: table[old] for old, new in renamed.items() if old in table}

        return self._replace(
            series=keep(self.series), errors=keep(self.errors), faults=keep(self.faults)
        )

    def align(self, y: pd.DataFrame) -> pd.DataFrame:
        """Check that y has the layout of the fit, and put its levels in the same order."""
        n_levels = 1 if self.rows is None else self.rows.nlevels + 1
        unnamed = len(self.columns) > 1 and y.shape[1] == 1 and y.columns[0] is None
        if y.index.nlevels != n_levels or (self.is_lone and y.shape[1] > 1) or unnamed:
            fitted_to = "one series" if self.is_lone else "several series"
            raise ValueError(f"y must have the layout of the fit, which was to {fitted_to}.")
        return align_levels(y, self.rows)

    def match(self, y: pd.DataFrame, X: pd.DataFrame | None) -> dict[Key, tuple[Any, ...]]:
        """Give each series in y its fit, its values and its regressors."""
        one_column = len(self.columns) == 1 and y.shape[1] == 1
        x_parts, tasks = split_regressors(X, self.rows), {}
        for row, part in split_rows(self.align(y)).items():
            for column, values in part.items():
                key = Key(row, None if one_column else column)
                if key in self.errors and key not in self.series:
                    continue
                if key not in self.series:
                    raise ValueError(f"y holds {key}, which the fit did not have.")
                tasks[key] = self.series[key], values, x_parts[row]
        return tasks

    def pair(self, X: pd.DataFrame | None, *between: Any) -> dict[Key, tuple[Any, ...]]:
        """Give each series its fit, any other arguments, and its regressors."""
        x_parts = split_regressors(X, self.rows)
        return {
            key: (fitted, *between, x_parts[key.row])
            for key, fitted in self.series.items()
            if key not in self.errors
        }

    def complete(self, frames: dict[Key, pd.DataFrame]) -> dict[Key, pd.DataFrame]:
        """Give each series without a forecast NaN, at the times of its row or else the latest."""
        if len(frames) == len(keys := self.keys):
            return frames
        if not frames:
            raise ValueError("No series has a forecast. report() says why.")
        by_row = {key.row: each for key, each in frames.items()}
        latest = max(by_row.values(), key=lambda each: each.index[-1])
        return {x: frames[x] if x in frames else by_row.get(x.row, latest) * np.nan for x in keys}

    def stack(self, frames: dict[Key, pd.DataFrame]) -> pd.DataFrame:
        """Stack frames under the labels of their series, whether those are rows or columns."""
        if self.is_lone:
            return frames[Key(None, None)]
        # An empty frame has no say in the unit of time.
        stacked = pd.concat([each for each in frames.values() if len(each)] or frames.values())
        labels = self.label(list(frames)).repeat([len(each) for each in frames.values()])
        levels = [*map(labels.get_level_values, range(labels.nlevels)), stacked.index]
        return stacked.set_axis(pd.MultiIndex.from_arrays(levels))

    def label(self, keys: list[Key]) -> pd.Index:
        """Index some series by their rows' levels, and by their columns if there are several."""
        levels = []
        if self.rows is not None:
            rows = self.rows[self.rows.get_indexer([key.row for key in keys])]
            levels = list(map(rows.get_level_values, range(rows.nlevels)))
        if len(self.columns) > 1 or not levels:
            names = [key.column for key in keys] if len(self.columns) > 1 else self.variables
            levels.append(pd.Index(names, name="variable", tupleize_cols=False))
        return levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)

    def join(self, frames: dict[Key, pd.DataFrame]) -> pd.DataFrame:
        """Stack frames by row, with those of several columns side by side."""
        by_row: dict[Hashable, dict[Hashable, pd.DataFrame]] = {}
        for key, frame in frames.items():
            by_row.setdefault(key.row, {})[key.column] = frame
        blocks = [
            parts[None]
            if None in parts
            else pd.concat(parts.values(), axis=1, keys=list(parts), sort=False)
            for parts in by_row.values()
        ]
        if self.rows is None:
            return blocks[0]
        stacked = pd.concat(blocks, keys=list(by_row), sort=False)
        return stacked.rename_axis([*self.rows.names, blocks[0].index.name])


def _list_labels(wanted: Any, indexes: list[pd.Index | None]) -> list[Any]:
    """Turn a label or a mask into labels. A mask without an index takes the first of its length."""
    if not pd.api.types.is_list_like(wanted) or isinstance(wanted, tuple):
        return [wanted]
    mask = wanted if isinstance(wanted, pd.Series) else pd.Series(list(wanted), dtype=object)
    if pd.api.types.infer_dtype(mask) != "boolean":
        return list(mask)
    known = [each for each in indexes if each is not None]
    if mask is not wanted:
        if known[0].dtype == bool:  # They are labels.
            return list(mask)
        if not (known := [each for each in known if len(each) == len(mask)]):
            raise ValueError(f"series has {len(mask)} booleans, but needs one for each series.")
        mask.index = known[0]
    return list(mask.index[mask.to_numpy(bool, na_value=False)])


def _find_labels(index: pd.Index, wanted: list[Any]) -> pd.Index:
    """Keep some labels in the index's own order. A hierarchy's outer label stands for all in it."""
    if unknown := [each for each in wanted if each not in index]:
        raise ValueError(f"The fit has no series {some(unknown)}.")
    is_kept = np.zeros(len(index), dtype=bool)
    for each in wanted:
        is_kept[index.get_loc(each)] = True
    return index[is_kept]


def list_keys(rows: pd.Index | None, columns: pd.Index) -> list[Key]:
    """List the series of a panel, row by row."""
    return [
        Key(row, column)
        for row in ([None] if rows is None else rows)
        for column in (columns if len(columns) > 1 else [None])
    ]


def split_regressors(
    X: pd.DataFrame | None, rows: pd.Index | None
) -> dict[Hashable, pd.DataFrame | None]:
    """Give each row its part of X, or None. An X that is indexed by time alone serves all."""
    parts = {} if X is None else split_rows(align_levels(X, rows))
    return defaultdict(lambda: parts.get(None), parts)
