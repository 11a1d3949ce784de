"""Elementary functions on lanes, as polynomials, since libm works one number at a time.

Each is accurate to about 2e-11, or in single precision to a few of its last bits.
"""

import math

from sktime_lsgt._numerics.compile import inline
from sktime_lsgt._numerics.lanes import (
    WIDTH,
    Lanes,
    by_precision,
    from_bits,
    lane,
    splat,
    to_bits,
    where,
    with_lane,
)
from sktime_lsgt._numerics.records import Floats

_LOG_2 = math.log(2)


@inline
def mantissa_bits() -> int:
    """Count the bits after a float's point."""
    return by_precision(23, 52)


@inline
def _exponent_bias() -> int:
    return by_precision(127, 1023)


@inline
def one_bits() -> int:
    """Give the bits of 1.0."""
    return _exponent_bias() << mantissa_bits()


@inline
def _integer_shift() -> float:
    """Give the float from which all are spaced by one. Adding it rounds into the low bits."""
    return by_precision(2.0**23, 2.0**52)


@inline
def clip(x: Lanes, low: Lanes | float, high: Lanes | float) -> Lanes:
    """Hold x within bounds. NaN becomes `low`."""
    x = where(x > low, x, low)
    return where(x < high, x, high)


@inline
def maximum(a: Lanes, b: Lanes | float) -> Lanes:
    """Take the larger of two values, or `b` if either is NaN."""
    return where(a > b, a, b)


@inline
def minimum(a: Lanes, b: Lanes | float) -> Lanes:
    """Take the smaller of two values, or `b` if either is NaN."""
    return where(a < b, a, b)


@inline
def absolute(x: Lanes) -> Lanes:
    """Drop the sign."""
    return from_bits(to_bits(x) & by_precision(2**31 - 1, 2**63 - 1))


@inline
def average(x: Lanes) -> float:
    """Average over the lanes."""
    total = 0.0
    for index in range(WIDTH):
        total += lane(x, index)
    return total / WIDTH


@inline
def gather(table: Floats, places: Lanes) -> Lanes:
    """Read each lane's place in a table."""
    for index in range(WIDTH):
        places = with_lane(places, index, table[int(lane(places, index))])
    return places


@inline
def pick(table: Floats, share: Lanes) -> Lanes:
    """Read the entry that lies a share of the way through a table."""
    return gather(table, clip(share * len(table), 0.0, len(table) - 1.0))


@inline
def nearest(x: Lanes) -> Lanes:
    """Round x, which lies between zero and the `_integer_shift`, to a whole number."""
    return (x + _integer_shift()) - _integer_shift()


@inline
def exp(x: Lanes) -> Lanes:
    """Compute e**x, with x held within ±700, or in single precision ±80."""
    most, shift = by_precision(80.0, 700.0), _integer_shift() + _exponent_bias()
    x = clip(x, -most, most)
    biased = x * (1 / _LOG_2) + shift
    r = x - (biased - shift) * _LOG_2
    # Taylor's series in Estrin's order, whose chain of dependent steps is short.
    r2 = r * r
    r4 = r2 * r2
    low = (1.0 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = by_precision(middle, middle + r4 * (1 / 40320 + r * (1 / 362880)))
    return (low + r4 * high) * from_bits(to_bits(biased) << mantissa_bits())


@inline
def _split(x: Lanes) -> tuple[Lanes, Lanes]:
    """Write positive x as 2**exponent * mantissa, with the mantissa in [√½, √2)."""
    sqrt_half, shift = by_precision(0x3F3504F3, 0x3FE6A09E667F3BCD), splat(_integer_shift())
    bits = to_bits(x) + (one_bits() - sqrt_half)
    biased = from_bits((bits >> mantissa_bits()) | to_bits(shift))
    mantissa = from_bits((bits & ((1 << mantissa_bits()) - 1)) + sqrt_half)
    return biased - (shift + _exponent_bias()), mantissa


@inline
def log(x: Lanes) -> Lanes:
    """Compute the logarithm of positive x. Infinity and NaN give more than `exp` takes."""
    exponent, mantissa = _split(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    low = (2.0 + s2 * (2 / 3)) + s4 * (2 / 5 + s2 * (2 / 7))
    return exponent * _LOG_2 + s * by_precision(low, low + s4 * s4 * (2 / 9 + s2 * (2 / 11)))


@inline
def sin(x: Lanes) -> Lanes:
    """Compute the sine of x in [-π/2, π/2]."""
    x2 = x * x
    series = 1.0 - x2 * (1 / (16 * 17))
    for n in range(14, 0, -2):
        series = 1.0 - x2 * (1 / (n * (n + 1))) * series
    return x * series


# A sum of logs is the log of a product. Kept as an exponent and mantissas, it cannot overflow.
# Those take turns, so that a factor does not wait for the one before.
Product = tuple[Lanes, Lanes, Lanes, Lanes]


@inline
def empty_product() -> Product:
    """Start a product at one."""
    return splat(0.0), splat(1.0), splat(1.0), splat(1.0)


@inline
def multiply(product: Product, x: Lanes) -> Product:
    """Multiply a product by positive x."""
    exponent, mantissa = _split(product[1] * x)
    return product[0] + exponent, product[2], product[3], mantissa


@inline
def log_of(product: Product) -> Lanes:
    """Take the logarithm of a product."""
    return product[0] * _LOG_2 + log(product[1] * product[2] * product[3])
