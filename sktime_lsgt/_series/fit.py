"""From a series' history to its posterior."""

import numpy as np

from sktime_lsgt._inputs.cycles import Cycle, list_positions
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.periods import name_frequency, natural_periods, steps_per_day
from sktime_lsgt._inputs.scaling import Scaling, choose_scaling, count_scaling
from sktime_lsgt._inputs.start import find_start
from sktime_lsgt._inputs.values import fingerprint, is_count
from sktime_lsgt._limits import MAX_CELLS, check_limit
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.decomposition import Observations
from sktime_lsgt._model.draws import compact
from sktime_lsgt._model.parameters import SCALARS
from sktime_lsgt._model.presets import choose_gauge, choose_priors, choose_structure, own_noise
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._sampler.run import sample_posterior
from sktime_lsgt._series import learnt
from sktime_lsgt._series.diagnostics import forecasts_differ
from sktime_lsgt._series.fitted import SAMPLING, FittedSeries
from sktime_lsgt._series.population import Lessons, dilute_lessons
from sktime_lsgt._series.profiles import learnt_periods
from sktime_lsgt._series.settings import Settings
from sktime_lsgt._series.terms import Regression, choose_regression, choose_seasons

# Under "auto", whole numbers with a recent mean below the first are counts. Up to the second they
# are too, unless they have moved by this many typical changes: counts have no trend.
_SLOW, _STEADY, _CLEAR_MOVE = 10.0, 100.0, 3.0


def fit_series(history: History, settings: Settings, root_seed: int) -> tuple[FittedSeries, bool]:
    """Sample the posterior given the history up to its cutoff, and tell if the chains agree."""
    timeline, steps = history.timeline, history.observed_steps()
    likelihood, lessons = _choose_likelihood(history.y[steps], settings.likelihood), Lessons()
    if settings.population:
        lessons = settings.population.lessons_for(likelihood, name_frequency(timeline.freq))
    periods = settings.periods
    if periods is None:
        natural = natural_periods(timeline.freq, steps[-1] - steps[0] + 1)
        periods = tuple(sorted({*natural, *learnt_periods(lessons)}))
    counts = likelihood == "counts"
    start, steps, scaling = _choose_values(history.y, steps, periods, counts, settings)

    lessons = dilute_lessons(learnt.not_overruled(lessons, settings.priors), scaling.dilution)
    values = scaling.to_working(history.y[steps])
    data = Observations(steps, np.empty((len(steps), 0), np.int64), values, history.x[steps])
    regression = choose_regression(history, data, settings, lessons)
    data = data._replace(x=regression.x)
    periods, seasons = choose_seasons(
        periods,
        timeline,
        data.without([], regression.centres),
        regression.n_holidays,
        counts,
        settings,
        lessons,
    )
    data = data._replace(positions=list_positions([*seasons], timeline, steps))
    structure, priors = _choose_model(
        data, seasons, regression, counts, steps_per_day(timeline.freq), settings, lessons
    )

    budget = settings.budget
    n_parameters = len(SCALARS) + structure.n_regressors + structure.n_slots
    cells = max(budget.n_chains, WIDTH) * budget.n_samples * n_parameters
    check_limit("n_chains × n_samples × parameters", cells, MAX_CELLS, "Lower n_samples.")
    # The values make the seed, so that the columns of a frame do not share their noise.
    seed = root_seed << 64 | fingerprint(history.y[steps])
    rng = np.random.default_rng([seed, SAMPLING])
    fitted = FittedSeries(
        history=history,
        start=start,
        periods=periods,
        cycles=tuple(seasons),
        holidays=regression.holidays,
        scaling=scaling,
        standardiser=regression.standardiser,
        structure=structure,
        heteroscedastic=settings.heteroscedastic,
        draws={},
        false_trend=0.0,
        disagreement=0.0,
        root_seed=root_seed,
        seed=seed,
    )
    for draws, disagreement in sample_posterior(structure, priors, data, budget, rng):
        fitted = fitted._replace(draws=compact(draws), disagreement=disagreement)
        if structure.gauge is not None and not budget.draws_only:
            false_trend = fitted.predictor().find_false_trend(priors.gamma_centre)
            fitted = fitted._replace(false_trend=false_trend)
        if not forecasts_differ(fitted):
            return fitted, True
    return fitted, False


def _choose_likelihood(y: Floats, asked: str) -> str:
    if asked != "auto":
        return asked
    if not is_count(y).all():
        return "student-t"
    third = max(len(y) // 3, 1)
    early, late, change = y[:third].mean(), y[-third:].mean(), np.abs(np.diff(y)).sum() / len(y)
    steady = late < _STEADY and abs(late - early) <= _CLEAR_MOVE * change
    return "counts" if late < _SLOW or steady else "student-t"


def _choose_values(
    y: Floats, steps: Ints, periods: tuple[float, ...], counts: bool, settings: Settings
) -> tuple[int, Ints, Scaling]:
    """Give the step at which the model starts, the steps that it sees, and their scaling."""
    start, shortest, bounds = 0, round(min(periods, default=1)), settings.domain.bounds
    if not settings.paper:
        start = find_start(y[: steps[-1] + 1], shortest, settings.robust and not counts)
    steps = steps[steps >= start]
    if counts:
        scaling = count_scaling(y[steps], bounds)
    else:
        scaling = choose_scaling(y[steps], settings.paper, bounds, shortest)
    return start, steps[scaling.sees(y[steps])], scaling


def _choose_model(
    data: Observations,
    seasons: dict[Cycle, SeasonalBasis],
    regression: Regression,
    counts: bool,
    per_day: float,
    settings: Settings,
    lessons: Lessons,
) -> tuple[Structure, Priors]:
    """Start from the preset. The population overrules it, and the user's own priors both."""
    bases, gauge = tuple(seasons.values()), None
    own = data.without([each.profile for each in bases], regression.centres)
    if not (settings.paper or counts):
        size = lessons.get("log_error_size")
        gauge = choose_gauge(own, bases, settings.robust, size and size[:2])
    structure = choose_structure(
        own, bases, regression.n_holidays, regression.centres, gauge, settings.paper, counts
    )
    priors = choose_priors(own, structure, settings.paper, per_day)
    if lessons:
        priors = learnt.tighten(priors, lessons, len(own.values), own_noise(own, bases))
        scales = learnt.effect_scales(
            structure, [*seasons], regression.names, lessons, settings.priors
        )
        priors = priors.replace(learnt_scales=scales)
    return structure, priors.replace(
        horseshoe=settings.horseshoe, heteroscedastic=settings.heteroscedastic, **settings.priors
    )
