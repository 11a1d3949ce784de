"""What a panel has taught about its series."""

from typing import NamedTuple

from sktime_lsgt._learning.lessons import Kind, Lessons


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
        return {topic: lesson for topic, lesson in others if topic.kind is not Kind.SCALAR}

    def join(self, other: "Population") -> "Population":
        """Describe both panels together."""
        joined = {likelihood: dict(each) for likelihood, each in self.lessons.items()}
        for likelihood, lessons in other.lessons.items():
            known = joined.setdefault(likelihood, {})
            known |= {k: known[k].join(x) if k in known else x for k, x in lessons.items()}
        return Population(self.frequency, joined)
