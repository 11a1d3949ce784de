"""From a series' history to its posterior: choose, sample, check."""

import numpy as np

from sktime_lsgt._choices.model import choose_model
from sktime_lsgt._choices.regression import choose_outer_slopes
from sktime_lsgt._choices.unknown import choose_stretch, towards_normal
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.values import fingerprint
from sktime_lsgt._model.draws import compact
from sktime_lsgt._sampler.run import sample_posterior
from sktime_lsgt._series.diagnostics import forecasts_differ
from sktime_lsgt._series.fitted import SAMPLING, FittedSeries


def fit_series(history: History, settings: Settings, root_seed: int) -> tuple[FittedSeries, bool]:
    """Sample the posterior given the history up to its cutoff, and tell if the chains agree."""
    choice, budget = choose_model(history, settings), settings.budget
    structure, priors, data = choice.structure, choice.priors, choice.data
    # The values make the seed, so that the columns of a frame do not share their noise.
    seed = root_seed << 64 | fingerprint(history.y[data.steps])
    rng = np.random.default_rng([seed, SAMPLING])
    standardiser, stretch = choice.standardiser, np.ones(1)
    if history.columns:
        is_unknown = np.isnan(standardiser.scores(choice.history.x)[data.steps].sum(axis=1))
        found = choose_stretch(data, structure, is_unknown)
        standardiser, stretch = standardiser._replace(unknown_stretch=found), found**is_unknown
        priors = towards_normal(priors, stretch)
    draws, is_slow = sample_posterior(structure, priors, data, choice.guess, budget, rng, stretch)
    if history.columns:
        outer_slope = choose_outer_slopes(data, standardiser, structure.coefficients(draws))
        standardiser = standardiser._replace(outer_slope=outer_slope)
    fitted = FittedSeries(
        history=choice.history,
        start=choice.start,
        left_out=choice.left_out,
        periods=choice.periods,
        calendar=choice.calendar,
        scaling=choice.scaling,
        standardiser=standardiser,
        structure=structure,
        heteroscedastic=settings.heteroscedastic,
        draws=compact(draws),
        drift_correction=0.0,
        root_seed=root_seed,
        seed=seed,
    )
    if structure.running is not None and not budget.draws_only:
        fitted = fitted._replace(
            drift_correction=fitted.predictor().find_drift_correction(priors.gamma[0])
        )
    return fitted, not (is_slow and forecasts_differ(fitted))
