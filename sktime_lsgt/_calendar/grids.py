"""Reads stamps that each belong to their own point of a regular grid as that grid."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.units import DAY, HOUR, MINUTE, MONTHS_PER_YEAR, SECOND, WEEK, YEAR
from sktime_lsgt._numerics.records import Floats

# Stamps pass for a regular index with dropped rows if this share of them are one step apart.
MIN_ADJACENT_SHARE = 0.3
# Stamps that could lie so near their points by chance must be this many, with hardly a gap.
_BY_CHANCE, _FEWEST_LOOSE, _LOOSE_ADJACENT_SHARE = 0.01, 8, 0.9
_UNITS = DAY, HOUR, 5 * MINUTE, MINUTE, 10 * SECOND, SECOND
_MONTH, _MONTHS, _NEAR = YEAR / MONTHS_PER_YEAR, (1, 2, 3, 4, 6, 12), 0.2
Grid = tuple[Timeline, float]  # With the share of a step over which the stamps scatter.


def find_grid(index: pd.Index) -> Timeline | None:
    """Take the first grid that suits, unless the stamps lie far closer to a later one."""
    gaps = pd.Series(index[1:] - index[:-1])
    usual, best, least = gaps[gaps <= 1.5 * gaps.median()].mean(), None, np.inf
    for timeline, scatter in _list_grids(index, usual):
        if 2 * scatter < least:
            steps, on_grid = timeline.match(index, "y")
            is_tight = scatter < 0.5 and scatter ** (len(index) - 2) < _BY_CHANCE
            needed = MIN_ADJACENT_SHARE if is_tight else _LOOSE_ADJACENT_SHARE
            is_regular = on_grid.all() and not steps[0] and np.mean(np.diff(steps) == 1) >= needed
            if is_regular and (is_tight or len(index) >= _FEWEST_LOOSE):
                best, least = timeline, scatter
    return best


def _list_grids(index: pd.Index, usual: pd.Timedelta) -> Iterator[Grid]:
    """Yield the grids whose step is about the usual gap: the calendar's, and then round ones."""
    rounded = dict.fromkeys(round(usual / unit) * unit for unit in _UNITS)
    steps = [each for each in rounded if abs(each / usual - 1) < _NEAR]
    if isinstance(index, pd.DatetimeIndex):
        for n in (each for each in _MONTHS if abs(each * _MONTH / usual - 1) < _NEAR):
            yield from _by_months(index, n)
        for step in (each for each in steps if not each % DAY):
            yield from _by_days(index, step)
    for step in steps:
        turns, scatter = _find_centre(np.asarray((index - index[0]) / step))
        centre = index[:1] + turns * step
        wall = centre.tz_localize(None) if isinstance(centre, pd.DatetimeIndex) else centre
        move = _round(wall[0], step, scatter) - wall[0]
        origin = (centre + move).as_unit(index.unit)
        yield Timeline(origin, as_offset(step), lead=step / 2 + move), scatter


def _by_days(index: pd.DatetimeIndex, step: pd.Timedelta) -> Iterator[Grid]:
    wall = index.tz_localize(None)
    turns, scatter = _find_centre(np.asarray((wall - wall[0]) / step))
    label = _round(centre := wall[0] + turns * step, step, scatter)
    weeks, rest = divmod(step, WEEK)
    kinds = [offsets.Day(step // DAY) if rest else offsets.Week(weeks, weekday=label.day_of_week)]
    if step == DAY and offsets.BDay().is_on_offset(label) and (np.diff(wall) > 2 * DAY).any():
        kinds.insert(0, offsets.BusinessDay())
    for freq in kinds:
        yield _on_wall(index, label, freq, step / 2 + (label - centre)), scatter


def _by_months(index: pd.DatetimeIndex, n: int) -> Iterator[Grid]:
    """Label stamps near the end of a month by that end, and others by the first of their month."""
    wall = index.tz_localize(None)
    days = (wall - wall.normalize()) / DAY + wall.day - 1
    months = MONTHS_PER_YEAR * wall.year + wall.month + days / wall.days_in_month
    turns, scatter = _find_centre(np.asarray(months - months[0]) / n)
    if scatter > 0.5:  # On any day of the calendar's own month or quarter.
        first = pd.Timestamp(wall[0].year, (wall[0].month - 1) // n * n + 1, 1)
        yield _on_wall(index, first, offsets.MonthBegin(n), 0 * DAY), scatter
    centre = wall[0] + turns * n * _MONTH
    is_late = centre.day > 0.75 * centre.days_in_month
    label = centre.normalize().replace(day=centre.days_in_month if is_late else 1)
    freq = offsets.MonthEnd(n) if is_late else offsets.MonthBegin(n)
    yield _on_wall(index, label, freq, max(n * _MONTH / 2 + (label - centre), 0 * DAY)), scatter


def _find_centre(places: Floats) -> tuple[float, float]:
    """Give the middle and the length of the shortest arc that holds some places' fractions."""
    fractions = np.sort(places % 1)
    gaps = np.diff(fractions, append=fractions[0] + 1)
    return (fractions[gaps.argmax()] + gaps.max() / 2) % 1 - 0.5, 1 - gaps.max()


def _round(centre: Any, step: pd.Timedelta, scatter: float) -> Any:
    """Give the roundest time that lies among the stamps, or just beside them."""
    reach = min(max(scatter * step, MINUTE), step / 4)
    times = (centre.round(unit) for unit in (min(step, DAY), *_UNITS) if unit <= step)
    return next((each for each in times if abs(each - centre) <= reach), centre)


def _on_wall(index: pd.DatetimeIndex, label: Any, freq: Any, lead: pd.Timedelta) -> Timeline:
    origin = pd.DatetimeIndex([label], name=index.name).as_unit(index.unit)
    return Timeline(Timeline(index[:1], freq).localise(origin), freq, lead=lead)


def as_offset(step: pd.Timedelta) -> Any:
    """Count in hours, since pandas would turn a whole number of days into calendar days."""
    hours, rest = divmod(step, HOUR)
    return pd.tseries.frequencies.to_offset(step) if rest else offsets.Hour(hours)
