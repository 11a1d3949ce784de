"""The data behind format-1-layouts.pickle, which was saved under pandas 2, with pytz's zones."""

import numpy as np
import pandas as pd

VALUES = 100 + 30 * np.sin(np.arange(30.0)) + np.cos(np.arange(30.0) ** 2)
MONTHS = pd.Series(VALUES, pd.period_range("2000-01", periods=30, freq="M"))
DAYS = pd.Series(VALUES, pd.date_range("2024-03-10", periods=30, tz="Europe/Berlin"))
PANEL = pd.concat({"b": MONTHS, "a": 2 * MONTHS[3:]}, names=["store", "month"]).to_frame("sales")
DATA = {
    "columns": pd.DataFrame({"small": MONTHS, "big": 9 * MONTHS}),
    "hierarchy with columns": pd.concat({1: PANEL, 0: 3 * PANEL}).assign(more=lambda y: y + 50),
    "array": np.stack([VALUES, VALUES[::-1]])[:, None],
    "remembered days": DAYS,
    "remembered panel of days": pd.concat({"a": DAYS, "b": DAYS + 9}).to_frame("y"),
}
NEWER = "outliers", "holidays", "holiday_shapes", "likelihood", "effects"


def describe(model):
    """What a stored model has to reproduce, over the horizon that it remembers."""
    quantiles = model.predict_quantiles()
    return {
        "type": type(model.predict()).__name__,
        "labels": [
            str(x)
            for k in range(quantiles.index.nlevels)
            for x in quantiles.index.get_level_values(k)
        ],
        "columns": [str(each) for each in quantiles.columns.get_level_values(0)],
        "fitted": sorted(key for key in model.get_fitted_params() if not key.endswith(NEWER)),
        "quantiles": quantiles.to_numpy().tolist(),
    }
