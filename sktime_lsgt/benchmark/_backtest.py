"""Cuts any series or panel into rolling cases."""

from numbers import Integral

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.periods import natural_periods
from sktime_lsgt._inputs.checks import check_numeric, check_stamps
from sktime_lsgt._inputs.history import start_history
from sktime_lsgt._inputs.values import Domain
from sktime_lsgt._panel.keys import Key, list_rows, split_with_frequency
from sktime_lsgt._panel.panel import split_regressors
from sktime_lsgt.benchmark._cases import Case


def rolling_cases(
    y: pd.Series | pd.DataFrame,
    horizon: int,
    n_origins: int = 3,
    X: pd.DataFrame | None = None,
    period: int | None = None,
    step: int | None = None,
    category: str = "all",
    max_train: int | None = None,
) -> list[Case]:
    """Cut the end of each series into test windows, to backtest on your own data.

    Parameters
    ----------
    y : pandas.Series or pandas.DataFrame
        A series, several in columns, or a panel with time as the last level of its index.
    horizon : int
        The steps in each window.
    n_origins : int, default=3
        The windows of each series. Those that leave no more than a period to fit, or that hold no
        value, are left out.
    X : pandas.DataFrame, optional
        Regressors, indexed as y is, or by time alone.
    period : int, optional
        The peers' period, and the lag that scales MASE. By default the index's shortest, or 1.
    step : int, optional
        The steps between origins. By default the horizon, so that windows do not overlap.
    category : str, default="all"
        The label under which `summarise` averages the cases.
    max_train : int, optional
        The most steps to fit. By default, all before the origin.

    Returns
    -------
    list of Case
    """
    if not isinstance(y, pd.Series | pd.DataFrame):
        raise TypeError(f"y must be a pandas Series or DataFrame, not {type(y).__name__}.")
    counts = {"horizon": horizon, "n_origins": n_origins, "period": period, "step": step}
    counts["max_train"] = max_train
    for name, count in counts.items():
        if count is not None and not (isinstance(count, Integral) and count > 0):
            raise ValueError(f"{name} must be a positive integer, not {count!r}.")
    check_numeric(y, "y")
    frame = y.to_frame(y.name or "y") if isinstance(y, pd.Series) else y
    check_stamps(frame.index, "y")
    if X is not None:
        check_stamps(X.index, "X")
    cases, x_parts = [], split_regressors(X, list_rows(frame))
    for row, rows in split_with_frequency(frame).items():
        x = x_parts[row]
        for column, values in rows.items():
            name = Key(row, column).label
            check_stamps(values.index, name)
            history = start_history(values, None, Domain())
            series = history.to_series().rename(values.name)  # Dropped rows come back as NaN.
            lag = period or min(natural_periods(history.timeline.freq, 0), default=1)
            for end in len(series) - horizon - (step or horizon) * np.arange(n_origins)[::-1]:
                train, test = series.iloc[: max(end, 0)], series.iloc[end : end + horizon]
                train = train.iloc[-(max_train or len(series)) :]
                if train.count() > lag and test.count():
                    cases.append(Case(f"{name}@{train.index[-1]}", category, train, test, lag, x))
    if not cases:
        raise ValueError(f"No series is longer than its period and a horizon of {horizon}.")
    return cases
