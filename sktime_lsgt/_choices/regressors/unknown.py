"""How the model treats past steps at which some of X is unknown."""

import numpy as np

from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._prefit.profiles import estimate_effects
from sktime_lsgt._prefit.whitening import choose_filter, deviation

_MOST_INFLATION = 1000.0


def choose_inflation(data: Observations, structure: Structure, is_unknown: np.ndarray) -> float:
    """Find how much larger the errors' variance is at the unknown steps.

    The known steps are fitted alone, or the others' noise would reach them through the effects.
    """
    n_known, bases = np.count_nonzero(~is_unknown), structure.seasons
    if (spare := n_known - structure.n_effects) <= 0 or not is_unknown[1:].any():
        return 1.0
    data = data.without([basis.profile for basis in bases], structure.centres)
    known = Observations._make(each[~is_unknown] for each in data)
    own, every = (estimate_effects(each, bases)[1] for each in (known, data))
    errors = choose_filter(every)(every)[1:][is_unknown[1:]]  # The first value has no error.
    ratio = (deviation(errors) / deviation(choose_filter(own)(own))) ** 2 * spare / n_known
    standard_error = np.sqrt(2 / len(errors) + 2 / spare)  # Of the ratio's logarithm.
    return float(np.clip(ratio * np.exp(-standard_error), 1, _MOST_INFLATION))


def towards_normal(priors: Priors, inflation: Floats) -> Priors:
    """Lean to normal errors as far as the steps' variance is that of an unknown X.

    Otherwise the column's own shape, such as on or off, would pass for that of the noise.
    """
    if not (share := np.mean(1 - 1 / inflation)):
        return priors
    room = priors.skew[1] * (1 - share) ** 2
    inverse_nu = min(priors.nu, (0.0, room / share), key=lambda prior: prior[1])
    return priors.replace(skew=(priors.skew[0], room), nu=inverse_nu)
