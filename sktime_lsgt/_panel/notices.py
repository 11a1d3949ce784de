"""Words a warning once for all the series of a panel. Each points to the report for the rest."""

from collections.abc import Iterator

import pandas as pd

from sktime_lsgt._choices.priors.assumptions import (
    find_near,
    list_coefficients,
    list_holiday_effects,
)
from sktime_lsgt._inputs.values import some
from sktime_lsgt._learning.quantities import Kind
from sktime_lsgt._learning.table import write_quantity
from sktime_lsgt._panel.keys import Key, align_levels, list_rows
from sktime_lsgt._panel.panel import Panel
from sktime_lsgt._series.cautions import Caution

_NEAR = 0.8  # The share of their letters in which two names agree.


def of_errors(panel: Panel, errors: dict[Key, str], what: str, call: str = "") -> Iterator[str]:
    """Give the first series' message, and say `what` holds for how many."""
    if errors:
        key, message = next(iter(errors.items()))
        rest = f"{len(errors)} of {len(panel.keys)} series {what}: see report({call})."
        yield message if panel.is_lone else f"In {key}: {message} {rest}"


def of_cautions(panel: Panel, found: dict[Key, list[Caution]], call: str = "") -> Iterator[str]:
    """Give the first of some series' cautions. `call` holds the arguments that the report needs."""
    messages = {key: each[0].message for key, each in found.items() if each}
    return of_errors(panel, messages, "need a look", call)


def of_dates(panel: Panel) -> Iterator[str]:
    """Warn of series whose steps ahead are other dates than the rest's."""
    ends = {
        key.row: fitted.history.label_cutoff()[0]
        for key, fitted in panel.series.items()
        if panel.rows is not None and key not in panel.errors
    }
    latest = max(ends.values(), default=None)
    if behind := [row for row, end in ends.items() if end != latest]:
        yield (
            f"fh means different dates for different series: {len(behind)} of {len(ends)} end "
            f"before {latest}, such as {some(behind)}. report() lists them. Before you add up, "
            "retire them with select, or give fh as dates."
        )


def of_strangers(panel: Panel, X: pd.DataFrame | None) -> Iterator[str]:
    """Warn of the rows of X that belong to no series."""
    if panel.rows is not None and X is not None and X.index.nlevels == panel.rows.nlevels + 1:
        given = list_rows(align_levels(X, panel.rows))
        if given is not None and len(unknown := given[~given.isin(panel.rows)]):
            yield (
                f"X holds {len(unknown)} series that the model lacks, such as {some(unknown)}. "
                "They get no forecast: add them with update. report() lists those that it has."
            )


def of_near_misses(panel: Panel, X: pd.DataFrame | None) -> Iterator[str]:
    """Warn of learnt priors that go unused, though an effect without one has nearly their name."""
    if not panel.population:
        return
    every = (x for each in panel.population.learnt.values() for x in each)
    learnt = {x.part if x.kind is Kind.TIME_OF_DAY else x for x in every}
    known = {*list_coefficients(X), *list_holiday_effects(panel.first.overall.holidays)}
    for each in sorted(learnt - known, key=write_quantity):
        if near := find_near(each, known - learnt, _NEAR):
            yield (
                f"The model has no effect {write_quantity(each)!r}, so that learnt prior goes "
                f"unused. Did you mean {near!r}?"
            )
            return


def first_fault(panel: Panel, faults: dict[Key, str]) -> str:
    """Word the first of some series' faults in their chains, if they have any."""
    if not (faulty := [key for key, fault in faults.items() if fault]):
        return ""
    where = "" if panel.is_lone else f"in {len(faulty)} of {len(faults)} series; in {faulty[0]}, "
    return where + faults[faulty[0]]
