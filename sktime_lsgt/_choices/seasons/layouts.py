"""Chooses how each period lies on the calendar, and which of them the model keeps."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.units import DAYS_PER_WEEK
from sktime_lsgt._choices.regressors.regression import Regression
from sktime_lsgt._choices.seasons.bases import Season, choose_bases
from sktime_lsgt._choices.seasons.periods import ALIGNMENT_ODDS, Candidate
from sktime_lsgt._choices.seasons.profiles import align, choose_profiles
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._learning.quantities import LearntPriors
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._prefit.evidence import evidence_of_fit
from sktime_lsgt._prefit.profiles import slot_means


class Seasons(NamedTuple):
    """The periods to report, and a cycle and a basis for each that is modelled."""

    periods: tuple[float, ...]
    calendar: CalendarDesign
    bases: tuple[SeasonalBasis, ...]


def choose_seasons(
    candidates: list[Candidate],
    data: Observations,
    regression: Regression,
    counts: bool,
    settings: Settings,
    learnt: LearntPriors,
) -> Seasons:
    """Keep the seasons that the cleaned data can show."""
    timeline, data = regression.calendar.timeline, data.without([], regression.centres)
    cycles = tuple(align(_choose_layout(x, timeline, data), timeline, learnt) for x in candidates)
    calendar = regression.calendar.with_cycles(cycles)
    data = data._replace(positions=calendar.positions(data.steps[-1] + 1)[data.steps])
    profiles = choose_profiles(cycles, timeline, data, learnt, counts)
    # A season of the calendar that the user has not asked for must earn its place. A quarter's
    # waves do not count, since a year has them too.
    seasons = [
        Season(each.n_slots, each.length, optional, bool(profile), optional and each.is_quarter)
        for each, profile in zip(cycles, profiles, strict=True)
        for optional in [settings.periods is None and each.by_date]
    ]
    bases = choose_bases(data.without(profiles), seasons, not settings.paper)
    return Seasons(
        periods=tuple(
            sorted(x.length for j, x in enumerate(candidates) if x.is_given or j in bases)
        ),
        calendar=calendar.with_cycles(tuple(cycles[j] for j in bases)),
        bases=tuple(replace(bases[j], profile=profiles[j]) for j in bases),
    )


def _choose_layout(candidate: Candidate, timeline: Timeline, data: Observations) -> Cycle:
    """Keep the usual layout, unless the evidence is for another."""
    layouts, changes = candidate.layouts, np.diff(data.log_values)
    if len(layouts) == 1 or (spare := len(changes) - layouts[0].n_slots) <= 0:
        return layouts[0]
    if layouts[0].kind == "month":  # Business days would mimic the weekdays.
        weekdays = timeline.wall_times(data.steps).dayofweek.to_numpy()[1:]
        changes = changes - slot_means(weekdays, changes, DAYS_PER_WEEK)[weekdays]
    misfits = []
    for each in layouts:
        ends = each.positions(timeline, data.steps)[1:]
        left = changes - slot_means(ends, changes, each.n_slots)[ends % each.n_slots]
        misfits.append(left @ left)
    odds = evidence_of_fit(misfits[0], min(misfits), 0, spare, ALIGNMENT_ODDS)
    return layouts[np.argmin(misfits) if odds > 0 else 0]
