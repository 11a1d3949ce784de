"""Named records that Python builds and kernels share through one pointer.

numba passes a named tuple of arrays by value, field by field, which makes kernels slow to compile
and to call, and its fields cannot be assigned. A `Record` is a C struct instead. In Python its
fields are NumPy arrays; in a kernel `record.alpha` is `Lanes`, and so is `record.level[t]`.
"""

import functools
import operator
import struct
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
    unbox,
)
from numpy.typing import NDArray

from sktime_lsgt._numerics.lanes import LANES, WIDTH, Lanes, broadcast

Rows = Annotated[NDArray[np.float64], "rows of lanes"]
# A view of all the `Lanes` fields of a record, which must come first, for kernels to loop over.
OwnLanes = Annotated[NDArray[np.float64], "the record's own lanes"]
Floats = Annotated[NDArray[np.floating], "floats"]
Ints = Annotated[NDArray[np.int64], "integers"]
Pair = Annotated[tuple[float, float], "pair"]
# A flag that is fixed when a kernel is compiled: each of its values gets code of its own.
Switch = Annotated[bool, "switch"]

_CACHE_LINE = 64
_WORD = ir.IntType(64)


def rows(count: int) -> Rows:
    """Allocate rows of zeros, each within one cache line."""
    raw = np.zeros((count + 1) * WIDTH)
    start = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[start : start + count * WIDTH].reshape(count, WIDTH)


class _SpanType(types.Type):
    """The numba type of an array field: a pointer to its address and its length."""

    def __init__(self, item: types.Type) -> None:
        self.item = item
        super().__init__(f"span_{item}")


class _RecordType(types.Type):
    """The numba type of a record. `fields` maps each name to its type and first word."""

    def __init__(self, name: str, fields: dict[str, Any], switches: dict[str, bool]) -> None:
        self.fields, self.switches = fields, switches
        super().__init__("_".join([name, *(key for key, on in switches.items() if on)]))


_FIELD_TYPES = {
    bool: types.boolean,
    int: types.int64,
    Switch: types.boolean,
    float: types.float64,
    Pair: types.UniTuple(types.float64, 2),
    Lanes: LANES,
    Rows: _SpanType(LANES),
    OwnLanes: _SpanType(LANES),
    Floats: _SpanType(types.float64),
    Ints: _SpanType(types.int64),
}


# How `struct` packs each kind of field into two words. `Lanes` start as zeros.
_PACKING = {Lanes: f"{8 * WIDTH}x", float: "d8x", Pair: "2d", Rows: "2q", OwnLanes: "2q", Floats: "2q", Ints: "2q"}


