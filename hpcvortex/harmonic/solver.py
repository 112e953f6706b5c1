"""The `Solver` of a harmonic trap."""

import math
from typing import TYPE_CHECKING

import numpy as np

from hpcvortex.dynamics import timestep
from hpcvortex.field.modes import GridShape, Modes
from hpcvortex.harmonic import fitted
from hpcvortex.harmonic.basis import Basis
from hpcvortex.harmonic.levels import row_lengths
from hpcvortex.harmonic.timestep import longest_fitted_steps, longest_step
from hpcvortex.model.parts import Drive, Gas

if TYPE_CHECKING:
    from hpcvortex.harmonic.geometry import HarmonicTrap

_DECAY_IN_A_KICK = 0.8  # Of the shortest sound wave at the centre. docs/energy_damping.md has the errors.


class HarmonicSolver:
    def __init__(self, trap: "HarmonicTrap") -> None:
        self.trap, self.frequencies = trap, trap.frequencies

    @property
    def lowest_energy(self) -> float:
        return sum(self.frequencies) / 2

    def mode_count(self, cutoff: float) -> int:
        return int(row_lengths(self.frequencies, cutoff).sum())

    def modes(self, cutoff: float, threads: int = 1) -> Modes:
        return Basis(self.frequencies, cutoff, threads=threads)

    def initial_field(self, modes: Modes, gas: Gas, drive: Drive) -> np.ndarray:
        return modes.thomas_fermi(gas.g, self.trap.vortices.condensate_mu(gas), drive.potential)

    def fitted_grid(self, cutoff: float, mu: float, energy_damping: bool) -> GridShape:
        return fitted.fitted_points(self.frequencies, cutoff, mu)

    def kick_grid(self, cutoff: float, mu: float, grid_points: GridShape) -> GridShape:
        coarse = fitted.fitted_points(self.frequencies, cutoff, mu, fitted.KICK_TOLERANCE)
        return tuple(map(min, coarse, grid_points))

    def longest_kick_interval(self, gas: Gas, scattering_rate: float) -> float:
        """A vortex hardly couples to the upper half of the modes. The fastest breathing still turns by under π."""
        resolving = min(12 / gas.cutoff, 1.2 / max(self.frequencies))
        given = scattering_rate, gas.g, gas.mu, gas.temperature, gas.cutoff
        return timestep.longest_scattering_step(*given, _DECAY_IN_A_KICK, resolving)

    def kick_class(self) -> type:
        from hpcvortex.harmonic.kick import CompiledDamping

        return CompiledDamping

    def peak_mean_field(self, gas: Gas) -> float:
        return timestep.central_mean_field(gas.g, gas.mu, gas.temperature, gas.cutoff)

    def longest_steps(self, gas: Gas, gamma: float, potential: float, rotation: float) -> dict[str, float]:
        given = self.frequencies, gas.cutoff, gas.mu, gamma, max(self.peak_mean_field(gas), potential)
        general = longest_step(*given)
        if rotation and not self.trap.is_round:  # In a round trap the steps are taken in a frame at rest.
            mean, weakest = math.prod(self.frequencies) ** (1 / 3), min(self.frequencies[:2])
            turning = timestep.longest_rotating_step(mean, weakest, gas.cutoff, gas.mu, gamma, rotation)
            return {"dormand-prince": min(general, turning)}  # The fitted rules would drift in L_z.
        if gamma > 0.99 * (computed := self.trap.gas.rates(gas).gamma) > 0:  # Their steps count on all of the damping.
            return {"dormand-prince": general} | longest_fitted_steps(*given, computed)
        return {"dormand-prince": general}

    def tail_time(self, gas: Gas, gamma: float) -> float:
        """Three times that in which a mode at the cutoff relaxes."""
        return 3 / (gamma * (gas.cutoff - gas.mu))
