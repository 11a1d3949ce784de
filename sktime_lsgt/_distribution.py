"""Sample paths as an skpro distribution."""

from typing import Any

import numpy as np
import pandas as pd


def to_empirical(paths: pd.DataFrame, variables: pd.Index, marginal: bool) -> Any:
    """Turn rows × (variable, path) into skpro's layout, (path, row) × variable."""
    from skpro.distributions import Empirical  # Slow to import.

    values = paths.to_numpy().reshape(len(paths), len(variables), -1)
    n_paths = values.shape[2]
    rows = paths.index if paths.index.nlevels > 1 else pd.MultiIndex.from_arrays([paths.index])
    index = pd.MultiIndex(
        levels=[pd.RangeIndex(n_paths), *rows.levels],
        codes=[np.arange(n_paths).repeat(len(rows)), *(np.tile(c, n_paths) for c in rows.codes)],
        names=["path", *rows.names],
    )
    samples = pd.DataFrame(values.transpose(2, 0, 1).reshape(len(index), -1), index, variables)
    return Empirical(
        samples, time_indep=marginal, skip_init_sorted=True, index=paths.index, columns=variables
    )
