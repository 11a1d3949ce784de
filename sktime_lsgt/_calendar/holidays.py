"""Holidays and events, as columns that need no X.

Each kind of day has a column that all holidays share, and each name one of its own. The own columns
are shrunk towards zero, so a name that the data has barely shown gets the common effect.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.events import Listing
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._limits import MAX_CELLS, MAX_REGRESSORS, check_limit
from sktime_lsgt._numerics.records import Floats, Ints

DAYS = ("day", "before", "after")
_WEEKEND, _OBSERVED, _N_COMMON = 3, 4, 5
# A fit keeps the dates this far ahead, so its forecasts need neither the package nor its version.
_YEARS_AHEAD = 50


class Holidays(NamedTuple):
    """The events of one series, and which of their columns its model has."""

    days: Ints  # Since 1970.
    name: Ints  # Each day's place in `names`.
    observed: Ints  # One for a day that stands in for a holiday on a weekend.
    names: list[str]
    columns: Ints  # Among the common ones, and then every name's for each of `DAYS`.
    years: list[int] | None = None  # Those that the calendar lists in full, if it can tell.

    def count_days(self, timeline: Timeline, n_steps: int) -> np.ndarray:
        """Count the days of each column's kind in each of the first steps."""
        cells = n_steps * len(self.columns)
        check_limit("Steps × 3 × names of holidays", cells, MAX_CELLS, "Give alike ones one name.")
        first, last = timeline.day_spans(n_steps)
        span = int((last - first).max()) + 1
        # A last column takes the marks of those that the model does not have.
        x = np.zeros((n_steps + 1, len(self.columns) + 1), np.int16)
        place = np.full(_N_COMMON + len(DAYS) * len(self.names), -1)
        place[self.columns] = np.arange(len(self.columns))

        def mark(days: Ints, columns: Any) -> None:
            # The steps that hold a day are a run, so mark its ends and sum up afterwards.
            np.add.at(x, (np.searchsorted(last, days), place[columns]), 1)
            np.add.at(x, (np.searchsorted(first, days, side="right"), place[columns]), -1)

        nearby = [self.days]
        if span <= 7:
            nearby += [timeline.neighbour_days(self.days, side * span) for side in (-1, 1)]
        for k, days in enumerate(nearby):
            kept = ~np.isin(days, self.days) | (k == 0) | (span > 1)
            mark(np.unique(days[kept]), k)
            mark(days[kept], _N_COMMON + k * len(self.names) + self.name[kept])
        if span == 1:
            mark(np.unique(self.days[(self.days + 3) % 7 >= 5]), _WEEKEND)
        mark(np.unique(self.days[self.observed > 0]), _OBSERVED)
        return x[:-1, :-1].cumsum(axis=0, dtype=np.int16)

    def meanings(self) -> list[tuple[str, str | None]]:
        """Give each column's kind of day, and its holiday's name unless all share it."""
        common = [(day, None) for day in (*DAYS, "weekend", "observed")]
        every = [*common, *((day, name) for day in DAYS for name in self.names)]
        return [every[k] for k in self.columns]

    def effects(self, coefficients: Floats) -> Floats:
        """Turn coefficients, on the last axis, into log factors by `DAYS` and name."""
        every = np.zeros((*coefficients.shape[:-1], _N_COMMON + len(DAYS) * len(self.names)))
        every[..., self.columns] = coefficients
        own = every[..., _N_COMMON:].reshape(*every.shape[:-1], len(DAYS), len(self.names))
        return own + every[..., : len(DAYS), None]


def list_years(timeline: Timeline, last_step: int) -> range:
    """Give the years whose events a series keeps."""
    if not timeline.has_dates:
        raise ValueError("holidays needs dates, but y is indexed by integers or durations.")
    years = timeline.wall_times(np.union1d(0, last_step)).year
    return range(years[0] - 1, years[-1] + _YEARS_AHEAD + 1)


def list_holidays(listing: Listing) -> Holidays:
    """Give a series every column of some events."""
    events = listing.events
    name, names = pd.factorize(np.array([each.name for each in events], dtype=object))
    check_limit(
        "The number of holidays' names", len(names), MAX_REGRESSORS, "Give alike ones one name."
    )
    return Holidays(
        days=np.array([each.day for each in events], dtype="datetime64[D]").astype(np.int64),
        name=name,
        observed=np.array([each.observed for each in events], np.int64),
        names=names.tolist(),
        columns=np.arange(_N_COMMON + len(DAYS) * len(names)),
        years=listing.years,
    )
