"""Chooses how far before and after each holiday its effect reaches."""

import numpy as np
from scipy import linalg

from sktime_lsgt._calendar.holidays import LAGS, Holidays
from sktime_lsgt._calendar.periods import month_length
from sktime_lsgt._calendar.timeline import Timeline
from sktime_lsgt._calendar.units import DAYS_PER_WEEK
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import RIDGE
from sktime_lsgt._prefit.evidence import evidence
from sktime_lsgt._prefit.profiles import estimate_effects
from sktime_lsgt._prefit.whitening import CLIP, GAINS, deviation, level_errors

_CENTRE = len(LAGS) // 2
_RIVALS = 1e4  # The runs of all the names.
_FEWEST_LAGS = 2  # The days before and after have columns of their own.


def choose_lags(holidays: Holidays, timeline: Timeline, data: Observations) -> Ints:
    """List the columns of the lags that daily data shows, whose x ends in the plain columns.

    Names take turns, the clearest first. Each gets the run of lags with the most evidence,
    in the errors of a smoothed level.
    """
    if not month_length(timeline.freq) or len(data.steps) < 4 * LAGS[-1]:
        return np.empty(0, np.int64)
    days = timeline.day_spans(data.steps[-1] + 1)[0][data.steps]
    week = SeasonalBasis(DAYS_PER_WEEK, tuple(np.unique(days % DAYS_PER_WEEK).tolist()))
    by_day = data._replace(positions=days[:, None])
    left = estimate_effects(by_day, (week,))[1]
    gain = min(GAINS, key=lambda each: np.abs(level_errors(left, each)).sum())
    errors = level_errors(left, gain)
    errors /= deviation(errors)

    def columns(name: int) -> Floats:
        return level_errors(holidays.weigh_lags(name, days), gain)

    def recurs(name: int) -> bool:
        starts = holidays.runs(name)[0]
        return len(starts[(starts > days[0]) & (starts < days[-1])]) > 1

    waiting, chosen = set(filter(recurs, range(len(holidays.names)))), list[int]()
    while waiting:
        clipped = np.clip(errors, -CLIP, CLIP)
        found = {name: _best_run(columns(name), clipped) for name in sorted(waiting)}
        if not (waiting := {name for name, (worth, _) in found.items() if worth > 0}):
            break
        waiting.remove(name := max(sorted(waiting), key=lambda each: found[each][0]))
        x = columns(name)[:, found[name][1]]
        errors -= x @ np.linalg.lstsq(x, errors)[0]
        chosen += (holidays.first_lag(name) + found[name][1]).tolist()
    return np.array(chosen, np.int64)


def _best_run(x: Floats, errors: Floats) -> tuple[float, Ints]:
    """Find the run of lags next to the holiday that has the most evidence."""
    gram, score = x.T @ x + RIDGE * np.eye(len(LAGS)), x.T @ errors
    best = 0.0, np.arange(0)
    for first in range(_CENTRE + 2):
        factor = np.linalg.cholesky(gram[first:, first:])
        explained = np.cumsum(linalg.solve_triangular(factor, score[first:], lower=True) ** 2)
        worth = evidence(explained, 1 + np.arange(len(explained)), len(errors), _RIVALS)
        worth[: max(_CENTRE - 1 - first, _FEWEST_LAGS - 1)] = 0.0
        if worth.max() > best[0]:
            best = float(worth.max()), first + np.arange(worth.argmax() + 1)
    return best
