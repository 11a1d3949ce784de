"""The numba types of a record and of its arrays, and how kernels read and write them."""

import operator
from typing import Any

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

from sktime_lsgt._numerics.lanes import VectorType, broadcast

WORD_BYTES, _ITEM_BYTES = 8, 4
FIELDS = "fields"  # The region of memory that holds the records' own lanes.
_WORD = ir.IntType(64)


class SpanType(types.Type):
    """The numba type of an array field: a pointer to its address and its length."""

    def __init__(self, item: types.Type, region: str) -> None:
        self.item, self.region = item, region
        super().__init__(f"span_{item}_{region}")


class RecordType(types.Type):
    """The numba type of a record. `fields` maps each name to its type and first word."""

    def __init__(self, name: str, fields: dict[str, Any], switches: dict[str, bool]) -> None:
        self.fields, self.switches = fields, switches
        super().__init__("_".join([name, *(key for key, on in switches.items() if on)]))


@register_model(SpanType)
@register_model(RecordType)
class _PointerModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())

    def from_argument(self, builder: Any, value: Any) -> Any:
        # Stops LLVM from unrolling the loops of any function that takes a record. Unrolled, they
        # take longer to compile and run no faster.
        builder.function.attributes.add("optsize")
        return value


@unbox(RecordType)
def _unbox_record(_: Any, record: Any, c: Any) -> Any:
    address = c.pyapi.object_getattr_string(record, "_address")
    pointer = c.builder.bitcast(c.pyapi.long_as_voidptr(address), _WORD.as_pointer())
    c.pyapi.decref(address)
    return NativeValue(pointer)


@templates.infer_getattr
class _FieldTyping(templates.AttributeTemplate):
    key = RecordType

    def generic_resolve(self, record: RecordType, name: str) -> Any:
        return record.fields[name][0] if name in record.fields else None


def _word_pointer(builder: Any, start: Any, at: int, kind: Any = _WORD) -> Any:
    return builder.bitcast(builder.gep(start, [_WORD(at)]), kind.as_pointer())


def _load_constant(builder: Any, start: Any, at: int, kind: Any = _WORD) -> Any:
    value = builder.load(_word_pointer(builder, start, at, kind), align=WORD_BYTES)
    # Lets LLVM hoist the load out of loops that write to arrays.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


def _within(builder: Any, access: Any, region: str) -> Any:
    """Tell LLVM that regions do not overlap, so that a write to a row spoils no parameter."""
    node = builder.module.add_metadata
    kind = node([region, node(["record"])])
    access.set_metadata("tbaa", node([kind, kind, _WORD(0)]))
    return access


@lower_getattr_generic(RecordType)
def _get_field(context: Any, builder: Any, record: Any, start: Any, name: str) -> Any:
    kind, at = record.fields[name]
    value_type = context.get_value_type(kind)
    if isinstance(kind, VectorType):
        pointer = _word_pointer(builder, start, at, value_type)
        return _within(builder, builder.load(pointer, align=WORD_BYTES), FIELDS)
    if isinstance(kind, SpanType):
        return _word_pointer(builder, start, at)
    if kind == types.boolean:
        return builder.trunc(_load_constant(builder, start, at), value_type)
    return _load_constant(builder, start, at, value_type)


@lower_setattr_generic(RecordType)
def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    record, source = signature.args
    kind, at = record.fields[name]
    if not isinstance(kind, VectorType):
        raise TypeError(f"{record}.{name} is constant in kernels.")
    value = broadcast(context, builder, args[1], source, kind)
    pointer = _word_pointer(builder, args[0], at, value.type)
    _within(builder, builder.store(value, pointer, align=WORD_BYTES), FIELDS)


def _item_pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    if context.enable_boundscheck:
        cgutils.do_boundscheck(context, builder, index, _load_constant(builder, args[0], 1))
    pointer_type = context.get_value_type(signature.args[0].item).as_pointer()
    return builder.gep(_load_constant(builder, args[0], 0, pointer_type), [index], inbounds=True)


@type_callable(operator.getitem)
def _type_get_item(_: Any) -> Any:
    return lambda span, index: span.item if isinstance(span, SpanType) else None


@lower_builtin(operator.getitem, SpanType, types.Integer)
def _get_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    item = builder.load(_item_pointer(context, builder, signature, args), align=_ITEM_BYTES)
    return _within(builder, item, signature.args[0].region)


@type_callable(operator.setitem)
def _type_set_item(_: Any) -> Any:
    return lambda span, index, value: types.none if isinstance(span, SpanType) else None


@lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)
def _set_item(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    span, _, source = signature.args
    if isinstance(span.item, VectorType):
        value = broadcast(context, builder, args[2], source, span.item)
    else:
        value = context.cast(builder, args[2], source, span.item)
    pointer = _item_pointer(context, builder, signature, args)
    _within(builder, builder.store(value, pointer, align=_ITEM_BYTES), span.region)
    return context.get_dummy_value()


@type_callable(len)
def _type_length(_: Any) -> Any:
    return lambda span: types.int64 if isinstance(span, SpanType) else None


@lower_builtin(len, SpanType)
def _length(_: Any, builder: Any, __: Any, args: Any) -> Any:
    return _load_constant(builder, args[0], 1)
