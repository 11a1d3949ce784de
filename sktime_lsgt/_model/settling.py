"""How a series' global trend fades, and from when its level has somewhere to return to."""

from typing import NamedTuple

import numpy as np
from scipy import special

from sktime_lsgt._numerics.records import Floats

_LEAST_SHARE = 1e-9  # The square of a much smaller one is denormal in single precision, and slow.


class Settling(NamedTuple):
    """Times count from the first value. The default is a trend that lasts, and no fresh start."""

    middle: float = np.inf  # Of the logistic curve along which the trend fades.
    width: float = 1.0
    is_bell: bool = False  # Whether it first rose in the same way, as in an S-curve.
    height: float = 1.0
    fresh_start: float = 0.0  # Earlier values tell neither the anchor nor the errors' shape.

    def trend_share(self, times: Floats) -> Floats:
        """Give the factor on the global trend."""
        fading = special.expit((self.middle - times) / self.width)
        fading = fading * (1 - fading) if self.is_bell else fading
        return np.maximum(self.height * fading, _LEAST_SHARE)

    def with_mean_of_one(self, times: Floats) -> "Settling":
        """Scale the shares at some times, so that γ keeps its usual size and prior."""
        return self._replace(height=self.height / float(self.trend_share(times).mean()))