class Record:
    """Base of records, whose annotations declare their fields, with or without a default.

    `Lanes` start as zeros, and so do `Rows` that are given as a count. Kernels may assign `Lanes`
    fields and the items of arrays; all else is constant for them. Python may change arrays in
    place, but cannot rebind a field.
    """

    _numba_type_: _RecordType
    _block: Rows  # The struct, and then the rows that were given as a count.
    _places: dict[str, Any]  # Where the arrays lie in the block. Few are ever read from Python.
    _fields: ClassVar[dict[str, tuple[Any, int]]]  # The type, or None for a record, and first word.
    _struct: ClassVar[struct.Struct]

    def __init_subclass__(cls) -> None:
        cls._fields, layout = {}, "="
        for name, annotation in cls.__annotations__.items():
            cls._fields[name] = _FIELD_TYPES.get(annotation), struct.calcsize(layout) // 8
            layout += _PACKING.get(annotation, "q8x")
        cls._struct = struct.Struct(layout)

    def __init__(self, **values: Any) -> None:
        own, annotations = self.__dict__, type(self).__annotations__
        end = -(-self._struct.size // _CACHE_LINE)
        counts = [x for k, x in values.items() if type(x) is int and annotations.get(k) is Rows]
        block = own["_block"] = rows(end + sum(counts))
        address = own["_address"] = block.ctypes.data
        words, variant, places = [], [], own.setdefault("_places", {})
        for name, (kind, at) in self._fields.items():
            annotation = annotations[name]
            if annotation is Lanes:  # They come first, so each fills a row.
                places[name] = at // WIDTH
                continue
            if annotation is OwnLanes:
                words += address, at // WIDTH
                places[name] = slice(at // WIDTH)
                continue
            value = values[name] if name in values else getattr(self, name)
            if annotation is Rows and type(value) is int:
                words += address + end * _CACHE_LINE, value
                places[name] = slice(end, end := end + value)
                continue
            if isinstance(kind, _SpanType):
                value = np.ascontiguousarray(value, "i8" if annotation is Ints else "f8")
                words += value.ctypes.data, value.size // (WIDTH if annotation is Rows else 1)
            elif kind is None:
                words.append(value._address)
                variant.append((name, value._numba_type_))
            elif annotation is Pair:
                words += value
            else:
                words.append(value if annotation is float else int(value))
                if annotation is Switch:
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
def _record_type(record: Any, variant: tuple[tuple[str, Any], ...]) -> _RecordType:
    """Give a record's type, from its own switches and the types of the records within it."""
    fields, switches = dict(record._fields), {}
    for name, each in variant:
        if isinstance(each, bool):
            switches[name] = each
        else:
            fields[name] = each, fields[name][1]
            switches |= each.switches
    return _RecordType(record.__name__, fields, switches)


@register_model(_SpanType)
@register_model(_RecordType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        # Stops LLVM from unrolling the loops of any function that takes a record. Most are short,
        # and numba would unroll them again in each caller, which doubles the time to compile.
        builder.function.attributes.add("optsize")
        return value


@unbox(_RecordType)
def _unbox_record(_: Any, record: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(record, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@templates.infer_getattr
class _FieldTyping(templates.AttributeTemplate):
    key = _RecordType

    def generic_resolve(self, record: _RecordType, name: str) -> Any:
        return record.fields[name][0] if name in record.fields else None


def _word_pointer(builder: Any, start: Any, at: int, kind: Any = _WORD) -> Any:
    return builder.bitcast(builder.gep(start, [_WORD(at)]), kind.as_pointer())


def _load_constant(builder: Any, start: Any, at: int, kind: Any = _WORD) -> Any:
    value = builder.load(_word_pointer(builder, start, at, kind), align=8)
    # Lets LLVM hoist the load out of loops that write to arrays.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(_RecordType)
def _get_field(context: Any, builder: Any, record: Any, start: Any, name: str) -> Any:
    kind, at = record.fields[name]
    value_type = context.get_value_type(kind)
    if kind == LANES:
        return builder.load(_word_pointer(builder, start, at, value_type), align=8)
    if isinstance(kind, _SpanType):
        return _word_pointer(builder, start, at)
    if kind == types.boolean:
        return builder.trunc(_load_constant(builder, start, at), value_type)
    return _load_constant(builder, start, at, value_type)


@lower_setattr_generic(_RecordType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    record, source = signature.args
    kind, at = record.fields[name]
    if kind != LANES:
        raise TypeError(f"{record}.{name} is constant in kernels.")
    value = broadcast(context, builder, args[1], source, LANES)
    builder.store(value, _word_pointer(builder, args[0], at, value.type), align=8)


def _item_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _load_constant(builder, args[0], 1))
    pointer_type = context.get_value_type(signature.args[0].item).as_pointer()
    return builder.gep(_load_constant(builder, args[0], 0, pointer_type), [index], inbounds=True)


@type_callable(operator.getitem)
def _type_get_item(_: Any) -> Any:
    return lambda span, index: span.item if isinstance(span, _SpanType) else None


@lower_builtin(operator.getitem, _SpanType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(_item_pointer(context, builder, signature, args), align=8)


@type_callable(operator.setitem)
def _type_set_item(_: Any) -> Any:
    return lambda span, index, value: types.none if isinstance(span, _SpanType) else None


@lower_builtin(operator.setitem, _SpanType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    span, _, source = signature.args
    if span.item == LANES:
        value = broadcast(context, builder, args[2], source, LANES)
    else:
        value = context.cast(builder, args[2], source, span.item)
    builder.store(value, _item_pointer(context, builder, signature, args), align=8)
    return context.get_dummy_value()


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda span: types.int64 if isinstance(span, _SpanType) else None


@lower_builtin(len, _SpanType)
def _length(_: Any, builder: Any, __: Any, args: Any) -> Any:
    return _load_constant(builder, args[0], 1)
