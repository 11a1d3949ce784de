"""Finds where a forecast rests on nothing that the fit has seen."""

from collections.abc import Iterator

import numpy as np

from sktime_lsgt._inputs.values import some
from sktime_lsgt._numerics.records import Ints
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.forecast import Forecast


def cautions(forecast: Forecast) -> Iterator[str]:
    """Word a warning for each such place."""
    fitted, steps = forecast.fitted, forecast.steps
    history, standardiser = fitted.history, fitted.standardiser
    if (standardiser.code >= 0).any():
        for k in np.unique(standardiser.source[standardiser.unseen(forecast.x[steps]).any(axis=0)]):
            yield (
                f"X's column {history.columns[k]!r} has a category that the fit did not see. "
                "It has no effect."
            )
    if unlisted := _unlisted_years(fitted, steps):
        yield (
            f"holidays does not list all the holidays of {some(unlisted)}, which the data or the "
            "forecast reaches. Those that it lacks count as ordinary days."
        )
    if len(unseen := _in_unseen_slots(fitted, steps[steps > history.cutoff])):
        yield (
            "y has no value at the same point of its season as "
            f"{history.timeline.labels(unseen)[0]}, so the forecast for such times is a guess."
        )


def _unlisted_years(fitted: FittedSeries, steps: Ints) -> list[int]:
    if fitted.holidays is None or fitted.holidays.years is None:
        return []
    ends = np.union1d(fitted.used_steps()[[0, -1]], steps[-1])
    years = fitted.history.timeline.wall_times(ends).year
    return sorted(set(range(years[0], years[-1] + 1)) - set(fitted.holidays.years))


def _in_unseen_slots(fitted: FittedSeries, ahead: Ints) -> Ints:
    used, unseen = fitted.used_steps(), np.zeros(len(ahead), dtype=bool)
    has_gaps = len(used) <= used[-1] - used[0]
    if not (has_gaps and len(ahead)):
        return ahead[unseen]
    positions = fitted.almanac.positions(ahead[-1] + 1)[np.append(used, ahead)].T
    for cycle, basis, each in zip(fitted.cycles, fitted.structure.seasons, positions, strict=True):
        # The slots of a year or of a fraction are not all meant to be seen: they are smooth.
        if not (cycle.kind == "year" or cycle.length % 1 or basis.profile):
            slots = each % cycle.n_slots
            unseen |= ~np.isin(slots[len(used) :], slots[: len(used)])
    return ahead[unseen]
