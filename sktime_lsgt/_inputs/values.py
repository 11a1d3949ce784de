"""Reads the numbers in y and X."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._numerics.records import Floats


def check_numeric(data: Any, name: str) -> None:
    """Refuse text, categories, dates and complex numbers."""
    if isinstance(data, pd.Series | np.ndarray):
        faults = {"it": data.dtype} if data.dtype.kind not in "biuf" else {}
    elif isinstance(data, pd.DataFrame):
        faults = {
            repr(column): dtype
            for column, dtype in data.dtypes.items()
            # sktime's nested format keeps a series in each cell.
            if dtype.kind not in "biuf" and not (len(data) and _is_nested(data[column]))
        }
    else:
        return
    if faults:
        found = ", ".join(f"{column} is {dtype}" for column, dtype in faults.items())
        raise TypeError(
            f"{name} must be numeric, but {found}. Forecasters do not support categorical or text "
            "data: encode it, or convert it with pd.to_numeric."
        )


def _is_nested(column: pd.Series) -> bool:
    return isinstance(column.iloc[0], pd.Series)


def to_floats(data: pd.Series | pd.DataFrame) -> Floats:
    """Copy numeric data to float64, with NaN for what is missing."""
    return data.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)


def read_y(y: pd.Series, allow_nonpositive: bool) -> Floats:
    """Read the values of a series."""
    values = to_floats(y)
    if (infinite := np.isinf(values)).any():
        raise ValueError(
            f"y is infinite at {y.index[infinite][0]}. Replace infinities with NaN to skip them."
        )
    if not allow_nonpositive and (nonpositive := values <= 0).any():
        raise ValueError(
            f"y is not positive at {y.index[nonpositive][0]}, and nonpositive='raise'. "
            "Use nonpositive='shift' to forecast such data."
        )
    return values


def read_x(X: pd.DataFrame | None, columns: list[Any], needed: pd.Index) -> Floats:
    """Read the given columns of X at the needed times, where they must be finite."""
    if not columns or not len(needed):
        return np.empty((len(needed), len(columns)))
    if X is None:
        raise ValueError(f"X is missing, but the model was fitted with the columns {columns}.")
    rows = X.index.get_indexer(needed)
    if (rows < 0).any():
        raise ValueError(f"X has no row for {_some(needed[rows < 0])}.")
    x = select_columns(X, columns)[rows]
    if (bad := ~np.isfinite(x)).any():
        raise ValueError(
            f"X has NaN or infinity in the columns {_some(np.array(columns, object)[bad.any(0)])}, "
            f"at {_some(needed[bad.any(1)])}. Fill them in."
        )
    return x


def select_columns(X: pd.DataFrame, columns: list[Any]) -> Floats:
    """Read columns by name."""
    if not X.columns.is_unique:
        raise ValueError(f"X repeats the columns {_some(X.columns[X.columns.duplicated()])}.")
    if missing := [column for column in columns if column not in X.columns]:
        raise ValueError(f"X lacks the columns {_some(missing)}, which the model was fitted with.")
    return to_floats(X[columns])


def _some(labels: Any) -> str:
    shown = ", ".join(str(label) for label in labels[:5])
    return shown + (f" and {len(labels) - 5} more" if len(labels) > 5 else "")
