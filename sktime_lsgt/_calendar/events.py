"""The setting `holidays`, as a source of dated names."""

import copy
import datetime
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


class Calendar:
    """The `holidays` setting, as a source of dated names."""

    def __init__(self, given: Any) -> None:
        self._given = given
        if not isinstance(given, str | Mapping | pd.Series):
            raise TypeError(
                "holidays must be None, a country code, a calendar of the holidays package, or a "
                f"mapping from dates to names, not {given!r}."
            )
        self._is_own = not isinstance(given, str) and not hasattr(given, "get_list")
        self._listed: dict[tuple[int, int], list[tuple[datetime.date, str]]] = {}
        events = self._given.items() if self._is_own else ()
        self._events = sorted(_read_event(*each) for each in events)

    def between(self, first_year: int, last_year: int) -> list[tuple[datetime.date, str]]:
        """List the events of some years, in order."""
        if self._is_own:
            return [each for each in self._events if first_year <= each[0].year <= last_year]
        if (first_year, last_year) not in self._listed:  # Once for the series of a panel.
            given = self._given
            calendar = _country(given) if isinstance(given, str) else copy.deepcopy(given)
            for year in range(first_year, last_year + 1):
                calendar.get(datetime.date(year, 1, 1))  # A calendar fills in a year when asked.
            days = sorted(day for day in calendar if first_year <= day.year <= last_year)
            listed = [(day, name) for day in days for name in calendar.get_list(day)]
            self._listed[first_year, last_year] = listed
        return self._listed[first_year, last_year]


def _country(code: str) -> Any:
    try:
        import holidays
    except ImportError as error:
        raise ImportError(
            f"holidays={code!r} needs the package in the 'holidays' extra."
        ) from error
    country, _, region = code.upper().partition("-")
    try:
        return holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError as error:
        raise ValueError(
            f"holidays={code!r} is not a code such as 'US' or 'DE-BY': {error}."
        ) from error


def _read_event(date: Any, name: Any) -> tuple[datetime.date, str]:
    try:
        if isinstance(name, str) and isinstance(date, str | datetime.date | np.datetime64):
            return pd.Timestamp(date).date(), name
    except ValueError:
        pass
    raise ValueError(f"holidays must map dates to names, but it maps {date!r} to {name!r}.")
