"""Splits a frame into its series, and gives each a label and a seed."""

import hashlib
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sktime_lsgt._calendar.inference import find_timeline, with_frequency

# Fewer stamps than this cannot show their frequency.
_MIN_STAMPS = 3


class Key(NamedTuple):
    """One series of a panel. `row` is None if y has no levels but time, `column` if it has one."""

    row: Hashable
    column: Hashable

    @property
    def label(self) -> str:
        """The series' labels, joined by slashes."""
        parts = (*self.row, self.column) if isinstance(self.row, tuple) else self
        return "/".join(str(part) for part in parts if part is not None)

    def __str__(self) -> str:
        labels = {"series": self.row, "column": self.column}
        return ", ".join(f"{kind} {_plain(x)!r}" for kind, x in labels.items() if x is not None)


def derive_seed(seed: int, key: Key) -> int:
    """Mix labels into a seed, so that neither order nor company affects it."""
    if key == Key(None, None):
        return seed
    return int.from_bytes(hashlib.sha256(f"{seed} {key}".encode()).digest()[:8])


def list_rows(frame: pd.DataFrame) -> pd.Index | None:
    """Give the labels of a frame's levels but time, if it has any."""
    return None if frame.index.nlevels == 1 else frame.index.droplevel(-1).unique()


def align_levels(frame: pd.DataFrame, rows: pd.Index | None) -> pd.DataFrame:
    """Put a frame's levels in the order of those of `rows`: by name, and the others by position."""
    names = frame.index.names[:-1]
    if rows is None or len(names) != rows.nlevels or len(names) == 1:
        return frame
    places = {name: k for k, name in enumerate(names) if name is not None and name in rows.names}
    order = [places.pop(name) if name in places else None for name in rows.names]
    rest = [k for k in range(len(names)) if k not in order]
    return frame.reorder_levels([*(rest.pop(0) if k is None else k for k in order), len(names)])


def split_rows(frame: pd.DataFrame) -> dict[Hashable, pd.DataFrame]:
    """Give the part of a frame under each label, indexed by time alone."""
    if frame.index.nlevels == 1:
        return {None: frame}
    flat = frame.set_axis(frame.index.get_level_values(-1))
    codes, labels = frame.index.droplevel(-1).factorize(use_na_sentinel=False)
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    return {label: flat.take(rows) for label, rows in zip(labels, groups, strict=True)}


def split_with_frequency(frame: pd.DataFrame, known: Any = None) -> dict[Hashable, pd.DataFrame]:
    """Split a frame, and give back to its parts the frequency that only its index has kept.

    If it has none, the shortest series borrow a `known` one, or else that of the longest.
    """
    parts = split_rows(frame)
    if None in parts or not isinstance(
        frame.index.levels[-1], pd.DatetimeIndex | pd.TimedeltaIndex
    ):
        return parts
    freq, borrowers = frame.index.levels[-1].freq, list(parts)
    if freq is None:
        borrowers = [row for row, part in parts.items() if len(part) < _MIN_STAMPS]
        try:
            if borrowers:
                freq = known or find_timeline(max(parts.values(), key=len).index).freq
        except ValueError:  # That series' own fit will say why.
            return parts
    return parts | {row: with_frequency(parts[row], freq) for row in borrowers}


def _plain(label: Any) -> Any:
    """Strip NumPy's types from a label, since their repr differs from Python's."""
    if isinstance(label, tuple):
        return tuple(_plain(each) for each in label)
    return label.item() if isinstance(label, np.generic) else label
