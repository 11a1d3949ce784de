"""Words a warning for each place where a forecast rests on nothing that the fit has seen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._choices.regressors.regression import list_quantities
from sktime_lsgt._choices.seasons.patterns import find_patterns
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import is_closed
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._inputs.values import some
from sktime_lsgt._learning.table import write_quantity
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import ROUNDING
from sktime_lsgt._prefit.remainder import FEWEST_REPEATS, Remainder
from sktime_lsgt._series.fitted import FittedSeries

_FAR = 3.0  # In ranges of the data, or in its largest size if that is more.
_CONFLICT = 4.0  # In deviations of the gap between a prior and the data's own estimate.


class Caution(NamedTuple):
    """A few words for a report, and the warning in full."""

    note: str
    message: str


def of_regressors(
    history: History, standardiser: Standardiser, x: Floats, steps: Ints, used: Ints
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
    yield from _of_constants(history, standardiser, x, steps[steps > history.cutoff], used)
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
                "It has no effect, unless you give it a prior.",
            )


def _of_constants(
    history: History, standardiser: Standardiser, x: Floats, steps: Ints, used: Ints
) -> Iterator[Caution]:
    """Warn of columns that never varied in the fit, if they have since or do at some steps."""
    n = len(standardiser.source)
    for j in np.flatnonzero((standardiser.weight[:n] == 0) & (standardiser.code < 0)):
        k = standardiser.source[j]
        own = np.where(is_closed(standardiser.closures, x), np.nan, x[:, k])
        has_moved = ~np.isnan(own) & ~np.isclose(own, standardiser.centre[j], ROUNDING, 0)
        name, prior = history.columns[k], f"coefficient[{history.columns[k]}]"
        if has_moved[used].any():
            yield Caution(
                f"X's column {name!r} has varied since the fit: refit",
                f"X's column {name!r} has varied since the fit, in which it never did, so it still "
                f"has no effect. Update with update_params=True, or give a prior for {prior!r}.",
            )
        elif has_moved[steps].any():
            yield Caution(
                f"X's column {name!r} changes, but never varied: give it a prior",
                f"X's column {name!r} never varied in the fit, so its effect is unknown, and its "
                f"change is ignored. Give it a prior: priors={{{prior!r}: (mean, deviation)}}.",
            )


def of_reach(history: History, medians: Floats) -> Iterator[Caution]:
    """Warn of a forecast that lies far beyond all that the data has shown."""
    y = history.y[history.observed_steps()] / _FAR  # In these units nothing overflows.
    width = max(np.ptp(y), np.abs(y).max())
    beyond = np.maximum(medians / _FAR - y.max(), y.min() - medians / _FAR) / _FAR
    if width and beyond.max() > width:
        yield Caution(
            "the forecast lies far beyond the data: check X, or set bounds",
            f"The forecast reaches {medians[beyond.argmax()]:.4g}, far beyond the data's range of "
            f"{_FAR * y.min():.4g} to {_FAR * y.max():.4g}. Check X, shorten fh, or set bounds.",
        )


def of_conflicts(fitted: FittedSeries) -> Iterator[Caution]:
    """Warn of the user's priors that the data's own estimates lie far from."""
    structure, steps = fitted.structure, fitted.used_steps()
    if not structure.assumed or len(steps) < 2 * FEWEST_REPEATS + structure.n_regressors:
        return
    history, n = fitted.history, steps[-1] + 1
    values = fitted.scaling.to_working(history.y[steps])
    data = Observations(
        steps, fitted.calendar.positions(n)[steps], values, fitted.design(history.x[:n])[steps]
    )
    logs = data.log_values - data.x @ np.array(structure.centres or [0.0] * data.x.shape[1])
    x = np.hstack([data.x, *map(SeasonalBasis.design, structure.seasons, data.positions.T)])
    quantities = list_quantities(history, fitted.standardiser, fitted.holidays)
    for k, deviation in structure.assumed.items():
        others = Remainder(steps, logs, 0 * steps, np.delete(x, k, 1), x[:, [k]])
        errors, column = others.clean(np.column_stack([logs, x[:, k]])).T
        if others.spare > 1 and column @ column > ROUNDING * (x[:, k] @ x[:, k]) > 0:
            gap = column @ errors / (column @ column)
            variance = np.sum((errors - gap * column) ** 2) / (others.spare - 1) / (column @ column)
            if gap**2 > _CONFLICT**2 * (variance + deviation**2):
                name, side = write_quantity(quantities[k]), "above" if gap > 0 else "below"
                yield Caution(
                    f"the data is far from the prior of {name}",
                    f"The data is far from the prior of {name!r}: on its own it puts that effect "
                    f"well {side} it. Check the prior's sign and units, or widen it.",
                )


def of_fit(fitted: FittedSeries, history: History, lacks_sp: bool) -> Iterator[Caution]:
    """Warn of what a fit could not use."""
    yield from of_unknown_columns(history)
    yield from of_conflicts(fitted)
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
