"""Random variates on lanes. Each lane has its own stream, and no state is global."""

import math
from typing import Any

import numpy as np

from sktime_lsgt._numerics.compile import inline, kernel
from sktime_lsgt._numerics.elementary import (
    exp,
    log,
    mantissa_bits,
    maximum,
    nearest,
    one_bits,
    sin,
)
from sktime_lsgt._numerics.lanes import (
    WIDTH,
    Lanes,
    by_precision,
    everywhere,
    from_bits,
    splat,
    sqrt,
    to_bits,
    where,
)
from sktime_lsgt._numerics.precision import is_single
from sktime_lsgt._numerics.records import OwnLanes, Record, Rows

STATE_ROWS = 4
GOLDEN_STEP = 0x9E3779B97F4A7C15  # Between the states of SplitMix64.
# Each try succeeds more often than not, so only NaN parameters use them all up.
_MAX_TRIES = 200
_LARGEST_INVERTED_RATE = 40.0


class Stream(Record):
    """The state of xoshiro256+ or xoshiro128+ (Blackman and Vigna), as floats."""

    a: Lanes
    b: Lanes
    c: Lanes
    d: Lanes
    state: OwnLanes


def seed_rows(rng: np.random.Generator, n_streams: int) -> Rows:
    """Draw `STATE_ROWS` rows of random bits for each of several streams."""
    bits = rng.bit_generator.random_raw((n_streams * STATE_ROWS, WIDTH))
    return bits.astype(np.uint32).view(np.float32) if is_single() else bits.view(np.float64)


def new_stream(rng: np.random.Generator) -> Stream:
    """Seed a stream from a NumPy generator."""
    stream = Stream()
    stream.state[:] = seed_rows(rng, 1)
    return stream


@inline
def reseed(stream: Stream, seeds: Rows, number: int) -> None:
    """Restart a stream from one of the states of `seed_rows`."""
    at = STATE_ROWS * number
    stream.a, stream.b, stream.c, stream.d = seeds[at], seeds[at + 1], seeds[at + 2], seeds[at + 3]


@inline
def branch(stream: Stream, number: int) -> None:
    """Turn a stream into its numbered offshoot, by hashing each word with the number."""
    stream.a, stream.b = _hash(stream.a, number), _hash(stream.b, number)
    stream.c, stream.d = _hash(stream.c, number), _hash(stream.d, number)


@inline
def _hash(word: Lanes, number: int) -> Lanes:
    """Give an output of SplitMix64 (Steele, Lea and Flood) started from a word of 64 bits."""
    z = to_bits(word) + np.uint64(number) * np.uint64(GOLDEN_STEP)
    return from_bits(scramble(z))


@inline
def scramble(z: Any) -> Any:
    """Mix 64-bit words as SplitMix64 does: of lanes, or outside kernels of an array."""
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB
    return z ^ (z >> 31)


@inline
def uniform(stream: Stream) -> Lanes:
    """Draw from the open interval (0, 1)."""
    a, b, c, d = to_bits(stream.a), to_bits(stream.b), to_bits(stream.c), to_bits(stream.d)
    output = a + d
    c ^= a
    d ^= b
    stream.a = from_bits(a ^ d)
    stream.b = from_bits(b ^ c)
    stream.c = from_bits(c ^ (b << by_precision(9, 17)))
    stream.d = from_bits((d << by_precision(11, 45)) | (d >> by_precision(21, 19)))
    above_one = from_bits((output >> (by_precision(32, 64) - mantissa_bits())) | one_bits())
    return above_one - by_precision(1.0 - 2.0**-24, 1.0 - 2.0**-53)


@kernel
def exponential(stream: Stream) -> Lanes:
    """Draw from Exp(1), which is also Gamma(1)."""
    return -log(uniform(stream))


@inline
def _projection(stream: Stream) -> Lanes:
    """Draw one coordinate of a random point on the unit circle."""
    return sin(math.pi * (uniform(stream) - 0.5))


