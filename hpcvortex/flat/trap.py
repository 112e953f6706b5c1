"""A flat trap's outline and walls: the values that a file stores of it, and the potential that they make."""

import functools
import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.field.modes import Barrier
from hpcvortex.flat import maps, slab_gas, wall
from hpcvortex.flat.keys import FlatKeys
from hpcvortex.flat.maps import Landscape, Traced
from hpcvortex.flat.outline import Cell, Ellipse, Rectangle, Ring
from hpcvortex.flat.tracing import trace
from hpcvortex.gas.units import Units
from hpcvortex.model.parts import Drive
from hpcvortex.stored import StoredArray, stored

_HEIGHT = 1.1  # Of a default wall, over the energy of the field's hottest modes.
_SOFTNESS = 1.5  # The default width of its edge, in 1/k at the cutoff.
_MARGIN = 2.5  # Beyond a wall's middle, in widths. It has then reached 99% of its height.
_GRID, _PATCHES = 128, 48


def hottest_energy(mu: float, cutoff: float) -> float:
    """Above the floor of the lowest level: the kinetic energy at the cutoff, and the mean field there."""
    return cutoff - slab_gas.LOWEST + 2 * max(mu - slab_gas.LOWEST, 0)


def largest_wavenumber(cutoff: float) -> float:
    return math.sqrt(2 * max(cutoff - slab_gas.LOWEST, 1e-9))


def condensate_mu(mu: float, cutoff: float) -> float:
    """The mean field in the bulk. A gas with no condensate gets a small one, to set its scales."""
    return max(mu - slab_gas.LOWEST, 0.05 * (cutoff - slab_gas.LOWEST), 1e-9)


def _shift(height: float, width: float, mean_field: float) -> float:
    return wall.thomas_fermi_shift(height, width, mean_field) + wall.healing_shift(height, width, mean_field)


def _margin(height: float, width: float, shift: float) -> float:
    """From the outline to the cell's edge: thick enough for no atom to tunnel through."""
    return max(shift, 0) + _MARGIN * width + 1 / math.sqrt(2 * height)


