"""Gaussian noise as a pure function of (key, stream, draw, position).

The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11, 2011) followed by the Box-Muller transform. Having
no state but a counter, it needs nothing in a checkpoint, lets a run with half the step follow the same Wiener path,
and vectorises. The logarithm and the sine are polynomials for that last reason, good to single precision.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcvortex.compiler.arrays import flat, same_bits
from hpcvortex.compiler.jit import compiled, inner

_u64, _f32 = np.uint64, np.float32
_ATANH = tuple(_f32(2 / k) for k in (9, 7, 5, 3, 1))
_SINE = tuple(_f32((-1) ** k / math.factorial(2 * k + 1)) for k in range(6, -1, -1))
_COSINE = tuple(_f32((-1) ** k / math.factorial(2 * k)) for k in range(6, -1, -1))


def make_key(seed: int | None, spawn_key: Sequence[int] = ()) -> np.ndarray:
    """The generator's two key words."""
    return np.random.SeedSequence(seed, spawn_key=tuple(spawn_key)).generate_state(2, np.uint32)


@compiled
def fill_words(key: np.ndarray, stream: int, number: int, first: int, out: np.ndarray) -> None:
    """Word i of each quarter of `out` becomes Philox of the counter (first + i, the two halves of `number`, stream).

    The 32-bit words ride in 64-bit variables with rubbish on top, which is the form that vectorises.
    """
    low, half = _u64(0xFFFFFFFF), _u64(32)
    key_0, key_1, size = _u64(key[0]), _u64(key[1]), out.size // 4
    out_0, out_1, out_2, out_3 = out[:size], out[size:], out[2 * size :], out[3 * size :]
    for i in range(size):
        a, b, c, d = _u64(first + i), _u64(number), _u64(number) >> half, _u64(stream)
        for r in range(10):
            p, q = _u64(0xD2511F53) * (a & low), _u64(0xCD9E8D57) * (c & low)
            a, c = (q >> half) ^ b ^ (key_0 + _u64(r * 0x9E3779B9)), (p >> half) ^ d ^ (key_1 + _u64(r * 0xBB67AE85))
            b, d = q, p
        out_0[i], out_1[i], out_2[i], out_3[i] = a, b, c, d


@inner
def _polynomial(coefficients: Any, x: Any) -> Any:
    total = _f32(0)
    for coefficient in coefficients:
        total = total * x + coefficient
    return total


@inner
def _modulus(word: Any) -> Any:
    """√(−ln u) for a uniform u, as u = 2^exponent × mantissa with the mantissa within √2 of 1."""
    bits = same_bits((_f32(word) + _f32(0.5)) * _f32(2.0**-32), np.int32)
    exponent = np.int32(np.int32(bits - 0x3F3504F3) >> 23)
    mantissa = same_bits(np.int32(bits - (exponent << 23)), np.float32)
    s = (mantissa - _f32(1)) / (mantissa + _f32(1))
    return np.sqrt(-_f32(exponent) * _f32(math.log(2)) - s * _polynomial(_ATANH, s * s))


@compiled
def draw(key: np.ndarray, stream: int, number: int, out: np.ndarray) -> None:
    """Fill the float32 array `out`, whose size is a multiple of 4, with independent normal numbers of variance ½."""
    numbers = flat(out, _f32)
    fill_words(key, stream, number, 0, flat(out, np.uint32))
    first, second = numbers[: out.size // 2], numbers[out.size // 2 :]
    for i in range(first.size):
        modulus = _modulus(same_bits(first[i], np.uint32))
        half_angle = _f32(same_bits(second[i], np.int32)) * _f32(math.pi * 2.0**-32)
        square = half_angle * half_angle
        sine, cosine = half_angle * _polynomial(_SINE, square), _polynomial(_COSINE, square)
        first[i], second[i] = modulus * (cosine * cosine - sine * sine), modulus * _f32(2) * sine * cosine


def buffer_for(count: int) -> np.ndarray:
    """An array for `draw` that holds at least `count` numbers."""
    return np.zeros((4, -(-count // 4)), np.float32)
