"""A fitted series' draws under the names and in the units that users see."""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.holidays import DAYS
from sktime_lsgt._limits import MAX_PERIOD, MAX_PERIODS
from sktime_lsgt._model.scalars import LISTED, Unit
from sktime_lsgt._model.terms import HOLIDAYS
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series.fitted import FittedSeries

_ITEM_DIMENSIONS = {
    "zeta": "period",
    "initial_seasonal": "season",
    "coefficients": "regressor",
    "holiday_effects": "holiday",
}


def named_draws(fitted: FittedSeries) -> dict[str, Floats]:
    """Name the draws of the parameters that the model has."""
    structure, draws, named = fitted.structure, fitted.draws, {}
    idle = [] if fitted.heteroscedastic else ["tau", "phi"]
    if structure.running and structure.running.trusting:  # Nothing is downweighted for long.
        idle += "bound", "step_share"
    for each in (x for x in LISTED if x.name in structure.scalars and x.name not in idle):
        drawn = draws[each.name].astype(float)
        drawn = fitted.scaling.to_user_difference(drawn) if each.unit is Unit.RISE else drawn
        named[each.label] = np.exp(drawn) if each.unit is Unit.LOG else drawn
    if structure.n_zetas == 1:
        named["zeta"] = named["zeta"][..., 0]
    if structure.seasons:
        named["initial_seasonal"] = np.exp(structure.initial_log_factors(draws["effects"]))
    if fitted.history.columns:
        named["coefficients"] = _coefficients(fitted)
    if fitted.holidays is not None and fitted.holidays.names:
        named["holiday_effects"] = fitted.holidays.on_first_day(holiday_coefficients(fitted))
    return named | {"level": last_levels(fitted)}


def last_levels(fitted: FittedSeries) -> Floats:
    """Give each draw's level after the last observation."""
    return fitted.scaling._replace(nonnegative=False).to_user(fitted.predictor().last_levels())


def slopes(fitted: FittedSeries) -> Floats:
    """Give the draws of the log factor for one unit of each regressor, as a mean over the data."""
    found = fitted.standardiser
    scores = found.fill(found.scores(fitted.history.x))[fitted.used_steps()]
    return found.curves.slopes(fitted.structure.coefficients(fitted.draws), scores) * found.weight


def holiday_coefficients(fitted: FittedSeries) -> Floats:
    """Give the draws of the effect of each of the holidays' columns."""
    structure = fitted.structure
    return structure.coefficients(fitted.draws).take(structure.columns(HOLIDAYS), -1)


def _coefficients(fitted: FittedSeries) -> Floats:
    """Add up each plain regressor's slopes over its delays."""
    drawn, found = slopes(fitted), fitted.standardiser
    return drawn @ (found.owners[: drawn.shape[-1], None] == np.arange(len(found.source)))


def mean_coefficients(fitted: FittedSeries) -> pd.Series:
    """Give each regressor's posterior mean, or ±∞ for one that only closes the series."""
    means, found = _coefficients(fitted).mean(axis=(0, 1)), fitted.standardiser
    for column, value in found.closures:
        own = np.flatnonzero((found.source == column) & (found.code < 0))
        own = own[found.weight[own] == 0]
        means[own] = np.copysign(np.inf, found.centre[own] - value)
    return pd.Series(means, found.labels(fitted.history))


def holiday_factors(fitted: FittedSeries, by_day: bool = False) -> pd.DataFrame:
    """List each holiday's median factor: on its `DAYS`, or by the days from its first."""
    names, days, factors = [], np.arange(-1, 2), np.empty((len(DAYS), 0))
    if (holidays := fitted.holidays) is not None and holidays.names:
        names, days = holidays.names, holidays.reach()
        drawn = np.concatenate(holiday_coefficients(fitted))
        asked = list(days) if by_day else [0, -1, holidays.lengths()]
        factors = np.exp([np.median(holidays.shape(drawn, day), axis=0) for day in asked])
    columns = pd.Index(days, name="days") if by_day else list(DAYS)
    return pd.DataFrame(factors.T, pd.Index(names, name="holiday"), columns)


def scalar_draws(
    fitted: FittedSeries, most_factors: int = MAX_PERIOD * MAX_PERIODS
) -> dict[str, Floats]:
    """Split the posterior into scalars, with names such as ``initial_seasonal[3]``.

    Of more than `most_factors` initial seasonal factors, it takes that many at even spacing.
    """
    scalars = {}
    for name, draws in named_draws(fitted).items():
        if draws.ndim == 2:
            scalars[name] = draws
        else:
            labels = _item_labels(fitted, name)
            stride = -(-len(labels) // most_factors) if name == "initial_seasonal" else 1
            scalars |= {
                f"{name}[{labels[i]}]": draws[..., i] for i in range(0, len(labels), stride)
            }
    return scalars


def to_dataset(fitted: FittedSeries) -> Any:
    """Put the posterior in an ``xarray.Dataset``."""
    try:
        import xarray
    except ImportError as error:
        raise ImportError("to_xarray needs xarray, which is in the 'arviz' extra.") from error
    variables = {}
    for name, draws in named_draws(fitted).items():
        coords: dict[str, Any] = {"chain": range(len(draws)), "draw": range(draws.shape[1])}
        if draws.ndim > 2:
            coords[_ITEM_DIMENSIONS[name]] = _item_labels(fitted, name)
        variables[name] = xarray.DataArray(draws, coords, dims=list(coords))
    return xarray.Dataset(variables)


def stack_datasets(datasets: dict[str, Any]) -> Any:
    """Join the datasets of several series. What a series lacks is NaN."""
    import xarray

    names = pd.Index(list(datasets), name="series", dtype=object)
    stacked = xarray.concat(
        list(datasets.values()),
        names,
        data_vars="all",
        coords="minimal",
        compat="equals",
        join="outer",
    )
    return stacked.transpose("chain", "draw", ..., "series")


def _item_labels(fitted: FittedSeries, name: str) -> list[Any]:
    periods = [each.length for each in fitted.cycles]
    if name == "coefficients":
        return [str(column) for column in mean_coefficients(fitted).index]
    if name == "holiday_effects" and fitted.holidays is not None:
        return fitted.holidays.names
    if name == "zeta":
        return periods
    if len(periods) == 1:
        return list(range(fitted.cycles[0].n_slots))
    return [f"{each.length}:{slot}" for each in fitted.cycles for slot in range(each.n_slots)]
