"""The model and priors that each preset gives to a series in working units."""

from dataclasses import replace

import numpy as np

from sktime_lsgt._choices.changes import (
    mean_size,
    median_size,
    root_mean_square,
    surges,
    typical_change,
)
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.decomposition import Observations
from sktime_lsgt._model.priors import GRID_SIZE, PAPERS_NU_POINTS, Priors
from sktime_lsgt._model.structure import RunningScale, Structure
from sktime_lsgt._model.terms import Term
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats, Pair

# The pseudo-residual's least size, as a share of the mean level: for any series, and for one too
# short to show its errors.
_LEAST_RESIDUAL, _LEAST_RESIDUAL_WHEN_SHORT = 1e-9, 0.1
_MIN_OBSERVATIONS = 3
# From this length a series without a season can tell an AR term from its local trend.
_LONG_SERIES = 100
_PAPER = 1.0, 0.5  # Its Beta prior of each smoothing weight.
_LEAST_SIZE = 0.05  # Of the running scale, as a share of the typical change.
# With no data on the global trend, the usual prior would let it multiply the level tenfold a step.
_GAMMA_SCALE_WHEN_SHORT = 1e-3
_WIDEST_LEVEL_SPREAD = 0.7  # Of a log level of counts, before the fit.
_FIRST_COUNTS = 6  # That place the first level.


def choose_structure(
    data: Observations,
    seasons: tuple[SeasonalBasis, ...],
    regression: tuple[Term, ...],
    centres: Floats,
    running: RunningScale | None,
    paper: bool,
    counts: bool,
) -> Structure:
    """Choose the terms that go with some seasons."""
    values = data.values
    return Structure(
        seasons=tuple(replace(each, even=each.even or counts) for each in seasons),
        regression=regression,
        errors_scale_with_season=not paper,
        autoregressive=not (paper or counts) and (bool(seasons) or len(values) >= _LONG_SERIES),
        has_local_trend=not (counts or (paper and seasons)),
        counts=counts,
        running=running,
        centres=tuple(centres.tolist()) if centres.any() else (),
    )


