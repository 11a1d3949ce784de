"""Bends that stretch the values near a bound without end, so that no trend can reach it."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._numerics.records import Floats

# A bend's width as a share of the data's range. With a quarter, a logistic curve becomes a line.
_WIDTH = 0.25
_LEAST_MARGIN, _MOST_MARGIN = 1e-6, 0.25  # In widths.
_FEWEST_NEAR = 5


class Bend(NamedTuple):
    """A map that is a logarithm near `edge`, and the identity a few widths away from it.

    The width is positive for an edge below the data, and negative for one above.
    """

    edge: float
    width: float

    def apply(self, y: Floats) -> Floats:
        """Stretch values. Those on the edge or beyond it become infinite."""
        with np.errstate(divide="ignore", over="ignore"):
            gap = np.maximum((y - self.edge) / self.width, 0.0)
            return y + self.width * np.log(-np.expm1(-gap))

    def undo(self, z: Floats) -> Floats:
        """Invert `apply`."""
        with np.errstate(over="ignore"):
            gap = (z - self.edge) / self.width
        return np.where(gap > 0, z, self.edge) + self.width * np.log1p(np.exp(-np.abs(gap)))


def apply_bends(bends: tuple[Bend, ...], y: Floats) -> Floats:
    """Apply some bends in turn."""
    for bend in bends:
        y = bend.apply(y)
    return y


def choose_bends(y: Floats, low: float, high: float) -> tuple[Bend, ...]:
    """Choose the bends to apply in turn.

    The model's own floor serves a series that keeps away from its lower bound, and leaves its
    seasons multiplicative. So that bound gets a bend only if the series has come down towards it.
    """
    bends: list[Bend] = []
    width = _WIDTH * float(np.ptp(y))
    if width and np.isfinite(high):
        bends.append(_bend_at(y, high, -width))
    recent = y[-max(len(y) // 4, 1) :].mean()
    if width and recent < y.mean() and recent - low < np.ptp(y):
        if bends:
            y, low = bends[0].apply(y), float(bends[0].apply(np.array(low)))
        bends.append(_bend_at(y, low, width))
    return tuple(bends)


def _bend_at(y: Floats, bound: float, width: float) -> Bend:
    """Put the edge beyond the bound if the data's noise reaches it, or that noise would explode."""
    with np.errstate(over="ignore"):
        gaps = (y - bound) / width
    changes = np.abs(np.diff(y) / width)[np.argsort(np.minimum(gaps[1:], gaps[:-1]))]
    noise = np.median(changes[changes > 0][: max(len(y) // 5, _FEWEST_NEAR)])
    margin = max(np.clip(noise, _LEAST_MARGIN, _MOST_MARGIN) - gaps.min(), 0.0)
    return Bend(float(bound - margin * width), width)
