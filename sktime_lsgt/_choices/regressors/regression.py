"""Chooses a series' regressors and holidays, from its own data and its population's."""

from collections.abc import Container
from typing import Any, NamedTuple

import numpy as np

from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.events import Calendar
from sktime_lsgt._calendar.holidays import Holidays
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.trading_days import Kinds
from sktime_lsgt._choices.priors.assumptions import list_holiday_effects
from sktime_lsgt._choices.regressors.shapes import Shapes
from sktime_lsgt._choices.regressors.windows import choose_lags
from sktime_lsgt._inputs.curves import cut_curves
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._learning.quantities import Kind, LearntPriors, Quantity
from sktime_lsgt._limits import MAX_REGRESSORS, check_limit
from sktime_lsgt._model.delays import Regressor
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.terms import (
    HOLIDAYS,
    REGRESSOR,
    TRADING_DAYS,
    Term,
    count_columns,
    list_terms,
)
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import LEAST_DOUBLE, ROUNDING

_PLAUSIBLE_SWING = 1.0  # In logs, for one deviation of a regressor, however calm the series is.
_ASSUMED_SWING = 3.0  # Times that, if the user vouches for the effect.
_SURE = 20.0  # The squared ratio of an effect to its error at which half of it carries on.
_IDLE_SCALE = 0.03  # Of the prior of an effect with no evidence.
_TRENDING = 0.95  # A column's correlation with time.
_SIGNS = {"rising": 1, "falling": -1}
_NO_REGRESSORS = Standardiser(np.empty(0), np.empty(0), np.empty(0, int), np.empty(0, int))


class Regression(NamedTuple):
    """The columns of X and then of the calendar, with the centres of their priors."""

    standardiser: Standardiser
    calendar: CalendarDesign  # With no seasons yet.
    x: Floats  # At the observed steps.
    quantities: list[Quantity]
    centres: Floats
    is_active: np.ndarray  # Whether the choices read a column.
    assumed: dict[int, float]  # By column, the deviation of a normal prior that the user gave.

    @property
    def terms(self) -> tuple[Term, ...]:
        """The regressors' columns, and the calendar's if it has any."""
        owners = self.standardiser.owners
        terms = list_terms(REGRESSOR, ((self.quantities[k].subject, 1) for k in owners))
        sizes = len(self.quantities) - len(owners), len(self.calendar.trading_days)
        for kind, n in zip((HOLIDAYS, TRADING_DAYS), sizes, strict=True):
            terms += list_terms(kind, [(kind, n)] if n else [], count_columns(terms))
        return terms


def plain_columns(
    history: History, steps: Ints, holidays: Holidays | None, shapes: Shapes
) -> tuple[Floats, Holidays | None]:
    """Give the columns of X and the holidays' days at some steps, and the days that vary."""
    x = history.x[steps]
    if history.columns:
        standardiser = choose_standardiser(history, steps, shapes.delayed)
        standardiser = _with_curves(standardiser, history.x, steps, shapes)
        x = standardiser.apply(history.x)[steps][:, _is_active(standardiser, shapes)]
    if holidays:
        counts = holidays.count_days(history.timeline, steps[-1] + 1)[steps]
        seen = np.flatnonzero(np.ptp(counts, axis=0))
        x, holidays = np.hstack([x, counts[:, seen]]), holidays._replace(columns=seen)
    return x, holidays


