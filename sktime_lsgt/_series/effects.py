"""A fitted series' seasons, holidays and regressors, as labelled draws to plot."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.cycles import MONTH_SLOTS, Cycle
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.trading_days import label_days
from sktime_lsgt._model.terms import TRADING_DAYS
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series import posterior
from sktime_lsgt._series.fitted import FittedSeries

_N_DRAWS = 256
_N_CYCLES = 4  # Enough to show every slot, and a cycle's mean length.
# The least and most days in a cycle, its name, and how to label a time in it.
_SPANS = (
    (0.0, 0.01, "minute", ":%S"),
    (0.04, 0.05, "hour", ":%M"),
    (0.9, 1.1, "day", "%H:%M"),
    (6.9, 7.1, "week", "%a"),
    (360, 370, "year", "%b"),
)


class Effect(NamedTuple):
    """Draws × items, with a label for each item. Those of a cycle follow each other."""

    title: str
    labels: list[str]
    draws: Floats
    is_factor: bool  # Or else in the units of y.
    is_cycle: bool


def list_effects(fitted: FittedSeries) -> list[Effect]:
    """List the seasons as they stand now, the holidays, the regressors and the trading days."""
    found, timeline = [], fitted.history.timeline
    edges = np.cumsum([cycle.n_slots for cycle in fitted.cycles], dtype=int)
    tables = np.split(fitted.predictor().last_seasons(_N_DRAWS), edges, axis=1)
    for cycle, table in zip(fitted.cycles, tables, strict=False):
        table = np.roll(table, cycle.first_slot(timeline), axis=1)
        centred = table if fitted.structure.counts else table - table.mean(axis=1, keepdims=True)
        found.append((*_name_slots(cycle, timeline), centred, True))
    named = posterior.named_draws(fitted)
    if fitted.holidays is not None and fitted.holidays.names:
        drawn = np.concatenate(named["holiday_effects"])
        found.append(("holidays", fitted.holidays.names, drawn, False))
    if fitted.history.columns:
        x, standardiser = fitted.history.x[fitted.used_steps()], fitted.standardiser
        labels = list(map(str, standardiser.labels(fitted.history)))
        values = standardiser.values(x)[:, : len(labels)]
        ranges = np.nan_to_num(np.fmax.reduce(values) - np.fmin.reduce(values))
        drawn = np.concatenate(named["coefficients"]) * ranges
        found.append(("regressors, from least to most", labels, drawn, False))
    if kinds := fitted.calendar.trading_days:
        labels, columns = label_days(kinds)
        drawn = np.concatenate(fitted.draws["effects"])[:, fitted.structure.columns(TRADING_DAYS)]
        found.append((TRADING_DAYS, labels, drawn @ columns.T, len(labels) == MONTH_SLOTS[1]))

    # A factor on shifted values means little, so show what it adds at the last level.
    shift = fitted.scaling.shift
    unit = float(np.median(named["level"])) + shift
    return [
        Effect(title, labels, unit * np.expm1(logs) if shift else np.exp(logs), not shift, is_cycle)
        for title, labels, logs, is_cycle in found
    ]


def name_season(cycle: Cycle, timeline: Timeline) -> str:
    """Name a season's contribution."""
    span = _name_span(cycle, timeline)[0] or f"{cycle.length:g} steps"
    return f"season: {span}"


def _name_span(cycle: Cycle, timeline: Timeline) -> tuple[str, str]:
    """Give the calendar's name for a cycle and the pattern of its labels, if it has them."""
    if cycle.kind == "month":
        return "quarter" if cycle.is_quarter else "month", ""
    if timeline.has_dates:
        first, last = timeline.wall_times(np.array([0, int(_N_CYCLES * cycle.length)]))
        for least, most, name, pattern in _SPANS:
            if least < (last - first) / pd.Timedelta(days=_N_CYCLES) < most:
                return name, pattern
    return "", ""


def _name_slots(cycle: Cycle, timeline: Timeline) -> tuple[str, list[str]]:
    """Name a cycle, and its slots in the calendar's order."""
    name, pattern = _name_span(cycle, timeline)
    if pattern:
        steps = np.arange(int(_N_CYCLES * cycle.length) + 1)
        slots = (cycle.positions(timeline, steps) + cycle.first_slot(timeline)) % cycle.n_slots
        labels = pd.Series(timeline.wall_times(steps).strftime(pattern)).groupby(slots).first()
        return name, labels.reindex(range(cycle.n_slots)).ffill().bfill().tolist()
    if name:
        return name, cycle.label_days()
    places = np.arange(cycle.n_slots) * cycle.length // cycle.n_slots
    return f"season of {cycle.length:g} steps", [f"{each:.0f}" for each in places]
