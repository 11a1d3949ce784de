"""Scores any sktime forecaster on M3, Tourism or your own data. Needs the `benchmark` extra.

Run ``python -m sktime_lsgt.benchmark --help`` for the command line.
"""

from sktime_lsgt.benchmark._backtest import rolling_cases
from sktime_lsgt.benchmark._cases import Case, load_cases
from sktime_lsgt.benchmark._methods import Peer
from sktime_lsgt.benchmark._report import compare, summarise
from sktime_lsgt.benchmark._runner import run_benchmark

__all__ = ["Case", "Peer", "compare", "load_cases", "rolling_cases", "run_benchmark", "summarise"]
