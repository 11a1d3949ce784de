"""Plots of a fitted `LSGTForecaster`. They need matplotlib, which is in the `plot` extra."""

import copy
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sktime.utils.validation.forecasting import check_alpha

from sktime_lsgt._forecaster import LSGTForecaster
from sktime_lsgt._model.priors import GRID_SIZE
from sktime_lsgt._model.terms import TRADING_DAYS
from sktime_lsgt._panel.drivers import Drivers, Profile
from sktime_lsgt._series.effects import Effect
from sktime_lsgt._series.posterior import scalar_draws

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.dates import AutoDateFormatter, ConciseDateFormatter
except ImportError as error:
    raise ImportError("Plots need matplotlib, which is in the 'plot' extra.") from error

__all__ = ["plot_components", "plot_effects", "plot_forecast", "plot_trace"]

_FACTORS = ("seasonal", "holiday", "regression")
_TEXT: dict[str, Any] = {"parse_math": False}  # A user's dollar signs are no formula.
# Parameters that can span several orders of magnitude.
_LOG_SCALED = ("chi2", "nu", "dispersion")
_WIDTH, _MOST_TICKS, _HISTORY = 9, 13, 400


def plot_forecast(
    forecaster: LSGTForecaster,
    fh: Any = None,
    X: Any = None,
    coverage: float | Sequence[float] = (0.5, 0.8, 0.95),
    ax: Axes | None = None,
    history: int | None = _HISTORY,
) -> Axes:
    """Draw the data, its outliers and a fan chart of the forecast.

    Parameters
    ----------
    forecaster : LSGTForecaster
        Fitted to one series, or a search over one. For a panel, one of its `forecasters_`.
    fh, X : optional
        As for `predict`.
    coverage : float or sequence of float, default=(0.5, 0.8, 0.95)
        The central intervals to shade.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.
    history : int or None, default=400
        How many of the last steps to draw. None draws them all.

    Returns
    -------
    matplotlib.axes.Axes
    """
    forecaster = _unwrap(forecaster)
    y = _data(forecaster, history)
    coverages = sorted(np.atleast_1d(coverage).tolist(), reverse=True)
    median = forecaster.predict_quantiles(fh, X, alpha=0.5).iloc[:, 0]
    bounds = forecaster.predict_interval(fh, X, coverage=coverages).to_numpy().T
    if ax is None:
        _, ax = plt.subplots(figsize=(_WIDTH, 4), layout="constrained")
    times = _times(median.index, y)
    ax.plot(_times(y.index, y), y, color="black", linewidth=1, label="observed")
    ax.plot(times, median, color="navy", marker="o" if len(median) == 1 else "", label="median")
    for i, each in enumerate(coverages):
        colour = plt.colormaps["Blues"](0.2 + 0.45 * i / len(coverages))
        label = f"{100 * each:g} % interval"
        ax.fill_between(times, bounds[2 * i], bounds[2 * i + 1], color=colour, label=label)
    if len(outliers := forecaster.outliers_["observed"].loc[y.index[0] :]):
        style: dict[str, Any] = {"facecolors": "none", "edgecolors": "crimson", "zorder": 3}
        ax.scatter(_times(outliers.index, y), outliers, label="outlier", **style)
    _label_time(ax, y)
    ax.set_ylabel(y.name or "y", **_TEXT)
    ax.legend(frameon=False)
    return ax


def plot_components(
    forecaster: LSGTForecaster,
    fh: Any = None,
    X: Any = None,
    axes: Sequence[Axes] | None = None,
    history: int | None = _HISTORY,
) -> np.ndarray:
    """Draw each component over the data, and on over a horizon, in the units of y.

    A factor is drawn as what it adds: the season to the level and the trends, the holidays to
    those, and X to all the rest. `plot_effects` draws each season on its own.

    Parameters
    ----------
    forecaster : LSGTForecaster
        Fitted to one series, or a search over one. For a panel, one of its `forecasters_`.
    fh, X : optional
        As for `predict`. By default only the time of the data is drawn.
    axes : sequence of matplotlib.axes.Axes, optional
        One for each column of `predict_components`. By default, in a new figure.
    history : int or None, default=400
        How many of the last steps to draw. None draws them all.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
    """
    forecaster = _unwrap(forecaster)
    y = _data(forecaster, history)
    # From the second step, the first with a forecast. On a copy, since sktime remembers horizons.
    parts = copy.copy(forecaster).predict_components(np.arange(min(0, 2 - len(y)), 1), X)
    if fh is not None:
        parts = parts.combine_first(forecaster.predict_components(fh, X))[parts.columns]
    factors = [name for name in _FACTORS if name in parts]
    so_far = parts.drop(columns=factors).sum(axis=1) + forecaster.shift_
    for name in factors:
        parts[name], so_far = so_far * (parts[name] - 1), so_far * parts[name]
    grid = _grid(axes, parts.shape[1], 1)[:, 0]
    for ax, (name, part) in zip(grid, parts.items(), strict=True):
        if name == "level":
            ax.plot(_times(y.index, y), y, color="lightgrey", linewidth=1)
        ax.plot(_times(parts.index, y), part, color="navy", linewidth=1)
        if name != "level":  # Or a part that is next to nothing would fill its panel.
            ax.axhline(0.0, color="grey", linewidth=0.5)
        if fh is not None:
            ax.axvline(_times(y.index, y)[-1], color="grey", linestyle=":")
        ax.set_ylabel(name.replace("_", " "))
    _label_time(grid[-1], y)
    return grid


