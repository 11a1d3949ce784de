"""Order statistics, which a fit and its forecast take so often that NumPy's own cost shows."""

import numpy as np

from sktime_lsgt._numerics.compile import entry_point, inline
from sktime_lsgt._numerics.records import Floats, Ints, Record


def median(values: Floats) -> float:
    """Give the median of values that are not NaN. For a few, NumPy takes five times as long."""
    ordered, n = np.sort(values), len(values)
    return float(ordered[n // 2] / 2 + ordered[(n - 1) // 2] / 2)


def robust_mean(values: Floats) -> Floats:
    """Average over the first axis, with the outer tenths drawn in."""
    return values.clip(*np.quantile(values, [0.1, 0.9], axis=0)).mean(axis=0)


class _Selection(Record):
    values: Floats
    length: int
    ranks: Ints
    # The part of a row in which each rank is yet to be found.
    start: Ints
    stop: Ints


def select(rows: Floats, ranks: Ints) -> Floats:
    """Give the values of some ranks in each row. It may reorder the rows in place.

    NumPy's sort and partition take five times as long on AMD's processors with AVX-512.
    """
    start, stop = np.empty((2, len(ranks)), np.int64)
    task = _Selection(values=rows, length=rows.shape[1], ranks=ranks, start=start, stop=stop)
    _select(task)
    return task.values[:, ranks]


@entry_point
def _select(task: _Selection) -> None:
    """Hoare's quickselect, in which each split serves all the ranks."""
    for first in range(0, len(task.values), task.length):
        for k in range(len(task.ranks)):
            task.start[k], task.stop[k] = first, first + task.length
        for k in range(len(task.ranks)):
            while task.stop[k] - task.start[k] > 1:
                start, stop = task.start[k], task.stop[k]
                pivot = task.values[(start + stop) // 2]
                low = high = _move_down(task.values, start, stop, pivot, False)
                if low == start:  # The pivot is the least, so set its ties aside.
                    high = max(_move_down(task.values, start, stop, pivot, True), start + 1)
                for j in range(k, len(task.ranks)):
                    place = first + task.ranks[j]
                    if place < low:
                        task.stop[j] = min(task.stop[j], low)
                    elif place >= high:
                        task.start[j] = max(task.start[j], high)
                    else:
                        task.start[j] = task.stop[j]


@inline
def _move_down(values: Floats, start: int, stop: int, pivot: float, with_ties: bool) -> int:
    """Move the values below a pivot to the front, with no branch, and give where they end."""
    for i in range(start, stop):
        value = values[i]
        values[i], values[start] = values[start], value
        start += value <= pivot if with_ties else value < pivot
    return start
