"""The setting `holidays`, as a source of dated names."""

import copy
import datetime
import functools
import operator
import re
import threading
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.units import DAYS_PER_WEEK, DAYS_PER_YEAR

# Of a code's names. Left alone, the package would follow the process's locale.
_LANGUAGE = "en_US"
# How names are marked, in English. A calendar of the package adds the marks of its own language.
_MARKS = {
    "observed_estimated_label": "%s (observed, estimated)",
    "estimated_label": "%s (estimated)",
    "observed_label": "%s (observed)",
    "observed_label_before": "%s (observed)",
}
_WARNINGS_LOCK = threading.Lock()  # Python's filters are global.


class Event(NamedTuple):
    """A holiday under its plain name. An `observed` one stands in for a day on a weekend."""

    day: datetime.date
    name: str
    observed: bool


class Listing(NamedTuple):
    """The events of some years, in order."""

    events: list[Event]
    years: list[int] | None  # Those that are listed in full. None for the user's own events.
    plain_names: dict[str, str]  # By the names as they were given.
    weekend: tuple[int, ...] = ()  # Its weekdays at the end, if the source knows them.
    swapped: tuple[datetime.date, ...] = ()  # The days that an earlier weekend treated otherwise.


class Calendar:
    """One source of events, or a list of them."""

    def __init__(self, given: Any) -> None:
        self._sources = list(map(_Source, given if isinstance(given, list | tuple) else [given]))

    @property
    def is_empty(self) -> bool:
        """Whether it is, or holds, a mapping with no events."""
        return not self._sources or any(each.is_empty for each in self._sources)

    def listing(self, years: range) -> Listing:
        """List the events of some years."""
        parts = [each.listing(years) for each in self._sources]
        events = dict.fromkeys(event for each in parts for event in each.events)
        complete = [set(each.years) for each in parts if each.years is not None]
        return Listing(
            sorted(events, key=lambda event: event.day),
            sorted(set.intersection(*complete)) if complete else None,
            {name: plain for each in parts for name, plain in each.plain_names.items()},
            *next(((x.weekend, x.swapped) for x in parts if x.weekend), ((), ())),
        )

    def translate(self, names: set[str], years: range) -> dict[str, str]:
        """Find the plain names here of holidays named with a mark or in another language."""
        found = (each.translate(names, years) for each in reversed(self._sources))
        return {name: plain for each in found for name, plain in each.items()}


class _Source:
    """A code, a calendar of the `holidays` package, or a mapping from dates to names."""

    def __init__(self, given: Any) -> None:
        if not isinstance(given, str | Mapping | pd.Series):
            raise TypeError(
                "holidays must be None, a country code, a calendar of the holidays package, a "
                f"mapping from dates to names, or a list of those, not {given!r}."
            )
        self._given: Any = given
        self._is_own = not isinstance(given, str) and not hasattr(given, "get_list")
        own = given.items() if self._is_own and not isinstance(given, str) else ()
        self._own = sorted(_read_event(*each) for each in own)
        self._listings: dict[range, Listing] = {}  # Once for the series of a panel.

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_given": without_plurals(self._given)}

    @property
    def is_empty(self) -> bool:
        """Whether it is a mapping with no events."""
        return self._is_own and not self._own

    def listing(self, years: range) -> Listing:
        """List the events of some years."""
        if self._is_own:
            return _read_marks([each for each in self._own if each[0].year in years], None, ())
        if years not in self._listings:
            given = self._given
            source = _country(given) if isinstance(given, str) else copy.deepcopy(given)
            self._listings[years] = _list_package(source, years)
        return self._listings[years]

    def translate(self, names: set[str], years: range) -> dict[str, str]:
        """Find plain names. Two languages' are of one holiday if each is alone on the same day."""
        listing = self.listing(years)
        ours = {each.name: each.name for each in listing.events}
        found = {name: (listing.plain_names | ours).get(name) for name in names}
        if not self._is_own and not all(found.values()):
            given, by_day = self._given, _lone_names(listing)
            for part in _parts(_country(given) if isinstance(given, str) else given):
                for language in part.supported_languages:
                    theirs = _in_language(part, language, years)
                    pairs = {name: by_day.get(day) for day, name in _lone_names(theirs).items()}
                    for name in names:
                        found[name] = found[name] or pairs.get(theirs.plain_names.get(name, name))
        return {name: each for name, each in found.items() if each}


def without_plurals(given: Any) -> Any:
    """Copy a translated calendar without its rule for plurals, which cannot be pickled.

    Releases of `holidays` such as 0.60 keep that rule, and never use it.
    """
    if type(given) in (list, tuple):
        return type(given)(map(without_plurals, given))
    if not hasattr(given, "tr"):
        return given
    given = copy.deepcopy(given)
    for part in _parts(given):
        translation: Any = getattr(part.tr, "__self__", None)
        while hasattr(translation, "plural"):
            translation.plural = functools.partial(operator.ne, 1)
            translation = getattr(translation, "_fallback", None)
    return given


def _country(code: str) -> Any:
    try:
        import holidays
    except ImportError as error:
        raise ImportError(
            f"holidays={code!r} needs the package in the 'holidays' extra."
        ) from error
    country, _, region = code.partition("-")
    try:
        whole = holidays.country_holidays(country.upper())
        regions = {
            each.upper(): each for each in (*whole.subdivisions_aliases, *whole.subdivisions)
        }
        subdiv = regions.get(region.upper(), region.upper()) or None
        language = _LANGUAGE if _LANGUAGE in whole.supported_languages else whole.default_language
        return holidays.country_holidays(country.upper(), subdiv=subdiv, language=language)
    except NotImplementedError as error:
        raise ValueError(
            f"holidays={code!r} is not a code such as 'US' or 'DE-BY': {error}."
        ) from error


