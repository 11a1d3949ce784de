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

WIDTH = 8

Lanes = Annotated[NDArray[np.float64], "lanes"]


class VectorType(types.Type):
    """The numba type of `WIDTH` scalars."""

    def __init__(self, scalar: types.Type) -> None:
        self.scalar = scalar
        super().__init__(f"{scalar}x{WIDTH}")


LANES = VectorType(types.float64)
WORDS = VectorType(types.uint64)
MASK = VectorType(types.boolean)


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


_ARITHMETIC: dict[str, dict[VectorType, Callable[..., Any]]] = {
    "add": {LANES: _fused("fadd"), WORDS: ir.IRBuilder.add},
    "sub": {LANES: _fused("fsub")},
    "mul": {LANES: _fused("fmul"), WORDS: ir.IRBuilder.mul},
    "truediv": {LANES: _fused("fdiv")},
    "and": {WORDS: ir.IRBuilder.and_, MASK: ir.IRBuilder.and_},
    "or": {WORDS: ir.IRBuilder.or_, MASK: ir.IRBuilder.or_},
    "xor": {WORDS: ir.IRBuilder.xor},
    "lshift": {WORDS: ir.IRBuilder.shl},
    "rshift": {WORDS: ir.IRBuilder.lshr},
}
for _name, _emitters in _ARITHMETIC.items():
    _define_operator(getattr(operator, f"__{_name}__"), _emitters)
    _define_operator(getattr(operator, f"__i{_name}__"), _emitters)
for _name, _symbol in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _define_operator(getattr(operator, _name), {LANES: _comparison(_symbol)}, MASK)

type_callable(operator.neg)(lambda _: lambda x: LANES if x == LANES else None)
lower_builtin(operator.neg, VectorType)(lambda _, builder, __, args: builder.fneg(args[0]))


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """Copy a number to every lane."""
    return LANES(value), lambda context, builder, _, args: broadcast(
        context, builder, args[0], value, LANES
    )


@intrinsic
def where(_: Any, mask: Any, if_true: Any, if_false: Any) -> Any:
    """Choose lane by lane."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        chosen = broadcast(context, builder, args[1], if_true, LANES)
        other = broadcast(context, builder, args[2], if_false, LANES)
        return builder.select(args[0], chosen, other)

    return LANES(MASK, if_true, if_false), emit


@intrinsic
def everywhere(_: Any, mask: Any) -> Any:
    """Tell whether a condition holds in all lanes."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        packed = builder.bitcast(args[0], ir.IntType(WIDTH))
        return builder.icmp_signed("==", packed, packed.type(-1))

    return types.boolean(MASK), emit


@intrinsic
def lane(_: Any, x: Any, index: Any) -> Any:
    """Read one lane."""
    return types.float64(LANES, types.intp), lambda _, builder, __, args: builder.extract_element(
        *args
    )


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    """Take the square root of every lane."""

    def emit(_: Any, builder: Any, __: Any, args: Any) -> Any:
        kind = ir.FunctionType(args[0].type, [args[0].type])
        name = f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), args)

    return LANES(LANES), emit


def _reinterpret(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(args[0], context.get_value_type(signature.return_type))


@intrinsic
def to_bits(_: Any, x: Any) -> Any:
    """View floats as their 64 bits."""
    return WORDS(LANES), _reinterpret


@intrinsic
def from_bits(_: Any, words: Any) -> Any:
    """View 64-bit words as floats."""
    return LANES(WORDS), _reinterpret
