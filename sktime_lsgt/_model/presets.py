"""The model and priors that each preset gives to a series in working units."""

import numpy as np

from sktime_lsgt._model.decomposition import LONGEST_SHORT_PERIOD, choose_bases
from sktime_lsgt._model.priors import Priors
from sktime_lsgt._model.structure import Structure
from sktime_lsgt._numerics.records import Floats, Ints

# The pseudo-residual's least size, as a share of the mean level: for any series, and for one too
# short to show its errors.
_LEAST_RESIDUAL, _LEAST_RESIDUAL_WHEN_SHORT = 1e-9, 0.1
_MIN_OBSERVATIONS = 3
# With no data on the global trend, the usual prior would let it multiply the level tenfold a step.
_GAMMA_SCALE_WHEN_SHORT = 1e-3
# A difference counts for at most this many times the median of those that are not zero.
_LARGEST_CHANGE = 20.0


def choose_structure(
    steps: Ints, values: Floats, periods: tuple[int, ...], n_regressors: int, paper: bool
) -> Structure:
    """Choose the terms for the observed steps and their values."""
    seasons = choose_bases(steps, np.log(values), periods, smooth=not paper)
    is_long = len(seasons) > 1 or any(basis.period > LONGEST_SHORT_PERIOD for basis in seasons)
    return Structure(
        seasons=seasons,
        n_regressors=n_regressors,
        errors_scale_with_season=not paper,
        autoregressive=is_long and not paper,
    )


def choose_priors(steps: Ints, values: Floats, structure: Structure, paper: bool) -> Priors:
    """Choose the hyperparameters for the observed steps and their values."""
    mean = float(values.mean())
    short = len(values) < _MIN_OBSERVATIONS
    if short:
        count, residual = 1, max(float(np.ptp(values)), _LEAST_RESIDUAL_WHEN_SHORT * mean)
    elif paper:
        count, residual = 0, 0.0
    else:
        # Repeated values (zeros, a fixed price) can be fitted exactly, and would collapse the
        # scale. Each adds to the pseudo-residual, as a rounding error would.
        n_repeats = np.count_nonzero(np.diff(values) == 0)
        count, residual = (
            1,
            _typical_change(steps, values, structure) * np.sqrt(1 / 16 + n_repeats / 4),
        )
    return Priors(
        alpha=(1.0, 0.5),
        beta=(1.0, 0.5),
        zeta=(1.0, 0.5) if paper else (1.0, 4.0),
        s_gamma=_GAMMA_SCALE_WHEN_SHORT if short else values.max() / 100,
        s_lambda=1.0,
        s_b1=values.max() / 100,
        s_seasonal=1.0,
        s_regression=0.1,
        horseshoe=True,
        heteroscedastic=True,
        mean_level=mean,
        pseudo_count=count,
        pseudo_square=max(residual, _LEAST_RESIDUAL * mean) ** 2,
    )


def _typical_change(steps: Ints, values: Floats, structure: Structure) -> float:
    """Take the least mean absolute difference: between neighbours, or across a period."""
    changes = [_mean_size(np.diff(values))]
    for basis in structure.seasons:
        partner = np.searchsorted(steps, steps - basis.period)
        paired = steps[partner] == steps - basis.period
        if 2 * paired.sum() >= basis.period:  # A few pairs can agree by chance.
            across = _mean_size((values - values[partner])[paired])
            changes.append(max(across, 1e-3 * changes[0]))
    return float(min(changes))


def _mean_size(differences: Floats) -> float:
    sizes = np.abs(differences)
    if not sizes.any():
        return 0.0
    return float(np.minimum(sizes, _LARGEST_CHANGE * np.median(sizes[sizes > 0])).mean())
