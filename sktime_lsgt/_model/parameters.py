"""The records in which kernels see parameters: one draw in each lane, and a trace of them."""

from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.lanes import Lanes
from sktime_lsgt._numerics.records import OwnLanes, Record, Rows


class Parameters(Record):
    """One draw in each lane. docs/reference.md says what each parameter means."""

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
    ar: Lanes
    kappa: Lanes
    skew: Lanes
    l1: Lanes  # The first log level: in spreads from the first value, or for counts as it is.
    bound: Lanes
    step_share: Lanes
    reversion: Lanes
    log_anchor: Lanes
    log_dispersion: Lanes
    dispersion_power: Lanes
    scalars: OwnLanes
    zeta: Rows  # One for each period, unless the seasons are fixed.
    effects: Rows  # Regression coefficients, then each period's coordinates in its basis.


SCALARS = tuple(name for name, kind in Parameters.__annotations__.items() if kind == Lanes)


def new_parameters(structure: Structure) -> Parameters:
    """Allocate parameters, all zero."""
    return Parameters(zeta=structure.n_zetas, effects=structure.n_effects)


class Trace(Record):
    """A sequence of `Parameters`, entry after entry."""

    length: int
    scalars: Rows
    zeta: Rows
    effects: Rows


@kernel
def store(p: Parameters, trace: Trace, i: int) -> None:
    """Write parameters to entry i of a trace."""
    _copy(p.scalars, 0, trace.scalars, i, len(p.scalars))
    _copy(p.zeta, 0, trace.zeta, i, len(p.zeta))
    _copy(p.effects, 0, trace.effects, i, len(p.effects))


@kernel
def load(p: Parameters, trace: Trace, i: int) -> None:
    """Read parameters from entry i of a trace."""
    _copy(trace.scalars, i, p.scalars, 0, len(p.scalars))
    _copy(trace.zeta, i, p.zeta, 0, len(p.zeta))
    _copy(trace.effects, i, p.effects, 0, len(p.effects))


@inline
def _copy(source: Rows, source_entry: int, target: Rows, target_entry: int, size: int) -> None:
    for k in range(size):
        target[target_entry * size + k] = source[source_entry * size + k]
