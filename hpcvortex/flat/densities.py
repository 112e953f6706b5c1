"""Real functions on the flat transform's grid: made from two fields, Fourier transformed, and multiplied into a field.

The part of f √weight that is even in z and the part that is odd travel as one complex number. Along x and y they are
expanded in cosines and sines, which are real and so keep the two apart. A spectrum is an array
[cosine or sine of y, the same of x, k_x, positive height, k_y, parity], and the kernel is the same in its four
quadrants.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.compiler import team
from hpcvortex.compiler.arrays import flat, zeros
from hpcvortex.compiler.intrinsics import FLUSH_DENORMALS, Array, emitted, exchange_float_mode
from hpcvortex.compiler.jit import compiled, inner
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.simd import Emitter, Value, aligned
from hpcvortex.compiler.team import Member, tasks
from hpcvortex.field import hermite
from hpcvortex.field.modes import GridShape, OnGrid
from hpcvortex.field.transform import pack, unpack
from hpcvortex.flat import kernel, loops
from hpcvortex.flat.fft import plus_and_minus_i, point_order, to_points, to_waves
from hpcvortex.flat.transform import (
    Fourier,
    Scratch,
    along_x,
    make_transform,
    scratch_for,
    strip_to_points,
    strip_to_waves,
)
from hpcvortex.flat.waves import Waves

_PADDING = 8  # k_y comes in multiples of the widest vector, so that every CPU draws the same noise.
Place = Callable[[int, Value], Value]  # The address of the cosine (0) or the sine (1) of a wavenumber.


class Work(NamedTuple):
    """The tables and the space that the kernels share."""

    transform: Fourier
    other: np.ndarray  # Like the transform's `middle`, for a second field.
    others: list[Scratch]  # For that field.
    values: np.ndarray  # [(strip, height), y, lane]
    middle: np.ndarray  # [strip, (height, cosine or sine, k_y), lane]
    weights_x: np.ndarray  # [k, cosine or sine]
    weights_y: np.ndarray
    local: np.ndarray  # Like `values`: what they are multiplied by. It may have no rows, for 1.


def _opposite(e: Emitter, line: Value, k: Value, length: Value) -> Value:
    b = e.builder
    return e.slot(line, b.select(b.icmp_signed("==", k, k.type(0)), k, b.sub(length, k)))


def _split(e: Emitter, weights: Array, line: Value, length: Value, place: Place) -> None:
    """From the waves ±k in a line to cosines and sines."""

    def one(k: Value) -> None:
        total, difference = e.fold(e.load(e.slot(line, k)), e.load(_opposite(e, line, k, length)))
        for sine, value in enumerate((total, e.mul(e.swap(difference, 1), e.constant([-1.0, 1.0])))):
            e.store(place(sine, k), e.mul(value, e.spread(weights.at(k, sine))))

    e.each(weights.shape[0], one)


def _join(e: Emitter, weights: Array, line: Value, length: Value, place: Place) -> None:
    """The adjoint."""

    def one(k: Value) -> None:
        cosine, sine = (e.mul(e.load(place(sine, k)), e.spread(weights.at(k, sine))) for sine in (0, 1))
        places = _opposite(e, line, k, length), e.slot(line, k)  # They coincide at k = 0 and at the last k.
        for address, value in zip(places, plus_and_minus_i(e, cosine, sine), strict=True):
            e.store(address, e.add(e.load(address), value))

    e.each(length, lambda k: e.store(e.slot(line, k), e.zeros(1)[0]))
    e.each(weights.shape[0], one)


def _on_y(convert: Callable[..., None]) -> Any:
    def along_y(e: Emitter, work: Any, spectrum: Array, strip: Value, height: Value, row: Value) -> None:
        def place(sine: int, k: Value) -> Value:
            return e.slot(e.slot(work.middle.at(strip, k), height, 2, spectrum.shape[4]), sine, spectrum.shape[4])

        convert(e, work.weights_y, work.values.at(row), work.transform.tables.along_y.length, place)

    return emitted(along_y)


def _on_x(convert: Callable[..., None]) -> Any:
    def along_x(e: Emitter, work: Any, spectrum: Array, line: Array, sine_y: Value, height: Value, k_y: Value) -> None:
        def place(sine: int, k: Value) -> Value:
            return spectrum.at(sine_y, sine, k, height, k_y)

        convert(e, work.weights_x, line.at(), work.transform.tables.along_x.length, place)

    return emitted(along_x)


_split_y, _join_y, _split_x, _join_x = _on_y(_split), _on_y(_join), _on_x(_split), _on_x(_join)


@emitted
def _cross(e: Emitter, tables: Any, scratch: Any, chi_levels: Array, values: Array, first: Value) -> None:
    """Write Im(ψ* χ) on one strip into `values`, from the row `first` on."""

    def keep(height: Value, column: int, *sides: Value) -> None:
        for side, psi in enumerate(sides):
            e.store(scratch.heights.at(height, loops.COLUMNS * side + column), psi)

    def columns(y: Value) -> None:
        def finish(height: Value, column: int, *sides: Value) -> None:
            crosses = []
            for side, chi in enumerate(sides):
                terms = e.mul(e.load(scratch.heights.at(height, loops.COLUMNS * side + column)), e.swap(chi, 1))
                crosses.append(e.builder.fsub(terms, e.swap(terms, 1)))  # The value, and its negative.
            place = e.slot(values.at(e.builder.add(first, height), y), column)
            e.store(place, e.fma(crosses[0], e.constant([1.0, -1.0]), crosses[1]))

        loops.to_heights(e, tables, scratch.levels, y, keep)
        loops.to_heights(e, tables, chi_levels, y, finish)

    loops.each_column(e, tables, columns)


@emitted
def _times_values(e: Emitter, tables: Any, scratch: Any, values: Array, first: Value) -> None:
    """`loops.cube`, with the loaded function in place of g|ψ|² + W."""

    def columns(y: Value) -> None:
        def at_height(height: Value, column: int, above: Value, below: Value) -> None:
            f_above, f_below = e.fold(*e.parts(e.load(e.slot(values.at(e.builder.add(first, height), y), column))))
            loops.keep_for_levels(e, scratch.heights, height, column, e.mul(f_above, above), e.mul(f_below, below))

        def at_level(level: Value, sums: list[Value]) -> None:
            for column, total in enumerate(sums):
                e.store(e.slot(scratch.levels.at(level, y), column), total)

        loops.to_heights(e, tables, scratch.levels, y, at_height)
        loops.to_levels(e, tables, scratch.heights, at_level)

    loops.each_column(e, tables, columns)


@inner
def _weigh(work: Work, row: int) -> None:
    if len(work.local):
        values, local = flat(work.values[row], work.values.dtype), flat(work.local[row], work.values.dtype)
        for i in range(values.size):
            values[i] *= local[i]


@compiled
def cross_spectrum(member: Member, work: Work, psi: np.ndarray, chi: np.ndarray, out: np.ndarray) -> None:
    """`Densities.cross_spectrum`."""
    mode, transform = exchange_float_mode(-1, FLUSH_DENORMALS), work.transform
    tables, packing, scratch = transform.tables, transform.packing, transform.scratch[member.number]
    chi_levels = work.others[member.number].levels
    heights, rows, width = out.shape[3], out.shape[4], work.other.shape[2] // 2
    for field, middle in ((psi, transform.middle), (chi, work.other)):
        pack(member, packing, field, packing.field)
        along_x(member, tables, packing.field, middle, scratch.line)
    for strip in tasks(member, transform.strips):
        strip_to_points(tables.along_y, tables.levels, transform.middle, strip, scratch.levels)
        strip_to_points(tables.along_y, tables.levels, work.other, strip, chi_levels)
        _cross(tables, scratch, chi_levels, work.values, strip * heights)
        for height in range(heights):
            _weigh(work, strip * heights + height)
            to_waves(tables.along_y, work.values, strip * heights + height)
            _split_y(work, out, strip, height, strip * heights + height)
    for tile in tasks(member, 2 * heights * rows // width):
        plane, k_y = divmod(tile * width, rows)
        loops.from_strips(scratch.line, work.middle, tile * width)
        to_waves(tables.along_x, scratch.line, 0)
        _split_x(work, out, scratch.line, plane % 2, plane // 2, k_y)
    exchange_float_mode(0, mode)


@compiled
def load(member: Member, work: Work, spectrum: np.ndarray) -> None:
    """`Densities.load`."""
    mode, tables = exchange_float_mode(-1, FLUSH_DENORMALS), work.transform.tables
    heights, rows, width = spectrum.shape[3], spectrum.shape[4], work.other.shape[2] // 2
    line = work.transform.scratch[member.number].line
    for tile in tasks(member, 2 * heights * rows // width):
        plane, k_y = divmod(tile * width, rows)
        _join_x(work, spectrum, line, plane % 2, plane // 2, k_y)
        to_points(tables.along_x, line, 0)
        loops.to_strips(line, work.middle, tile * width)
    for strip in tasks(member, work.transform.strips):
        for height in range(heights):
            _join_y(work, spectrum, strip, height, strip * heights + height)
            to_points(tables.along_y, work.values, strip * heights + height)
            _weigh(work, strip * heights + height)
    exchange_float_mode(0, mode)


@compiled
def multiply(member: Member, work: Work, psi: np.ndarray, out: np.ndarray) -> None:
    """`Densities.multiply`."""
    transform, values = work.transform, work.values
    mode, tables, packing = exchange_float_mode(-1, FLUSH_DENORMALS), transform.tables, transform.packing
    scratch = transform.scratch[member.number]
    pack(member, packing, psi, packing.field)
    along_x(member, tables, packing.field, transform.middle, scratch.line)
    for strip in tasks(member, transform.strips):
        strip_to_points(tables.along_y, tables.levels, transform.middle, strip, scratch.levels)
        _times_values(tables, scratch, values, strip * len(scratch.heights))
        strip_to_waves(tables.along_y, tables.levels, transform.middle, strip, scratch.levels)
    unpack(member, transform, scratch, out)
    exchange_float_mode(0, mode)


@emitted
def _times_root(e: Emitter, root: Array, k_x: Value, source: Array, out: Array) -> None:
    """For one k_x. `source` and `out` are [quadrant, height, (k_y, parity)]."""
    heights = source.shape[1]

    def one(height: Value, vector: Value) -> None:
        def factors(other: Value) -> list[tuple[Value, Value]]:
            element = e.load(e.slot(root.at(k_x, height, other), vector))
            return [(element, e.load(e.slot(source.at(quadrant, other), vector))) for quadrant in range(4)]

        for quadrant, total in enumerate(e.sum_products(heights, e.zeros(4), factors)):
            e.store(e.slot(out.at(quadrant, height), vector), total)

    vectors = e.builder.udiv(source.shape[2], heights.type(e.lanes))
    e.each(heights, lambda height: e.each(vectors, lambda vector: one(height, vector)))


@compiled
def to_phase(member: Member, root: Any, spectra: Any, draws: Any, shares: np.ndarray, out: np.ndarray) -> None:
    """`Densities.phase`. Where the last shares are zero, their spectra may be left out."""
    count, heights, (of_noise, of_first, of_second) = root.shape[0], root.shape[1], shares
    size, real = out.size // (4 * count), out.dtype
    first, second, phase = flat(spectra[:1], real), flat(spectra[-1:], real), flat(out, real)
    given, found = zeros((4, heights, size // heights), real), zeros((4, heights, size // heights), real)
    flat_given, flat_found = flat(given, real), flat(found, real)
    for k_x in tasks(member, count):
        if len(spectra):
            for quadrant in range(4):
                here, there = np.uint64(quadrant * size), np.uint64((quadrant * count + k_x) * size)
                for i in range(np.uint64(size)):
                    flat_given[here + i] = of_first * first[there + i] + of_second * second[there + i]
            _times_root(root, k_x, given, found)
        else:
            for i in range(flat_found.size):
                flat_found[i] = 0
        for quadrant in range(4):
            here, there = np.uint64(quadrant * size), np.uint64((quadrant * count + k_x) * size)
            for i in range(np.uint64(size)):
                flat_given[here + i] = flat_found[here + i] - of_noise * draws[there + i]
        _times_root(root, k_x, given, found)
        for quadrant in range(4):
            here, there = np.uint64(quadrant * size), np.uint64((quadrant * count + k_x) * size)
            for i in range(np.uint64(size)):
                phase[there + i] = flat_found[here + i]


def _weights(points: int, modes: int) -> np.ndarray:
    """What makes the cosines and sines orthonormal, for each wavenumber that a product of two fields has."""
    k = np.arange(min(modes, points // 2 + 1))
    return np.where((2 * k % points == 0)[:, None], [0.5, 0], math.sqrt(0.5)) / math.sqrt(points)


class FlatDensities:
    """The `Densities` of a flat trap, which describes the methods. Fields have its precision."""

    def __init__(self, basis: Waves, real: DTypeLike, points: GridShape = ()) -> None:
        transform = make_transform(basis, real, points, 0.0)
        tables, (strips, _, width) = transform.tables, transform.middle.shape
        p_x, p_y, heights = tables.along_x.length, tables.along_y.length, tables.synthesis_z.shape[1]
        weights_x = _weights(p_x, basis.axis_modes[0]) / math.sqrt(2 * p_x * p_y * math.prod(basis.size))
        weights_y = _weights(p_y, basis.axis_modes[1])
        rows = len(weights_y) + -len(weights_y) % _PADDING
        self.shape: tuple[int, ...] = (2, 2, len(weights_x), heights, rows, 2)
        self._basis, self._real = basis, np.dtype(real)
        work = Work(
            transform,
            aligned(transform.middle.shape, real),
            [scratch_for(tables, transform.middle) for _ in transform.scratch],
            aligned((strips * heights, p_y + 1 + p_y % 2, width), real),
            aligned((strips, 2 * heights * rows + 1, width), real),
            weights_x.astype(real),
            weights_y.astype(real),
            np.zeros((0, 1, width), real),
        )
        self.work, self._threads = Pinned(work), len(transform.scratch)

    def weigh(self, weight: OnGrid) -> None:
        work = self.work.members
        tables, (rows, points_y, width) = work.transform.tables, work.values.shape
        p_x, p_y, heights = tables.along_x.length, tables.along_y.length, self.shape[3]
        x, y = (axis[point_order(len(axis))] for axis in self._basis.axes((p_x, p_y)))
        found = np.zeros((rows // heights * width // 2, points_y, heights))
        found[:p_x, :p_y] = weight(x[:, None], y, hermite.quadrature(2 * heights, 1.0, factors=4)[0][heights:])
        by_strip = found.reshape(-1, width // 2, points_y, heights).transpose(0, 3, 2, 1).reshape(rows, points_y, -1)
        self.work = Pinned(work._replace(local=np.repeat(by_strip.astype(self._real), 2, axis=2)))

    def cross_spectrum(self, psi: np.ndarray, chi: np.ndarray, out: np.ndarray) -> None:
        team.run(self._threads, cross_spectrum, self.work, psi, chi, out)

    def kernel_root(self, rate: float) -> tuple[np.ndarray, np.ndarray]:
        """The root for a rate of 1, which the basis keeps, and what the rate does to the shares."""
        basis, (_, _, count, heights, rows, _) = self._basis, self.shape
        key = ("root", self._real, self.shape, len(self.work.members.weights_y))
        if key not in basis.kept_tables:
            k_x, k_y = (2 * np.pi * np.arange(n) / length for n, length in zip((count, rows), basis.size, strict=True))
            basis.kept_tables[key] = root = kernel.roots(k_x, k_y, heights, self._real)
            root[:, :, :, len(self.work.members.weights_y) :] = 0
        return basis.kept_tables[key], np.array([math.sqrt(rate), rate, rate], self._real)

    def phase(self, root: Any, spectra: np.ndarray, draws: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
        team.run(self._threads, to_phase, root[0], spectra, draws, shares * root[1], out)

    def load(self, spectrum: np.ndarray) -> None:
        team.run(self._threads, load, self.work, spectrum)

    def multiply(self, psi: np.ndarray) -> np.ndarray:
        out = np.empty_like(psi)
        team.run(self._threads, multiply, self.work, psi, out)
        return out
