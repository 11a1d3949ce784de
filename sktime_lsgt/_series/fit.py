"""From a series' history to its posterior: choose, sample, check."""

from dataclasses import replace

import numpy as np

from sktime_lsgt._choices.model import choose_model
from sktime_lsgt._choices.priors.limits import choose_x_limits
from sktime_lsgt._choices.regressors.regression import choose_outer_slopes
from sktime_lsgt._choices.regressors.unknown import choose_inflation, towards_normal
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.values import fingerprint
from sktime_lsgt._model.draws import compact
from sktime_lsgt._sampler.run import sample_posterior
from sktime_lsgt._series.diagnostics import forecasts_differ
from sktime_lsgt._series.fitted import SAMPLING, FittedSeries

_DEVIATIONS = 3.0  # Of a user's prior, that the limits of X leave room for.


def fit_series(history: History, settings: Settings, root_seed: int) -> tuple[FittedSeries, bool]:
    """Sample the posterior given the history up to its cutoff, and tell if the chains agree."""
    choice, budget = choose_model(history, settings), settings.budget
    structure, priors, data = choice.structure, choice.priors, choice.data
    # The values make the seed, so that the columns of a frame do not share their noise.
    seed = root_seed << 64 | fingerprint(history.y[data.steps])
    rng = np.random.default_rng([seed, SAMPLING])
    standardiser, inflation = choice.standardiser, np.ones(1)
    if history.columns:
        is_unknown = np.isnan(standardiser.scores(choice.history.x)[data.steps].sum(axis=1))
        found = choose_inflation(data, structure, is_unknown)
        standardiser, inflation = standardiser._replace(unknown_inflation=found), found**is_unknown
        priors = towards_normal(priors, inflation)
    draws, is_slow = sample_posterior(structure, priors, data, choice.guess, budget, rng, inflation)
    if history.columns:
        outer_slope = choose_outer_slopes(data, standardiser, structure.coefficients(draws))
        standardiser = standardiser._replace(outer_slope=outer_slope)
    if structure.n_regressors and not settings.paper:
        widths = np.append(standardiser.high, np.ones(structure.n_regressors))
        doubt = sum(_DEVIATIONS * each * widths[k] for k, each in structure.assumed.items())
        limits = choose_x_limits(data, draws["effects"], choice.scaling.dilution, float(doubt))
        structure = replace(structure, x_limits=limits)
    choice = choice._replace(standardiser=standardiser, structure=structure)
    kept = {name: x for name, x in choice._asdict().items() if name in FittedSeries._fields}
    fitted = FittedSeries(
        **kept,
        heteroscedastic=settings.heteroscedastic,
        draws=compact(draws),
        root_seed=root_seed,
        seed=seed,
    )
    if structure.running is not None and not budget.draws_only:
        predictor = fitted.predictor()
        surplus, steps = predictor.check_trend(priors.gamma[0])
        fitted = fitted._replace(
            surplus_trend=surplus,
            recurring_steps=steps,
            shape=predictor.find_shape(choice.scaling.find_limits(history.y)),
        )
    return fitted, not (is_slow and forecasts_differ(fitted))
