"""One fitted series: its draws, with the data and the maps that they belong to."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.cycles import Cycle
from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.holidays import Holidays
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import is_closed
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._model.draws import Draws
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive.paths import Predictor
from sktime_lsgt._predictive.shape import ErrorShape
from sktime_lsgt._predictive.trend_check import Steps
from sktime_lsgt._prefit.decomposition import MOST_WILD
from sktime_lsgt._series.extrapolation import with_scenarios, with_uncertainty

# Streams of one seed.
SAMPLING, _SIMULATION, _EXTRAPOLATION = range(3)
_BEYOND = 100.0  # In ranges of the data. Draws from all but a constant know nothing of such errors.


class FittedSeries(NamedTuple):
    """A posterior with its data. States are not kept: filtering them again costs little."""

    history: History
    start: int  # The model leaves out the steps before this one.
    left_out: Ints  # The steps of wild values, which it leaves out too.
    periods: tuple[float, ...]
    calendar: CalendarDesign
    scaling: Scaling
    standardiser: Standardiser
    structure: Structure
    heteroscedastic: bool
    draws: Draws
    root_seed: int  # What a refit starts from.
    seed: int
    surplus_trend: float = 0.0
    shape: ErrorShape = ErrorShape()
    recurring_steps: Steps = Steps()

    @property
    def cycles(self) -> tuple[Cycle, ...]:
        """The cycles of the periods that the model has a season for."""
        return self.calendar.cycles

    @property
    def holidays(self) -> Holidays | None:
        """The holidays, if the model has any."""
        return self.calendar.holidays

    @property
    def likelihood(self) -> str:
        """The likelihood as the user names it."""
        return "counts" if self.structure.counts else "student-t"

    def can_follow(self, history: History) -> bool:
        """Tell whether these draws can serve an updated history."""
        old, start = self.history, self.start
        if history.timeline.origin[0] != old.timeline.origin[0] or history.cutoff < start:
            return False
        unused = np.append(np.arange(start), self.left_out)
        if unused.max(initial=0) >= len(history.y):  # A time of day's history ends at its cutoff.
            return False
        if not np.array_equal(history.y[unused], old.y[unused], equal_nan=True):
            return False
        seen, n = np.full(len(history.y), False), min(old.cutoff + 1, len(history.y))
        seen[:n] = history.y[:n] == old.y[:n]
        seen |= self.is_closed(history.x)
        new = history.y[: history.cutoff + 1][~seen[: history.cutoff + 1]]
        known = old.y[self.used_steps()]
        with np.errstate(over="ignore"):
            is_beyond = np.abs(new - known[-1]) > _BEYOND * np.ptp(known)
        return self.scaling.covers(new) and bool(self.structure.counts or not is_beyond.any())

    def is_closed(self, x: Floats) -> np.ndarray:
        """Tell at which rows of x the series is zero for certain."""
        return is_closed(self.standardiser.closures, x)

    def used_steps(self) -> Ints:
        """List the steps whose values the model sees."""
        observed = self.history.observed_steps()
        unused = self.is_closed(self.history.x)
        unused[: self.start] = unused[self.left_out] = True
        return observed[~unused[observed] & self.scaling.sees(self.history.y[observed])]

    def outlier_steps(self) -> Ints:
        """List the steps whose values were left out or mostly downweighted."""
        steps = np.setdiff1d(self.history.observed_steps(), self.used_steps())
        steps = steps[self.history.y[steps] != 0]  # Zeros before a launch, or closures.
        if np.count_nonzero(steps < self.start) > MOST_WILD:  # The rise before a fade.
            steps = steps[steps >= self.start]
        steps = np.union1d(steps, self.left_out[self.left_out <= self.history.cutoff])
        if not self.structure.robust:
            return steps
        return np.union1d(steps, np.flatnonzero(self.predictor().excess_shares() > 0.5))

    def forecasts_by_chain(self, n_steps: int, n_each: int) -> Floats:
        """Draw chains × paths × steps of working values, with X as in the last steps."""
        observed = self.used_steps()
        ahead = observed[-1] + 1 + np.arange(n_steps)
        x = self.history.x[np.append(np.arange(ahead[0]), np.resize(observed[-n_steps:], n_steps))]
        return self.predictor(x).by_chain(ahead, n_each)

    def design(self, x: Floats) -> Floats:
        """Standardise the first steps' regressors, and add the calendar's columns."""
        return np.hstack([self.standardiser.apply(x), self.calendar.columns(len(x))])

    def predictor(self, x: Floats | None = None, steps: Ints | None = None) -> Predictor:
        """Give a predictor that reaches as far as x, or else as the data.

        At any `steps` beyond the cutoff, it allows for what unknown regressors might do.
        """
        history, observed = self.history, self.used_steps()
        first, last, x = observed[0], observed[-1], history.x if x is None else x
        values = np.full(last + 1, np.nan)
        values[observed] = self.scaling.to_working(history.y[observed])
        predictor = Predictor(
            structure=self.structure,
            draws=self.draws,
            first_step=int(first),
            values=values,
            x=self.design(x),
            positions=self.calendar.positions(len(x)),
            seed=[self.seed, _SIMULATION],
            mean_level=self.scaling.mean,
            surplus_trend=self.surplus_trend,
            shape=self.shape,
            recurring_steps=self.recurring_steps,
        )
        if not history.columns:
            return predictor
        standardiser, seed = self.standardiser, [self.seed, _EXTRAPOLATION]
        scores = standardiser.scores(x)
        is_unknown = np.isnan(scores).any(axis=1) & (np.arange(len(x)) <= history.cutoff)
        predictor = predictor._replace(inflation=standardiser.unknown_inflation**is_unknown)
        ahead = standardiser.fill(scores)[last + 1 :]
        predictor = with_uncertainty(predictor, standardiser, ahead, seed)
        if steps is None:
            return predictor
        return with_scenarios(predictor, standardiser, scores, steps[steps > history.cutoff])
