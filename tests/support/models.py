"""Small models with random parameters, for the tests of the kernels."""

from dataclasses import replace

import numpy as np

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.parameters import new_parameters
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.settling import Settling
from sktime_lsgt._model.structure import RunningScale, Structure, lay_out
from sktime_lsgt._model.terms import HOLIDAYS, REGRESSOR, list_terms
from sktime_lsgt._numerics.lanes import WIDTH
from tests.support.naive import inflation

QUARTERS = SeasonalBasis(4, (0, 1, 2, 3))
RUNNING = RunningScale(first_size=0.15, least_size=0.02, first_spread=0.03, robust=True)
TWO_PERIODS = SeasonalBasis(3, (0, 1, 2)), SeasonalBasis(8, (5,), (1, 4), edges=(2,))
PROFILED = replace(QUARTERS, even=True, profile=(0.1, -0.2, 0.0, 0.1))
EVEN_PERIODS = replace(TWO_PERIODS[0], even=True), TWO_PERIODS[1]
TWO_X = list_terms(REGRESSOR, [("a", 1), ("b", 1)])
GAPPY_X = list_terms(REGRESSOR, [("gappy", 1)])
X_AND_HOLIDAY = TWO_X[:1] + list_terms(HOLIDAYS, [(HOLIDAYS, 1)], 1)
SCALES = {REGRESSOR: 0.03, HOLIDAYS: 0.05, "season 1": 0.08}
# Seasons, regressors, errors scale with the season, AR term, local trend, running scale.
STRUCTURES = {
    "non-seasonal": Structure((), (), True, False, True, None),
    "paper's seasonal": Structure((QUARTERS,), (), False, False, False, None),
    "non-seasonal with regressors": Structure((), TWO_X, False, False, True, None),
    "format 1's two periods": Structure(TWO_PERIODS, TWO_X, True, True, False, None),
    "robust non-seasonal": Structure((), (), True, True, True, RUNNING),
    "robust seasonal": Structure((QUARTERS,), (), True, True, True, RUNNING),
    "two periods and regressors": Structure(TWO_PERIODS, X_AND_HOLIDAY, True, True, True, RUNNING),
    "unknown X": Structure((QUARTERS,), GAPPY_X, True, True, True, RUNNING, weekly=(0,)),
    "learnt": Structure(
        (PROFILED,), X_AND_HOLIDAY, True, True, True, RUNNING, False, (0.1, -0.05), SCALES
    ),
    "anchored and wary": Structure(
        (QUARTERS,), (), True, True, True, RUNNING, anchor_rate=0.1, weekly=(0,)
    ),
    "trusting": Structure((QUARTERS,), (), True, True, True, replace(RUNNING, trusting=True)),
    "anchored": Structure(
        (), (), True, True, True, replace(RUNNING, robust=False), anchor_rate=0.1
    ),
    "not robust": Structure((QUARTERS,), (), True, True, True, replace(RUNNING, robust=False)),
}
STRUCTURES["fading"] = replace(STRUCTURES["anchored"], settling=Settling(30, 9, False, 1.5, 20))
STRUCTURES["S-curve"] = replace(STRUCTURES["robust seasonal"], settling=Settling(25, 8, True, 4))
COUNTS = {
    "counts": Structure((), (), True, False, False, None, counts=True),
    "seasonal counts": Structure(EVEN_PERIODS, TWO_X, True, False, False, None, counts=True),
}
PRIORS = Priors(
    reversion=(1.0, 3.0),
    dispersion_power=(2.0, 2.0),
    log_anchor=(0.7, 0.8),
    log_dispersion=(0.3, 1.0),
    alpha=(1.0, 0.5),
    beta=(1.0, 0.5),
    zeta=(1.0, 4.0),
    gamma=(0.0, 0.05),
    lambda_=(0.0, 0.5),
    lambda_range=(-100.0, 1.0),
    b1=(0.0, 0.2),
    ar=(0.0, 0.4),
    skew=(0.0, 0.4),
    s_seasonal=0.05,
    s_regression=0.03,
    horseshoe=True,
    heteroscedastic=True,
    mean_level=10.0,
    pseudo_count=1,
    pseudo_square=0.04,
)
LEARNT = {
    "trend_level": 10.0,
    "gamma": (0.1, 0.05),
    "lambda_": (0.3, 0.5),
    "ar": (0.4, 0.4),
    "skew": (-0.2, 0.4),
    "lambda_range": (-1.0, 1.0),
    "pseudo_count": 4.5,
    "pseudo_square": 0.2,
    "nu": (0.1, 0.2),
    "kappa": (0.2, 0.3),
}


def random_parameters(structure, rng):
    ranges = {
        "alpha": (0.1, 0.9),
        "beta": (0.1, 0.9),
        "gamma": (-0.02, 0.05),
        "lambda_": (-0.5, 0.5),
        "rho": (-0.5, 1),
        "tau": (0, 1),
        "phi": (0, 1),
        "chi2": (0.01, 0.03),
        "nu": (2, 20),
        "b1": (-0.3, 0.3),
        "ar": (-0.5, 0.5),
        "kappa": (0, 0.9),
        "skew": (-0.35, 0.35),
        "l1": (-2, 2),
        "bound": (3, 5),
        "step_share": (0.1, 0.9),
        "reversion": (0.01, 0.5),
        "steadiness": (0.01, 0.99),
    }
    p = {
        name: rng.uniform(*bounds, WIDTH) * (name in structure.scalars)
        for name, bounds in ranges.items()
    }
    p["zeta"] = rng.uniform(0.05, 0.6, (structure.n_zetas, WIDTH))
    p["effects"] = rng.normal(0, 0.1, (structure.n_effects, WIDTH))
    if structure.counts:
        p["reversion"], p["dispersion_power"] = rng.uniform(size=(2, WIDTH))
        p["log_anchor"], p["log_dispersion"] = rng.normal(1, 1.5, (2, WIDTH))
    return p


def random_data(structure, rng, gaps, length=40):
    steps = np.flatnonzero(rng.uniform(size=length) < (0.7 if gaps else 1))
    values = 10 * np.exp(np.cumsum(rng.normal(0.01, 0.05, len(steps))))
    if structure.running:  # A spike, a step, and a peak that comes back to its slot.
        values *= np.where(steps == steps[4], 2.2, 1) * np.where(steps > steps[9], 0.55, 1)
        values[np.isin(steps, steps[-1] - [12, 8, 4, 3, 0])] *= 1.9
    if structure.counts:  # On both sides of the switch to Stirling's series.
        values = rng.choice([0, 0, 0, 1, 2, 5, 6, 7, 12, 300], len(steps)).astype(float)
    x = rng.normal(size=(length + 20, structure.n_regressors))
    return steps, values, x * (x > -0.5)


def positions(structure, steps):
    return np.tile(steps[:, None], len(structure.seasons))


def to_records(structure, p, steps, values, x):
    record = new_parameters(structure)
    for name, value in p.items():
        getattr(record, name)[:] = value
    gaps = np.diff(steps, prepend=steps[0] - 1) - 1
    places, factors = positions(structure, steps), inflation(structure, steps)
    return lay_out(structure, places, values, gaps, x[steps], factors), record
