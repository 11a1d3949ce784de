"""The model and priors that each preset gives to a series in working units."""

from dataclasses import replace

import numpy as np

from sktime_lsgt._calendar.periods import steps_per_day
from sktime_lsgt._calendar.units import DAY, HOUR, WEEK
from sktime_lsgt._choices.regressors.regression import Regression
from sktime_lsgt._choices.seasons.layouts import Seasons
from sktime_lsgt._inputs.settings import Settings
from sktime_lsgt._learning.quantities import LearntPriors, scalar
from sktime_lsgt._model.basis import SeasonalBasis
from sktime_lsgt._model.observations import Observations
from sktime_lsgt._model.priors import GRID_SIZE, HALF_SLACK, PAPERS_NU_POINTS, Priors
from sktime_lsgt._model.scalars import LEAST_BOUND, SCALARS
from sktime_lsgt._model.structure import RunningScale, Structure
from sktime_lsgt._numerics.order import median
from sktime_lsgt._numerics.records import Floats, Pair
from sktime_lsgt._prefit.decomposition import list_slots, mean_change, median_size, typical_change
from sktime_lsgt._prefit.evidence import TINY
from sktime_lsgt._prefit.profiles import regress

# The pseudo-residual's least size, as a share of the mean level: for any series, and for one too
# short to show its errors.
_LEAST_RESIDUAL, _LEAST_RESIDUAL_WHEN_SHORT = 1e-9, 0.1
_MIN_OBSERVATIONS = 3
# Between these lengths, a series without a season comes to tell an AR term from its local trend.
_AR_LENGTHS = 80, 120
_YOUNG = 14  # With fewer values, a wide prior on λ would let one change set off a lasting trend.
_STEEP = 5.0  # In median changes.
_BOUND_WITHOUT_AR, _BOUND_IN_SURGES = 20.0, 100.0
_PAPER = 1.0, 0.5  # Its Beta prior of each smoothing weight.
_WHOLE_STEP = 200.0, 1.0  # The Beta prior of the step share, if the user vouches for every jump.
_LEAST_SIZE = 0.05  # Of the running scale, as a share of the typical change.
# With no data on the global trend, the usual prior would let it multiply the level tenfold a step.
_GAMMA_SCALE_WHEN_SHORT = 1e-3
_TAU_SCALE_PER_VALUE = 0.05  # A young series cannot show that its errors grow with its level.
_WIDEST_LEVEL_SPREAD = 0.7  # Of a log level of counts, before the fit.
_FIRST_COUNTS = 6  # The prior of the first level is about the mean of this many.


def choose_structure(
    data: Observations,
    seasons: Seasons,
    regression: Regression,
    counts: bool,
    settings: Settings,
    learnt: LearntPriors,
) -> Structure:
    """Choose the terms that go with some seasons and regressors."""
    (_, calendar, bases), paper = seasons, settings.paper
    is_default, size = not (paper or counts), learnt.get(scalar("log_error_size"))
    # Christmas and New Year are a week apart.
    weekly = [j for j, cycle in enumerate(calendar.cycles) if not cycle.by_date]
    signs = regression.standardiser.signs if regression.standardiser.directions else np.empty(0)
    return Structure(
        seasons=tuple(replace(each, even=each.even or counts) for each in bases),
        regression=regression.terms,
        errors_scale_with_season=not paper,
        autoregressive=is_default and _ar_share(len(data.values), bases) > 0,
        has_local_trend=not (counts or (paper and bases)),
        running=_running_scale(data, bases, settings.robust, size and size[:2])
        if is_default
        else None,
        counts=counts,
        centres=tuple(regression.centres.tolist()) if regression.centres.any() else (),
        weekly=tuple(weekly) if steps_per_day(calendar.timeline.freq) >= 1 else (),
        signs=tuple(signs.tolist()),
        assumed=regression.assumed,
    )


def _running_scale(
    data: Observations, seasons: tuple[SeasonalBasis, ...], robust: bool, log_size: Pair | None
) -> RunningScale | None:
    """Start the running scale from the data's changes, and any normal prior on their log size."""
    values, n_changes = data.values, len(data.values) - 1
    if len(values) < _MIN_OBSERVATIONS and log_size is None:
        return None
    change = typical_change(np.log(values), list_slots(data, seasons), median_size)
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
        robust=True,
        trusting=not robust,
    )


