"""Checks the global trend against the growth that the level really had.

The likelihood follows the bulk of the errors, and the level their mean. Lopsided shocks part the
two, and the gap would be carried on as a trend. But a disk that is cleaned now and then does fill
at the fitted rate. Its paths keep that trend, and repeat the steps that undo it.
"""

import math
from typing import NamedTuple

import numpy as np

from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats

_DOUBT = 4.0  # Times the median deviation over √n, this is about two standard errors of a median.


class Steps(NamedTuple):
    """The chance that a path's level steps at any one time, and by how much."""

    chance: float = 0.0
    size: float = 0.0


def check_trend(
    sums: Floats, n_values: int, expected: float, step_term: float, step_size: float
) -> tuple[float, Steps]:
    """Give the trend that neither the prior `expected` nor the data bears out, and the steps.

    `sums` has the running `TRENDS` at every √n-th value. A step that recurs moves the level by
    `step_size`, and the second of those sums by `step_term`.
    """
    fitted, taken = (sums[-1] / max(n_values - 1, 1)).tolist()
    overall, length = sorted([expected, fitted, taken])[1], math.isqrt(n_values)
    if step_term:
        rates = np.diff(sums[:, 1]) / length
        doubt = _DOUBT * median(np.abs(rates - median(rates))) / np.sqrt(len(rates))
        usual = sorted([overall, median(rates) - doubt, median(rates) + doubt])[1]
        usual = sorted([overall, fitted, usual])[1]
        if 0 < (chance := (overall - usual) / step_term) < 1 / length:
            return fitted - usual, Steps(chance, step_size)
    return fitted - overall, Steps()
