"""The `Vortices` of a flat trap."""

import math
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from hpcvortex.flat import point_vortices
from hpcvortex.flat.cloud import Slab
from hpcvortex.flat.outline import Ellipse, Rectangle
from hpcvortex.flat.plane import plane_of
from hpcvortex.flat.slab_gas import LOWEST
from hpcvortex.flat.trap import condensate_mu
from hpcvortex.gas import kinetic
from hpcvortex.model.geometry_parts import LocalSlab, Orbits, VortexOutlook
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.model.theory import Theory
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.vortex.cloud import Cloud

if TYPE_CHECKING:
    from hpcvortex.flat.geometry import FlatTrap


class FlatVortices:
    LINES_BEND: ClassVar[bool] = False
    KNOWS_FLOW: ClassVar[bool] = True
    OUTSIDE: ClassVar[str] = "in a wall or outside the trap"

    def __init__(self, geometry: "FlatTrap") -> None:
        self.geometry, self.trap = geometry, geometry.trap

    def condensate_mu(self, gas: Gas) -> float:
        return condensate_mu(gas.mu, gas.cutoff)

    def cloud(self, condensate_mu: float, hole_centre: complex = 0j, hole_radius: float = 0.0) -> Cloud:
        return Slab(self.trap.outline, condensate_mu, hole_centre, hole_radius, self.trap.cell)

    def slab_at(self, gas: Gas, drive: Drive, positions: np.ndarray) -> LocalSlab:
        beam, x, y = self.trap.beam(drive), positions.real, positions.imag
        return LocalSlab(gas.g, gas.mu - self.trap.potential(x, y) - (beam(x, y) if beam else 0), gas.temperature)

    def orbits(self, gas: Gas) -> Orbits | None:
        outline = self.trap.outline
        if not isinstance(outline, Ellipse | Rectangle):
            return None
        level = (
            self.cloud(self.trap.bulk_mu).plane_depth
            if self.geometry.is_round
            else point_vortices.Images(outline).level
        )
        return Orbits(level, inner=0.15, outer=0.65, edge=0.85)

    @property
    def axial_frequency(self) -> float:
        return 1.0

    def plane(self, drive: Drive, depth: float) -> Plane:
        return plane_of(self.trap, drive)

    def least_mu(self, winding: int) -> float:
        return LOWEST * (1 + 1e-9)

    def outlook(
        self, gas: Gas, drive: Drive, reservoir: Reservoir, theory: Theory, positions: np.ndarray
    ) -> VortexOutlook:
        """From the point-vortex laws, with the kinetic friction.

        Without energy damping, or with its rate set by hand, the friction is a rough fit to runs of sodium instead.
        """
        density = self.geometry.gas.equilibrium(gas, drive).atoms(gas.mu).condensate / self.trap.area + 1e-9
        friction = 2 * reservoir.gamma * theory.growth
        if (theory.energy_damping or not theory.field) and not reservoir.scattering_given and gas.mu > LOWEST:
            friction += float(kinetic.unthinned_friction(gas.g, gas.mu, gas.temperature)) + 1e-9
        else:
            friction += 0.07 * gas.temperature / density * theory.noise
            friction += 0.04 * reservoir.scattering_rate * density * theory.energy_damping
        if len(positions) > 1:
            life = abs(positions[0] - positions[1]) ** 2 / (4 * friction)
        else:
            radius, offset = min(self.trap.outline.half_widths), abs(positions[0] - self.trap.outline.centre)
            start = min(max(offset / radius, math.sqrt(gas.temperature / density) / 2), 0.9) + 1e-3
            life = radius**2 * (-math.log(start) - (1 - start**2) / 2) / friction
        return VortexOutlook(longest_life=4 * life, likely_life=life, edge=1.0)

    def likely_count(self, gas: Gas, drive: Drive) -> float:
        return self.trap.area * (abs(drive.rotation) / math.pi + self.condensate_mu(gas) / 100)
