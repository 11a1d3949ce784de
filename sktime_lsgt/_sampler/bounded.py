"""The coordinate u in (0, 1) of a parameter that takes the share (1 - u²)² of its range.

It flattens the pole of Beta(1, ½) at one. On the logit scale that pole is a long tail, which
chains are slow to leave.
"""

from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import clip, log
from sktime_lsgt._numerics.lanes import Lanes, by_precision, sqrt, where


@inline
def share(u: Lanes) -> Lanes:
    """Map a coordinate to its share."""
    return (1.0 - u * u) * (1.0 - u * u)


@inline
def share_slope(u: Lanes) -> Lanes:
    """Differentiate `share`."""
    return 4.0 * u * (u * u - 1.0)


@inline
def coordinate(share: Lanes) -> Lanes:
    """Invert `share`, which is kept just far enough from 0 and 1 for a finite energy."""
    return sqrt(
        1.0 - sqrt(clip(share, by_precision(1e-12, 1e-14), 1.0 - by_precision(3e-7, 1e-14)))
    )


@inline
def reflect(u: Lanes) -> Lanes:
    """Fold a coordinate that has stepped over a wall back into (0, 1)."""
    return where(u < 0.0, -u, where(u > 1.0, 2.0 - u, u))


@kernel
def energy(u: Lanes, a: float, b: float) -> Lanes:
    """Give the negative log density of u when its share is Beta(a, b), up to a constant."""
    return (1 - 2 * a) * log(1.0 - u * u) + (1 - 2 * b) * log(u) + (1 - b) * log(2.0 - u * u)


@inline
def energy_slope(u: Lanes, a: float, b: float) -> Lanes:
    """Differentiate `energy`."""
    return (1 - 2 * b) / u - 2.0 * u * ((1 - 2 * a) / (1.0 - u * u) + (1 - b) / (2.0 - u * u))
