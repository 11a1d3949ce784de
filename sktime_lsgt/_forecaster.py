"""The sktime forecaster."""

import copy
from functools import partial
from operator import methodcaller
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sktime.datatypes import convert_to
from sktime.forecasting.base import ForecastingHorizon
from sktime.utils.validation.forecasting import check_alpha
from sktime.utils.warnings import warn

from sktime_lsgt._calendar.days import slots_per_day
from sktime_lsgt._choices.priors.assumptions import check_names, list_coefficients
from sktime_lsgt._inputs.settings import Settings, draw_seed, read_settings, wants_mean
from sktime_lsgt._learning.quantities import Kind
from sktime_lsgt._learning.table import from_table, to_table
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._panel import notices, report, tables, totals
from sktime_lsgt._panel.drivers import Drivers
from sktime_lsgt._panel.fitting import Faults, Tasks, fit_panel, list_tasks, update_panel
from sktime_lsgt._panel.jobs import sort_out
from sktime_lsgt._panel.keys import Key
from sktime_lsgt._panel.panel import Panel
from sktime_lsgt._panel.pretraining import SHORTAGE, learn_population
from sktime_lsgt._series import cautions, diagnostics, posterior
from sktime_lsgt._sktime import layouts
from sktime_lsgt._sktime.base import PanelForecaster

_FRAMES = ["pd.DataFrame", "pd-multiindex", "pd_multiindex_hier"]