def choose_priors(data: Observations, structure: Structure, paper: bool, per_day: float) -> Priors:
    """Choose the hyperparameters for the observed steps and their values."""
    if structure.counts:
        return _count_priors(data, structure)
    values, mean, hundredth = data.values, float(data.values.mean()), data.values.max() / 100
    short = len(values) < _MIN_OBSERVATIONS
    if short:
        count, residual = 1, max(float(np.ptp(values)), _LEAST_RESIDUAL_WHEN_SHORT * mean)
    elif paper:
        count, residual = 0, 0.0
    else:
        # Repeated values (zeros, a fixed price) can be fitted exactly, and would collapse the
        # scale. Each adds to the pseudo-residual, as a rounding error would.
        n_repeats = np.count_nonzero(np.diff(values) == 0)
        count, residual = 1, mean_change(data, structure.seasons) * np.sqrt(1 / 16 + n_repeats / 4)
    # A season and an AR term leave the local trend less to explain.
    seasonal = bool(structure.seasons) and not paper
    ar = 0.0 if paper else _ar_share(len(values), structure.seasons)
    alpha, zeta = (_PAPER, _PAPER) if paper else _smoothing_priors(data, structure, ar, per_day)
    maturity = min(len(values) / _YOUNG, 1.0) ** 2
    tau_scale = _TAU_SCALE_PER_VALUE * len(values)
    trusting = structure.running and structure.running.trusting
    return Priors(
        alpha=alpha,
        beta=(3.0, 15.0) if seasonal else _PAPER,
        zeta=zeta,
        gamma=(0.0, _GAMMA_SCALE_WHEN_SHORT if short else hundredth),
        step_share=_WHOLE_STEP if trusting else SCALARS["step_share"].prior,
        lambda_=(0.0, (0.5 if seasonal else 1.0) * (1.0 if paper else maturity)),
        # Far below zero λ only cancels a large α, along a ridge that chains are slow to leave.
        lambda_range=(-1.0 if short and not paper else -(100.0 ** (1 - ar)), 1.0),
        half_slack=HALF_SLACK * ar,
        ar=(0.0, SCALARS["ar"].prior[1] * (ar or 1.0)),
        skew=(0.0, 0.2) if seasonal else SCALARS["skew"].prior,
        tau=(0.0, tau_scale) if maturity < 1 and not paper else SCALARS["tau"].prior,
        bound_range=(LEAST_BOUND, _largest_bound(values, ar)),
        b1=(0.0, hundredth),
        mean_level=mean,
        nu_points=PAPERS_NU_POINTS if paper else GRID_SIZE,
        pseudo_count=count,
        pseudo_square=max(residual, _LEAST_RESIDUAL * mean) ** 2,
    )


def _ar_share(n_values: int, seasons: tuple[SeasonalBasis, ...]) -> float:
    """Tell, from 0 to 1, how much room the priors leave for an AR term."""
    return 1.0 if seasons else float(np.interp(n_values, _AR_LENGTHS, (0, 1)))


def _largest_bound(values: Floats, ar: float) -> float:
    """Allow larger jumps without an AR term, and as far as three steep rises have ever doubled."""
    usual, rises = _BOUND_WITHOUT_AR ** (1 - ar) * SCALARS["bound"].bounds[1] ** ar, np.diff(values)
    slowest = np.minimum(np.minimum(rises[:-2], rises[1:-1]), rises[2:])
    surge = np.minimum(slowest / (_STEEP * median_size(rises) + TINY), values[3:] / values[:-3] - 1)
    share = np.clip(2 * (surge.max(initial=0) - 1) + 0.5, 0, 1)  # A half where both just hold.
    return float(usual ** (1 - share) * _BOUND_IN_SURGES**share)


def _count_priors(data: Observations, structure: Structure) -> Priors:
    """Centre the priors that have units on the data. Half a count keeps them off zero."""
    counts = data.values
    first = counts[: max([_FIRST_COUNTS, *(basis.period for basis in structure.seasons[:1])])]
    mean = (counts.sum() + 0.5) / len(counts)
    first_mean = (first.sum() + mean) / (len(first) + 1)
    noise = typical_change(counts, list_slots(data, structure.seasons), _mean_square) / 2
    spread = min(np.sqrt(counts.var() + mean) / mean, _WIDEST_LEVEL_SPREAD)
    return Priors(
        mean_level=mean,
        alpha=(2.0, 8.0),
        reversion=(1.0, 6.0),
        l1=(np.log(first_mean), np.sqrt(spread**2 / 2 + 1 / (first.sum() + 1))),
        log_anchor=(np.log(mean) - 0.8 * spread**2, spread),  # More items fade than grow.
        log_dispersion=(np.log(max(noise / mean - 1, 0.5)), 1.5),
        s_seasonal=0.01,
    )


def _mean_square(differences: Floats) -> float:
    return float(differences @ differences) / (len(differences) + 1)


def _smoothing_priors(
    data: Observations, structure: Structure, ar: float, per_day: float
) -> tuple[Pair, Pair]:
    """Give the default shapes for α and ζ."""
    periods = [basis.period for basis in structure.seasons]
    # Without dates, two periods of which the shorter is long can hardly be anything but hours.
    per_day = per_day or (periods[0] if len(periods) > 1 else 0)
    if periods and per_day >= DAY / HOUR:
        # Neighbouring hours are so alike that one-step errors favour a level that chases them. Its
        # intervals would grow far too fast, so the AR term gets that job.
        return (1.0, 25.0 * per_day), (1.0, 60.0)
    slowness = _PAPER[1] + ar  # An AR term leaves the level less to explain.
    if not periods and structure.n_regressors and per_day >= DAY / WEEK:
        # As far as X moves them, weekly or daily sales are mostly noise about a steady level.
        changes = np.diff(data.log_values)
        left = changes - np.diff(data.x @ regress(data, ()))
        spare = max(len(left) - structure.n_regressors, 1)
        explained = 1 - (left @ left / spare) / (changes @ changes / max(len(left), 1) + TINY)
        slowness *= (20.0 / slowness) ** float(np.clip(2 * explained, 0, 1))
    return (1.0, slowness), (1.0, 8.0)
