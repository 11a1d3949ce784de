"""Labels for the arrays that sktime numbers from zero, and for the results that it expects."""

import functools
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.inference import find_timeline
from sktime_lsgt._inputs.checks import check_numeric, check_stamps, is_categorical
from sktime_lsgt._panel.keys import Key, list_rows, split_rows
from sktime_lsgt._panel.panel import Panel


def to_plain(data: Any) -> Any:
    """Turn what sktime refuses into what it takes: a Series of a panel, and Arrow's types."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        return data
    if isinstance(data, pd.Series) and data.index.nlevels > 1:
        data = data.to_frame()
    if any(map(_is_arrow, [data.dtype] if isinstance(data, pd.Series) else data.dtypes)):
        data = _from_arrow(data) if isinstance(data, pd.Series) else data.apply(_from_arrow)
    levels = data.index.levels if data.index.nlevels > 1 else [data.index]
    if any(_is_arrow(each.dtype) for each in levels):
        levels = [*map(to_plain_index, levels)]
        data = data.set_axis(data.index.set_levels(levels) if len(levels) > 1 else levels[0])
    return data


def to_plain_index(index: pd.Index) -> pd.Index:
    """Take an index out of Arrow's types."""
    is_arrow = _is_arrow(index.dtype)
    return pd.Index(_from_arrow(index.to_series()), name=index.name) if is_arrow else index


def to_regressors(X: Any) -> Any:
    """Make X plain. sktime takes categories only in a frame."""
    X = to_plain(X)
    return X.to_frame() if isinstance(X, pd.Series) and is_categorical(X) else X


def like(y: Any, old: Any) -> Any:
    """Give one series the layout and the name of its older data."""
    if as_frame(y).shape[1] > 1 or as_frame(old).shape[1] > 1:
        return y
    y = as_frame(y).set_axis(as_frame(old).columns, axis=1)
    return y.iloc[:, 0].rename(old.name) if isinstance(old, pd.Series) else y


def of_panel(data: Any, panel: Panel, is_y: bool) -> Any:
    """Keep the rows of y or X, and the columns of y, that a panel has."""
    if isinstance(data, pd.DataFrame) and data.index.nlevels > 1:
        data = data[data.index.droplevel(-1).isin(panel.rows)]
    return data[panel.columns] if is_y and np.ndim(data) > 1 and data.shape[1] > 1 else data


def _is_arrow(dtype: Any) -> bool:
    return isinstance(dtype, pd.ArrowDtype)


def _from_arrow(values: pd.Series) -> pd.Series:
    if not _is_arrow(values.dtype):
        return values
    plain = values.array.__arrow_array__().to_pandas(date_as_object=False)
    plain = plain.astype(float) if values.dtype.type in (bool, Decimal) else plain
    return plain.set_axis(values.index).rename(values.name)


def own_rows(X: Any, row: Any) -> Any:
    """Give a member of a panel its part of the panel's X."""
    if row is None or not isinstance(X, pd.DataFrame) or X.index.nlevels == 1:
        return X
    if row not in (parts := split_rows(X)):
        raise ValueError(f"X has no rows for {Key(row, None)}.")
    return parts[row]


def check_input(data: Any, name: str, panel: Panel | None) -> None:
    """Refuse values that are not numbers, and stamps that are not times in order."""
    unknown = data
    if panel is not None and name == "X" and isinstance(data, pd.DataFrame):
        # A column of categories in the fit stays one, whatever its new values look like.
        history = panel.first.history
        kinds = zip(history.columns, history.categories, strict=True)
        unknown = data.loc[:, ~data.columns.isin([x for x, known in kinds if known is not None])]
    check_numeric(unknown, name, allow_categories=name == "X")
    if isinstance(data, pd.Series | pd.DataFrame):
        check_stamps(data.index, name)
    elif isinstance(data, np.ndarray) and not data.size:
        raise ValueError(f"{name} is empty.")


def used_regressors(panel: Panel, X: Any) -> Any:
    """Drop the columns of X that the fit did not have, whatever they hold."""
    columns = panel.first.history.columns
    if not columns:
        return None
    if isinstance(X, pd.DataFrame) and not (used := X.columns.isin(columns)).all():
        # With no column left, the error would be that X is empty.
        return X.loc[:, used] if used.any() else pd.DataFrame({X.columns[0]: 0.0}, X.index)
    return X


