"""Real functions on the transform's grid: made from two fields, Fourier transformed, and multiplied into a field.

A product of two fields is a finite sum of oscillator functions of frequency 2ω. The grid is their Gauss-Hermite grid
and they are eigenfunctions of the Fourier transform, so on the exact grid every operation here is exact.

A function is stored as f(x) √w(x), w being the quadrature weight, in an array [octant, b, c, a]. The octant is
4 × (c < 0) + 2 × (b < 0) + (a < 0). Its spectrum is stored likewise at Gauss-Hermite nodes in k, with parities in place
of signs: cosine and sine transforms, which are real. Both hold the same sum of squares, ∫ f² d³x.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.compiler import team
from hpcvortex.compiler.arrays import flat
from hpcvortex.compiler.intrinsics import FLUSH_DENORMALS, Array, emitted, exchange_float_mode
from hpcvortex.compiler.jit import compiled, inner, shared
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.simd import Emitter, Value, aligned
from hpcvortex.compiler.team import Member, tasks
from hpcvortex.field import hermite
from hpcvortex.field.modes import GridShape, OnGrid
from hpcvortex.field.transform import groups_of, pack, start_groups, unpack
from hpcvortex.harmonic import fitted, loops
from hpcvortex.harmonic.levels import Levels
from hpcvortex.harmonic.transform import (
    Hermite,
    Scratch,
    group_to_rows,
    lines_to_strip,
    make_transform,
    rows_for,
    scratch_for,
    strip_to_lines,
)

_FEWEST_NODES = 12  # An axis with few modes gets more nodes in k than points in x, for integrals over k.
_GRADED_SPACINGS, _GRADED_NODES = 3, 4  # How far grading moves the nodes, and how many more make up for that.


def _addresses(e: Emitter, grid: Array, strip: Value, b: Value, c: Value, side_c: int) -> list[Value]:
    """Where a strip's points lie in the four octants on this side of c."""
    return [e.at(grid.at(4 * side_c + quadrant, b, c), strip, e.lanes // 4) for quadrant in range(4)]


@emitted
def _cross_c(e: Emitter, tables: Any, scratch: Any, other: Any, grid: Array, strip: Value, b: Value) -> None:
    """Synthesise the two lines at ±b of ψ and of χ along c, and write Im(ψ* χ) to the grid. χ lies in `other`."""

    def keep(point: Value, *psi: loops.Parts) -> None:
        for side_c in (0, 1):
            for part in (0, 1):
                e.store(loops.in_line(e, scratch, point, side_c, part), psi[side_c][part])

    def finish(point: Value, *chi: loops.Parts) -> None:
        for side_c in (0, 1):
            real, imaginary = (e.load(loops.in_line(e, scratch, point, side_c, part)) for part in (0, 1))
            cross = e.fma(real, chi[side_c][1], e.builder.fneg(e.mul(imaginary, chi[side_c][0])))
            for quadrant, address in enumerate(_addresses(e, grid, strip, b, point, side_c)):
                values = e.pick(cross, cross, list(range(quadrant, e.lanes, 4)))
                e.builder.store(values, e.builder.bitcast(address, values.type.as_pointer()), align=e.item_bytes)

    loops.along_c(e, tables, scratch, strip, b, keep)
    loops.along_c(e, tables, other, strip, b, finish)


@emitted
def _multiply_c(e: Emitter, tables: Any, scratch: Any, grid: Array, strip: Value, b: Value) -> None:
    """`loops.cube_c`, with the grid's function in place of |ψ|²."""

    def function_at(point: Value, side_c: int) -> Value:
        quadrants = [e.spread(at, e.lanes // 4) for at in _addresses(e, grid, strip, b, point, side_c)]
        both_a = [lane // 4 + e.lanes * (lane % 2) for lane in range(e.lanes)]
        both_b = [lane + e.lanes * (lane // 2 % 2) for lane in range(e.lanes)]
        return e.pick(e.pick(quadrants[0], quadrants[1], both_a), e.pick(quadrants[2], quadrants[3], both_a), both_b)

    def finish(point: Value, plus: loops.Parts, minus: loops.Parts) -> None:
        loops.store_products(e, scratch, point, [function_at(point, 0), function_at(point, 1)], plus, minus)

    loops.along_c(e, tables, scratch, strip, b, finish)


@emitted
def _fold_vectors(e: Emitter, grid: Array, vector: Value) -> None:
    addresses = [e.slot(grid.at(octant), vector) for octant in range(8)]
    values = [e.load(address) for address in addresses]
    for bit in (1, 2, 4):
        for octant in (o for o in range(8) if not o & bit):
            values[octant], values[octant + bit] = e.fold(values[octant], values[octant + bit])
    for address, value in zip(addresses, values, strict=True):
        e.store(address, value)


@shared
def fold(member: Member, transform: Hermite, grid: np.ndarray) -> None:
    """A phase: from signs to parities, or back, in place and short of a factor 1/√8."""
    vectors = grid.size // (8 * transform.packing.field.shape[2])
    pieces = transform.packing.pieces
    for piece in tasks(member, pieces):
        for vector in range(vectors * piece // pieces, vectors * (piece + 1) // pieces):
            _fold_vectors(grid, vector)


@shared
def weigh(member: Member, grid: np.ndarray, local: np.ndarray) -> None:
    """A phase: multiply a function that is not folded by the `local` weights. Without any octants they are 1."""
    if len(local):
        for octant in tasks(member, 8):
            values, weights = flat(grid[octant], grid.dtype), flat(local[octant], grid.dtype)
            for i in range(values.size):
                values[i] *= weights[i]


class Matrices(NamedTuple):
    """One for each axis and parity. Axis a is multiplied from the right."""

    b: np.ndarray
    c: np.ndarray
    a: np.ndarray


@inner
def _along_axes(member: Member, along: Matrices, source: np.ndarray, out: np.ndarray) -> None:
    """A phase: one matrix along each axis, chosen by the octant's parity. The products stay in cache."""
    planes = np.empty((source.shape[1], source.shape[2], out.shape[3]), out.dtype)
    block = np.empty((source.shape[1], out.shape[2], out.shape[3]), out.dtype)
    for octant in tasks(member, 8):
        np.dot(source[octant].reshape(-1, source.shape[3]), along.a[octant % 2], planes.reshape(-1, out.shape[3]))
        for b in range(len(block)):
            np.dot(along.c[octant // 4], planes[b], block[b])
        np.dot(along.b[octant // 2 % 2], block.reshape(len(block), -1), out[octant].reshape(out.shape[1], -1))


class Second(NamedTuple):
    """A second field χ, with the space that a transform has for its own."""

    field: np.ndarray
    rows: np.ndarray
    scratch: list[Scratch]


def second_beside(transform: Hermite, field: np.ndarray) -> Second:
    """With this packed field."""
    return Second(field, rows_for(transform.tables), [scratch_for(transform.tables) for _ in transform.scratch])


class _Work(NamedTuple):
    transform: Hermite
    chi: Second
    values: np.ndarray  # [octant, b, c, a]
    to_k: Matrices
    to_x: Matrices
    local: np.ndarray  # For `weigh`.


@shared
def cross(member: Member, transform: Hermite, chi: Second, values: np.ndarray) -> None:
    """Phases that write Im(ψ* χ) to the grid. ψ is the transform's field."""
    tables, scratch, other = transform.tables, transform.scratch[member.number], chi.scratch[member.number]
    for octant in tasks(member, 8):
        numbers = flat(values[octant], values.dtype)
        for i in range(numbers.size):
            numbers[i] = 0  # Where the limits leave points out.
    for piece in tasks(member, transform.packing.pieces):
        for group in groups_of(transform.packing, piece):
            group_to_rows(tables, transform.packing.field, transform.rows, group)
            group_to_rows(tables, chi.field, chi.rows, group)
    for strip in tasks(member, transform.strips):
        strip_to_lines(tables, transform.rows, scratch, strip)
        strip_to_lines(tables, chi.rows, other, strip)
        for b in range(tables.limits.points_b[strip, 0]):
            _cross_c(tables, scratch, other, values, strip, b)


@shared
def multiply_strips(member: Member, transform: Hermite, scratch: Any, values: np.ndarray) -> None:
    """Phases: P{f ψ} but for finishing its groups, where f has these values and ψ is the transform's field."""
    tables = transform.tables
    start_groups(member, transform, scratch)
    for strip in tasks(member, transform.strips):
        strip_to_lines(tables, transform.rows, scratch, strip)
        for b in range(tables.limits.points_b[strip, 0]):
            _multiply_c(tables, scratch, values, strip, b)
            loops.analyse_c(tables, scratch, strip, b)
        lines_to_strip(tables, transform.rows, scratch, strip)


@compiled
def _cross_spectrum(member: Member, work: _Work, psi: np.ndarray, chi: np.ndarray, out: np.ndarray) -> None:
    mode, packing = exchange_float_mode(-1, FLUSH_DENORMALS), work.transform.packing
    pack(member, packing, psi, packing.field)
    pack(member, packing, chi, work.chi.field)
    cross(member, work.transform, work.chi, work.values)
    weigh(member, work.values, work.local)
    fold(member, work.transform, work.values)
    _along_axes(member, work.to_k, work.values, out)
    exchange_float_mode(0, mode)


@compiled
def _load(member: Member, work: _Work, spectrum: np.ndarray) -> None:
    mode = exchange_float_mode(-1, FLUSH_DENORMALS)
    _along_axes(member, work.to_x, spectrum, work.values)
    fold(member, work.transform, work.values)
    weigh(member, work.values, work.local)
    exchange_float_mode(0, mode)


@compiled
def _multiply(member: Member, work: _Work, psi: np.ndarray, out: np.ndarray) -> None:
    mode, packing = exchange_float_mode(-1, FLUSH_DENORMALS), work.transform.packing
    scratch = work.transform.scratch[member.number]
    pack(member, packing, psi, packing.field)
    multiply_strips(member, work.transform, scratch, work.values)
    unpack(member, work.transform, scratch, out)
    exchange_float_mode(0, mode)


@compiled
def _to_phase(member: Member, root: Any, rates: Any, normals: Any, shares: np.ndarray, out: np.ndarray) -> None:
    """The spectrum of θ, from the trial fields' spectra of ∂ρ/∂t. `root` is √ε̃(k)."""
    root, (of_noise, of_first, of_second) = root.reshape(-1), shares
    for octant in tasks(member, 8):
        first, second, phase = rates[0, octant].reshape(-1), rates[1, octant].reshape(-1), out[octant].reshape(-1)
        draws = normals[octant * root.size :]
        for i in range(root.size):
            phase[i] = root[i] * (root[i] * (of_first * first[i] + of_second * second[i]) - of_noise * draws[i])


def _nodes(count: int, graded: bool) -> tuple[np.ndarray, np.ndarray]:
    """Positive nodes in k and their weights, for oscillator functions of frequency 1.

    Gauss-Hermite nodes lie evenly near k = 0, which makes space periodic. Grading moves the first few towards zero,
    as k = q − s tanh(q/s), so that they resolve a kernel that is singular there, and so has no end in space.
    """
    q, weights = (values[count:] for values in hermite.quadrature(2 * count, 1.0, factors=2))
    if not graded:
        return q, weights
    shift = _GRADED_SPACINGS * 2 * q[0]
    return q - shift * np.tanh(q / shift), weights * np.tanh(q / shift) ** 2


@functools.lru_cache(maxsize=16)
def _cosine_and_sine_transforms(points: int, nodes: int, graded: bool) -> np.ndarray:
    """[parity, k, x] for positive k and x, times 1/√2 for the fold. The transform of φ_n is (−i)ⁿ φ_n."""
    in_k, in_x = (
        hermite.functions(2 * points, at) * np.sqrt(weights)
        for at, weights in (_nodes(nodes, graded), _nodes(points, False))
    )
    return np.sqrt(2) * np.stack([(in_k[p::2].T * (-1) ** np.arange(points)) @ in_x[p::2] for p in (0, 1)])


class Axis(NamedTuple):
    """One axis of the grid, and of the nodes in k."""

    wavenumbers: np.ndarray  # The positive nodes.
    transforms: np.ndarray  # [parity, k, x]


def axes_of(basis: Levels, points: GridShape, graded: bool) -> list[Axis]:
    """In the order of a spectrum's last three: b, c and a."""
    order, halves = fitted.axes(list(basis.frequencies), basis.cutoff, points)
    found = []
    for axis, half in zip(order[1:] + order[:1], halves[1:] + halves[:1], strict=True):
        nodes = max(half + graded * _GRADED_NODES, _FEWEST_NODES)
        wavenumbers = _nodes(nodes, graded)[0] * math.sqrt(2 * basis.frequencies[axis])
        found.append(Axis(wavenumbers, _cosine_and_sine_transforms(half, nodes, graded)))
    return found


def weights_on(basis: Levels, points: GridShape, weight: OnGrid, like: np.ndarray) -> np.ndarray:
    """A function's values on the grid, in an array like one that holds [octant, b, c, a] and may be padded."""
    order, halves = fitted.axes(list(basis.frequencies), basis.cutoff, points)
    nodes = {
        axis: _nodes(half, False)[0] / math.sqrt(2 * basis.frequencies[axis])
        for axis, half in zip(order, halves, strict=True)
    }
    x, y = (np.append(nodes[axis], -nodes[axis]) for axis in (0, 1))
    values = np.tile(weight(x[:, None], y, nodes[2]).astype(like.dtype), 2)
    by_sign = values.reshape([n for axis in range(3) for n in (2, len(nodes[axis]))])
    a, b, c = (2 * axis for axis in order)
    out = np.zeros_like(like)
    out[:, : halves[1], : halves[2], : halves[0]] = by_sign.transpose(c, b, a, b + 1, c + 1, a + 1).reshape(
        8, *halves[1:], halves[0]
    )
    return out


def kernel_root(wavenumbers: list[np.ndarray], rate: float) -> np.ndarray:
    """√(rate/|k|) at the nodes."""
    return np.sqrt(rate * sum(k**2 for k in np.ix_(*wavenumbers)) ** -0.5)


class Grid:
    """The `Densities` of a harmonic trap: scratch space for one function, and its operations.

    Fields have the grid's precision. `wavenumbers` holds the positive nodes in k along b, c and a, the
    last three axes of a spectrum. With `graded` they crowd towards k = 0, and the transform loses a little
    of the very shortest waves.
    """

    def __init__(self, basis: Levels, real: DTypeLike, points: GridShape = (), graded: bool = False) -> None:
        transform = make_transform(basis, real, points)
        axes = axes_of(basis, points, graded)
        self.wavenumbers, halves = [axis.wavenumbers for axis in axes], [axis.transforms.shape[2] for axis in axes]
        self.shape: tuple[int, ...] = (8, *map(len, self.wavenumbers))
        # Axis a comes in whole strips, a quarter of a vector each, and an octant in whole vectors.
        lanes = transform.packing.field.shape[2]
        padded = [halves[0], halves[1], halves[2] + -halves[2] % (lanes // 4)]
        while math.prod(padded) % lanes:
            padded[0] += 1
        to_k = [
            np.pad(axis.transforms, [(0, 0), (0, 0), (0, whole - half)]).astype(real)
            for axis, half, whole in zip(axes, halves, padded, strict=True)
        ]
        to_x = [matrices.transpose(0, 2, 1).copy() for matrices in to_k]
        matrices = Matrices(to_k[0], to_k[1], to_x[2]), Matrices(to_x[0], to_x[1], to_k[2])
        chi = second_beside(transform, aligned(transform.packing.field.shape, real))
        self._values = aligned((8, *padded), real)
        self._work = Pinned(_Work(transform, chi, self._values, *matrices, np.zeros((0, 1, 1, 1), real)))
        self._basis, self._points, self._threads = basis, points, basis.threads

    def weigh(self, weight: OnGrid) -> None:
        """See `Densities`."""
        local = weights_on(self._basis, self._points, weight, self._values)
        self._work = Pinned(self._work.members._replace(local=local))

    def cross_spectrum(self, psi: np.ndarray, chi: np.ndarray, out: np.ndarray) -> None:
        """Write the spectrum of Im(ψ* χ) into `out`. This overwrites the function that was loaded."""
        team.run(self._threads, _cross_spectrum, self._work, psi, chi, out)

    def kernel_root(self, rate: float) -> np.ndarray:
        """√(rate/|k|) at the nodes."""
        return kernel_root(self.wavenumbers, rate).astype(self._values.dtype)

    def phase(self, root: Any, spectra: np.ndarray, draws: np.ndarray, shares: np.ndarray, out: np.ndarray) -> None:
        """See `Densities`."""
        team.run(self._threads, _to_phase, root, spectra, draws, shares, out)

    def load(self, spectrum: np.ndarray) -> None:
        """Take the function with this spectrum as the f of `multiply`."""
        team.run(self._threads, _load, self._work, spectrum)

    def multiply(self, psi: np.ndarray) -> np.ndarray:
        """The coefficients of P{f ψ}."""
        out = np.empty_like(psi)
        team.run(self._threads, _multiply, self._work, psi, out)
        return out
