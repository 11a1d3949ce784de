"""Sums joint paths over periods, and over the series of a panel."""

import re
from collections.abc import Hashable
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._panel.jobs import Runner, sort_out
from sktime_lsgt._panel.keys import Key
from sktime_lsgt._panel.panel import Panel, list_keys
from sktime_lsgt._panel.series import Fitted
from sktime_lsgt._panel.tables import forecast_of
from sktime_lsgt._series.cautions import Caution

_SERIES_AT_ONCE = 32  # Only their sums are kept, so memory follows the result.
_TOTAL = "__total"  # sktime's label for an aggregate.


class Sums(NamedTuple):
    """Rising times, each with its place among the `labels` of the totals."""

    times: pd.Index
    places: Ints
    n_past: int  # The times up to the panel's cutoff, whose values count where they are known.
    labels: pd.Index
    n_paths: int
    panel_seed: int | None

    def answer(self, fitted: Fitted, X: pd.DataFrame | None) -> tuple[Floats, list[Caution]]:
        """Give a series' totals × paths, and any cautions. Before its first value it adds none."""
        history, totals = fitted.history, np.zeros((len(self.labels), self.n_paths))
        steps = history.timeline.locate(self.times, "fh")
        values = np.where(steps < history.observed_steps()[0], 0.0, np.nan)
        is_past = (
            np.isnan(values) & (steps < len(history.y)) & (np.arange(len(steps)) < self.n_past)
        )
        values[is_past] = history.y[steps[is_past]]
        totals += np.bincount(self.places, np.nan_to_num(values))[:, None]
        if not (is_open := np.isnan(values)).any():
            return totals, []
        forecast = forecast_of(fitted, steps[is_open], X, self.n_paths, self.panel_seed)
        places, firsts = np.unique(self.places[is_open], return_index=True)
        totals[places] += np.add.reduceat(forecast.paths(), firsts)
        return totals, list(forecast.cautions())


def plan_sums(panel: Panel, horizon: pd.Index, is_relative: bool, freq: Any, n_paths: int) -> Sums:
    """List the times to add up. A relative horizon counts from the panel's latest cutoff."""
    first = min((x.history for x in panel.series.values()), key=lambda x: x.timeline.origin[0])
    timeline = first.timeline
    now = int(timeline.locate(panel.cutoff(), "fh")[0])
    steps = first._replace(cutoff=now).horizon(horizon, is_relative, from_start=False)
    if freq is None:
        places, labels = np.zeros(len(steps), np.int64), timeline.labels(steps[-1:])
    else:
        if not timeline.has_dates:
            raise ValueError("freq needs dates, but y is indexed by integers or durations.")
        every = np.arange(min(steps[0], 0), max(steps[-1], now) + 2)
        periods = _to_periods(timeline.labels(every), freq)
        is_asked = np.isin(every, steps)
        is_kept = periods.isin(periods[is_asked]) & ~periods.isin(
            periods[(every > now) & ~is_asked]
        )
        if not is_kept.any():
            raise ValueError(
                f"fh finishes no period of freq={freq!r}. Give it every step to the end of one."
            )
        steps, (places, labels) = every[is_kept], periods[is_kept].factorize()
    labels, n_past = labels.rename(timeline.origin.name), int(np.count_nonzero(steps <= now))
    return Sums(timeline.labels(steps), places, n_past, labels, n_paths, panel.seed)


def _to_periods(times: pd.Index, freq: Any) -> pd.PeriodIndex:
    """Give each time its period. A step that is itself a period goes by its end, as in pandas."""
    name = re.sub(r"^([YQM])[SE]$", r"\1", freq) if isinstance(freq, str) else freq
    try:
        is_period = isinstance(times, pd.PeriodIndex)
        periods = times.asfreq(name) if is_period else times.tz_localize(None).to_period(name)
    except (ValueError, TypeError, AttributeError) as error:
        raise ValueError(f"freq must name a period, such as 'Y' or 'W', not {freq!r}.") from error
    if periods.freq.n != 1 or np.median(np.diff(periods.asi8)) > 1:
        raise ValueError(f"freq must be one period that is no shorter than a step, not {freq!r}.")
    return periods


def add_up(
    panel: Panel, sums: Sums, level: Any, X: pd.DataFrame | None, run: Runner
) -> tuple[pd.DataFrame, dict[Key, str], dict[Key, list[Caution]]]:
    """Give the totals, the errors of the series that have no forecast, and the others' cautions."""
    (layout, targets), tasks = _group_series(panel, level), panel.pair(X)
    totals = {key: np.zeros((len(sums.labels), sums.n_paths)) for key in {*targets.values()}}
    due, found = [key for key in targets if key in tasks], {}
    errors = {key: each for key, each in panel.errors.items() if key in targets}
    for first in range(0, len(due), _SERIES_AT_ONCE):
        some = {key: tasks[key] for key in due[first : first + _SERIES_AT_ONCE]}
        answers, failed = sort_out(run._replace(verbose=False)("predict", sums.answer, some))
        errors |= failed
        for key, (own, cautions) in answers.items():
            totals[targets[key]] += own
            found[key] = cautions
    for key in errors:
        totals[targets[key]] += np.nan
    paths = pd.RangeIndex(sums.n_paths, name="path")
    frames = {x: pd.DataFrame(totals[x], sums.labels, paths, copy=False) for x in layout.keys}
    return layout.join(frames), errors, found


def _group_series(panel: Panel, level: Any) -> tuple[Panel, dict[Key, Key]]:
    """Give the layout of the totals, and the one that each series adds to."""
    if level is None:
        return panel, {key: key for key in panel.keys}
    names = [] if panel.rows is None else list(panel.rows.names)
    kept = [_find_level(names, x) for x in (level if isinstance(level, list | tuple) else [level])]
    if panel.rows is None:  # The columns are the series.
        total = panel._replace(columns=panel.columns[:1])
        return total, dict.fromkeys(panel.keys, Key(None, None))
    is_part = np.all([panel.rows.get_level_values(k) != _TOTAL for k in range(len(names))], axis=0)
    parts = panel.rows[is_part] if is_part.any() else panel.rows
    groups: Any = [None] * len(parts)
    if kept:
        levels = [parts.get_level_values(k) for k in kept]
        groups = levels[0] if len(kept) == 1 else pd.MultiIndex.from_arrays(levels)
    targets: dict[Hashable, Hashable] = dict(zip(parts, groups, strict=True))
    keys = list_keys(parts, panel.columns)
    layout = panel._replace(rows=groups.unique() if kept else None)
    return layout, {key: key._replace(row=targets[key.row]) for key in keys}


def _find_level(names: list[Hashable], level: Any) -> int:
    if level in names:
        return names.index(level)
    if isinstance(level, Integral) and 0 <= int(level) < len(names):
        return int(level)
    raise ValueError(f"level names {level!r}, but y's levels before time are {names}.")
