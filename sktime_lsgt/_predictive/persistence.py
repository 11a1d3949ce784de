"""How the normal scores of errors persist from one step to the next, within about a day.

A score is white noise plus a few AR(1) parts that fade at fixed rates. Its variance is one.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, optimize, signal

from sktime_lsgt._legacy import Legacy
from sktime_lsgt._numerics.compile import entry_point
from sktime_lsgt._numerics.records import Floats, Record
from sktime_lsgt._numerics.tolerances import ROUNDING

_N_PARTS, _N_LAGS = 6, 24
_LEAST_NOISE = 0.002
_CHANCE_GAP = 0.1  # By which a correlation may fall short of the parts' without doubt.


class Persistence(NamedTuple):
    """Each part's variance, and the share of it that is left a step later."""

    variances: Floats
    rates: Floats
    # How much of the parts' correlation the scores bear out, at some lags.
    trust: Floats
    lags: Floats

    @property
    def noise(self) -> float:
        """The variance of the white noise."""
        return 1 - float(self.variances.sum())

    def predict(self, scores: Floats) -> tuple[Floats, Floats]:
        """Give the mean and the variance of each score, given those before it that are not NaN."""
        n = len(self.rates)
        run = _Filter(
            variances=self.variances,
            rates=self.rates,
            noise=self.noise,
            scores=scores,
            means=np.zeros(len(scores)),
            spreads=np.zeros(len(scores)),
            state=np.zeros(n),
            link=np.zeros(n),
            covariance=np.diag(self.variances),
        )
        _filter(run)
        steps = np.arange(len(scores))
        last_known = np.maximum.accumulate(np.where(np.isnan(scores), 0, steps))
        trust = np.interp(steps - np.append(0, last_known[:-1]), self.lags, self.trust)
        return trust * run.means, 1 - trust**2 * (1 - run.spreads)

    def simulate(self, draw: Callable[[int], Floats], legacy: Legacy) -> Floats:
        """Give the surprises of later scores, up to scale, from the streams that `draw` gives.

        One innovation a step drives all the parts. So series that share their innovations stay
        tied, whichever parts each one has.
        """
        innovations = draw(0)
        if not len(rates := self.rates):
            return innovations
        if streams := legacy.streams:
            parts = zip(np.sqrt(self.variances * (1 - rates**2)), rates, streams, strict=True)
            drawn = (signal.lfilter([size], [1, -r], draw(k), 0) for size, r, k in parts)
            return sum(drawn, np.sqrt(self.noise) * innovations)
        shocks, ones = np.diag(self.variances * (1 - rates**2)), np.ones((len(rates), 1))
        link = linalg.solve_discrete_are(np.diag(rates), ones, shocks, self.noise).sum(axis=1)
        gains = link / (link.sum() + self.noise)
        return innovations + sum(
            signal.lfilter([0, g * r], [1, -r], innovations, 0)
            for g, r in zip(gains, rates, strict=True)
        )


NO_PERSISTENCE = Persistence(np.empty(0), np.empty(0), np.ones(1), np.ones(1))


def fit_persistence(scores: Floats, n_slots: int) -> Persistence:
    """Match the scores' autocorrelation up to a day, most closely where it is high."""
    lags = np.unique(np.geomspace(1, max(n_slots - 1, 1), _N_LAGS).round().astype(int))
    known = ~np.isnan(scores)
    z, rates = np.where(known, scores, 0.0), np.exp(-1 / np.geomspace(1, n_slots, _N_PARTS))
    found = np.array([_correlation(z, known, lag) for lag in lags])
    weights = 1 / (1.05 - found)
    variances = optimize.nnls(weights[:, None] * rates ** lags[:, None], weights * found)[0]
    variances /= max(variances.sum() / (1 - _LEAST_NOISE), 1.0)
    # No sum of such parts can last all day and end overnight, as a day's clouds do.
    trust = np.clip((found + _CHANCE_GAP) / (rates ** lags[:, None] @ variances + ROUNDING), 0, 1)
    return Persistence(variances[variances > 0], rates[variances > 0], trust, lags.astype(float))


def _correlation(z: Floats, known: np.ndarray, lag: int) -> float:
    early, late = z[:-lag] * known[lag:], z[lag:] * known[:-lag]
    return float(early @ late / (np.sqrt((early @ early) * (late @ late)) + ROUNDING))


class _Filter(Record):
    variances: Floats
    rates: Floats
    noise: float
    scores: Floats
    means: Floats
    spreads: Floats
    state: Floats
    link: Floats  # Each part's covariance with the score.
    covariance: Floats


@entry_point
def _filter(run: _Filter) -> None:
    """Kalman's filter."""
    n = len(run.rates)
    for t in range(len(run.scores)):
        mean, spread = 0.0, run.noise
        for i in range(n):
            run.link[i] = 0.0
            for j in range(n):
                run.link[i] += run.covariance[i * n + j]
            mean, spread = mean + run.state[i], spread + run.link[i]
        run.means[t], run.spreads[t] = mean, spread
        is_known = run.scores[t] == run.scores[t]
        gain, surprise = (1.0 / spread, run.scores[t] - mean) if is_known else (0.0, 0.0)
        for i in range(n):
            run.state[i] = run.rates[i] * (run.state[i] + gain * run.link[i] * surprise)
            for j in range(n):
                left = run.covariance[i * n + j] - gain * run.link[i] * run.link[j]
                run.covariance[i * n + j] = run.rates[i] * run.rates[j] * left
            run.covariance[i * n + i] += run.variances[i] * (1.0 - run.rates[i] * run.rates[i])
