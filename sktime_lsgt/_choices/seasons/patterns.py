"""Finds what nobody named: the cycles of a series, and the trading days that it shows.

It reads the values as they are, since until then a regular peak would pass for an outlier.
"""

import numpy as np

from sktime_lsgt._calendar.periods import steps_per_day
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.trading_days import Kinds, count_days, list_groups
from sktime_lsgt._choices.seasons.bases import LONGEST_SHORT_PERIOD
from sktime_lsgt._choices.seasons.periods import ALIGNMENT_ODDS, Candidate
from sktime_lsgt._inputs.settings import Patterns
from sktime_lsgt._model.states import CONFIRMING
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import ROUNDING
from sktime_lsgt._prefit.decomposition import running_median
from sktime_lsgt._prefit.evidence import TINY, evidence, evidence_of_fit
from sktime_lsgt._prefit.remainder import FEWEST_REPEATS, Remainder, recurring_range
from sktime_lsgt._prefit.spectrum import (
    FEWEST_VALUES,
    MOST_HARMONICS,
    Comb,
    find_cycle,
    misfit,
    waves,
)
from sktime_lsgt._prefit.whitening import clipped, orthonormal, without

_MOST_STEPS = 2048
_MOST_CYCLES, _MOST_TRIES, _MOST_GROUPS = 2, 3, 4
# Against a group of trading days, whose small effects are common; against all the single days.
_GROUP_ODDS, _DAY_ODDS = 1.5, 100.0
# Of the squared errors, that a cycle must explain. One cloudy day makes many lines in its hours.
_SHARE, _SHARE_WITHIN_DAYS = 0.1, 0.5
_RIVAL_HARMONICS = 12  # Of a month, a quarter or a year. Higher ones lie near any period.


def find_patterns(
    timeline: Timeline, steps: Ints, values: Floats, x: Floats, candidates: list[Candidate]
) -> Patterns:
    """Search what the usual seasons and some columns leave of the last values."""
    recent = slice(np.searchsorted(steps, steps[-1] - _MOST_STEPS, "right"), None)
    steps, values, x, span = steps[recent], values[recent], x[recent], np.ptp(steps[recent]) + 1
    if len(steps) < FEWEST_VALUES + x.shape[1]:
        return Patterns()
    usual = [each for each in candidates if _is_usual(each, len(steps))]
    slots = np.zeros(len(steps), np.int64)
    if usual:  # The longest holds the others.
        cycle = usual[-1].layouts[0]
        slots = np.unique(cycle.positions(timeline, steps) % cycle.n_slots, return_inverse=True)[1]
    plain = Remainder(steps, _without_slips(values), slots, x)
    if plain.errors.std() <= ROUNDING * np.ptp(values):
        return Patterns()

    kinds, columns = _choose_days(timeline, plain)
    remainder, found = plain.given(columns) if kinds else plain, list[float]()
    rivals = [each for each in candidates if each not in usual and each.length < span]
    share = _SHARE_WITHIN_DAYS if steps_per_day(timeline.freq) > 1 else _SHARE
    for _ in range(_MOST_TRIES):
        comb = find_cycle(remainder, usual[0].length if usual else 1, share)
        if not comb:
            break
        own = comb.waves(steps)
        if (rival := _find_rival(timeline, remainder.beside(own), comb, rivals)) is not None:
            remainder, plain = remainder.given(rival), plain.given(rival)
        else:
            remainder, plain = remainder.given(own), plain.given(own)
            ratios = np.divide(found, comb.period)
            is_harmonic = (np.abs(ratios - np.rint(ratios)) * span < found).any()
            found += [] if is_harmonic or _follows(x, own) else [comb.period]
        kinds = _choose_days(timeline, plain)[0] if kinds else ()
    return Patterns(tuple(found[:_MOST_CYCLES]), kinds)


