"""What a fitted series says of its population, free of units."""

import numpy as np

from sktime_lsgt._choices.regressors.regression import list_quantities
from sktime_lsgt._choices.seasons.profiles import find_turn
from sktime_lsgt._learning.pooling import SeriesPosterior, average_to_one
from sktime_lsgt._learning.quantities import FIRST_DAY, Kind, LearntPriors, Quantity, dilute
from sktime_lsgt._model import equations as eq
from sktime_lsgt._model.scalars import Unit
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._series import posterior
from sktime_lsgt._series.fitted import FittedSeries

_LOWEST_LOG_FACTOR = -10.0  # Of a slot that is always zero.


def unitless_posterior(fitted: FittedSeries, known: LearntPriors) -> SeriesPosterior:
    """Take the units out of a posterior. What the series' own data cannot show is left out.

    Seasons are placed on the calendar as the `known` learnt priors place them.
    """
    timeline = fitted.history.timeline
    turn = find_turn(timeline, known)
    seasons, effects = _seasons(fitted, turn), _effects(fitted)
    for each in fitted.cycles:
        if each.by_date and each.identity in seasons:
            offset = each.offset - turn * each.days_to_last
            effects[Quantity(Kind.OFFSET, each.identity)] = offset, 0.0
    if seasons and timeline.by_first_day is not None:
        effects[FIRST_DAY] = timeline.by_first_day - turn, 0.0
    return SeriesPosterior(fitted.likelihood, _scalars(fitted), effects, seasons)


def _scalars(fitted: FittedSeries) -> dict[str, Floats]:
    structure, mean = fitted.structure, fitted.scaling.mean
    draws = {name: np.concatenate(each).astype(float) for name, each in fitted.draws.items()}
    draws["zeta"], size = draws["zeta"][:, :1].ravel(), mean * fitted.scaling.dilution
    if not structure.counts:
        # One-step errors say little of r. Each round would raise it, until the level is adrift.
        draws.pop("reversion", None)
        shape = eq.variance_shape(draws["phi"], mean ** (2 * draws["tau"]))
        draws["chi2"], draws["nu"] = np.log(draws["chi2"] * shape / size**2) / 2, 1 / draws["nu"]
    units = {Unit.RISE: size, Unit.TREND: size / mean ** draws.get("rho", 0)}
    learnt = (x for x in structure.scalars.values() if x.learnt_as and x.name in draws)
    return {x.learnt_as: draws[x.name] / units.get(x.unit, 1) for x in learnt}


def _effects(fitted: FittedSeries) -> dict[Quantity, tuple[float, float]]:
    history, steps = fitted.history, fitted.used_steps()
    varies = np.ptp(fitted.design(history.x[: steps[-1] + 1])[steps], axis=0) > 0
    quantities = list_quantities(history, fitted.standardiser, fitted.holidays)
    kept = [k for k, each in enumerate(quantities) if each.kind is not Kind.CURVE]
    draws = np.concatenate([posterior.slopes(fitted), posterior.holiday_coefficients(fitted)], -1)
    draws = np.concatenate(draws).T / fitted.scaling.dilution
    return {
        quantities[k]: (x.mean(), x.var()) for k, x in zip(kept, draws, strict=True) if varies[k]
    }


def _seasons(fitted: FittedSeries, turn: int) -> dict[tuple[bool, float], tuple[Floats, Floats]]:
    shown = [each for each in fitted.cycles if np.ptp(fitted.used_steps()) >= each.length]
    if not shown:
        return {}
    log_factors = fitted.structure.initial_log_factors(np.concatenate(fitted.draws["effects"]))
    edges = np.cumsum([each.n_slots for each in fitted.cycles])[:-1]
    tables = np.split(log_factors, edges, axis=1)
    seasons = {}
    for cycle, table in zip(fitted.cycles, tables, strict=True):
        if cycle in shown:
            table = np.roll(table, cycle.first_slot(fitted.history.timeline, turn), axis=1)
            table = dilute(average_to_one(table), 1 / fitted.scaling.dilution)
            table = np.maximum(table, _LOWEST_LOG_FACTOR)
            seasons[cycle.identity] = table.mean(axis=0), table.var(axis=0)
    return seasons
