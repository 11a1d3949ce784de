"""One fitted series: from its history to draws, and from draws to paths in the user's units."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.periods import natural_periods
from sktime_lsgt._inputs.scaling import Scaling, Standardiser, choose_scaling, choose_standardiser
from sktime_lsgt._limits import MAX_CELLS, check_limit
from sktime_lsgt._model.draws import Draws, compact
from sktime_lsgt._model.presets import choose_priors, choose_structure
from sktime_lsgt._model.structure import SCALARS, Structure
from sktime_lsgt._numerics.lanes import WIDTH
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._predictive import walk
from sktime_lsgt._predictive.paths import Predictor
from sktime_lsgt._sampler.run import sample_posterior
from sktime_lsgt._settings import Settings

# Streams of one seed.
_SAMPLING, _SIMULATION = range(2)


class FittedSeries(NamedTuple):
    """A posterior with its data. States are not kept: filtering them again costs little."""

    history: History
    periods: tuple[int, ...]
    scaling: Scaling
    standardiser: Standardiser
    structure: Structure
    heteroscedastic: bool
    draws: Draws
    disagreement: float
    seed: int

    def can_follow(self, history: History) -> bool:
        """Tell whether these draws can serve an updated history."""
        same_start = history.timeline.origin[0] == self.history.timeline.origin[0]
        if not same_start:
            return False
        revised = history.y[: len(self.history.y)] != self.history.y
        new = np.append(history.y[: len(revised)][revised], history.y[len(revised) :])
        return self.scaling.covers(new)

    def paths(self, steps: Ints, X: pd.DataFrame | None, n_paths: int) -> Floats:
        """Draw steps × paths: one step ahead up to the cutoff, and jointly beyond it."""
        _check_cells(len(steps), n_paths)
        return self.scaling.to_user(self._predictor(steps, X, n_paths).paths(steps, n_paths))

    def quantiles(
        self, steps: Ints, X: pd.DataFrame | None, n_paths: int, levels: list[float]
    ) -> Floats:
        """Give steps × levels of quantiles of the paths."""
        predictor = self._predictor(steps, X, n_paths)
        return self.scaling.to_user(predictor.quantiles(steps, n_paths, levels))

    def components(self, steps: Ints, X: pd.DataFrame | None, n_paths: int) -> dict[str, Floats]:
        """Split the point forecast into the medians of its parts, and a level that closes it."""
        predictor, scaling = self._predictor(steps, X, n_paths), self.scaling

        def median(quantity: int) -> Floats:
            return predictor.quantiles(steps, n_paths, [0.5], quantity)[:, 0]

        trends = {"global_trend": median(walk.GLOBAL_TREND)}
        if self.structure.has_local_trend:
            trends["local_trend"] = median(walk.LOCAL_TERM)
        if self.structure.autoregressive:
            trends["autoregression"] = median(walk.LOCAL_TERM)
        factors = {"seasonal": median(walk.SEASONAL)}
        if self.structure.n_regressors:
            factors["regression"] = median(walk.REGRESSION)
        trends = {name: scaling.to_user_difference(each) for name, each in trends.items()}
        shifted = scaling.to_user(median(walk.VALUE)) + scaling.shift
        level = shifted / np.prod([*factors.values()], axis=0) - scaling.shift
        return {"level": level - sum(trends.values()), **trends, **factors}

    def posterior(self) -> dict[str, Any]:
        """Name the draws of the parameters that the model has."""
        draws = {name: each.astype(np.float64) for name, each in self.draws.items()}
        structure = self.structure
        named: dict[str, Any] = {"alpha": draws["alpha"]}
        if structure.has_local_trend:
            named["beta"] = draws["beta"]
        else:
            named["zeta"] = draws["zeta"] if len(structure.seasons) > 1 else draws["zeta"][..., 0]
        named |= {"gamma": draws["gamma"], "rho": draws["rho"]}
        if structure.has_local_trend:
            named |= {
                "lambda": draws["lambda_"],
                "b1": self.scaling.to_user_difference(draws["b1"]),
            }
        if structure.autoregressive:
            named["ar"] = draws["lambda_"]
        if self.heteroscedastic:
            named |= {"tau": draws["tau"], "phi": draws["phi"]}
        named |= {"chi2": draws["chi2"], "nu": draws["nu"]}
        if structure.seasons:
            named["initial_seasonal"] = np.exp(structure.initial_log_factors(draws["effects"]))
        if structure.n_regressors:
            named["coefficients"] = self.coefficients()
        last = self.history.observed_steps()[-1:]
        levels = self._predictor(last, None, 1).last_levels()
        named["level"] = self.scaling._replace(nonnegative=False).to_user(levels)
        return named

    def coefficients(self) -> Floats:
        """Give the draws of the change in log factor for one unit of each column of X."""
        return self.draws["effects"][..., : self.structure.n_regressors] * self.standardiser.weight

    def _predictor(self, steps: Ints, X: pd.DataFrame | None, n_paths: int) -> Predictor:
        history, observed = self.history, self.history.observed_steps()
        first, last = observed[0], observed[-1]
        _check_cells(int(steps[-1] - last), n_paths)
        return Predictor(
            structure=self.structure,
            draws=self.draws,
            first_step=int(first),
            values=self.scaling.to_working(history.y[: last + 1]),
            x=self.standardiser.apply(history.regressors(steps, X)),
            seed=[self.seed, _SIMULATION],
        )


def fit_series(history: History, settings: Settings, seed: int) -> FittedSeries:
    """Sample the posterior given the history up to its cutoff."""
    steps = history.observed_steps()
    periods = settings.periods
    if periods is None:
        periods = natural_periods(history.timeline.freq, len(steps))
    scaling = choose_scaling(history.y[steps], settings.paper)
    standardiser = choose_standardiser(history.x[steps])
    values, x = scaling.to_working(history.y[steps]), standardiser.apply(history.x[steps])

    structure = choose_structure(steps, values, periods, len(history.columns), settings.paper)
    priors = choose_priors(steps, values, structure, settings.paper)._replace(
        horseshoe=settings.horseshoe, heteroscedastic=settings.heteroscedastic, **settings.priors
    )
    budget = settings.budget
    n_parameters = len(SCALARS) + structure.n_regressors + structure.n_slots
    cells = max(budget.n_chains, WIDTH) * budget.n_samples * n_parameters
    check_limit("n_chains × n_samples × parameters", cells, MAX_CELLS, "Lower n_samples.")
    rng = np.random.default_rng([seed, _SAMPLING])
    draws, disagreement = sample_posterior(structure, priors, steps, values, x, budget, rng)
    return FittedSeries(
        history=history,
        periods=periods,
        scaling=scaling,
        standardiser=standardiser,
        structure=structure,
        heteroscedastic=settings.heteroscedastic,
        draws=compact(structure, draws),
        disagreement=disagreement,
        seed=seed,
    )


def _check_cells(n_steps: int, n_paths: int) -> None:
    cells = n_steps * max(n_paths, 2 * WIDTH)
    check_limit("Steps of fh × n_paths", cells, MAX_CELLS, "Shorten fh or lower n_paths.")
