"""The `Vortices` of a harmonic trap."""

import math
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from hpcvortex.gas import kinetic, kinetic_table
from hpcvortex.harmonic import rotating_gas
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.model.geometry_parts import LocalSlab, Orbits, VortexOutlook
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.model.theory import Theory
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.vortex import escape, spiral
from hpcvortex.vortex.cloud import Cloud

if TYPE_CHECKING:
    from hpcvortex.harmonic.geometry import HarmonicTrap

_LIFE_WITH_ENERGY_DAMPING = 0.5  # Over that without. Only forecasts use it; docs/validation.md has the range.


class HarmonicVortices:
    LINES_BEND: ClassVar[bool] = True
    KNOWS_FLOW: ClassVar[bool] = False
    OUTSIDE: ClassVar[str] = "outside the condensate"

    def __init__(self, trap: "HarmonicTrap") -> None:
        self.trap, self.frequencies = trap, trap.frequencies

    def condensate_mu(self, gas: Gas) -> float:
        return gas.mu - self.trap.zero_point

    def cloud(self, condensate_mu: float, hole_centre: complex = 0j, hole_radius: float = 0.0) -> Cloud:
        return ThomasFermi(self.frequencies, condensate_mu, hole_centre, hole_radius)

    def slab_at(self, gas: Gas, drive: Drive, positions: np.ndarray) -> LocalSlab:
        (w_x, w_y, w_z), x, y = self.frequencies, positions.real, positions.imag
        potential = ((w_x * x) ** 2 + (w_y * y) ** 2) / 2 + drive.potential(x, y)
        return LocalSlab(gas.g * math.sqrt(w_z), (gas.mu - potential) / w_z, gas.temperature / w_z)

    def _kinetic_life(self, gas: Gas, start: float, edge: float) -> float:
        """That of a straight vortex with the kinetic friction and the energy πn ln(R/b), between these depths."""
        w_x, w_y, w_z = self.frequencies
        g, (mu,), temperature = self.slab_at(gas, Drive(), np.zeros(1))
        if mu <= kinetic_table.ZERO_POINT or not self.trap.holds_lines_straight:
            return math.inf
        depths, above = np.linspace(0.005, max(edge, 0.3), 48), mu - kinetic_table.ZERO_POINT
        radius, local = 2 * w_z * math.sqrt(above / (w_x**2 + w_y**2)), mu - above * depths**2
        density = kinetic_table.density(local) / g
        energy = math.pi * density * max(math.log(radius / float(kinetic_table.core_size(mu))), 1)
        friction = kinetic.unthinned_friction(g, local, temperature) + 1e-9
        start = min(start, 0.9 * depths[-1])
        return escape.mean_time(radius * depths, radius * start, energy, density, friction, temperature) / w_z

    def orbits(self, gas: Gas) -> Orbits:
        return Orbits(self.cloud(self.condensate_mu(gas)).plane_depth, *spiral.BAND, spiral.EDGE)

    @property
    def axial_frequency(self) -> float:
        return self.frequencies[2]

    def plane(self, drive: Drive, depth: float) -> Plane:
        (w_x, w_y, _), speed = self.frequencies, math.sqrt(2 * depth)
        plane = Plane((speed / w_x, speed / w_y), lambda z: ((w_x * z.real) ** 2 + (w_y * z.imag) ** 2) / 2)
        return plane.with_beam(lambda z: drive.potential(z.real, z.imag)) if drive.has_potential else plane

    def least_mu(self, winding: int) -> float:
        return sum(self.frequencies) / 2 + abs(winding) * max(self.frequencies[:2])

    def outlook(
        self, gas: Gas, drive: Drive, reservoir: Reservoir, theory: Theory, positions: np.ndarray
    ) -> VortexOutlook:
        """The damped lifetime is the DPGPE's from 0.1 R_TF, to some 20%. Noise only shortens it.

        Along each axis the vortex drifts out at a rate that goes as 1/R², so in an ellipse the narrow one counts most.
        Thermal vortices fill the cloud where μ − V falls under a share of the thermal atoms' own mean field.
        With energy damping the life is that of the kinetic friction, unless Γ alone makes it shorter.
        """
        damped = (
            0.75 * math.sqrt(self.condensate_mu(gas) / self.trap.times.pace) / (reservoir.gamma * self.trap.times.pace)
        )
        w_x, w_y, _ = self.frequencies
        likely = damped * 2 * w_x * w_y / (w_x**2 + w_y**2)
        if not theory.noise:
            return VortexOutlook(2 * damped, likely, 1.0)
        fraction = self.trap.gas.thomas_fermi_atoms(gas, drive) / gas.atoms
        share = 0.8 * fraction * (1 if theory.growth else 1 + (10 * fraction) ** 2)
        thermal = gas.g * gas.temperature * math.sqrt(2 * gas.cutoff) / math.pi**2
        edge = math.sqrt(max(1 - 3 * thermal / gas.mu, 0))
        if not theory.energy_damping:
            return VortexOutlook(2 * damped, likely * share, edge)
        likely *= share * _LIFE_WITH_ENERGY_DAMPING
        if reservoir.scattering_given:
            return VortexOutlook(2 * damped, likely, edge)
        start = float(self.cloud(self.condensate_mu(gas)).plane_depth(positions).min())
        life = self._kinetic_life(gas, start, min(edge, 0.9))
        return VortexOutlook(min(2 * damped, 6 * life), min(likely, life), edge)

    def likely_count(self, gas: Gas, drive: Drive) -> float:
        """Feynman's Ω/π for each unit of area, and room for what a quench leaves."""
        area = 2 * math.pi * max(gas.mu, 0) / math.prod(rotating_gas.effective_frequencies(self.frequencies, drive)[:2])
        return area * (abs(drive.rotation) / math.pi + gas.mu / 100)
