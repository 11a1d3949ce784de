"""Named records that Python builds and kernels share through one pointer.

numba passes a named tuple of arrays by value, field by field, which makes kernels slow to compile
and to call, and its fields cannot be assigned. A `Record` is a C struct instead. In Python its
fields are NumPy arrays; in a kernel `record.alpha` is `Lanes`, and so is `record.level[t]`.
"""

import ctypes
import functools
import struct
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from numba import types
from numpy.typing import NDArray

from sktime_lsgt._numerics.lanes import LANES, WIDTH, Lanes
from sktime_lsgt._numerics.pointers import RecordType, SpanType

Rows = Annotated[NDArray[np.float64], "rows of lanes"]
# A view of all the `Lanes` fields of a record, for kernels to loop over.
OwnLanes = Annotated[NDArray[np.float64], "the record's own lanes"]
Floats = Annotated[NDArray[np.floating], "floats"]
Ints = Annotated[NDArray[np.int64], "integers"]
Pair = Annotated[tuple[float, float], "pair"]
# A flag that is fixed when a kernel is compiled: each of its values gets code of its own.
Switch = Annotated[bool, "switch"]

_CACHE_LINE = 64


def rows(count: int) -> Rows:
    """Allocate rows of zeros, each within one cache line."""
    raw = np.zeros((count + 1) * WIDTH)
    return np.ndarray((count, WIDTH), np.float64, raw, -_find_address(raw) % _CACHE_LINE)


def _find_address(array: np.ndarray) -> int:
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # Three times as quick.
    except (TypeError, ValueError):  # It is read-only, or empty.
        return array.ctypes.data


_FIELD_TYPES = {
    bool: types.boolean,
    int: types.int64,
    Switch: types.boolean,
    float: types.float64,
    Pair: types.UniTuple(types.float64, 2),
    Lanes: LANES,
    Rows: SpanType(LANES),
    OwnLanes: SpanType(LANES),
    Floats: SpanType(types.float64),
    Ints: SpanType(types.int64),
}


# How `struct` packs each kind of field into two words. `Lanes` start as zeros.
_PACKING = {
    Lanes: f"{8 * WIDTH}x",
    float: "d8x",
    Pair: "2d",
    Rows: "2q",
    OwnLanes: "2q",
    Floats: "2q",
    Ints: "2q",
}


class Record:
    """Base of records, whose annotations declare their fields, with or without a default.

    `Lanes` must come first. They start as zeros, and so do `Rows` that are given as a count.
    Kernels may assign `Lanes` fields and the items of arrays; all else is constant for them.
    Python may change arrays in place, but cannot rebind a field.
    """

    _numba_type_: RecordType
    _address: int
    _block: Rows  # The struct, and then the rows that were given as a count.
    _places: dict[str, Any]  # Where the arrays lie in the block. Few are ever read from Python.
    _fields: ClassVar[dict[str, tuple[Any, int]]]  # The type, or None for a record, and first word.
    _struct: ClassVar[struct.Struct]
    _lanes: ClassVar[dict[str, int]]  # They come first, so each fills a row.
    _others: ClassVar[list[tuple[str, Any]]]

    def __init_subclass__(cls) -> None:
        cls._fields, layout, fields = {}, "=", cls.__annotations__.items()
        for name, annotation in fields:
            cls._fields[name] = _FIELD_TYPES.get(annotation), struct.calcsize(layout) // 8
            layout += _PACKING.get(annotation, "q8x")
        cls._struct = struct.Struct(layout)
        cls._lanes = {name: k for k, (name, kind) in enumerate(fields) if kind is Lanes}
        cls._others = [(name, kind) for name, kind in fields if kind is not Lanes]

    def __init__(self, **values: Any) -> None:
        own, places, end = (
            self.__dict__,
            dict[str, Any](self._lanes),
            -(-self._struct.size // _CACHE_LINE),
        )
        for name, kind in self._others:
            if kind is Rows and type(count := values.get(name)) is int:
                places[name] = slice(end, end := end + count)
            elif kind is OwnLanes:
                places[name] = slice(0, len(self._lanes))
        block = own["_block"] = rows(end)
        address, own["_places"] = own.setdefault("_address", _find_address(block)), places
        words: list[Any] = []
        variant: list[Any] = []
        for name, kind in self._others:
            if place := places.get(name):
                words += address + place.start * _CACHE_LINE, place.stop - place.start
                continue
            value = values[name] if name in values else getattr(self, name)
            if kind is float:
                words.append(value)
            elif kind is Floats or kind is Ints or kind is Rows:
                value = np.ascontiguousarray(value, np.int64 if kind is Ints else np.float64)
                words += _find_address(value), value.size // WIDTH if kind is Rows else value.size
            elif kind is Pair:
                words += value
            elif isinstance(value, Record):
                words.append(value._address)
                variant.append((name, value._numba_type_))
            else:
                words.append(int(value))
                if kind is Switch:
                    variant.append((name, bool(value)))
            own[name] = value  # Also keeps alive what the struct points to.
        self._struct.pack_into(block.data, 0, *words)
        own["_numba_type_"] = _record_type(type(self), tuple(variant))  # type: ignore[arg-type]

    def __getattr__(self, name: str) -> Any:
        if name not in self._places:
            raise AttributeError(f"{type(self).__name__} has no value for {name!r}.")
        return self._block[self._places[name]]

    def replace(self, **changes: Any) -> Self:
        """Make a record that differs in some fields. It must hold no lanes."""
        return type(self)(**vars(self) | changes)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"Kernels would not see a rebound {name!r}: assign to {name}[:].")


@functools.cache
def _record_type(record: Any, variant: tuple[tuple[str, Any], ...]) -> RecordType:
    """Give a record's type, from its own switches and the types of the records within it."""
    fields, switches = dict(record._fields), {}
    for name, each in variant:
        if isinstance(each, bool):
            switches[name] = each
        else:
            fields[name] = each, fields[name][1]
            switches |= each.switches
    return RecordType(record.__name__, fields, switches)
