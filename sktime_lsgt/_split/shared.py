"""What all times of day and the whole history tell each node, as the centres of its priors.

A node strays from them as far as its own data shows.
"""

from functools import cached_property
from typing import Any

import numpy as np

from sktime_lsgt._calendar.periods import FEWEST_WEEKS, name_frequency
from sktime_lsgt._calendar.units import DAYS_PER_WEEK
from sktime_lsgt._choices.values.scaling import rough_scaling
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import is_closed
from sktime_lsgt._inputs.settings import Patterns, Settings
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._inputs.values import is_count
from sktime_lsgt._learning.population import Population
from sktime_lsgt._learning.quantities import Kind, LearntPrior, LearntPriors, Quantity
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._numerics.tolerances import LEAST_DOUBLE, ROUNDING
from sktime_lsgt._prefit.decomposition import median_size
from sktime_lsgt._prefit.evidence import TINY
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.unitless import unitless_posterior

_SCARCE = 3  # With fewer days that differ, a node cannot tell a regressor's effect.
_SPREAD = 0.3  # Between the nodes, as a share of an effect, and at the least of a rate.
_MOST_ROWS, _N_ROUNDS = 20_000, 3
_CLEAR = 4.0  # The ratio of a season's variance to that of its errors.
_RARE = 20.0  # Under this many counts at a node in all, even none may be chance.
_STEADY = 1.0, 100.0  # The prior of α, so that one rare count does not become the rate.


