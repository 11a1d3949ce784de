"""The paper's measures of accuracy, and the quantile losses of the neural benchmarks."""

import numpy as np

from sktime_lsgt._numerics.records import Floats
from sktime_lsgt.benchmark._cases import Case

_TAILS, DECILES = [0.01, 0.05, 0.95, 0.99], np.arange(1, 10) / 10
LEVELS = [*_TAILS, *DECILES.tolist()]
COLUMNS = ["sMAPE", "MASE", "seconds", "below99", "below95", "below5", "below1", "MSIS90", "MSIS98"]
# WQL is the sum of `loss` over the sum of `total`, so a case has none of its own.
LOSS_COLUMNS = ["SQL", "loss", "total"]


def score(case: Case, point: Floats, quantiles: Floats | None) -> dict[str, float]:
    """Score a point forecast, and any quantiles (horizon × `LEVELS`)."""
    train, known = case.train.to_numpy(), case.test.notna().to_numpy()
    actual, point = case.test.to_numpy()[known], point[known]
    # A series that never changes has no scale, and so no MASE or MSIS.
    scale = np.nanmean(np.abs(train[case.period :] - train[: -case.period])) or np.nan
    error, size = np.abs(actual - point), np.abs(actual) + np.abs(point)
    scores = {
        "sMAPE": 200 * np.mean(error / np.where(size > 0, size, 1)),  # Zero for zero is exact.
        "MASE": error.mean() / scale,
    }
    if quantiles is not None:
        quantiles = quantiles[known]
        for level, quantile in zip(_TAILS, quantiles.T, strict=False):
            scores[f"below{round(100 * level)}"] = 100 * np.mean(actual < quantile)
        scores["MSIS90"] = _interval_score(actual, quantiles[:, 1], quantiles[:, 2], 0.1) / scale
        scores["MSIS98"] = _interval_score(actual, quantiles[:, 0], quantiles[:, 3], 0.02) / scale
        loss = quantile_loss(actual, quantiles[:, len(_TAILS) :])
        scores |= {"SQL": loss.mean() / scale, "loss": loss.sum(), "total": np.abs(actual).sum()}
    return scores


def quantile_loss(actual: Floats, deciles: Floats) -> Floats:
    """Give twice the mean pinball loss of each value, for a forecast of horizon × `DECILES`."""
    misses = actual[..., None] - deciles
    return 2 * np.maximum(DECILES * misses, (DECILES - 1) * misses).mean(axis=-1)


def _interval_score(actual: Floats, lower: Floats, upper: Floats, alpha: float) -> float:
    miss = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return float(np.mean(upper - lower + 2 / alpha * miss))
