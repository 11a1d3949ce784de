"""The table in which users see a population. Only here is a quantity a piece of text."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._learning.population import Population
from sktime_lsgt._learning.quantities import (
    FIRST_DAY,
    Kind,
    LearntPrior,
    LearntPriors,
    Quantity,
    scalar,
)
from sktime_lsgt._model.delays import Delay

COLUMNS = ["frequency", "likelihood", "parameter", "centre", "spread", "n_series"]
_DIGITS = 5  # So few that text files keep them exactly.
_CYCLE = re.compile(r"(season|year) (\d+(?:\.\d+)?)\[(\d+|offset)\]")
_TIME = re.compile(r"at ([\d:.]+): (.*)", re.DOTALL)
_DELAY = re.compile(r"delay\[(?:lag (\d+)|half-life (\d+(?:\.\d+)?)): (.*)\]", re.DOTALL)
_EFFECT = re.compile(r"(coefficient|holiday)\[(.*)\]", re.DOTALL)


def write_quantity(quantity: Quantity) -> str:
    """Name a quantity."""
    kind, subject, part = quantity
    if kind is Kind.TIME_OF_DAY:
        return f"at {subject}: {write_quantity(part)}"
    if kind is Kind.COEFFICIENT:
        return f"coefficient[{subject}]" if part is None else f"delay[{part.name}: {subject}]"
    if kind is Kind.HOLIDAY:
        return f"holiday[{subject}]" if part is None else f"holiday[{subject}: {part}]"
    if kind in (Kind.SLOT, Kind.OFFSET):
        is_year, length = subject
        place = "offset" if kind is Kind.OFFSET else part
        return f"{'year' if is_year else 'season'} {length:.15g}[{place}]"
    return subject


def read_quantity(name: str) -> Quantity:
    """Undo `write_quantity`."""
    if found := _TIME.fullmatch(name):
        return Quantity(Kind.TIME_OF_DAY, found[1], read_quantity(found[2]))
    if found := _CYCLE.fullmatch(name):
        span, length, place = found.groups()
        cycle = span == "year", float(length)
        if place == "offset":
            return Quantity(Kind.OFFSET, cycle)
        return Quantity(Kind.SLOT, cycle, int(place))
    if found := _DELAY.fullmatch(name):
        lag, half_life, label = found.groups()
        return Quantity(Kind.COEFFICIENT, label, Delay(int(lag or 0), float(half_life or 0)))
    if not (found := _EFFECT.fullmatch(name)):
        return FIRST_DAY if name == FIRST_DAY.subject else scalar(name)
    if found[1] == "coefficient":
        return Quantity(Kind.COEFFICIENT, found[2])
    return Quantity(Kind.HOLIDAY, *found[2].split(": ", 1))


def to_table(population: Population | None) -> pd.DataFrame:
    """List the learnt priors, a row for each."""
    rows = [
        (population.frequency, likelihood, write_quantity(quantity), *map(_rounded, rest), n)
        for population in ([population] if population else [])
        for likelihood, learnt in population.learnt.items()
        for quantity, (*rest, n) in learnt.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _rounded(x: float) -> float:
    return float(f"{x:.{_DIGITS}g}")


def is_table(priors: Any) -> bool:
    """Tell a table, or a dict of its columns, from a dict of hyperparameters."""
    return isinstance(priors, pd.DataFrame) or (
        isinstance(priors, Mapping) and "parameter" in priors
    )


def from_table(given: Any) -> Population | None:
    """Check and read a table. An empty one gives no priors."""
    table = pd.DataFrame(given)
    if missing := [name for name in COLUMNS if name not in table]:
        raise ValueError(f"priors lacks the columns {missing} of a table such as priors_.")
    if table.empty:
        return None
    if table["frequency"].nunique() != 1:
        raise ValueError("priors must be learnt from one frequency, but its rows differ in that.")
    numbers = table[COLUMNS[3:]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    valid = np.isfinite(numbers).all(axis=1) & (numbers[:, 1] >= 0) & (numbers[:, 2] >= 1)
    valid &= table["likelihood"].isin(["student-t", "counts"]).to_numpy()
    if not valid.all():
        raise ValueError(
            f"priors has a faulty row, {table[~valid].iloc[0].tolist()}. It needs a likelihood, a "
            "finite centre, a spread that is not negative, and at least one series."
        )
    learnt: dict[str, LearntPriors] = {}
    for likelihood, name, (centre, spread, n) in zip(
        table["likelihood"], table["parameter"], numbers.tolist(), strict=True
    ):
        learnt.setdefault(likelihood, {})[read_quantity(str(name))] = LearntPrior(
            centre, spread, int(n)
        )
    return Population(str(table["frequency"].iloc[0]), learnt)
