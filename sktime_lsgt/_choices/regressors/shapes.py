"""Chooses the delays and the knots of the regressors' effects, by their evidence.

Every candidate is tried on what the straight model leaves, and the clearest joins, until none has
evidence. All of it happens in the one-step errors of a smoothed level, which are about white.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._inputs.standardiser import Standardiser
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.delays import NOW, Regressor, list_delays
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._numerics.tolerances import RIDGE
from sktime_lsgt._prefit.evidence import TINY, evidence
from sktime_lsgt._prefit.whitening import choose_filter, clipped, orthonormal, without

_KNOT_LEVELS = np.arange(0.1, 1, 0.2)  # Among the values between the extremes.
_MOST_ROWS, _MOST_PICKS, _VALUES_A_PICK = 1500, 12, 5
_IDLE_ODDS = 5  # Against a curve or a delay, if the straight line has no evidence.
_NEW = 1e-3  # The share of a candidate's squares that the model's columns must leave.


class Shapes(NamedTuple):
    """What the effects have beyond a straight line at the same step."""

    delayed: tuple[Regressor, ...] = ()
    knots: tuple[tuple[Regressor, float], ...] = ()  # In the regressors' own units.
    # Plain regressors with no evidence. The sampler weighs them, but no choice reads them.
    idle: frozenset[Regressor] = frozenset()


def choose_shapes(
    history: History,
    settings: Settings,
    standardiser: Standardiser,
    data: Observations,
    bases: tuple[SeasonalBasis, ...],
    adjusted: Floats,
) -> Shapes:
    """Add to a straight model, whose effects leave the `adjusted` log values of its data."""
    known, data = standardiser.regressors, Observations._make(x[-_MOST_ROWS:] for x in data)
    free = [
        k
        for k, each in enumerate(known[: len(standardiser.source)])
        if standardiser.weight[k] and settings.effect_of(history.columns[each.source]) != "linear"
    ]
    n = len(data.steps)
    room = (data.n_informative - data.x.shape[1] - sum(x.size for x in bases)) // _VALUES_A_PICK
    if not free or room < 1:
        return Shapes(standardiser.delayed)
    whiten = choose_filter(adjusted[-_MOST_ROWS:])
    seasons = map(SeasonalBasis.design, bases, data.positions.T)
    # The level's start and its slope are unknown too.
    others = np.column_stack([np.arange(n) == 0, data.steps, *seasons, np.delete(data.x, free, 1)])
    target, lines = whiten(data.log_values), whiten(data.x[:, free])
    span = orthonormal(whiten(others))
    idle = {known[k] for k in np.compress(_line_evidence(target, lines, span) <= 0, free)}
    span, rivals = orthonormal(np.hstack([span, lines])), {}
    for k in free:
        rivals[known[k]] = len(free) * (_IDLE_ODDS if known[k] in idle else 1)
    if len(rivals) > _MOST_PICKS:
        odds = {
            x: _Search(history, {x: k}, data, whiten).run(target, span, 1)[0]
            for x, k in rivals.items()
        }
        rivals = {x: rivals[x] for x in sorted(rivals, key=odds.__getitem__)[-_MOST_PICKS:]}
    _, picks = _Search(history, rivals, data, whiten).run(target, span, min(room, _MOST_PICKS))
    delayed = [*standardiser.delayed, *(each for each, _ in picks if each.delay != NOW)]
    return Shapes(
        delayed=tuple(dict.fromkeys(delayed)),
        knots=tuple((each, knot) for each, knot in picks if knot is not None),
        idle=frozenset(idle - {each.plain for each, _ in picks}),
    )


def _line_evidence(target: Floats, lines: Floats, span: Floats) -> Floats:
    """Give the log odds that each line has an effect, beside the others or on its own.

    The more lines there are, the less likely any one is to matter. A lone one needs no evidence.
    """
    target, lines = without(span, target), without(span, lines)
    lines = lines / (np.linalg.norm(lines, axis=0) + TINY)
    inverse = np.linalg.inv(lines.T @ lines + RIDGE * np.eye(lines.shape[1]))
    effects, spare = inverse @ (lines.T @ target), len(target) - span.shape[1] - len(inverse)
    errors = clipped(target - lines @ effects)
    explained = np.maximum(effects**2 / np.diag(inverse), (lines.T @ target) ** 2)
    rivals = len(inverse) ** 2 - 0.01
    return evidence(explained * spare / (errors @ errors + TINY), 1, spare, rivals)


class _Search:
    """For some plain regressors, each with its rivals: a line for each delay, and its hinges."""

    def __init__(
        self,
        history: History,
        plain: dict[Regressor, int],
        data: Observations,
        whiten: Callable[[Floats], Floats],
    ) -> None:
        delays = [NOW, *list_delays(len(data.steps))]
        if history.delayed:
            delays = [NOW, *dict.fromkeys(each.delay for each in history.delayed)]
        given = dict(zip(history.delayed, history.x.T[len(history.columns) :], strict=True))
        self.regressors = [
            each
            for each in (x._replace(delay=delay) for x in plain for delay in delays)
            if each.delay == NOW or each in given or not given
        ]
        values = np.array(
            [(given[x] if x in given else x.read(history.x))[data.steps] for x in self.regressors]
        )
        self.knots = _place_knots(values)
        hinges = np.maximum(values[:, None] - self.knots[..., None], 0)
        columns = np.concatenate([values[:, None], hinges], axis=1)
        columns /= np.fmax.reduce(np.abs(values), axis=1, initial=1e-290)[:, None, None]
        is_known = ~np.isnan(columns)
        means = np.sum(columns, 2, where=is_known) / np.maximum(is_known.sum(axis=2), 1)
        self.columns = whiten(np.where(is_known, columns, means[..., None]).T)
        rivals = [plain[x.plain] * (1 if x.delay == NOW else len(delays)) for x in self.regressors]
        self.rivals = np.outer([1] + [2] * len(_KNOT_LEVELS), rivals)

    def run(
        self, target: Floats, span: Floats, most: int
    ) -> tuple[float, list[tuple[Regressor, float | None]]]:
        """Pick lines and hinges in turn. Also gives the last odds."""
        n, shape = len(target), self.columns.shape[1:]
        least = _NEW * np.einsum("ijk,ijk->jk", self.columns, self.columns) + TINY
        columns = without(span, self.columns.reshape(n, -1)).reshape(n, *shape)
        errors, spare, picks, best = without(span, target), n - span.shape[1], [], 0.0
        for _ in range(most):
            calm = clipped(errors)
            # A hinge comes with its line, and counts for what it adds to that.
            squares = np.einsum("ik,ik->k", columns[:, 0], columns[:, 0])
            is_new = squares > least[0]
            tilt = np.einsum("ijk,ik->jk", columns, columns[:, 0]) / np.where(
                is_new, squares, np.inf
            )
            tilt[0] = 0.0
            own = columns - tilt * columns[:, :1]
            squares, terms = np.einsum("ijk,ijk->jk", own, own), own * calm[:, None, None]
            # No one value may make the case.
            sums = terms.sum(axis=0)
            scores = np.maximum(np.maximum(sums - terms.max(axis=0), terms.min(axis=0) - sums), 0)
            explained = scores**2 / np.where(squares > least, squares, np.inf)
            sizes = np.ones(shape)
            explained[1:], sizes[1:] = explained[1:] + explained[0], 1 + is_new
            noise = (np.maximum(calm @ calm - explained, 0) + TINY) / max(spare - 2, 1)
            odds = evidence(explained / noise, sizes, max(spare - 2, 1), self.rivals)
            odds[squares <= least] = -np.inf
            j, k = np.unravel_index(odds.argmax(), shape)
            if (best := float(odds[j, k])) <= 0 or spare <= 3:
                break
            picks.append((self.regressors[k], float(self.knots[k, j - 1]) if j else None))
            new = orthonormal(columns[:, [0, j] if is_new[k] else [j], k])
            columns = without(new, columns.reshape(n, -1)).reshape(n, *shape)
            errors, spare = without(new, errors), spare - new.shape[1]
        return best, picks


def _place_knots(values: Floats) -> Floats:
    """Give regressors × knots. With only two values, a regressor's are NaN or idle."""
    ordered = np.sort(values, axis=1)
    first = 1 + np.sum(ordered[:, 1:] == ordered[:, :1], axis=1)
    count = np.sum(ordered < np.fmax.reduce(ordered, axis=1)[:, None], axis=1) - first
    places = first[:, None] + (np.maximum(count, 0)[:, None] * _KNOT_LEVELS).astype(np.int64)
    return np.take_along_axis(ordered, np.minimum(places, values.shape[1] - 1), axis=1)
