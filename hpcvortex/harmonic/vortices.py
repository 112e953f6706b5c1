"""The `Vortices` of a harmonic trap."""

import math
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from hpcvortex.harmonic import rotating_gas
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.model.geometry_parts import Orbits, VortexOutlook
from hpcvortex.model.parts import Drive, Gas, Reservoir
from hpcvortex.model.theory import Theory
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.vortex import spiral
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

    def orbits(self, gas: Gas) -> Orbits:
        return Orbits(self.cloud(self.condensate_mu(gas)).plane_depth, *spiral.BAND, spiral.EDGE)

    @property
    def axial_frequency(self) -> float:
        return self.frequencies[2]

    def plane(self, drive: Drive, depth: float) -> Plane:
        (w_x, w_y, _), speed = self.frequencies, math.sqrt(2 * depth)
        plane = Plane((speed / w_x, speed / w_y), lambda z: ((w_x * z.real) ** 2 + (w_y * z.imag) ** 2) / 2)
        return plane.with_beam(lambda z: drive.beam(z.real, z.imag)) if drive.beam_height else plane

    def least_mu(self, winding: int) -> float:
        return sum(self.frequencies) / 2 + abs(winding) * max(self.frequencies[:2])

    def outlook(
        self, gas: Gas, drive: Drive, reservoir: Reservoir, theory: Theory, positions: np.ndarray
    ) -> VortexOutlook:
        """The damped lifetime is the DPGPE's from 0.1 R_TF, to some 20%. Noise only shortens it.

        Along each axis the vortex drifts out at a rate that goes as 1/R², so in an ellipse the narrow one counts most.
        Thermal vortices fill the cloud where μ − V falls under a share of the thermal atoms' own mean field.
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
        if theory.energy_damping:
            share *= _LIFE_WITH_ENERGY_DAMPING
        thermal = gas.g * gas.temperature * math.sqrt(2 * gas.cutoff) / math.pi**2
        return VortexOutlook(2 * damped, likely * share, math.sqrt(max(1 - 3 * thermal / gas.mu, 0)))

    def likely_count(self, gas: Gas, drive: Drive) -> float:
        """Feynman's Ω/π for each unit of area, and room for what a quench leaves."""
        area = 2 * math.pi * max(gas.mu, 0) / math.prod(rotating_gas.effective_frequencies(self.frequencies, drive)[:2])
        return area * (abs(drive.rotation) / math.pi + gas.mu / 100)
