"""Fits and updates the daily models of a split series."""

import numpy as np

from sktime_lsgt._calendar.days import Days
from sktime_lsgt._calendar.periods import name_frequency
from sktime_lsgt._calendar.units import weekday
from sktime_lsgt._choices.regressors.regression import choose_standardiser
from sktime_lsgt._choices.seasons.periods import choose_periods
from sktime_lsgt._choices.values.closures import find_closures
from sktime_lsgt._choices.values.likelihood import choose_likelihood
from sktime_lsgt._choices.values.oddities import explains_negatives
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import is_closed
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._predictive.persistence import NO_PERSISTENCE, fit_persistence
from sktime_lsgt._prefit.evidence import TINY
from sktime_lsgt._series.diagnostics import convergence_fault
from sktime_lsgt._series.fit import fit_series
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.follow import follow_series
from sktime_lsgt._split.choice import MOST_DAYS, MOST_MEANS, choose_daily_periods
from sktime_lsgt._split.forecast import choose_memory, recent_scores
from sktime_lsgt._split.grid import Grid
from sktime_lsgt._split.marginals import Marginals
from sktime_lsgt._split.models import DailyModels
from sktime_lsgt._split.offsets import RECENT_DAYS, choose_offsets
from sktime_lsgt._split.runs import FAR
from sktime_lsgt._split.shared import SharedEvidence

_FEWEST_VALUES = 3  # A time of day with fewer is left to its neighbours, unless all have so few.
_DRAWS_DIVISOR, _FEWEST_DRAWS = 4, 16  # The times of day are there to forecast.
_FITTING_DAYS = 3  # The fewest whose scores give the persistence.
_FITTED_SQUARE = 0.9  # The mean square of scores that a model was fitted to, if new ones have one.
_UNSETTLED_SHARE = 0.5  # Among so many models, the chains of one or two will always disagree.


def lay_grid(history: History, days: Days, settings: Settings) -> tuple[Grid, int, int]:
    """Give a history's grid, and the first days that the nodes and the means see."""
    steps = history.observed_steps()
    cells = days.cells(history.timeline, steps)
    first, last = cells[[0, -1]] // days.n_slots
    first_seen, first_mean = (int(max(first, last + 1 - n)) for n in (MOST_DAYS, MOST_MEANS))
    closures = () if settings.paper else find_closures(history, steps)
    is_node = np.isin(cells % days.n_slots, days.nodes) & (cells >= first_seen * days.n_slots)
    if is_closed(closures, history.x[steps[is_node]]).all():  # The nodes need some values.
        closures = ()
    return Grid(history, days, first_seen, closures, settings), first_seen, first_mean


def fit_split(
    history: History, days: Days, settings: Settings, root_seed: int
) -> tuple[DailyModels, str]:
    """Sample the models of the daily means and of each node, and say what is amiss, if anything."""
    steps = history.observed_steps()
    has_negatives = explains_negatives(history, steps, settings)
    likelihood = choose_likelihood(history, steps, settings, has_negatives)
    grid, first_seen, first_mean = lay_grid(history, days, settings)
    standardiser = choose_standardiser(history, steps, (), settings.assumed)
    standardiser = standardiser._replace(closures=grid.closures)
    settings = settings._replace(likelihood=likelihood)
    means = grid.daily_means(standardiser, likelihood == "counts", first_mean)
    overall, _ = fit_series(means, _of_means(settings, days), root_seed)
    shared = SharedEvidence(history, standardiser, overall, days.n_slots, grid.y[:, days.nodes])
    models, constants, unsettled = _fit_nodes(grid, shared, days, settings, root_seed, {})
    if not (models or constants):
        raise ValueError(
            f"by_time_of_day=True needs values on the hour, or at every {days.nodes[1]}th step."
        )
    moved = {x for model in models.values() for x in model.standardiser.effective}
    has_prior = np.array([each in moved for each in standardiser.regressors], bool)
    weight = np.where(standardiser.weight, standardiser.weight, has_prior)
    periods = choose_periods(history, steps, settings, {})
    if settings.periods is None:
        periods = tuple(sorted({*periods, *(each * days.n_slots for each in shared.periods)}))
    split = DailyModels(
        history=history,
        left_out=grid.outages,
        days=days,
        first_seen=first_seen,
        first_mean=first_mean,
        periods=periods,
        standardiser=standardiser._replace(weight=weight),
        overall=overall,
        models=models,
        constants=constants,
        offsets=np.zeros((1, days.n_slots)),
        spreads=np.zeros((1, days.n_slots)),
        persistence=NO_PERSISTENCE,
        root_seed=root_seed,
        memory=choose_memory(days.n_slots),
    )
    split = _with_offsets(split, grid.y)
    marginals = Marginals(split, history.x)
    scores = recent_scores(
        marginals, int(marginals.cells[steps].max()) + 1, _FITTING_DAYS * days.n_slots
    )[1]
    split = split._replace(
        persistence=fit_persistence(scores, days.n_slots), width=_choose_width(scores)
    )

    if len(unsettled) < _UNSETTLED_SHARE * len(days.nodes):
        return split, ""
    fault = convergence_fault(unsettled[0])
    where = f"at {len(unsettled)} of {len(days.nodes)} times of day"
    return split, fault and f"{where}; at the first, {fault}"


