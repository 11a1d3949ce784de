"""Holidays and events, as columns that need no X.

Each kind of day has a column that all holidays share, and each name one of its own. The own columns
are shrunk towards zero, so a name that the data has barely shown gets the common effect.
"""

import copy
import datetime
import re
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.timeline import Timeline
from sktime_lsgt._limits import MAX_REGRESSORS, check_limit
from sktime_lsgt._numerics.records import Floats, Ints

DAYS = ("day", "before", "after")
_WEEKEND, _OBSERVED, _N_COMMON = 3, 4, 5
# A fit keeps the dates this far ahead, so its forecasts need neither the package nor its version.
_YEARS_AHEAD = 50
_REMARK = re.compile(r"\s*\([^()]*\)$")  # Such as "(observed)".


class Calendar:
    """The `holidays` setting, as a source of dated names."""

    def __init__(self, given: Any) -> None:
        self._given = given
        if not isinstance(given, str | Mapping | pd.Series):
            raise TypeError(
                "holidays must be None, a country code, a calendar of the holidays package, or a "
                f"mapping from dates to names, not {given!r}."
            )
        self._is_own = not isinstance(given, str) and not hasattr(given, "get_list")
        self._listed: dict[tuple[int, int], list[tuple[datetime.date, str]]] = {}
        events = self._given.items() if self._is_own else ()
        self._events = sorted(_read_event(*each) for each in events)

    def between(self, first_year: int, last_year: int) -> list[tuple[datetime.date, str]]:
        """List the events of some years, in order."""
        if self._is_own:
            return [each for each in self._events if first_year <= each[0].year <= last_year]
        if (first_year, last_year) not in self._listed:  # Once for the series of a panel.
            given = self._given
            calendar = _country(given) if isinstance(given, str) else copy.deepcopy(given)
            for year in range(first_year, last_year + 1):
                calendar.get(datetime.date(year, 1, 1))  # A calendar fills in a year when asked.
            days = sorted(day for day in calendar if first_year <= day.year <= last_year)
            listed = [(day, name) for day in days for name in calendar.get_list(day)]
            self._listed[first_year, last_year] = listed
        return self._listed[first_year, last_year]


def _country(code: str) -> Any:
    try:
        import holidays
    except ImportError as error:
        raise ImportError(
            f"holidays={code!r} needs the package in the 'holidays' extra."
        ) from error
    country, _, region = code.upper().partition("-")
    try:
        return holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError as error:
        raise ValueError(
            f"holidays={code!r} is not a code such as 'US' or 'DE-BY': {error}."
        ) from error


def _read_event(date: Any, name: Any) -> tuple[datetime.date, str]:
    try:
        if isinstance(name, str) and isinstance(date, str | datetime.date | np.datetime64):
            return pd.Timestamp(date).date(), name
    except ValueError:
        pass
    raise ValueError(f"holidays must map dates to names, but it maps {date!r} to {name!r}.")


class Holidays(NamedTuple):
    """The events of one series, and which of their columns its model has."""

    days: Ints  # Since 1970.
    name: Ints  # Each day's place in `names`.
    observed: Ints  # One for a day that stands in for a holiday on a weekend.
    names: list[str]
    columns: Ints  # Among the common ones, and then every name's for each of `DAYS`.

    def design(self, timeline: Timeline, n_steps: int) -> Floats:
        """Count the days of each column's kind in each of the first steps."""
        first, last = timeline.day_spans(n_steps)
        span = int((last - first).max()) + 1
        x = np.zeros((n_steps + 1, _N_COMMON + len(DAYS) * len(self.names)))

        def mark(days: Ints, columns: Any) -> None:
            # The steps that hold a day are a run, so mark its ends and sum up afterwards.
            np.add.at(x, (np.searchsorted(last, days), columns), 1)
            np.add.at(x, (np.searchsorted(first, days, side="right"), columns), -1)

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
        return x[:-1, self.columns].cumsum(axis=0)

    def effect_names(self) -> list[str]:
        """Name each column's effect among learnt priors."""
        every = [
            *DAYS,
            "weekend",
            "observed",
            *(f"{x}: {name}" for x in DAYS for name in self.names),
        ]
        return [f"holiday[{every[k]}]" for k in self.columns]

    def effects(self, coefficients: Floats) -> Floats:
        """Turn coefficients, on the last axis, into log factors by `DAYS` and name."""
        every = np.zeros((*coefficients.shape[:-1], _N_COMMON + len(DAYS) * len(self.names)))
        every[..., self.columns] = coefficients
        own = every[..., _N_COMMON:].reshape(*every.shape[:-1], len(DAYS), len(self.names))
        return own + every[..., : len(DAYS), None]


def choose_holidays(
    calendar: Calendar, timeline: Timeline, steps: Ints, known: Collection[str]
) -> Holidays:
    """List the events of a series, and keep the columns that its steps show or that are known."""
    if not timeline.has_dates:
        raise ValueError("holidays needs dates, but y is indexed by integers or durations.")
    years = timeline.wall_times(np.union1d(0, steps[-1])).year
    events = calendar.between(years[0] - 1, years[-1] + _YEARS_AHEAD)
    days = np.array([day for day, _ in events], dtype="datetime64[D]").astype(np.int64)
    listed = {name for _, name in events}
    bases = [base if (base := _REMARK.sub("", name)) in listed else name for _, name in events]
    name, names = pd.factorize(np.array(bases, dtype=object))
    observed = np.array([base != full for base, (_, full) in zip(bases, events, strict=True)], int)
    every = Holidays(
        days, name, observed, names.tolist(), np.arange(_N_COMMON + len(DAYS) * len(names))
    )
    check_limit(
        "The number of holidays' names", len(names), MAX_REGRESSORS, "Give alike ones one name."
    )
    seen = every.design(timeline, steps[-1] + 1)[steps]
    is_known = np.array([name in known for name in every.effect_names()])
    return every._replace(columns=np.flatnonzero(is_known | (np.ptp(seen, axis=0) > 0)))
