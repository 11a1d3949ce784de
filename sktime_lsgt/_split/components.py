"""The parts of a split series' point forecast."""

import numpy as np

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._series.forecast import Forecast
from sktime_lsgt._split.marginals import Marginals

_N_PATHS = 512  # The season takes up their noise.


def split_point(marginals: Marginals, cells: Ints, point: Floats, mean: bool) -> dict[str, Floats]:
    """Take the level and the trends from the daily means, and the effects from the times of day.

    The seasonal factor is the rest.
    """
    split, overall = marginals.split, marginals.split.overall
    days, row = np.unique(cells // split.days.n_slots, return_inverse=True)
    x = np.full((max(len(overall.history.x), days[-1] + 1), overall.history.x.shape[1]), np.nan)
    x[: len(overall.history.x)] = overall.history.x
    daily = Forecast(overall, days, x, _N_PATHS).components(mean)
    names: list[str] = [name for name in ("holiday", "regression") if name in daily]
    unit = split.days.n_slots if overall.structure.counts else 1  # Those are totals.
    terms = {k: each[row] / unit for k, each in daily.items() if k not in (*names, "seasonal")}
    effects = _effects(marginals, cells, names, mean)
    shift = overall.scaling.shift
    others = (sum(terms.values()) + shift) * np.prod([*effects.values()], axis=0)
    seasonal = np.divide(point + shift, others, out=np.ones(len(point)), where=others != 0)
    return terms | {"seasonal": seasonal} | dict(reversed(effects.items()))


def _effects(marginals: Marginals, cells: Ints, names: list[str], mean: bool) -> dict[str, Floats]:
    """Restate the knots' factors for the shift of the daily means, and blend them."""
    needed, before, after, weight = marginals.sides(cells)
    days, slots = np.divmod(needed, marginals.split.days.n_slots)
    factors, shift = np.ones((len(names), len(needed))), marginals.split.overall.scaling.shift
    for slot, model in marginals.split.models.items():
        if not (names and (own := slots == slot).any()):
            continue
        forecast = marginals.forecast(slot, days[own], _N_PATHS)
        parts, value = forecast.components(mean), forecast.point(mean) + shift
        extra = model.scaling.shift - shift
        for k, name in enumerate(names):
            without = (value + extra) / np.where(parts[name], parts[name], np.nan) - extra
            is_ratio = (value > 0) & (without > 0)
            factors[k, own] = np.divide(value, without, out=parts[name].copy(), where=is_ratio)
            value = without
    return dict(
        zip(names, (1 - weight) * factors[:, before] + weight * factors[:, after], strict=True)
    )
