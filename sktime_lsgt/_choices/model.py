"""The order in which a series' model is chosen. Each step is in the file that it names."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.periods import steps_per_day
from sktime_lsgt._calendar.trading_days import count_days
from sktime_lsgt._choices.facts import Facts, decompose_facts, read_facts
from sktime_lsgt._choices.priors import presets
from sktime_lsgt._choices.priors.assumptions import dilute_assumptions
from sktime_lsgt._choices.priors.learnt import effect_scales, tighten
from sktime_lsgt._choices.priors.limits import choose_slab
from sktime_lsgt._choices.priors.long_run import add_long_run
from sktime_lsgt._choices.priors.settling import add_settling
from sktime_lsgt._choices.regressors.regression import (
    choose_regression,
    learnt_delays,
    plain_columns,
)
from sktime_lsgt._choices.regressors.shapes import Shapes, choose_shapes
from sktime_lsgt._choices.seasons.layouts import choose_seasons
from sktime_lsgt._choices.values.left_out import find_rise, find_wild, find_wild_count
from sktime_lsgt._choices.values.scaling import choose_scaling
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._learning.quantities import dilute_priors
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._prefit.decomposition import mean_change
from sktime_lsgt._prefit.profiles import estimate_effects


class Choice(NamedTuple):
    """A series' model, the maps to its working units, and the data as the sampler sees it."""

    history: History
    start: int
    left_out: Ints
    periods: tuple[float, ...]
    calendar: CalendarDesign
    scaling: Scaling
    standardiser: Standardiser
    structure: Structure
    priors: Priors
    data: Observations
    guess: tuple[Floats, Floats]  # Of the effects, and the log values without them.


def choose_model(history: History, settings: Settings) -> Choice:
    """Choose the model for a history up to its cutoff: with straight effects, and then shaped."""
    facts = read_facts(history, settings)
    shapes = learnt_delays(history, settings, facts.learnt)
    is_linear = all(settings.effect_of(each) == "linear" for each in history.columns)
    straight = _choose(history, facts, settings, shapes, is_trial=not is_linear)
    if is_linear:
        return straight
    bases, adjusted = straight.structure.seasons, straight.guess[1]
    found = choose_shapes(history, settings, straight.standardiser, straight.data, bases, adjusted)
    return _choose(history, facts, settings, found)


def _choose(
    given: History,
    facts: Facts,
    settings: Settings,
    shapes: Shapes,
    is_trial: bool = False,
    may_leave_out: bool = True,
) -> Choice:
    """In a trial the seasons come first, so that no column is credited with their work."""
    history, left_out = given.with_delayed(shapes.delayed), np.empty(0, np.int64)

    # The values: what is left out, and the working units.
    x, holidays = plain_columns(history, facts.steps, facts.holidays, shapes)
    trading_days = facts.patterns.trading_days
    days = count_days(history.timeline, trading_days, facts.steps[-1] + 1)[facts.steps]
    parts = decompose_facts(history, facts, np.hstack([x, days]))
    if not (settings.paper or facts.counts):
        longest = max((x.length for x in facts.candidates if x.is_given), default=1)
        parts = parts.take(slice(find_rise(parts.cleaned, round(longest)), None))
        if settings.robust and (is_wild := find_wild(parts)).any():
            left_out, parts = parts.cleaned.steps[is_wild], parts.take(~is_wild)
    steps, y = parts.cleaned.steps, history.y[parts.cleaned.steps]
    scaling = choose_scaling(y, parts, facts.rough, facts.counts, settings)
    learnt = dilute_priors(facts.learnt, scaling.dilution)

    # The regressors, and then the seasons.
    values = scaling.to_working(parts.cleaned.values.clip(y.min(), y.max()))
    cleaned = Observations(steps, np.empty((len(steps), 0), np.int64), values, parts.cleaned.x)
    assumed = dilute_assumptions(settings.assumed, history, steps, values, scaling)
    regression = choose_regression(
        history, cleaned, holidays, trading_days, learnt, assumed, shapes, settings
    )
    cleaned = blind = cleaned._replace(x=regression.x * regression.is_active)
    if is_trial:
        blind = cleaned._replace(
            x=cleaned.x * (np.arange(cleaned.x.shape[1]) >= len(regression.standardiser.owners))
        )
    seasons = choose_seasons(facts.candidates, blind, regression, facts.counts, settings, learnt)
    cleaned = cleaned._replace(positions=seasons.calendar.positions(steps[-1] + 1)[steps])
    data = cleaned._replace(values=scaling.to_working(y), x=regression.x)
    own = cleaned.without([each.profile for each in seasons.bases], regression.centres)
    if facts.counts and settings.robust and may_leave_out:
        known = own.values.clip(0, y)  # A factor that is known beforehand explains a large count.
        if (wild := find_wild_count(known, own.x)) is not None:
            rest = facts._replace(steps=np.delete(steps, wild))
            choice = _choose(given, rest, settings, shapes, is_trial, may_leave_out=False)
            return choice._replace(left_out=np.union1d(steps[wild], facts.outages))

    # The terms and their priors. The preset's yield to the population's, and both to the user's.
    basis = data if settings.paper and not learnt else own  # The paper's priors read the values.
    structure = presets.choose_structure(basis, seasons, regression, facts.counts, settings, learnt)
    guess = estimate_effects(own, structure.seasons)
    priors = presets.choose_priors(
        basis, structure, settings.paper, steps_per_day(history.timeline.freq)
    )
    if not is_trial:
        times, period = (steps - steps[0]).astype(float), max(seasons.periods, default=1)
        structure, priors = add_settling(structure, priors, times, y, guess[1], bool(scaling.links))
        structure, priors = add_long_run(
            structure, priors, times, guess[1], period, "gamma" in settings.priors
        )
    if learnt:
        cycles, quantities = seasons.calendar.cycles, regression.quantities
        scales = effect_scales(structure, cycles, quantities, learnt, settings.priors)
        structure = replace(structure, learnt_scales=scales)
        priors = tighten(priors, learnt, len(steps), mean_change(basis, seasons.bases))
    if not (settings.paper or facts.counts):
        priors = priors.replace(slab=choose_slab(data, structure, settings.priors))
    return Choice(
        history=history.with_delayed(regression.standardiser.delayed),
        start=int(steps[0]) if steps[0] > history.observed_steps()[0] else 0,
        left_out=np.union1d(left_out, facts.outages),
        periods=seasons.periods,
        calendar=seasons.calendar,
        scaling=scaling,
        standardiser=regression.standardiser._replace(closures=facts.closures),
        structure=structure,
        priors=priors.replace(
            horseshoe=settings.horseshoe,
            heteroscedastic=settings.heteroscedastic,
            **settings.priors,
        ),
        data=data,
        guess=guess,
    )
