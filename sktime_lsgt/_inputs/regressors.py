"""Reads the columns of X, and maps them to the standard scores that the model sees."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.values import some, to_floats
from sktime_lsgt._limits import MAX_CELLS, check_limit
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
        elif dtype.kind not in "biuf":
            raise TypeError(f"X's column {column!r} was numeric in the fit, but is now {dtype}.")
    x = to_floats(X)
    return np.where(optional & ~np.isfinite(x), constants, x)


class Standardiser(NamedTuple):
    """The map (x - centre) × weight for each regressor. A constant one has no weight.

    A regressor is the column `source` of X, or if its `code` is not negative, whether that column
    holds this category. Beyond `low` and `high` its score goes on with `outer_slope`, and
    flattens out. y is zero wherever a column of X has its value in `closures`.
    """

    centre: Floats
    weight: Floats
    source: Ints
    code: Ints
    # In standard scores. With none, the range has no end.
    low: Floats = np.empty(0)
    high: Floats = np.empty(0)
    outer_slope: Floats | float = 1.0
    closures: Closures = ()

    @property
    def constants(self) -> Floats:
        """The value of each constant column of X, and NaN for the others."""
        firsts = np.unique(self.source, return_index=True)[1]
        value = np.where(self.code < 0, self.centre, self.code)
        constants = np.where(self.weight == 0, value, np.nan)[firsts]
        constants[[column for column, _ in self.closures]] = np.nan
        return constants

    def labels(self, columns: list[Any], categories: Categories) -> list[Any]:
        """Name each regressor."""
        return [
            columns[k] if (levels := categories[k]) is None else f"{columns[k]}={levels[code]}"
            for k, code in zip(self.source, self.code, strict=True)
        ]

    def unseen(self, x: Floats) -> np.ndarray:
        """Tell where each regressor's column holds a category that the fit did not have."""
        unseen = np.zeros((len(x), len(self.source)), dtype=bool)
        for k in np.unique(self.source[self.code >= 0]):
            known = np.isin(x[:, k], self.code[self.source == k])
            unseen[:, self.source == k] = (~known & ~np.isnan(x[:, k]))[:, None]
        return unseen

    def apply(self, x: Floats) -> Floats:
        """Standardise. An unknown value or category is taken to be the training mean."""
        scores = self._score(x)
        if (excess := self._excess(scores)).any():
            further = self.outer_slope * np.tanh(excess) * (self.high - self.low)
            return np.where(excess, np.clip(scores, self.low, self.high) + further, scores)
        return scores

    def excess(self, x: Floats) -> Floats:
        """Give how far each regressor lies beyond its range, in widths of that range."""
        return self._excess(self._score(x))

    def uncertainty(self, x: Floats) -> Floats:
        """Give how far each score may be off: far out, by the width of its range."""
        excess = self.excess(x)
        return np.tanh(excess) ** 2 * (self.high - self.low) if excess.any() else excess

    def _excess(self, scores: Floats) -> Floats:
        if not (len(self.low) and ((scores < self.low) | (scores > self.high)).any()):
            return np.zeros(scores.shape)
        width = np.where(self.high > self.low, self.high - self.low, np.inf)
        return (scores - np.clip(scores, self.low, self.high)) / width

    def _score(self, x: Floats) -> Floats:
        if not len(self.source):
            return x
        values = expand(x, self.source, self.code)
        values[self.unseen(x)] = np.nan
        with np.errstate(over="ignore", invalid="ignore"):
            values -= self.centre  # In place, since it may be large.
            values *= self.weight
        return np.nan_to_num(values, copy=False, posinf=1e30, neginf=-1e30)


def is_closed(closures: Closures, x: Floats) -> np.ndarray:
    """Tell at which rows of x a closure holds."""
    closed = np.zeros(len(x), dtype=bool)
    for column, value in closures:
        closed |= x[:, column] == value
    return closed


def expand(x: Floats, source: Ints, code: Ints) -> Floats:
    """Give each regressor its column of x, or whether that holds its category."""
    cells = len(x) * len(source)
    check_limit("Steps × columns and categories of X", cells, MAX_CELLS, "Use fewer of either.")
    x = x[:, source]
    np.copyto(x, x == code, where=(code >= 0) & ~np.isnan(x))
    return x
