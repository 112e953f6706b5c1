"""The superfluid of a real gas: at each place a uniform slab, with Hartree-Fock's density and the kinetic friction.

Units have ħ = m = k_B = 1, and any unit of frequency. μ includes the zero-point energy ω_z/2. There is no cutoff.
"""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.gas import kinetic, slab_state
from hpcvortex.gas.kinetic_table import ZERO_POINT
from hpcvortex.point_vortex.plane import Superfluid

_ROUNDS, _TRIALS = 4, 64  # Of the search for the transition.


class Slab(NamedTuple):
    """Its methods take an array of the potential in the plane."""

    g: float  # 4πa
    mu: float
    temperature: float
    axial: float = 1.0  # ω_z

    def local(self, potential: np.ndarray) -> tuple[float, np.ndarray, float]:
        """g, the local μ and T, in the units of ω_z that `gas.kinetic` takes."""
        return self.g * math.sqrt(self.axial), (self.mu - potential) / self.axial, self.temperature / self.axial

    def density(self, potential: np.ndarray) -> np.ndarray:
        return self.axial * slab_state.superfluid_density(*self.local(potential))

    def thermal_density(self, potential: np.ndarray) -> np.ndarray:
        return self.axial * slab_state.thermal_density(*self.local(potential))

    def core_size(self, potential: np.ndarray) -> np.ndarray:
        return kinetic.core_size(*self.local(potential)) / math.sqrt(self.axial)

    def highest_potential(self) -> float:
        """That at which the superfluid ends, from just below. It is 0 if there is none."""
        low, high = 0.0, max(self.mu - ZERO_POINT * self.axial, 0.0)
        for _ in range(_ROUNDS):
            trials = np.linspace(low, high, _TRIALS + 1)
            if not (count := int(slab_state.has_superfluid(*self.local(trials[:-1])).sum())):
                break
            low, high = trials[count - 1 : count + 1].tolist()
        return low

    def superfluid(self, friction: float | None = None, diffusion: float | None = None) -> Superfluid:
        """With one α everywhere in place of the kinetic one, or one η in place of Einstein's, αT/2πn."""

        def alpha(potential: np.ndarray) -> np.ndarray:
            return kinetic.friction(*self.local(potential)) if friction is None else np.full(potential.shape, friction)

        def eta(potential: np.ndarray) -> np.ndarray:
            if diffusion is not None:
                return np.full(potential.shape, diffusion)
            return alpha(potential) * self.temperature / (2 * math.pi * self.density(potential))

        return Superfluid(self.highest_potential(), self.density, self.core_size, alpha, eta)
