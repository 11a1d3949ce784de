"""The sktime forecaster."""

import copy
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_alpha
from sktime.utils.warnings import warn

from sktime_lsgt import _diagnostics, _storage
from sktime_lsgt._adapter import Adapter
from sktime_lsgt._distribution import to_empirical
from sktime_lsgt._fitted import FittedSeries, fit_series
from sktime_lsgt._inputs.history import History, start_history
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._panel import Cell
from sktime_lsgt._settings import draw_seed, read_settings


class LSGTForecaster(Adapter):
    """Bayesian exponential smoothing with local and global trends.

    The LSGT model [1]_ has a global trend between damped and exponential, a local trend,
    multiplicative seasons, and Student-t errors whose scale may grow with the level. The default
    preset also holds outliers back from its states. Every kind of forecast is read off the same
    simulated paths; the point forecast is their median.

    Parameters
    ----------
    sp : "auto", int, tuple of int or None, default="auto"
        The seasonal periods. "auto" reads them from the index; 1 or None is non-seasonal.
    heteroscedastic : bool, default=True
        Whether the errors' scale may depend on the level.
    seasonal_prior : {"horseshoe", "cauchy"}, default="horseshoe"
        The prior of the initial seasonal factors. The horseshoe shrinks a false season away.
    preset : {"default", "paper"}, default="default"
        "paper" is the published model, without this package's changes to it.
    priors : dict, optional
        Hyperparameters to override: the Beta shapes ``(a, b)`` of "alpha", "beta" and "zeta", and
        the scales "s_gamma", "s_lambda", "s_b1", "s_seasonal" and "s_regression".
    nonpositive : {"shift", "raise"}, default="shift"
        Whether data with zeros or negatives is shifted up inside the model, or refused.
    n_samples : int, default=200
        Draws kept from each chain. Chains that mix slowly are run on and thinned to this number.
    n_burnin : int, default=40
        Sweeps that tune each chain before it draws.
    n_chains : int, default=8
        Chains run eight at a time in vector lanes, so fewer are no quicker.
    n_paths : int, default=4096
        Simulated paths behind each forecast.
    random_state : int, numpy Generator or RandomState, optional
        Seeds the fit and its forecasts. Each series of a panel derives a seed of its own.
    verbose : bool, default=False
        Whether to show progress through a panel.
    robust : bool, default=True
        Whether the states hold an outlier back until the next value confirms it. False lets every
        value move them in full, as ``preset="paper"`` always does.

    Attributes
    ----------
    sp_ : int or tuple of int
        The seasonal periods, or 1.
    posterior_ : dict of str to ndarray
        Draws, shaped (chain, draw, ...), of the parameters that the model has. "level" and "b1"
        are in the units of y; "gamma" and "chi2" apply to the working values
        ``(y + shift_) * scale_``; "coefficients" are in log factor per unit of X; the others have
        no unit.
    coef_ : pandas.Series
        The posterior mean coefficient of each column of X. ``exp(coef_) - 1`` is the relative
        effect of one unit.
    outliers_ : pandas.DataFrame
        The times whose values were mostly held back, with the columns `observed` and `expected`.
    shift_, scale_ : float
        The map from y to working values.
    forecasters_ : pandas.DataFrame
        Only after a fit to several series: their forecasters, which hold the attributes above.

    Notes
    -----
    With two degrees of freedom or fewer, Student's t has no variance. `predict_var` is the
    variance of the paths: it is finite, but a few paths can dominate it. Prefer intervals.

    References
    ----------
    .. [1] X. Long, D. F. Schmidt, C. Bergmeir and S. Smyl, "Fast Gibbs sampling for the local and
       global trend Bayesian exponential smoothing model", arXiv:2407.00492, 2024.

    Examples
    --------
    >>> from sktime.datasets import load_airline
    >>> from sktime_lsgt import LSGTForecaster
    >>> forecaster = LSGTForecaster(random_state=0).fit(load_airline())
    >>> forecaster.sp_
    12
    >>> forecaster.predict_interval(fh=[1, 2, 3], coverage=0.9).shape
    (3, 2)
    """

    _tags: ClassVar[dict[str, Any]] = {
        "authors": "sktime_lsgt developers",
        "maintainers": "sktime_lsgt developers",
        "y_inner_mtype": "pd.Series",
        "X_inner_mtype": "pd.DataFrame",
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:exogenous": True,
        "capability:categorical_in_X": False,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:missing_values": True,
        "capability:update": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        sp: str | float | tuple[float, ...] | None = "auto",
        heteroscedastic: bool = True,
        seasonal_prior: str = "horseshoe",
        preset: str = "default",
        priors: dict[str, Any] | None = None,
        nonpositive: str = "shift",
        n_samples: int = 200,
        n_burnin: int = 40,
        n_chains: int = 8,
        n_paths: int = 4096,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
        verbose: bool = False,
        robust: bool = True,
    ) -> None:
        self.sp = sp
        self.heteroscedastic = heteroscedastic
        self.seasonal_prior = seasonal_prior
        self.preset = preset
        self.priors = priors
        self.nonpositive = nonpositive
        self.n_samples = n_samples
        self.n_burnin = n_burnin
        self.n_chains = n_chains
        self.n_paths = n_paths
        self.random_state = random_state
        self.verbose = verbose
        self.robust = robust
        super().__init__()

    def __post_init__(self) -> None:
        read_settings(self)

    def __getstate__(self) -> dict[str, Any]:
        return _storage.for_pickling(self.__dict__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(_storage.upgrade(state))

    # Fitting

    def _fit(self, y: pd.Series, X: pd.DataFrame | None, fh: Any) -> None:
        self._y_name = y.name
        history = start_history(y, X, read_settings(self).allow_nonpositive)
        self._sample(history, draw_seed(self.random_state))

    def _update(self, y: pd.Series, X: Any = None, update_params: bool = True) -> None:
        fitted = self._fitted()
        if self._y_metadata["mtype"] == "np.ndarray":  # sktime numbers every array from zero.
            y = y.set_axis(fitted.history.label_update(y))
            X = X.set_axis(y.index) if X is not None and len(X) == len(y) else X
        history = fitted.history.merge(y, X, read_settings(self).allow_nonpositive)
        if update_params or not fitted.can_follow(history):
            self._sample(history, fitted.seed)
        else:
            self._keep(fitted._replace(history=history))

    def _sample(self, history: History, seed: int) -> None:
        fitted = fit_series(history, read_settings(self), seed)
        self._keep(fitted)
        self.sp_ = fitted.periods if len(fitted.periods) > 1 else max(fitted.periods, default=1)
        self.shift_, self.scale_ = fitted.scaling.shift, fitted.scaling.scale
        self._fault = _diagnostics.convergence_fault(fitted)
        self._review(self._forecasters())

    def _keep(self, fitted: FittedSeries) -> None:
        self._stored = _storage.to_stored(fitted)
        # Unlike sktime's own, this cutoff has a frequency even if the index had none.
        self._cutoff = fitted.history.timeline.labels(np.array([fitted.history.cutoff]))

    def _set_cutoff(self, cutoff: Any) -> None:
        super()._set_cutoff(cutoff)
        if hasattr(self, "_stored"):
            fitted = self._fitted()
            step = int(fitted.history.timeline.locate(self._cutoff, "cutoff")[0])
            self._keep(fitted._replace(history=fitted.history._replace(cutoff=step)))

    def _fitted(self) -> FittedSeries:
        if not hasattr(self, "_stored"):
            self.check_is_fitted()
            raise AttributeError("Each series of a panel has its own: look in forecasters_.")
        return _storage.from_stored(self._stored)

    def _review(self, forecasters: dict[Cell, Any]) -> None:
        settings = read_settings(self)
        if settings.rounded_period:
            used = next(iter(forecasters.values())).sp_
            warn(f"sp={self.sp} is rounded to {used}: periods are whole steps.", obj=self)
        if faults := {cell: each._fault for cell, each in forecasters.items() if each._fault}:
            cell, fault = next(iter(faults.items()))
            if self._is_vectorized:
                fault = f"in {len(faults)} of {len(forecasters)} series; in {cell}, {fault}"
            warn(
                f"The chains disagree ({fault}). Raise n_burnin and n_samples, say to "
                f"{max(500, 4 * self.n_burnin)} and {max(1000, 4 * self.n_samples)}. If they still "
                "disagree, check sp and look for a break in the data.",
                _diagnostics.ConvergenceWarning,
                obj=self,
            )

    @property
    def posterior_(self) -> dict[str, Floats]:
        """The draws of the model's parameters, shaped (chain, draw, ...)."""
        return self._fitted().posterior()

    @property
    def coef_(self) -> pd.Series:
        """The posterior mean coefficient of each column of X."""
        fitted = self._fitted()
        return pd.Series(fitted.coefficients().mean(axis=(0, 1)), index=fitted.history.columns)

    @property
    def outliers_(self) -> pd.DataFrame:
        """The values that were mostly held back, and their one-step forecasts."""
        fitted = self._fitted()
        steps = fitted.held_steps()
        expected: Any = (
            fitted.quantiles(steps, None, self.n_paths, [0.5])[:, 0] if len(steps) else []
        )
        observed = fitted.history.to_series().iloc[steps]
        return observed.to_frame("observed").assign(expected=expected)

    # Predicting

    def _check_X(self, X: Any = None) -> Any:
        if isinstance(X, np.ndarray) and X.ndim < 3 and not self._is_vectorized:
            X = self._fitted().history.label_future(X)
        return super()._check_X(X)

    def _horizon(self, fh: ForecastingHorizon) -> tuple[FittedSeries, Ints, pd.Index]:
        """Give the fitted series, and the steps and labels of a horizon."""
        fitted = self._fitted()
        steps = fitted.history.horizon(fh.to_pandas(), fh.is_relative)
        return fitted, steps, fitted.history.timeline.labels(steps)

    def _quantile_frame(self, fh: Any, X: Any, levels: Any, columns: pd.Index) -> pd.DataFrame:
        fitted, steps, labels = self._horizon(fh)
        return pd.DataFrame(fitted.quantiles(steps, X, self.n_paths, levels), labels, columns)

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Any:
        fitted, steps, labels = self._horizon(fh)
        median = fitted.quantiles(steps, X, self.n_paths, [0.5])[:, 0]
        return pd.Series(median, labels, name=self._y_name)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        columns = self._get_columns("predict_quantiles", alpha=alpha)
        return self._quantile_frame(fh, X, alpha, columns)

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        levels = [0.5 + side * each / 2 for each in coverage for side in (-1, 1)]
        columns = self._get_columns("predict_interval", coverage=coverage)
        return self._quantile_frame(fh, X, levels, columns)

    def _predict_var(self, fh: Any, X: Any = None, cov: bool = False) -> pd.DataFrame:
        paths = self._predict_samples(fh, X)
        if cov:
            return paths.T.cov(ddof=0)
        return pd.DataFrame(paths.to_numpy().var(axis=1), paths.index, self._get_columns())

    def _predict_samples(self, fh: Any, X: Any) -> pd.DataFrame:
        fitted, steps, labels = self._horizon(fh)
        paths = fitted.paths(steps, X, self.n_paths)
        return pd.DataFrame(paths, labels, pd.RangeIndex(self.n_paths, name="path"), copy=False)

    def _predict_components(self, fh: Any, X: Any) -> pd.DataFrame:
        fitted, steps, labels = self._horizon(fh)
        return pd.DataFrame(fitted.components(steps, X, self.n_paths), labels)

    def _dispatch(self, method: str, fh: Any, X: Any) -> pd.DataFrame:
        """Check the arguments of a predict method of ours, and call it for each series."""
        self.check_is_fitted()
        X, fh = self._check_X(X=X), self._check_fh(fh)
        if self._is_vectorized:
            return self._vectorize(method, fh=fh, X=X)
        return getattr(self, f"_{method}")(fh, X[0])

    def predict_samples(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the sample paths that all forecasts are read from.

        Beyond the cutoff each column is one joint future, so sums over time have the right
        spread. In sample, each row holds one-step-ahead draws.

        Parameters
        ----------
        fh : int, list, pandas.Index or ForecastingHorizon, optional
            The horizon, as for `predict`.
        X : time series in an sktime format, optional
            The regressors over the horizon.

        Returns
        -------
        pandas.DataFrame
            Time × path. A panel adds its levels to the rows, and several variables add a level
            to the columns.
        """
        return self._dispatch("predict_samples", fh, X)

    def predict_components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the point forecast into its parts.

        The parts that the model has rebuild the forecast exactly, as ``(level + global_trend +
        local_trend + autoregression + shift_) * seasonal * regression - shift_``. Each is its
        median over the paths, except that `level` also takes up the small amount by which medians
        fail to add up. The seasonal factors are scaled to a geometric mean of one over a cycle.

        Parameters
        ----------
        fh : int, list, pandas.Index or ForecastingHorizon, optional
            The horizon, as for `predict`.
        X : time series in an sktime format, optional
            The regressors over the horizon.

        Returns
        -------
        pandas.DataFrame
            Time × component, with levels added as for `predict_samples`. `seasonal` and
            `regression` are factors, and the others are in the units of y.
        """
        parts = self._dispatch("predict_components", fh, X)
        # In a panel, a series too short for a season has other terms than the rest.
        return parts.fillna(0.0)

    def predict_proba(self, fh: Any = None, X: Any = None, marginal: bool = True) -> Any:
        """Return the empirical distribution of the sample paths.

        Parameters
        ----------
        fh : int, list, pandas.Index or ForecastingHorizon, optional
            The horizon, as for `predict`.
        X : time series in an sktime format, optional
            The regressors over the horizon.
        marginal : bool, default=True
            Whether the distribution samples each time on its own, rather than whole paths.

        Returns
        -------
        skpro.distributions.Empirical
        """
        return to_empirical(self.predict_samples(fh, X), pd.Index(self._get_columns()), marginal)

    def predict_residuals(self, y: Any = None, X: Any = None) -> Any:
        """Subtract the point forecasts from y. In sample they are one step ahead.

        Parameters
        ----------
        y : time series in an sktime format, optional
            By default, the observations up to the cutoff.
        X : time series in an sktime format, optional
            The regressors, for any times beyond the cutoff.

        Returns
        -------
        time series in the format of y
        """
        self.check_is_fitted()
        scratch = copy.copy(self)  # sktime's checks remember the horizon and the format of y.
        if y is None:
            X, x_schema = scratch._check_X(X=X)
        else:
            X, y, x_schema, _ = scratch._check_X_y(X=X, y=y)
        if self._is_vectorized:
            residuals = scratch._vectorize("predict_residuals", y=(y, None), X=(X, x_schema))
        else:
            if y is None:
                y = self._fitted().history.to_series().dropna().rename(self._y_name)
            history = self._fitted().history
            fh = ForecastingHorizon(history.horizon(y.index, is_relative=False) - history.cutoff)
            residuals = y - self._predict(fh, X).to_numpy()
        mtype, store = scratch._y_metadata["mtype"], scratch._converter_store_y
        return convert_to(residuals, mtype, store=store, store_behaviour="freeze")

    # Inspecting

    def summary(self, coverage: float = 0.9) -> pd.DataFrame:
        """Tabulate the posterior with its convergence diagnostics.

        Parameters
        ----------
        coverage : float, default=0.9
            The probability between `lower` and `upper`.

        Returns
        -------
        pandas.DataFrame
            A row for each scalar of `posterior_`, with the columns `mean`, `sd`, `lower`, `upper`,
            `ess_bulk` and `r_hat`, and with levels added as for `predict_samples`.
        """
        self.check_is_fitted()
        (coverage,) = check_alpha(coverage, name="coverage")
        if self._is_vectorized:
            return self._vectorize("summary", coverage=coverage)
        return _diagnostics.summarise(self._fitted(), coverage)

    def to_xarray(self) -> Any:
        """Export the posterior for ArviZ, of release 0.23 or 1.x.

        Returns
        -------
        xarray.Dataset
            `posterior_`, with the dimensions `chain` and `draw` first. Several series add the
            dimension `series`, last.
        """
        self.check_is_fitted()
        if not self._is_vectorized:
            return _diagnostics.to_dataset(self._fitted())
        return _diagnostics.stack_datasets(
            {cell.label: each.to_xarray() for cell, each in self._forecasters().items()}
        )

    @classmethod
    def get_test_params(cls, parameter_set: str = "default") -> list[dict[str, Any]]:
        """Return settings with tiny chains, for sktime's checks.

        Parameters
        ----------
        parameter_set : str, default="default"
            Ignored: there is one set.

        Returns
        -------
        list of dict
        """
        tiny = {"n_samples": 3, "n_burnin": 5, "n_chains": 2, "n_paths": 32}
        paper = {"preset": "paper", "seasonal_prior": "cauchy", "heteroscedastic": False}
        return [tiny, tiny | paper | {"sp": 4}]
