"""Bayesian exponential smoothing with local and global trends, for sktime."""

__version__ = "0.1.0"
