"""One fitted series: from its draws to forecasts in the user's units."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.cycles import Cycle, list_positions
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.holidays import Holidays
from sktime_lsgt._inputs.regressors import Standardiser
from sktime_lsgt._inputs.scaling import Scaling
from sktime_lsgt._limits import MAX_CELLS, check_limit
from sktime_lsgt._model.draws import Draws
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive import walk
from sktime_lsgt._predictive.paths import Predictor, quantiles, steady_mean

# Streams of one seed.
SAMPLING, _SIMULATION = range(2)
# The scalars of the posterior, in order.
_REPORTED = (
    *("alpha", "beta", "zeta", "gamma", "rho", "lambda", "b1", "ar", "kappa", "skew", "bound"),
    *("step_share", "tau", "phi", "chi2", "nu", "reversion", "anchor", "dispersion"),
    "dispersion_power",
)


class FittedSeries(NamedTuple):
    """A posterior with its data. States are not kept: filtering them again costs little."""

    history: History
    start: int  # The model leaves out the steps before this one.
    periods: tuple[float, ...]
    cycles: tuple[Cycle, ...]  # Of the periods that the model has a season for.
    holidays: Holidays | None
    scaling: Scaling
    standardiser: Standardiser
    structure: Structure
    heteroscedastic: bool
    draws: Draws
    false_trend: float
    disagreement: float
    root_seed: int  # What a refit starts from.
    seed: int

    @property
    def sp(self) -> float | tuple[float, ...]:
        """The periods as the user gives them."""
        return self.periods if len(self.periods) > 1 else max(self.periods, default=1)

    @property
    def likelihood(self) -> str:
        """The likelihood as the user names it."""
        return "counts" if self.structure.counts else "student-t"

    def can_follow(self, history: History) -> bool:
        """Tell whether these draws can serve an updated history."""
        old, start = self.history, self.start
        if history.timeline.origin[0] != old.timeline.origin[0] or history.cutoff < start:
            return False
        if not np.array_equal(history.y[:start], old.y[:start], equal_nan=True):
            return False
        seen = np.full(len(history.y), False)
        seen[: old.cutoff + 1] = history.y[: old.cutoff + 1] == old.y[: old.cutoff + 1]
        return self.scaling.covers(history.y[: history.cutoff + 1][~seen[: history.cutoff + 1]])

    def paths(self, steps: Ints, X: pd.DataFrame | None, n_paths: int) -> Floats:
        """Draw steps × paths: one step ahead up to the cutoff, and jointly beyond it."""
        _check_cells(len(steps), n_paths)
        return self.scaling.to_user(self._predictor(steps, X, n_paths).paths(steps, n_paths))

    def quantiles(
        self, steps: Ints, X: pd.DataFrame | None, n_paths: int, levels: list[float]
    ) -> Floats:
        """Give steps × levels of quantiles of the paths."""
        predictor = self._predictor(steps, X, n_paths)
        return self.scaling.to_user(predictor.reduce(partial(quantiles, levels), steps, n_paths))

    def point(self, steps: Ints, X: pd.DataFrame | None, n_paths: int, mean: bool) -> Floats:
        """Give the paths' median, or their steady mean."""
        if not mean:
            return self.quantiles(steps, X, n_paths, [0.5])[:, 0]
        predictor, to_user = self._predictor(steps, X, n_paths), self.scaling.to_user
        if not self.structure.counts:
            return predictor.reduce(lambda paths: steady_mean(to_user(paths)), steps, n_paths)
        if self.scaling.bounds[0] > 0 or self.scaling.bounds[1] < np.inf:
            return predictor.reduce(lambda paths: to_user(paths).mean(axis=1), steps, n_paths)
        return predictor.reduce(steady_mean, steps, n_paths, walk.MEAN)

    def components(
        self, steps: Ints, X: pd.DataFrame | None, n_paths: int, mean: bool
    ) -> dict[str, Floats]:
        """Split the point forecast into the centres of its parts, and a level that closes it."""
        predictor, scaling = self._predictor(steps, X, n_paths), self.scaling

        def centre(quantity: int, columns: Any = None) -> Floats:
            masked = predictor if columns is None else predictor._replace(x=predictor.x * columns)
            summary = steady_mean if mean else partial(quantiles, [0.5])
            return masked.reduce(summary, steps, n_paths, quantity).ravel()

        trends = {} if self.structure.counts else {"global_trend": centre(walk.GLOBAL_TREND)}
        if self.structure.has_local_trend:
            trends["local_trend"] = centre(walk.LOCAL_TREND)
        if self.structure.autoregressive:
            trends["autoregression"] = centre(walk.AUTOREGRESSION)
        factors = {"seasonal": centre(walk.SEASONAL)}
        is_x = np.arange(self.structure.n_regressors) < len(self.standardiser.source)
        if is_x.any():
            factors["regression"] = centre(walk.REGRESSION, is_x)
        if self.holidays is not None:
            factors["holiday"] = centre(walk.REGRESSION, ~is_x)
        trends = {name: scaling.to_user_difference(each) for name, each in trends.items()}
        shifted = self.point(steps, X, n_paths, mean) + scaling.shift
        level = shifted / np.prod([*factors.values()], axis=0) - scaling.shift
        return {"level": level - sum(trends.values()), **trends, **factors}

    def used_steps(self) -> Ints:
        """List the steps whose values the model sees."""
        observed = self.history.observed_steps()
        return observed[(observed >= self.start) & self.scaling.sees(self.history.y[observed])]

    def held_steps(self) -> Ints:
        """List the steps whose values were left out or mostly held back."""
        steps = np.setdiff1d(self.history.observed_steps(), self.used_steps())
        steps = steps[self.history.y[steps] != 0]  # Those precede a launch.
        if not self.structure.holds_back:
            return steps
        shares = self.own_predictor().held_shares()
        return np.union1d(steps, np.flatnonzero(shares > 0.5))

    def forecasts_by_chain(self, n_steps: int, n_each: int) -> Floats:
        """Draw chains × paths × steps of working values, with X as in the last steps."""
        observed = self.used_steps()
        ahead = observed[-1] + 1 + np.arange(n_steps)
        x = self.history.x[np.append(np.arange(ahead[0]), np.resize(observed[-n_steps:], n_steps))]
        return self._predictor_with(x).by_chain(ahead, n_each)

    def posterior(self) -> dict[str, Any]:
        """Name the draws of the parameters that the model has."""
        draws: Draws = {name: each.astype(np.float64) for name, each in self.draws.items()}
        structure, zeta = self.structure, draws.pop("zeta")
        if structure.n_zetas:
            draws["zeta"] = zeta if structure.n_zetas > 1 else zeta[..., 0]
        if structure.has_local_trend:
            draws["lambda"] = draws["lambda_"]
        if "b1" in draws:
            draws["b1"] = self.scaling.to_user_difference(draws["b1"])
        if structure.counts:
            draws |= {name: np.exp(draws[f"log_{name}"]) for name in ("anchor", "dispersion")}
        elif not self.heteroscedastic:
            del draws["tau"], draws["phi"]
        named: dict[str, Any] = {name: draws[name] for name in _REPORTED if name in draws}
        if structure.seasons:
            named["initial_seasonal"] = np.exp(structure.initial_log_factors(draws["effects"]))
        if self.history.columns:
            named["coefficients"] = self.coefficients()
        if self.holidays is not None and self.holidays.names:
            named["holiday_effects"] = self.holiday_effects()[..., 0, :]
        levels = self.own_predictor().last_levels()
        named["level"] = self.scaling._replace(nonnegative=False).to_user(levels)
        return named

    def regression_effects(self) -> Floats:
        """Give the draws of the effect of each column of the `design`."""
        effects = self.draws["effects"][..., : self.structure.n_regressors]
        return effects + self.structure.centres if self.structure.centres else effects

    def effect_names(self) -> list[str]:
        """Name those effects as learnt priors do."""
        names = self.standardiser.effect_names(self.history.columns, self.history.categories)
        return names + ([] if self.holidays is None else self.holidays.effect_names())

    def coefficients(self) -> Floats:
        """Give the draws of the change in log factor for one unit of each column of X."""
        weight = self.standardiser.weight
        return self.regression_effects()[..., : len(weight)] * weight

    def regressor_labels(self) -> list[Any]:
        """Name the coefficients."""
        return self.standardiser.labels(self.history.columns, self.history.categories)

    def holiday_effects(self) -> Floats:
        """Give the draws of the log factors on, before and after each holiday."""
        assert self.holidays is not None
        return self.holidays.effects(
            self.regression_effects()[..., len(self.standardiser.weight) :]
        )

    def design(self, x: Floats) -> Floats:
        """Standardise the first steps' regressors, and add the holidays' columns."""
        x = self.standardiser.apply(x)
        if self.holidays is None:
            return x
        return np.hstack([x, self.holidays.design(self.history.timeline, len(x))])

    def own_predictor(self) -> Predictor:
        """Give a predictor that reaches no further than the data."""
        return self._predictor_with(self.history.x)

    def _predictor(self, steps: Ints, X: pd.DataFrame | None, n_paths: int) -> Predictor:
        _check_cells(int(steps[-1] - self.used_steps()[-1]), n_paths)
        return self._predictor_with(self.history.regressors(steps, X, self.standardiser.constants))

    def _predictor_with(self, x: Floats) -> Predictor:
        history, observed = self.history, self.used_steps()
        first, last, x = observed[0], observed[-1], self.design(x)
        values = self.scaling.to_working(history.y[: last + 1])
        values[:first] = np.nan
        return Predictor(
            structure=self.structure,
            draws=self.draws,
            first_step=int(first),
            values=values,
            x=x,
            positions=list_positions(self.cycles, history.timeline, np.arange(len(x))),
            seed=[self.seed, _SIMULATION],
            mean_level=self.scaling.mean,
            false_trend=self.false_trend,
        )


def _check_cells(n_steps: int, n_paths: int) -> None:
    cells = n_steps * max(n_paths, 2 * WIDTH)
    check_limit("Steps of fh × n_paths", cells, MAX_CELLS, "Shorten fh or lower n_paths.")
