"""A superfluid in its trap, as the tables through which vortices move."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.point_vortex import green
from hpcvortex.point_vortex.grid import Grid, continued, spline_of
from hpcvortex.point_vortex.lattice import Lattice
from hpcvortex.point_vortex.plane import Plane, Superfluid

# The channels of `Medium.spline`. The modes follow them.
IMAGE_DISTANCE, DENSITY, LOG_CORE, FRICTION = range(4)  # s, n, ln b less the excess of s, and α
SPREADING = 4  # n η
CLEARANCE = 5  # The distance from the outline, over that at which a vortex leaves.
SHEAR = 6  # How fast a lone vortex's velocity changes from place to place.
SHARPNESS = 7  # One over the length in which the superfluid changes.
REACH = 8  # The distance at which a pair annihilates.
MODES = 9

NODES = 112  # A disc's grid has so many nodes across. Any other gas has about as many inside it.
_MOST_NODES = 192
_CAP = 2.0  # Of the image distance, over the greatest distance from the outline.
_LEAST_MARGIN = 2.0  # In spacings. Nearer to the outline, a computed Green's function is not resolved.


class NoRoom(ValueError):
    """There is no superfluid for a vortex to be in."""


class Rules(NamedTuple):
    """When a vortex ends, in units of the local core size b."""

    leaves_at: float = 3.0  # Its distance from the outline.
    annihilates_at: float = 4.0  # Its distance from an antivortex. A real pair merges at about two healing lengths.


RULES = Rules()


class Medium(NamedTuple):
    """It holds only numbers and arrays, so that compiled code can take it."""

    grid: Grid
    spline: np.ndarray  # [x, y, channel]
    is_uniform: bool
    weights: np.ndarray  # Of each mode: H has π × weight × (Σ q φ)².
    own_shares: np.ndarray  # 1 for a hole's mode, in which a vortex acts on itself too, and 0 for those of G.
    nearest_walls: np.ndarray  # [x, y]
    wall_values: np.ndarray  # [wall, mode]
    period: complex  # L_x + iL_y of a cell, or 0.
    cell_spline: np.ndarray  # [x, y, 1]: `green.cell_regular_part`, on the same grid.
    bulk: np.ndarray  # The channels where the potential is lowest. A uniform superfluid has them everywhere.

    def read(self, channel: int, z: np.ndarray) -> np.ndarray:
        return self.grid.read(self.spline[..., channel, None], z)[..., 0]

    def holds(self, z: np.ndarray) -> np.ndarray:
        """Whether a vortex can be at each of these places."""
        return self.read(CLEARANCE, z) >= 1


def _local_channels(superfluid: Superfluid, heights: np.ndarray, rules: Rules) -> np.ndarray:
    """[..., channel], with those filled in that depend on the potential alone."""
    found, n = np.zeros((*heights.shape, MODES)), superfluid.density(heights)
    found[..., DENSITY], found[..., LOG_CORE] = n, np.log(superfluid.core_size(heights))
    found[..., FRICTION], found[..., SPREADING] = superfluid.friction(heights), n * superfluid.diffusion(heights)
    found[..., REACH] = rules.annihilates_at * np.exp(found[..., LOG_CORE])
    return found


def _without_modes(grid: Grid, spline: np.ndarray, bulk: np.ndarray) -> Medium:
    none, walls, no_cell = np.zeros(0), np.zeros(grid.shape, np.int64), np.zeros((1, 1, 1))
    return Medium(grid, spline, True, none, none, walls, np.zeros((1, 0)), 0j, no_cell, bulk.copy())


def _cell(plane: Plane, superfluid: Superfluid, rules: Rules, nodes: float) -> Medium:
    grid, (length_x, length_y) = Grid.over(plane, nodes), (2 * half for half in plane.half_widths)
    values = np.tile(_local_channels(superfluid, np.zeros(1), rules), (*grid.shape, 1))
    values[..., IMAGE_DISTANCE], values[..., CLEARANCE] = 1, 2
    values[..., SHEAR], values[..., SHARPNESS] = 2 * math.pi / (length_x * length_y), 1 / min(length_x, length_y)
    regular = spline_of(green.cell_regular_part(grid.places(), length_x, length_y)[..., None])
    return _without_modes(grid, values, values[0, 0])._replace(period=complex(length_x, length_y), cell_spline=regular)


def _disc(plane: Plane, superfluid: Superfluid, rules: Rules, nodes: float) -> Medium:
    grid, radius = Grid.over(plane, nodes), plane.half_widths[0]
    values, r = np.tile(_local_channels(superfluid, np.zeros(1), rules), (*grid.shape, 1)), np.abs(grid.places())
    margin, s = rules.leaves_at * math.exp(values[0, 0, LOG_CORE]), (radius**2 - r**2) / radius
    values[..., IMAGE_DISTANCE], values[..., CLEARANCE] = s, (radius - r) / margin
    spline, s = spline_of(values), np.maximum(s, margin)
    spline[..., SHEAR], spline[..., SHARPNESS] = (1 + (r / radius) ** 2) / s**2, 1 / s
    return _without_modes(grid, spline, values[0, 0])


def _scales(values: np.ndarray, usable: np.ndarray, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """The channels SHEAR and SHARPNESS. A sharp feature is felt from afar, so that no step can jump over it."""
    from scipy import ndimage

    s, n = (np.maximum(values[..., channel], 1e-9) for channel in (IMAGE_DISTANCE, DENSITY))
    slopes = np.array(np.gradient(n * (np.log(s) - values[..., LOG_CORE]), spacing)) / (2 * n)
    shear = np.sqrt(np.sum(np.square(np.gradient(slopes, spacing, axis=(1, 2))), axis=(0, 1)) / 2)
    sharpness = np.max(
        [1 / s, np.hypot(*np.gradient(n, spacing)) / n, np.abs(ndimage.laplace(n) / n) ** 0.5 / spacing], 0
    )
    nearest = tuple(ndimage.distance_transform_edt(~usable, return_distances=False, return_indices=True))
    length = 1 / sharpness[nearest]
    for axis in (0, 0, 1, 1):
        along = spacing * np.indices(length.shape)[axis]
        length = np.flip(np.minimum.accumulate(length - along, axis) + along, axis)
    return shear[nearest], 1 / length


def _any_shape(plane: Plane, superfluid: Superfluid, rules: Rules, nodes: float, several: bool) -> Medium:
    from scipy.spatial import KDTree

    filled = np.sum(plane.height(Grid.over(plane, nodes).places()) < superfluid.highest) / (math.pi / 4 * nodes**2)
    if not filled:
        raise NoRoom
    grid = Grid.over(plane, nodes * min(filled**-0.5, _MOST_NODES / NODES))
    lattice, z = Lattice(grid, lambda z: superfluid.density_at(plane, z)), grid.places()
    tree = KDTree(np.column_stack([lattice.outline.real, lattice.outline.imag]))
    distance, nearest = tree.query(np.stack([z.real, z.imag], axis=-1))
    known, usable = (lattice.inside & (distance > least * grid.spacing) for least in (0.5, _LEAST_MARGIN))
    if not usable.any():
        raise NoRoom

    values = np.zeros((*grid.shape, MODES))
    values[known] = _local_channels(superfluid, plane.height(z[known]), rules)
    bulk, is_uniform = values[known][values[known, DENSITY].argmax()], np.ptp(lattice.density[lattice.inside]) == 0
    s, excess = green.image_distance(lattice, math.inf if is_uniform else _CAP * distance[known].max())
    margin = np.maximum(rules.leaves_at * np.exp(values[..., LOG_CORE]), _LEAST_MARGIN * grid.spacing)
    values[..., IMAGE_DISTANCE], values[..., LOG_CORE] = s, values[..., LOG_CORE] - excess
    holes, wall_values = green.hole_modes(lattice)
    modes, weights = green.remainder_modes(lattice, s, excess, usable) if several else (holes[..., :0], np.zeros(0))
    values = continued(np.concatenate([values, holes, modes], axis=-1), known)
    values[..., CLEARANCE] = known * distance / margin
    spline, count = spline_of(values), holes.shape[-1]
    for channel in (IMAGE_DISTANCE, DENSITY):  # Beside a feature that is too sharp, they must still be positive.
        spline[usable, channel] = np.maximum(spline[usable, channel], values[usable, channel] / 2)
    spline[..., SHEAR], spline[..., SHARPNESS] = _scales(values, usable, grid.spacing)
    return _without_modes(grid, spline, bulk)._replace(
        is_uniform=bool(is_uniform),
        weights=np.append(np.full(count, 2 * math.pi), weights),
        own_shares=np.append(np.ones(count), 0 * weights),
        nearest_walls=lattice.outline_walls[nearest].astype(np.int64),
        wall_values=np.pad(wall_values, [(0, 0), (0, len(weights))]),
    )


def medium_of(
    plane: Plane, superfluid: Superfluid, several: bool = True, rules: Rules = RULES, nodes: float = NODES
) -> Medium:
    """Unless it is for `several` vortices it leaves out G's modes, which take most of the time to find."""
    if superfluid.highest <= 0:
        raise NoRoom
    if not (plane.is_cell or plane.is_disc):
        return _any_shape(plane, superfluid, rules, nodes, several)
    return (_cell if plane.is_cell else _disc)(plane, superfluid, rules, nodes)
