"""Fits and updates each series of a frame."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._choices.regressors.wild import doubt_wild_x
from sktime_lsgt._inputs.history import History, start_history
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.values import fingerprint, some, to_floats
from sktime_lsgt._panel.jobs import Runner, sort_out
from sktime_lsgt._panel.keys import Key, derive_seed, list_rows, split_rows, split_with_frequency
from sktime_lsgt._panel.panel import Panel, list_keys, split_regressors
from sktime_lsgt._panel.series import Fitted, SingleSeries, SplitSeries
from sktime_lsgt._series.diagnostics import convergence_fault
from sktime_lsgt._series.fit import fit_series
from sktime_lsgt._split.choice import choose_days
from sktime_lsgt._split.fit import fit_split

# For each series that was sampled, what is amiss with its chains, if anything.
Faults = dict[Key, str]
# Each series' values, regressors and seed.
Tasks = dict[Key, tuple[pd.Series, pd.DataFrame | None, int]]


def list_tasks(
    y: pd.DataFrame, X: pd.DataFrame | None, seed: int, forgives: bool, freq: Any = None
) -> tuple[Panel, Tasks]:
    """Split y into its series. Also gives the panel that is to hold their fits."""
    if not y.columns.is_unique:
        raise ValueError(f"y repeats the column {y.columns[y.columns.duplicated()][0]!r}.")
    rows = list_rows(y)
    parts, x_parts = split_with_frequency(y, freq), split_regressors(X, rows)
    tasks, seen = Tasks(), set()
    for key in list_keys(rows, y.columns):
        if X is not None and x_parts[key.row] is None:
            if not forgives:
                raise ValueError(f"X has no rows for {key}.")
            x_parts[key.row] = X.iloc[:0].set_axis(parts[key.row].index[:0])  # Its fit will fail.
        values = parts[key.row].iloc[:, 0] if key.column is None else parts[key.row][key.column]
        # A fit mixes its values into its seed, so a column needs its name there only to tell it
        # from a twin. Otherwise it could not get the forecast that it gets alone.
        twin = key.row, key.column is None or fingerprint(to_floats(values))
        own_seed = derive_seed(seed, key if twin in seen else key._replace(column=None))
        seen.add(twin)
        tasks[key] = values, x_parts[key.row], own_seed
    empty = Panel(rows, y.columns, {}, {}, {})
    return empty if empty.is_lone else empty._replace(seed=seed), tasks


def fit_panel(empty: Panel, tasks: Tasks, settings: Settings, run: Runner) -> tuple[Panel, Faults]:
    """Fit each series."""
    panel = empty._replace(population=settings.population)
    return _gather(panel, run("fit", partial(_fit, settings), tasks))


def update_panel(
    panel: Panel,
    y: pd.DataFrame,
    X: pd.DataFrame | None,
    settings: Settings,
    resample: bool,
    draw_seed: Callable[[], int],
    run: Runner,
) -> tuple[Panel, Faults]:
    """Add data to the series that y holds, and fit those that are new.

    The other columns of their rows miss those steps.
    """
    y, settings = panel.align(y), settings._replace(population=panel.population)
    if len(panel.columns) == y.shape[1] == 1:
        y = y.set_axis(panel.columns, axis=1)
    is_old_row = slice(None) if panel.rows is None else y.index.droplevel(-1).isin(panel.rows)
    old = y.loc[is_old_row, y.columns.isin(panel.columns) | (len(panel.columns) == 1)]
    matched = panel.match(old, X) if old.size else {}
    tasks: dict[Key, Any] = {key: (*task, resample) for key, task in matched.items()}
    grown, newcomers = panel, Tasks()
    has_new = old.shape != y.shape or not panel.errors.keys() <= panel.series.keys()
    if not panel.is_lone and (resample or has_new):
        seed = draw_seed() if panel.seed is None else panel.seed
        grown = panel._replace(seed=seed)
        if has_new:
            grown, newcomers = _list_newcomers(grown, y, X, seed, run.forgives)
    ends = {row: part.index[-1:] for row, part in split_rows(y).items()}
    for key in panel.series.keys() - tasks.keys():
        if key.row in ends and key not in panel.errors:
            tasks[key] = panel.series[key], pd.Series(np.nan, ends[key.row]), None, False
    results: dict[Key, Any] = {}
    for title, job, due in ("update", _update, tasks), ("fit", _fit, newcomers):
        results |= run(title, partial(job, settings), due) if due else {}
    return _gather(grown, results)


def _list_newcomers(
    panel: Panel, y: pd.DataFrame, X: pd.DataFrame | None, seed: int, forgives: bool
) -> tuple[Panel, Tasks]:
    """Make room for the rows and columns of y that the fit did not have, and list their series."""
    history, columns = panel.first.history, panel.columns.append(y.columns).unique()
    if (rows := panel.rows) is not None:
        rows = rows.append(list_rows(y)).unique().set_names(rows.names)
    if len(panel.columns) == 1 < len(columns):
        raise ValueError(f"y must have the one column of the fit, {panel.columns[0]!r}.")
    new = [key for key in list_keys(rows, columns) if key not in panel.series]
    given = {None} if rows is None else set(y.index.droplevel(-1))
    new = [
        key  # One whose fit has failed tries again once y holds it.
        for key in new
        if key not in panel.errors or (key.row in given and key.column in (None, *y.columns))
    ]
    if not new:
        return panel, {}
    if missing := [each for each in history.columns if X is None or each not in X]:
        raise ValueError(f"y holds the new {new[0]}, so X needs the columns {some(missing)}.")
    wanted = y if rows is None else y[y.index.droplevel(-1).isin([key.row for key in new])]
    X = None if X is None else X[history.columns]
    tasks = list_tasks(wanted, X, seed, forgives, history.timeline.freq)[1]
    if wanted.shape[1] == 1 < len(columns):
        tasks = {key._replace(column=y.columns[0]): task for key, task in tasks.items()}
    if absent := [key for key in new if key not in tasks]:
        raise ValueError(f"y adds series, so each row needs each column. It lacks {absent[0]}.")
    return panel._replace(rows=rows, columns=columns), {key: tasks[key] for key in new}


def _gather(panel: Panel, results: dict[Key, Any]) -> tuple[Panel, Faults]:
    """Take in the results. A series whose update failed keeps its fit for the next one."""
    results, errors = sort_out(results)
    series = panel.series | {key: fitted for key, (fitted, _) in results.items()}
    if not series:
        key, message = next(iter(errors.items()))
        raise ValueError(f"No series could be fitted. In {key}: {message}")
    faults = {key: fault for key, (_, fault) in results.items() if fault is not None}
    return panel._replace(
        series={key: series[key] for key in panel.keys if key in series},
        errors={key: x for key, x in panel.errors.items() if key not in results} | errors,
        faults=panel.faults | faults,
    ), faults


def read_series(settings: Settings, y: pd.Series, X: pd.DataFrame | None) -> History:
    """Read a new series, and check `effects` against its X."""
    history = start_history(y, X, settings.domain)
    named = {} if isinstance(settings.effects, str) else settings.effects
    if lacking := [each for each in named if each not in history.columns]:
        raise ValueError(f"effects names {some(lacking)}, but X's columns are {history.columns}.")
    for column, categories in zip(history.columns, history.categories, strict=True):
        if categories is not None and named.get(column) in ("rising", "falling"):
            raise ValueError(
                f"effects[{column!r}] is {named[column]!r}, but that column holds categories, "
                "which have no order. Give them as numbers."
            )
    return history


def _fit(settings: Settings, y: pd.Series, X: pd.DataFrame | None, seed: int) -> tuple[Fitted, str]:
    return _sample(read_series(settings, y, X), settings, seed)


def _update(
    settings: Settings, fitted: Fitted, y: pd.Series, X: pd.DataFrame | None, resample: bool
) -> tuple[Fitted, str | None]:
    history = fitted.history.merge(y, X, settings.domain, fitted.standardiser.constants)
    if not resample and (followed := fitted.follow(history, settings)):
        return followed, None
    return _sample(history, settings, fitted.root_seed)


def _sample(history: History, settings: Settings, seed: int) -> tuple[Fitted, str]:
    history = doubt_wild_x(history, settings)
    if days := choose_days(history, settings):
        split, fault = fit_split(history, days, settings, seed)
        return SplitSeries(*split), fault
    fitted, is_settled = fit_series(history, settings, seed)
    return SingleSeries(*fitted), "" if is_settled else convergence_fault(fitted)
