"""A row for each series, with plain words on why a person should look at it."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.periods import name_frequency
from sktime_lsgt._calendar.units import DAYS_PER_WEEK
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.values import some
from sktime_lsgt._numerics.records import Floats
from sktime_lsgt._panel.keys import Key
from sktime_lsgt._panel.panel import Panel
from sktime_lsgt._panel.series import Fitted
from sktime_lsgt._panel.tables import forecast_of
from sktime_lsgt._series import cautions, checks

_RECENT, _N_PATHS = 12, 256  # The values whose errors are reported, and the paths behind those.
_FEW_VALUES, _FEW_ZEROS, _BY_CHANCE = 6, 3, 0.05
_NUMBERS = (
    *("no", "one", "two", "three", "four", "five", "six"),
    *("seven", "eight", "nine", "ten", "eleven", "twelve"),
)
_TYPES = {"length": "Int64", "gaps": "Int64", "outliers": "Int64", "chains_agree": "boolean"}
_COLUMNS = [
    "last_date",
    "length",
    "gaps",
    "likelihood",
    "periods",
    "error",
    "bias",
    "outliers",
    "chains_agree",
    "notes",
    "coverage",
    "last_quantile",
]


def tabulate(panel: Panel, rows: dict[Key, dict[str, Any]]) -> pd.DataFrame:
    """Add what the panel knows to its series' rows."""
    table = []
    for key in panel.keys:
        row = rows.get(key, {})
        notes = list(row.get("notes", ()))
        if key in panel.errors:
            what = "updated" if key in panel.series else "fitted"
            notes.insert(0, f"not {what}: {panel.errors[key]}")
        if (fault := panel.faults.get(key)) is not None:
            row = row | {"chains_agree": not fault}
            notes += ["the chains disagree"] if fault else []
        table.append(row | {"notes": "; ".join(dict.fromkeys(notes))})
    return pd.DataFrame(table, panel.label(panel.keys), _COLUMNS).astype(_TYPES)


def describe(
    cutoff: pd.Index,
    lacks_sp: bool,
    horizon: tuple[pd.Index, bool] | None,
    fitted: Fitted,
    X: pd.DataFrame | None,
) -> dict[str, Any]:
    """Describe a series, and any forecast of it. `cutoff` is that of its panel."""
    history, outliers = fitted.history, fitted.outlier_steps()
    steps, known = history.observed_steps(), np.flatnonzero(~np.isnan(history.y))
    last, notes = history.timeline.labels(known[-1:]), list(_of_values(history.y[steps]))
    figures, doubts = _check(fitted)
    if len(outliers) and outliers[-1] == steps[-1]:
        notes.append("last value held back")
    if known[-1] > history.cutoff:
        start = history.label_cutoff()[0]
        notes.append(f"a correction moved its cutoff back to {start}: update with the later values")
    elif last[0] != cutoff[0]:
        n_steps = int(history.timeline.match(cutoff, "y")[0][0]) - steps[-1]
        notes.append(_of_silence(history, n_steps))
    notes += _of_wild_x(history)
    notes += [each.note for each in cautions.of_fit(fitted.overall, history, lacks_sp)]
    return figures | {
        "last_date": last[0],
        "length": known[-1] - known[0] + 1,
        "gaps": known[-1] - known[0] + 1 - len(known),
        "likelihood": fitted.overall.likelihood,
        "periods": fitted.periods,
        "outliers": len(outliers),
        "notes": [*notes, *doubts, *_of_forecast(fitted, horizon, X)],
    }


def _check(fitted: Fitted) -> tuple[dict[str, float], list[str]]:
    """Give the figures of the one-step errors, and note what is amiss with those."""
    history, used = fitted.history, fitted.used_steps()[1:][-checks.MOST_VALUES :]
    if not len(used):
        return {}, []
    steps = np.union1d(used, history.observed_steps()[-1])  # The model may have left that one out.
    draws = fitted.forecast(steps, history.x, _N_PATHS, None).draws()
    found = checks.place_values(steps, history.y[steps], draws)
    recent = draws[: len(used)][-_RECENT:]
    # Medians of counts would make any slow item look biased.
    centres = recent.mean(axis=1) if fitted.overall.structure.counts else np.median(recent, axis=1)
    errors = centres - history.y[used[-_RECENT:]]
    figures = {"error": np.abs(errors).mean(), "bias": errors.mean()}
    figures |= {"coverage": found.coverage, "last_quantile": found.quantile[-1]}
    return figures, list(checks.of_errors(found))


def _of_values(y: Floats) -> Iterator[str]:
    if len(y) < _FEW_VALUES:
        yield f"only {_count(len(y), 'value')}"
    if not y.any():
        yield "only zeros"
    elif (n_zeros := int(np.argmax(y[::-1] != 0))) >= _FEW_ZEROS:
        before = y[np.argmax(y != 0) : -n_zeros]
        if np.mean(before == 0) ** n_zeros < _BY_CHANCE:  # A slow item often ends in some.
            yield f"ends in {_count(n_zeros, 'zero')}"


def _of_wild_x(history: History) -> Iterator[str]:
    for k in sorted({each.column for each in history.wild_x}):
        steps = np.array([each.step for each in history.wild_x if each.column == k])
        times = some(history.timeline.labels(steps).astype(str))
        yield f"X's column {history.columns[k]!r} is wild at {times}, and counts as unknown there"


def _of_silence(history: History, n_steps: int) -> str:
    size, unit = name_frequency(history.timeline.freq).split(" ", 1)
    count, unit = float(size) * n_steps, unit.removesuffix("s").replace("integer", "step")
    if unit == "day" and not float(size) % DAYS_PER_WEEK:
        count, unit = count / DAYS_PER_WEEK, "week"
    return f"no data for {_count(count, unit)}" if count > 0 else "on other dates than the rest"


def _of_forecast(
    fitted: Fitted, horizon: tuple[pd.Index, bool] | None, X: pd.DataFrame | None
) -> list[str]:
    """Note what a forecast would warn of: over a horizon, or else over X's future rows."""
    history = fitted.history
    try:
        if horizon:
            steps = history.horizon(*horizon)
        elif X is not None:
            steps, on_grid = history.timeline.match(X.index, "X")
            steps = steps[on_grid & (steps > history.cutoff)]
        else:  # An update may have brought values that the draws have never seen.
            used = fitted.used_steps()
            found = cautions.of_regressors(
                history, fitted.standardiser, history.x, used[-_RECENT:], used
            )
            return [each.note for each in found]
        if not len(steps):
            return []
        forecast = forecast_of(fitted, steps, X, _N_PATHS)
        forecast.point(mean=False)
        ahead = forecast.draws()[steps > history.cutoff]
        notes = checks.of_mean(history.y[history.observed_steps()], ahead) if len(ahead) else ()
        return [*(each.note for each in forecast.cautions()), *notes]
    except (ValueError, TypeError) as error:
        return [f"no forecast: {error}"]


def _count(n: float, thing: str) -> str:
    number = _NUMBERS[int(n)] if n < len(_NUMBERS) and not n % 1 else f"{n:g}"
    return f"{number} {thing}{'' if n == 1 else 's'}"
