"""Softplus links, which spread out the values near a bound so that no trend can reach it."""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._numerics.records import Floats


class Link(NamedTuple):
    """A map that is a logarithm near `edge`, and the identity a few widths away from it.

    The width is positive for an edge below the data, and negative for one above.
    """

    edge: float
    width: float

    def apply(self, y: Floats) -> Floats:
        """Spread out values. Those on the edge or beyond it become infinite."""
        with np.errstate(divide="ignore", over="ignore"):
            gap = np.maximum((y - self.edge) / self.width, 0.0)
            return y + self.width * np.log(-np.expm1(-gap))

    def undo(self, z: Floats) -> Floats:
        """Invert `apply`."""
        with np.errstate(over="ignore"):
            gap = (z - self.edge) / self.width
        return np.where(gap > 0, z, self.edge) + self.width * np.log1p(np.exp(-np.abs(gap)))


def apply_links(links: tuple[Link, ...], y: Floats) -> Floats:
    """Apply some links in turn."""
    for link in links:
        y = link.apply(y)
    return y
