"""What each regressor and holiday adds to a series at its recent level, in the units of y.

A series that is split by time of day gives the mean over the times at which the driver varies.
Their errors go together, so it is their quantiles that are averaged.
"""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._model.delays import Regressor
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._numerics.tolerances import ROUNDING
from sktime_lsgt._panel.series import Fitted
from sktime_lsgt._series import posterior
from sktime_lsgt._series.fitted import FittedSeries

_RECENT_SHARE = 0.1  # Of a column's values, whose mean is part of the recent level.
_LOWER_MEDIAN_UPPER = [0.05, 0.5, 0.95]
_N_POINTS, _FEWEST_STEPS = 61, 8  # In a curve, and in a response.
_COLUMNS = (
    "change",
    "effect",
    "lower",
    "upper",
    "percent",
    "percent_lower",
    "percent_upper",
    "at_once",
)


class Profile(NamedTuple):
    """A column's curve or its response, as quantiles × places."""

    title: str
    axis: str
    places: Any  # Numbers, or the names of categories.
    bands: Floats


class _AtLevel:
    """One model, with X held at a row of recent values."""

    def __init__(self, fitted: FittedSeries, recent: Floats) -> None:
        self.fitted, self._recent = fitted, recent
        standardiser = fitted.standardiser
        drawn = np.concatenate(fitted.structure.coefficients(fitted.draws))
        self._coefficients = drawn[:, : len(standardiser.owners)]
        levels = fitted.predictor().last_levels().ravel()
        self._working = median(levels * np.exp(self._logs(recent[None])[:, 0]))
        self.level = float(fitted.scaling.to_user(np.array(self._working)))

    @cached_property
    def _slopes(self) -> Floats:
        return np.concatenate(posterior.slopes(self.fitted))

    def _logs(self, rows: Floats) -> Floats:
        return self._coefficients @ self.fitted.standardiser.held_at(rows).T

    def _added(self, logs: Floats) -> Floats:
        return self.fitted.scaling.to_user(self._working * np.exp(logs)) - self.level

    def has(self, plain: Regressor) -> bool:
        """Tell whether the model gives a regressor an effect."""
        return plain in self.fitted.standardiser.effective

    def has_seen(self, plain: Regressor) -> bool:
        """Tell whether a regressor varies in the model's own data."""
        x = plain.read(self.fitted.history.x[self.fitted.used_steps()])
        return bool(np.fmax.reduce(x) > np.fmin.reduce(x))

    def response(self, plain: Regressor, change: float, n_steps: int) -> Floats:
        """Give draws × steps after one step's change. A category replaces the commonest one."""
        usual = plain._replace(code=int(self._recent[plain.source])) if plain.code >= 0 else None
        weights = [
            change * ((x.plain == plain) - (x.plain == usual)) * x.delay.response(n_steps)
            for x in self.fitted.standardiser.regressors
        ]
        return self._added(self._slopes @ np.array(weights))

    def totals(self, plain: Regressor, change: float, n_steps: int) -> Floats:
        """Give draws of a response's sum, and of its first step."""
        response = self.response(plain, change, n_steps)
        return np.column_stack([response.sum(axis=1), response[:, 0]])

    def curve(self, column: int, values: Floats, reference: float) -> Floats:
        """Give draws × values that a column is held at, against its reference."""
        rows = np.tile(self._recent, (len(values) + 2, 1))
        rows[1:, column] = [reference, *values]
        logs = self._logs(rows)
        added = self._added(logs[:, 1:] - logs[:, :1])
        closed = [x for k, x in self.fitted.standardiser.closures if k == column]
        return np.where(np.isin(values, closed), -self.level, added[:, 1:]) - added[:, :1]

    def holiday(self, name: str) -> Floats:
        """Give draws of what a holiday adds on its first day, as `totals` does."""
        return self._added(np.column_stack([self.holiday_logs[name]] * 2))

    @cached_property
    def holiday_logs(self) -> dict[str, Floats]:
        """By name, the draws of a holiday's log factor on its first day."""
        if (holidays := self.fitted.holidays) is None or not holidays.names:
            return {}
        logs = np.concatenate(holidays.on_first_day(posterior.holiday_coefficients(self.fitted)))
        return dict(zip(holidays.names, logs.T, strict=True))

    def closure(self) -> Floats:
        """Give what a closure takes away, as `totals` does."""
        return np.full((1, 2), -self.level)


