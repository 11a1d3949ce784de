"""Chooses a series' regressors, holidays and seasons, from its own data and its population's."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sktime_lsgt._inputs.cycles import Cycle, choose_cycle, list_positions
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.holidays import Holidays, choose_holidays
from sktime_lsgt._inputs.periods import likely_year
from sktime_lsgt._inputs.regressors import Standardiser, choose_standardiser
from sktime_lsgt._inputs.timeline import Timeline
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.decomposition import Observations
from sktime_lsgt._model.selection import Season, choose_bases
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series import learnt
from sktime_lsgt._series.population import Lessons
from sktime_lsgt._series.profiles import align, choose_profiles
from sktime_lsgt._series.settings import Settings


class Regression(NamedTuple):
    """The columns of X and then of the holidays, with the centres of their priors."""

    standardiser: Standardiser
    holidays: Holidays | None
    x: Floats  # At the observed steps.
    names: list[str]
    centres: Floats

    @property
    def n_holidays(self) -> int:
        """Count the holidays' columns."""
        return 0 if self.holidays is None else len(self.holidays.columns)


def choose_regression(
    history: History, data: Observations, settings: Settings, lessons: Lessons
) -> Regression:
    """Lay out the regressors. One with a lesson has an effect even if the series never shows it."""
    steps, standardiser = data.steps, choose_standardiser(data.x, history.categories)
    names = standardiser.effect_names(history.columns, history.categories)
    lessons = learnt.in_scale(standardiser, names, lessons, float(data.log_values.std()))
    standardiser = learnt.reweigh(standardiser, names, lessons)
    x, holidays = standardiser.apply(data.x), None
    if settings.calendar is not None:
        holidays = choose_holidays(settings.calendar, history.timeline, steps, lessons.keys())
        x = np.hstack([x, holidays.design(history.timeline, steps[-1] + 1)[steps]])
        names += holidays.effect_names()
    centres, weight = learnt.centres(names, lessons), standardiser.weight
    centres[: len(weight)] /= np.where(weight, weight, 1)
    return Regression(standardiser, holidays, x, names, centres)


def choose_seasons(
    periods: tuple[float, ...],
    timeline: Timeline,
    data: Observations,
    n_holidays: int,
    counts: bool,
    settings: Settings,
    lessons: Lessons,
) -> tuple[tuple[float, ...], dict[Cycle, SeasonalBasis]]:
    """Give the periods to report, which may gain a year, and the seasons that the data can show."""
    steps, by_date, unasked = data.steps, not settings.paper, settings.periods is None
    year: tuple[int, ...] = ()
    if unasked and by_date and timeline.has_dates:
        year = likely_year(timeline.freq, steps[-1] - steps[0] + 1)
    candidates, log_values = sorted({*periods, *year}), data.log_values
    cycles = [choose_cycle(each, timeline, steps, log_values, by_date) for each in candidates]
    cycles = [align(each, lessons) for each in cycles]
    data = data._replace(positions=list_positions(cycles, timeline, steps))
    profiles = choose_profiles(cycles, timeline, data, lessons, counts)
    # A year that the user has not asked for must earn its place: the data has but few of them.
    seasons = [
        Season(each.n_slots, each.length, unasked and each.kind == "year", bool(profile))
        for each, profile in zip(cycles, profiles, strict=True)
    ]
    bases = choose_bases(data.without(profiles), seasons, n_holidays, smooth=not settings.paper)
    kept = tuple(each for j, each in enumerate(candidates) if each in periods or j in bases)
    return kept, {cycles[j]: replace(bases[j], profile=profiles[j]) for j in bases}
