"""Chooses a series' regressors and holidays, from its own data and its population's."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._calendar.design import CalendarDesign
from sktime_lsgt._calendar.events import Calendar
from sktime_lsgt._calendar.holidays import Holidays
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._choices.windows import choose_lags
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Categories, Standardiser, expand
from sktime_lsgt._learning.quantities import Kind, LearntPriors, Quantity
from sktime_lsgt._limits import MAX_REGRESSORS, check_limit
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.terms import HOLIDAYS, REGRESSOR, Term, count_columns, list_terms
from sktime_lsgt._numerics.records import Floats, Ints

_PLAUSIBLE_SWING = 1.0  # In logs, for one deviation of a regressor, however calm the series is.
_SURE = 20.0  # The squared ratio of an effect to its error at which half of it carries on.
_TRENDING = 0.95  # A column's correlation with time.


class Regression(NamedTuple):
    """The columns of X and then of the holidays, with the centres of their priors."""

    standardiser: Standardiser
    calendar: CalendarDesign  # With the holidays, and no seasons yet.
    x: Floats  # At the observed steps.
    quantities: list[Quantity]
    centres: Floats

    @property
    def terms(self) -> tuple[Term, ...]:
        """The regressors, and the holidays if they have any column."""
        names = [each.subject for each in self.quantities if each.kind is Kind.COEFFICIENT]
        holidays = [(HOLIDAYS, n)] if (n := len(self.quantities) - len(names)) else []
        regressors = list_terms(REGRESSOR, ((name, 1) for name in names))
        return regressors + list_terms(HOLIDAYS, holidays, count_columns(regressors))


def plain_columns(
    history: History, steps: Ints, holidays: Holidays | None
) -> tuple[Floats, Holidays | None]:
    """Give the scores of X and the holidays' days at some steps, and the columns that vary."""
    x = history.x[steps]
    if history.columns:
        x = choose_standardiser(x, history.categories).apply(x)
    if holidays:
        counts = holidays.count_days(history.timeline, steps[-1] + 1)[steps]
        seen = np.flatnonzero(np.ptp(counts, axis=0))
        x, holidays = np.hstack([x, counts[:, seen]]), holidays._replace(columns=seen)
    return x, holidays


def choose_regression(
    history: History, data: Observations, holidays: Holidays | None, learnt: LearntPriors
) -> Regression:
    """Lay out the regressors. One with a learnt prior has an effect, shown by the series or not."""
    steps, standardiser = data.steps, choose_standardiser(history.x[data.steps], history.categories)
    holidays = holidays and _choose_holidays(holidays, history.timeline, data, learnt)
    quantities = list_quantities(history, standardiser, holidays)
    centres = np.array([learnt[each].centre if each in learnt else 0.0 for each in quantities])

    # A column with a learnt prior is scaled so that the common prior has its spread.
    weight, most = standardiser.weight.copy(), _PLAUSIBLE_SWING + 2 * data.log_values.std()
    known = np.zeros(len(weight))  # How far from its centre a learnt prior vouches for a score.
    for k, quantity in enumerate(quantities[: len(weight)]):
        if not (prior := learnt.get(quantity)):
            continue
        # One that would swing the series far more than it has moved is in other units, as is the
        # price of an item a hundred times as dear.
        if np.hypot(prior.centre, prior.spread) > most * weight[k] > 0:
            centres[k] = 0.0
        else:
            weight[k] = prior.spread / Priors.s_regression or weight[k]
            centres[k] /= weight[k] or 1.0
            known[k] = _PLAUSIBLE_SWING / np.hypot(centres[k], Priors.s_regression)
    stretch = weight / np.where(standardiser.weight, standardiser.weight, np.inf)
    low, high = stretch * standardiser.low, stretch * standardiser.high
    standardiser = standardiser._replace(
        weight=weight, low=np.minimum(low, -known), high=np.maximum(high, known)
    )

    calendar = CalendarDesign(history.timeline, (), holidays)
    x = np.hstack(
        [standardiser.apply(history.x[steps]), calendar.holiday_counts(steps[-1] + 1)[steps]]
    )
    return Regression(standardiser, calendar, x, quantities, centres)


def choose_outer_slopes(data: Observations, coefficients: Floats) -> Floats:
    """Carry each effect on beyond its range as far as its draws, on the last axis, are sure of it.

    That of a trend carries on in full: it shares the series' growth with the global trend.
    """
    square, variance = coefficients.mean(axis=(0, 1)) ** 2, coefficients.var(axis=(0, 1))
    x, time = data.x[:, : len(square)], data.steps - data.steps.mean()
    is_trend = np.abs(time @ x) > _TRENDING * len(x) * time.std() * x.std(axis=0) + 1e-9
    return np.where(is_trend, 1.0, square / (square + _SURE * variance + 1e-300))


def list_quantities(
    history: History, standardiser: Standardiser, holidays: Holidays | None
) -> list[Quantity]:
    """Give the quantity of each regressor's effect, and then of each holiday's."""
    labels = standardiser.labels(history.columns, history.categories)
    quantities = [Quantity(Kind.COEFFICIENT, str(label)) for label in labels]
    return quantities + (_holiday_quantities(holidays) if holidays else [])


def _holiday_quantities(holidays: Holidays) -> list[Quantity]:
    return [Quantity(Kind.HOLIDAY, *each) for each in holidays.meanings()]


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
        quantities = _holiday_quantities(every._replace(columns=np.arange(every.n_columns)))
        columns = np.append(
            columns, [k for k, quantity in enumerate(quantities) if quantity in learnt]
        )
    return every._replace(columns=np.unique(columns).astype(np.int64))


def choose_standardiser(x: Floats, categories: Categories) -> Standardiser:
    """Choose the map that gives each regressor a mean of zero and a deviation of one."""
    codes = [[-1] if each is None else np.unique(x[:, k]) for k, each in enumerate(categories)]
    source = np.repeat(np.arange(len(codes)), [len(each) for each in codes])
    code = np.concatenate([[], *codes]).astype(np.int64)
    check_limit(
        "The number of columns and categories of X", len(code), MAX_REGRESSORS, "Use fewer."
    )
    x = expand(x, source, code)
    ends = np.stack([x.min(axis=0), x.max(axis=0)])
    size = np.maximum(np.abs(ends).max(axis=0), 1e-290)
    x /= size
    deviation = x.std(axis=0)
    varies = deviation > 1e-14
    weight = varies / np.where(varies, deviation * size, 1.0)
    centre = x.mean(axis=0) * size
    return Standardiser(centre, weight, source, code, *((ends - centre) * weight))
