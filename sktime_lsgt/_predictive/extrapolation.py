"""Widens a forecast where a regressor lies beyond its range in the data."""

from dataclasses import replace

import numpy as np

from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._predictive.paths import Predictor


def with_doubt(predictor: Predictor, doubt: Floats, seed: list[int]) -> Predictor:
    """Let each draw move the last steps' first regressors by a uniform share of ± their doubt.

    The doubts become more regressors, after the others, with those shares of the same effects.
    """
    if not doubt.any():
        return predictor
    structure, effects, n = predictor.structure, predictor.draws["effects"], doubt.shape[1]
    centres, end = structure.centres, structure.n_regressors
    own = effects[..., :n] + np.array(centres[:n] or 0.0)
    shared = own * np.random.default_rng(seed).uniform(-1, 1, own.shape)
    effects = np.concatenate([effects[..., :end], shared, effects[..., end:]], axis=-1)
    return predictor._replace(
        structure=replace(structure, n_regressors=end + n, centres=centres and centres + (0,) * n),
        draws=predictor.draws | {"effects": effects},
        x=np.hstack([predictor.x, np.pad(doubt, ((len(predictor.x) - len(doubt), 0), (0, 0)))]),
    )