@dataclass(frozen=True)
class Trap:
    """Values are in oscillator units, unless the name carries another."""

    units: Units
    shape: str = stored("shape", meaning="As in the job")
    axial_hz: float = stored("axial_hz", meaning="The frequency along z")
    size_x_um: float = stored("size_x_um", meaning="The outline's full width along x")
    size_y_um: float = stored("size_y_um", meaning="Its full width along y")
    inner_radius_um: float = stored("inner_radius_um", 0.0, meaning="The radius of a ring's hole")
    map: StoredArray | None = stored("map", None, meaning="A hash of the dataset `map`, if there is one")
    map_scale: float = stored("map_scale", 0.0, meaning="The potential of a pixel whose value is 1")
    bulk_mu: float = stored("bulk_mu", 0.0, meaning="The mean field that the walls were built for")
    wall_height: float = stored(
        "wall_height",
        0.0,
        meaning="The walls are W = height × Φ((distance beyond the outline − shift)/width), with Φ the normal "
        "distribution",
    )
    wall_width: float = stored(
        "wall_width", 0.0, meaning="The standard deviation of the Gaussian that blurs their edge"
    )
    wall_shift: float = stored("wall_shift", 0.0, meaning="The distance from the outline to the wall's middle")
    map_traced: bool = stored(
        "map_traced", False, meaning="Whether the map gives an outline to build walls on, and not the potential itself"
    )
    map_cell: tuple[float, ...] = stored(
        "map_cell",
        (),
        meaning="JSON: the two lengths of the cell that holds a map's gas, and the x and y of its centre. `[]` stands "
        "for the whole map",
    )
    true_beam: bool = stored(
        "true_beam",
        False,
        meaning="Whether a beam repeats from cell to cell just where the gas does. Otherwise the equation has all of "
        "its images, and the estimate of μ none",
    )

    @classmethod
    def without_walls(cls, shape: str, keys: FlatKeys, units: Units) -> "Trap":
        pixels = keys.map.pixels if keys.map else None
        return cls(units, shape, keys.axial_hz, *keys.widths_um, keys.inner_radius_um or 0.0, pixels, true_beam=True)

    def with_walls(self, keys: FlatKeys, mu: float, cutoff: float) -> "Trap":
        """Those that the keys give, or that hold this gas."""
        trap, units = replace(self, bulk_mu=condensate_mu(mu, cutoff)), self.units
        needed = _HEIGHT * hottest_energy(mu, cutoff)
        height = keys.wall_nk / units.energy_nk if keys.wall_nk else needed
        width = keys.wall_um / units.length_um if keys.wall_um else _SOFTNESS / largest_wavenumber(cutoff)
        if self.shape == "cell":
            return trap
        if keys.map and keys.map.is_image:
            return trap._with_map(keys.map.pixels, height, width, needed)
        if keys.map:
            return trap._with_map(keys.map.pixels, 1 / units.energy_nk, width * bool(keys.wall_um), needed)
        if height <= trap.bulk_mu:
            raise InputError(
                f"[trap] wall_nk = {keys.wall_nk:g} holds no gas, since the condensate's mean field is "
                f"{trap.bulk_mu * units.energy_nk:.3g} nK: raise it, or remove it for a wall that holds"
            )
        return replace(trap, wall_height=height, wall_width=width, wall_shift=_shift(height, width, trap.bulk_mu))

    def _with_map(self, pixels: StoredArray, scale: float, width: float, needed: float) -> "Trap":
        """`scale` is the potential of a pixel whose value is 1. Walls of the height `needed` hold all of the field."""
        size, shift = (2 * self._halves[0], 2 * self._halves[1]), 0.0
        tracing = trace(pixels, self._halves) if width else None
        if tracing and (height := scale * tracing.top) > self.bulk_mu:
            shift, centre = _shift(height, width, self.bulk_mu), tracing.centre
            margins = (_margin(height, width, shift) * closed for closed in tracing.closed)
            along_x, along_y = (2 * (half + more) for half, more in zip(tracing.half_widths, margins, strict=True))
        else:
            tracing, margin = None, _margin(needed, width, 0)
            cell, centre = maps.landscape_cell(pixels, size, 2 * self.bulk_mu / scale, needed / scale, margin)
            (along_x, along_y), height = cell, scale * float(np.ptp(maps.cut_out(pixels, size, cell, centre)))
        return replace(
            self,
            map_scale=scale,
            map_traced=tracing is not None,
            map_cell=(along_x, along_y, centre.real, centre.imag),
            wall_height=height,
            wall_width=width,
            wall_shift=shift,
        )

    @property
    def _halves(self) -> tuple[float, float]:
        return self.size_x_um / 2 / self.units.length_um, self.size_y_um / 2 / self.units.length_um

    def _outline_of(self, pixels: StoredArray) -> Traced | Landscape:
        if self.map_traced and (tracing := trace(pixels, self._halves)):
            return Traced(tracing, self.map_scale, self.wall_width, self.wall_shift)
        values = maps.cut_out(pixels, (2 * self._halves[0], 2 * self._halves[1]), self.cell, self.cell_centre)
        given = self.map_scale, self.wall_width, self.bulk_mu
        return Landscape(self.cell, self.cell_centre, values, *given, whole=not self.map_cell)

    @functools.cached_property
    def outline(self) -> Cell | Ellipse | Rectangle | Ring | Traced | Landscape:
        halves = self._halves
        if self.map is not None:
            return self._outline_of(self.map)
        if self.shape == "ring":
            return Ring(halves[0], self.inner_radius_um / self.units.length_um)
        if self.shape == "cell":
            return Cell(halves)
        return Rectangle(halves) if self.shape == "rectangle" else Ellipse(halves)

    @property
    def cell(self) -> tuple[float, float]:
        """The lengths of the periodic cell."""
        if self.map_cell:
            return self.map_cell[0], self.map_cell[1]
        has_margin = self.wall_height and self.map is None
        margin = _margin(self.wall_height, self.wall_width, self.wall_shift) if has_margin else 0.0
        return 2 * (self._halves[0] + margin), 2 * (self._halves[1] + margin)

    @property
    def cell_centre(self) -> complex:
        return complex(*self.map_cell[2:])

    @property
    def is_periodic(self) -> bool:
        """Whether the gas flows through any edge of the cell."""
        return any(self.outline.open_axes)

    def potential(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """W = height × Φ((distance from the outline − shift)/width), with Φ the normal distribution; or the map."""
        if isinstance(self.outline, Cell):
            return np.zeros(np.broadcast(x, y).shape)
        if isinstance(self.outline, Traced | Landscape):
            return self.outline.potential(x, y)
        return self.wall_height * wall.soft_step(self.outline.distance(x, y) - self.wall_shift, self.wall_width)

    def beam(self, drive: Drive) -> Barrier | None:
        """All that the drive adds to the trap, if anything."""
        if not drive.has_potential:
            return None
        beams = [self._with_images(beam) for beam in drive.each_beam()]
        return lambda x, y: sum((beam(x, y) for beam in beams), drive.without_beams().potential(x, y))

    def _with_images(self, drive: Drive) -> Barrier:
        """One beam's potential, with an image in each of the neighbouring cells that the gas flows into."""
        if not (self.true_beam and self.is_periodic):
            return drive.beam

        def profile(apart: np.ndarray, axis: int) -> np.ndarray:
            length, repeats = self.cell[axis], self.outline.open_axes[axis]
            reach = math.ceil(3 * drive.beam_waist / length) * repeats
            nearest = apart - repeats * length * np.round(apart / length)
            images = nearest[..., None] + length * np.arange(-reach, reach + 1)
            return np.exp(-2 * (images / drive.beam_waist) ** 2).sum(axis=-1)

        return lambda x, y: drive.beam_height * profile(x - drive.beam_x, 0) * profile(y - drive.beam_y, 1)

    @functools.cached_property
    def _sampled(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """x, y and the potential on an even grid. The walls are moved in, to where the condensate's healing ends it."""
        x, y = np.ix_(*(((np.arange(_GRID) + 0.5) / _GRID - 0.5) * length for length in self.cell))
        x, y = x + self.cell_centre.real, y + self.cell_centre.imag
        if self.wall_height < 2 * self.bulk_mu:
            return x, y, self.potential(x, y)
        width = self.wall_width or max(self.cell) / _GRID
        inward = wall.healing_shift(self.wall_height, width, self.bulk_mu) * np.exp(2j * np.pi * np.arange(8) / 8)
        return x, y, np.max([self.potential(x + step.real, y + step.imag) for step in inward], axis=0)

    @property
    def area(self) -> float:
        return self.outline.area

    @functools.cached_property
    def _bare_patches(self) -> tuple[np.ndarray, np.ndarray]:
        return (np.zeros(1), np.array([self.area])) if self.shape == "cell" else self._in_bands(self._sampled[2])

    def _in_bands(self, potential: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        potential = potential.ravel()
        above = potential - min(potential.min(), 0)
        bands = (_PATCHES * above / (above + self.bulk_mu)).astype(int)
        counts, sums = np.bincount(bands), np.bincount(bands, potential)
        return sums[counts > 0] / counts[counts > 0], counts[counts > 0] * math.prod(self.cell) / potential.size

    def patches(self, drive: Drive) -> tuple[np.ndarray, np.ndarray]:
        """The cell as a few patches of nearly one potential: those potentials, and their areas."""
        if (beam := self.beam(drive)) is None:
            return self._bare_patches
        x, y, potential = self._sampled
        return self._in_bands(potential + beam(x, y))

    @property
    def digest(self) -> int:
        """Of the shape, its sizes and its map, but not of the walls, which follow the gas."""
        sizes = [round(1e6 * size) for size in (self.size_x_um, self.size_y_um, self.inner_radius_um)]
        described = repr((self.shape, sizes, self.map and self.map.digest))
        return int(hashlib.sha256(described.encode()).hexdigest()[:15], 16)

    @property
    def words(self) -> str:
        if self.shape in ("disc", "ring"):
            inner = f"{self.inner_radius_um:g} to " * (self.shape == "ring")
            return f"{self.shape} of radius {inner}{self.size_x_um / 2:g} µm"
        return f"{self.shape} of {self.size_x_um:g}×{self.size_y_um:g} µm"
