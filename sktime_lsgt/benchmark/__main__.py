"""The command line: ``python -m sktime_lsgt.benchmark``."""

import argparse
from pathlib import Path

from threadpoolctl import threadpool_limits

from sktime_lsgt.benchmark._accuracy import METHODS, ablation, m3, tourism
from sktime_lsgt.benchmark._extensions import periods, regressors
from sktime_lsgt.benchmark._options import Options
from sktime_lsgt.benchmark._original import original
from sktime_lsgt.benchmark._scale import scale
from sktime_lsgt.benchmark._shocks import shocks
from sktime_lsgt.benchmark._speed import speed
from sktime_lsgt.benchmark._textbook import textbook

_ALL = m3, tourism, shocks, textbook, ablation, regressors, periods, speed, scale, original
_SUITES = {suite.__name__: suite for suite in _ALL}


def _main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m sktime_lsgt.benchmark",
        description="\n".join(f"{name:12}{suite.__doc__}" for name, suite in _SUITES.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suite", nargs="?", default="m3", choices=_SUITES, help="what to run (default: m3)")
    add(
        "--methods",
        nargs="+",
        default=[*METHODS],
        choices=METHODS,
        help="for m3, tourism, shocks and textbook",
    )
    add("--quick", action="store_true", help="run a small subset")
    add("--validation", action="store_true", help="hold out the end of the training data")
    add("--jobs", type=int, default=1, help="number of processes, or -1 for all cores (default: 1)")
    add("--seed", type=int, default=0, help="the forecaster's random_state (default: 0)")
    add("--csv", type=Path, help="write the per-series results to this file")
    given = parser.parse_args(arguments)
    if given.csv and not given.csv.parent.is_dir():
        parser.error(f"--csv: there is no folder {given.csv.parent}")

    options = Options(given.methods, given.quick, given.validation, given.jobs, given.seed)
    with threadpool_limits(1):  # Idle BLAS threads would count as CPU time.
        results = _SUITES[given.suite](options)
    if given.csv:
        results.to_csv(given.csv, index=False)


if __name__ == "__main__":
    _main()
