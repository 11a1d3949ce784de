"""A run of values far from their forecasts, which goes on for about as long as it has lasted.

Scores level off in the tails, so they cannot carry such a departure at its own size.
"""

from typing import NamedTuple

import numpy as np

from sktime_lsgt._numerics.records import Floats, Ints
from sktime_lsgt._split.marginals import FEW_PATHS, Marginals

FAR = 2.5  # As a normal score.
_LAST_VALUES = 3  # A run's size is the median departure of this many.
_SLIGHT = 0.02  # A share of the paths that is not worth moving.


class Run(NamedTuple):
    """Its first and last cells, its number of values, and what its last ones were forecast at."""

    first: int
    last: int
    length: int
    expected: float
    departure: float

    def chances(self, cells: Ints, n_slots: int) -> Floats:
        """Give the chance that it reaches each cell. A node that has seen it twice follows it."""
        chances = (self.length - 1) / (self.length - 1 + np.maximum(cells - self.last, 1))
        times_seen = (self.last - cells) // n_slots - (self.first - 1 - cells) // n_slots
        return chances * ((cells > self.last) & (times_seen < 2) & (chances > _SLIGHT))

    def carry(self, paths: Floats, medians: Floats, chances: Floats) -> Floats:
        """Move a share of each cell's paths to about its usual median plus the run's departure.

        That goes by their ratio, but a rise never grows: a forecast near zero makes any ratio.
        """
        n, shifts = paths.shape[1], np.full(len(paths), self.departure)
        if self.expected > 0 and self.expected + self.departure >= 0:
            ratios = medians.clip(0) / self.expected
            shifts *= ratios if self.departure < 0 else np.minimum(ratios, 1)
        shifts += medians - paths[:, n // 2]  # The scores have moved the paths some of the way.
        is_moved = np.diff(np.rint(chances[:, None] * np.arange(n + 1)), axis=1)
        return np.sort(paths + is_moved * shifts[:, None])


def find_run(marginals: Marginals, scores: Floats, end: int) -> Run | None:
    """Find the run, if any, in which the scores of the cells before `end` finish."""
    places = np.flatnonzero(~np.isnan(scores))
    if not len(places):
        return None
    # It reaches back as far as their sum beyond FAR grows, so one long tail does not break it.
    sizes = scores[places[::-1]] * np.sign(scores[places[-1]])
    if sizes[0] < FAR / 2 or (length := int(np.append(0, np.cumsum(sizes - FAR)).argmax())) < 2:
        return None
    cells = end - len(scores) + places[-length:]
    last = cells[-_LAST_VALUES:]
    medians = marginals.values(last, FEW_PATHS)[:, FEW_PATHS // 2]
    departure = float(np.median(marginals.y[last] - medians))
    return Run(int(cells[0]), int(cells[-1]), length, float(np.median(medians)), departure)