@kernel
def normal(stream: Stream) -> Lanes:
    """Draw from N(0, 1), by Box and Muller's method."""
    return sqrt(-2.0 * log(uniform(stream))) * _projection(stream)


@kernel
def student_t_and_size(stream: Stream, nu: Lanes) -> tuple[Lanes, Lanes]:
    """Draw a bivariate t, whose radius inverts exactly: one coordinate, and the other's size."""
    radius = sqrt(nu * (exp(-2.0 / nu * log(uniform(stream))) - 1.0))
    cosine = _projection(stream)
    return radius * cosine, radius * sqrt(maximum(1.0 - cosine * cosine, 0.0))


@inline
def student_t(stream: Stream, nu: Lanes) -> Lanes:
    """Draw from Student's t."""
    return student_t_and_size(stream, nu)[0]


@inline
def _try_gamma(stream: Stream, shape: Lanes, x: Lanes) -> Lanes:
    """Turn a normal x into a gamma variate (Marsaglia and Tsang), or into -1 if it is rejected."""
    d = shape - 1 / 3
    root = 1.0 + x * (1.0 / sqrt(9.0 * d))
    v = root * root * root
    accepted = (root > 0.0) & (uniform(stream) < exp(0.5 * x * x + d * (1.0 - v + log(v))))
    return where(accepted, d * v, -1.0)


@kernel
def gamma(stream: Stream, shape: Lanes) -> Lanes:
    """Draw from Gamma(shape ≥ ½, 1)."""
    result = splat(-1.0)
    for _ in range(_MAX_TRIES):
        result = where(result > 0.0, result, _try_gamma(stream, shape, normal(stream)))
        if everywhere(result > 0.0):
            break
    return result


@kernel
def fill_gamma(stream: Stream, shape: Lanes, out: Rows) -> None:
    """Fill rows with gamma variates, in passes without branches, and then mend the few rejects."""
    for i in range(len(out)):
        out[i] = normal(stream)
    for i in range(len(out)):
        out[i] = _try_gamma(stream, shape, out[i])
    spare = splat(-1.0)  # One vector of variates serves a reject in each of its lanes.
    for i in range(len(out)):
        value = out[i]
        if not everywhere(value > 0.0):
            if not everywhere((value > 0.0) | (spare > 0.0)):
                spare = gamma(stream, shape)
            out[i] = where(value > 0.0, value, spare)
            spare = where(value > 0.0, spare, -1.0)


@kernel
def poisson(stream: Stream, rate: Lanes) -> Lanes:
    """Draw from Poisson(rate): by inversion, or for a large rate from a Cornish–Fisher series."""
    small = rate < _LARGEST_INVERTED_RATE
    count, chance = splat(0.0), exp(-where(small, rate, 0.0))
    left = uniform(stream) - chance
    for k in range(1, _MAX_TRIES):
        if everywhere(left <= 0.0):
            break
        count += where(left > 0.0, 1.0, 0.0)
        chance *= where(left > 0.0, rate * (1.0 / k), 0.0)
        left -= chance
    if everywhere(small):
        return count
    z, root = normal(stream), sqrt(rate)
    large = rate + root * z + (z * z - 1.0) / 6.0 - z * (z * z + 2.0) / (72.0 * root)
    return where(small, count, nearest(maximum(large, 0.0)))


@kernel
def categorical(stream: Stream, log_weights: Rows, count: int) -> Lanes:
    """Draw an index below `count`, as a float, and overwrite the weights."""
    top = log_weights[0]
    for k in range(1, count):
        top = maximum(log_weights[k], top)
    total = splat(0.0)
    for k in range(count):
        total += exp(log_weights[k] - top)
        log_weights[k] = total
    target = uniform(stream) * total
    index = splat(0.0)
    for k in range(count - 1):
        index += where(log_weights[k] < target, 1.0, 0.0)
    return index
