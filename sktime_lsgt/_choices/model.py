"""The order in which a series' model is chosen. Each rule is in the file that its step names."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.holidays import list_years
from sktime_lsgt._calendar.periods import name_frequency, steps_per_day
from sktime_lsgt._choices.closures import find_closures
from sktime_lsgt._choices.form import adds_up
from sktime_lsgt._choices.learnt import effect_scales, not_overruled, tighten
from sktime_lsgt._choices.likelihood import choose_likelihood
from sktime_lsgt._choices.presets import (
    choose_priors,
    choose_running_scale,
    choose_structure,
    own_noise,
)
from sktime_lsgt._choices.regression import Regression, choose_regression, name_holidays
from sktime_lsgt._choices.scaling import choose_scaling, count_scaling
from sktime_lsgt._choices.seasons import Seasons, choose_periods, choose_seasons
from sktime_lsgt._choices.start import find_fade, find_start
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Standardiser, is_closed
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._learning.quantities import LearntPriors, dilute_priors, scalar
from sktime_lsgt._model.decomposition import Observations
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats, Ints


class Choice(NamedTuple):
    """A series' model, the maps to its working units, and the data as the sampler sees it."""

    start: int
    periods: tuple[float, ...]
    calendar: CalendarDesign
    scaling: Scaling
    standardiser: Standardiser
    structure: Structure
    priors: Priors
    data: Observations


def choose_model(history: History, settings: Settings) -> Choice:
    """Choose the model for a history up to its cutoff."""
    choice = _choose_in_form(history, settings, additive=False)
    if not settings.paper and adds_up(choice.data, choice.structure):
        return _choose_in_form(history, settings, additive=True)
    return choice


def _choose_in_form(history: History, settings: Settings, additive: bool) -> Choice:
    timeline, steps = history.timeline, history.observed_steps()
    if closures := () if settings.paper else find_closures(history, steps):
        history = history._replace(y=np.where(is_closed(closures, history.x), np.nan, history.y))
        steps = history.observed_steps()
    likelihood, learnt = choose_likelihood(history.y[steps], settings.likelihood), LearntPriors()
    if settings.population:
        learnt = settings.population.priors_for(likelihood, name_frequency(timeline.freq))
    counts = likelihood == "counts"
    periods = choose_periods(settings.periods, history, steps, learnt, settings.paper)
    start, steps, scaling = _choose_values(history.y, steps, periods, counts, additive, settings)
    learnt = dilute_priors(not_overruled(learnt, settings.priors), scaling.dilution)
    if settings.holidays:
        learnt = name_holidays(learnt, settings.holidays, list_years(timeline, steps[-1]))

    values = scaling.to_working(history.y[steps])
    data = Observations(steps, np.empty((len(steps), 0), np.int64), values, history.x[steps])
    regression = choose_regression(history, data, settings.holidays, learnt)
    data = data._replace(x=regression.x)
    seasons = choose_seasons(periods, data, regression, counts, settings, learnt)
    data = data._replace(positions=seasons.calendar.positions(steps[-1] + 1)[steps])
    structure, priors = _choose_terms(data, seasons, regression, counts, settings, learnt)
    return Choice(
        start=max(start, int(steps[0])) if closures else start,
        periods=seasons.periods,
        calendar=seasons.calendar,
        scaling=scaling,
        standardiser=regression.standardiser._replace(closures=closures),
        structure=structure,
        priors=priors,
        data=data,
    )


def _choose_values(
    y: Floats,
    steps: Ints,
    periods: tuple[float, ...],
    counts: bool,
    additive: bool,
    settings: Settings,
) -> tuple[int, Ints, Scaling]:
    """Give the step at which the model starts, the steps that it sees, and their scaling."""
    start, shortest, bounds = 0, round(min(periods, default=1)), settings.domain.bounds
    if not settings.paper:
        past = y[: steps[-1] + 1]
        start = 0 if counts else find_fade(past, round(max(periods, default=1)))
        start += find_start(past[start:], shortest, settings.robust and not counts)
    steps = steps[steps >= start]
    if counts:
        scaling = count_scaling(y[steps], bounds)
    else:
        scaling = choose_scaling(y[steps], steps, settings.paper, bounds, shortest, additive)
    return start, steps[scaling.sees(y[steps])], scaling


def _choose_terms(
    data: Observations,
    seasons: Seasons,
    regression: Regression,
    counts: bool,
    settings: Settings,
    learnt: LearntPriors,
) -> tuple[Structure, Priors]:
    """Start from the preset. The population overrules it, and the user's own priors both."""
    calendar, bases, running = seasons.calendar, seasons.bases, None
    own = data.without([each.profile for each in bases], regression.centres)
    if not (settings.paper or counts):
        size = learnt.get(scalar("log_error_size"))
        running = choose_running_scale(own, bases, settings.robust, size and size[:2])
    structure = choose_structure(
        own, bases, regression.terms, regression.centres, running, settings.paper, counts
    )
    priors = choose_priors(own, structure, settings.paper, steps_per_day(calendar.timeline.freq))
    if learnt:
        priors = tighten(priors, learnt, len(own.values), own_noise(own, bases))
        scales = effect_scales(
            structure, calendar.cycles, regression.quantities, learnt, settings.priors
        )
        structure = replace(structure, learnt_scales=scales)
    return structure, priors.replace(
        horseshoe=settings.horseshoe, heteroscedastic=settings.heteroscedastic, **settings.priors
    )
