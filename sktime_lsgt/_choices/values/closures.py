"""Finds the values of X at which a series is closed, such as 0 in a column `open`.

No factor is small enough to give zero, so the seasons would take those zeros for their own.
"""

import numpy as np

from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Closures
from sktime_lsgt._numerics.records import Ints

_NEARLY_ALWAYS = 0.95  # Records have their slips.
_BY_CHANCE = 1e-3


def find_closures(history: History, steps: Ints) -> Closures:
    """List the categories and the extreme numbers at which y is zero, if it mostly is not."""
    if not history.columns:
        return ()
    steps = steps[np.argmax(history.y[steps] != 0) :]  # Zeros before a launch say nothing.
    span, closures = np.arange(steps[0], history.cutoff + 1), []
    for k, categories in enumerate(history.categories):
        x = history.x[span, k]
        values = np.unique(x[~np.isnan(x) & ~np.isnan(history.y[span])])
        # Sales are often struck out where a switch such as `in_stock` is off.
        is_switch = categories is None and values.tolist() == [1]
        rows, values = (span, np.zeros(1)) if is_switch else (steps, values)
        is_zero, x = ~(np.abs(history.y[rows]) > 0), history.x[rows, k]
        for value in values if categories or len(values) < 2 else values[[0, -1]]:
            inside, outside = is_zero[x == value], is_zero[x != value]
            chance = (outside.sum() + 1) / (len(outside) + 2)
            is_sure = chance < 0.5 and chance ** len(inside) < _BY_CHANCE
            # The first value must stay, so that the model has one.
            if is_sure and inside.mean() >= _NEARLY_ALWAYS and x[0] != value:
                closures.append((k, float(value)))
    return tuple(closures)
