"""Elementary functions on lanes, as polynomials, since libm works one number at a time.

Each is accurate to about 2e-11.
"""

import math

from sktime_lsgt._numerics.compile import inline
from sktime_lsgt._numerics.lanes import WIDTH, Lanes, from_bits, lane, splat, to_bits, where

_LOG_2 = math.log(2)
_MANTISSA_BITS = 52
_MANTISSA_MASK = (1 << _MANTISSA_BITS) - 1
_MAGNITUDE_MASK = (1 << 63) - 1
_EXPONENT_BIAS = 1023
ONE_BITS = _EXPONENT_BIAS << _MANTISSA_BITS
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
# Floats from 2**52 up are spaced by one: adding it rounds, and leaves the integer in the low bits.
_INTEGER_SHIFT = 2.0**_MANTISSA_BITS
_INTEGER_SHIFT_BITS = (_EXPONENT_BIAS + _MANTISSA_BITS) << _MANTISSA_BITS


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
    return from_bits(to_bits(x) & _MAGNITUDE_MASK)


@inline
def average(x: Lanes) -> float:
    """Average over the lanes."""
    total = 0.0
    for index in range(WIDTH):
        total += lane(x, index)
    return total / WIDTH


@inline
def nearest(x: Lanes) -> Lanes:
    """Round x, which lies between zero and 2**52, to a whole number."""
    return (x + _INTEGER_SHIFT) - _INTEGER_SHIFT


@inline
def exp(x: Lanes) -> Lanes:
    """Compute e**x, with x held within ±700."""
    x = clip(x, -700.0, 700.0)
    biased = x * (1 / _LOG_2) + (_INTEGER_SHIFT + _EXPONENT_BIAS)
    r = x - (biased - (_INTEGER_SHIFT + _EXPONENT_BIAS)) * _LOG_2
    # Taylor's series in Estrin's order, whose chain of dependent steps is short.
    r2 = r * r
    r4 = r2 * r2
    low = (1.0 + r) + r2 * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + r2 * (1 / 720 + r * (1 / 5040))
    high = 1 / 40320 + r * (1 / 362880)
    return (low + r4 * (middle + r4 * high)) * from_bits(to_bits(biased) << _MANTISSA_BITS)


@inline
def _split(x: Lanes) -> tuple[Lanes, Lanes]:
    """Write positive x as 2**exponent * mantissa, with the mantissa in [√½, √2)."""
    bits = to_bits(x) + (ONE_BITS - _SQRT_HALF_BITS)
    biased = from_bits((bits >> _MANTISSA_BITS) | _INTEGER_SHIFT_BITS)
    mantissa = from_bits((bits & _MANTISSA_MASK) + _SQRT_HALF_BITS)
    return biased - (_INTEGER_SHIFT + _EXPONENT_BIAS), mantissa


@inline
def log(x: Lanes) -> Lanes:
    """Compute the logarithm of positive x. Infinity and NaN give more than 700."""
    exponent, mantissa = _split(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    s2 = s * s
    s4 = s2 * s2
    low = (2.0 + s2 * (2 / 3)) + s4 * (2 / 5 + s2 * (2 / 7))
    high = 2 / 9 + s2 * (2 / 11)
    return exponent * _LOG_2 + s * (low + s4 * s4 * high)


@inline
def sin(x: Lanes) -> Lanes:
    """Compute the sine of x in [-π/2, π/2]."""
    x2 = x * x
    series = 1.0 - x2 * (1 / (16 * 17))
    for n in range(14, 0, -2):
        series = 1.0 - x2 * (1 / (n * (n + 1))) * series
    return x * series


# A sum of logs is the log of a product. Kept as (exponent, mantissa), it cannot overflow.
Product = tuple[Lanes, Lanes]


@inline
def empty_product() -> Product:
    """Start a product at one."""
    return splat(0.0), splat(1.0)


@inline
def multiply(product: Product, x: Lanes) -> Product:
    """Multiply a product by positive x."""
    exponent, mantissa = _split(product[1] * x)
    return product[0] + exponent, mantissa


@inline
def log_of(product: Product) -> Lanes:
    """Take the logarithm of a product."""
    return product[0] * _LOG_2 + log(product[1])
