"""A numba type for eight numbers that move together.

The model's recursion is serial in time, so the vector lanes hold chains or paths. numba does
not reliably vectorise such loops; this type maps straight to LLVM's vectors, which become
AVX-512, AVX2, SSE or NEON instructions. Kernels read as scalar code, with `where` for `if`.
"""

import operator
from collections.abc import Callable
from typing import Annotated, Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from sktime_lsgt._numerics.precision import is_single

WIDTH = 8

Lanes = Annotated[NDArray[np.float64], "lanes"]


class VectorType(types.Type):
    """The numba type of `WIDTH` scalars."""

    def __init__(self, scalar: types.Type) -> None:
        self.scalar = scalar
        super().__init__(f"{scalar}x{WIDTH}")


SINGLES, DOUBLES = VectorType(types.float32), VectorType(types.float64)
_FLOATS, _WORDS = (SINGLES, DOUBLES), (VectorType(types.uint32), VectorType(types.uint64))
_MASK = VectorType(types.boolean)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        scalar = manager.lookup(vector.scalar).get_value_type()
        super().__init__(manager, vector, ir.VectorType(scalar, WIDTH))


def broadcast(context: Any, builder: Any, value: Any, source: Any, vector: VectorType) -> Any:
    """Emit code that copies a scalar to every lane, and leaves a vector alone."""
    if source == vector:
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    scalar = context.cast(builder, value, source, vector.scalar)
    first = builder.insert_element(empty, scalar, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(cgutils.int32_t, WIDTH)(None))


def _define_operator(
    operation: Any, emitters: dict[VectorType, Callable[..., Any]], result: Any = None
) -> None:
    """Define a binary operator between two vectors, or a vector and a scalar."""

    def vector_among(*operands: Any) -> Any:
        vectors = {each for each in operands if not isinstance(each, types.Number)}
        return vectors.pop() if len(vectors) == 1 and vectors <= emitters.keys() else None

    def typer(left: Any, right: Any) -> Any:
        vector = vector_among(left, right)
        return vector and (result or vector)

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = vector_among(*signature.args)
        operands = zip(arguments, signature.args, strict=True)
        return emitters[vector](
            builder, *(broadcast(context, builder, *operand, vector) for operand in operands)
        )

    type_callable(operation)(lambda _: typer)
    for pair in (VectorType, VectorType), (VectorType, types.Number), (types.Number, VectorType):
        lower_builtin(operation, *pair)(lower)


def _fused(name: str) -> Callable[..., Any]:
    # Fused multiply-add is the only liberty taken: NaN and infinity keep their meaning.
    return lambda builder, a, b: getattr(builder, name)(a, b, flags=["contract"])


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(symbol, a, b)


_Builder = ir.IRBuilder
for _name, _on_floats, _on_words, _on_masks in (
    ("add", _fused("fadd"), _Builder.add, None),
    ("sub", _fused("fsub"), None, None),
    ("mul", _fused("fmul"), _Builder.mul, None),
    ("truediv", _fused("fdiv"), None, None),
    ("and", None, _Builder.and_, _Builder.and_),
    ("or", None, _Builder.or_, _Builder.or_),
    ("xor", None, _Builder.xor, None),
    ("lshift", None, _Builder.shl, None),
    ("rshift", None, _Builder.lshr, None),
):
    _pairs = zip((_FLOATS, _WORDS, [_MASK]), (_on_floats, _on_words, _on_masks), strict=True)
    _emitters = {kind: emit for kinds, emit in _pairs if emit for kind in kinds}
    _define_operator(getattr(operator, f"__{_name}__"), _emitters)
    _define_operator(getattr(operator, f"__i{_name}__"), _emitters)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define_operator(getattr(operator, _name), dict.fromkeys(_FLOATS, _comparison(_symbol)), _MASK)

type_callable(operator.neg)(lambda _: lambda x: x if x in _FLOATS else None)
lower_builtin(operator.neg, VectorType)(lambda _, builder, __, args: builder.fneg(args[0]))


def _fresh_intrinsic(result: Callable[..., Any]) -> Callable[[Any], Any]:
    """Let kernels call an emitter. numba's `intrinsic` would remember the first precision."""

    def register(emit: Any) -> Any:
        type_callable(emit)(lambda _: result)
        return lower_builtin(emit, types.VarArg(types.Any))(emit)

    return register


def _lanes() -> VectorType:
    return SINGLES if is_single() else DOUBLES


@_fresh_intrinsic(lambda value: _lanes())
def splat(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Copy a number to every lane."""
    return broadcast(context, builder, args[0], signature.args[0], signature.return_type)


@_fresh_intrinsic(lambda mask, if_true, if_false: _lanes())
def where(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Choose lane by lane: where(mask, if_true, if_false)."""
    chosen, other = (
        broadcast(context, builder, args[k], signature.args[k], signature.return_type)
        for k in (1, 2)
    )
    return builder.select(args[0], chosen, other)


@_fresh_intrinsic(lambda for_singles, for_doubles: for_doubles)
def by_precision(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    """Choose as the kernel is compiled: by_precision(for_singles, for_doubles)."""
    return args[0] if is_single() else args[1]


@intrinsic
def everywhere(_: Any, mask: Any) -> Any:
    """Tell whether a condition holds in all lanes."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        packed = builder.bitcast(args[0], ir.IntType(WIDTH))
        return builder.icmp_signed("==", packed, packed.type(-1))

    return types.boolean(_MASK), emit


@intrinsic
def lane(_: Any, x: Any, index: Any) -> Any:
    """Read one lane."""
    return x.scalar(x, types.intp), lambda _, builder, __, args: builder.extract_element(*args)


@intrinsic
def with_lane(_: Any, x: Any, index: Any, value: Any) -> Any:
    """Replace one lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        return builder.insert_element(args[0], args[2], args[1])

    return x(x, types.intp, x.scalar), emit


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """Take the square root of every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type])
        name = f"llvm.sqrt.v{WIDTH}f{x.scalar.bitwidth}"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return x(x), emit


def _reinterpret(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@intrinsic
def to_bits(_: Any, x: Any) -> Any:
    """View floats as their bits."""
    return _WORDS[_FLOATS.index(x)](x), _reinterpret


@intrinsic
def from_bits(_: Any, words: Any) -> Any:
    """View words as floats."""
    return _FLOATS[_WORDS.index(words)](words), _reinterpret
