"""What a panel has taught about its series, and the table in which users see it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

COLUMNS = ["frequency", "likelihood", "parameter", "centre", "spread", "n_series"]
LEAST_FACTOR = 0.02  # Of values that are not counts, in a slot where y is zero.
_DIGITS = 5  # So few that text files keep them exactly.


class Lesson(NamedTuple):
    """How one quantity without a unit varies between series."""

    centre: float
    spread: float
    n_series: int

    def join(self, other: "Lesson") -> "Lesson":
        """Describe both sets of series together."""
        n = self.n_series + other.n_series
        share, gap = other.n_series / n, other.centre - self.centre
        variance = (1 - share) * (self.spread**2 + share * gap**2) + share * other.spread**2
        return Lesson(self.centre + share * gap, variance**0.5, n)


# The names are those that users see. A scalar's is plain, and the others end in brackets:
# "coefficient[price]", "holiday[day]", "season 12[0]", and for the edges of a year's slots OFFSET.
Lessons = dict[str, Lesson]
OFFSET = "[offset]"


def _is_scalar(name: str) -> bool:
    return not name.endswith("]")


def dilute(log_factors: Any, dilution: float) -> Any:
    """Turn log factors of y into those of shifted values, or back with 1 / dilution."""
    if dilution == 1:
        return log_factors
    return np.log1p(np.maximum(dilution * np.expm1(np.minimum(log_factors, 30)), LEAST_FACTOR - 1))


def dilute_lessons(lessons: Lessons, dilution: float) -> Lessons:
    """Restate lessons about y for a series whose values are shifted."""
    diluted = dict(lessons)
    for name, (centre, spread, n) in lessons.items() if dilution != 1 else ():
        if name == "log_error_size":
            diluted[name] = Lesson(centre + np.log(dilution), spread, n)
        elif name.startswith(("global_trend", "b1", "coefficient", "holiday")):
            diluted[name] = Lesson(centre * dilution, spread * dilution, n)
        elif not (_is_scalar(name) or name.endswith(OFFSET)):
            diluted[name] = Lesson(dilute(centre, dilution), spread * dilution, n)
    return diluted


class Population(NamedTuple):
    """The lessons for each likelihood, from series of one frequency."""

    frequency: str
    lessons: dict[str, Lessons]

    def lessons_for(self, likelihood: str, frequency: str) -> Lessons:
        """Give a series its lessons. Seasons and effects serve either likelihood."""
        if frequency != self.frequency:
            raise ValueError(
                f"y has steps of {frequency}, but the priors are learnt from steps of "
                f"{self.frequency}. Resample it, or pretrain on series of its own frequency."
            )
        if likelihood in self.lessons:
            return self.lessons[likelihood]
        others = (row for lessons in self.lessons.values() for row in lessons.items())
        return {name: lesson for name, lesson in others if not _is_scalar(name)}

    def join(self, other: "Population") -> "Population":
        """Describe both panels together."""
        joined = {likelihood: dict(each) for likelihood, each in self.lessons.items()}
        for likelihood, lessons in other.lessons.items():
            known = joined.setdefault(likelihood, {})
            known |= {k: known[k].join(x) if k in known else x for k, x in lessons.items()}
        return Population(self.frequency, joined)


def to_table(population: Population | None) -> pd.DataFrame:
    """List the lessons, a row for each."""
    rows = [
        (population.frequency, likelihood, name, *(float(f"{x:.{_DIGITS}g}") for x in rest), n)
        for population in ([population] if population else [])
        for likelihood, lessons in population.lessons.items()
        for name, (*rest, n) in lessons.items()
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def is_table(priors: Any) -> bool:
    """Tell a table, or a dict of its columns, from a dict of hyperparameters."""
    return isinstance(priors, pd.DataFrame) or (
        isinstance(priors, Mapping) and "parameter" in priors
    )


def from_table(given: Any) -> Population | None:
    """Check and read a table. An empty one teaches nothing."""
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
    lessons: dict[str, Lessons] = {}
    for likelihood, name, (centre, spread, n) in zip(
        table["likelihood"], table["parameter"], numbers.tolist(), strict=True
    ):
        lessons.setdefault(likelihood, {})[str(name)] = Lesson(centre, spread, int(n))
    return Population(str(table["frequency"].iloc[0]), lessons)
