"""Fast Fourier transforms of a *line* of vectors, each of whose complex numbers belongs to a transform of its own.

Every operation is then on whole vectors, with no shuffling across them. The way to the points is by decimation in
frequency, in place, which leaves the points in a scrambled order. The way back undoes each pass in turn. What is done
at the points does not depend on their order, so they are never sorted. Neither way divides by the length.
"""

import cmath
import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.compiler.intrinsics import Array, emitted
from hpcvortex.compiler.jit import shared
from hpcvortex.compiler.simd import Emitter, Value
from hpcvortex.flat.grid_shape import RADICES, radices


class Fft(NamedTuple):
    """The tables for one length."""

    twiddles: np.ndarray  # [factor, (cos, cos, −sin, sin)]
    passes: np.ndarray  # [pass, (radix, distance within a butterfly, blocks, first twiddle)]
    length: int


def make_fft(length: int, real: DTypeLike) -> Fft:
    """`length` has no prime factor over 7."""
    angles: list[np.ndarray] = [np.zeros(1)]
    passes, block = [], length
    for radix in radices(length):
        passes.append((radix, block // radix, length // block, sum(map(len, angles))))
        angles.append(2 * np.pi / block * np.outer(np.arange(block // radix), np.arange(1, radix)).ravel())
        block //= radix
    cos, sin = np.cos(np.concatenate(angles)), np.sin(np.concatenate(angles))
    return Fft(np.stack([cos, cos, -sin, sin], axis=1).astype(real), np.array(passes, np.int64).reshape(-1, 4), length)


def point_order(length: int) -> np.ndarray:
    """Which point each place of a line holds."""
    return np.arange(length).reshape(radices(length)[::-1]).T.ravel()


def plus_and_minus_i(e: Emitter, x: Value, y: Value) -> tuple[Value, Value]:
    """x + iy and x − iy."""
    swapped = e.swap(y, 1)
    return e.fma(swapped, e.constant([-1.0, 1.0]), x), e.fma(swapped, e.constant([1.0, -1.0]), x)


def _odd_butterfly(e: Emitter, x: list[Value], sign: int) -> list[Value]:
    size, half = len(x), len(x) // 2
    sums, differences = zip(*(e.fold(x[n], x[size - n]) for n in range(1, half + 1)), strict=True)
    swapped = [e.swap(difference, 1) for difference in differences]
    out = [functools.reduce(e.add, sums, x[0])] * size
    for k in range(1, half + 1):
        even, odd = x[0], None
        for n in range(half):
            w = cmath.exp(sign * 2j * math.pi * k * (n + 1) / size)
            even, sine = e.fma(sums[n], e.constant([w.real]), even), e.constant([-w.imag, w.imag])
            odd = e.mul(swapped[n], sine) if odd is None else e.fma(swapped[n], sine, odd)
        out[k], out[size - k] = e.fold(even, odd)
    return out


def _butterfly(e: Emitter, x: list[Value], sign: int) -> list[Value]:
    """Σ_n x_n exp(sign × 2πi kn/size) for each k, in registers."""
    size, half = len(x), len(x) // 2
    if size == 1:
        return x
    if size % 2:
        return _odd_butterfly(e, x, sign)
    even = _butterfly(e, x[::2], sign)
    if half % 2:  # The two factors have no common divisor, so no twiddles are needed.
        odd = _butterfly(e, (x[half:] + x[:half])[::2], sign)
        return [e.fold(even[k % half], odd[k % half])[k % 2] for k in range(size)]
    odd, out = _butterfly(e, x[1::2], sign), list(x)
    for k in range(half):
        if 4 * k == size:
            out[k], out[k + half] = plus_and_minus_i(e, even[k], odd[k])[::sign]
            continue
        w, turned = cmath.exp(sign * 2j * math.pi * k / size), odd[k]
        if k:
            turned = e.fma(turned, e.constant([w.real]), e.mul(e.swap(turned, 1), e.constant([-w.imag, w.imag])))
        out[k], out[k + half] = e.fold(even[k], turned)
    return out


def _passes(e: Emitter, fft: Any, line: Value, sign: int) -> None:
    b, count = e.builder, fft.passes.shape[0]

    def turned(x: Value, factor: Value) -> Value:
        across = e.mul(e.swap(x, 1), e.spread(e.at(factor, 2), 2))
        return e.fma(x, e.spread(factor), across if sign > 0 else b.fneg(across))

    def one_pass(number: Value) -> None:
        row = number if sign > 0 else b.sub(b.sub(count, count.type(1)), number)
        kind, distance, blocks, first = (fft.passes[row, column] for column in range(4))

        def butterfly(radix: int, start: Value, apart: Value, twiddle: Callable[[Value, int], Value]) -> None:
            places = [e.slot(start, apart, n) for n in range(radix)]
            values = [e.load(place) for place in places]
            if sign < 0:
                values = [twiddle(value, n) for n, value in enumerate(values)]
            for n, value in enumerate(_butterfly(e, values, sign)):
                e.store(places[n], twiddle(value, n) if sign > 0 else value)

        def neighbours(radix: int) -> None:
            e.each(blocks, lambda block: butterfly(radix, e.slot(line, block, radix), 1, lambda x, n: x))

        def spread_out(radix: int) -> None:
            def one(block: Value, j: Value) -> None:
                factors = e.at(fft.twiddles.at(first), j, 4 * (radix - 1))
                start = e.slot(e.slot(line, block, distance, radix), j)
                butterfly(radix, start, distance, lambda x, n: turned(x, e.at(factors, 4 * (n - 1))) if n else x)

            e.each(blocks, lambda block: e.each(distance, lambda j: one(block, j)))

        with b.if_else(b.icmp_signed("==", distance, distance.type(1))) as (last, earlier):
            with last:
                e.cases(kind, RADICES, neighbours)
            with earlier:
                e.cases(kind, RADICES, spread_out)

    e.each(count, one_pass)


@emitted
def _forward(e: Emitter, fft: Any, lines: Array, row: Value) -> None:
    _passes(e, fft, lines.at(row), 1)


@emitted
def _backward(e: Emitter, fft: Any, lines: Array, row: Value) -> None:
    _passes(e, fft, lines.at(row), -1)


@shared
def to_points(fft: Fft, lines: np.ndarray, row: int) -> None:
    """Replace the amplitudes a_j in lines[row] by Σ a_j exp(2πi jp/length), with p in `point_order`."""
    _forward(fft, lines, row)


@shared
def to_waves(fft: Fft, lines: np.ndarray, row: int) -> None:
    """The adjoint of `to_points`."""
    _backward(fft, lines, row)
