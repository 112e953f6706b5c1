"""The gas of a point with no field: at each place in the plane a uniform slab, with no cutoff."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.gas.quadrature import secant
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.geometry_parts import Atoms
from hpcvortex.model.parts import Drive, Gas
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.point_vortex.slab import Slab

_THERMAL_REACH = 12.0  # In k_BT above μ. Beyond it lie under 10⁻⁵ of the atoms.
_SAMPLES, _BANDS = 320, 1500  # Along each side of a box, and of the potential in it.


def slab_of(geometry: Geometry, gas: Gas) -> Slab:
    return Slab(gas.g, gas.mu, gas.temperature, geometry.vortices.axial_frequency)


def _bands(plane: Plane, low: float, high: float) -> tuple[np.ndarray, np.ndarray]:
    """The part of the plane whose potential lies between these, as bands of nearly one potential and their areas."""
    shares, (half_x, half_y) = (2 * np.arange(_SAMPLES) + 1) / _SAMPLES - 1, plane.half_widths
    heights = plane.height(plane.centre + half_x * shares[:, None] + 1j * half_y * shares)
    heights = heights[(low <= heights) & (heights < high)]
    bands = (_BANDS * np.sqrt(np.maximum(heights, 0) / high)).astype(int)
    counts, sums = np.bincount(bands), np.bincount(bands, heights)
    return sums[counts > 0] / counts[counts > 0], counts[counts > 0] * 4 * half_x * half_y / _SAMPLES**2


@functools.lru_cache(maxsize=64)
def _patches(geometry: Geometry, drive: Drive, inner: float, outer: float) -> tuple[np.ndarray, np.ndarray]:
    """Potentials and areas. A harmonic trap's thermal cloud may dwarf its superfluid, so each is sampled alone."""
    parts = (_bands(geometry.vortices.plane(drive, high), low, high) for low, high in ((-1, inner), (inner, outer)))
    potentials, areas = map(np.concatenate, zip(*parts, strict=True))
    return potentials, areas


@dataclass(frozen=True)
class ThinGas:
    """At the g and the temperature of `gas`, for any μ. It is an `Equilibrium`, with the superfluid as condensate."""

    geometry: Geometry
    gas: Gas
    drive: Drive

    def atoms(self, mu: float) -> Atoms:
        slab = slab_of(self.geometry, self.gas)._replace(mu=mu)
        inner = max(mu - slab.axial / 2, 1e-3 * slab.axial)
        depths = (2.0 ** math.ceil(math.log2(depth)) for depth in (inner, inner + _THERMAL_REACH * slab.temperature))
        potentials, areas = _patches(self.geometry, self.drive, *depths)
        superfluid = float(areas @ slab.density(potentials))
        return Atoms(superfluid + float(areas @ slab.thermal_density(potentials)), superfluid)

    def field_atoms(self, mu: float) -> float:
        return 0.0

    def chemical_potential(self, atoms: float, guess: float) -> float:
        return secant(lambda mu: self.atoms(mu).total, atoms, guess, self.scale(guess))

    def scale(self, mu: float) -> float:
        """A change of μ that changes the atoms severalfold."""
        return max(mu - self.geometry.vortices.axial_frequency / 2, self.gas.temperature)
