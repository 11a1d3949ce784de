"""The regressors that a column of X gives: its value or a category's, now or in the past."""

from typing import NamedTuple

import numpy as np
from scipy import signal

from sktime_lsgt._numerics.records import Floats

_LONGEST_LAG = 7
_HALF_LIVES = 1.25 * 3.0 ** np.arange(6)
_HALF_LIVES_SEEN = 20  # A slower mean could not be told from the level.
_HALF_LIVES_FELT = 5  # After these, 3 % of an effect is left.


class Delay(NamedTuple):
    """A value `lag` steps back, or a running mean whose weights halve every `half_life` steps."""

    lag: int = 0
    half_life: float = 0.0

    @property
    def name(self) -> str:
        """Its name in a table."""
        return f"half-life {self.half_life:g}" if self.half_life else f"lag {self.lag}"

    @property
    def reach(self) -> int:
        """The number of later steps that feel a value."""
        return self.lag + round(_HALF_LIVES_FELT * self.half_life)

    def apply(self, values: Floats) -> Floats:
        """Delay some values along their first axis. It is unknown where its latest one is."""
        if not self.half_life:
            return np.concatenate([np.nan * values[: self.lag], values])[: len(values)]
        known, decay = ~np.isnan(values), [1, -(0.5 ** (1 / self.half_life))]
        sums, weights = signal.lfilter([1], decay, [np.where(known, values, 0), known], axis=1)
        return sums / np.where(known, weights, np.nan)

    def response(self, n_steps: int) -> Floats:
        """Give what one step's value adds to it, on that step and the next ones."""
        if not self.half_life:
            return 1.0 * (np.arange(n_steps) == self.lag)
        weights = 0.5 ** (np.arange(n_steps) / self.half_life)
        return weights / weights.sum()


NOW = Delay()


class Regressor(NamedTuple):
    """The column `source` of X, or if `code` is not negative, whether it holds that category."""

    source: int
    code: int
    delay: Delay = NOW

    @property
    def plain(self) -> "Regressor":
        """The same with no delay."""
        return Regressor(self.source, self.code)

    def read(self, x: Floats) -> Floats:
        """Give its values at every step of x."""
        values = x[:, self.source]
        if self.code >= 0:
            values = np.where(np.isnan(values), np.nan, values == self.code)
        return values if self.delay == NOW else self.delay.apply(values)


def list_delays(n_steps: int, steps_per_day: int = 1) -> list[Delay]:
    """List the delays that a series could show. Steps finer than a day may look back a day too."""
    lags = sorted({*range(1, _LONGEST_LAG + 1), steps_per_day})
    half_lives = _HALF_LIVES[n_steps / _HALF_LIVES_SEEN >= _HALF_LIVES]
    return [*map(Delay, lags), *(Delay(0, each) for each in half_lives.tolist())]
