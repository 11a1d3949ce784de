"""From a series' history to its posterior."""

import numpy as np

from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.periods import natural_periods
from sktime_lsgt._inputs.scaling import choose_scaling, choose_standardiser
from sktime_lsgt._inputs.start import find_start
from sktime_lsgt._inputs.values import fingerprint
from sktime_lsgt._limits import MAX_CELLS, check_limit
from sktime_lsgt._model.draws import compact
from sktime_lsgt._model.parameters import SCALARS
from sktime_lsgt._model.presets import choose_priors, choose_structure
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._sampler.run import sample_posterior
from sktime_lsgt._series.fitted import SAMPLING, FittedSeries
from sktime_lsgt._series.settings import Settings


def fit_series(history: History, settings: Settings, root_seed: int) -> FittedSeries:
    """Sample the posterior given the history up to its cutoff."""
    steps = history.observed_steps()
    periods = settings.periods
    if periods is None:
        periods = natural_periods(history.timeline.freq, len(steps))
    start = (
        0 if settings.paper else find_start(history.y[: steps[-1] + 1], periods, settings.robust)
    )
    steps = steps[steps >= start]
    scaling = choose_scaling(history.y[steps], settings.paper)
    steps = steps[scaling.sees(history.y[steps])]
    standardiser = choose_standardiser(history.x[steps])
    values, x = scaling.to_working(history.y[steps]), standardiser.apply(history.x[steps])

    structure = choose_structure(
        steps, values, periods, len(history.columns), settings.paper, settings.robust
    )
    priors = choose_priors(steps, values, structure, settings.paper)._replace(
        horseshoe=settings.horseshoe, heteroscedastic=settings.heteroscedastic, **settings.priors
    )
    budget = settings.budget
    n_parameters = len(SCALARS) + structure.n_regressors + structure.n_slots
    cells = max(budget.n_chains, WIDTH) * budget.n_samples * n_parameters
    check_limit("n_chains × n_samples × parameters", cells, MAX_CELLS, "Lower n_samples.")
    # The values make the seed, so that the columns of a frame do not share their noise.
    seed = root_seed << 64 | fingerprint(history.y[steps])
    rng = np.random.default_rng([seed, SAMPLING])
    draws, disagreement = sample_posterior(structure, priors, steps, values, x, budget, rng)
    fitted = FittedSeries(
        history=history,
        start=start,
        periods=periods,
        scaling=scaling,
        standardiser=standardiser,
        structure=structure,
        heteroscedastic=settings.heteroscedastic,
        draws=compact(draws),
        false_trend=0.0,
        disagreement=disagreement,
        root_seed=root_seed,
        seed=seed,
    )
    if structure.gauge is None:
        return fitted
    return fitted._replace(false_trend=fitted.own_predictor().find_false_trend())
