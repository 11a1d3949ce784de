"""Weighs a trend that fades against one that lasts, on the changes between a series' block means.

One-step errors say little of this, since a quick level follows either.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np
from scipy import fft, optimize, special

from sktime_lsgt._model.settling import Settling
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._prefit.evidence import TINY, evidence_of_fit

_MOST_BLOCKS, _MOST_STARTS = 64, 3
# A fade's shape is its width and its middle, as shares of the span. With no middle it is an
# exponential approach, which is what a logistic curve is this many widths after its middle.
_LONG_AGO = 10.0
_BOUNDS = np.array([[0.02, 0.05], [1.0, 1.0]])
_WIDTHS = np.geomspace(0.04, 1, 20)[None]
_SHAPES = np.reshape(np.meshgrid(np.geomspace(0.02, 0.4, 6), np.linspace(0.1, 0.9, 9)), (2, -1))
_KINDS = (_WIDTHS, False), (_SHAPES, False), (_SHAPES, True)  # Approaches, stops and S-curves.
_LEAST_MOVE = 3.0  # From end to end, in changes. A series that moves less has no trend to fade.
_TOLERANCE = 1e-3  # Of a shape.
_PRICE = 2.0  # Of a middle, in log odds.
_POWERS = np.linspace(-0.5, 1, 16)[:, None]
# The changes' noise is ARMA(1, 1). That covers a random walk, noise about it, and a local trend.
_MA, _AR = np.array([*itertools.product((0, 0.5, 0.8, 1), (0, 0.5, 0.8))]).T[:, :, None]
_EXACT = 1e-12  # The share of the squares that rounding leaves.
_ODDS_OF_A_REST = 100.0  # Against a lasting trend beside the one that fades.


class _Changes(NamedTuple):
    """The changes of y or of its log, by frequency, where each kind of noise is independent."""

    times: Floats
    target: Floats
    transform: Floats  # From rises of y to those.
    log_jacobian: float

    def fits(self, rises: Floats) -> Floats:
        """Give the log likelihood of each row's best multiple, under each noise."""
        columns, precisions = rises @ self.transform, _spectra(len(self.target))[1].T
        total = self.target**2 @ precisions + TINY
        explained = ((columns * self.target) @ precisions) ** 2 / (columns**2 @ precisions + TINY)
        left = np.maximum(total - explained, _EXACT * total)
        return self.log_jacobian - len(self.target) / 2 * np.log(left)

    def refine(self, shape: Floats, is_bell: bool, *others: Floats) -> tuple[Floats, float]:
        """Find the best shape near one, beside some other rises. Also gives the squares left."""
        noise = self.fits(_rises(self.times, is_bell, *shape)).argmax()
        weights = np.sqrt(_spectra(len(self.target))[1][noise]) / np.abs(self.target).mean()

        def left(shape: Floats) -> Floats:
            rises = np.array([_rises(self.times, is_bell, *shape), *others])
            columns, target = (rises @ self.transform * weights).T, self.target * weights
            return target - columns @ np.linalg.lstsq(columns, target)[0]

        found = optimize.least_squares(
            left, shape, bounds=_BOUNDS[:, : len(shape)], ftol=_TOLERANCE, xtol=_TOLERANCE
        )
        return found.x, 2 * found.cost

    def fit_onset(self) -> float:
        """Give the log likelihood of a trend that sets in and lasts. Backwards, that is a stop."""
        back = self._replace(times=1 - self.times)
        fits = back.fits(_rises(back.times, False, *_SHAPES[:, :, None])).max(axis=1)
        shape = back.refine(_SHAPES[:, fits.argmax()], False)[0]
        return float(back.fits(_rises(back.times, False, *shape)).max())


def find_fade(times: Floats, values: Floats, odds: float, has_links: bool) -> Settling:
    """Find the fade that beats every steady γ l^ρ by some odds, if it leaves no trend behind.

    An S-curve must also beat its rise alone: by the same odds, if links slow the series already.
    """
    size, span = -(-len(times) // _MOST_BLOCKS), times[-1]
    times, y = (x[len(x) % size :].reshape(-1, size).mean(axis=1) for x in (times / span, values))
    y, gaps, sines = y / y.mean(), np.diff(times), _spectra(len(y) - 1)[0]
    if abs(y[-1] - y[0]) < _LEAST_MOVE * np.diff(y).std():
        return Settling()
    level = (y[1:] + y[:-1]) / 2
    scales = (
        _Changes(times, np.diff(y) @ sines, sines, 0.0),
        _Changes(times, np.diff(np.log(y)) @ sines, sines / level[:, None], -np.log(level).sum()),
    )
    steady = max(each.fits(gaps * level**_POWERS).max() for each in scales)
    promising, best, found = steady + np.log(odds) / 3, steady + np.log(odds), None
    starts = []
    for (grid, is_bell), changes in itertools.product(_KINDS, scales):
        price = _PRICE * (len(grid) - 1)
        fits = changes.fits(_rises(times, is_bell, *grid[:, :, None])).max(axis=1) - price
        starts.append((fits.max(), price, changes, grid[:, fits.argmax()], is_bell))
    for fit, price, changes, start, is_bell in sorted(starts, key=lambda x: -x[0])[:_MOST_STARTS]:
        if fit > promising:
            shape = changes.refine(start, is_bell)[0]
            if (fit := changes.fits(_rises(times, is_bell, *shape)).max() - price) > best:
                best, found = fit, (changes, shape, is_bell)
    if not found:
        return Settling()
    changes, shape, is_bell = found
    if is_bell and best < max(x.fit_onset() for x in scales) + has_links * np.log(odds):
        return Settling()
    (shape, without), (_, left) = (changes.refine(shape, is_bell, *x) for x in ((), (gaps,)))
    if evidence_of_fit(without, left + _EXACT, 1, len(gaps) - 4, _ODDS_OF_A_REST) > 0:
        return Settling()
    width, middle = (span * np.append(shape, -_LONG_AGO * shape[0])[:2]).tolist()
    return Settling(middle, width, is_bell, fresh_start=max(middle, 0) + 3 * width)


def _rises(times: Floats, is_bell: bool, width: Floats, middle: Floats | None = None) -> Floats:
    """Sum a fading trend between some times, in units of its own."""
    scores = times / width + (_LONG_AGO if middle is None else -middle / width)
    rises = np.diff(special.expit(scores) if is_bell else special.log_expit(scores))
    return rises / rises.sum(axis=-1, keepdims=True)


@functools.cache
def _spectra(n: int) -> tuple[Floats, Floats]:
    """Give the sine transform, and each noise's precisions by frequency, whose product is one."""
    cosine = 2 * np.cos(np.pi * np.arange(1, n + 1) / (n + 1))
    logs = np.log((1 - _AR * cosine + _AR**2) / (1 - _MA * cosine + _MA**2))
    return fft.dst(np.eye(n), 1, norm="ortho"), np.exp(logs - logs.mean(axis=1, keepdims=True))
