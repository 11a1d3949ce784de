"""The shape that a series' errors have shown, and how far it replaces Student's t in the paths.

The errors' distribution has a Dirichlet process prior about the fitted Student's t (Ferguson,
1973). With n errors and a prior weight c, a new error is then one of the old ones with the chance
n / (n + c). The evidence for each c comes from the counts of the errors in some bins.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_lsgt._model.states import CONFIRMING
from sktime_lsgt._numerics.records import Floats

MOST_ERRORS, FEWEST_FRESH = 730, 10  # With fewer since a fresh start, the older ones count too.
# Student's probabilities below the bins' edges. The outer bins are small, to see a lump in a tail.
_EDGES = special.ndtr(np.linspace(-2.4, 2.4, 9))
_PRIOR_WEIGHTS = np.geomspace(4, 1e5, 12)  # Equally likely.


class ErrorShape(NamedTuple):
    """The share of a path's errors that are the series' own, and those by size, in scales."""

    share: float = 0.0
    errors: Floats = np.empty(0)  # About the mode.
    taken: Floats = np.empty(0)  # What the states took in of each, about the mean of that.
    limits: Floats = np.empty(0)  # Each one's working value if y was zero or on a bound, or NaN.


def learn_shape(
    errors: Floats, taken: Floats, limits: Floats, nu: float, skew: float
) -> ErrorShape:
    """Weigh some one-step errors against a skewed Student's t."""
    sides, order, n = 1 + skew * np.sign(errors), errors.argsort(), len(errors)
    levels = (1 - skew) / 2 + sides * (special.stdtr(nu, errors / sides) - 0.5)
    counts = np.bincount(np.searchsorted(_EDGES, levels), minlength=len(_EDGES) + 1)
    expected = np.outer(_PRIOR_WEIGHTS, np.diff(_EDGES, prepend=0, append=1))
    evidence = (special.gammaln(counts + expected) - special.gammaln(expected)).sum(axis=1)
    evidence += special.gammaln(_PRIOR_WEIGHTS) - special.gammaln(_PRIOR_WEIGHTS + n)
    share = special.softmax(evidence) @ (n / (n + _PRIOR_WEIGHTS))
    errors = errors[order]
    if n > 2:  # An error that has no like would decide the paths' mean alone.
        errors = errors.clip(CONFIRMING * min(errors[1], -1.0), CONFIRMING * max(errors[-2], 1.0))
    return ErrorShape(float(share), errors, (taken - taken.mean())[order], limits[order])