def as_frame(y: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """Put a Series in a frame, under its own name even if that is None."""
    if isinstance(y, pd.DataFrame):
        return y
    frame = y.to_frame()
    frame.columns = pd.Index([y.name], tupleize_cols=False)
    return frame


def beyond(y: Any, X: Any) -> Any:
    """Give the part of an array X that follows y. Any other X has labels, and stays whole."""
    if not isinstance(X, np.ndarray) or y is None:
        return X
    if X.ndim == 3:
        n_steps = y.shape[2] if isinstance(y, np.ndarray) else len(y) // len(X)
        future = X[..., n_steps:]
    else:
        future = X[len(y) :]
    return future if future.size else None


def label_update(panel: Panel, y: pd.DataFrame, continues: bool) -> pd.DataFrame:
    """Give an array's series the labels of the fit, and the steps after their cutoffs.

    An array starts at the first step instead if it retells the history, or not `continues`.
    """
    parts, n_columns = list(split_rows(y).values()), len(panel.columns)
    _refuse_if_incomplete(panel)
    histories = [each.history for each in panel.series.values()]
    if y.shape[1] != n_columns or len(parts) * n_columns != len(histories):
        raise ValueError(
            f"y is an array of {len(parts)} × {y.shape[1]} series, and the fit had "
            f"{len(histories) // n_columns} × {n_columns}. Pass them all, or a frame with labels."
        )
    rows = [histories[k : k + n_columns] for k in range(0, len(histories), n_columns)]
    retold = not continues or all(
        history.is_retold_by(values)
        for part, row in zip(parts, rows, strict=True)
        for history, values in zip(row, part.to_numpy(float).T, strict=True)
    )
    times = [row[0].label_next(len(parts[0]), from_start=retold) for row in rows]
    return _stack(panel.rows, parts, times).set_axis(panel.columns, axis=1)


def label_regressors(panel: Panel | None, X: pd.DataFrame, y: Any) -> pd.DataFrame:
    """Give an array's rows the steps from the start of y, or without y those after the cutoff."""
    parts = list(split_rows(X).values())
    if y is not None:
        rows = list_rows(y)
        times = [_extend(each.index, len(parts[0])) for each in split_rows(y).values()]
    elif panel is not None:
        _refuse_if_incomplete(panel)
        rows, firsts = panel.rows, list(panel.series.values())[:: len(panel.columns)]
        times = [each.history.label_next(len(parts[0])) for each in firsts]
    if X.index.nlevels == 1:
        parts *= len(times)
    if len(parts) != len(times):
        raise ValueError(f"X is an array of {len(parts)} series, and y has {len(times)}.")
    X = _stack(rows, parts, times)
    columns = X.columns if panel is None else panel.first.history.columns
    return X.set_axis(columns, axis=1) if X.shape[1] == len(columns) else X


def _refuse_if_incomplete(panel: Panel) -> None:
    if len(panel.series) < len(panel.keys):
        raise ValueError("Some series have no fit, so an array cannot be labelled. Pass a frame.")


def _extend(times: pd.Index, length: int) -> pd.Index:
    if length <= len(times):
        return times[:length]
    timeline = find_timeline(times)
    last = timeline.locate(times[-1:], "y")[0]
    return times.append(timeline.labels(last + 1 + np.arange(length - len(times))))


def _stack(rows: pd.Index | None, parts: list[pd.DataFrame], times: list[pd.Index]) -> pd.DataFrame:
    parts = [part.set_axis(each) for part, each in zip(parts, times, strict=True)]
    return parts[0] if rows is None else pd.concat(parts, keys=list(rows))


def as_point(panel: Panel, frame: pd.DataFrame, columns: pd.Index) -> pd.Series | pd.DataFrame:
    """Label one value for each series, for sktime to put in the user's layout."""
    return frame.iloc[:, 0].rename(columns[0]) if panel.is_lone else frame.set_axis(columns, axis=1)


def by_variable(panel: Panel, frame: pd.DataFrame, *levels: Any) -> pd.DataFrame:
    """Label a frame's columns by variable, and within each by the given levels."""
    frame.columns = _product(tuple(panel.variables), *map(tuple, levels)).copy()
    return frame


@functools.lru_cache(maxsize=64)
def _product(*levels: tuple[Any, ...]) -> pd.MultiIndex:
    """Build the columns of a forecast, which takes pandas as long as the paths take."""
    return pd.MultiIndex.from_product(levels)
