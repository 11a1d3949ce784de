"""The parts of a split series' point forecast."""

from collections import defaultdict

import numpy as np

from sktime_lsgt._model.terms import HOLIDAYS
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._series.contributions import BASELINE, Parts, share_out
from sktime_lsgt._series.forecast import Forecast
from sktime_lsgt._split.marginals import FEW_PATHS, Marginals


def split_point(marginals: Marginals, cells: Ints, point: Floats, mean: bool) -> dict[str, Floats]:
    """Take the level and the trends from the daily means, and the effects from the times of day.

    The seasonal factor is the rest.
    """
    split, overall = marginals.split, marginals.split.overall
    days, row = np.unique(cells // split.days.n_slots, return_inverse=True)
    usual = np.nan_to_num(overall.standardiser.centre[: len(overall.history.columns)])
    x = np.tile(usual, (max(len(overall.history.x), days[-1] + 1), 1))
    x[: len(overall.history.x)] = overall.history.x
    daily = Forecast(overall, days, x, FEW_PATHS).components(mean)
    names: list[str] = [name for name in ("holiday", "regression") if name in daily]
    unit = split.days.n_slots if overall.structure.counts else 1  # Its days are totals.
    terms = {k: each[row] / unit for k, each in daily.items() if k not in (*names, "seasonal")}
    effects, shift = _effects(marginals, cells, names, mean), overall.scaling.shift
    others = (sum(terms.values()) + shift) * np.prod([*effects.values()], axis=0)
    seasonal = np.divide(point + shift, others, out=np.ones(len(point)), where=others != 0)
    if (closed := marginals.is_closed[cells]).any():  # A closure is X's part, and not the season's.
        effects["regression"][closed] *= seasonal[closed]
        seasonal[closed] = 1.0
    return terms | {"seasonal": seasonal} | dict(reversed(effects.items()))


def _effects(marginals: Marginals, cells: Ints, names: list[str], mean: bool) -> dict[str, Floats]:
    """Restate the nodes' factors for the shift of the daily means, and blend them."""
    needed, before, after, weight = marginals.sides(cells)
    days, slots = np.divmod(needed, marginals.split.days.n_slots)
    factors, shift = np.ones((len(names), len(needed))), marginals.split.overall.scaling.shift
    for slot, model in marginals.split.models.items():
        if not (names and (own := slots == slot).any()):
            continue
        forecast = marginals.forecast(slot, days[own], FEW_PATHS)
        parts, value = forecast.components(mean), forecast.point(mean) + shift
        extra = model.scaling.shift - shift
        for k, name in enumerate(names):
            without = (value + extra) / np.where(parts[name], parts[name], np.nan) - extra
            is_ratio = (value > 0) & (without > 0)
            factors[k, own] = np.divide(value, without, out=parts[name].copy(), where=is_ratio)
            value = without
    blended = (1 - weight) * factors[:, before] + weight * factors[:, after]
    return dict(zip(names, blended, strict=True))


def split_parts(
    marginals: Marginals, cells: Ints, point: Floats, mean: bool, reference: Floats
) -> tuple[Floats, Parts]:
    """Blend the nodes' contributions. Their baselines about the day's mean are the daily season."""
    split, n_slots, nodes = marginals.split, marginals.split.days.n_slots, marginals.split.nodes
    needed, before, after, weight = marginals.sides(cells)
    days = np.union1d(needed // n_slots, cells // n_slots)
    tables: defaultdict[str | int, Floats] = defaultdict(lambda: np.zeros((len(days), n_slots)))
    for slot in split.models:
        for name, each in marginals.forecast(slot, days, FEW_PATHS).parts(mean, reference).items():
            tables[name][:, slot] = each
    tables[BASELINE][:, list(split.constants)] = list(split.constants.values())
    places = np.searchsorted(days, needed // n_slots), needed % n_slots
    parts = {name: np.zeros(len(cells)) for name in tables}
    for rows, share in (before, 1 - weight), (after, weight):
        side = {name: table[places][rows] for name, table in tables.items()}
        for model, own, logs in marginals.own_logs(needed[rows], cells):
            working = model.scaling.to_working(
                sum(side.values(), 0 * share)[own].clip(*model.scaling.bounds)
            )
            added = share_out(logs, working * np.exp(sum(logs.values())), model.scaling.to_user)[0]
            for column, each in added.items():
                side[column][own] += np.nan_to_num(each)
        parts = {name: parts[name] + share * side[name] for name in parts}
    level = tables[BASELINE][:, nodes].mean(axis=1)[np.searchsorted(days, cells // n_slots)]
    day = parts.pop(BASELINE) + split.look_up(split.offsets, cells) - level
    names = sorted((x for x in parts if isinstance(x, str)), key=HOLIDAYS.__eq__)
    added = Parts({"season: day": day}) | {
        x: parts.get(x, np.zeros(len(cells))) for x in [*names, *range(len(reference))]
    }
    return np.where(marginals.is_closed[cells], level + sum(added.values()), point), added
