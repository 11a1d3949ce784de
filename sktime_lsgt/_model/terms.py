"""The terms whose effects add up to the log factor of a step, and the groups of their priors."""

from collections.abc import Iterable
from typing import NamedTuple

REGRESSOR, HOLIDAYS, TRADING_DAYS, SEASON = "regressor", "holidays", "trading days", "season"


class Term(NamedTuple):
    """A regressor, the holidays, the trading days or a season. Holidays' names share columns."""

    kind: str
    name: str
    columns: range  # Among the effects.
    group: str  # The effects of a group share the scale of their prior. Its terms are neighbours.


def list_terms(kind: str, sizes: Iterable[tuple[str, int]], first: int = 0) -> tuple[Term, ...]:
    """Give some names their numbers of columns in turn. Only a season is a group of its own."""
    terms = []
    for name, size in sizes:
        columns = range(first, first := first + size)
        terms.append(Term(kind, name, columns, name if kind == SEASON else kind))
    return tuple(terms)


def count_columns(terms: tuple[Term, ...]) -> int:
    """Count the columns of some terms."""
    return sum(len(term.columns) for term in terms)
