"""Finds past values of X that lie far from the rest, and that y does not bear out.

One such value has the leverage of all the others together, so it would flatten the effect.
"""

import numpy as np

from sktime_lsgt._choices.facts import decompose_facts, read_facts
from sktime_lsgt._choices.regressors.regression import choose_standardiser
from sktime_lsgt._inputs.history import History, WildValue
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._prefit.decomposition import BOUND, median_size, running_median
from sktime_lsgt._prefit.profiles import estimate_effects

_FAR = 3.0  # In widths of a column's core, which leaves out one value in `_TAIL` at each end.
_TAIL, _FEWEST_VALUES = 20, 12


def doubt_wild_x(history: History, settings: Settings) -> History:
    """Make a far value unknown if y is ordinary there, against the other values' sure slope."""
    history = history.with_wild_x(())
    if settings.paper or not settings.robust:
        return history
    if not _find_overshoots(history, history.observed_steps())[0].any():
        return history
    facts = read_facts(history, settings)
    steps, (overshoots, widths) = facts.steps, _find_overshoots(history, facts.steps)
    rows, columns = np.nonzero(overshoots)
    far = [
        WildValue(t, k, history.x[t, k].item())
        for t, k in zip(steps[rows].tolist(), columns.tolist(), strict=True)
    ]
    is_rest = ~overshoots.any(axis=1)
    if not far or is_rest.sum() < _FEWEST_VALUES:
        return history

    tame = history.with_wild_x(tuple(far))
    standardiser = choose_standardiser(tame, steps)
    parts = decompose_facts(tame, facts, x := standardiser.apply(tame.x)[steps])
    cleaned = parts.cleaned._replace(values=facts.rough.to_working(parts.cleaned.values))
    effects, adjusted = estimate_effects(cleaned, parts.bases)
    adjusted += np.log(facts.rough.to_working(history.y[steps]) / cleaned.values)
    departures = adjusted - np.interp(steps, steps[is_rest], running_median(adjusted[is_rest]))
    own = np.searchsorted(standardiser.source, columns)
    slopes = np.abs(effects[own] * standardiser.weight[own])
    noise = BOUND * median_size(np.diff(adjusted))
    ordinary = slopes * widths[columns] + noise
    implied = slopes * np.abs(overshoots[rows, columns])
    # Without a sure slope, a far value that did nothing is the best evidence on the column.
    is_sure = np.abs(effects[own]) * np.linalg.norm(np.diff(x[:, own], axis=0), axis=0) > 2 * noise
    is_wild = is_sure & (np.abs(departures[rows]) <= ordinary) & (implied > ordinary)
    return history.with_wild_x(tuple(x for x, wild in zip(far, is_wild, strict=True) if wild))


def _find_overshoots(history: History, steps: Ints) -> tuple[Floats, Floats]:
    """Give each far number's distance from its column's core, or zero, and the cores' widths."""
    x = history.x[steps, : len(history.columns)]
    n_known, is_number = (~np.isnan(x)).sum(axis=0), [x is None for x in history.categories]
    tail = np.maximum(n_known // _TAIL, 1)
    places = np.array([tail, n_known - 1 - tail]).clip(0, len(x) - 1)
    low, high = np.take_along_axis(np.sort(x, axis=0), places, axis=0)
    with np.errstate(over="ignore", invalid="ignore"):
        overshoots, widths = x - np.clip(x, low, high), high - low
        is_far = (np.abs(overshoots) > _FAR * widths) & (widths > 0) & (n_known >= _FEWEST_VALUES)
    return np.where(is_far & np.array(is_number, bool), overshoots, 0.0), widths
