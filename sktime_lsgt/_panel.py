"""Runs a forecaster's methods over the series and columns of a panel, on sktime's back ends.

sktime's own dispatch gives every series the same seed, pairs y and X by position, knows only
sktime's methods and does not say which series failed.
"""

import copy
import hashlib
import sys
from collections.abc import Hashable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sktime.utils.parallel import parallelize

from sktime_lsgt._inputs.timeline import find_timeline

# Series between two reports of progress.
_WAVE = 250
# Series travel in batches, since sending one costs a fair part of predicting it.
_FEWEST_BATCHES, _LARGEST_BATCH = 32, 10
# Fewer stamps than this cannot show their frequency.
_MIN_STAMPS = 3


class Cell(NamedTuple):
    """One series of a panel. `row` is None if there is only one row, and so is `column`."""

    row: Hashable
    column: Hashable

    @property
    def label(self) -> str:
        """The series' labels, joined by slashes."""
        parts = (*self.row, self.column) if isinstance(self.row, tuple) else self
        return "/".join(str(part) for part in parts if part is not None)

    def __str__(self) -> str:
        labels = {"series": self.row, "column": self.column}
        return ", ".join(f"{kind} {_plain(x)!r}" for kind, x in labels.items() if x is not None)


class Task(NamedTuple):
    """One call on the forecaster of one series."""

    cell: Cell
    forecaster: Any
    arguments: dict[str, Any]


def cells(schema: Any) -> list[Cell]:
    """List the series in sktime's description of a panel, row by row."""
    rows, columns = ([None] if each is None else each for each in schema.get_iter_indices())
    return [Cell(row, column) for row in rows for column in columns]


def to_table(schema: Any, forecasters: list[Any]) -> pd.DataFrame:
    """Arrange forecasters as sktime's `forecasters_` table."""
    rows, columns = (
        ["forecasters"] if each is None else each for each in schema.get_iter_indices()
    )
    table = np.empty(len(forecasters), dtype=object)
    for i, forecaster in enumerate(forecasters):  # Forecasters have `__getitem__`.
        table[i] = forecaster
    return pd.DataFrame(table.reshape(len(rows), len(columns)), index=rows, columns=columns)


def cell_seed(seed: int, cell: Cell) -> int:
    """Derive a series' seed from its labels, so that neither order nor company affects it."""
    return int.from_bytes(hashlib.sha256(f"{seed} {cell}".encode()).digest()[:8])


def make_tasks(
    forecasters: dict[Cell, Any], y: pd.DataFrame | None, X: pd.DataFrame | None, fitting: bool
) -> Iterator[Task]:
    """Give each forecaster its part of the data. With y, only the series in y get a task."""
    x_parts = _split(X) if X is not None and X.index.nlevels > 1 else None
    y_parts = None if y is None else _split(y)
    if y_parts is not None and fitting:
        _lend_frequency(y_parts)
    wanted = list(forecasters)
    if y is not None and y_parts is not None:
        columns = [None] if wanted[0].column is None and y.shape[1] == 1 else y.columns
        wanted = [Cell(row, column) for row in y_parts for column in columns]
    for cell in wanted:
        if cell not in forecasters:
            raise ValueError(f"y holds {str(cell) or 'a lone series'}, which the fit did not have.")
        if x_parts is not None and fitting and cell.row not in x_parts:
            raise ValueError(f"X has no rows for {cell}.")
        arguments = {} if X is None else {"X": X if x_parts is None else x_parts.get(cell.row)}
        if y_parts is not None:
            part = y_parts[cell.row]
            arguments["y"] = part if cell.column is None else part[[cell.column]]
        yield Task(cell, forecasters[cell], arguments)


def run(parent: Any, method: str, tasks: list[Task], shared: dict[str, Any]) -> dict[Cell, Any]:
    """Call a method for each task on the parent's back end."""
    config = parent.get_config()
    wave = _WAVE if parent.verbose else len(tasks)
    size = min(max(len(tasks) // _FEWEST_BATCHES, 1), _LARGEST_BATCH)
    results: list[Any] = []
    for start in range(0, len(tasks), wave):
        due = tasks[start : start + wave]
        for batch in parallelize(
            _call_each,
            [due[first : first + size] for first in range(0, len(due), size)],
            meta={"method": method, "shared": shared},
            backend=config["backend:parallel"],
            backend_params=config["backend:parallel:params"],
        ):
            results += batch
        if parent.verbose:
            end = "\n" if len(results) == len(tasks) else ""
            print(f"\r{method}: {len(results)} of {len(tasks)} series", end=end, file=sys.stderr)
    return {task.cell: result for task, result in zip(tasks, results, strict=True)}


def join(schema: Any, frames: dict[Cell, pd.DataFrame], label_columns: bool) -> pd.DataFrame:
    """Stack the results by series, with those of several variables side by side."""
    by_row: dict[Hashable, dict[Hashable, pd.DataFrame]] = {}
    for cell, frame in frames.items():
        by_row.setdefault(cell.row, {})[cell.column] = frame
    blocks = [
        parts[None]
        if None in parts
        else pd.concat(parts.values(), axis=1, keys=list(parts) if label_columns else None)
        for parts in by_row.values()
    ]
    if None in by_row:
        return blocks[0]
    stacked = pd.concat(blocks, keys=list(by_row))
    names = [*schema.X_mi_index_names[:-1], blocks[0].index.name]
    return stacked.rename_axis(names)


def _call_each(tasks: list[Task], meta: dict[str, Any]) -> list[Any]:
    return [_call(task, meta) for task in tasks]


def _call(task: Task, meta: dict[str, Any]) -> Any:
    # On copies, so that a failure elsewhere in the panel leaves this series as it was, and since
    # sktime writes each series' frequency into the horizon.
    forecaster, shared = copy.copy(task.forecaster), meta["shared"]
    if shared.get("fh") is not None:
        shared = shared | {"fh": copy.copy(shared["fh"])}
    try:
        return getattr(forecaster, meta["method"])(**task.arguments, **shared)
    except (ValueError, TypeError) as error:
        kind = ValueError if isinstance(error, ValueError) else TypeError
        raise kind(f"In {task.cell}: {error}") from error


def _split(frame: pd.DataFrame) -> dict[Hashable, pd.DataFrame]:
    if frame.index.nlevels == 1:
        return {None: frame}
    flat = frame.set_axis(frame.index.get_level_values(-1))
    codes, labels = frame.index.droplevel(-1).factorize(use_na_sentinel=False)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {label: flat.take(rows) for label, rows in zip(labels, groups, strict=True)}


def _lend_frequency(parts: dict[Hashable, pd.DataFrame]) -> None:
    """Give the shortest series the frequency of the longest, since a panel's index keeps none."""
    longest = max(parts.values(), key=len).index
    short = [row for row, part in parts.items() if len(part) < _MIN_STAMPS]
    if not (short and isinstance(longest, pd.DatetimeIndex) and longest.is_unique):
        return
    try:
        freq = find_timeline(longest).freq
    except ValueError:  # That series' own fit will say why.
        return
    for row in short:
        stamps = parts[row].index
        if stamps.is_unique and stamps.isin(pd.date_range(stamps[0], stamps[-1], freq=freq)).all():
            parts[row] = parts[row].asfreq(freq)


def _plain(label: Any) -> Any:
    """Strip NumPy's types from a label, since their repr differs from Python's."""
    if isinstance(label, tuple):
        return tuple(_plain(each) for each in label)
    return label.item() if isinstance(label, np.generic) else label
