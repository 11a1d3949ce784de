"""Reads the numbers in y and X."""

import hashlib
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._model.counts import LARGEST_COUNT
from sktime_lsgt._numerics.records import Floats


class Domain(NamedTuple):
    """The values that the settings allow y."""

    positive: bool = False
    counts: bool = False
    bounds: tuple[float, float] = (-np.inf, np.inf)  # Infinite where there is none.


def is_count(values: Floats) -> np.ndarray:
    """Tell which values the likelihood of counts can take."""
    return (values >= 0) & (values <= LARGEST_COUNT) & (values == np.rint(values))


def to_floats(data: pd.Series | pd.DataFrame) -> Floats:
    """Copy numeric data to float64, with NaN for what is missing."""
    return data.to_numpy(dtype=np.float64, na_value=np.nan, copy=True)


def read_y(y: pd.Series, domain: Domain) -> Floats:
    """Read the values of a series."""
    values = to_floats(y)
    if (infinite := np.isinf(values)).any():
        raise ValueError(
            f"y is infinite at {y.index[infinite][0]}. Replace infinities with NaN to skip them."
        )
    if domain.positive and (nonpositive := values <= 0).any():
        raise ValueError(
            f"y is not positive at {y.index[nonpositive][0]}, and nonpositive='raise'. "
            "Use nonpositive='shift' to forecast such data."
        )
    if domain.counts and (faulty := ~is_count(values) & ~np.isnan(values)).any():
        raise ValueError(
            f"y is {values[faulty][0]} at {y.index[faulty][0]}, but likelihood='counts' needs "
            f"whole numbers from 0 to {LARGEST_COUNT:g}. Mend it, or use 'auto' or 'student-t'."
        )
    low, high = domain.bounds
    if (beyond := (values < low) | (values > high)).any():
        value = values[beyond][0]
        side = f"below the lower bound {low}" if value < low else f"above the upper bound {high}"
        raise ValueError(
            f"y is {value} at {y.index[beyond][0]}, {side}. Mend it, or widen the bounds."
        )
    return values


def fingerprint(y: Floats) -> int:
    """Hash the shape of a series to 64 bits, whatever its units and gaps."""
    y = y[np.isfinite(y)]
    if len(y):
        y = y / (np.abs(y).max() or 1.0)
        # An irrational number of bins keeps round values off their edges.
        y = np.rint((y - y.min()) / (np.ptp(y) or 1.0) * 100 * np.pi)
    return int.from_bytes(hashlib.sha256(y.astype("<i2").tobytes()).digest()[:8])


def some(labels: Any) -> str:
    """List the first few labels."""
    shown = [str(label) for label in labels[:5]]
    return ", ".join(shown) + (f" and {rest} more" if (rest := len(labels) - len(shown)) else "")
