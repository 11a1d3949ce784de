"""Which terms a model has, and the records in which kernels see the model and its data."""

from dataclasses import dataclass

import numpy as np

from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.lanes import Lanes
from sktime_lsgt._numerics.records import Floats, Ints, Record, Rows, rows

SCALARS = ("alpha", "beta", "gamma", "lambda_", "rho", "tau", "phi", "chi2", "nu", "b1")


@dataclass(frozen=True)
class Structure:
    """The terms of one model."""

    seasons: tuple[SeasonalBasis, ...]
    n_regressors: int
    errors_scale_with_season: bool
    autoregressive: bool

    @property
    def has_local_trend(self) -> bool:
        """Only a non-seasonal model has a local trend."""
        return not self.seasons

    @property
    def has_lambda(self) -> bool:
        """λ weighs either the local trend or the last error."""
        return self.has_local_trend or self.autoregressive

    @property
    def n_effects(self) -> int:
        """Count the regression coefficients and the coordinates of the initial seasons."""
        return self.n_regressors + sum(basis.size for basis in self.seasons)

    @property
    def n_slots(self) -> int:
        """Count the seasonal factors of all periods."""
        return sum(basis.period for basis in self.seasons)

    def initial_log_factors(self, effects: Floats) -> Floats:
        """Turn effects, on the last axis, into the log factors of each period in turn."""
        edges = np.cumsum([self.n_regressors, *(basis.size for basis in self.seasons)])
        blocks = np.split(effects.astype(np.float64), edges, axis=-1)[1:-1]
        pairs = zip(self.seasons, blocks, strict=True)
        return np.concatenate([basis.expand(block) for basis, block in pairs], axis=-1)

    @property
    def lambda_bounds(self) -> tuple[float, float]:
        """The range of λ."""
        return (-1.0, 1.0) if self.autoregressive else (-100.0, 1.0)


class Model(Record):
    """A `Structure` laid out on some steps of a series."""

    n_periods: int
    n_regressors: int
    has_local_trend: bool
    autoregressive: bool
    errors_scale_with_season: bool
    # The sparse matrix from the effects to the initial log factors, by column.
    basis_start: Ints
    basis_slot: Ints
    basis_weight: Floats
    value: Floats
    log_value: Floats
    gap: Floats  # Missing steps just before each step.
    slot: Ints  # Steps × periods: where each step's factors lie in the table of seasons.
    x: Floats  # Steps × regressors.
    run_start: Ints  # Cuts the steps after the first into runs within one shortest cycle.


def lay_out(structure: Structure, steps: Ints, values: Floats, gaps: Ints, x: Floats) -> Model:
    """Describe the given steps of a series to the kernels."""
    slot = np.empty((len(steps), len(structure.seasons)), dtype=np.int64)
    lengths = [np.zeros(structure.n_regressors + 1, dtype=np.int64)]
    slots: list[Ints] = [np.empty(0, dtype=np.int64)]
    weights: list[Floats] = [np.empty(0)]
    first_slot = 0
    for j, basis in enumerate(structure.seasons):
        slot[:, j] = first_slot + steps % basis.period
        column_slots, column_weights = basis.columns()
        lengths.append(np.full(basis.size, column_slots.shape[1]))
        slots.append(first_slot + column_slots.ravel())
        weights.append(column_weights.ravel())
        first_slot += basis.period
    shortest = min((basis.period for basis in structure.seasons), default=steps[-1] + 1)
    new_cycles = 2 + np.flatnonzero(np.diff(steps[1:] // shortest))
    return Model(
        n_periods=len(structure.seasons),
        n_regressors=structure.n_regressors,
        has_local_trend=structure.has_local_trend,
        autoregressive=structure.autoregressive,
        errors_scale_with_season=structure.errors_scale_with_season,
        basis_start=np.cumsum(np.concatenate(lengths)),
        basis_slot=np.concatenate(slots),
        basis_weight=np.concatenate(weights),
        value=values,
        log_value=np.log(values),
        gap=gaps,
        slot=slot,
        x=x,
        run_start=np.concatenate([[1], new_cycles, [len(steps)]]),
    )


class Parameters(Record):
    """One draw in each lane."""

    alpha: Lanes
    beta: Lanes
    gamma: Lanes
    lambda_: Lanes
    rho: Lanes
    tau: Lanes
    phi: Lanes
    chi2: Lanes
    nu: Lanes
    b1: Lanes
    zeta: Rows  # One for each period.
    effects: Rows  # Regression coefficients, then each period's coordinates in its basis.


def new_parameters(structure: Structure) -> Parameters:
    """Allocate parameters, all zero."""
    return Parameters(
        zeta=rows(len(structure.seasons)),
        effects=rows(structure.n_effects),
        **dict.fromkeys(SCALARS, 0.0),
    )


class Trace(Record):
    """A sequence of `Parameters`."""

    alpha: Rows
    beta: Rows
    gamma: Rows
    lambda_: Rows
    rho: Rows
    tau: Rows
    phi: Rows
    chi2: Rows
    nu: Rows
    b1: Rows
    zeta: Rows
    effects: Rows


@kernel
def store(p: Parameters, trace: Trace, i: int) -> None:
    """Write parameters to entry i of a trace."""
    trace.alpha[i], trace.beta[i], trace.gamma[i] = p.alpha, p.beta, p.gamma
    trace.lambda_[i], trace.rho[i], trace.tau[i], trace.phi[i] = p.lambda_, p.rho, p.tau, p.phi
    trace.chi2[i], trace.nu[i], trace.b1[i] = p.chi2, p.nu, p.b1
    for j in range(len(p.zeta)):
        trace.zeta[i * len(p.zeta) + j] = p.zeta[j]
    for k in range(len(p.effects)):
        trace.effects[i * len(p.effects) + k] = p.effects[k]


@kernel
def load(p: Parameters, trace: Trace, i: int) -> None:
    """Read parameters from entry i of a trace."""
    p.alpha, p.beta, p.gamma = trace.alpha[i], trace.beta[i], trace.gamma[i]
    p.lambda_, p.rho, p.tau, p.phi = trace.lambda_[i], trace.rho[i], trace.tau[i], trace.phi[i]
    p.chi2, p.nu, p.b1 = trace.chi2[i], trace.nu[i], trace.b1[i]
    for j in range(len(p.zeta)):
        p.zeta[j] = trace.zeta[i * len(p.zeta) + j]
    for k in range(len(p.effects)):
        p.effects[k] = trace.effects[i * len(p.effects) + k]
