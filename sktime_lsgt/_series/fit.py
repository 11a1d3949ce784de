"""From a series' history to its posterior."""

import numpy as np

from sktime_lsgt._inputs.cycles import Cycle, choose_cycle, list_positions
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.holidays import choose_holidays
from sktime_lsgt._inputs.periods import likely_year, natural_periods, steps_per_day
from sktime_lsgt._inputs.regressors import choose_standardiser
from sktime_lsgt._inputs.scaling import choose_scaling, count_scaling
from sktime_lsgt._inputs.start import find_start
from sktime_lsgt._inputs.timeline import Timeline
from sktime_lsgt._inputs.values import fingerprint, is_count
from sktime_lsgt._limits import MAX_CELLS, check_limit
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.decomposition import Observations
from sktime_lsgt._model.draws import compact
from sktime_lsgt._model.parameters import SCALARS
from sktime_lsgt._model.presets import choose_priors, choose_structure
from sktime_lsgt._model.selection import Season, choose_bases
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._sampler.run import sample_posterior
from sktime_lsgt._series.fitted import SAMPLING, FittedSeries
from sktime_lsgt._series.settings import Settings

# Under "auto", whole numbers with a recent mean below the first are counts. Up to the second they
# are too, unless they have moved by this many typical changes: counts have no trend.
_SLOW, _STEADY, _CLEAR_MOVE = 10.0, 100.0, 3.0


def fit_series(history: History, settings: Settings, root_seed: int) -> FittedSeries:
    """Sample the posterior given the history up to its cutoff."""
    timeline, steps = history.timeline, history.observed_steps()
    periods = settings.periods
    if periods is None:
        periods = natural_periods(timeline.freq, steps[-1] - steps[0] + 1)
    counts = _treats_as_counts(history.y[steps], settings.likelihood)
    start, shortest = 0, round(min(periods, default=1))
    if not settings.paper:
        start = find_start(history.y[: steps[-1] + 1], shortest, settings.robust and not counts)
    steps, bounds = steps[steps >= start], settings.domain.bounds
    if counts:
        scaling = count_scaling(history.y[steps], bounds)
    else:
        scaling = choose_scaling(history.y[steps], settings.paper, bounds, shortest)
    steps = steps[scaling.sees(history.y[steps])]
    values = scaling.to_working(history.y[steps])

    standardiser = choose_standardiser(history.x[steps], history.categories)
    x, holidays = standardiser.apply(history.x[steps]), None
    if settings.calendar is not None:
        holidays = choose_holidays(settings.calendar, timeline, steps)
        x = np.hstack([x, holidays.design(timeline, steps[-1] + 1)[steps]])
    n_holidays = x.shape[1] - len(standardiser.source)

    data = Observations(steps, np.empty((len(steps), 0), np.int64), values, x)
    periods, seasons = _choose_seasons(periods, timeline, data, n_holidays, settings)
    data = data._replace(positions=list_positions([*seasons], timeline, steps))

    bases = tuple(seasons.values())
    structure = choose_structure(data, bases, n_holidays, settings.paper, settings.robust, counts)
    priors = choose_priors(data, structure, settings.paper, steps_per_day(timeline.freq)).replace(
        horseshoe=settings.horseshoe, heteroscedastic=settings.heteroscedastic, **settings.priors
    )
    budget = settings.budget
    n_parameters = len(SCALARS) + structure.n_regressors + structure.n_slots
    cells = max(budget.n_chains, WIDTH) * budget.n_samples * n_parameters
    check_limit("n_chains × n_samples × parameters", cells, MAX_CELLS, "Lower n_samples.")
    # The values make the seed, so that the columns of a frame do not share their noise.
    seed = root_seed << 64 | fingerprint(history.y[steps])
    rng = np.random.default_rng([seed, SAMPLING])
    draws, disagreement = sample_posterior(structure, priors, data, budget, rng)
    fitted = FittedSeries(
        history=history,
        start=start,
        periods=periods,
        cycles=tuple(seasons),
        holidays=holidays,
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


def _treats_as_counts(y: Floats, likelihood: str) -> bool:
    if likelihood != "auto":
        return likelihood == "counts"
    if not is_count(y).all():
        return False
    third = max(len(y) // 3, 1)
    early, late, change = y[:third].mean(), y[-third:].mean(), np.abs(np.diff(y)).sum() / len(y)
    return bool(late < _SLOW or (late < _STEADY and abs(late - early) <= _CLEAR_MOVE * change))


def _choose_seasons(
    periods: tuple[float, ...],
    timeline: Timeline,
    data: Observations,
    n_holidays: int,
    settings: Settings,
) -> tuple[tuple[float, ...], dict[Cycle, SeasonalBasis]]:
    """Give the periods to report, which may gain a year, and the seasons that the data can show."""
    steps, by_date, unasked = data.steps, not settings.paper, settings.periods is None
    year: tuple[int, ...] = ()
    if unasked and by_date and timeline.has_dates:
        year = likely_year(timeline.freq, steps[-1] - steps[0] + 1)
    log_values = data.log_values
    cycles = [choose_cycle(each, timeline, steps, log_values, by_date) for each in periods + year]
    # A year that the user has not asked for must earn its place: the data has but few of them.
    seasons = [
        Season(each.n_slots, each.length, unasked and each.kind == "year") for each in cycles
    ]
    data = data._replace(positions=list_positions(cycles, timeline, steps))
    bases = choose_bases(data, seasons, n_holidays, smooth=not settings.paper)
    return periods + (year if len(periods) in bases else ()), {cycles[j]: bases[j] for j in bases}
