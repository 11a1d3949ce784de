"""Forecasts sktime's airline series, or compiles every kernel: ``python -m sktime_lsgt``."""

import argparse
from typing import Any

import numpy as np
import pandas as pd
from sktime.datasets import load_airline

from sktime_lsgt import LSGTForecaster


def _main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m sktime_lsgt", description="Forecast the airline series."
    )
    parser.add_argument(
        "--compile",
        action="store_true",
        help="compile every kernel instead, for an image or for workers",
    )
    if parser.parse_args().compile:
        _compile()
        print("All kernels are compiled.")
        return
    forecaster = LSGTForecaster(random_state=0).fit(load_airline(), fh=range(1, 13))
    table = forecaster.predict_quantiles(alpha=[0.5, 0.05, 0.95])
    table.columns = ["forecast", "lower", "upper"]
    print("Airline passengers, in thousands: the median forecast and its 90 % interval")
    print(table.round(1).to_string())


def _compile() -> None:
    """Forecast in single precision and in double, with counts, and by time of day."""
    airline = load_airline()
    hours = pd.Series(np.resize(airline, 40), pd.date_range("2024", periods=40, freq="6h"))
    cases: tuple[tuple[pd.Series, dict[str, Any]], ...] = (
        (airline, {}),
        (airline, {"preset": "paper"}),
        (airline, {"likelihood": "counts"}),
        (hours, {"by_time_of_day": True}),
    )
    for y, settings in cases:
        forecaster = LSGTForecaster(random_state=0, **settings).set_config(warnings="off")
        forecaster.fit(y).predict_interval([1])


if __name__ == "__main__":
    _main()
