"""The priors that were learnt from a panel."""

from typing import NamedTuple

from sktime_lsgt._learning.quantities import Kind, LearntPriors, Quantity


class Population(NamedTuple):
    """The learnt priors for each likelihood, from series of one frequency."""

    frequency: str
    learnt: dict[str, LearntPriors]

    @property
    def knows_times_of_day(self) -> bool:
        """Whether it has learnt priors for the models of a split series."""
        return any(x.kind is Kind.TIME_OF_DAY for each in self.learnt.values() for x in each)

    def at(self, time: str, frequency: str) -> "Population | None":
        """Give what it knows of the daily series of one time of day."""
        learnt: dict[str, LearntPriors] = {}
        for likelihood, priors in self.learnt.items():
            if own := {x.part: priors[x] for x in priors if x[:2] == (Kind.TIME_OF_DAY, time)}:
                learnt[likelihood] = own
        return Population(frequency, learnt) if learnt else None

    def with_time_of_day(self, time: str, daily: "Population") -> "Population":
        """Add the learnt priors of a time of day, which `at` gives back."""
        learnt = {
            likelihood: {Quantity(Kind.TIME_OF_DAY, time, x): prior for x, prior in each.items()}
            for likelihood, each in daily.learnt.items()
        }
        return self.join(Population(self.frequency, learnt))

    def priors_for(self, likelihood: str, frequency: str) -> LearntPriors:
        """Give a series its learnt priors. Seasons and effects serve either likelihood."""
        if frequency != self.frequency:
            raise ValueError(
                f"y has steps of {frequency}, but the priors are learnt from steps of "
                f"{self.frequency}. Resample it, or pretrain on series of its own frequency."
            )
        if likelihood in self.learnt:
            return self.learnt[likelihood]
        others = (row for learnt in self.learnt.values() for row in learnt.items())
        return {quantity: prior for quantity, prior in others if quantity.kind is not Kind.SCALAR}

    def join(self, other: "Population") -> "Population":
        """Describe both panels together."""
        joined = {likelihood: dict(each) for likelihood, each in self.learnt.items()}
        for likelihood, learnt in other.learnt.items():
            known = joined.setdefault(likelihood, {})
            known |= {k: known[k].join(x) if k in known else x for k, x in learnt.items()}
        return Population(self.frequency, joined)
