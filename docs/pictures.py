"""Draws the manual's pictures: ``python docs/pictures.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from sktime.datasets import load_airline

from sktime_lsgt import LSGTForecaster
from sktime_lsgt.plotting import plot_forecast

FOLDER = Path(__file__).parent


def draw_fan_chart() -> None:
    """Forecast the airline passengers."""
    ax = plot_forecast(LSGTForecaster(random_state=0).fit(load_airline()), range(1, 37))
    ax.figure.savefig(FOLDER / "fan-chart.png", dpi=100)


def draw_parts() -> None:
    """Take a simulated shop's forecast apart."""
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=140)
    X = pd.DataFrame({"promotion": np.arange(140) % 17 > 14}, days)
    level = 100 + 0.4 * np.arange(140) + rng.normal(0, 1.2, 140).cumsum()
    week = np.array([0.9, 0.9, 0.95, 1, 1.15, 1.35, 0.8])[days.dayofweek]
    y = (level * week * 1.4 ** X["promotion"] * rng.normal(1, 0.03, 140))[:-28].rename("sales")
    y.iloc[-20] /= 3
    forecaster = LSGTForecaster(random_state=0).fit(y, X)
    parts = forecaster.predict_components(range(-55, 29), X)
    factors = parts[["seasonal", "regression"]]
    rows = {
        "The level, with its trends": parts.drop(columns=factors.columns).sum(axis=1),
        "× the factor of the weekday": factors["seasonal"],
        "× the factor of X, here a promotion": factors["regression"],
    }
    figure, axes = plt.subplots(
        4, sharex=True, figsize=(8, 6), height_ratios=[1, 1, 1, 2.5], layout="constrained"
    )
    for ax, (title, values) in zip(axes, rows.items(), strict=False):
        ax.plot(values.index.to_numpy(), values.to_numpy())
        ax.axvline(y.index[-1], color="grey", linestyle=":")
        ax.set_title(title, loc="left")
    plot_forecast(forecaster, range(1, 29), X, ax=axes[-1], history=56)
    axes[-1].set_title("= the forecast. Simulated errors give its intervals.", loc="left")
    axes[-1].legend(loc="upper left", ncols=3, frameon=False)
    figure.savefig(FOLDER / "parts.png", dpi=100)


if __name__ == "__main__":
    draw_fan_chart()
    draw_parts()
