"""Chooses whether the seasons and the regressors multiply the level, or add to it."""

import numpy as np

from sktime_lsgt._inputs.scaling import NEGATIVE_HEADROOM
from sktime_lsgt._model.decomposition import Observations, least_squares_effects
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._model.terms import HOLIDAYS
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats

_CLEARLY = 10.0  # In nats.


def adds_up(data: Observations, structure: Structure) -> bool:
    """Tell whether a rough additive decomposition is clearly the likelier.

    Both are judged under noise that grows with the values. Steady noise alone is no reason to give
    up factors that can be read.
    """
    values, headroom = data.values, NEGATIVE_HEADROOM * float(np.ptp(data.values))
    if structure.counts or not structure.n_effects or values.min() > headroom / 2:
        return False
    weights = 1 / (values[1:] + values[:-1])
    product, total = (_changes(data, structure, x) @ weights + 1e-300 for x in (0.0, headroom))
    gain = max(float(np.log(product / total)), 0.0)
    return bool((len(weights) - structure.n_effects) * gain > _CLEARLY)


def _changes(data: Observations, structure: Structure, shift: float) -> Floats:
    """Give the size of each change that the effects leave, in the units of the values."""
    values = data.values + shift
    _, logs = least_squares_effects(
        data, np.log(values), structure.seasons, len(structure.columns(HOLIDAYS))
    )
    adjusted = np.exp(logs)
    changes = np.diff(adjusted)
    return np.abs(changes - median(changes)) * (values / adjusted)[1:]