def choose_regression(
    history: History,
    data: Observations,
    holidays: Holidays | None,
    trading_days: Kinds,
    learnt: LearntPriors,
    assumed: LearntPriors,
    shapes: Shapes,
    settings: Settings,
) -> Regression:
    """Lay out the regressors. One with a prior has an effect, shown by the series or not."""
    learnt = learnt | assumed
    steps, signs = data.steps, (_SIGNS.get(settings.effect_of(x)) for x in history.columns)
    standardiser = choose_standardiser(history, steps, shapes.delayed, learnt)._replace(
        directions=tuple((k, sign) for k, sign in enumerate(signs) if sign)
    )
    holidays = holidays and _choose_holidays(holidays, history.timeline, data, learnt)

    # A column with a learnt prior is scaled so that the common prior has its spread.
    most = _PLAUSIBLE_SWING + 2 * data.log_values.std()
    weight, slopes = standardiser.weight.copy(), np.zeros(len(standardiser.weight))
    known = np.zeros(len(weight))  # How far from its centre a learnt prior vouches for a score.
    pairs = zip(standardiser.regressors, list_quantities(history, standardiser, None), strict=True)
    for k, (regressor, quantity) in enumerate(pairs):
        prior = learnt.get(quantity)
        # One that would swing the series far more than it has moved is in other units, as is the
        # price of an item a hundred times as dear.
        is_wild = prior and np.hypot(prior.centre, prior.spread) > most * weight[k] > 0
        if not prior or (is_wild and quantity not in assumed):
            weight[k] *= _IDLE_SCALE if regressor in shapes.idle else 1.0
        else:
            weight[k] = prior.spread / Priors.s_regression or weight[k]
            slopes[k] = prior.centre / (weight[k] or 1.0)
            known[k] = _PLAUSIBLE_SWING / np.hypot(slopes[k], Priors.s_regression)
            known[k] *= _ASSUMED_SWING if quantity in assumed else 1.0
    ratio = weight / np.where(standardiser.weight, standardiser.weight, np.inf)
    low, high = ratio * standardiser.low, ratio * standardiser.high
    standardiser = standardiser._replace(
        weight=weight, low=np.minimum(low, -known), high=np.maximum(high, known)
    )
    standardiser = _with_curves(standardiser, history.x, steps, shapes)

    quantities = list_quantities(history, standardiser, holidays)
    centres = np.array([learnt[each].centre if each in learnt else 0.0 for each in quantities])
    centres = np.append(centres, np.zeros(len(trading_days)))
    centres[: len(slopes)] = slopes
    calendar = CalendarDesign(history.timeline, (), holidays, trading_days)
    x = np.hstack([standardiser.apply(history.x)[steps], calendar.columns(steps[-1] + 1)[steps]])
    is_active = np.ones(len(centres), bool)
    is_active[: len(standardiser.owners)] = _is_active(standardiser, shapes)
    deviations = {
        k: assumed[each].spread if each.kind is Kind.HOLIDAY else Priors.s_regression
        for k, each in enumerate(quantities)
        if each in assumed
    }
    is_active |= centres != 0
    return Regression(standardiser, calendar, x, quantities, centres, is_active, deviations)


def _is_active(standardiser: Standardiser, shapes: Shapes) -> np.ndarray:
    return np.array([x not in shapes.idle for x in standardiser.regressors], bool)[
        standardiser.owners
    ]


def _with_curves(
    standardiser: Standardiser, x: Floats, steps: Ints, shapes: Shapes
) -> Standardiser:
    if not shapes.knots:
        return standardiser
    knots = [
        (np.sort([knot for own, knot in shapes.knots if own == each]) - centre) * weight
        for each, centre, weight in zip(standardiser.regressors, *standardiser[:2], strict=True)
    ]
    scores = standardiser.fill(standardiser.scores(x))[steps]
    return standardiser._replace(curves=cut_curves(scores, knots, standardiser.signs != 0))


def learnt_delays(history: History, settings: Settings, learnt: LearntPriors) -> Shapes:
    """Give the regressors the delays that have a learnt prior."""
    if not (found := [x for x in learnt if x.kind is Kind.COEFFICIENT and x.part]):
        return Shapes()
    plain = choose_standardiser(history, history.observed_steps())
    named = dict(zip(list_quantities(history, plain, None), plain.regressors, strict=True))
    delayed = [
        each._replace(delay=quantity.part)
        for quantity in found
        if (each := named.get(quantity._replace(part=None)))
        and settings.effect_of(history.columns[each.source]) != "linear"
    ]
    return Shapes(tuple(x for x in delayed if x in history.delayed or not history.delayed))


def choose_outer_slopes(
    data: Observations, standardiser: Standardiser, coefficients: Floats
) -> Floats:
    """Carry each effect on beyond each end of its range as far as its draws are sure of it there.

    That of a trend carries on in full: it shares the series' growth with the global trend.
    """
    slopes = np.array(standardiser.end_slopes(coefficients))
    square, variance = slopes.mean(axis=(1, 2)) ** 2, slopes.var(axis=(1, 2))
    x, time = data.x[:, : square.shape[1]], data.steps - data.steps.mean()
    is_trend = np.abs(time @ x) > _TRENDING * len(x) * time.std() * x.std(axis=0) + ROUNDING
    return np.where(is_trend, 1.0, square / (square + _SURE * variance + LEAST_DOUBLE))


