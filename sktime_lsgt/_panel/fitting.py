"""Fits and updates each series of a frame."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.history import History, start_history
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.values import fingerprint, to_floats
from sktime_lsgt._panel.cells import Cell, derive_seed, split_with_frequency
from sktime_lsgt._panel.jobs import Runner
from sktime_lsgt._panel.panel import Panel, list_cells, split_regressors
from sktime_lsgt._series.diagnostics import convergence_fault
from sktime_lsgt._series.fit import fit_series
from sktime_lsgt._series.fitted import FittedSeries

# For each series that was sampled, what is amiss with its chains, if anything.
Faults = dict[Cell, str]
# Each series' values, regressors and seed.
Tasks = dict[Cell, tuple[pd.Series, pd.DataFrame | None, int]]


def list_tasks(y: pd.DataFrame, X: pd.DataFrame | None, seed: int) -> tuple[Panel, Tasks]:
    """Split y into its series. Also gives the panel that is to hold their fits."""
    if not y.columns.is_unique:
        raise ValueError(f"y repeats the column {y.columns[y.columns.duplicated()][0]!r}.")
    parts, x_parts = split_with_frequency(y), split_regressors(X)
    rows = None if None in parts else y.index.droplevel(-1).unique()
    tasks, seen = Tasks(), set()
    for cell in list_cells(rows, y.columns):
        if X is not None and x_parts[cell.row] is None:
            raise ValueError(f"X has no rows for {cell}.")
        values = parts[cell.row].iloc[:, 0] if cell.column is None else parts[cell.row][cell.column]
        # A fit mixes its values into its seed, so a column needs its name there only to tell it
        # from a twin. Otherwise it could not get the forecast that it gets alone.
        key = cell.row, cell.column is None or fingerprint(to_floats(values))
        own_seed = derive_seed(seed, cell if key in seen else cell._replace(column=None))
        seen.add(key)
        tasks[cell] = values, x_parts[cell.row], own_seed
    return Panel(rows, y.columns, {}), tasks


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
    run: Runner,
) -> tuple[Panel, Faults]:
    """Add data to the series that y holds. The other columns of their rows miss those steps."""
    tasks: dict[Cell, Any] = {cell: (*task, resample) for cell, task in panel.match(y, X).items()}
    settings = settings._replace(population=panel.population)
    if y.shape[1] < len(panel.columns):
        ends = {cell.row: values.index[-1:] for cell, (_, values, *_) in tasks.items()}
        for cell in panel.series.keys() - tasks.keys():
            if cell.row in ends:
                tasks[cell] = panel.series[cell], pd.Series(np.nan, ends[cell.row]), None, False
    return _gather(panel, run("update", partial(_update, settings), tasks))


def _gather(panel: Panel, results: dict[Cell, Any]) -> tuple[Panel, Faults]:
    series = panel.series | {cell: fitted for cell, (fitted, _) in results.items()}
    faults = {cell: fault for cell, (_, fault) in results.items() if fault is not None}
    return panel._replace(series=series), faults


def _fit(
    settings: Settings, y: pd.Series, X: pd.DataFrame | None, seed: int
) -> tuple[FittedSeries, str]:
    return _sample(start_history(y, X, settings.domain), settings, seed)


def _update(
    settings: Settings, fitted: FittedSeries, y: pd.Series, X: pd.DataFrame | None, resample: bool
) -> tuple[FittedSeries, str | None]:
    history = fitted.history.merge(y, X, settings.domain, fitted.standardiser.constants)
    if not resample and fitted.can_follow(history):
        return fitted._replace(history=history), None
    return _sample(history, settings, fitted.root_seed)


def _sample(history: History, settings: Settings, seed: int) -> tuple[FittedSeries, str]:
    fitted, is_settled = fit_series(history, settings, seed)
    return fitted, "" if is_settled else convergence_fault(fitted)
