"""A Gaussian beam along z: V(x, y) = height × exp(−2(x² + y²)/waist²).

V is a product of one function of x and one of y, so it acts through two small matrices, and those are exact.
"""

from typing import Any, NamedTuple

import numpy as np

from hpcvortex.field import hermite
from hpcvortex.field.basis import Basis, extent, functions_on
from hpcvortex.jit import compiled


def potential(height: float, waist: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return height * np.exp(-2 * (x**2 + y**2) / waist**2)


class Beam(NamedTuple):
    along_x: np.ndarray
    along_y: np.ndarray
    shape: tuple[int, ...]
    places: np.ndarray

    @staticmethod
    @compiled
    def add_gradient(force: Any, c: np.ndarray, t: float, out: np.ndarray) -> None:
        box = np.zeros(force.shape, c.dtype)
        flat, parts = box.reshape(-1), box.view(force.along_x.dtype)
        for n in range(c.size):
            flat[force.places[n]] = c[n]
        halfway = (force.along_x @ parts.reshape(len(parts), -1)).reshape(parts.shape)
        for n_x in range(len(parts)):
            np.dot(force.along_y, halfway[n_x], parts[n_x])
        for n in range(c.size):
            out[n] += flat[force.places[n]]

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        field = c.astype(np.result_type(self.along_x, np.complex64))
        gradient = np.zeros_like(field)
        self.add_gradient(self, field, t, gradient)
        return float(np.vdot(c, gradient).real)


def make_beam(basis: Basis, height: float, waist: float, precision: str) -> Beam:
    matrices = []
    for axis, factor in enumerate((height, 1.0)):
        # With the beam's Gaussian counted into the weight, what is left of the integrand is a polynomial.
        x, weights = hermite.quadrature(extent(basis)[axis], basis.frequencies[axis] + 2 / waist**2, factors=2)
        table = functions_on(basis, axis, x)
        matrix = (table * weights * potential(factor, waist, x, 0 * x)) @ table.T
        matrices.append(((matrix + matrix.T) / 2).astype(np.float32 if precision == "single" else np.float64))
    return Beam(matrices[0], matrices[1], extent(basis), np.ravel_multi_index(tuple(basis.modes.T), extent(basis)))
