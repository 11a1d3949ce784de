"""The facts of a series, before any estimate: closures, outages, launch, returns, patterns."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.holidays import DAYS, Holidays, list_holidays, list_years
from sktime_lsgt._calendar.periods import name_frequency
from sktime_lsgt._choices.priors.assumptions import check_names, list_holiday_effects
from sktime_lsgt._choices.priors.learnt import not_overruled
from sktime_lsgt._choices.regressors.regression import name_holidays, plain_columns
from sktime_lsgt._choices.regressors.shapes import Shapes
from sktime_lsgt._choices.seasons.bases import LONGEST_SHORT_PERIOD, Season, choose_bases
from sktime_lsgt._choices.seasons.patterns import find_patterns
from sktime_lsgt._choices.seasons.periods import (
    Candidate,
    add_cycles,
    choose_periods,
    list_candidates,
)
from sktime_lsgt._choices.seasons.profiles import align, choose_profiles
from sktime_lsgt._choices.values.closures import find_closures
from sktime_lsgt._choices.values.left_out import find_launch
from sktime_lsgt._choices.values.likelihood import choose_likelihood
from sktime_lsgt._choices.values.oddities import explains_negatives, find_outages
from sktime_lsgt._choices.values.scaling import rough_scaling
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Closures, is_closed
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._inputs.settings import Patterns, Settings
from sktime_lsgt._learning.quantities import Kind, LearntPriors, Quantity, dilute_priors
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._prefit.decomposition import Decomposition, decompose


class Facts(NamedTuple):
    """The steps that tell of the series, and what is known of them."""

    steps: Ints  # Those with a value, less closures, outages, zeros before a launch, and returns.
    outages: Ints
    closures: Closures
    counts: bool
    candidates: list[Candidate]
    holidays: Holidays | None
    learnt: LearntPriors
    rough: Scaling
    patterns: Patterns = Patterns()


def read_facts(history: History, settings: Settings) -> Facts:
    """Read the facts. The paper's model knows no closures, outages, launches or returns."""
    timeline, steps, y = history.timeline, history.observed_steps(), history.y
    closures = () if settings.paper else find_closures(history, steps)
    outages = find_outages(history, closures, settings)
    steps = np.setdiff1d(steps[~is_closed(closures, history.x[steps])], outages, assume_unique=True)
    has_negatives = explains_negatives(history, steps, settings)
    likelihood = choose_likelihood(history, steps, settings, has_negatives)
    learnt = LearntPriors()
    if settings.population:
        learnt = settings.population.priors_for(likelihood, name_frequency(timeline.freq))
    learnt, holidays = not_overruled(learnt, settings.priors), None
    if settings.holidays:
        years = list_years(timeline, steps[-1])
        holidays = list_holidays(settings.holidays.listing(years), timeline)
        learnt = name_holidays(learnt, settings.holidays, years)
    if assumed := settings.assumed:
        check_names(assumed, Kind.HOLIDAY, list_holiday_effects(holidays))
    if assumed and holidays:
        own = (Quantity(Kind.HOLIDAY, DAYS[0], name) for name in holidays.names)
        holidays = holidays._replace(alone=tuple(k for k, x in enumerate(own) if x in assumed))
    periods = choose_periods(history, steps, settings, learnt)

    steps = steps[y[steps] >= 0] if likelihood == "counts" else steps
    steps = steps if settings.paper else steps[find_launch(y[steps]) :]
    may_stray = not (settings.paper or has_negatives or -np.inf < settings.domain.bounds[0] < 0)
    rough = rough_scaling(y[steps], may_stray)
    steps = steps[rough.sees(y[steps])]
    candidates = list_candidates(history, steps, settings, periods)
    counts = likelihood == "counts"
    facts = Facts(steps, outages, closures, counts, candidates, holidays, learnt, rough)
    is_told = settings.paper or settings.periods is not None
    return facts if is_told else _search(history, facts, settings)


def _search(history: History, facts: Facts, settings: Settings) -> Facts:
    """Add the cycles and the trading days that the values show."""
    timeline, steps, candidates = history.timeline, facts.steps, facts.candidates
    if (patterns := settings.patterns) is None:
        x = plain_columns(history.with_delayed(()), steps, facts.holidays, Shapes())[0]
        logs = np.log(facts.rough.to_working(history.y[steps]))
        patterns = find_patterns(timeline, steps, logs, x, candidates)
    if patterns.periods:
        candidates = add_cycles(candidates, patterns.periods, timeline, steps[-1] - steps[0] + 1)
    return facts._replace(candidates=candidates, patterns=patterns)


def decompose_facts(history: History, facts: Facts, x: Floats) -> Decomposition:
    """Decompose on the short periods, beyond any learnt seasons. The result has the units of y."""
    timeline, steps, rough = history.timeline, facts.steps, facts.rough
    learnt, y = dilute_priors(facts.learnt, rough.dilution), history.y[steps]
    usual = tuple(align(each.layouts[0], timeline, learnt) for each in facts.candidates)
    cycles = [*usual, *(cycle for each in facts.candidates for cycle in each.layouts[1:])]
    slots = [(each.positions(timeline, steps), each.n_slots) for each in cycles]
    positions = np.array([each for each, _ in slots], np.int64).reshape(-1, len(steps)).T
    data = Observations(steps, positions[:, : len(usual)], rough.to_working(y), x)
    own = data.without(choose_profiles(usual, timeline, data, learnt, facts.counts))
    short = [Season(x.n_slots, x.length, False) for x in usual if x.n_slots <= LONGEST_SHORT_PERIOD]
    bases = choose_bases(own, short, smooth=False)
    parts = decompose(own._replace(positions=positions[:, list(bases)]), (*bases.values(),), slots)
    values = rough.to_user(parts.cleaned.values * data.values / own.values)
    cleaned = parts.cleaned._replace(values=np.where(parts.weights < 1, values, y))
    return parts._replace(cleaned=cleaned, trend=rough.to_user(parts.trend))
