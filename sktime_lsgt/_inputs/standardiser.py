"""Maps the columns of X to those that the model sees: standard scores, and then their curves."""

from typing import Any, NamedTuple

import numpy as np

from sktime_lsgt._inputs.curves import Curves
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.regressors import Closures, expand
from sktime_lsgt._model.delays import Regressor
from sktime_lsgt._numerics.records import Floats, Ints


class Standardiser(NamedTuple):
    """The map (x - centre) × weight for each regressor. A constant one has no weight.

    The plain regressors, each a `source` and a `code`, come first, and then the `delayed` ones.
    Beyond `low` and `high` a score goes on with `outer_slope`, and flattens out. y is zero wherever
    a column of X has its value in `closures`. Every x must run from step 0.
    """

    centre: Floats
    weight: Floats
    source: Ints
    code: Ints
    # In standard scores. With none, the range has no end.
    low: Floats = np.empty(0)
    high: Floats = np.empty(0)
    outer_slope: Floats | float = 1.0  # If it has two rows, below the range and above it.
    closures: Closures = ()
    delayed: tuple[Regressor, ...] = ()
    curves: Curves = Curves()
    autocorrelation: Floats | float = 0.0  # From each step to the next.
    unknown_inflation: float = 1.0  # Of the errors' variance, at past steps with an unknown score.
    directions: tuple[tuple[int, int], ...] = ()  # Pairs of a column of X and its effect's sign.

    @property
    def regressors(self) -> list[Regressor]:
        """All the regressors, in order."""
        return [*map(Regressor, self.source.tolist(), self.code.tolist()), *self.delayed]

    @property
    def effective(self) -> list[Regressor]:
        """The regressors that have an effect: they have varied, or have a prior."""
        return [each for each, weight in zip(self.regressors, self.weight, strict=True) if weight]

    @property
    def owners(self) -> Ints:
        """For each of the model's columns, the plain regressor that it comes from."""
        places = {each: k for k, each in enumerate(self.regressors)}
        owners = np.array([places[each.plain] for each in places], np.int64)
        return np.append(owners, owners[self.curves.regressor])

    @property
    def signs(self) -> Floats:
        """For each of the model's columns, the sign that its effect must have, or zero."""
        signs = dict(self.directions)
        return np.array([signs.get(k, 0.0) for k in self.source[self.owners].tolist()], float)

    @property
    def constants(self) -> Floats:
        """The value of each constant column of X, and NaN for the others."""
        firsts = np.unique(self.source, return_index=True)[1]
        value = np.where(self.code[firsts] < 0, self.centre[firsts], self.code[firsts])
        constants = np.where(self.weight[firsts] == 0, value, np.nan)
        constants[[column for column, _ in self.closures]] = np.nan
        return constants

    def labels(self, history: History) -> list[Any]:
        """Name each plain regressor."""
        columns, categories = history.columns, history.categories
        return [
            columns[k] if code < 0 else f"{columns[k]}={(categories[k] or [])[code]}"
            for k, code in zip(self.source, self.code, strict=True)
        ]

    def unseen(self, x: Floats) -> np.ndarray:
        """Tell where each plain regressor's column holds a category that the fit did not have."""
        unseen = np.zeros((len(x), len(self.source)), dtype=bool)
        for k in np.unique(self.source[self.code >= 0]):
            known = np.isin(x[:, k], self.code[self.source == k])
            unseen[:, self.source == k] = (~known & ~np.isnan(x[:, k]))[:, None]
        return unseen

    def values(self, x: Floats) -> Floats:
        """Give the regressors in their own units. x may end in the delayed ones already."""
        plain, given = expand(x, self.source, self.code), x[:, self.source.max(initial=-1) + 1 :]
        if not self.delayed:
            return plain
        return np.column_stack(
            [plain, *(given.T if given.size else (r.read(x) for r in self.delayed))]
        )

    def scores(self, x: Floats) -> Floats:
        """Standardise, with NaN for what is unknown. A new category is the training mean."""
        values = self.values(x)
        is_known = ~np.isnan(values) | (self.weight == 0)
        values[:, : len(self.source)][self.unseen(x)] = np.nan
        with np.errstate(over="ignore", invalid="ignore"):
            values -= self.centre  # In place, since it may be large.
            values *= self.weight
        np.nan_to_num(values, copy=False, posinf=1e30, neginf=-1e30)
        values[~is_known] = np.nan
        return values

    def fill(self, scores: Floats) -> Floats:
        """Let each unknown score fall back from the last known one towards the mean."""
        if not np.isnan(scores).any():
            return scores
        last = last_known(scores)
        kept = self.autocorrelation ** (np.arange(len(scores))[:, None] - last)
        return np.nan_to_num(np.take_along_axis(scores, last, axis=0)) * kept

    def apply(self, x: Floats) -> Floats:
        """Give the model's columns."""
        return self.to_columns(self.fill(self.scores(x))) if len(self.source) else x

    def held_at(self, rows: Floats) -> Floats:
        """Give the model's columns for an X that has long stayed at each of some rows."""
        rows = np.column_stack([rows, *(each.plain.read(rows) for each in self.delayed)])
        return self.to_columns(np.nan_to_num(self.scores(rows)))

    def to_columns(self, scores: Floats) -> Floats:
        """Flatten known scores beyond their range, and add the curves."""
        if (overshoot := self.overshoot(scores)).any():
            slope = np.where(overshoot < 0, *np.broadcast_to(self.outer_slope, (2, len(self.low))))
            further = slope * np.tanh(overshoot) * (self.high - self.low)
            scores = np.where(overshoot, np.clip(scores, self.low, self.high) + further, scores)
        return self.curves.append_to(scores)

    def overshoot(self, scores: Floats) -> Floats:
        """Give how far each known score lies beyond its range, in widths of that range."""
        if not (len(self.low) and ((scores < self.low) | (scores > self.high)).any()):
            return np.zeros(scores.shape)
        width = np.where(self.high > self.low, self.high - self.low, np.inf)
        return (scores - np.clip(scores, self.low, self.high)) / width

    def end_slopes(self, effects: Floats) -> list[Floats]:
        """Turn the columns' effects into each regressor's slope at its low end, and at its high."""
        return [self.curves.slopes(effects, end[None]) for end in (self.low, self.high)]


def last_known(scores: Floats) -> Ints:
    """Give the last step up to each at which its score is known, or else zero."""
    return np.maximum.accumulate(np.arange(len(scores))[:, None] * ~np.isnan(scores), axis=0)
