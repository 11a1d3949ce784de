"""Refuses data that is not numbers in order of time, with a short message that gives the cure."""

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

_MONTH = r"(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)(r?uary|ch|il|e|y|ust|t|(o|t?em)ber)?"
_DATE_TEXT = re.compile(
    r"\s*(\d{4}-?Q\d|\d{4}[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d\d|\d{4}\d{4}$"
    rf"|((\w+day|\w{{3}}),? )?(\d\d?\w*\.? )?{_MONTH}\.?( \d\d?\w*)?,? \d{{4}}([ ,]+\d.*)?$)",
    re.IGNORECASE,
)
_MOST_INSPECTED = 50  # Distinct values, of a column that may hold dates.


def check_numeric(data: Any, name: str, allow_categories: bool = False) -> None:
    """Refuse dates and complex numbers, and text and categories unless a frame may hold them."""
    if isinstance(data, pd.Series | np.ndarray):
        faults = {"it": data.dtype} if data.dtype.kind not in "biuf" else {}
    elif isinstance(data, pd.DataFrame):
        columns = [
            (label, data.iloc[:, k])
            for k, (label, dtype) in enumerate(data.dtypes.items())
            if dtype.kind not in "biuf"
        ]
        # sktime's nested format keeps a series in each cell.
        flat = {label: x for label, x in columns if not isinstance(_first(x), pd.Series)}
        if allow_categories:
            flat = {label: x for label, x in flat.items() if x.count() and not is_categorical(x)}
        _refuse_date_column(data, flat, name)
        faults = {repr(label): x.dtype for label, x in flat.items()}
    else:
        return
    if faults:
        found = ", ".join(f"{column} is {dtype}" for column, dtype in faults.items())
        raise TypeError(
            f"{name} must be numeric, but {found}. Forecasters do not support categorical or text "
            "data here: encode it, or convert it with pd.to_numeric."
        )


def is_categorical(values: pd.Series) -> bool:
    """Tell whether a column holds categories, or text that is not dates."""
    if isinstance(values.dtype, pd.CategoricalDtype):
        return True
    first = _first(values) if values.dtype.kind in "OUS" else None
    return isinstance(first, str | bool | np.bool_) and not _holds_dates(values)


def check_stamps(index: pd.Index, name: str) -> None:
    """Refuse an index whose last level is not time, or that does not rise along each series."""
    if len(index) == 0:
        raise ValueError(f"{name} is empty.")
    times = index.levels[-1] if index.nlevels > 1 else index
    if times.dtype.kind not in "iumM" and not isinstance(times, pd.PeriodIndex):
        cure = f"{name}.index = pd.to_datetime({name}.index)"
        if index.nlevels > 1:
            levels = f"pd.to_datetime({name}.index.levels[-1])"
            cure = f"{name}.index = {name}.index.set_levels({levels}, level=-1)"
        raise TypeError(
            f"{name} is indexed by values such as {_first(times)!r}, "
            f"and not by times or integers. If they are dates, convert them: {cure}."
        )
    if (index.codes[-1] < 0).any() if index.nlevels > 1 else index.hasnans:
        raise ValueError(f"{name} has a missing time stamp. Drop that row.")
    if not index.is_unique:
        repeat = index[index.duplicated()][0]
        shown = ", ".join(map(str, repeat)) if index.nlevels > 1 else repeat
        cure, time = "Combine or drop the repeats.", repeat[-1] if index.nlevels > 1 else repeat
        if (
            isinstance(time, pd.Timestamp)
            and time.tz is None
            and (times.hour > 0).any()
            and time.hour < 4
        ):
            cure += (
                " If these are local times and the clocks went back, give them their zone, as in "
                f"{name}.tz_localize('Europe/Berlin', ambiguous='infer')."
            )
        raise ValueError(f"{name} has duplicate time stamps, such as {shown}. {cure}")
    if not _rises(index):
        raise ValueError(f"{name} is not in order of time. Call sort_index() on it.")


def _rises(index: pd.Index) -> bool:
    if index.is_monotonic_increasing or index.nlevels == 1:
        return index.is_monotonic_increasing
    series = index.droplevel(-1).factorize(use_na_sentinel=False)[0]
    order = np.argsort(series, kind="stable")
    ranks = index.levels[-1].argsort().argsort()[index.codes[-1][order]]
    return bool(((np.diff(ranks) > 0) | (np.diff(series[order]) > 0)).all())


def _refuse_date_column(data: pd.DataFrame, columns: dict[Any, pd.Series], name: str) -> None:
    """Tell how to index a table that has its dates, and perhaps its series' ids, in columns."""
    dates = [label for label, values in columns.items() if _holds_dates(values)]
    if not dates:
        return
    date, ids = dates[0], [label for label in columns if label not in dates]
    if isinstance(data.index.get_level_values(-1), pd.DatetimeIndex | pd.PeriodIndex):
        cure = f"Drop it: {name}.drop(columns={date!r})."  # The index has the times already.
    else:
        if not ids and not columns[date].is_unique:
            ids = [label for label in data.columns if label != date][:1]
        keys = [*ids, date] if ids else date
        cure = f"Make it the index: {name} = {name}.set_index({keys!r}).sort_index()."
        if not isinstance(_first(columns[date]), pd.Timestamp | pd.Period):
            cure += f" First set {name}[{date!r}] = pd.to_datetime({name}[{date!r}])."
    raise TypeError(f"{name} has dates in its column {date!r}. {cure}")


def _holds_dates(values: pd.Series) -> bool:
    if not _is_date(_first(values)):
        return False
    return all(map(_is_date, values.dropna().unique()[:_MOST_INSPECTED]))


def _is_date(value: Any) -> bool:
    if isinstance(value, str):
        return _DATE_TEXT.match(value) is not None
    return isinstance(value, datetime.date | pd.Period)


def _first(values: pd.Series | pd.Index) -> Any:
    known = values.dropna()
    return known.array[0] if len(known) else None
