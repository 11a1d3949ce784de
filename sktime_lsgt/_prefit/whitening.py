"""Filters that turn a series with a wandering level into about white noise, and projections."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import signal

from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._numerics.tolerances import LEAST_DOUBLE, ROUNDING
from sktime_lsgt._prefit.evidence import TINY

GAINS = 0.03, 0.1, 0.3, 0.6, 1.0  # Of a level, to choose from.
CLIP = 3.0  # In deviations, so that one shock is no evidence.


def level_errors(values: Floats, gain: float, ar: float = 0.0) -> Floats:
    """Give the one-step errors of exponential smoothing with an AR term, along the first axis."""
    return signal.lfilter([1, -1 - ar, ar], [1, gain - 1], values - values[0], axis=0)


def choose_filter(values: Floats) -> Callable[[Floats], Floats]:
    """Find the `level_errors` that are smallest for some values."""
    (_, ar), gain = min((misfit_and_ar(level_errors(values, gain)), gain) for gain in GAINS)
    return partial(level_errors, gain=gain, ar=ar)


def misfit_and_ar(errors: Floats) -> tuple[float, float]:
    """Sum the sizes of what a mean and an AR term leave of some errors. Also gives its weight."""
    errors = errors - errors.mean()
    ar = float(errors[1:] @ errors[:-1] / (errors @ errors + LEAST_DOUBLE))
    return float(np.abs(errors[1:] - ar * errors[:-1]).sum()), ar


def deviation(errors: Floats) -> float:
    """Estimate a normal deviation from the mean size, which outliers sway less."""
    return float(1.25 * np.abs(errors).mean() + ROUNDING)


def clipped(errors: Floats) -> Floats:
    """Draw in the errors that lie far out."""
    return errors.clip(-CLIP * deviation(errors), CLIP * deviation(errors))


def orthonormal(columns: Floats) -> Floats:
    """Give a basis of some columns' span."""
    columns = columns / (np.linalg.norm(columns, axis=0) + TINY)
    sizes, vectors = np.linalg.eigh(columns.T @ columns)
    return columns @ (vectors[:, sizes > ROUNDING] / np.sqrt(sizes[sizes > ROUNDING]))


def without(span: Floats, columns: Floats) -> Floats:
    """Take an orthonormal span out of some columns."""
    return columns - span @ (span.T @ columns)
