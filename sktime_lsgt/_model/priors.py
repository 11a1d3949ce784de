"""The priors' hyperparameters and the grids of the discrete parameters."""

import functools
from typing import Any

import numpy as np
from scipy import special

from sktime_lsgt._model.scalars import SCALARS, Scalar
from sktime_lsgt._numerics.records import Floats, Pair, Record

GRID_SIZE, PAPERS_NU_POINTS = 30, 9
HALF_SLACK = 0.02  # With an AR term, the `slack` at which the prior has fallen by half.
_DEFAULTS: dict[str, Any] = {name: each.prior for name, each in SCALARS.items()}
_DEFAULTS |= {f"{each.label}_range": each.bounds for each in SCALARS.values()}


class Priors(Record, **_DEFAULTS):
    """Hyperparameters, in working units. Each scalar has two, such as `ar`, and its `ar_range`.

    The error scale's prior is 1/χ² times the normal likelihood of `pseudo_count` residuals at
    `mean_level`, whose squares sum to `pseudo_square`. With none, that sum only holds χ² off zero.
    """

    mean_level: float
    trend_level: float = 1.0  # The prior of γ is that of the global trend at this level.
    half_slack: float = HALF_SLACK
    s_seasonal: float = 1.0
    s_regression: float = 0.1
    slab: Floats = np.empty(0)  # If any, the precision of a normal factor on each effect's prior.
    nu_points: int = GRID_SIZE  # A long series would never step between as few as the paper's.
    horseshoe: bool = True
    heteroscedastic: bool = True
    pseudo_count: float = 1.0
    pseudo_square: float = 1.0

    def of(self, scalar: Scalar) -> tuple[Pair, Pair]:
        """Give a scalar's two hyperparameters, and its bounds."""
        return getattr(self, scalar.name), getattr(self, f"{scalar.label}_range")

    def quantiles(self, scalar: Scalar, levels: Floats) -> Floats:
        """Give quantiles of a scalar's Beta prior."""
        (a, b), (low, high) = self.of(scalar)
        # SciPy takes a microsecond for each, and a fit draws thousands of the bound c.
        shares = 1 - (1 - levels) ** (1 / b) if a == 1 else special.betaincinv(a, b, levels)
        return low + (high - low) * shares


def grid(scalar: Scalar, nu_points: int) -> Floats:
    """List the values that a scalar on a grid can take."""
    return nu_grid(nu_points) if scalar.name == "nu" else np.linspace(*scalar.bounds, GRID_SIZE)


@functools.cache
def nu_grid(n_points: int) -> Floats:
    """Space values of ν so that neighbours are equally far apart in symmetric KL divergence."""
    position, (least, most) = np.linspace(0.0, 1.0, n_points), SCALARS["nu"].bounds
    inverse = np.linspace(1 / least, 1 / most, n_points)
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