def _choose_width(scores: Floats) -> float:
    """Widen all nodes as far as their recent errors together have been larger than they expect."""
    known = scores[~np.isnan(scores)].clip(-FAR, FAR)
    return float(np.sqrt(max(known @ known / (_FITTED_SQUARE * len(known) + TINY), 1.0)))


def follow_split(split: DailyModels, history: History, settings: Settings) -> DailyModels | None:
    """Move the models through an updated history, or give None if it needs a new fit.

    A model whose draws cannot serve, as with its first zero, is sampled again on its own.
    """
    days, seed, overall = split.days, split.root_seed, split.overall
    if history.timeline.origin[0] != split.history.timeline.origin[0]:
        return None
    # A cutoff that moves far back leaves the models too few of the days that they saw.
    n_seen = np.count_nonzero(overall.used_steps() >= split.first_seen)
    if history.cutoff < split.history.cutoff - days.n_slots * (n_seen // 2):
        return None
    grid = Grid(history, days, split.first_seen, split.standardiser.closures, settings)
    if overall.structure.counts and not overall.scaling.covers(grid.y):
        return None
    settings = settings._replace(likelihood=overall.likelihood)
    means = grid.daily_means(split.standardiser, overall.structure.counts, split.first_mean)
    followed = follow_series(overall, means, _of_means(settings, days))
    overall = followed or fit_series(means, _of_means(settings, days), seed)[0]
    shared = SharedEvidence(
        history, split.standardiser, overall, days.n_slots, grid.y[:, days.nodes]
    )
    models, constants, _ = _fit_nodes(grid, shared, days, settings, seed, split.models)
    return split._replace(
        history=history, left_out=grid.outages, overall=overall, models=models, constants=constants
    )


def daily_settings(settings: Settings, days: Days, slot: int) -> Settings:
    """Give a time of day its periods and its learnt priors."""
    population = settings.population and settings.population.at(
        str(days.label(slot)), name_frequency(days.timeline().freq)
    )
    periods = choose_daily_periods(days, settings.periods)
    return settings._replace(periods=periods, population=population, by_time_of_day=False)


def _of_means(settings: Settings, days: Days) -> Settings:
    settings = daily_settings(settings._replace(population=None), days, 0)
    if settings.likelihood != "counts":
        return settings
    # The bounds are those of a step, and not of a total.
    return settings._replace(domain=settings.domain._replace(bounds=(-np.inf, np.inf)))


def _fit_nodes(
    grid: Grid,
    shared: SharedEvidence,
    days: Days,
    settings: Settings,
    root_seed: int,
    old: dict[int, FittedSeries],
) -> tuple[dict[int, FittedSeries], dict[int, float], list[FittedSeries]]:
    """Give each node its old model if that can serve, a constant, or a new model.

    Also lists the new models whose chains disagree.
    """
    most = np.count_nonzero(~np.isnan(grid.y[:, days.nodes]), axis=0).max()
    asked, models, constants, unsettled = settings.budget.n_samples, {}, {}, []
    n_samples = min(max(asked // _DRAWS_DIVISOR, _FEWEST_DRAWS), asked)
    settings = settings._replace(budget=settings.budget._replace(n_samples=n_samples))
    for slot in days.nodes.tolist():
        history = grid.time_of_day(slot, old[slot].history.delayed if slot in old else ())
        values = history.y[~np.isnan(history.y)]
        by_chance = shared.is_rare and not values.any()
        own = daily_settings(settings, days, slot)
        if followed := len(values) and slot in old and follow_series(old[slot], history, own):
            models[slot] = followed
        elif len(values) >= _FEWEST_VALUES and not np.ptp(values) and not by_chance:
            constants[slot] = float(values[0])
        elif by_chance and settings.likelihood != "counts":
            continue  # Only counts can share a rate, so its neighbours stand in.
        elif len(values) >= np.clip(most, 1, _FEWEST_VALUES):
            seed = root_seed * (days.n_slots + 1) + slot + 1
            history = grid.time_of_day(slot, grid.candidates(settings))
            models[slot], agree = fit_series(history, shared.inform(own, history), seed)
            unsettled += [] if agree else [models[slot]]
    return models, constants, unsettled


def _with_offsets(split: DailyModels, y: Floats) -> DailyModels:
    """Find how far the recent cells lie from the line between their nodes, each with its own X."""
    days = split.days
    if len(split.nodes) == days.n_slots:
        return split
    marginals, rows = Marginals(split, split.history.x), np.arange(len(y))[-RECENT_DAYS:]
    values = np.append(y, np.full(days.n_slots, np.nan))
    cells = np.arange(rows[0] * days.n_slots, y.size)
    line = marginals.blend(values[marginals.sides(cells)[0], None], cells)[:, 0]
    departures = (values[cells] - line).reshape(len(rows), -1)
    offsets, spreads = choose_offsets(
        departures, weekday(days.first_day + rows), split.overall.structure.counts
    )
    return split._replace(offsets=offsets, spreads=spreads)
