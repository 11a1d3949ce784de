"""Learnt priors, what each is about, and their form for a series whose values are shifted."""

import enum
from typing import Any, NamedTuple

import numpy as np

from sktime_lsgt._model.equations import MAX_LOG_FACTOR
from sktime_lsgt._model.scalars import LEARNT, Unit

LEAST_FACTOR = 0.02  # Of values that are not counts, in a slot where y is zero.


class Kind(enum.IntEnum):
    """The kinds of quantity that are learnt, with the `subject` and any `part` of each."""

    SCALAR = enum.auto()  # A parameter's name.
    COEFFICIENT = enum.auto()  # A regressor's label, and the `Delay` if it has one.
    CURVE = enum.auto()  # A regressor's label. Each series has its own knots, so none is learnt.
    HOLIDAY = enum.auto()  # A kind of day, and a holiday's name unless all share the effect.
    SLOT = enum.auto()  # A cycle's identity, and a place in the calendar's own cycle.
    OFFSET = enum.auto()  # A year's or a month's identity.
    TIME_OF_DAY = enum.auto()  # Its label as text, and a quantity of its daily model.
    LABELS = enum.auto()  # One if the series' steps go by their first day, zero by their last.


class Quantity(NamedTuple):
    """What a learnt prior is about."""

    kind: Kind
    subject: Any
    part: Any = None


FIRST_DAY = Quantity(Kind.LABELS, "by_first_day")


def scalar(name: str) -> Quantity:
    """Give a scalar parameter's quantity."""
    return Quantity(Kind.SCALAR, name)


_TRENDS = [scalar(name) for name, each in LEARNT.items() if each.unit in (Unit.RISE, Unit.TREND)]


class LearntPrior(NamedTuple):
    """How one quantity without a unit varies between series."""

    centre: float
    spread: float
    n_series: int

    def join(self, other: "LearntPrior") -> "LearntPrior":
        """Describe both sets of series together."""
        n = self.n_series + other.n_series
        share, gap = other.n_series / n, other.centre - self.centre
        variance = (1 - share) * (self.spread**2 + share * gap**2) + share * other.spread**2
        return LearntPrior(self.centre + share * gap, variance**0.5, n)


LearntPriors = dict[Quantity, LearntPrior]


def dilute(log_factors: Any, dilution: float) -> Any:
    """Turn log factors of y into those of shifted values, or back with 1 / dilution."""
    if dilution == 1:
        return log_factors
    change = np.expm1(np.minimum(log_factors, MAX_LOG_FACTOR))
    return np.log1p(np.maximum(dilution * change, LEAST_FACTOR - 1))


def dilute_priors(learnt: LearntPriors, dilution: float) -> LearntPriors:
    """Restate learnt priors about y for a series whose values are shifted."""
    if dilution == 1:
        return learnt
    diluted = dict(learnt)
    factors = dilute(np.array([each.centre for each in learnt.values()]), dilution).tolist()
    for (quantity, (centre, spread, n)), factor in zip(learnt.items(), factors, strict=True):
        if quantity.kind is Kind.SLOT:
            diluted[quantity] = LearntPrior(factor, spread * dilution, n)
        elif quantity in _TRENDS or quantity.kind in (Kind.COEFFICIENT, Kind.HOLIDAY):
            diluted[quantity] = LearntPrior(centre * dilution, spread * dilution, n)
        elif quantity == scalar("log_error_size"):
            diluted[quantity] = LearntPrior(centre + np.log(dilution), spread, n)
    return diluted
