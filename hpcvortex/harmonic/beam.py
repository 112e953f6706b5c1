"""A Gaussian beam along z: V = height × exp(−2((x − x₀)² + (y − y₀)²)/waist²). All four may change in time.

V is a product of one function of x and one of y, so it acts through two small matrices, and those are exact.
"""

import cmath
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.compiler.jit import compiled, inner
from hpcvortex.dynamics import ramp
from hpcvortex.dynamics.rotation import AT_REST, GoingRound
from hpcvortex.field import hermite
from hpcvortex.harmonic.levels import Levels


class _Axis(NamedTuple):
    frequency: float
    rule: np.ndarray  # Nodes and weights for the product of two eigenfunctions of unit frequency.
    matrix: np.ndarray  # ∫ φ_m φ_n exp(−2(x − centre)²/waist²) dx.
    made_for: np.ndarray  # That waist and centre.


@inner
def _matrix(axis: Any, waist: float, centre: float) -> np.ndarray:
    """With the beam's Gaussian counted into the weight, what is left of the integrand is a polynomial."""
    if axis.made_for[0] == waist and axis.made_for[1] == centre:
        return axis.matrix
    axis.made_for[0], axis.made_for[1] = waist, centre
    count, sharpness, middle = len(axis.matrix), 2 / (waist**2 * axis.frequency), centre * math.sqrt(axis.frequency)
    width = 1 / math.sqrt(1 + sharpness)
    s, half, table = np.empty(count), np.empty(count), np.zeros((count + 1, count))
    for k in range(count):
        s[k] = (axis.rule[0, k] + sharpness * middle * width) * width
        # The Gaussians enter in two halves, before and after the recurrence, because together they may underflow.
        half[k] = math.exp(-(s[k] ** 2 + sharpness * (s[k] - middle) ** 2) / 4)
        table[1, k] = half[k] * math.sqrt(axis.rule[1, k] * width / math.sqrt(math.pi))
    for n in range(1, count):
        up, down = math.sqrt(2 / n), math.sqrt((n - 1) / n)
        for k in range(count):
            table[n + 1, k] = up * s[k] * table[n, k] - down * table[n - 1, k]
    for n in range(count + 1):
        for k in range(count):
            table[n, k] *= half[k]
    product = table[1:] @ table[1:].T
    for m in range(count):
        for n in range(count):
            axis.matrix[m, n] = (product[m, n] + product[n, m]) / 2
    return axis.matrix


@GoingRound.register
class Beam(NamedTuple):
    """The force. Its height, waist and centre are ramps, in oscillator units."""

    along_x: _Axis
    along_y: _Axis
    planes: np.ndarray  # For each n_z: where its modes start and end, and how many n_y and n_x it has.
    places: np.ndarray  # Of each real number of the field, in its plane [n_y, real or imaginary, n_x].
    height: np.ndarray
    waist: np.ndarray
    x: np.ndarray
    y: np.ndarray
    turning: np.ndarray = AT_REST  # The rate at which (x, y) goes round the z axis.

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        real = force.along_x.matrix.dtype
        height, waist = real.type(ramp.value(force.height, t)), ramp.value(force.waist, t)
        if height == 0:
            return
        turn = cmath.exp(1j * ramp.integral(force.turning, 0.0, t))
        centre = turn * complex(ramp.value(force.x, t), ramp.value(force.y, t))
        along_x, along_y = _matrix(force.along_x, waist, centre.real), _matrix(force.along_y, waist, centre.imag)
        given, result, places = c.view(real), out.view(real), force.places
        for first, last, rows, columns in force.planes:
            plane = np.zeros(2 * rows * columns, real)
            for n in range(2 * first, 2 * last):
                plane[places[n]] = given[n]
            halfway = plane.reshape(-1, columns) @ np.ascontiguousarray(along_x[:columns, :columns])
            np.dot(np.ascontiguousarray(along_y[:rows, :rows]), halfway.reshape(rows, -1), plane.reshape(rows, -1))
            for n in range(2 * first, 2 * last):
                result[n] += height * plane[places[n]]

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        field = c.astype(np.result_type(self.along_x.matrix, np.complex64))
        gradient = np.zeros_like(field)
        self.add_gradient(self, field, float(t), gradient)
        return float(np.vdot(c, gradient).real)


def make_beam(
    basis: Levels, height: ArrayLike, waist: ArrayLike, precision: str, x: ArrayLike = 0, y: ArrayLike = 0
) -> Beam:
    """Each of `height`, `waist`, `x` and `y` is a constant, or a ramp."""
    shape, real = basis.axis_modes, np.float32 if precision == "single" else np.float64
    along_x, along_y = (
        _Axis(float(w), np.array(hermite.quadrature(m, 1.0, factors=2)), np.zeros((m, m), real), np.full(2, np.nan))
        for m, w in zip(shape[:2], basis.frequencies[:2], strict=True)
    )
    n_x, n_y, n_z = basis.modes.T
    edges = np.searchsorted(n_z, np.arange(shape[2] + 1))
    rows, columns = (np.maximum.reduceat(n, edges[:-1]) + 1 for n in (n_y, n_x))
    planes = np.stack([edges[:-1], edges[1:], rows, columns], axis=1)
    places = ((2 * n_y + [[0], [1]]) * columns[n_z] + n_x).T.ravel().astype(np.uint32)
    return Beam(
        along_x, along_y, planes, places, ramp.ramp_of(height), ramp.ramp_of(waist), ramp.ramp_of(x), ramp.ramp_of(y)
    )