def choose_running_scale(
    data: Observations, seasons: tuple[SeasonalBasis, ...], robust: bool, log_size: Pair | None
) -> RunningScale | None:
    """Start the running scale from the data's changes, and any normal prior on their log size."""
    values, n_changes = data.values, len(data.values) - 1
    if len(values) < _MIN_OBSERVATIONS and log_size is None:
        return None
    change = typical_change(data.positions, np.log(values), _periods(seasons), median_size)
    if log_size is not None:
        trust = 1 - 1 / (1 + n_changes * log_size[1] ** 2 / 2) if change else 0.0
        change = change**trust * np.exp((1 - trust) * min(log_size[0], 0.0))
    change = float(min(max(change, _LEAST_RESIDUAL), 1.0))
    # Between repeated values the size would fall to nothing, and make any change an outlier.
    least = _LEAST_SIZE + np.count_nonzero(np.diff(values) == 0) / max(n_changes, 1)
    first_cycle = values[: max([3, *(basis.period for basis in seasons[:1])])]
    return RunningScale(
        first_size=change * median(first_cycle),
        least_size=float(least * change * np.sort(values)[n_changes // 10]),
        first_spread=change,
        robust=robust,
    )


def own_noise(data: Observations, seasons: tuple[SeasonalBasis, ...]) -> float:
    """Give the mean size of the data's changes, less any wild ones."""
    return typical_change(data.positions, data.values, _periods(seasons), mean_size)


def choose_priors(
    data: Observations, structure: Structure, paper: bool, steps_per_day: float
) -> Priors:
    """Choose the hyperparameters for the observed steps and their values."""
    if structure.counts:
        return _count_priors(data, structure)
    values, mean = data.values, float(data.values.mean())
    short = len(values) < _MIN_OBSERVATIONS
    if short:
        count, residual = 1, max(float(np.ptp(values)), _LEAST_RESIDUAL_WHEN_SHORT * mean)
    elif paper:
        count, residual = 0, 0.0
    else:
        # Repeated values (zeros, a fixed price) can be fitted exactly, and would collapse the
        # scale. Each adds to the pseudo-residual, as a rounding error would.
        n_repeats = np.count_nonzero(np.diff(values) == 0)
        count, residual = 1, own_noise(data, structure.seasons) * np.sqrt(1 / 16 + n_repeats / 4)
    # A season and an AR term leave the local trend less to explain.
    seasonal = bool(structure.seasons) and not paper
    alpha, zeta = (_PAPER, _PAPER) if paper else _smoothing_priors(structure, steps_per_day)
    return Priors(
        alpha=alpha,
        beta=(3.0, 15.0) if seasonal else _PAPER,
        zeta=zeta,
        s_gamma=_GAMMA_SCALE_WHEN_SHORT if short else values.max() / 100,
        s_lambda=0.5 if seasonal else 1.0,
        # Far below zero λ only cancels a large α, along a ridge that chains are slow to leave.
        least_lambda=-1.0 if structure.autoregressive else -100.0,
        s_skew=0.2 if seasonal else 0.3,
        largest_bound=_largest_bound(values, structure),
        s_b1=values.max() / 100,
        mean_level=mean,
        nu_points=PAPERS_NU_POINTS if paper else GRID_SIZE,
        pseudo_count=count,
        pseudo_square=max(residual, _LEAST_RESIDUAL * mean) ** 2,
    )


def _largest_bound(values: Floats, structure: Structure) -> float:
    """Believe larger jumps of an epidemic, or of a short series without a season."""
    if surges(values):
        return 100.0
    return 6.0 if structure.autoregressive else 20.0


def _count_priors(data: Observations, structure: Structure) -> Priors:
    """Centre the priors that have units on the data. Half a count keeps them off zero."""
    counts = data.values
    first = counts[: max([_FIRST_COUNTS, *(basis.period for basis in structure.seasons[:1])])]
    mean = (counts.sum() + 0.5) / len(counts)
    first_mean = (first.sum() + mean) / (len(first) + 1)
    periods = _periods(structure.seasons)
    noise = typical_change(data.positions, counts, periods, root_mean_square) ** 2 / 2
    spread = min(np.sqrt(counts.var() + mean) / mean, _WIDEST_LEVEL_SPREAD)
    return Priors(
        mean_level=mean,
        alpha=(2.0, 8.0),
        reversion=(1.0, 6.0),
        l1=(np.log(first_mean), np.sqrt(spread**2 / 2 + 1 / (first.sum() + 1))),
        log_anchor=(np.log(mean) - 0.8 * spread**2, spread),  # More items fade than grow.
        dispersion_power=(2.0, 2.0),
        log_dispersion=(np.log(max(noise / mean - 1, 0.5)), 1.5),
        s_seasonal=0.01,
    )


def _smoothing_priors(
    structure: Structure, steps_per_day: float
) -> tuple[tuple[float, float], tuple[float, float]]:
    """Give the default shapes for α and ζ."""
    periods = _periods(structure.seasons)
    # Without dates, two periods of which the shorter is long can hardly be anything but hours.
    steps_per_day = steps_per_day or (periods[0] if len(periods) > 1 else 0)
    if periods and steps_per_day >= 24:
        # Neighbouring hours are so alike that one-step errors favour a level that chases them. Its
        # intervals would grow far too fast, so the AR term gets that job.
        return (1.0, 25.0 * steps_per_day), (1.0, 60.0)
    if not periods and structure.n_regressors and steps_per_day >= 1 / 7:
        # Weekly or daily sales that X moves are mostly noise about a steady level.
        return (1.0, 20.0), (1.0, 8.0)
    # An AR term leaves the level less to explain.
    return ((1.0, 1.5) if structure.autoregressive else _PAPER), (1.0, 8.0)


def _periods(seasons: tuple[SeasonalBasis, ...]) -> list[int]:
    return [basis.period for basis in seasons]