def _without_slips(values: Floats) -> Floats:
    """Draw in the few spikes that have no like. One would sway its slot's mean."""
    spikes = values - running_median(values)
    calm = values - spikes + spikes.clip(*CONFIRMING * recurring_range(spikes))
    # At the end a step looks like a spike, so there its likes are the other changes.
    low, high = CONFIRMING * recurring_range(np.diff(values))
    if low < values[-1] - values[-2] < high:
        calm[-1] = values[-1]
    return calm


def _is_usual(candidate: Candidate, n_values: int) -> bool:
    """Tell a season whose slots can be taken out whole from one that competes with a cycle."""
    is_short = candidate.length <= LONGEST_SHORT_PERIOD
    fits = not candidate.layouts[0].by_date and 2 * candidate.length < n_values
    return candidate.is_given and (is_short or fits)


def _choose_days(timeline: Timeline, remainder: Remainder) -> tuple[Kinds, Floats]:
    """Let groups of trading days join, the clearest first. Also gives their columns."""
    groups, steps = list_groups(timeline), remainder.steps
    kinds, sizes = np.array(sum(groups, ()), np.int64), np.array([*map(len, groups)], np.int64)
    raw = count_days(timeline, (*kinds.tolist(),), steps[-1] + 1)[steps]
    is_kept, starts = np.zeros(len(kinds), bool), sizes.cumsum() - sizes
    is_often = np.add.reduceat(np.count_nonzero(raw, axis=0), starts) >= FEWEST_REPEATS
    is_often &= remainder.spare >= FEWEST_REPEATS * sizes
    columns, errors = remainder.clean(raw) if groups else raw, remainder.errors
    rivals = np.where(sizes > 1, _GROUP_ODDS, _DAY_ODDS * len(groups))
    for _ in range(min(len(groups), _MOST_GROUPS)):
        calm, spare = clipped(errors), np.maximum(remainder.spare - is_kept.sum() - sizes, 1)
        explained = ((calm @ columns) ** 2 / ((columns**2).sum(axis=0) + ROUNDING))[starts]
        for k in np.flatnonzero(sizes > 1):
            explained[k] = np.sum((calm @ orthonormal(columns[:, starts[k] :][:, : sizes[k]])) ** 2)
        noise = np.maximum(calm @ calm - explained, TINY) / spare
        odds = evidence(explained / noise * is_often, sizes, spare, rivals)
        if odds[k := odds.argmax()] <= 0:
            break
        own, is_often[k] = slice(starts[k], starts[k] + sizes[k]), False
        is_kept[own], span = True, orthonormal(columns[:, own])
        errors, columns = without(span, errors), without(span, columns)
    is_kept &= np.ptp(raw, axis=0) > 0
    return (*kinds[is_kept].tolist(),), raw[:, is_kept]


def _find_rival(
    timeline: Timeline, remainder: Remainder, comb: Comb, rivals: list[Candidate]
) -> Floats | None:
    """Give the columns of a calendar's season that has such a line, unless the cycle beats it."""
    steps = remainder.steps
    for length, layouts, _ in rivals:
        k, m = (max(round(x), 1) for x in (length / comb.period, comb.period / length))
        if k <= _RIVAL_HARMONICS and abs(k / length - m / comb.period) * np.ptp(steps) < 1:
            n = comb.n_harmonics * k if k > 1 or layouts[0].kind != "month" else MOST_HARMONICS
            n = min(n, layouts[0].n_slots // 2, MOST_HARMONICS)
            tried = [waves(each.positions(timeline, steps) / each.n_slots, n) for each in layouts]
            least, best = min((misfit(remainder, each), j) for j, each in enumerate(tried))
            own = misfit(remainder, comb.waves(steps))
            if evidence_of_fit(least, own, 1, remainder.spare, ALIGNMENT_ODDS) <= 0:
                return tried[best]
    return None


def _follows(x: Floats, own: Floats) -> bool:
    """Tell whether a column has the cycle too. Its curve or its delays may then explain it."""
    changes = np.diff(x, axis=0)
    left = without(orthonormal(np.diff(own, axis=0)), changes)
    return bool((2 * (left**2).sum(axis=0) < (changes**2).sum(axis=0)).any())
