"""The records in which kernels see parameters: one draw in each lane, and a trace of them."""

from sktime_lsgt._model.scalars import SCALARS
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.records import OwnLanes, Record, Rows

PLACES = tuple(name for name in SCALARS if name != "zeta")  # Among a record's `scalars`.


class Parameters(Record, lanes=PLACES):
    """One draw in each lane."""

    scalars: OwnLanes
    zeta: Rows  # One for each period, unless the seasons are fixed.
    effects: Rows  # Regression coefficients, then each period's coordinates in its basis.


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
