"""The one measure of evidence for a candidate: a period, a harmonic, an alignment, a window."""

from typing import Any

import numpy as np
from scipy import special

TINY = 1e-24  # The variance of exact data, in logs.


def evidence(explained: Any, n_columns: Any, n_spare: Any, n_rivals: Any = 1.0) -> Any:
    """Give the log odds that some columns have an effect, if one of so many rivals might.

    They take `explained` off the squared residuals, in units of a noise variance that was measured
    with `n_spare` degrees of freedom. This is the marginal likelihood under Zellner's g-prior, with
    the g that the data favours (Liang and others, 2008). The noise must be about white.
    """
    explained = np.maximum(explained, n_columns)
    gain = (n_spare + n_columns) * np.log((n_spare + explained) / (n_spare + n_columns))
    price = special.xlogy(n_columns, explained) - special.xlogy(n_columns, n_columns)
    return (gain - price) / 2 - np.log(n_rivals)


def evidence_of_fit(without: Any, left: Any, n_columns: int, n_spare: int, n_rivals: float) -> Any:
    """Give the `evidence` from the squared residuals without the candidate, and with it."""
    return evidence(n_spare * (without - left) / (left + TINY), n_columns, n_spare, n_rivals)
