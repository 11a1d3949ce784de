"""Few values cannot support large effects: a slab on each effect, and limits on their sum.

Both go by what the data has shown, so an effect that it shows for sure stays whole.
"""

from collections.abc import Container

import numpy as np

from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._model.terms import SEASON
from sktime_lsgt._numerics.records import Floats, Pair

_LEAST_RANGE = 1e-3  # Of the log values, so that a slab's precision stays finite.
_HALF_TRUST = 10  # The spare values with which the sum may go on by half of its range.


def choose_slab(data: Observations, structure: Structure, given: Container[str]) -> Floats:
    """Give each effect a normal's precision (Piironen and Vehtari, 2017), but for given priors.

    At one deviation it spans the range of the log values, or less if the effects outnumber them.
    """
    if not structure.n_effects:
        return np.empty(0)
    spans = [np.ptp(data.x, axis=0), *(np.ptp(x.columns[1], axis=1) for x in structure.seasons)]
    crowding = 1 + structure.n_effects / data.n_informative
    precisions = (np.concatenate(spans) / max(np.ptp(data.log_values), _LEAST_RANGE)) ** 2
    for term in structure.terms:
        setting = "s_seasonal" if term.kind == SEASON else "s_regression"
        if term.group in structure.learnt_scales or setting in given:
            precisions[term.columns] = 0.0
    return crowding * precisions


def choose_x_limits(data: Observations, effects: Floats, dilution: float, doubt: float) -> Pair:
    """Let the regression go past its range by a factor of 2 in y, and by up to that range.

    The `doubt` in the user's own priors is added.
    """
    n_columns = data.x.shape[1]
    shown = data.x @ effects[..., :n_columns].mean(axis=(0, 1))
    spare = max(data.n_informative - n_columns, 0)
    margin = np.log1p(dilution) + doubt + np.ptp(shown) * spare / (spare + _HALF_TRUST)
    return float(shown.min() - margin), float(shown.max() + margin)
