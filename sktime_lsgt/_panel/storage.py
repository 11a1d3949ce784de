"""The stored form of a panel: dicts, lists, arrays and pandas labels, with a version.

No class of this package is in it, so classes can move or change. A change to the form itself
needs a new `FORMAT`, a step in `upgrade`, and a fixture under tests/stored.
"""

from typing import Any

import pandas as pd

from sktime_lsgt._learning.lessons import Lesson
from sktime_lsgt._learning.population import Population
from sktime_lsgt._learning.table import read_topic, write_topic
from sktime_lsgt._panel.panel import Panel, list_cells
from sktime_lsgt._series.storage import Stored, from_format_1
from sktime_lsgt._split import storage as series

FORMAT = 5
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


def to_stored(panel: Panel) -> Stored:
    """Flatten a panel to plain data."""
    flat = [series.to_stored(each) for each in panel.series.values()]
    stored = {"format": FORMAT, "rows": panel.rows, "columns": panel.columns, "series": flat}
    stored["seed"] = panel.seed
    if panel.population is not None:
        frequency, lessons = panel.population
        plain = {
            key: {write_topic(topic): tuple(x) for topic, x in each.items()}
            for key, each in lessons.items()
        }
        stored["population"] = frequency, plain
    return stored


def from_stored(stored: Stored) -> Panel:
    """Rebuild a panel from plain data. What a format lacks takes the defaults of its classes."""
    rows, columns = stored["rows"], stored["columns"]
    fitted = map(series.from_stored, stored["series"])
    by_cell = dict(zip(list_cells(rows, columns), fitted, strict=True))
    panel = Panel(rows, columns, by_cell, seed=stored.get("seed"))
    if "population" not in stored:
        return panel
    frequency, plain = stored["population"]
    lessons = {
        key: {read_topic(name): Lesson(*x) for name, x in each.items()}
        for key, each in plain.items()
    }
    return panel._replace(population=Population(frequency, lessons))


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
        flat = [from_format_1(attributes["_stored"])]
        stored = {"format": 2, "rows": None, "columns": columns, "series": flat}
        return _without_format_1(attributes, stored)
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
