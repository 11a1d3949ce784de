"""The columns that bend a regressor's straight line into a curve."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._numerics.tolerances import LEAST_DOUBLE, ROUNDING


class Curves(NamedTuple):
    """Each column is (clip(z, low, high) - centre - tilt × z) × weight, for a regressor's score z.

    The tilt takes out a column's own slope, so the regressor keeps the average slope.
    """

    regressor: Ints = np.empty(0, np.int64)
    low: Floats = np.empty(0)
    high: Floats = np.empty(0)
    centre: Floats = np.empty(0)
    tilt: Floats = np.empty(0)
    weight: Floats = np.empty(0)

    def append_to(self, scores: Floats) -> Floats:
        """Put the columns after the scores, on the last axis."""
        if not len(self.regressor):
            return scores
        z = scores[..., self.regressor]
        columns = (np.clip(z, self.low, self.high) - self.centre - self.tilt * z) * self.weight
        return np.concatenate([scores, columns], axis=-1)

    def slopes(self, effects: Floats, scores: Floats) -> Floats:
        """Turn all columns' effects into each regressor's mean slope over some rows of scores."""
        n, z = scores.shape[1], scores[:, self.regressor]
        inside = ((z >= self.low) & (z <= self.high)).mean(axis=0)
        added = effects[..., n : n + len(inside)] * (inside - self.tilt) * self.weight
        return effects[..., :n] + added @ (self.regressor[:, None] == np.arange(n))


def cut_curves(scores: Floats, knots: list[Floats], is_monotone: np.ndarray) -> Curves:
    """Give each regressor a hinge at each of its rising knots.

    A monotone one has a ramp from each knot to the next instead, so a sign on each suffices.
    """
    ramps = []
    for k, own in enumerate(knots):
        pairs = pairwise([-np.inf, *own, np.inf]) if is_monotone[k] else ((x, np.inf) for x in own)
        ramps += [(k, *pair) for pair in pairs if len(own)]
    if not ramps:
        return Curves()
    regressor, low, high = map(np.array, zip(*ramps, strict=True))
    z = scores[:, regressor]
    columns, about_mean = np.clip(z, low, high), z - z.mean(axis=0)
    tilt = (columns * about_mean).sum(axis=0) / ((about_mean**2).sum(axis=0) + LEAST_DOUBLE)
    tilt *= ~is_monotone[regressor]
    columns -= tilt * z
    deviation = columns.std(axis=0)
    weight = 1 / np.where(deviation > ROUNDING, deviation, np.inf)
    return Curves(regressor, low, high, columns.mean(axis=0), tilt, weight)