class SharedEvidence:
    """The evidence of a whole series. `nodes` holds the nodes' values, as days × nodes."""

    def __init__(
        self,
        history: History,
        standardiser: Standardiser,
        overall: FittedSeries,
        n_slots: int,
        nodes: Floats,
    ) -> None:
        self._history, self._standardiser = history, standardiser
        self._overall, self._n_slots = overall, n_slots
        self._nodes = nodes[:, (~np.isnan(nodes)).any(axis=0)]

    @cached_property
    def is_rare(self) -> bool:
        """Whether the values are counts so rare that a node may have had none by chance."""
        values = self._nodes[~np.isnan(self._nodes)]
        return bool(is_count(values).all() and 0 < values.sum() < _RARE * self._nodes.shape[1])

    @property
    def periods(self) -> tuple[float, ...]:
        """The cycles of the daily means that the calendar does not name, in days."""
        lengths = (each.length for each in self._overall.cycles if not each.by_date)
        return tuple(each for each in lengths if each != DAYS_PER_WEEK)

    def inform(self, settings: Settings, node: History) -> Settings:
        """Add to a node's settings. The user's priors and a population's overrule these."""
        scarce, priors = self._of_scarce(node), dict[str, Any]()
        learnt = self._of_calendar | scarce
        if self._overall.structure.counts and self.is_rare:
            priors["log_anchor"] = priors["l1"] = self._log_rate(node.y)
            priors["alpha"] = _STEADY
        # The horseshoe suits departures that the node can see, but runs wild where it cannot.
        if settings.population is None and learnt and not scarce:
            priors["s_regression"] = Priors.s_regression
        frequency = name_frequency(node.timeline.freq)
        if settings.population:
            learnt |= settings.population.priors_for(settings.likelihood, frequency)
        population = Population(frequency, {settings.likelihood: learnt}) if learnt else None
        patterns = Patterns(self.periods, self._overall.calendar.trading_days)
        return settings._replace(
            population=population, priors=priors | settings.priors, patterns=patterns
        )

    @cached_property
    def _of_calendar(self) -> LearntPriors:
        """The holidays, and the seasons that go by the date, of the daily means."""
        overall = self._overall
        if overall.holidays is None and not any(each.by_date for each in overall.cycles):
            return {}
        found = unitless_posterior(overall, {})
        learnt = {
            quantity: LearntPrior(mean, np.hypot(variance**0.5, _SPREAD * mean), 1)
            for quantity, (mean, variance) in found.effects.items()
            if quantity.kind in (Kind.HOLIDAY, Kind.OFFSET)
        }
        for cycle in overall.cycles:
            if cycle.by_date and cycle.identity in found.seasons:
                logs, variances = found.seasons[cycle.identity]
                if logs.var() < _CLEAR * variances.mean():  # An unclear season only costs time.
                    continue
                spread, identity = _SPREAD * logs.std(), cycle.identity
                learnt |= {
                    Quantity(Kind.SLOT, identity, k): LearntPrior(x, spread, 1)
                    for k, x in enumerate(logs.tolist())
                }
        return learnt

    def _of_scarce(self, node: History) -> LearntPriors:
        """Give the slopes of the regressors that hardly vary in a node's own data."""
        history, found = self._history, self._standardiser
        if not history.columns:
            return {}
        x = np.sort(found.values(node.x[~np.isnan(node.y), : len(history.columns)]), axis=0)
        medians = x[(~np.isnan(x)).sum(axis=0) // 2, range(x.shape[1])]
        is_scarce = np.count_nonzero(np.abs(x - medians) > 0, axis=0) < _SCARCE
        labels = found.labels(history)
        return {
            Quantity(Kind.COEFFICIENT, str(labels[k])): prior
            for k in np.flatnonzero(is_scarce)
            if abs((prior := self._slopes[k]).centre) > prior.spread
        }

    @cached_property
    def _slopes(self) -> list[LearntPrior]:
        """Regress the changes in log y from a week before, or a day, on those of X."""
        history, found, n_slots = self._history, self._standardiser, self._n_slots
        y = np.where(is_closed(found.closures, history.x), np.nan, history.y)[: history.cutoff + 1]
        rough = rough_scaling(y[~np.isnan(y)], may_stray=True)
        z, week = rough.to_working(y) / rough.mean, DAYS_PER_WEEK * n_slots
        lag = week if len(y) >= FEWEST_WEEKS * week else n_slots
        scores = found.scores(history.x[: len(y)])
        x, changes = np.nan_to_num(scores[lag:] - scores[:-lag]), np.log(z[lag:] / z[:-lag])
        rows = np.flatnonzero(~np.isnan(changes) & x.any(axis=1))
        rows = rows[:: len(rows) // _MOST_ROWS + 1]
        weights = np.sqrt(np.minimum(z[lag:], z[:-lag])[rows])  # Small values have wild ratios.
        x, changes = x[rows] * weights[:, None], changes[rows] * weights
        for _ in range(_N_ROUNDS):  # Holidays and shocks are not among the regressors.
            errors = np.abs(changes - x @ np.linalg.lstsq(x, changes)[0])
            weights = 1 / np.sqrt(np.maximum(errors / (median_size(errors) + TINY), 1))
            x, changes = x * weights[:, None], changes * weights
        inverse = np.linalg.pinv(x.T @ x, ROUNDING, hermitian=True)
        slopes = inverse @ (x.T @ changes)
        # The errors of one day go together.
        firsts = np.unique(rows // n_slots, return_index=True)[1]
        pulls = np.add.reduceat(x * (changes - x @ slopes)[:, None], firsts) if len(rows) else x
        variances = ((pulls @ inverse) ** 2).sum(axis=0) * 2
        slopes *= slopes**2 / (slopes**2 + variances + LEAST_DOUBLE)
        spreads = np.sqrt(variances + (_SPREAD * slopes) ** 2)
        unit = found.weight / rough.dilution
        return [LearntPrior(*each, 1) for each in zip(slopes * unit, spreads * unit, strict=True)]

    def _log_rate(self, y: Floats) -> tuple[float, float]:
        """Give a node's log rate and its deviation, if the nodes' rates are gamma distributed."""
        rates, sizes = np.nanmean(self._nodes, axis=0), (~np.isnan(self._nodes)).sum(axis=0)
        mean = rates.mean()
        variance = max(rates.var() - np.mean(mean / sizes), (_SPREAD * mean) ** 2)
        shape = mean**2 / variance + np.nansum(y)
        exposure = mean / variance + np.count_nonzero(~np.isnan(y))
        return float(np.log(shape / exposure)), float(min(shape**-0.5, 1.0))