def plot_effects(
    forecaster: LSGTForecaster, coverage: float = 0.9, axes: Sequence[Axes] | None = None
) -> np.ndarray:
    """Draw each season over one cycle, and the effects of the holidays and of the regressors.

    The seasons are those that the forecast starts from. Effects are factors, or in a model with a
    `shift_`, what they add at the last level. A series that is split by time of day shows the level
    of each time, and then the effects in its daily means.

    Each column of X then has a row of two, in the units of y at the recent level: its curve over
    its range in the data, and its response over the following steps.

    Parameters
    ----------
    forecaster : LSGTForecaster
        Fitted to one series, or a search over one. For a panel, one of its `forecasters_`.
    coverage : float, default=0.9
        The probability within each credible band or interval.
    axes : sequence of matplotlib.axes.Axes, optional
        One for each season, then one for any holidays and one for any X. If there are more, then
        two for each column of X that varies. By default, all of those in a new figure, which also
        shows any trading days.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
        Those that were given. Of a new figure, those of the seasons, the holidays and X.
        ``figure.axes`` has all.
    """
    forecaster = _unwrap(forecaster)
    y, (coverage,) = _data(forecaster), check_alpha(coverage, name="coverage")
    found = forecaster._lone_series().effects()
    effects = [each for each in found if each.title != TRADING_DAYS]
    if not (shown := found if axes is None else effects):
        raise ValueError("The model has no season, holiday or regressor to draw.")
    levels, name = [(1 - coverage) / 2, 0.5, (1 + coverage) / 2], str(y.name or "y")
    profiles = []
    if axes is None or np.asarray(axes).size > len(effects):
        profiles = list(Drivers(forecaster._lone_series()).profiles(levels))
    every = _lay_out_effects(shown, len(profiles) // 2) if axes is None else axes
    grid = _grid(every, len(shown) + len(profiles), 1)[:, 0]
    for ax, effect in zip(grid, shown, strict=False):
        bands, unit = np.quantile(effect.draws, levels, 0), "factor" if effect.is_factor else name
        (_draw_cycle if effect.is_cycle else _draw_items)(ax, effect, bands, unit)
        ax.set_title(effect.title, loc="left", **_TEXT)
    for ax, profile in zip(grid[len(shown) :], profiles, strict=True):
        _draw_profile(ax, profile, name)
    return grid[: len(effects) or len(shown)] if axes is None else grid


def _lay_out_effects(effects: list[Effect], n_pairs: int) -> list[Axes]:
    heights = [2.0 if each.is_cycle else 0.9 + 0.2 * len(each.labels) for each in effects]
    heights += [2.0] * n_pairs
    figure = plt.figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    grid = figure.add_gridspec(len(heights), 2, height_ratios=heights)
    places = [grid[k, :] for k in range(len(effects))]
    places += [grid[k] for k in range(2 * len(effects), 2 * len(heights))]
    return [figure.add_subplot(each) for each in places]


def _draw_band(ax: Axes, places: np.ndarray, bands: np.ndarray) -> None:
    ax.fill_between(places, bands[0], bands[2], color="lightsteelblue")
    ax.plot(places, bands[1], color="navy", marker="." if len(places) <= 31 else "")


def _draw_profile(ax: Axes, profile: Profile, unit: str) -> None:
    places, bands = profile.places, profile.bands
    if isinstance(places, list):
        ax.errorbar(range(len(places)), bands[1], np.diff(bands, axis=0), fmt=".", color="navy")
        ax.set_xticks(range(len(places)), places, **_TEXT)
    else:
        _draw_band(ax, places, bands)
    ax.axhline(0.0, color="grey", linestyle=":")
    _name_axes(ax, profile.axis, unit)
    ax.set_title(profile.title, loc="left", **_TEXT)


def _draw_cycle(ax: Axes, effect: Effect, bands: np.ndarray, unit: str) -> None:
    labels = np.array(effect.labels)
    _draw_band(ax, np.arange(len(labels)), bands)
    ticks = np.flatnonzero(np.append(True, labels[1:] != labels[:-1]))
    ticks = ticks[:: -(-len(ticks) // _MOST_TICKS)]
    ax.set_xticks(ticks, labels[ticks])
    ax.set_ylabel(unit, **_TEXT)
    if effect.is_factor:
        ax.axhline(1.0, color="grey", linestyle=":")


def _draw_items(ax: Axes, effect: Effect, bands: np.ndarray, unit: str) -> None:
    places = np.arange(len(effect.labels))
    ax.errorbar(bands[1], places, xerr=np.diff(bands, axis=0), fmt=".", color="navy")
    ax.axvline(float(effect.is_factor), color="grey", linestyle=":")
    ax.set_yticks(places, effect.labels, **_TEXT)
    ax.set_xlabel(unit, **_TEXT)
    ax.set_ylim(len(places) - 0.5, -0.5)


def plot_trace(
    forecaster: LSGTForecaster, names: Sequence[str] | None = None, axes: Any = None
) -> np.ndarray:
    """Draw each chain's density and trace, side by side.

    Parameters
    ----------
    forecaster : LSGTForecaster
        Fitted to one series, or a search over one. For a panel, one of its `forecasters_`.
    names : sequence of str, optional
        Rows of `summary`. By default, all but the seasonal and holiday factors.
    axes : array of matplotlib.axes.Axes, optional
        A row of two for each parameter. By default, in a new figure.

    Returns
    -------
    numpy.ndarray of matplotlib.axes.Axes
    """
    forecaster = _unwrap(forecaster)
    scalars = scalar_draws(forecaster._lone_series().overall)
    if names is None:
        names = [name for name in scalars if not name.startswith(("initial_seasonal", "holiday"))]
    names = [names] if isinstance(names, str) else names
    if unknown := [name for name in names if name not in scalars]:
        raise ValueError(f"names holds {unknown}, but the parameters are {list(scalars)}.")
    grid = _grid(axes, len(names), 2)
    for (density, trace), name in zip(grid, names, strict=True):
        draws = np.log10(scalars[name]) if name in _LOG_SCALED else scalars[name]
        label = f"log10 {name}" if name in _LOG_SCALED else name
        edges = _bin_edges(draws)
        for chain in draws:
            density.hist(chain, edges, density=True, histtype="step", linewidth=0.8)
        trace.plot(draws.T, linewidth=0.4, alpha=0.7)
        _name_axes(density, label, "density")
        _name_axes(trace, "draw", label)
    return grid


def _bin_edges(draws: np.ndarray) -> np.ndarray:
    """Give each point of a grid its own bin, and otherwise leave the far tails out."""
    values = np.unique(draws)
    if 1 < len(values) <= GRID_SIZE:
        padded = np.pad(values, 1, mode="reflect", reflect_type="odd")
        return (padded[1:] + padded[:-1]) / 2
    return np.histogram_bin_edges(draws, 15, tuple(np.quantile(draws, [0.005, 0.995])))


def _unwrap(forecaster: Any) -> LSGTForecaster:
    """Find the model of one series, which a search may hold."""
    while not isinstance(forecaster, LSGTForecaster):
        if hasattr(forecaster, "check_is_fitted"):
            forecaster.check_is_fitted()
        if not hasattr(forecaster, "best_forecaster_"):
            inner = "its forecaster_" if hasattr(forecaster, "forecaster_") else "one"
            raise TypeError(
                f"Plots need an LSGTForecaster or a search over one, not a "
                f"{type(forecaster).__name__}: pass {inner}. Inside a pipeline it has y and X as "
                "the pipeline has transformed them."
            )
        forecaster = forecaster.best_forecaster_
    if not forecaster._panel().is_lone:
        raise ValueError("forecaster was fitted to several series: pass one of its forecasters_.")
    return forecaster


def _data(forecaster: LSGTForecaster, length: int | None = None) -> pd.Series:
    if length is not None and not (isinstance(length, Integral) and length > 0):
        raise ValueError(f"history must be a positive whole number or None, not {length!r}.")
    panel = forecaster._panel()
    return panel.first.history.to_series().rename(panel.variables[0]).iloc[-(length or 0) :]


def _times(index: pd.Index, y: pd.Series) -> pd.Index:
    if isinstance(index, pd.TimedeltaIndex):  # matplotlib has no axis for durations.
        return index / pd.Timedelta(1, _duration_unit(y))
    return index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index


def _duration_unit(y: pd.Series) -> str:
    longest = abs(y.index).max()
    return next(
        (x for x in ("days", "hours", "minutes") if longest > pd.Timedelta(3, x)), "seconds"
    )


def _name_axes(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(x, **_TEXT)
    ax.set_ylabel(y, **_TEXT)


def _label_time(ax: Axes, y: pd.Series) -> None:
    unit = f" ({_duration_unit(y)})" if isinstance(y.index, pd.TimedeltaIndex) else ""
    ax.set_xlabel(f"{y.index.name or 'time'}{unit}", **_TEXT)
    if isinstance(ax.xaxis.get_major_formatter(), AutoDateFormatter):  # Whose labels can overlap.
        locator: Any = ax.xaxis.get_major_locator()
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, getattr(y.index, "tz", None)))


def _grid(axes: Any, n_rows: int, n_columns: int) -> np.ndarray:
    if axes is None:
        options: dict[str, Any] = {"figsize": (_WIDTH, 0.4 + 1.6 * n_rows), "layout": "constrained"}
        _, axes = plt.subplots(n_rows, n_columns, sharex=n_columns == 1, **options)
    if np.size(axes) != n_rows * n_columns:
        raise ValueError(f"axes must hold {n_rows} × {n_columns} axes, not {np.size(axes)}.")
    return np.reshape(axes, (n_rows, n_columns))
