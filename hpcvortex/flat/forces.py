"""A Gaussian beam and rotation in a flat trap.

Both are made of functions of x alone and of y alone. Each of those multiplies a level's waves through Fourier
transforms along its own axis, on the exact grid, so the matrix elements are exact.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.compiler.arrays import flat, zeros
from hpcvortex.compiler.intrinsics import Array, emitted
from hpcvortex.compiler.jit import compiled, inner
from hpcvortex.compiler.simd import Emitter, lanes
from hpcvortex.dynamics import ramp
from hpcvortex.flat import integrals
from hpcvortex.flat.fft import Fft, make_fft, point_order, to_points, to_waves
from hpcvortex.flat.waves import Waves

_CLEAR = 2.0  # Waists from the cell's edge, at which a beam's images add 3e-4 of its height there.


class _Axis(NamedTuple):
    fft: Fft
    vector: np.ndarray  # Of the right type and length.
    step: float  # Between wavenumbers.
    places: np.ndarray  # Each mode's j, counted from its level's lowest.
    walled: np.ndarray  # The coordinate of each point, if a beam has no images along this axis; otherwise empty.


class _Planes(NamedTuple):
    x: _Axis
    y: _Axis
    levels: np.ndarray  # [level, (first mode, one past the last, waves along x, waves along y)]


def _planes(basis: Waves, precision: str) -> _Planes:
    real, n = np.dtype(np.float32 if precision == "single" else np.float64), basis.modes[:, 2]
    edges = np.searchsorted(n, np.arange(basis.axis_modes[2] + 1))
    reaches = np.maximum.reduceat(basis.modes[:, :2], edges[:-1])
    x, y = (
        _Axis(
            make_fft(basis.plane_shape()[axis], real),
            np.zeros(lanes(real.itemsize), real),
            2 * np.pi / basis.size[axis],
            (basis.modes[:, axis] + reaches[n, axis]).astype(np.uint32),
            np.zeros(0) if basis.beam_repeats[axis] else points[point_order(len(points))],
        )
        for axis, points in enumerate(basis.axes(basis.plane_shape()))
    )
    return _Planes(x, y, np.column_stack([edges[:-1], edges[1:], 2 * reaches + 1]))


@emitted
def _scale(e: Emitter, lines: Array, values: Array) -> None:
    e.each(values.shape[0], lambda p: e.store(lines.at(0, p), e.mul(e.load(lines.at(0, p)), e.spread(values.at(p)))))


@inner
def _empty_line(axis: _Axis) -> np.ndarray:
    """Zeros [0, point, lane] that start on a cache line."""
    raw = zeros(axis.fft.length * axis.vector.size + 16, axis.vector.dtype)
    start = -np.int64(raw.ctypes.data) % 64 // raw.itemsize
    return raw[start : start + raw.size - 16].reshape(1, axis.fft.length, axis.vector.size)


@inner
def _multiply(axis: _Axis, values: np.ndarray, plane: np.ndarray) -> None:
    """Multiply by a function along the first index of `plane`. `values` holds it at the points, over their number."""
    lines, (waves, columns) = _empty_line(axis), plane.shape
    reals, numbers, width = flat(lines, lines.dtype), flat(lines, plane.dtype), np.uint64(len(axis.vector) // 2)
    for first in range(np.uint64(0), np.uint64(columns), width):
        count = min(width, np.uint64(columns) - first)
        reals[:] = 0
        for j in range(np.uint64(waves)):  # They lie from 0 up, since a product does not mind a shift of all waves.
            for lane in range(count):
                numbers[j * width + lane] = plane[j, first + lane]
        to_points(axis.fft, lines, 0)
        _scale(lines, values)
        to_waves(axis.fft, lines, 0)
        for j in range(np.uint64(waves)):
            for lane in range(count):
                plane[j, first + lane] = numbers[j * width + lane]


@inner
def _gaussian(axis: _Axis, waist: float, centre: float, like: np.ndarray) -> np.ndarray:
    """exp(−2(x − centre)²/waist²) with any periodic images, as `_multiply` takes it."""
    length, x = axis.fft.length, axis.walled
    if x.size and not x.min() + _CLEAR * waist < centre < x.max() - _CLEAR * waist:
        # The series would bring in images that walls keep out. Cut off at the cell's edge, it jumps inside a wall.
        return (np.exp(-2 * ((x - centre) / waist) ** 2) / length).astype(axis.vector.dtype)
    lines = _empty_line(axis)
    numbers, size = lines[0].view(like.dtype), waist * axis.step / math.sqrt(8 * math.pi) / length
    for j in range((length + 1) // 2):
        k = j * axis.step
        numbers[j, 0] = (2 if j else 1) * size * cmath.exp(complex(-((k * waist) ** 2) / 8, -k * centre))
    to_points(axis.fft, lines, 0)
    return lines[0, :length, 0].copy()


def _energy(force: Any, c: np.ndarray, t: float) -> float:
    field = c.astype(np.result_type(force.planes.x.vector, np.complex64))
    gradient = np.zeros_like(field)
    force.add_gradient(force, field, float(t), gradient)
    return float(np.vdot(c, gradient).real)


class FlatBeam(NamedTuple):
    """V = height × exp(−2((x − x₀)² + (y − y₀)²)/waist²), repeated wherever the gas is. All four are ramps."""

    planes: _Planes
    height: np.ndarray
    waist: np.ndarray
    x: np.ndarray
    y: np.ndarray

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        (x, y, levels), waist = force.planes, ramp.value(force.waist, t)
        height = x.vector.dtype.type(ramp.value(force.height, t))
        if height == 0:
            return
        along_x = height * _gaussian(x, waist, ramp.value(force.x, t), c)
        along_y = _gaussian(y, waist, ramp.value(force.y, t), c)
        for first, last, waves_x, waves_y in levels:
            plane = zeros((waves_y, waves_x), c.dtype)
            for n in range(np.uint64(first), np.uint64(last)):
                plane[y.places[n], x.places[n]] = c[n]
            _multiply(x, along_x, plane.T)
            _multiply(y, along_y, plane)
            for n in range(np.uint64(first), np.uint64(last)):
                out[n] += plane[y.places[n], x.places[n]]

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        return _energy(self, c, t)


class FlatRotation(NamedTuple):
    """−Ω(t) (x p_y − y p_x). x and y jump at the cell's edge, so walls must keep the gas from it."""

    planes: _Planes
    rate: np.ndarray
    x: np.ndarray  # As `_multiply` takes them.
    y: np.ndarray
    wavevectors: np.ndarray

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        (x, y, levels), k = force.planes, force.wavevectors
        rate = k.dtype.type(ramp.value(force.rate, t))
        if rate == 0:
            return
        for first, last, waves_x, waves_y in levels:
            by_x, by_y = zeros((waves_x, waves_y), c.dtype), zeros((waves_y, waves_x), c.dtype)
            for n in range(np.uint64(first), np.uint64(last)):
                by_x[x.places[n], y.places[n]], by_y[y.places[n], x.places[n]] = k[n, 1] * c[n], k[n, 0] * c[n]
            _multiply(x, force.x, by_x)
            _multiply(y, force.y, by_y)
            for n in range(np.uint64(first), np.uint64(last)):
                out[n] -= rate * (by_x[x.places[n], y.places[n]] - by_y[y.places[n], x.places[n]])

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        return _energy(self, c, t)


def make_beam(
    basis: Waves, height: ArrayLike, waist: ArrayLike, precision: str, x: ArrayLike, y: ArrayLike
) -> FlatBeam:
    """Each of `height`, `waist`, `x` and `y` is a constant, or a ramp."""
    return FlatBeam(_planes(basis, precision), *(ramp.ramp_of(given) for given in (height, waist, x, y)))


def make_rotation(basis: Waves, rate: ArrayLike, precision: str) -> FlatRotation:
    """`rate` is Ω: a constant, or a ramp."""
    planes = _planes(basis, precision)
    real = planes.x.vector.dtype
    x, y = (
        (integrals.coordinate(basis, axis)[point_order(count)] / count).astype(real)
        for axis, count in enumerate(basis.plane_shape())
    )
    return FlatRotation(planes, ramp.ramp_of(rate), x, y, basis.wavevectors.astype(real))
