"""How a period's initial log factors are built from free coordinates. They always sum to zero."""

import functools
from dataclasses import dataclass

import numpy as np

from sktime_lsgt._numerics.records import Floats, Ints


@dataclass(frozen=True)
class SeasonalBasis:
    """The basis of one period.

    In the paper's basis each of `slots` but the last has a coordinate of its own, and the last
    closes the sum. A smooth basis has a cosine and a sine for each of `harmonics`, a spike at each
    of `slots`, and a step up into each of `edges`. An `even` one has only the spikes, so that any
    one slot can stray on its own. The factors lie about a `profile`, if there is one.
    """

    period: int
    slots: tuple[int, ...]
    harmonics: tuple[int, ...] = ()
    even: bool = False
    profile: tuple[float, ...] = ()
    edges: tuple[int, ...] = ()

    @property
    def _is_closed(self) -> bool:
        return not (self.harmonics or self.even)

    @functools.cached_property
    def size(self) -> int:
        """Count the coordinates."""
        if self._is_closed:
            return len(self.slots) - 1
        # At half the period the sine vanishes.
        waves = sum(1 if 2 * h == self.period else 2 for h in self.harmonics)
        return waves + len(self.slots) + len(self.edges)

    @property
    def centre(self) -> Floats:
        """The log factors when every coordinate is zero."""
        return np.array(self.profile) if self.profile else np.zeros(self.period)

    @functools.cached_property
    def columns(self) -> tuple[Ints, Floats]:
        """The slots that each coordinate moves and its weights there, a row for each."""
        slots = np.array(self.slots, dtype=np.int64)
        if self._is_closed:
            pairs = np.column_stack([slots[:-1], np.full(self.size, slots[-1])])
            return pairs, np.tile([1.0, -1.0], (self.size, 1))
        every_slot = np.arange(self.period)
        harmonics = np.array(self.harmonics)[:, None]
        angles = 2 * np.pi / self.period * (harmonics * every_slot)
        # Dividing by the harmonic's number is what makes the prior favour smooth shapes.
        cosines, sines = np.cos(angles) / harmonics, np.sin(angles) / harmonics
        spikes = (every_slot == slots[:, None]) - 1 / self.period
        steps = sawteeth(self.period, self.edges)
        weights = np.vstack([cosines, sines[2 * harmonics[:, 0] != self.period], spikes, steps])
        return np.broadcast_to(every_slot, weights.shape), weights

    def expand(self, coordinates: Floats) -> Floats:
        """Turn coordinates, on the last axis, into log factors about the centre."""
        slots, weights = self.columns
        if not self._is_closed:
            return coordinates @ weights
        log_factors = np.zeros((*coordinates.shape[:-1], self.period))
        log_factors[..., slots[:, 0]] = coordinates
        log_factors[..., self.slots[-1]] = -coordinates.sum(axis=-1)
        return log_factors

    def design(self, positions: Ints) -> Floats:
        """Give what each coordinate adds to the log factor, as positions × coordinates."""
        return self.expand(np.eye(self.size)).T[positions % self.period]

    def project(self, log_factors: Floats) -> Floats:
        """Find coordinates whose factors are close to the given ones, up to a constant."""
        if self.harmonics:
            return np.linalg.lstsq(self.columns[1].T, log_factors)[0]
        used = log_factors[list(self.slots)]
        return used - np.median(used) if self.even else (used - used.mean())[:-1]


def sawteeth(period: int, edges: tuple[int, ...]) -> Floats:
    """Give edges × slots of log factors that step up by one, and then fall evenly for a cycle."""
    since = (np.arange(period) - np.array(edges)[:, None]) % period
    return ((period - 1) / 2 - since) / period
