"""Widens a forecast where a regressor is unknown, or lies beyond its range in the data.

Either doubt becomes more columns of the regression, whose effects differ from draw to draw.
"""

from dataclasses import replace

import numpy as np

from sktime_lsgt._inputs.standardiser import Standardiser, last_known
from sktime_lsgt._model.terms import REGRESSOR, list_terms
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.paths import Predictor

_N_SCENARIOS = 128


def with_uncertainty(
    predictor: Predictor, standardiser: Standardiser, scores: Floats, seed: list[int]
) -> Predictor:
    """Let each draw move the last steps' scores, by up to their range's width if far beyond it.

    The move is a uniform share of that. An effect with a direction can only go further.
    """
    if not (overshoot := standardiser.overshoot(scores)).any():
        return predictor
    reach = np.tanh(overshoot) ** 2 * (standardiser.high - standardiser.low)
    below, above = standardiser.end_slopes(predictor.structure.coefficients(predictor.draws))
    shares = np.random.default_rng(seed).uniform(-1, 1, above.shape)
    is_free = standardiser.signs[: len(reach.T)] == 0
    down, up = (np.where(is_free, shares, side * np.abs(shares)) for side in (-1, 1))
    x = np.hstack([reach * (overshoot < 0), reach * (overshoot > 0)])
    return _with_columns(predictor, x, np.concatenate([down * below, up * above], axis=-1))


def with_scenarios(
    predictor: Predictor, standardiser: Standardiser, scores: Floats, steps: Ints
) -> Predictor:
    """Give each draw one course of the scores that are unknown at some steps beyond the data.

    From its last known value, a score departs from its expected course as it did from some step of
    the past. All regressors share that step, so they move together as they have done.
    """
    is_unknown, n_past = np.isnan(scores), len(predictor.values)
    steps = steps[is_unknown[steps].any(axis=1)]
    is_told = ~is_unknown[:n_past, is_unknown[steps].any(axis=0)].all(axis=1)
    if not is_told.any():
        return predictor
    filled = standardiser.fill(scores)
    last = last_known(scores)
    n_columns = len(standardiser.owners)
    effects = predictor.structure.coefficients(predictor.draws).mean(axis=(0, 1))[:n_columns]
    past, x = filled[:n_past][is_told], np.zeros((len(scores) - steps[0], _N_SCENARIOS))
    origins = np.arange(_N_SCENARIOS)[:, None] * len(past) // _N_SCENARIOS
    for step in steps:
        start = np.take_along_axis(past, (origins + last[step]) % len(past), axis=0)
        kept = standardiser.autocorrelation ** (step - last[step])
        change = past[(origins[:, 0] + step) % len(past)] - kept * start
        seen = np.array([past.min(axis=0), past.max(axis=0), filled[step]])
        courses = np.clip(filled[step] + change, seen.min(axis=0), seen.max(axis=0))
        columns = standardiser.to_columns(courses) - standardiser.to_columns(filled[step])
        x[step - steps[0]] = columns @ effects
    shape = predictor.draws["alpha"].shape
    dealt = np.random.default_rng(predictor.seed).permutation(np.prod(shape)).reshape(shape)
    return _with_columns(predictor, x, np.eye(_N_SCENARIOS)[dealt % _N_SCENARIOS])


def _with_columns(predictor: Predictor, x: Floats, effects: Floats) -> Predictor:
    """Add regressors that have the values x at the last steps."""
    structure, old, n = predictor.structure, predictor.draws["effects"], x.shape[1]
    centres, end = structure.centres, structure.n_regressors
    return predictor._replace(
        structure=replace(
            structure,
            regression=structure.regression + list_terms(REGRESSOR, [("uncertainty", n)], end),
            centres=centres and centres + (0,) * n,
        ),
        draws=predictor.draws
        | {"effects": np.concatenate([old[..., :end], effects, old[..., end:]], axis=-1)},
        x=np.hstack([predictor.x, np.pad(x, ((len(predictor.x) - len(x), 0), (0, 0)))]),
    )
