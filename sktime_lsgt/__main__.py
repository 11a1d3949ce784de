"""Forecasts sktime's airline series: ``python -m sktime_lsgt``."""

from sktime.datasets import load_airline

from sktime_lsgt import LSGTForecaster


def _main() -> None:
    forecaster = LSGTForecaster(random_state=0).fit(load_airline(), fh=range(1, 13))
    table = forecaster.predict_quantiles(alpha=[0.5, 0.05, 0.95])
    table.columns = ["forecast", "lower", "upper"]
    print("Airline passengers, in thousands: the median forecast and its 90 % interval")
    print(table.round(1).to_string())


if __name__ == "__main__":
    _main()
