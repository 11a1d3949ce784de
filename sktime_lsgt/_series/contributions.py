"""Shares a forecast out among its baseline, its seasons, its holidays and the columns of X."""

from collections.abc import Callable
from typing import Any

import numpy as np

from sktime_lsgt._inputs.regressors import Closures
from sktime_lsgt._model.terms import HOLIDAYS, TRADING_DAYS
from sktime_lsgt._numerics.order import robust_mean
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series.fitted import FittedSeries

BASELINE = "baseline"
_SLIGHT = 1e-6  # A log factor that stands in for zero, in a slope.

# What each part adds at each step. A column of X goes by its place, and the others by name.
Parts = dict[str | int, Floats]


def regression_logs(fitted: FittedSeries, design: Floats, reference: Floats) -> Parts:
    """Give the mean log factors of the calendar, and of each column of X against its reference."""
    structure, logs = fitted.structure, Parts()
    for kind, has in (TRADING_DAYS, fitted.calendar.trading_days), (HOLIDAYS, fitted.holidays):
        if has:
            logs[kind] = design[:, (own := structure.columns(kind))] @ _means(fitted)[own]
    if fitted.history.columns:
        usual = fitted.standardiser.held_at(reference[None])
        logs |= column_logs(fitted, design[:, : usual.shape[1]] - usual)
    return logs


def column_logs(fitted: FittedSeries, changes: Floats) -> Parts:
    """Give the mean log factor of each column of X, for some changes in the model's columns."""
    sources = fitted.standardiser.source[fitted.standardiser.owners]
    terms = changes * _means(fitted)[: len(sources)]
    return {k: terms[:, sources == k].sum(axis=1) for k in range(len(fitted.history.columns))}


def _means(fitted: FittedSeries) -> Floats:
    """Give the effects' means, winsorised: one that the data never saw has its prior's tails."""
    return robust_mean(np.concatenate(fitted.structure.coefficients(fitted.draws)))


def share_out(
    logs: Parts, working: Floats, to_user: Callable[[Floats], Floats]
) -> tuple[Parts, Floats]:
    """Share what some factors add together in proportion to their logs.

    Also gives the working values without them.
    """
    total = sum(logs.values(), np.zeros(len(working)))
    total = np.where(np.abs(total) < _SLIGHT, _SLIGHT, total)
    without = working * np.exp(-total)
    slope = (to_user(working) - to_user(without)) / total
    return {name: slope * each for name, each in logs.items()}, without


def close(parts: Parts, closures: Closures, x: Floats) -> None:
    """Where a column of X closes the series, let it take away all that the others add."""
    for column, value in closures:
        closed = x[:, column] == value
        parts[column][closed] -= sum(parts.values(), np.zeros(len(x)))[closed]


def label_parts(parts: Parts, columns: list[Any]) -> dict[Any, Floats]:
    """Give the columns of X their names. Another part of the same name gains an underscore."""

    def label(key: str | int) -> Any:
        if isinstance(key, int):
            return columns[key]
        return label(f"{key}_") if key in columns else key

    return {label(key): each + 0.0 for key, each in parts.items()}  # No zero has a sign.