def _parts(source: Any) -> list[Any]:
    """Split a sum of the package's calendars."""
    return getattr(source, "holidays", [source])


def _in_language(source: Any, language: str, years: range) -> Listing:
    package_class = next(c for c in type(source).__mro__ if c.__module__.startswith("holidays."))
    return _list_class(package_class, source.subdiv, frozenset(source.categories), language, years)


@functools.lru_cache(maxsize=64)
def _list_class(kind: Any, subdiv: Any, categories: Any, language: str, years: range) -> Listing:
    return _list_package(kind(subdiv=subdiv, categories=categories, language=language), years)


def _list_package(source: Any, years: range) -> Listing:
    # A calendar warns of a year only as it fills it in, so a copy does that again.
    complete, probe = [], copy.deepcopy(source)
    probe.years, probe.expand = set(), True
    with _WARNINGS_LOCK, warnings.catch_warnings(record=True, action="always") as caught:
        for year in years:
            caught.clear()
            asked = probe if year in source.years else source
            asked.get(datetime.date(year, 1, 1))  # It fills in a year when asked, if it may.
            # The package warns of a year whose feasts it has no table for.
            doubted = any(each.category is UserWarning for each in caught)
            if (
                year in source.years
                and not doubted
                and all(_spans(x, year) for x in _parts(source))
            ):
                complete.append(year)
    days = sorted(day for day in source if day.year in years)
    named = [(day, name) for day in days for name in source.get_list(day)]
    weekend, swapped = _list_weekends(_parts(probe)[0], years)
    return _read_marks(named, complete, _parts(source))._replace(weekend=weekend, swapped=swapped)


def _list_weekends(source: Any, years: range) -> tuple[tuple[int, ...], tuple[datetime.date, ...]]:
    """Give the last weekend's days, and the dates that differed. Older packages know only one."""
    if not hasattr(source, "is_weekend"):
        return tuple(sorted(source.weekend)), ()
    source.expand = False

    def list_days(year: int, n_days: int) -> list[datetime.date]:
        return [datetime.date(year, 1, 1) + datetime.timedelta(k) for k in range(n_days)]

    weeks = (filter(source.is_weekend, list_days(year, DAYS_PER_WEEK)) for year in years)
    weekends = [tuple(sorted(day.weekday() for day in week)) for week in weeks]
    last = weekends[-1]
    odd = (x for x, *ends in zip(years, weekends, weekends[1:], strict=False) if {*ends} != {last})
    days = {day for year in odd for day in list_days(year, DAYS_PER_YEAR + 1)}
    return last, tuple(sorted(x for x in days if source.is_weekend(x) != (x.weekday() in last)))


def _spans(source: Any, year: int) -> bool:
    return getattr(source, "start_year", year) <= year <= getattr(source, "end_year", year)


def _read_marks(
    named: list[tuple[datetime.date, str]], years: list[int] | None, sources: Sequence[Any]
) -> Listing:
    """Take off the marks of estimated and observed days. Any other remark is part of a name."""
    marks = [(x.tr(getattr(x, key)), key) for x in sources for key in _MARKS if hasattr(x, key)]
    marks += [(text, key) for key, text in _MARKS.items()]
    # The longest first, since one mark may hold another.
    marks.sort(key=lambda mark: -len(mark[0]))
    swaps = [x.tr(x.substituted_label) for x in sources if getattr(x, "substituted_label", None)]
    read: dict[str, tuple[str, bool]] = {}
    for name in dict.fromkeys(name for _, name in named):
        plain, observed = name, False
        for text, key in marks:
            if found := _match(text, plain):
                plain, observed = found[1], observed or key.startswith("observed")
        # Each day off in exchange for a working day is named after that day.
        plain = next((text % "…" for text in swaps if _match(text, plain)), plain)
        read[name] = plain, observed
    # A day that stands in for no listed holiday is a holiday of its own.
    proper = {plain for plain, observed in read.values() if not observed}
    read = {name: each if each[0] in proper else (name, False) for name, each in read.items()}
    events = dict.fromkeys(Event(day, *read[name]) for day, name in named)
    return Listing(list(events), years, {name: plain for name, (plain, _) in read.items()})


def _match(mark: str, name: str) -> re.Match[str] | None:
    pattern = re.escape(mark).replace("%s", "(.+)")
    return None if mark == "%s" else re.fullmatch(pattern, name, re.IGNORECASE)


def _lone_names(listing: Listing) -> dict[datetime.date, str]:
    by_day: dict[datetime.date, list[str]] = {}
    for event in listing.events:
        by_day.setdefault(event.day, []).append(event.name)
    return {day: names[0] for day, names in by_day.items() if len(names) == 1}


def _read_event(date: Any, name: Any) -> tuple[datetime.date, str]:
    try:
        if isinstance(name, str) and isinstance(date, str | datetime.date | np.datetime64):
            return pd.Timestamp(date).date(), name
    except ValueError:
        pass
    raise ValueError(f"holidays must map dates to names, but it maps {date!r} to {name!r}.")
