"""Widens a forecast where a regressor lies beyond its range in the data."""

from dataclasses import replace

import numpy as np

from sktime_lsgt._model.terms import REGRESSOR, list_terms
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._predictive.paths import Predictor


def with_uncertainty(predictor: Predictor, uncertainty: Floats, seed: list[int]) -> Predictor:
    """Let each draw move the last steps' regressors by a uniform share of ± their uncertainty.

    Those become more regressors, after the others, with those shares of the same effects.
    """
    if not uncertainty.any():
        return predictor
    structure, effects, n = predictor.structure, predictor.draws["effects"], uncertainty.shape[1]
    centres, end = structure.centres, structure.n_regressors
    own = effects[..., :n] + np.array(centres[:n] or 0.0)
    shared = own * np.random.default_rng(seed).uniform(-1, 1, own.shape)
    effects = np.concatenate([effects[..., :end], shared, effects[..., end:]], axis=-1)
    added = list_terms(REGRESSOR, [("uncertainty", n)], end)
    return predictor._replace(
        structure=replace(
            structure,
            regression=structure.regression + added,
            centres=centres and centres + (0,) * n,
        ),
        draws=predictor.draws | {"effects": effects},
        x=np.hstack(
            [predictor.x, np.pad(uncertainty, ((len(predictor.x) - len(uncertainty), 0), (0, 0)))]
        ),
    )
