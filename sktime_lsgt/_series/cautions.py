"""Words a warning for each place where a forecast rests on nothing that the fit has seen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._choices.seasons.patterns import find_patterns
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._inputs.values import some
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._series.fitted import FittedSeries


class Caution(NamedTuple):
    """A few words for a report, and the warning in full."""

    note: str
    message: str


def of_regressors(
    history: History, standardiser: Standardiser, x: Floats, steps: Ints
) -> Iterator[Caution]:
    """Warn of the columns of x that are unknown, or hold a number or a category never seen."""
    if not history.columns:
        return
    scores, sources = standardiser.scores(x), standardiser.source[standardiser.owners]
    is_unknown = np.isnan(scores[steps[steps > history.cutoff]]).sum(axis=0) > 0
    is_unknown[len(standardiser.source) :] &= not history.delayed  # The user cannot give those.
    if is_unknown.any():
        columns = [history.columns[k] for k in np.unique(sources[: len(is_unknown)][is_unknown])]
        yield Caution(
            "X is unknown ahead",
            f"X's columns {some(columns)} are unknown at steps that the forecast depends on. The "
            "intervals allow for what they have done in the past.",
        )
    overshoot, x = standardiser.overshoot(np.nan_to_num(scores[steps])), x[steps]
    for k in standardiser.source[
        (np.abs(overshoot[:, : len(standardiser.source)]) > 1).any(axis=0)
    ]:
        yield Caution(
            "X beyond its range",
            f"X's column {history.columns[k]!r} has a value far outside the range that the fit "
            "saw. Its effect levels off there, and the forecast is a guess.",
        )
    if (standardiser.code >= 0).any():
        for k in np.unique(standardiser.source[standardiser.unseen(x).any(axis=0)]):
            yield Caution(
                "a new category in X",
                f"X's column {history.columns[k]!r} has a category that the fit did not see. "
                "It has no effect.",
            )


def of_fit(fitted: FittedSeries, history: History, lacks_sp: bool) -> Iterator[Caution]:
    """Warn of what a fit could not use."""
    yield from of_unknown_columns(history)
    if lacks_sp:
        yield from of_season(fitted)


def of_unknown_columns(history: History) -> Iterator[Caution]:
    """Warn of columns whose few known values never vary, as when NaN was meant as zero."""
    if not history.columns:
        return
    x = history.x[history.observed_steps()]
    is_idle = np.isnan(x).any(axis=0) & ~(np.fmax.reduce(x) > np.fmin.reduce(x))
    if is_idle.any():
        yield Caution(
            "a column of X is only NaN or constant",
            f"X's columns {some([history.columns[k] for k in np.flatnonzero(is_idle)])} have NaN, "
            "which means unknown, and never vary where they are known. So they have no effect. If "
            "NaN stands for none, fill it in.",
        )


def of_season(fitted: FittedSeries) -> Iterator[Caution]:
    """Warn of a plain season that the paper's model lacks, since no dates imply it."""
    if not (fitted.periods or fitted.history.timeline.has_dates):
        steps = fitted.used_steps()
        values, no_x = fitted.history.y[steps], np.empty((len(steps), 0))
        values = values / (np.abs(values).max() or 1.0)
        for period in find_patterns(fitted.history.timeline, steps, values, no_x, []).periods[:1]:
            yield Caution(
                "a season that sp lacks",
                f"y repeats every {period} steps, but its index has no dates, so the model has no "
                f"season. Pass sp={period}, or sp=1 to do without one.",
            )


def of_years(fitted: FittedSeries, timeline: Timeline, last: Ints) -> Iterator[Caution]:
    """Warn of the years, up to a timeline's last step, that the calendar does not list in full."""
    if fitted.holidays is None or fitted.holidays.years is None:
        return
    seen = fitted.history.timeline.wall_times(np.unique(fitted.used_steps()[[0, -1]])).year
    years = sorted([*seen, *timeline.wall_times(last).year])
    if unlisted := sorted(set(range(years[0], years[-1] + 1)) - set(fitted.holidays.years)):
        yield Caution(
            "holidays lacks a year",
            f"holidays does not list all the holidays of {some(unlisted)}, which the data or the "
            "forecast reaches. Those that it lacks count as ordinary days.",
        )


def of_guesses(history: History, steps: Ints) -> Iterator[Caution]:
    """Warn of steps whose point of the season has had no value."""
    if len(steps):
        yield Caution(
            "a point of the season never seen",
            "y has no value at the same point of its season as "
            f"{history.timeline.labels(steps)[0]}, so the forecast for such times is a guess.",
        )


def in_unseen_slots(fitted: FittedSeries, ahead: Ints) -> Ints:
    """List the steps ahead whose slots have had no value."""
    used, unseen = fitted.used_steps(), np.zeros(len(ahead), dtype=bool)
    has_gaps = len(used) <= used[-1] - used[0]
    if not (has_gaps and len(ahead)):
        return ahead[unseen]
    positions = fitted.calendar.positions(ahead[-1] + 1)[np.append(used, ahead)].T
    for cycle, basis, each in zip(fitted.cycles, fitted.structure.seasons, positions, strict=True):
        # The slots of a year or of a fraction are not all meant to be seen: they are smooth.
        if not (cycle.by_date or cycle.length % 1 or basis.profile):
            slots = each % cycle.n_slots
            unseen |= ~np.isin(slots[len(used) :], slots[: len(used)])
    return ahead[unseen]
