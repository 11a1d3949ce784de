"""A posterior's summary, and the checks of its convergence."""

import numpy as np
import pandas as pd

from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._sampler.agreement import MIN_DRAWS, disagreement
from sktime_lsgt._series.fitted import FittedSeries
from sktime_lsgt._series.posterior import scalar_draws

_HIGH_R_HAT, _LOW_ESS = 1.1, 50
# The `disagreement` of the chains' forecasts when they differ by a quarter of the errors' scale.
_MATTERS = 0.05
# Forecasts this close, as a share of the data's range, agree however narrow their intervals are.
_NEGLIGIBLE = 0.015
_CHECKED_STEPS, _CHECKED_PATHS = 12, 400
_MOST_CHECKED_FACTORS = 53  # R-hat takes a millisecond for each.


class ConvergenceWarning(UserWarning):
    """The chains disagree: after a fit about the forecast, or in `summary` about a parameter."""


def summarise(fitted: FittedSeries, coverage: float) -> pd.DataFrame:
    """Tabulate each scalar's mean, deviation, central interval and diagnostics."""
    scalars = scalar_draws(fitted)
    draws = np.stack([*scalars.values()])
    lower, upper = np.quantile(draws, [(1 - coverage) / 2, (1 + coverage) / 2], axis=(1, 2))
    columns = {"mean": draws.mean(axis=(1, 2)), "sd": draws.std(axis=(1, 2))}
    columns |= {"lower": lower, "upper": upper}
    columns |= {"ess_bulk": diagnose("ess", draws), "r_hat": diagnose("rhat", draws)}
    return pd.DataFrame(columns, index=pd.Index(scalars, name="parameter"))


def convergence_fault(fitted: FittedSeries) -> str:
    """Name the worst parameter, if R-hat confirms that the chains disagree."""
    scalars = scalar_draws(fitted, most_factors=_MOST_CHECKED_FACTORS)
    return _worst_r_hat(pd.Series(diagnose("rhat", np.stack([*scalars.values()])), list(scalars)))


def reading_fault(summary: pd.DataFrame) -> str:
    """Name the worst parameter, if a summary's own figures say that it cannot be read."""
    if fault := _worst_r_hat(summary["r_hat"]):
        return fault
    sizes = summary["ess_bulk"]
    if sizes.isna().all():
        return "the draws are too few to judge"
    return f"ess_bulk is {sizes.min():.0f} for {sizes.idxmin()}" if sizes.min() < _LOW_ESS else ""


def _worst_r_hat(r_hat: pd.Series) -> str:
    if not r_hat.max() > _HIGH_R_HAT:
        return ""
    figure = f"{r_hat.max():.2f}" if r_hat.max() < 10 else "above 10"
    return f"r_hat is {figure} for {r_hat.idxmax()}"


def forecasts_differ(fitted: FittedSeries) -> bool:
    """Tell whether the chains' forecasts disagree."""
    paths = fitted.forecasts_by_chain(_CHECKED_STEPS, _CHECKED_PATHS)
    # The less the chains overlap, the less they have explored, and the less is forgiven.
    overlap = max(1 - disagreement(fitted.draws), 0.01)
    values = fitted.scaling.to_working(fitted.history.y[fitted.used_steps()])
    least = overlap * _NEGLIGIBLE * (np.ptp(values) or values[0])
    distinct = len(paths) == 1 or np.ptp(np.median(paths, axis=1), axis=0).max() > least
    return bool(distinct and disagreement({"paths": paths}) > _MATTERS)


def diagnose(statistic: str, draws: Floats) -> Floats:
    """Apply a statistic to each scalar. It is NaN for a constant, or for too few draws."""
    from arviz_stats.base import array_stats  # Slow to import, and seldom needed.

    result = np.full(len(draws), np.nan)
    if draws.shape[1] == 1:  # Compare the halves of a lone chain.
        half = draws.shape[2] // 2
        draws = draws[..., : 2 * half].reshape(len(draws), 2, half)
    if draws.shape[2] >= MIN_DRAWS:
        varies = (draws != draws[:, :1, :1]).any(axis=(1, 2))
        with np.errstate(all="ignore"):
            result[varies] = getattr(array_stats, statistic)(draws[varies])
    return result