class Drivers:
    """The effects of a fitted series' regressors and holidays."""

    def __init__(self, fitted: Fitted) -> None:
        self._history, self._standardiser = fitted.history, fitted.standardiser
        self._steps = fitted.used_steps()
        self._x = self._history.x[self._steps]
        recent = self._history.reference_row(self._steps, _RECENT_SHARE)
        self._models = [
            _AtLevel(x, recent) for x in fitted.forecasting_models() if x.structure.n_regressors
        ]

    def table(self) -> pd.DataFrame:
        """Tabulate each effect with its interval."""
        labels, rows = [], []
        for label, change, models, draw in self._list_rows():
            labels.append(label)
            (lower, _), (effect, at_once), (upper, _) = _pool(models, draw, _LOWER_MEDIAN_UPPER, 2)
            level = np.mean([each.level for each in models] or 1.0)
            percents = 100 * np.array([effect, lower, upper]) / (level if level > 0 else np.nan)
            rows.append([change, effect, lower, upper, *percents, at_once])
        index = pd.Index(labels, name="driver", tupleize_cols=False)
        return pd.DataFrame(rows, index, list(_COLUMNS), dtype=float)

    def _list_rows(
        self,
    ) -> Iterator[tuple[Any, float, list[_AtLevel], Callable[[_AtLevel], Floats]]]:
        """Give each row's label and change, the models that have it, and how to draw it."""
        history, closures = self._history, dict[tuple[int, float], list[_AtLevel]]()
        for model in self._models:
            for closure in dict.fromkeys(
                self._standardiser.closures + model.fitted.standardiser.closures
            ):
                closures.setdefault(closure, []).append(model)
        for label, plain in self._plain:
            models = self._having([plain])
            change, n_steps = self._change(plain), self._n_steps(plain.source)
            own = [(k, x) for k, x in closures if k == plain.source and plain.code in (-1, x)]
            if own and not models:  # It does nothing but close the series.
                others = self._x[self._x[:, plain.source] != own[0][1], plain.source]
                change = 1.0 if plain.code >= 0 else own[0][1] - np.nanmean(others)
                yield label, change, closures.pop(own[0]), _AtLevel.closure
            else:
                draw = partial(_AtLevel.totals, plain=plain, change=change, n_steps=n_steps)
                yield label, change, models, draw
        for (k, value), models in closures.items():
            shown = f"{value:g}" if (names := history.categories[k]) is None else names[int(value)]
            yield f"{history.columns[k]}={shown}", 1.0, models, _AtLevel.closure
        for name in dict.fromkeys(name for each in self._models for name in each.holiday_logs):
            models = [each for each in self._models if name in each.holiday_logs]
            yield name, 1.0, models, partial(_AtLevel.holiday, name=name)

    def profiles(self, levels: list[float]) -> Iterator[Profile]:
        """Give the curve, and then the response, of each column of X that varies."""
        for k, reference in enumerate(self._history.reference_row(self._steps)):
            own = {label: each for label, each in self._plain if each.source == k}
            if models := self._having([*own.values()]):
                yield self._curve(k, reference, models, levels)
                responses = [self._response(*each, models, levels) for each in own.items()]
                yield max(responses, key=lambda each: np.abs(each.bands).sum())  # Of categories.

    def _curve(
        self, k: int, reference: float, models: list[_AtLevel], levels: list[float]
    ) -> Profile:
        column, names = self._history.columns[k], self._history.categories[k]
        values = np.unique(self._x[~np.isnan(self._x[:, k]), k])
        if names is None and len(values) > _N_POINTS:
            values = np.linspace(values[0], values[-1], _N_POINTS)
        draw = partial(_AtLevel.curve, column=k, values=values, reference=reference)
        places = values if names is None else [str(names[int(code)]) for code in values]
        return Profile(
            f"{column}, held at a value", str(column), places, _pool(models, draw, levels)
        )

    def _response(
        self, label: Any, plain: Regressor, models: list[_AtLevel], levels: list[float]
    ) -> Profile:
        change, n_steps = self._change(plain), max(self._n_steps(plain.source), _FEWEST_STEPS)
        draw = partial(_AtLevel.response, plain=plain, change=change, n_steps=n_steps)
        title = f"{label}{'' if plain.code >= 0 else f' up by {change:g}'}, for one step"
        return Profile(title, "steps later", np.arange(n_steps), _pool(models, draw, levels))

    def _having(self, plain: list[Regressor]) -> list[_AtLevel]:
        """List the models that have seen some regressors vary, or else those with a prior."""
        models = [each for each in self._models if any(map(each.has, plain))]
        return [each for each in models if any(map(each.has_seen, plain))] or models

    @cached_property
    def _plain(self) -> list[tuple[Any, Regressor]]:
        labels = self._standardiser.labels(self._history)
        return list(zip(labels, self._standardiser.regressors, strict=False))

    def _change(self, plain: Regressor) -> float:
        """Give one, or a tenth, a hundredth and so on if the column's range is smaller."""
        x = plain.read(self._x)
        width = np.fmax.reduce(x) - np.fmin.reduce(x)
        return 10 ** np.floor(np.log10(width * (1 + ROUNDING))) if 0 < width < 1 else 1.0

    def _n_steps(self, column: int) -> int:
        delayed = (x for model in self._models for x in model.fitted.standardiser.delayed)
        return 1 + max((x.delay.reach for x in delayed if x.source == column), default=0)


def _pool(
    models: list[_AtLevel], draw: Callable[[_AtLevel], Floats], levels: list[float], width: int = 1
) -> Floats:
    """Average the quantiles of some models' draws. With no model the effect is unknown."""
    found = [np.quantile(draw(each), levels, axis=0) for each in models]
    return np.mean(found or [np.full((len(levels), width), np.nan)], axis=0)
