"""What a panel has taught about its series."""

from typing import NamedTuple

from sktime_lsgt._learning.lessons import Kind, Lessons, Topic


class Population(NamedTuple):
    """The lessons for each likelihood, from series of one frequency."""

    frequency: str
    lessons: dict[str, Lessons]

    @property
    def knows_times_of_day(self) -> bool:
        """Whether it has lessons for the models of a split series."""
        return any(x.kind is Kind.TIME_OF_DAY for each in self.lessons.values() for x in each)

    def at(self, time: str, frequency: str) -> "Population | None":
        """Give what it knows of the daily series of one time of day."""
        lessons = {
            likelihood: own
            for likelihood, each in self.lessons.items()
            if (
                own := {
                    x.part: lesson
                    for x, lesson in each.items()
                    if x[:2] == (Kind.TIME_OF_DAY, time)
                }
            )
        }
        return Population(frequency, lessons) if lessons else None

    def with_time_of_day(self, time: str, daily: "Population") -> "Population":
        """Add the lessons of a time of day, which `at` gives back."""
        lessons = {
            likelihood: {Topic(Kind.TIME_OF_DAY, time, x): lesson for x, lesson in each.items()}
            for likelihood, each in daily.lessons.items()
        }
        return self.join(Population(self.frequency, lessons))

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
        return {topic: lesson for topic, lesson in others if topic.kind is not Kind.SCALAR}

    def join(self, other: "Population") -> "Population":
        """Describe both panels together."""
        joined = {likelihood: dict(each) for likelihood, each in self.lessons.items()}
        for likelihood, lessons in other.lessons.items():
            known = joined.setdefault(likelihood, {})
            known |= {k: known[k].join(x) if k in known else x for k, x in lessons.items()}
        return Population(self.frequency, joined)
