"""The values of X that its effects are measured against."""

import numpy as np

from sktime_lsgt._inputs.history import History
from sktime_lsgt._numerics.records import Floats, Ints


def reference_row(history: History, steps: Ints, recent_share: float = 1.0) -> Floats:
    """Give each column its commonest category, or zero if that is its least value, or its mean.

    The mean is that of the last `recent_share` of its known values.
    """
    row = np.full(len(history.columns), np.nan)
    for k, categories in enumerate(history.categories):
        x = history.x[steps, k]
        if not len(x := x[~np.isnan(x)]):
            continue
        if categories is not None:
            row[k] = np.bincount(x.astype(np.int64)).argmax()
        else:
            recent = x[int((1 - recent_share) * len(x)) :]
            row[k] = np.sum(recent / len(recent)) if x.min() else 0.0
    return row
