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
    """H = Σ ε_n |c_n|² + (g/2) Σ c_n* G_n + ∫ W |ψ|² d³x, with G_n found in that precision."""
    return float(np.vdot(c, basis.energies * c + g / 2 * basis.cubic(c.astype(precision)) + basis.wall_term(c)).real)


def angular_momentum(basis: Modes, c: ArrayLike) -> float:
    """L_z = ∫ ψ* (x p_y − y p_x) ψ d³x of the whole field, not of one atom, in units of ħ."""
    return basis.angular_momentum(as_field(basis, c))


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

    def __init__(self, basis: Modes, x: np.ndarray, y: np.ndarray) -> None:
        self.basis, self.x, self.y = basis, x, y
        self._along_x, self._along_y = (basis.functions(axis, r).T.copy() for axis, r in enumerate((x, y)))
        self._midplane = basis.functions(2, 0.0)[:, 0]

    def _values(self, plane: np.ndarray) -> np.ndarray:
        """Real functions act on the interleaved real and imaginary parts, at half the cost of complex products."""
        kind = self._along_x.dtype
        by_y = (self._along_y @ np.ascontiguousarray(plane.T, complex).view(kind)).view(complex)
        return (self._along_x @ np.ascontiguousarray(by_y.T).view(kind)).view(complex)

    def midplane(self, c: np.ndarray) -> np.ndarray:
        """ψ[x, y] at z = 0."""
        return self._values(to_box(self.basis, c) @ self._midplane)

    def slices(self, c: np.ndarray, z: ArrayLike) -> list[np.ndarray]:
        """ψ[x, y] at each height."""
        planes = to_box(self.basis, c) @ self.basis.functions(2, z)
        return [self._values(plane) for plane in planes.transpose(2, 0, 1)]

    def column_density(self, c: np.ndarray) -> np.ndarray:
        """∫ |ψ|² dz, which is a sum over n_z because those functions are orthonormal."""
        return np.sum([np.abs(self._values(plane)) ** 2 for plane in to_box(self.basis, c).transpose(2, 0, 1)], axis=0)
