"""A straight vortex through the slab, ψ = f(r, z) e^{iφ}, and what follows from its profile alone."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy import linalg, special

from analysis.kinetic.slab import Slab
from hpcvortex.field import hermite

_TOLERANCE, _MOST_STEPS = 1e-9, 40
_STRETCH = 5  # Half of the radial nodes lie within this many healing lengths.


@dataclass(frozen=True)
class Vortex:
    """The solution of μ f = (−∇²/2 + 1/2r² + z²/2 + f²) f that vanishes on the axis and tends to the slab."""

    slab: Slab
    series: np.ndarray  # (Chebyshev polynomials of x = (r − L)/(r + L), even levels)

    @classmethod
    def solve(cls, slab: Slab, nodes: int = 72) -> "Vortex":
        """By Newton's method, at Chebyshev's nodes in x. They reach to r = ∞, so there is no wall."""
        levels, length = slab.levels, _STRETCH * slab.healing_length
        x = -np.cos(np.linspace(0, math.pi, nodes))
        to_series = np.linalg.inv(chebyshev.chebvander(x, nodes - 1))
        d_dr = ((1 - x) ** 2 / (2 * length))[:, None] * chebyshev.chebval(x, chebyshev.chebder(to_series)).T
        inner = slice(1, -1)
        r = (length * (1 + x[inner]) / (1 - x[inner]))[:, None]
        kinetic = (np.eye(nodes)[inner] / r**2 - d_dr[inner] / r - (d_dr @ d_dr)[inner]) / 2
        bare = levels.energies - slab.mu
        linear = np.kron(kinetic[:, inner], np.eye(len(bare))) + np.diag(np.tile(bare, len(r)))

        amplitudes = np.outer([0, *(r / np.hypot(r, slab.healing_length)).flat, 1], slab.amplitudes)
        for _ in range(_MOST_STEPS):
            f = amplitudes[inner] @ levels.functions
            residual = kinetic @ amplitudes + bare * amplitudes[inner] + levels.project(f**3)
            step = np.linalg.solve(linear + linalg.block_diag(*levels.matrix(3 * f**2)), residual.ravel())
            amplitudes[inner] -= step.reshape(residual.shape)
            if np.abs(step).max() < _TOLERANCE:
                return cls(slab, to_series @ amplitudes)
        raise RuntimeError(f"the vortex at μ = {slab.mu} did not converge")

    def _along_z(self, amplitudes: np.ndarray, z: np.ndarray) -> np.ndarray:
        return amplitudes @ hermite.functions(2 * amplitudes.shape[-1], z)[::2]

    def profile(self, r: np.ndarray, z: np.ndarray) -> np.ndarray:
        """f, with shape (r, z)."""
        length = _STRETCH * self.slab.healing_length
        return self._along_z(chebyshev.chebval((r - length) / (r + length), self.series).T, z)

    def far_density(self, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A and B in f² → A + B/r². The flow lowers the local μ by 1/2r², so B = −f ∂f/∂μ."""
        f = self._along_z(self.slab.amplitudes, z)
        return f**2, -f * self._along_z(self.slab.slopes, z)

    def core_size(self) -> float:
        """b, such that the vortex adds πn ln(R/b) to E − μN in a disc of radius R.

        For a stationary state, E − μN = −∫ f⁴/2.
        """
        levels, radius = self.slab.levels, 300 * self.slab.healing_length
        r, weights = _panels(np.append(0, np.geomspace(1e-3 * radius, radius, 20)))
        deficit = (self.far_density(levels.z)[0] ** 2 - self.profile(r, levels.z) ** 4) @ levels.weights
        return radius * math.exp(-(weights * r) @ deficit / self.slab.density)

    def born_strength(self) -> float:
        """s_B = (1/2π) ∫ d³q/(2π)³ (q_⊥²/|q|) |δn(q)|², the limit of s at high energy. δn is the core's deficit."""
        healing, reach = self.slab.healing_length, math.sqrt(2 * self.slab.mu) + 4
        r, r_weights = _panels(healing * np.linspace(0, 100, 201))
        z, z_weights = _panels(np.linspace(0, reach, 25))
        across, across_weights = _panels(np.append(0, np.geomspace(0.01, 14, 16)) / healing)
        along, along_weights = _panels(np.append(0, np.geomspace(0.002, 16, 20)))

        # The tail B/r² reaches too far for any grid. So B/(r² + ξ²) is taken out, and transformed exactly.
        far, tail = self.far_density(z)
        rest = self.profile(r, z) ** 2 - far - tail / (r[:, None] ** 2 + healing**2)
        in_plane = special.j0(np.outer(across, r)) * r * r_weights @ rest + np.outer(special.k0(across * healing), tail)
        deficit = 4 * math.pi * in_plane * z_weights @ np.cos(np.outer(z, along))
        integrand = across[:, None] ** 3 / np.hypot(across[:, None], along) * deficit**2
        return float(2 * across_weights @ integrand @ along_weights / (2 * math.pi) ** 3)


def _panels(edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and weights of an eight-point Gauss rule between each two edges."""
    x, weights = legendre.leggauss(8)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + x)).ravel(), (half * weights).ravel()
