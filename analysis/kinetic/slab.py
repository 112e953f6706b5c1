"""The condensate of T = 0 with no vortex: uniform in the plane, and harmonic along z."""

import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.field import hermite

_TOLERANCE, _MOST_STEPS = 1e-11, 40


@dataclass(frozen=True)
class Levels:
    """Some of the oscillator's levels along z, and a rule for ∫ dz that is exact for any product of four."""

    numbers: np.ndarray
    z: np.ndarray
    weights: np.ndarray
    functions: np.ndarray  # (levels, z)

    @classmethod
    def below(cls, count: int, parity: int, exact_below: int = 0) -> "Levels":
        """The even (0) or odd (1) ones of the first `count`. The rule also serves any levels under `exact_below`."""
        z, weights = hermite.quadrature(2 * max(count, exact_below), 1.0, 4)
        return cls(np.arange(parity, count, 2), z, weights, hermite.functions(count, z)[parity::2])

    @property
    def energies(self) -> np.ndarray:
        return self.numbers + 0.5

    def project(self, values: np.ndarray) -> np.ndarray:
        """∫ φ_i f dz, for f along the last axis."""
        return (values * self.weights) @ self.functions.T

    def matrix(self, values: np.ndarray) -> np.ndarray:
        """∫ φ_i V φ_j dz, for V along the last axis."""
        return self.project(values[..., None, :] * self.functions)


@dataclass(frozen=True)
class Slab:
    """The solution of μ f = (−∂_z²/2 + z²/2 + f²) f. With one level it is a 2-D gas, with g₂n = μ − 1/2."""

    mu: float
    levels: Levels
    amplitudes: np.ndarray  # Of f in the even levels.
    slopes: np.ndarray  # Of ∂f/∂μ.

    @classmethod
    def solve(cls, mu: float, count: int) -> "Slab":
        """By Newton's method, in the first `count` levels."""
        levels = Levels.below(count, 0)
        bare = np.diag(levels.energies - mu)
        amplitudes = levels.project(np.sqrt((mu - 0.5) * np.maximum(1 - levels.z**2 / (2 * mu + 2), 0)))
        for _ in range(_MOST_STEPS):
            f = amplitudes @ levels.functions
            stiffness = bare + levels.matrix(3 * f**2)
            step = np.linalg.solve(stiffness, bare @ amplitudes + levels.project(f**3))
            amplitudes = amplitudes - step
            if np.abs(step).max() < _TOLERANCE:
                return cls(mu, levels, amplitudes, np.linalg.solve(stiffness, amplitudes))
        raise RuntimeError(f"the slab at μ = {mu} did not converge")

    @property
    def density(self) -> float:
        """g times the atoms in unit area."""
        return float(self.amplitudes @ self.amplitudes)

    @property
    def sound_speed(self) -> float:
        """c, from c² = n ∂μ/∂n."""
        return math.sqrt(self.density / (2 * self.amplitudes @ self.slopes))

    @property
    def healing_length(self) -> float:
        """ξ = 1/√(μ − 1/2), the scale of a vortex's core."""
        return 1 / math.sqrt(self.mu - 0.5)
