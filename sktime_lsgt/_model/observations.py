"""A series as the sampler and the choices see it."""

from typing import Any, NamedTuple

import numpy as np

from sktime_lsgt._model.equations import MAX_LOG_FACTOR
from sktime_lsgt._numerics.records import Floats, Ints

_LOWEST_LOG_FACTOR = -4.0  # Under a lower one, a sale on a closed day would count as thousands.


class Observations(NamedTuple):
    """The observed steps of a series, with a row for each."""

    steps: Ints
    positions: Ints  # For each season, the number of its slots since step 0.
    values: Floats
    x: Floats

    @property
    def log_values(self) -> Floats:
        """The values' logarithms, with half a count added if there are zeros."""
        return np.log(self.values + (0.0 if self.values.all() else 0.5))

    @property
    def n_informative(self) -> int:
        """Count the values, but the commonest only once: many zeros tell of just one thing."""
        return int(len(self.values) + 1 - np.unique(self.values, return_counts=True)[1].max())

    def without(self, profiles: list[tuple[float, ...]], centres: Any = ()) -> "Observations":
        """Divide out the known part of each season, and of the regression."""
        log_factors = self.x @ centres if len(centres) else np.zeros(len(self.values))
        for positions, profile in zip(self.positions.T, profiles, strict=False):
            if profile:
                log_factors += np.array(profile)[positions % len(profile)]
        log_factors = log_factors.clip(_LOWEST_LOG_FACTOR, MAX_LOG_FACTOR)
        return self._replace(values=self.values * np.exp(-log_factors))
