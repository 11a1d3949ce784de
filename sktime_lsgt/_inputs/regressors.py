"""Reads the columns of X."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.values import some, to_floats
from sktime_lsgt._limits import MAX_NUMBERS, check_limit
from sktime_lsgt._numerics.records import Floats, Ints

# For each column of X, its categories in the order in which they were first seen, or else None.
Categories = list[list[Any] | None]
Closures = tuple[tuple[int, float], ...]  # Pairs of a column of X and a value.


def list_categories(X: pd.DataFrame | None, columns: list[Any], known: Categories) -> Categories:
    """Add to the known categories any new ones in X."""
    if X is None or not X.columns.is_unique:
        return known
    return [
        old
        if old is None or column not in X
        else list(dict.fromkeys([*old, *X[column].dropna().unique().tolist()]))
        for column, old in zip(columns, known, strict=True)
    ]


def read_x(
    X: pd.DataFrame, columns: list[Any], categories: Categories, constants: Floats
) -> Floats:
    """Read columns by name, with a category as its place in its list.

    A column with a finite constant takes it wherever X gives no value.
    """
    if not X.columns.is_unique:
        raise ValueError(f"X repeats the columns {some(X.columns[X.columns.duplicated()])}.")
    given, optional = X.columns.get_indexer(columns) >= 0, np.isfinite(constants)
    if missing := [columns[k] for k in np.flatnonzero(~given & ~optional)]:
        raise ValueError(f"X lacks the columns {some(missing)}, which the model was fitted with.")
    X = X.reindex(columns=columns)
    for k, (column, dtype) in enumerate(X.dtypes.items()):
        if (levels := categories[k]) is not None:
            codes = pd.Index(levels, dtype=object).get_indexer(X[column].astype(object))
            X.isetitem(k, np.where(codes < 0, np.nan, codes))
        elif dtype.kind not in "biuf":  # A row of NaN turns booleans into objects.
            if not all(isinstance(each, Real | np.bool_) for each in X[column].dropna()):
                raise TypeError(
                    f"X's column {column!r} was numeric in the fit, but is now {dtype}."
                )
            X.isetitem(k, to_floats(X[column].astype(object)))
    x = to_floats(X)
    return np.where(optional & ~np.isfinite(x), constants, x)


def is_closed(closures: Closures, x: Floats) -> np.ndarray:
    """Tell at which rows of x a closure holds."""
    closed = np.zeros(len(x), dtype=bool)
    for column, value in closures:
        closed |= x[:, column] == value
    return closed


def expand(x: Floats, source: Ints, code: Ints) -> Floats:
    """Give each regressor its column of x, or whether that holds its category."""
    size = len(x) * len(source)
    check_limit("Steps × columns and categories of X", size, MAX_NUMBERS, "Use fewer of either.")
    x = x[:, source]
    np.copyto(x, x == code, where=(code >= 0) & ~np.isnan(x))
    return x
