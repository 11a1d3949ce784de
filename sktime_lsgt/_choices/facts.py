"""The facts of a series, before any estimate: closures, likelihood, calendar, launch, returns."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.holidays import Holidays, list_holidays, list_years
from sktime_lsgt._calendar.periods import name_frequency
from sktime_lsgt._choices.priors.learnt import not_overruled
from sktime_lsgt._choices.regressors.regression import name_holidays
from sktime_lsgt._choices.seasons.periods import Candidate, choose_periods, list_candidates
from sktime_lsgt._choices.values.closures import find_closures
from sktime_lsgt._choices.values.left_out import find_launch
from sktime_lsgt._choices.values.likelihood import choose_likelihood
from sktime_lsgt._choices.values.scaling import rough_scaling
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Closures, is_closed
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._learning.quantities import LearntPriors
from sktime_lsgt._numerics.records import Ints


class Facts(NamedTuple):
    """The steps that tell of the series, and what is known of them."""

    steps: Ints  # Those with a value, less closures, zeros before a launch, and returns.
    closures: Closures
    counts: bool
    candidates: list[Candidate]
    holidays: Holidays | None
    learnt: LearntPriors
    rough: Scaling


def read_facts(history: History, settings: Settings) -> Facts:
    """Read the facts. The paper's model knows no closures, launches or returns."""
    timeline, steps, y = history.timeline, history.observed_steps(), history.y
    closures = () if settings.paper else find_closures(history, steps)
    steps = steps[~is_closed(closures, history.x[steps])]
    likelihood, learnt = choose_likelihood(y[steps], settings.likelihood), LearntPriors()
    if settings.population:
        learnt = settings.population.priors_for(likelihood, name_frequency(timeline.freq))
    learnt, holidays = not_overruled(learnt, settings.priors), None
    if settings.holidays:
        years = list_years(timeline, steps[-1])
        holidays = list_holidays(settings.holidays.listing(years), timeline)
        learnt = name_holidays(learnt, settings.holidays, years)
    periods = choose_periods(settings.periods, history, steps, learnt, settings.paper)

    steps = steps[y[steps] >= 0] if likelihood == "counts" else steps
    steps = steps if settings.paper else steps[find_launch(y[steps]) :]
    may_stray = not settings.paper and not -np.inf < settings.domain.bounds[0] < 0
    rough = rough_scaling(y[steps], may_stray)
    steps = steps[rough.sees(y[steps])]
    candidates = list_candidates(periods, timeline, steps[-1] - steps[0] + 1, settings)
    return Facts(steps, closures, likelihood == "counts", candidates, holidays, learnt, rough)
