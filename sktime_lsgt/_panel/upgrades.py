"""What only saved models need: the steps from each older stored form to the current one.

A field that a format lacks takes its class's default, which must leave the forecasts as they were.
Paths that were made another way keep their `EDITION`.
"""

from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._panel.storage import FORMAT, to_stored
from sktime_lsgt._series.storage import Stored

# The parameters that some released forecasters lack, and their defaults.
_LATER_PARAMETERS = {
    "robust": True,
    "holidays": None,
    "likelihood": "student-t",
    "point": "median",
    "bounds": None,
    "pool": False,
    "by_time_of_day": "auto",
}


def upgrade(attributes: dict[str, Any]) -> dict[str, Any]:
    """Bring an unpickled forecaster's attributes to the current format."""
    if (version := attributes.get("_stored", {}).get("format", FORMAT)) > FORMAT:
        raise ValueError(
            f"This model was saved in format {version}, and this release reads formats up to "
            f"{FORMAT}. Upgrade sktime_lsgt."
        )
    attributes = _LATER_PARAMETERS | attributes
    if "forecasters_" in attributes:  # Format 1 kept a forecaster for each series, upgraded by now.
        return _without_format_1(attributes, _join_format_1(attributes["forecasters_"]))
    if version == 1:
        seen = attributes["_y_metadata"]
        name = attributes["_y_name"] if seen["mtype"] == "pd.Series" else seen["feature_names"][0]
        columns = pd.Index([name], tupleize_cols=False)
        flat = [_from_format_1(attributes["_stored"])]
        stored = {"format": 2, "rows": None, "columns": columns, "series": flat}
        return _without_format_1(attributes, stored)
    if version < 4:
        stored = attributes["_stored"]
        series = [each | {"edition": 1} for each in stored["series"]]
        return attributes | {"_stored": stored | {"series": series}}
    return attributes


def _join_format_1(table: pd.DataFrame) -> Stored:
    parts = [to_stored(each._panel()) for each in table.to_numpy().ravel()]
    return {
        "format": 2,
        "rows": None if list(table.index) == ["forecasters"] else table.index,
        "columns": table.columns if table.shape[1] > 1 else parts[0]["columns"],
        "series": [part["series"][0] for part in parts],
    }


def _without_format_1(attributes: dict[str, Any], stored: Stored) -> dict[str, Any]:
    gone = "forecasters_", "sp_", "shift_", "scale_", "_y_name", "_fault"
    return {name: each for name, each in attributes.items() if name not in gone} | {
        "_stored": stored
    }


def _from_format_1(stored: Stored) -> Stored:
    """Describe a model with none of the terms that format 2 added, and with λ as its AR weight."""
    structure, draws = stored["structure"], dict(stored["draws"])
    if structure["autoregressive"]:
        draws["ar"] = draws.pop("lambda_")
    structure = structure | {"has_local_trend": not structure["seasons"], "gauge": None}
    n_columns = structure["n_regressors"]
    numeric = {"source": np.arange(n_columns), "code": np.full(n_columns, -1)}
    added = {
        "edition": 1,
        "start": 0,
        "false_trend": 0.0,
        "root_seed": stored["seed"],
        "cycles": tuple(
            {"length": s["period"], "n_slots": s["period"]} for s in structure["seasons"]
        ),
        "holidays": None,
        "history": stored["history"] | {"categories": [None] * n_columns},
        "standardiser": stored["standardiser"] | numeric,
    }
    kept = {name: each for name, each in stored.items() if name != "format"}
    return kept | added | {"structure": structure, "draws": draws}
