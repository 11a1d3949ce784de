"""Small models with random parameters, for the tests of the kernels."""

import numpy as np

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure, lay_out, new_parameters
from sktime_lsgt._numerics.lanes import WIDTH

QUARTERS = SeasonalBasis(4, (0, 1, 2, 3))
STRUCTURES = {
    "non-seasonal": Structure((), 0, True, False),
    "paper's seasonal": Structure((QUARTERS,), 0, False, False),
    "non-seasonal with regressors": Structure((), 2, False, False),
    "two periods and regressors": Structure(
        (SeasonalBasis(3, (0, 1, 2)), SeasonalBasis(8, (5,), (1, 4))), 2, True, True
    ),
}
PRIORS = Priors(
    alpha=(1.0, 0.5),
    beta=(1.0, 0.5),
    zeta=(1.0, 4.0),
    s_gamma=0.05,
    s_lambda=0.5,
    s_b1=0.2,
    s_seasonal=0.05,
    s_regression=0.03,
    horseshoe=True,
    heteroscedastic=True,
    mean_level=10.0,
    pseudo_count=1,
    pseudo_square=0.04,
)


def random_parameters(structure, rng):
    has_lambda = structure.has_local_trend or structure.autoregressive
    ranges = {
        "alpha": (0.1, 0.9),
        "beta": (0.1, 0.9) if structure.has_local_trend else (0, 0),
        "gamma": (-0.02, 0.05),
        "lambda_": (-0.5, 0.5) if has_lambda else (0, 0),
        "rho": (-0.5, 1),
        "tau": (0, 1),
        "phi": (0, 1),
        "chi2": (0.01, 0.03),
        "nu": (2, 20),
        "b1": (-0.3, 0.3) if structure.has_local_trend else (0, 0),
    }
    p = {name: rng.uniform(*bounds, WIDTH) for name, bounds in ranges.items()}
    p["zeta"] = rng.uniform(0.05, 0.6, (len(structure.seasons), WIDTH))
    p["effects"] = rng.normal(0, 0.1, (structure.n_effects, WIDTH))
    return p


def random_data(structure, rng, gaps, length=40):
    steps = np.flatnonzero(rng.uniform(size=length) < (0.7 if gaps else 1))
    values = 10 * np.exp(np.cumsum(rng.normal(0.01, 0.05, len(steps))))
    return steps, values, rng.normal(size=(length + 20, structure.n_regressors))


def to_records(structure, p, steps, values, x):
    record = new_parameters(structure)
    for name, value in p.items():
        getattr(record, name)[:] = value
    gaps = np.diff(steps, prepend=steps[0] - 1) - 1
    return lay_out(structure, steps, values, gaps, x[steps]), record
