"""The user's normal priors on single effects: their names, and their form in working units."""

import difflib
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.holidays import Holidays
from sktime_lsgt._inputs.checks import is_categorical
from sktime_lsgt._inputs.history import History
from sktime_lsgt._inputs.scaling import NEGLIGIBLE, Scaling
from sktime_lsgt._learning.quantities import Kind, LearntPrior, LearntPriors, Quantity, dilute
from sktime_lsgt._learning.table import write_quantity
from sktime_lsgt._numerics.records import Floats, Ints


def list_coefficients(X: pd.DataFrame | None) -> list[Quantity]:
    """List the coefficients that some series of X may have."""
    labels: list[Any] = []
    for name, x in () if X is None else X.items():
        labels += (
            [f"{name}={each}" for each in x.dropna().unique()] if is_categorical(x) else [name]
        )
    return [Quantity(Kind.COEFFICIENT, str(each)) for each in labels]


def list_holiday_effects(holidays: Holidays | None) -> list[Quantity]:
    """List the effects that some holidays may have."""
    every = holidays and holidays._replace(columns=np.arange(holidays.n_columns))
    return [Quantity(Kind.HOLIDAY, *each) for each in (every.meanings() if every else ())]


def check_names(assumed: LearntPriors, kind: Kind, known: Collection[Quantity]) -> None:
    """Refuse a prior on an effect that the model lacks."""
    for each in (x for x in assumed if x.kind is kind and x not in known):
        source = "X" if kind is Kind.COEFFICIENT else "holidays"
        near = find_near(each, known, 0.5)
        raise ValueError(
            f"priors names {write_quantity(each)!r}, but {source} gives the model no such effect."
            + (f" Did you mean {near!r}?" if near else "")
        )


def find_near(wanted: Quantity, known: Iterable[Quantity], cutoff: float) -> str | None:
    """Name the effect whose own name is most like that of another, whatever their case."""

    def own(each: Quantity) -> str:
        return str(each.subject if each.part is None else each.part).casefold()

    alike = (
        x for x in known if x.kind is wanted.kind and (x.part is None) == (wanted.part is None)
    )
    names = {own(x): x for x in alike if x.part is None or x.subject == wanted.subject}
    found = difflib.get_close_matches(own(wanted), names, 1, cutoff)
    return write_quantity(names[found[0]]) if found else None


def dilute_assumptions(
    assumed: LearntPriors, history: History, steps: Ints, working: Floats, scaling: Scaling
) -> LearntPriors:
    """Restate priors about y for shifted values.

    That is exact for a switch from 0 to 1 or back, and else for small changes. It holds at the mean
    level, or for an effect that the data has not shown, at the recent one.
    """
    if not assumed or (usual := scaling.dilution) == 1:
        return assumed
    shift, level = scaling.offset * scaling.gain, _last_level(steps, working)
    recent = usual if scaling.links else max(abs(level - shift), NEGLIGIBLE * level) / level
    columns = dict(zip(map(str, history.columns), history.x[steps].T, strict=False))
    diluted = {}
    for quantity, (centre, spread, n) in assumed.items():
        x = columns.get(quantity.subject, np.zeros(1)) if quantity.part is None else np.zeros(1)
        x = x[~np.isnan(x)]
        dilution = usual if (x != x[:1]).any() and scaling.nonnegative else recent
        if np.isin(x, (0, 1)).all():
            sign = -1 if 2 * x.sum() > len(x) else 1
            ends = sign * dilute(sign * (centre + spread * np.arange(-1, 2)), dilution)
            diluted[quantity] = LearntPrior(ends[1], max(ends[2] - ends[0], NEGLIGIBLE) / 2, n)
        else:
            diluted[quantity] = LearntPrior(centre * dilution, spread * dilution, n)
    return diluted


def _last_level(steps: Ints, working: Floats) -> float:
    """Give the end of a line through the last third of the values, within their range."""
    times, values = (each[2 * len(steps) // 3 :] for each in (steps - steps[-1], working))
    end = np.polyfit(times, values, 1)[1] if len(values) > 2 else values.mean()
    return float(np.clip(end, (values.min() + values.mean()) / 2, values.max()))
