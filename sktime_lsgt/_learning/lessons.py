"""Lessons, what each is about, and their form for a series whose values are shifted."""

import enum
from typing import Any, NamedTuple

import numpy as np

LEAST_FACTOR = 0.02  # Of values that are not counts, in a slot where y is zero.


class Kind(enum.IntEnum):
    """The kinds of quantity that are learnt, with the `subject` and any `part` of their topics."""

    SCALAR = enum.auto()  # A parameter's name.
    COEFFICIENT = enum.auto()  # A regressor's label.
    HOLIDAY = enum.auto()  # A kind of day, and a holiday's name unless all share the effect.
    SLOT = enum.auto()  # A cycle's identity, and a place in the calendar's own cycle.
    OFFSET = enum.auto()  # A year's or a month's identity.
    TIME_OF_DAY = enum.auto()  # Its label as text, and a topic of its daily model.
    LABELS = enum.auto()  # One if the teachers' steps go by their first day, zero by their last.


class Topic(NamedTuple):
    """What a lesson is about."""

    kind: Kind
    subject: Any
    part: Any = None


FIRST_DAY = Topic(Kind.LABELS, "by_first_day")


def scalar(name: str) -> Topic:
    """Give a scalar parameter's topic."""
    return Topic(Kind.SCALAR, name)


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


Lessons = dict[Topic, Lesson]


def dilute(log_factors: Any, dilution: float) -> Any:
    """Turn log factors of y into those of shifted values, or back with 1 / dilution."""
    if dilution == 1:
        return log_factors
    return np.log1p(np.maximum(dilution * np.expm1(np.minimum(log_factors, 30)), LEAST_FACTOR - 1))


def dilute_lessons(lessons: Lessons, dilution: float) -> Lessons:
    """Restate lessons about y for a series whose values are shifted."""
    diluted, trends = dict(lessons), (scalar("global_trend"), scalar("b1"))
    for topic, (centre, spread, n) in lessons.items() if dilution != 1 else ():
        if topic == scalar("log_error_size"):
            diluted[topic] = Lesson(centre + np.log(dilution), spread, n)
        elif topic in trends or topic.kind in (Kind.COEFFICIENT, Kind.HOLIDAY):
            diluted[topic] = Lesson(centre * dilution, spread * dilution, n)
        elif topic.kind is Kind.SLOT:
            diluted[topic] = Lesson(dilute(centre, dilution), spread * dilution, n)
    return diluted
