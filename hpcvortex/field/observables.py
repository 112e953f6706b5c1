"""What can be measured on a field."""

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.field import hermite
from hpcvortex.field.basis import Basis, along_axes, as_field, extent, from_box, functions_on, to_box


def atoms(c: np.ndarray) -> float:
    """N_C = Σ |c_n|²."""
    return float(np.vdot(c, c).real)


def energy(basis: Basis, c: np.ndarray, g: float, precision: type = np.complex128) -> float:
    """H = Σ ε_n |c_n|² + (g/2) Σ c_n* G_n."""
    return float(np.vdot(c, basis.energies * c + g / 2 * basis.cubic(c.astype(precision))).real)


def angular_momentum(basis: Basis, c: ArrayLike) -> float:
    """L_z = ∫ ψ* (x p_y − y p_x) ψ d³x of the whole field, not of one atom, in units of ħ.

    It is exact, from ladder operators; the a_x a_y term appears only when ω_x ≠ ω_y.
    """
    box = to_box(basis, as_field(basis, c))
    n_x, n_y = np.ogrid[1 : box.shape[0], 1 : box.shape[1]]
    root = np.sqrt(n_x * n_y)[:, :, None]
    exchange = np.vdot(box[1:, :-1], root * box[:-1, 1:])  # ⟨a_x† a_y⟩
    removal = np.vdot(box[:-1, :-1], root * box[1:, 1:])  # ⟨a_x a_y⟩
    ratio = np.sqrt(basis.frequencies[1] / basis.frequencies[0])
    return float((ratio + 1 / ratio) * exchange.imag + (ratio - 1 / ratio) * removal.imag)


def mean_field(basis: Basis, c: np.ndarray, g: float) -> tuple[np.ndarray, float]:
    """⟨n| g|ψ|² |n⟩ for each mode, and the peak of |g| |ψ|²."""
    rules = [hermite.quadrature(2 * m - 1, w, factors=4) for m, w in zip(extent(basis), basis.frequencies, strict=True)]
    tables = [functions_on(basis, axis, nodes) for axis, (nodes, _) in enumerate(rules)]
    averages = [(table**2 * weights).T for table, (_, weights) in zip(tables, rules, strict=True)]
    planes, peak = [], 0.0
    for plane in (to_box(basis, c) @ tables[2]).transpose(2, 0, 1):  # The whole grid would be 50 times the field.
        density = np.abs(along_axes(plane, tables[:2])) ** 2
        planes.append(along_axes(density, averages[:2]))
        peak = max(peak, float(density.max()))
    return g * from_box(basis, np.stack(planes, axis=2) @ averages[2]), abs(g) * peak


def plain_cubic(basis: Basis, c: np.ndarray) -> np.ndarray:
    """G_n without the compiler, which an analysis does not load. It is far slower than `Basis.cubic`."""
    rules = [hermite.quadrature(2 * m - 1, w, factors=4) for m, w in zip(extent(basis), basis.frequencies, strict=True)]
    tables = [functions_on(basis, axis, nodes) for axis, (nodes, _) in enumerate(rules)]
    projectors = [(table * weights).T for table, (_, weights) in zip(tables, rules, strict=True)]
    planes = (along_axes(plane, tables[:2]) for plane in (to_box(basis, c) @ tables[2]).transpose(2, 0, 1))
    cubes = [along_axes(np.abs(psi) ** 2 * psi, projectors[:2]) for psi in planes]
    return from_box(basis, np.stack(cubes, axis=2) @ projectors[2])


def condensate_atoms(samples: np.ndarray) -> float:
    """The Penrose-Onsager N₀, the largest eigenvalue of ⟨c c†⟩, from fields sampled in equilibrium (one in each row).

    The samples' overlaps have the same eigenvalues. Each sample's overlap with itself is left out: it would add
    (N_C − N₀)/samples.
    """
    overlaps = (samples.conj() @ samples.T).astype(complex)
    np.fill_diagonal(overlaps, 0)
    return float(np.linalg.eigvalsh(overlaps)[-1]) / (len(samples) - 1)


class Plane:
    """Evaluates fields on a fixed grid in x and y."""

    def __init__(self, basis: Basis, x: np.ndarray, y: np.ndarray) -> None:
        self.basis, self.x, self.y = basis, x, y
        self._along_x, self._along_y = (functions_on(basis, axis, r).T.copy() for axis, r in enumerate((x, y)))
        self._midplane = functions_on(basis, 2, 0.0)[:, 0]

    def _values(self, plane: np.ndarray) -> np.ndarray:
        """Real matrix products on the interleaved real and imaginary parts, at half the cost of complex ones."""
        by_y = (self._along_y @ np.ascontiguousarray(plane.T, complex).view(float)).view(complex)
        return (self._along_x @ np.ascontiguousarray(by_y.T).view(float)).view(complex)

    def midplane(self, c: np.ndarray) -> np.ndarray:
        """ψ[x, y] at z = 0."""
        return self._values(to_box(self.basis, c) @ self._midplane)

    def slices(self, c: np.ndarray, z: ArrayLike) -> list[np.ndarray]:
        """ψ[x, y] at each height."""
        planes = to_box(self.basis, c) @ functions_on(self.basis, 2, z)
        return [self._values(plane) for plane in planes.transpose(2, 0, 1)]

    def column_density(self, c: np.ndarray) -> np.ndarray:
        """∫ |ψ|² dz, which is a sum over n_z because those functions are orthonormal."""
        return np.sum([np.abs(self._values(plane)) ** 2 for plane in to_box(self.basis, c).transpose(2, 0, 1)], axis=0)