class LSGTForecaster(PanelForecaster):
    """Bayesian exponential smoothing with local and global trends.

    The LSGT model [1]_ has a global trend between damped and exponential, a local trend,
    multiplicative seasons, and Student-t errors whose scale may grow with the level. The default
    preset also downweights outliers in its states. Every kind of forecast is read off the same
    simulated paths. Slow items have a likelihood of their own, for counts.

    Parameters
    ----------
    sp : "auto", number, tuple of numbers or None, default="auto"
        The seasonal periods. "auto" reads them from the index, and adds the cycles and trading days
        that the data shows; 1 or None is non-seasonal. With dates, a year or a month follows the
        calendar and a day the local clock.
    heteroscedastic : bool, default=True
        Whether the errors' scale may depend on the level.
    seasonal_prior : {"horseshoe", "cauchy"}, default="horseshoe"
        The prior of the initial seasonal factors. The horseshoe shrinks a false season away.
    preset : {"default", "paper"}, default="default"
        "paper" is the published model, without this package's changes to it.
    priors : dict or pandas.DataFrame, optional
        Hyperparameters to override: the Beta shapes ``(a, b)`` of "alpha", "beta", "zeta" and
        "reversion", and the scales "s_gamma", "s_lambda", "s_b1", "s_seasonal" and "s_regression".
        An effect, named as in "coefficient[price]" or "holiday[day: Launch]", takes the mean and
        the deviation of a normal prior on its log factor for one unit.
        Or else a table of learnt priors, as in `priors_`.
    nonpositive : {"shift", "raise"}, default="shift"
        Whether data with zeros or negatives is shifted up inside the model, or refused.
    n_samples : int, default=200
        Draws kept from each chain. Chains that mix slowly are run on and thinned to this number.
        32 gives nearly the same forecast far sooner, with a posterior too rough to read.
    n_burnin : int or "auto", default="auto"
        Sweeps that tune each chain before it draws. "auto" is 12 and a seventh of `n_samples`.
    n_chains : int, default=8
        Chains run eight at a time in vector lanes, so fewer are no quicker.
    n_paths : int, default=4096
        Simulated paths behind each forecast.
    random_state : int, numpy Generator or RandomState, optional
        Seeds the fit and its forecasts. Each series of a panel derives a seed of its own.
    verbose : bool, default=False
        Whether to show progress through a panel.
    robust : bool, default=True
        Whether the states downweight an outlier until the next value confirms it. With False the
        level follows every jump at once. ``preset="paper"`` smooths every value alike.
    holidays : str, holidays.HolidayBase, mapping or list, optional
        A country code such as "US" or "DE-BY", a calendar of the `holidays` package, a mapping
        from dates to names, or a list of those. Each name gets an effect, drawn towards one that
        all share.
    likelihood : {"student-t", "counts", "auto"}, default="student-t"
        "counts" is a negative binomial with a level and no trend, whose paths are whole numbers.
        "auto" takes it for each series of small whole numbers, but for a few returns.
    point : {"median", "mean"}, default="median"
        What `predict` and the components report. Means add up over time and over series. So that
        heavy tails do not sway it, the mean draws the outermost 0.5 % of paths on each side in.
    bounds : tuple (low, high), optional
        Limits that no value crosses; either may be None. Forecasts bend towards them.
    pool : bool, default=False
        Whether a fit to several series first learns its priors from them, as `pretrain` does.
    by_time_of_day : bool or "auto", default="auto"
        Whether steps finer than a day get a daily model for each time of day, with their errors
        coupled. "auto" does so for dates with enough days, under ``sp="auto"`` and the default
        preset. With an integer index, True takes the first period of `sp` for the day.
    effects : {"auto", "linear"} or mapping, default="auto"
        "auto" gives a column of X the curve and the delays that the data shows, and "linear" a
        straight line at the same step. A mapping gives single columns "linear", "rising" or
        "falling". With the last two, more of the column never lowers, or never raises, a forecast.
    on_error : {"raise", "warn"}, default="raise"
        With "warn", a series of a panel that cannot be fitted, updated or forecast gets NaN
        forecasts and a note in `report`, and the others go on.

    Attributes
    ----------
    sp_ : number or tuple of numbers
        The seasonal periods, or 1.
    likelihood_ : str
        "student-t" or "counts".
    posterior_ : dict of str to ndarray
        Draws, shaped (chain, draw, ...), of the parameters that the model has. "level" and "b1"
        are in the units of y; "gamma" and "chi2" apply to the working values
        ``(y + shift_) * scale_``; "coefficients" are in log factor per unit of X; the others have
        no unit.
    effects_ : pandas.DataFrame
        What each regressor and holiday adds at the series' recent level. `effect` is for a `change`
        of the column at one step, summed over that step and the later ones, and `at_once` is that
        step's part. `lower` and `upper` bound its 90 % interval, and `percent`, `percent_lower` and
        `percent_upper` give the same as shares of the level. A panel adds its levels.
    coef_ : pandas.Series
        The posterior mean of each column's slope, in the log of ``y + shift_`` for one unit. That
        of a curve is its mean over the steps of the fit, and the slopes of its delays are added.
    holidays_ : pandas.DataFrame
        The factor of each holiday on its `day`, and on the days `before` and `after`.
    holiday_shapes_ : pandas.DataFrame
        The same by the days from its first, as far as any holiday's effect reaches.
    outliers_ : pandas.DataFrame
        The times whose values were mostly downweighted, with the columns `observed` and `expected`.
        A panel adds its levels.
    shift_, scale_ : float
        The map from y to working values.
    priors_ : pandas.DataFrame
        Only after `pretrain`, or with `pool` or a table in `priors`: the learnt priors.
    times_of_day_ : pandas.Series
        Only for a series that is split by time of day: the daily forecasters behind its forecasts.
        `posterior_`, `coef_`, `holidays_`, `shift_`, `scale_` and `summary` then describe one more
        model, of the daily means.
    forecasters_ : pandas.DataFrame
        Only after a fit to several series: a forecaster for each, with the attributes above, or
        None if it has failed.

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
        "y_inner_mtype": [*_FRAMES, "pd.Series"],
        "X_inner_mtype": _FRAMES,
        "requires-fh-in-fit": False,
        "X-y-must-have-same-index": False,
        "capability:multivariate": True,
        "capability:exogenous": True,
        "capability:categorical_in_X": True,
        "capability:insample": True,
        "capability:pred_int": True,
        "capability:pred_int:insample": True,
        "capability:missing_values": True,
        "capability:update": True,
        "capability:pretrain": True,
        "capability:random_state": True,
        "property:randomness": "derandomized",
    }

    def __init__(
        self,
        sp: str | float | tuple[float, ...] | None = "auto",
        heteroscedastic: bool = True,
        seasonal_prior: str = "horseshoe",
        preset: str = "default",
        priors: dict[str, Any] | pd.DataFrame | None = None,
        nonpositive: str = "shift",
        n_samples: int = 200,
        n_burnin: int | str = "auto",
        n_chains: int = 8,
        n_paths: int = 4096,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
        verbose: bool = False,
        robust: bool = True,
        holidays: Any = None,
        likelihood: str = "student-t",
        point: str = "median",
        bounds: tuple[float | None, float | None] | None = None,
        pool: bool = False,
        by_time_of_day: bool | str = "auto",
        effects: str | dict[Any, str] = "auto",
        on_error: str = "raise",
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
        self.holidays = holidays
        self.likelihood = likelihood
        self.point = point
        self.bounds = bounds
        self.pool = pool
        self.by_time_of_day = by_time_of_day
        self.effects = effects
        self.on_error = on_error
        super().__init__()

    def __post_init__(self) -> None:
        super().__post_init__()
        read_settings(self)

    # Fitting

    def _pretrain(self, y: pd.DataFrame, X: Any = None, fh: Any = None) -> None:
        settings = self._settings_to_fit()
        _, tasks = list_tasks(y, X, draw_seed(self.random_state), settings.forgives)
        self.pretrained_priors_ = self._learn(tasks, settings)

    def _fit(self, y: Any, X: pd.DataFrame | None, fh: Any) -> None:
        settings = self._settings_to_fit()
        if settings.assumed:
            check_names(settings.assumed, Kind.COEFFICIENT, list_coefficients(X))
        panel, tasks = list_tasks(
            layouts.as_frame(y), X, draw_seed(self.random_state), settings.forgives
        )
        if settings.pool and not panel.is_lone:
            settings = settings._replace(population=from_table(self._learn(tasks, settings)))
        self._review(*fit_panel(panel, tasks, settings, self._runner()), {})
        lacks_sp, series = settings.lacks_sp, self._kept.series.items()
        found = {k: [*cautions.of_fit(x.overall, x.history, lacks_sp)] for k, x in series}
        self._warn(*notices.of_cautions(self._kept, found))
        if not settings.pool:
            self._warn(*notices.of_near_misses(self._kept, X))

    def _settings_to_fit(self) -> Settings:
        settings = read_settings(self)
        if settings.holidays and settings.holidays.is_empty:
            warn(
                "holidays is an empty mapping. sktime empties a calendar that lies in a grid of "
                "parameters when it clones the search: give a code such as 'US' there.",
                obj=self,
            )
        if not hasattr(self, "pretrained_priors_"):
            return settings
        return settings._replace(population=from_table(self.pretrained_priors_))

    def _learn(self, tasks: Tasks, settings: Settings) -> pd.DataFrame:
        """Add what is learnt from some series to what is known."""
        known, found = settings.population, learn_population(tasks, settings, self._runner())
        if found is None:
            warn(SHORTAGE, obj=self)
        return to_table(known.join(found) if known and found else known or found)

    def _update(self, y: Any, X: Any = None, update_params: bool = True) -> None:
        y, settings = layouts.as_frame(y), read_settings(self)
        seed = partial(draw_seed, self.random_state)
        known = self._panel().errors
        panel, faults = update_panel(
            self._panel(), y, X, settings, update_params, seed, self._runner()
        )
        self._review(panel, faults, known)
        found = {key: [*cautions.of_conflicts(panel.series[key].overall)] for key in faults}
        self._warn(*notices.of_cautions(panel, found))

    def _review(self, panel: Panel, faults: Faults, known: dict[Key, str]) -> None:
        """Keep a panel, and warn once of whatever is amiss with the series just sampled."""
        self._keep(panel)
        if fault := notices.first_fault(panel, faults):
            where = "" if panel.is_lone else " report() marks them."
            self._warn_of_chains(f"The chains disagree ({fault}).{where}")
        errors = {key: each for key, each in panel.errors.items() if known.get(key) is not each}
        self._warn(*notices.of_errors(panel, errors, "have failed, and get NaN forecasts"))

    def _warn(self, *messages: str) -> None:
        for message in messages:
            warn(message, obj=self)

    def _warn_of_chains(self, fault: str) -> None:
        settings = read_settings(self)
        budget = settings.budget
        is_unsplit = settings.periods and settings.by_time_of_day is None
        if is_unsplit and slots_per_day(self._kept.first.history.timeline):
            fault += " A named sp keeps one model for all times of day: try by_time_of_day=True."
        warn(
            f"{fault} Raise n_burnin and n_samples, say to {max(500, 4 * budget.n_burnin)} and "
            f"{max(1000, 4 * budget.n_samples)}. If the chains still disagree, check sp and look "
            "for a break in the data.",
            diagnostics.ConvergenceWarning,
            obj=self,
        )

    @property
    def priors_(self) -> pd.DataFrame:
        """The learnt priors, as a table that `priors` takes."""
        if self.is_fitted and (population := self._panel().population):
            return to_table(population)
        if not self.is_fitted and hasattr(self, "pretrained_priors_"):
            return self.pretrained_priors_
        raise AttributeError("No priors were learnt: call pretrain, or fit a panel with pool=True.")

    @property
    def sp_(self) -> float | tuple[float, ...]:
        """The seasonal periods, or 1."""
        periods = self._lone_series().periods
        return periods if len(periods) > 1 else max(periods, default=1)

    @property
    def likelihood_(self) -> str:
        """The likelihood that was fitted: "student-t" or "counts"."""
        return self._lone_series().overall.likelihood

    @property
    def shift_(self) -> float:
        """The shift in the working values, ``(y + shift_) * scale_``."""
        return self._lone_series().overall.scaling.shift

    @property
    def scale_(self) -> float:
        """The scale in the working values, ``(y + shift_) * scale_``."""
        return self._lone_series().overall.scaling.scale

    @property
    def posterior_(self) -> dict[str, Floats]:
        """The draws of the model's parameters, shaped (chain, draw, ...)."""
        return posterior.named_draws(self._lone_series().overall)

    @property
    def coef_(self) -> pd.Series:
        """The posterior mean coefficient of each column of X."""
        return posterior.mean_coefficients(self._lone_series().overall)

    @property
    def effects_(self) -> pd.DataFrame:
        """What each regressor and holiday adds at the recent level, with its interval."""
        panel = self._panel()
        return panel.stack({key: Drivers(each).table() for key, each in panel.series.items()})

    @property
    def holidays_(self) -> pd.DataFrame:
        """The factor of each holiday on its day, and on the days before and after."""
        return posterior.holiday_factors(self._lone_series().overall)

    @property
    def holiday_shapes_(self) -> pd.DataFrame:
        """The factor of each holiday by the days from its first, as far as any reaches."""
        return posterior.holiday_factors(self._lone_series().overall, by_day=True)

    @property
    def outliers_(self) -> pd.DataFrame:
        """The values that were mostly downweighted, and their one-step forecasts."""
        panel = self._panel()
        return panel.stack({k: tables.outliers(self.n_paths, x) for k, x in panel.series.items()})

    @property
    def times_of_day_(self) -> pd.Series:
        """A daily forecaster for each time of day whose values vary, if the series is split."""
        sp, models = self._lone_series().times_of_day(read_settings(self).periods)
        template = self._template()
        template.sp, template.by_time_of_day = sp, False
        panel = self._panel()._replace(population=None, seed=None)
        found = np.empty(len(models), dtype=object)
        for k, model in enumerate(models.values()):
            found[k] = self._member(
                template, panel._replace(series=dict.fromkeys(panel.series, model))
            )
        return pd.Series(found, pd.Index(list(models), name="time"))

    # Predicting

    def _tabulate(
        self, function: Any, fh: ForecastingHorizon, X: Any, fills: bool = False
    ) -> tuple[Panel, pd.DataFrame]:
        """Join a function of each series' forecast. If it `fills`, a part that one lacks is 0."""
        panel = self._panel()
        request = tables.Request(fh.to_pandas(), fh.is_relative, self.n_paths, panel.seed, function)
        answers, errors = sort_out(self._runner()("predict", request.answer, panel.pair(X)))
        self._warn(
            *(notices.of_dates(panel) if fh.is_relative else ()), *notices.of_strangers(panel, X)
        )
        self._warn(*notices.of_errors(panel, errors, "get NaN forecasts", "fh, X"))
        found = {key: each for key, (_, each) in answers.items()}
        self._warn(*notices.of_cautions(panel, found, "fh, X"))
        frames = {key: frame for key, (frame, _) in answers.items()}
        table = panel.join(panel.complete(tables.with_all_parts(frames) if fills else frames))
        return panel, table

    def _predict(self, fh: ForecastingHorizon, X: pd.DataFrame | None) -> Any:
        panel, points = self._tabulate(methodcaller("point", wants_mean(self.point)), fh, X)
        return layouts.as_point(panel, points, panel.columns)

    def _predict_quantiles(self, fh: Any, X: Any, alpha: list[float]) -> pd.DataFrame:
        return layouts.by_variable(*self._tabulate(methodcaller("quantiles", alpha), fh, X), alpha)

    def _predict_interval(self, fh: Any, X: Any, coverage: list[float]) -> pd.DataFrame:
        levels = [0.5 + side * each / 2 for each in coverage for side in (-1, 1)]
        panel, bounds = self._tabulate(methodcaller("quantiles", levels), fh, X)
        return layouts.by_variable(panel, bounds, coverage, ["lower", "upper"])

    def _predict_var(self, fh: Any, X: Any = None, cov: bool = False) -> pd.DataFrame:
        if cov:
            return self._tabulate(tables.covariance, fh, X)[1]
        panel, variances = self._tabulate(methodcaller("variance"), fh, X)
        return variances.set_axis(panel.variables, axis=1)

    def _predict_proba(self, fh: Any, X: Any, marginal: bool = True) -> Any:
        from sktime_lsgt._sktime.distribution import to_distribution

        panel, paths = self._tabulate(tables.paths, fh, X)
        return to_distribution(paths, panel.variables, marginal)

    def predict_samples(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Return the sample paths that all forecasts are read from.

        Beyond the cutoff each column is one joint future, of all the series of a panel too. So
        sums over time and over series have the right spread. In sample, each row holds
        one-step-ahead draws.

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
        return self._tabulate(tables.paths, *self._read_request(fh, X))[1]

    def predict_totals(
        self, fh: Any = None, X: Any = None, freq: Any = None, level: Any = None
    ) -> pd.DataFrame:
        """Return sample paths that are summed over time, and over series.

        Times up to the cutoff count with their actual values, and a gap among them is simulated.

        Parameters
        ----------
        fh : int, list, pandas.Index or ForecastingHorizon, optional
            The horizon, as for `predict`. In a panel it counts from the latest cutoff.
        X : time series in an sktime format, optional
            The regressors over the horizon.
        freq : str, optional
            The periods to sum over, such as "Y", "Q", "M" or "W". One that has begun is summed from
            its start, and one that `fh` leaves unfinished is left out. By default there is one sum,
            over all of `fh`, with the label of its last time.
        level : name or list of names, optional
            The levels of a panel to keep. The others are summed, without sktime's "__total" rows.
            ``[]`` gives the grand total, for a wide frame too. By default every series is kept.

        Returns
        -------
        pandas.DataFrame
            Period × path, with levels added as for `predict_samples`.
        """
        (fh, X), panel = self._read_request(fh, X), self._panel()
        sums = totals.plan_sums(panel, fh.to_pandas(), fh.is_relative, freq, self.n_paths)
        table, errors, found = totals.add_up(panel, sums, level, X, self._runner())
        self._warn(*notices.of_strangers(panel, X))
        self._warn(*notices.of_errors(panel, errors, "make their totals NaN", "fh, X"))
        self._warn(*notices.of_cautions(panel, found, "fh, X"))
        return table

    def predict_components(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the point forecast into its parts.

        The parts that the model has rebuild the forecast exactly, as ``(level + global_trend +
        local_trend + autoregression + shift_) * seasonal * regression * holiday - shift_``. Each is
        its median or mean over the paths, as `point` says, except that `level` also takes up the
        amount by which those fail to add up. The seasonal factors are scaled to a geometric mean
        of one over a cycle, or for counts to a plain mean of one. `global_trend` is the steady rise
        for each step that the forecast follows.

        Parameters
        ----------
        fh : int, list, pandas.Index or ForecastingHorizon, optional
            The horizon, as for `predict`.
        X : time series in an sktime format, optional
            The regressors over the horizon.

        Returns
        -------
        pandas.DataFrame
            Time × component, with levels added as for `predict_samples`. `seasonal`,
            `regression` and `holiday` are factors, and the others are in the units of y.
        """
        function = methodcaller("components", wants_mean(self.point))
        return self._tabulate(function, *self._read_request(fh, X), fills=True)[1]

    def predict_contributions(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Split the point forecast into parts that add up to it, in the units of y.

        A season is measured against its mean over a cycle, and the holidays against ordinary days.
        A column of X is measured against zero if that is its least value in the data, and else
        against its mean, or its commonest category. What is left is the baseline.

        The seasons multiply the baseline, and the holidays and X then multiply the result. Within
        each of those two groups, the parts share what they add in proportion to their log factors.

        Parameters
        ----------
        fh : int, list, pandas.Index or ForecastingHorizon, optional
            The horizon, as for `predict`.
        X : time series in an sktime format, optional
            The regressors over the horizon.

        Returns
        -------
        pandas.DataFrame
            Time × part, with levels added as for `predict_samples`. The parts are `baseline`, each
            season such as `season: week`, any `trading days` and `holidays`, and each column of X
            under its own name.
        """
        function = methodcaller("contributions", wants_mean(self.point))
        return self._tabulate(function, *self._read_request(fh, X), fills=True)[1]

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
        y, X, layout = self._read_data(y, X)
        panel = self._panel()
        if y is None:
            columns, tasks = panel.columns, panel.pair(X, None)
        else:
            y = layouts.as_frame(y)
            columns, tasks = y.columns, panel.match(y, X)
        job = partial(tables.residuals, self.n_paths, wants_mean(self.point))
        frames, errors = sort_out(self._runner()("residuals", job, tasks))
        self._warn(*notices.of_errors(panel, errors, "have no residuals"))
        if y is None or len(columns) == len(panel.columns) > 1:
            frames = panel.complete(frames)
        return convert_to(layouts.as_point(panel, panel.join(frames), columns), layout)

    # Inspecting

    def report(self, fh: Any = None, X: Any = None) -> pd.DataFrame:
        """Describe each series in a row, and say which ones a person should look at.

        Parameters
        ----------
        fh, X : optional
            As for `predict`. The notes then hold what that forecast would warn of. X alone stands
            for the horizon of its future rows.

        Returns
        -------
        pandas.DataFrame
            Indexed by series. `last_date` is that of the last value, `length` counts the steps from
            the first value to it, and `gaps` those without one. `error` and `bias` are the mean
            size and the mean of the last 12 one-step forecasts less their values. The others are
            `likelihood`, `periods`, the number of `outliers`, `chains_agree`, and `notes`, which is
            empty if nothing is amiss. `coverage` is the share of the last 50 values that lay inside
            their one-step 90 % intervals, and `last_quantile` where the last lay in its forecast.
        """
        panel, horizon = self._panel(), None
        if fh is not None:
            fh, X = copy.copy(self)._read_request(fh, X)  # sktime would remember the horizon.
            horizon = fh.to_pandas(), fh.is_relative
        elif X is not None:
            X = self._read_data(None, X)[1]
        job = partial(report.describe, panel.cutoff(), read_settings(self).lacks_sp, horizon)
        tasks = panel._replace(errors={}).pair(X)  # One whose update failed still has its fit.
        return report.tabulate(panel, self._runner()._replace(forgives=False)("report", job, tasks))

    def select(self, series: Any) -> Self:
        """Give a forecaster of some of the series, with the same forecasts and no refit.

        Parameters
        ----------
        series : label, list of labels, or booleans
            Labels as in the index of `report`, or the outer labels of a hierarchy, or names of
            columns. Booleans, as in a column of `report`, pick those where they are true.

        Returns
        -------
        LSGTForecaster
            A new one. The series keep their order.
        """
        return self._of(self._panel().select(series))

    def summary(self, coverage: float = 0.9) -> pd.DataFrame:
        """Tabulate the posterior with its convergence diagnostics.

        It warns if an `r_hat` is above 1.1, or an `ess_bulk` below 50.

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
        panel, (coverage,) = self._panel(), check_alpha(coverage, name="coverage")
        tasks = {key: (fitted.overall, coverage) for key, fitted in panel.series.items()}
        found = self._runner()._replace(forgives=False)("summary", diagnostics.summarise, tasks)
        faults = {key: diagnostics.reading_fault(table) for key, table in found.items()}
        if fault := notices.first_fault(panel, faults):
            where = "" if panel.is_lone else " report() marks those whose forecasts suffer."
            self._warn_of_chains(f"These figures are too rough to read ({fault}).{where}")
        return panel.join(found)

    def to_xarray(self) -> Any:
        """Export the posterior for ArviZ, of release 0.23 or 1.x.

        Returns
        -------
        xarray.Dataset
            `posterior_`, with the dimensions `chain` and `draw` first. Several series add the
            dimension `series`, last.
        """
        panel = self._panel()
        datasets = {
            key.label: posterior.to_dataset(each.overall) for key, each in panel.series.items()
        }
        return datasets[""] if panel.is_lone else posterior.stack_datasets(datasets)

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
