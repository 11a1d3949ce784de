"""Frees a forecaster's attributes of classes that another environment may lack.

Those are sktime's, which move between releases, and pytz's, which pandas 2 uses for time zones.
"""

import datetime
import enum
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

_HORIZON = "ForecastingHorizon"


def to_plain(value: Any) -> Any:
    """Copy a value with plain data for sktime's objects, and standard time zones."""
    if type(value) is dict:
        return {key: to_plain(each) for key, each in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(to_plain, value))
    if isinstance(value, ForecastingHorizon):
        return {_HORIZON: (to_plain(value.to_pandas()), value.is_relative)}
    if isinstance(value, enum.IntEnum):
        return int(value)
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.set_axis(to_plain(value.index))
    if isinstance(value, pd.MultiIndex):
        return value.set_levels([to_plain(level) for level in value.levels])
    if isinstance(value, pd.DatetimeIndex) and type(value.tz).__module__.startswith("pytz"):
        zone = getattr(value.tz, "zone", None)
        return value.tz_convert(
            ZoneInfo(zone) if zone else datetime.timezone(value.tz.utcoffset(None))
        )
    return value


def from_plain(attributes: dict[str, Any]) -> dict[str, Any]:
    """Rebuild the horizon, and drop the description of a panel that format 1 kept."""
    return {
        name: ForecastingHorizon(*each[_HORIZON])
        if type(each) is dict and _HORIZON in each
        else each
        for name, each in attributes.items()
        if type(each).__name__ != "VectorizedDF"
    }
