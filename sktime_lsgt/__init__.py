"""Bayesian exponential smoothing with local and global trends, for sktime."""

from sktime_lsgt._forecaster import LSGTForecaster
from sktime_lsgt._series.diagnostics import ConvergenceWarning

__all__ = ["ConvergenceWarning", "LSGTForecaster"]
__version__ = "0.5.0"
