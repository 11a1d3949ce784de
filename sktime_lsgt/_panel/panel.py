"""The fitted series of a frame, and the joining of their results."""

from collections import defaultdict
from collections.abc import Hashable
from typing import Any, NamedTuple

import pandas as pd

from sktime_lsgt._learning.population import Population
from sktime_lsgt._panel.cells import Cell, align_levels, split_rows
from sktime_lsgt._series.interface import Fitted


class Panel(NamedTuple):
    """A fitted series for each row and column of y. The columns of a row share their cutoff."""

    rows: pd.Index | None  # The levels of y's index but time, if it has any.
    columns: pd.Index  # An unnamed Series has the column None.
    series: dict[Cell, Fitted]  # In the order of `list_cells`.
    population: Population | None = None  # What their priors were learnt from.
    seed: int | None = None  # Makes their paths joint. A lone series has none.

    @property
    def is_lone(self) -> bool:
        """Whether this is one series."""
        return self.rows is None and len(self.columns) == 1

    @property
    def first(self) -> Fitted:
        """The first series, which has the columns of X that all have."""
        return next(iter(self.series.values()))

    @property
    def variables(self) -> pd.Index:
        """The columns as sktime names them."""
        return pd.Index([0]) if self.columns[0] is None else self.columns

    def cutoff(self) -> pd.Index:
        """Give the latest cutoff of any series, with its frequency."""
        return max(
            (each.history.label_cutoff() for each in self.series.values()), key=lambda x: x[0]
        )

    def split(self) -> list["Panel"]:
        """Give each series as a panel of its own."""
        columns = [self.columns[k : k + 1] for k in range(len(self.columns))]
        return [
            self._replace(
                rows=None, columns=columns[k % len(columns)], series={Cell(None, None): x}
            )
            for k, x in enumerate(self.series.values())
        ]

    def align(self, y: pd.DataFrame) -> pd.DataFrame:
        """Check that y has the layout of the fit, and put its levels in the same order."""
        n_levels = 1 if self.rows is None else self.rows.nlevels + 1
        unnamed = len(self.columns) > 1 and y.shape[1] == 1 and y.columns[0] is None
        if y.index.nlevels != n_levels or (self.is_lone and y.shape[1] > 1) or unnamed:
            fitted_to = "one series" if self.is_lone else "several series"
            raise ValueError(f"y must have the layout of the fit, which was to {fitted_to}.")
        return align_levels(y, self.rows)

    def match(self, y: pd.DataFrame, X: pd.DataFrame | None) -> dict[Cell, tuple[Any, ...]]:
        """Give each series in y its fit, its values and its regressors."""
        one_column = len(self.columns) == 1 and y.shape[1] == 1
        x_parts, tasks = split_regressors(X, self.rows), {}
        for row, part in split_rows(self.align(y)).items():
            for column, values in part.items():
                cell = Cell(row, None if one_column else column)
                if cell not in self.series:
                    raise ValueError(f"y holds {cell}, which the fit did not have.")
                tasks[cell] = self.series[cell], values, x_parts[row]
        return tasks

    def pair(self, X: pd.DataFrame | None, *between: Any) -> dict[Cell, tuple[Any, ...]]:
        """Give each series its fit, any other arguments, and its regressors."""
        x_parts = split_regressors(X, self.rows)
        return {cell: (fitted, *between, x_parts[cell.row]) for cell, fitted in self.series.items()}

    def join(self, frames: dict[Cell, pd.DataFrame]) -> pd.DataFrame:
        """Stack frames by row, with those of several columns side by side."""
        by_row: dict[Hashable, dict[Hashable, pd.DataFrame]] = {}
        for cell, frame in frames.items():
            by_row.setdefault(cell.row, {})[cell.column] = frame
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


def list_cells(rows: pd.Index | None, columns: pd.Index) -> list[Cell]:
    """List the series of a panel, row by row."""
    return [
        Cell(row, column)
        for row in ([None] if rows is None else rows)
        for column in (columns if len(columns) > 1 else [None])
    ]


def split_regressors(
    X: pd.DataFrame | None, rows: pd.Index | None
) -> dict[Hashable, pd.DataFrame | None]:
    """Give each row its part of X, or None. An X that is indexed by time alone serves all."""
    parts = {} if X is None else split_rows(align_levels(X, rows))
    return defaultdict(lambda: parts.get(None), parts)
