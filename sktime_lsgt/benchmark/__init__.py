"""Scores any sktime forecaster on the M3 and Tourism competitions. Needs the `benchmark` extra.

Run ``python -m sktime_lsgt.benchmark --help`` for the command line.
"""

from sktime_lsgt.benchmark._cases import Case, load_cases
from sktime_lsgt.benchmark._report import compare, summarise
from sktime_lsgt.benchmark._runner import run_benchmark

__all__ = ["Case", "compare", "load_cases", "run_benchmark", "summarise"]
