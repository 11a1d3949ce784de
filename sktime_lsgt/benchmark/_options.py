"""What the command line tells each suite."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from sktime_lsgt.benchmark._cases import Case
from sktime_lsgt.benchmark._runner import run_benchmark

_QUICK_PER_CATEGORY = 25


class Options(NamedTuple):
    """The parsed flags."""

    methods: list[str]
    quick: bool
    validation: bool
    jobs: int
    seed: int

    @property
    def per_category(self) -> int | None:
        """The number of series to take from each category, or None for all."""
        return _QUICK_PER_CATEGORY if self.quick else None

    def run(self, methods: Mapping[str, Any], cases: list[Case]) -> pd.DataFrame:
        """Score methods on cases."""
        return run_benchmark(methods, cases, self.jobs)
