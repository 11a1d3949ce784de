"""The Hamiltonian step's mass matrix: the likelihood's information plus the priors' precision.

The information is learnt in burn-in. The priors' part follows the horseshoe from sweep to sweep,
so an effect that is shrunk to almost nothing does not force a small step on the others.
"""

import numpy as np

from sktime_lsgt._numerics.compile import kernel
from sktime_lsgt._numerics.elementary import maximum
from sktime_lsgt._numerics.lanes import splat, sqrt
from sktime_lsgt._numerics.records import Floats, Record, Rows

# Coordinates past these are treated as uncorrelated, which keeps a sweep linear in their number.
# It covers a week, a month and a year, whose edges are nearly collinear with its waves.
_MAX_DENSE = 72
# The passes over a long series cost enough to pay for more, as many as burn-in can learn.
_VALUES_FOR_EACH, _MAX_DENSE_IF_LONG = 50, 130


class Metric(Record):
    """The information, shared by the lanes, and each lane's Cholesky factor L of the mass."""

    n_dense: int
    information_diagonal: Floats
    information: Floats  # n_dense × n_dense.
    inverse_diagonal: Rows
    factor: Rows  # Below the diagonal, n_dense × n_dense.


def new_metric(size: int, n_values: int = 0) -> Metric:
    """Allocate a metric."""
    n_dense = min(size, max(_MAX_DENSE, n_values // _VALUES_FOR_EACH), _MAX_DENSE_IF_LONG)
    return Metric(
        n_dense=n_dense,
        information_diagonal=np.zeros(size),
        information=np.zeros((n_dense, n_dense)),
        inverse_diagonal=size,
        factor=n_dense * n_dense,
    )


@kernel
def factorise(metric: Metric, prior_precision: Rows) -> None:
    """Compute L for the given prior precisions."""
    n = metric.n_dense
    for i in range(len(prior_precision)):
        diagonal = metric.information_diagonal[i] + prior_precision[i]
        pivot = diagonal
        for j in range(i if i < n else 0):
            entry = splat(metric.information[i * n + j])
            for k in range(j):
                entry -= metric.factor[i * n + k] * metric.factor[j * n + k]
            entry *= metric.inverse_diagonal[j]
            metric.factor[i * n + j] = entry
            pivot -= entry * entry
        metric.inverse_diagonal[i] = 1.0 / sqrt(maximum(pivot, 1e-10 * diagonal))


@kernel
def whiten(metric: Metric, slope: Rows) -> None:
    """Multiply by L⁻¹, in place."""
    n = metric.n_dense
    for i in range(len(slope)):
        value = slope[i]
        for j in range(i if i < n else 0):
            value -= metric.factor[i * n + j] * slope[j]
        slope[i] = value * metric.inverse_diagonal[i]


@kernel
def to_velocity(metric: Metric, momentum: Rows, velocity: Rows) -> None:
    """Multiply by L⁻ᵀ."""
    n = metric.n_dense
    for i in range(len(momentum) - 1, -1, -1):
        value = momentum[i]
        for j in range(n - 1, i, -1):
            value -= metric.factor[j * n + i] * velocity[j]
        velocity[i] = value * metric.inverse_diagonal[i]


@kernel
def invert(metric: Metric, inverse: Rows) -> None:
    """Invert the dense block of the mass matrix, from its last row upwards."""
    n = metric.n_dense
    for i in range(n - 1, -1, -1):
        for j in range(n - 1, i - 1, -1):
            value = metric.inverse_diagonal[i] if i == j else splat(0.0)
            for k in range(i + 1, n):
                value -= metric.factor[k * n + i] * inverse[k * n + j]
            inverse[i * n + j] = inverse[j * n + i] = value * metric.inverse_diagonal[i]
