"""Frees a forecaster's attributes of classes that another environment may lack.

Those are sktime's, which move between releases, and pytz's, which pandas 2 uses for time zones.
"""

import contextlib
import datetime
import enum
from collections.abc import Callable
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd
from sktime.forecasting.base import ForecastingHorizon

from sktime_lsgt._calendar.events import without_plurals
from sktime_lsgt._calendar.timeline import plain_frequency
from sktime_lsgt._storage.codec import within

_HORIZON = "ForecastingHorizon"
# Names the package of the zones, if pandas would not have chosen it. Two packages' zones differ.
_ZONE_PACKAGE = "_zone_package"
_ZONE_PACKAGES = "pytz", "zoneinfo", "datetime"


def to_state(attributes: dict[str, Any]) -> dict[str, Any]:
    """Copy attributes with plain data for sktime's objects, and standard time zones."""
    unusual = {}

    def standard(zone: Any) -> Any:
        name = _name(zone)
        if _package(zone) != _package(pd.Timestamp(0, tz=name or datetime.UTC).tz):
            unusual[_ZONE_PACKAGE] = _package(zone)
        if _package(zone) != "pytz":
            return zone
        return ZoneInfo(name) if name else datetime.timezone(zone.utcoffset(None))

    state = _convert(attributes, standard) | unusual
    return (
        state | {"holidays": without_plurals(state["holidays"])} if "holidays" in state else state
    )


def from_state(state: dict[str, Any]) -> dict[str, Any]:
    """Rebuild the zones and the horizon."""
    package = state.get(_ZONE_PACKAGE)

    def as_given(zone: Any) -> Any:
        name = _name(zone)
        if package != "pytz":
            return name if name and package is None else zone
        import pytz

        if name:
            return pytz.timezone(name)
        return pytz.FixedOffset(zone.utcoffset(None) // datetime.timedelta(minutes=1))

    return {
        name: ForecastingHorizon(*each[_HORIZON])
        if type(each) is dict and _HORIZON in each
        else each
        for name, each in _convert(state, as_given).items()
        if name != _ZONE_PACKAGE
    }


def _package(zone: Any) -> str:
    return type(zone).__module__.partition(".")[0]


def _name(zone: Any) -> str | None:
    return getattr(zone, "zone", None) or getattr(zone, "key", None)


def _convert(value: Any, rezone: Callable[[Any], Any]) -> Any:
    if isinstance(value, ForecastingHorizon):
        return {_HORIZON: (_convert(value.to_pandas(), rezone), value.is_relative)}
    if isinstance(value, enum.IntEnum):
        return int(value)
    if isinstance(value, pd.Series | pd.DataFrame):
        return value.set_axis(_convert(value.index, rezone))
    if isinstance(value, pd.MultiIndex):
        return value.set_levels([_convert(level, rezone) for level in value.levels])
    if isinstance(value, pd.DatetimeIndex) and _package(value.tz) in _ZONE_PACKAGES:
        moved = value.tz_convert(rezone(value.tz))
        # The clock is the same, so the frequency that pandas may have dropped still holds.
        if moved.freq != (freq := plain_frequency(value.freq)):
            with contextlib.suppress(ValueError):  # Unless pickling has lost its calendar.
                return pd.DatetimeIndex(moved, freq=freq)
        return moved
    return within(lambda each: _convert(each, rezone), value)
