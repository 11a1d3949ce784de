"""Holidays and events, as columns that need no X.

Each kind of day has a column that all holidays share, and each name one of its own. The own columns
are shrunk towards zero, so a name that the data has barely shown gets the common effect. A long
holiday adds a window: a line through knots three days apart, counted from its first day.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.events import Listing
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.units import DAYS_PER_WEEK, FRIDAY, MONDAY, WEEKEND, weekday
from sktime_lsgt._limits import MAX_NUMBERS, MAX_REGRESSORS, check_limit
from sktime_lsgt._numerics.records import Floats, Ints

DAYS = ("day", "before", "after")
_COMMON = (*DAYS, "weekend", "observed")
_N_COMMON = len(_COMMON)
# A fit keeps the dates this far ahead, so its forecasts need neither the package nor its version.
_YEARS_AHEAD = 50
_SPACING = 3
LAGS = np.arange(-30, 31, _SPACING)


class Holidays(NamedTuple):
    """The events of one series, and which of their columns its model has."""

    days: Ints  # Since 1970.
    name: Ints  # Each day's place in `names`.
    observed: Ints  # One for a day that stands in for a holiday on a weekend.
    names: list[str]
    # Among the common ones, every name's for each of `DAYS`, the bridge, and each name's `LAGS`.
    columns: Ints
    years: list[int] | None = None  # Those that the calendar lists in full, if it can tell.
    weekend: tuple[int, ...] = WEEKEND
    swapped: Ints = np.empty(0, np.int64)  # The days that an earlier weekend treated otherwise.
    alone: tuple[int, ...] = ()  # The names whose effect the user gave. They share in no other.

    @property
    def _bridge(self) -> int:
        return _N_COMMON + len(DAYS) * len(self.names)

    @property
    def n_columns(self) -> int:
        """Count all the columns that a model could have."""
        return self.first_lag(len(self.names))

    def first_lag(self, name: int) -> int:
        """Give the first column of a name's shape."""
        return self._bridge + 1 + name * len(LAGS)

    def count_days(self, timeline: Timeline, n_steps: int) -> np.ndarray:
        """Count the days of each column's kind in each of the first steps."""
        size = n_steps * len(self.columns)
        check_limit("Steps × 3 × names of holidays", size, MAX_NUMBERS, "Give alike ones one name.")
        first, last = timeline.day_spans(n_steps)
        span = int((last - first).max()) + 1
        # A last column takes the marks of those that the model does not have.
        x = np.zeros((n_steps + 1, len(self.columns) + 1), np.float32)
        place = np.full(self.n_columns, -1)
        place[self.columns] = np.arange(len(self.columns))

        def mark(days: Ints, columns: Any) -> None:
            # The steps that hold a day are a run, so mark its ends and sum up afterwards.
            np.add.at(x, (np.searchsorted(last, days), place[columns]), 1)
            np.add.at(x, (np.searchsorted(first, days, side="right"), place[columns]), -1)

        nearby, shares = [self.days], ~np.isin(self.name, self.alone)
        if span <= DAYS_PER_WEEK:
            nearby += [timeline.neighbour_days(self.days, side * span) for side in (-1, 1)]
        for k, days in enumerate(nearby):
            kept = ~np.isin(days, self.days) | (k == 0) | (span > 1)
            mark(np.unique(days[kept & shares]), k)
            mark(days[kept], _N_COMMON + k * len(self.names) + self.name[kept])
        if span == 1:
            on_weekend = self._is_weekend(self.days)
            mark(np.unique(self.days[on_weekend & shares]), _COMMON.index("weekend"))
            beside = np.union1d(self.days[shares] - 1, self.days[shares] + 1)
            is_between = self._is_off(beside - 1) & self._is_off(beside + 1)
            mark(beside[is_between & ~self._is_off(beside)], self._bridge)
        mark(np.unique(self.days[self.observed > 0]), _COMMON.index("observed"))
        x = x[:-1].cumsum(axis=0)
        for name in np.unique(self._lags()[1]).tolist():
            x[:, place[self.first_lag(name) :][: len(LAGS)]] = self.weigh_lags(name, first)
        return x[:, :-1]

    def weigh_lags(self, name: int, days: Ints) -> Floats:
        """Give the weight of each of a name's knots on some rising days, as days × knots."""
        margin = LAGS[-1] + _SPACING
        origin, starts = days[0] - margin, self.runs(name)[0]
        marks = np.isin(np.arange(origin, days[-1] + margin + 1), starts)
        tents = np.convolve(marks, _tent(np.arange(-_SPACING, _SPACING + 1)), "same")
        return tents[days[:, None] - origin - LAGS]

    def runs(self, name: int) -> tuple[Ints, Ints]:
        """Give the first day and the length of each run of a name's days."""
        days = np.unique(self.days[(self.name == name) & (self.observed == 0)])
        firsts = np.flatnonzero(np.diff(days, prepend=days[:1] - 2) > 1)
        return days[firsts], np.diff(firsts, append=len(days))

    def _is_off(self, days: Ints) -> np.ndarray:
        return np.isin(days, self.days) | self._is_weekend(days)

    def _is_weekend(self, days: Ints) -> np.ndarray:
        return np.isin(weekday(days), self.weekend) ^ np.isin(days, self.swapped)

    def _lags(self) -> tuple[Ints, Ints, Ints]:
        """Give the place among `columns`, the name and the day of each knot that the model has."""
        places = np.flatnonzero(self.columns > self._bridge)
        names, lags = np.divmod(self.columns[places] - self.first_lag(0), len(LAGS))
        return places, names, LAGS[lags]

    def lengths(self) -> Ints:
        """Give each name's usual number of days in a row."""
        lengths = (self.runs(k)[1] for k in range(len(self.names)))
        return 1 + np.array([np.bincount(each - 1, minlength=1).argmax() for each in lengths])

    def meanings(self) -> list[tuple[str, str | None]]:
        """Give each column's kind of day, and its holiday's name unless all share it."""
        common = [(day, None) for day in _COMMON]
        every = [*common, *((day, name) for day in DAYS for name in self.names)]
        every.append(("bridge", None))
        if self.columns.max(initial=0) > self._bridge:
            every += [(f"{day:+} days", name) for name in self.names for day in LAGS.tolist()]
        return [every[k] for k in self.columns]

    def reach(self) -> Ints:
        """List the days, from a holiday's first, on which any has an effect."""
        ends = np.add.outer(self._lags()[2], [1 - _SPACING, _SPACING - 1])
        return np.arange(ends.min(initial=-1), ends.max(initial=self.lengths().max()) + 1)

    def on_first_day(self, draws: Floats) -> Floats:
        """Turn chains × draws of coefficients into each name's log factor on its first day.

        A name that the data never saw may differ from the common effect as the others do.
        """
        logs, own = self.shape(draws, 0), _N_COMMON + np.arange(len(self.names))
        if (is_seen := np.isin(own, self.columns)).any():
            theirs, turn = draws[..., np.isin(self.columns, own)], np.arange(draws.shape[1])
            borrowed = theirs[:, turn, turn // 2 % theirs.shape[-1]] * (-1) ** turn
            logs += borrowed[..., None] * ~is_seen
        return logs

    def shape(self, coefficients: Floats, days: Any) -> Floats:
        """Turn coefficients, on the last axis, into each name's log factor days from its first."""
        n, lengths = len(self.names), self.lengths()
        every = np.zeros((*coefficients.shape[:-1], self._bridge))
        is_plain = self.columns < self._bridge
        every[..., self.columns[is_plain]] = coefficients[..., is_plain]
        own = every[..., _N_COMMON:].reshape(*every.shape[:-1], len(DAYS), n)
        days = np.broadcast_to(days, n)
        is_kind = [(days >= 0) & (days < lengths), days == -1, days == lengths]
        common = every[..., : len(DAYS), None] * ~np.isin(np.arange(n), self.alone)
        shape = ((own + common) * is_kind).sum(axis=-2)
        for place, name, lag in zip(*self._lags(), strict=True):
            shape[..., name] += _tent(days[name] - lag) * coefficients[..., place]
        return shape


def _tent(distance: Any) -> Floats:
    return np.maximum(1 - np.abs(distance) / _SPACING, 0.0)


def list_years(timeline: Timeline, last_step: int) -> range:
    """Give the years whose events a series keeps."""
    if not timeline.has_dates:
        raise ValueError("holidays needs dates, but y is indexed by integers or durations.")
    years = timeline.wall_times(np.union1d(0, last_step)).year
    return range(years[0] - 1, years[-1] + _YEARS_AHEAD + 1)


def list_holidays(listing: Listing, timeline: Timeline) -> Holidays:
    """Give a series every column of some events but their knots."""
    events = listing.events
    name, names = pd.factorize(np.array([each.name for each in events], dtype=object))
    check_limit(
        "The number of holidays' names", len(names), MAX_REGRESSORS, "Give alike ones one name."
    )
    days = np.array([each.day for each in events], dtype="datetime64[D]").astype(np.int64)
    if np.ptp(timeline.day_spans(2), axis=0).min() >= DAYS_PER_WEEK:
        # A month has all of a feast such as Easter or none of it, so its Sunday decides.
        fridays, mondays = days[weekday(days) == FRIDAY], days[weekday(days) == MONDAY]
        sundays = np.intersect1d(fridays + 2, mondays - 1)
        days = days + 2 * np.isin(days + 2, sundays) - np.isin(days - 1, sundays)
    return Holidays(
        days=days,
        name=name,
        observed=np.array([each.observed for each in events], np.int64),
        names=names.tolist(),
        columns=np.arange(_N_COMMON + len(DAYS) * len(names) + 1),
        years=listing.years,
        weekend=listing.weekend or WEEKEND,
        swapped=np.array(listing.swapped, "datetime64[D]").astype(np.int64),
    )
