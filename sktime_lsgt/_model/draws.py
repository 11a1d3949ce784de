"""Posterior draws as plain arrays, and their conversion to and from the kernels' lanes."""

import numpy as np

from sktime_lsgt._model.structure import SCALARS, Structure, Trace
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Ints, rows

# By the names of `Parameters`, shaped (chain, draw), or (chain, draw, item) for zeta and effects.
Draws = dict[str, Floats]
# Seven digits are far finer than the spread of these. The others crowd against a bound, or span
# too wide a range.
_SINGLE_PRECISION = ("effects", "gamma", "b1", "rho", "tau", "phi", "nu")


def _item_shapes(structure: Structure) -> dict[str, tuple[int, ...]]:
    vectors = {"zeta": (len(structure.seasons),), "effects": (structure.n_effects,)}
    return {**dict.fromkeys(SCALARS, ()), **vectors}


def new_trace(structure: Structure, length: int) -> Trace:
    """Allocate a trace."""
    shapes = _item_shapes(structure)
    return Trace(**{name: rows(length * sum(shape or (1,))) for name, shape in shapes.items()})


def from_traces(structure: Structure, traces: list[Trace], n_chains: int) -> Draws:
    """Read the first `n_chains` lanes of some traces as chains."""
    draws: Draws = {}
    for name, shape in _item_shapes(structure).items():
        blocks = [getattr(t, name).reshape(len(t.alpha), *shape, WIDTH) for t in traces]
        draws[name] = np.moveaxis(np.concatenate(blocks, axis=-1), -1, 0)[:n_chains].copy()
    return draws


def compact(structure: Structure, draws: Draws) -> Draws:
    """Halve what a model has to store, and to send between processes."""
    absent: tuple[str, ...] = () if structure.has_local_trend else ("beta", "b1")
    absent += () if structure.has_lambda else ("lambda_",)
    return {
        name: each.astype(np.float32) if name in _SINGLE_PRECISION else each
        for name, each in draws.items()
        if name not in absent
    }


def to_trace(draws: Draws, chosen: Ints) -> Trace:
    """Deal the chosen draws, counted across the chains, into lanes. The last row is padded."""
    dealt = np.resize(chosen, (-(-len(chosen) // WIDTH), WIDTH))
    chain, draw = np.divmod(dealt, draws["alpha"].shape[1])
    given = {name: np.moveaxis(each[chain, draw], 1, -1) for name, each in draws.items()}
    return Trace(**dict.fromkeys(SCALARS, np.zeros(dealt.shape)) | given)
