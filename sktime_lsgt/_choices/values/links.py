"""Chooses the links that keep a series within its bounds."""

import numpy as np

from sktime_lsgt._inputs.bounds import Link
from sktime_lsgt._numerics.records import Floats

# A link's width as a share of the data's range. With a quarter, a logistic curve becomes a line.
_WIDTH = 0.25
_LEAST_MARGIN, _MOST_MARGIN = 1e-6, 0.25  # In widths.
_FEWEST_NEAR = 5


def choose_links(y: Floats, cleaned: Floats, low: float, high: float) -> tuple[Link, ...]:
    """Choose the links to apply in turn.

    The model's own floor serves a series that keeps away from its lower bound, and leaves its
    seasons multiplicative. So that bound gets a link only if the series has come down towards it.
    """
    links: list[Link] = []
    width = _WIDTH * float(np.ptp(cleaned))
    if width and np.isfinite(high):
        links.append(_link_at(y, high, -width))
    if width and _has_fallen_towards(cleaned, low):
        if links:
            y, low = links[0].apply(y), float(links[0].apply(np.array(low)))
        links.append(_link_at(y, low, width))
    return tuple(links)


def _has_fallen_towards(y: Floats, bound: float) -> bool:
    """Tell whether the last quarter lies near a bound, and two standard errors below the mean."""
    recent = y[-max(len(y) // 4, 1) :]
    error = np.diff(y).std() / np.sqrt(2 * len(recent))
    return bool(recent.mean() < min(y.mean() - 2 * error, bound + np.ptp(y)))


def _link_at(y: Floats, bound: float, width: float) -> Link:
    """Put the edge beyond the bound if the data's noise reaches it, or that noise would explode."""
    with np.errstate(over="ignore"):
        gaps = (y - bound) / width
    changes = np.abs(np.diff(y) / width)[np.argsort(np.minimum(gaps[1:], gaps[:-1]))]
    noise = np.median(changes[changes > 0][: max(len(y) // 5, _FEWEST_NEAR)])
    margin = max(np.clip(noise, _LEAST_MARGIN, _MOST_MARGIN) - gaps.min(), 0.0)
    return Link(float(bound - margin * width), width)
