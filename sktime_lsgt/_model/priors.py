"""The priors' hyperparameters and the grids of the discrete parameters."""

import functools

import numpy as np
from scipy import special

from sktime_lsgt._numerics.records import Floats, Pair, Record

GRID_SIZE = 30
RHO_LOW, RHO_HIGH = -0.5, 1.0
RHO_STEP = (RHO_HIGH - RHO_LOW) / (GRID_SIZE - 1)
NU_LOW, NU_HIGH, PAPERS_NU_POINTS = 1.6, 1000.0, 9
LARGEST_KAPPA = 0.9
AR_RANGE, SKEW_RANGE = (-1.0, 1.0), (-0.9, 0.9)
LEAST_BOUND = 3.0
HALF_SLACK = 0.02  # With an AR term, the `slack` at which the prior has fallen by half.
_BOUND_SHAPE = 1.5  # The bound's share of its range is Beta(1, this).


class Priors(Record):
    """Hyperparameters, in working units. docs/model.md names each one's distribution.

    The error scale's prior is 1/χ² times the normal likelihood of `pseudo_count` residuals at
    `mean_level`, whose squares sum to `pseudo_square`. With none, that sum only holds χ² off zero.
    """

    mean_level: float
    # Beta shapes.
    alpha: Pair
    beta: Pair = (1.0, 1.0)
    zeta: Pair = (1.0, 1.0)
    step_share: Pair = (3.0, 1.0)
    reversion: Pair = (1.0, 1.0)
    dispersion_power: Pair = (1.0, 1.0)
    # The mean and deviation of a normal.
    l1: Pair = (0.0, 1.0)
    log_anchor: Pair = (0.0, 1.0)
    log_dispersion: Pair = (0.0, 1.0)
    inverse_nu: Pair = (0.0, np.inf)
    kappa: Pair = (0.0, np.inf)
    # The prior of γ is that of the global trend at this level.
    trend_level: float = 1.0
    gamma_centre: float = 0.0
    lambda_centre: float = 0.0
    ar_centre: float = 0.0
    skew_centre: float = 0.0
    s_gamma: float = 1.0
    s_lambda: float = 1.0
    least_lambda: float = -1.0
    most_lambda: float = 1.0
    s_b1: float = 1.0
    s_ar: float = 0.6
    half_slack: float = HALF_SLACK
    s_skew: float = 0.3
    largest_bound: float = 6.0
    s_seasonal: float = 1.0
    s_regression: float = 0.1
    nu_points: int = GRID_SIZE  # A long series would never step between as few as the paper's.
    horseshoe: bool = True
    heteroscedastic: bool = True
    pseudo_count: float = 1.0
    pseudo_square: float = 1.0


def bound_quantiles(priors: Priors, levels: Floats) -> Floats:
    """Give quantiles of the prior of c."""
    share = 1 - (1 - levels) ** (1 / _BOUND_SHAPE)
    return LEAST_BOUND + (priors.largest_bound - LEAST_BOUND) * share


@functools.cache
def nu_grid(n_points: int) -> Floats:
    """Space values of ν so that neighbours are equally far apart in symmetric KL divergence."""
    position = np.linspace(0.0, 1.0, n_points)
    inverse = np.linspace(1 / NU_LOW, 1 / NU_HIGH, n_points)
    for _ in range(60):
        # The root of the divergence is nearly a distance: resample the curve by its length.
        length = np.append(0.0, np.cumsum(np.sqrt(_neighbour_divergence(1 / inverse))))
        inverse = (inverse + np.interp(position, length / length[-1], inverse)) / 2
    return 1 / inverse


def log_normaliser(nu: Floats) -> Floats:
    """Give the constant of Student's log density."""
    return special.gammaln((nu + 1) / 2) - special.gammaln(nu / 2) - np.log(np.pi * nu) / 2


def _neighbour_divergence(nu: Floats) -> Floats:
    """Integrate (p - q) log(p / q) by the midpoint rule in asinh(x), which tames the tails."""
    step = 0.1
    u = np.arange(step / 2, 40, step)[:, None]
    log_density = log_normaliser(nu) - (nu + 1) / 2 * np.log1p(np.sinh(u) ** 2 / nu)
    integrand = np.diff(np.exp(log_density)) * np.diff(log_density) * np.cosh(u)
    return 2 * step * integrand.sum(axis=0)
