"""What a long series adds to its model: a level that returns, and a trend that can turn.

One-step errors say little of either, so both rest on their priors more than the other terms do.
"""

from dataclasses import replace

import numpy as np
from scipy import signal, special

from sktime_lsgt._calendar.units import MONTHS_PER_YEAR
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats, Pair
from sktime_lsgt._prefit.decomposition import BOUND
from sktime_lsgt._prefit.evidence import TINY
from sktime_lsgt._prefit.whitening import misfit_and_ar

_LENGTHS = 150, 190  # Between these, the long run comes in.
_ANCHOR_RATE = 0.004
# Added to α's shapes. One-step errors favour a level that chases the noise, and chains stick at 0.
_SLOWER = 1.0, 5.5
_REVERSION, _NO_REVERSION = (2.0, 16.0), (1.0, 1000.0)
_STRAIGHT = 0.9, 0.98  # Between these shares of the variance in a line, the return fades out.
_TREND_SCALE = 0.001  # As a share of the mean level.
# A slow local trend that feeds back nearly all of the level's moves takes over from the global one.
_SLOW_BETAS, _BETA_SHAPE, _STRONG_LAMBDA = (0.025, 0.08), 2.0, 30.0
_GAINS, _TURN_ODDS, _SLIGHT = np.geomspace(0.02, 1, 9), 300.0, 0.01
_BLOCK, _LASTING = 7, 4  # A step is sought in the means of blocks, and must last for this many.


def add_long_run(
    structure: Structure,
    priors: Priors,
    times: Floats,
    adjusted: Floats,
    period: float,
    keeps_gamma: bool,
) -> tuple[Structure, Priors]:
    """Add an anchor, and make room for a turn as far as the `adjusted` log values show one."""
    share, mean = float(np.interp(len(adjusted), _LENGTHS, (0, 1))), priors.mean_level
    if structure.running is None or not share:
        return structure, priors
    # The longest period tells the span, with dates or without: 150 months or quarters are decades.
    by_months, settling = period > 1 and MONTHS_PER_YEAR % period == 0, structure.settling
    # A line bends in logs, and steady growth bends outside them. The global trend follows either.
    chance, beta = _chance_of_turns(adjusted)
    chance *= settling.middle == np.inf  # A fade is no turn.
    if chance > _SLIGHT:
        chance = min(chance, _chance_of_turns(np.exp(adjusted - adjusted.max()))[0])
    turns = share * chance
    # A return undoes jumps. And over decades, most series go their own way.
    returns = 0.0 if structure.running.trusting or by_months else share - turns
    returns *= np.interp(_straightness(times, adjusted), _STRAIGHT, (1, 0))
    most_lambda = _STRONG_LAMBDA**turns
    priors = priors.replace(
        reversion=_blend(_NO_REVERSION, _REVERSION, returns),
        beta=_blend(priors.beta, (_BETA_SHAPE, _BETA_SHAPE / beta), turns),
        lambda_range=(priors.lambda_range[0], most_lambda),
        lambda_=(0.0, priors.lambda_[1] * most_lambda),
    )
    if not by_months:
        priors = priors.replace(alpha=tuple(priors.alpha + share * np.array(_SLOWER)))
    if not (keeps_gamma or by_months):
        usual, own = (priors.gamma[1], 1.0), (_TREND_SCALE * mean, mean)
        s_gamma, trend_level = _blend(usual, own, share)
        priors = priors.replace(gamma=(0.0, s_gamma), trend_level=trend_level)
    fresh_start = max(settling.fresh_start, float(times[_find_step(adjusted)]))
    settling = settling._replace(fresh_start=fresh_start)
    return replace(structure, anchor_rate=_ANCHOR_RATE, settling=settling), priors


def _straightness(times: Floats, adjusted: Floats) -> float:
    covariance = np.cov(times, adjusted)
    return float(covariance[0, 1] ** 2 / (covariance.diagonal().prod() + TINY))


def _find_step(adjusted: Floats) -> int:
    """Find a place just after a sudden and large step that has lasted, or give 0."""
    n = len(adjusted) // _BLOCK
    means, before = adjusted[-n * _BLOCK :].reshape(n, _BLOCK).mean(axis=1), np.arange(1, n)
    shifts = (means - means.mean()).cumsum()[:-1] * n / (before * (n - before))
    explained = shifts**2 * before * (n - before) / n**2
    if n - (first := int(explained.argmax()) + 1) < _LASTING:
        return 0
    size = min(abs(shifts[first - 1]), abs(means[first + 1] - means[max(first - 2, 0)]))
    is_far = size**2 > BOUND**2 * (means.var() - explained.max()) + TINY
    return len(adjusted) - (n - first - 1) * _BLOCK if is_far else 0


def _chance_of_turns(values: Floats) -> tuple[float, float]:
    """Weigh Holt's smoothed slope against a fixed one. Also gives its best rate."""
    changes = np.diff(values, prepend=values[0]) - np.diff(values).mean()

    def misfit(rate: float) -> float:
        filters = ([1, gain * (1 + rate) - 2, 1 - gain] for gain in _GAINS)
        return min(misfit_and_ar(signal.lfilter([1, -1], x, changes))[0] for x in filters) + TINY

    least, beta = min((misfit(rate), rate) for rate in _SLOW_BETAS)
    odds = len(values) * np.log(misfit(0.0) / least) - np.log(_TURN_ODDS)
    return float(special.expit(odds)), beta


def _blend(start: Pair, end: Pair, share: float) -> Pair:
    first, second = (a ** (1 - share) * b**share for a, b in zip(start, end, strict=True))
    return first, second
