"""Posterior draws as plain arrays, and their conversion to and from the kernels' lanes."""

import numpy as np

from sktime_lsgt._model.parameters import PLACES, Trace
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Ints

# By the names of `Parameters`, shaped (chain, draw), or (chain, draw, item) for zeta and effects.
Draws = dict[str, Floats]
# These keep every digit that they were drawn with: they crowd against a bound, or span too wide a
# range. For the others, seven digits are far finer than their spread.
_DOUBLE_PRECISION = ("alpha", "beta", "zeta", "lambda_", "chi2")


def new_trace(structure: Structure, length: int) -> Trace:
    """Allocate a trace."""
    return Trace(
        length=length,
        scalars=length * len(PLACES),
        zeta=length * structure.n_zetas,
        effects=length * structure.n_effects,
    )


def from_traces(structure: Structure, traces: list[Trace], n_chains: int) -> Draws:
    """Read the first `n_chains` lanes of some traces as chains."""

    def read(field: str) -> Floats:
        blocks = [getattr(trace, field).reshape(trace.length, -1, WIDTH) for trace in traces]
        return np.concatenate(blocks, axis=-1, dtype=np.float64).transpose(2, 0, 1)[:n_chains]

    scalars = read("scalars")
    draws = {x: scalars[..., k].copy() for k, x in enumerate(PLACES) if x in structure.scalars}
    return draws | {"zeta": read("zeta").copy(), "effects": read("effects").copy()}


def compact(draws: Draws) -> Draws:
    """Halve what a model has to store, and to send between processes."""
    with np.errstate(over="ignore"):
        singles = {name: each.astype(np.float32) for name, each in draws.items()}
    exact = (name for name in _DOUBLE_PRECISION if name in draws)
    return singles | {name: draws[name] for name in exact if (singles[name] != draws[name]).any()}


def to_trace(draws: Draws, dealt: Ints) -> Trace:
    """Gather entries × lanes of draws, which are counted across the chains."""
    scalars = np.zeros((len(dealt), len(PLACES), WIDTH))
    for k, name in enumerate(PLACES):
        if name in draws:
            scalars[:, k] = draws[name].take(dealt)
    places = np.divmod(dealt, draws["alpha"].shape[1])
    zeta, effects = (draws[name][places].mT for name in ("zeta", "effects"))
    return Trace(length=len(dealt), scalars=scalars, zeta=zeta, effects=effects)
