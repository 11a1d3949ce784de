"""Named records that Python builds and kernels share through one pointer.

numba passes a named tuple of arrays by value, field by field, which makes kernels slow to compile
and to call, and its fields cannot be assigned. A `Record` is a C struct instead. In Python its
fields are NumPy arrays; in a kernel `record.alpha` is `Lanes`, and so is `record.level[t]`.
"""

import ctypes
import functools
import struct
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from numba import types
from numpy.typing import NDArray

from sktime_lsgt._numerics.lanes import DOUBLES, SINGLES, WIDTH, Lanes
from sktime_lsgt._numerics.pointers import FIELDS, WORD_BYTES, RecordType, SpanType
from sktime_lsgt._numerics.precision import is_single

Rows = Annotated[NDArray[np.float64], "rows of lanes"]
# A view of all the `Lanes` fields of a record, for kernels to loop over.
OwnLanes = Annotated[NDArray[np.float64], "the record's own lanes"]
Floats = Annotated[NDArray[np.floating], "floats"]
Reals = Annotated[NDArray[np.floating], "floats in the precision of the lanes"]
Ints = Annotated[NDArray[np.int64], "integers"]
Pair = Annotated[tuple[float, float], "pair"]
# A flag that is fixed when a kernel is compiled: each of its values gets code of its own.
Switch = Annotated[bool, "switch"]

_CACHE_LINE = 64


def rows(count: int) -> Rows:
    """Allocate rows of zeros, each within one cache line."""
    raw = np.zeros((count + 2) * WIDTH, np.float32 if is_single() else np.float64)
    return np.ndarray((count, WIDTH), raw.dtype, raw, -_find_address(raw) % _CACHE_LINE)


def _find_address(array: np.ndarray) -> int:
    if not array.size:
        return 0
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))  # Three times as quick.
    except TypeError:  # It is read-only.
        return array.ctypes.data


def _field_types(lanes: Any) -> dict[Any, tuple[Any, str]]:
    """Give each kind of field its type, and how `struct` packs it. `Lanes` start as zeros."""
    return {
        bool: (types.boolean, "q8x"),
        int: (types.int64, "q8x"),
        Switch: (types.boolean, "q8x"),
        float: (types.float64, "d8x"),
        Pair: (types.UniTuple(types.float64, 2), "2d"),
        Lanes: (lanes, f"{lanes.scalar.bitwidth // 8 * WIDTH}x"),
        Rows: (SpanType(lanes, "rows"), "2q"),
        OwnLanes: (SpanType(lanes, FIELDS), "2q"),
        Floats: (SpanType(types.float64, "numbers"), "2q"),
        Reals: (SpanType(lanes.scalar, "numbers"), "2q"),
        Ints: (SpanType(types.int64, "integers"), "2q"),
    }


class _Layout(NamedTuple):
    fields: dict[str, tuple[Any, int]]  # The type, or None for a record, and the first word.
    packing: struct.Struct
    row_size: int
    variant: tuple[tuple[str, Any], ...]


@functools.cache
def _lay_out(record: Any, single: bool) -> _Layout:
    known, fields, code = _field_types(SINGLES if single else DOUBLES), {}, "="
    for name, annotation in record.__annotations__.items():
        kind, packing = known.get(annotation, (None, "q8x"))
        fields[name], code = (kind, struct.calcsize(code) // WORD_BYTES), code + packing
    # Among the switches, the precision names the type, and that of any record around it.
    narrowed = single and any(x in (Lanes, Rows, Reals) for x in record.__annotations__.values())
    row_size = struct.calcsize(known[Lanes][1])
    return _Layout(fields, struct.Struct(code), row_size, (("single", True),) * narrowed)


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
    _lanes: ClassVar[dict[str, Any]]  # They come first, so each fills a row.
    _rows: ClassVar[list[str]]
    _others: ClassVar[list[tuple[str, Any]]]

    def __init_subclass__(cls, lanes: tuple[str, ...] = (), **pairs: Pair) -> None:
        """Add fields that come from a table: `Lanes`, and pairs with their defaults."""
        added = dict.fromkeys(lanes, Lanes) | dict.fromkeys(pairs, Pair)
        cls.__annotations__ = added | cls.__annotations__
        for name, default in pairs.items():
            setattr(cls, name, default)
        fields = cls.__annotations__.items()
        rows = {name: k for k, (name, kind) in enumerate(fields) if kind is Lanes}
        cls._lanes = rows | {name: slice(0, len(rows)) for name, x in fields if x is OwnLanes}
        cls._rows = [name for name, kind in fields if kind is Rows]
        cls._others = [(name, kind) for name, kind in fields if kind is not Lanes]

    def __init__(self, **values: Any) -> None:
        own, places = self.__dict__, self._lanes.copy()
        layout = _lay_out(type(self), is_single())  # type: ignore[arg-type]
        end = -(-layout.packing.size // layout.row_size)
        for name in self._rows:
            if type(count := values.get(name)) is int:
                places[name] = slice(end, end := end + count)
        block = own["_block"] = rows(end)
        address, own["_places"] = own.setdefault("_address", _find_address(block)), places
        words: list[Any] = []
        variant = list(layout.variant)
        for name, kind in self._others:
            if place := places.get(name):
                words += address + place.start * layout.row_size, place.stop - place.start
                continue
            value = values[name] if name in values else getattr(self, name)
            if kind is float:
                words.append(value)
            elif kind is Floats or kind is Ints or kind is Reals or kind is Rows:
                dtype = np.int64 if kind is Ints else np.float64 if kind is Floats else block.dtype
                value = np.ascontiguousarray(value, dtype)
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
        layout.packing.pack_into(block.data, 0, *words)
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
    fields, switches = dict(_lay_out(record, ("single", True) in variant).fields), {}
    for name, each in variant:
        if isinstance(each, bool):
            switches[name] = each
        else:
            fields[name] = each, fields[name][1]
            switches |= each.switches
    return RecordType(record.__name__, fields, switches)