def list_quantities(
    history: History, standardiser: Standardiser, holidays: Holidays | None
) -> list[Quantity]:
    """Give the quantity of each of the regression's columns."""
    labels = list(map(str, standardiser.labels(history)))
    delays = [None] * len(labels) + [each.delay for each in standardiser.delayed]
    names = [labels[k] for k in standardiser.owners]
    quantities = [Quantity(Kind.COEFFICIENT, *each) for each in zip(names, delays, strict=False)]
    quantities += [Quantity(Kind.CURVE, name) for name in names[len(delays) :]]
    meanings = holidays.meanings() if holidays else ()
    return quantities + [Quantity(Kind.HOLIDAY, *each) for each in meanings]


def name_holidays(learnt: LearntPriors, calendar: Calendar, years: range) -> LearntPriors:
    """Give the learnt priors about holidays the names that this calendar has for them."""
    named = [quantity for quantity in learnt if quantity.kind is Kind.HOLIDAY and quantity.part]
    ours = calendar.translate({quantity.part for quantity in named}, years) if named else {}
    renamed = dict(learnt)
    for quantity in named:
        if (own := quantity._replace(part=ours.get(quantity.part, quantity.part))) != quantity:
            prior = renamed.pop(quantity)
            renamed[own] = renamed[own].join(prior) if own in renamed else prior
    return renamed


def _choose_holidays(
    every: Holidays, timeline: Timeline, data: Observations, learnt: LearntPriors
) -> Holidays:
    """Add to the columns that the data has seen any windows, and those with a learnt prior."""
    columns = np.append(every.columns, choose_lags(every, timeline, data))
    if learnt:
        is_learnt = [each in learnt for each in list_holiday_effects(every)]
        columns = np.append(columns, np.flatnonzero(is_learnt))
    return every._replace(columns=np.unique(columns).astype(np.int64))


def choose_standardiser(
    history: History,
    steps: Ints,
    delayed: tuple[Regressor, ...] = (),
    learnt: Container[Quantity] = (),
) -> Standardiser:
    """Choose the map that gives each regressor a mean of zero and a deviation of one.

    A category that the steps lack is a regressor only if it has a learnt prior.
    """
    if not history.columns:
        return _NO_REGRESSORS
    codes: list[Any] = []
    for column, names, x in zip(
        history.columns, history.categories, history.x[steps].T, strict=False
    ):
        known = [
            k
            for k, name in enumerate(names or ())
            if Quantity(Kind.COEFFICIENT, f"{column}={name}") in learnt
        ]
        codes.append(
            [-1] if names is None or np.isnan(x).all() else np.union1d(x[~np.isnan(x)], known)
        )
    source = np.repeat(np.arange(len(codes)), [len(each) for each in codes])
    code = np.concatenate([[], *codes]).astype(np.int64)
    check_limit(
        "The number of columns and categories of X", len(code), MAX_REGRESSORS, "Use fewer."
    )
    plain = _NO_REGRESSORS._replace(source=source, code=code)
    plain = plain._replace(delayed=tuple(x for x in delayed if x.plain in plain.regressors))
    x = plain.values(history.x)[steps]
    is_known, ends = ~np.isnan(x), np.stack([np.fmin.reduce(x), np.fmax.reduce(x)])
    size, count = np.fmax(np.abs(ends).max(axis=0), 1e-290), is_known.sum(axis=0)
    x = np.where(is_known, x / size, 0.0)
    mean = x.sum(axis=0) / np.where(count, count, np.nan)
    x = np.where(is_known, x - mean, 0.0)
    squares = (x * x).sum(axis=0)
    deviation = np.sqrt(squares / np.maximum(count, 1))
    varies = deviation > 1e-14
    weight = varies / np.where(varies, deviation * size, 1.0)
    low, high = np.nan_to_num((ends - mean * size) * weight)
    pairs = is_known[1:] & is_known[:-1]
    changes = (np.diff(x, axis=0) ** 2 * pairs).sum(axis=0) / np.maximum(pairs.sum(axis=0), 1)
    fading = changes / (2 * deviation**2 + LEAST_DOUBLE)
    autocorrelation = (1 - fading).clip(0) * pairs.any(axis=0)
    return plain._replace(
        centre=mean * size, weight=weight, low=low, high=high, autocorrelation=autocorrelation
    )
