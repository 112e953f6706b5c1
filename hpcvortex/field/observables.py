"""What can be measured on a field."""

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.field.box import to_box
from hpcvortex.field.checks import as_field
from hpcvortex.field.modes import Modes


def atoms(c: np.ndarray) -> float:
    """N_C = Σ |c_n|²."""
    return float(np.vdot(c, c).real)


def energy(basis: Modes, c: np.ndarray, g: float, precision: type = np.complex128) -> float:
    """H = Σ ε_n |c_n|² + (g/2) Σ c_n* G_n + ∫ W |ψ|² d³x, with the last two found in that precision."""
    return float(np.vdot(c, basis.energies * c).real) + basis.grid_energy(c.astype(precision), g)


def angular_momentum(basis: Modes, c: ArrayLike) -> float:
    """L_z = ∫ ψ* (x p_y − y p_x) ψ d³x of the whole field, not of one atom, in units of ħ."""
    return basis.angular_momentum(as_field(basis, c))


def highest_kinetic_energy(basis: Modes) -> float:
    """The k²/2 of the shortest wave in the plane. In a 2-D gas that is far under the cutoff, which counts ω_z/2 too."""
    return max(basis.cutoff - float(basis.energies.min()), 1e-9) if basis.period else basis.cutoff


def condensate_atoms(samples: np.ndarray) -> float:
    """The Penrose-Onsager N₀, the largest eigenvalue of ⟨c c†⟩, from fields sampled in equilibrium (one in each row).

    The samples' overlaps have the same eigenvalues. Each sample's overlap with itself is left out: it would add
    (N_C − N₀)/samples.
    """
    overlaps = (samples.conj() @ samples.T).astype(complex)
    np.fill_diagonal(overlaps, 0)
    return condensate_from_overlaps(overlaps)


def condensate_from_overlaps(overlaps: np.ndarray) -> float:
    """`condensate_atoms`, from the samples' overlaps with zeros on the diagonal."""
    return float(np.linalg.eigvalsh(overlaps)[-1]) / (len(overlaps) - 1)


def in_single_precision(table: np.ndarray) -> np.ndarray:
    """A real or complex table of functions, without the tiny values whose denormal products would be slow."""
    return np.where(np.abs(table) > 1e-10, table, 0).astype("c8" if np.iscomplexobj(table) else "f4", order="C")


def in_plane(along_x: np.ndarray, along_y: np.ndarray, plane: np.ndarray) -> np.ndarray:
    """ψ[x, y] from complex coefficients [n_x, n_y], and tables [point, n] of the same precision.

    Real functions act on the interleaved real and imaginary parts, at half the cost of complex products.
    """
    by_y = along_y.dot(plane.T.copy().view(along_y.dtype)).view(plane.dtype)
    return along_x.dot(by_y.T.copy().view(along_x.dtype)).view(plane.dtype)


class Plane:
    """Evaluates fields on a fixed grid in x and y, in this precision."""

    def __init__(self, basis: Modes, x: np.ndarray, y: np.ndarray, *, precision: type = np.complex128) -> None:
        self.basis, self.x, self.y, self._precision = basis, x, y, precision
        tables = (basis.functions(axis, r).T.copy() for axis, r in enumerate((x, y)))
        self._along_x, self._along_y = map(in_single_precision, tables) if precision == np.complex64 else tables
        self.at_zero = basis.functions(2, 0.0)[:, 0]

    def values(self, plane: np.ndarray) -> np.ndarray:
        """ψ[x, y] from coefficients [n_x, n_y]."""
        return in_plane(self._along_x, self._along_y, plane.astype(self._precision, copy=False))

    def midplane(self, c: np.ndarray) -> np.ndarray:
        """ψ[x, y] at z = 0."""
        return self.values(to_box(self.basis, c) @ self.at_zero)

    def slices(self, c: np.ndarray, z: ArrayLike) -> list[np.ndarray]:
        """ψ[x, y] at each height."""
        planes = to_box(self.basis, c) @ self.basis.functions(2, z)
        return [self.values(plane) for plane in planes.transpose(2, 0, 1)]

    def column_density(self, c: np.ndarray) -> np.ndarray:
        """∫ |ψ|² dz, which is a sum over n_z because those functions are orthonormal."""
        return np.sum([np.abs(self.values(plane)) ** 2 for plane in to_box(self.basis, c).transpose(2, 0, 1)], axis=0)
