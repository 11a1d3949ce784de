"""The stored form of a panel: dicts, lists, arrays and pandas labels, with a version.

No class of this package is in it, so classes can move or change. A change to the form itself
needs a new `FORMAT`, a step in `upgrades`, and a fixture under tests/stored.
"""

from sktime_lsgt._learning.lessons import Lesson
from sktime_lsgt._learning.population import Population
from sktime_lsgt._learning.table import read_topic, write_topic
from sktime_lsgt._panel.panel import Panel, list_cells
from sktime_lsgt._series.storage import Stored
from sktime_lsgt._split import storage as series

FORMAT = 5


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
