"""The `Solver` of a flat trap."""

from typing import TYPE_CHECKING

import numpy as np

from hpcvortex.dynamics import timestep as general_timestep
from hpcvortex.field.modes import GridShape, Modes
from hpcvortex.flat import grid_shape, timestep, waves
from hpcvortex.flat.basis import FlatBasis
from hpcvortex.flat.slab_gas import LOWEST
from hpcvortex.flat.trap import largest_wavenumber
from hpcvortex.model.parts import Drive, Gas

if TYPE_CHECKING:
    from hpcvortex.flat.geometry import FlatTrap

_TAIL = 100.0  # In ħ/μ.


class FlatSolver:
    def __init__(self, geometry: "FlatTrap") -> None:
        self.geometry, self.trap = geometry, geometry.trap

    @property
    def lowest_energy(self) -> float:
        return LOWEST

    def mode_count(self, cutoff: float) -> int:
        return waves.mode_count(self.trap.cell, cutoff)

    def modes(self, cutoff: float, threads: int = 1) -> Modes:
        trap = self.trap
        basis = FlatBasis(
            trap.cell, cutoff, walls=None if self.geometry.is_uniform else trap.potential, threads=threads
        )
        return basis.placed(trap.cell_centre, trap.outline.open_axes if trap.true_beam else (True, True))

    def initial_field(self, modes: Modes, gas: Gas, drive: Drive) -> np.ndarray:
        return modes.thomas_fermi(gas.g, gas.mu, self.trap.beam(drive))

    def fitted_grid(self, cutoff: float, mu: float, energy_damping: bool) -> GridShape:
        return grid_shape.fitted_points(self.trap.cell, cutoff, mu, strong_reservoir=energy_damping)

    def kick_grid(self, cutoff: float, mu: float, grid_points: GridShape) -> GridShape:
        return grid_points

    def longest_kick_interval(self, gas: Gas, scattering_rate: float) -> float:
        return general_timestep.longest_scattering_step(scattering_rate, gas.g, gas.mu, gas.temperature, gas.cutoff)

    def kick_class(self) -> type:
        from hpcvortex.flat.kick import FlatDamping

        return FlatDamping

    def peak_mean_field(self, gas: Gas) -> float:
        return timestep.central_mean_field(gas.g, gas.mu, gas.temperature, gas.cutoff)

    def longest_steps(self, gas: Gas, gamma: float, potential: float, rotation: float) -> dict[str, float]:
        highest = max(self.trap.wall_height, potential)
        found = timestep.longest_steps(gas.cutoff, gas.mu, gamma, self.peak_mean_field(gas), highest)
        if not rotation:
            return found
        fastest = largest_wavenumber(gas.cutoff) / max(self.trap.cell)
        turning = general_timestep.longest_rotating_step(1.0, fastest, gas.cutoff, gas.mu, gamma, rotation)
        return {rule: min(step, turning) for rule, step in found.items()}

    def tail_time(self, gas: Gas, gamma: float) -> float:
        """Thermal modes hold little of L_z, so there is no need to wait for them to relax."""
        return _TAIL / self.trap.bulk_mu
