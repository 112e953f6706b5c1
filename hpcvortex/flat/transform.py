"""g G_n and the walls' term, by Fourier transforms in the plane and Gauss-Hermite quadrature along z.

A vector holds a few complex numbers. In the packed field they are neighbouring j_y, and a group is a *tile*: all the
j_x under the cutoff for those j_y, in one level. Each tile is transformed along x and laid into `middle`, where a
vector holds a *strip* of a few points of x. Each strip then goes through y and z and back while it is in cache, so the
full grid never exists. Rows and levels above the cutoff are never transformed. The plain twin is tests/plain_cell.py.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from hpcvortex.compiler.jit import inner, shared
from hpcvortex.compiler.simd import aligned, lanes
from hpcvortex.compiler.team import Member, tasks
from hpcvortex.errors import InputError
from hpcvortex.field import hermite
from hpcvortex.field.modes import GridShape
from hpcvortex.field.transform import ROWS, Packing, make_packing
from hpcvortex.flat import loops
from hpcvortex.flat.fft import Fft, make_fft, point_order, to_points, to_waves
from hpcvortex.flat.grid_shape import exact_points
from hpcvortex.flat.waves import Waves, smooth_length


class Tables(NamedTuple):
    """Never written to, so threads may share it."""

    along_x: Fft
    along_y: Fft
    synthesis_z: np.ndarray  # φ_n w^¼, as [level, positive height].
    analysis_z: np.ndarray  # Its transpose.
    tiles: np.ndarray  # [tile, (largest j_x, first block, first row of `middle`)]
    levels: np.ndarray  # [level, (largest j_y, first row of `middle`)]


class Scratch(NamedTuple):
    """One thread's lines of vectors."""

    line: np.ndarray  # [0, x, lane]
    levels: np.ndarray  # [level, y, lane]
    heights: np.ndarray  # [height, (parity, column), lane]


def scratch_for(tables: Tables, middle: np.ndarray) -> Scratch:
    """New scratch space for one thread. What lies past a line's last point stays zero."""
    (levels, heights), columns = tables.synthesis_z.shape, len(middle) * middle.shape[2] // 2
    shapes = (1, columns), (levels, tables.along_y.length), (heights, 4)
    # An odd stride spreads the lines over the cache's sets.
    return Scratch(*(aligned((count, n + 1 + n % 2, middle.shape[2]), middle.dtype) for count, n in shapes))


@shared
def _tile_along_x(tables: Tables, packed: np.ndarray, middle: np.ndarray, line: np.ndarray, tile: int) -> None:
    tiles, fft = tables.tiles, tables.along_x
    loops.fill_line(packed, tiles[tile, 1], 0, tiles[tile, 0], line, 0, fft.length)
    to_points(fft, line, 0)
    loops.to_strips(line, middle, tiles[tile, 2])


@inner
def along_x(member: Member, tables: Tables, packed: np.ndarray, middle: np.ndarray, line: np.ndarray) -> None:
    """A phase: from a packed field to `middle`."""
    for tile in tasks(member, len(tables.tiles)):
        _tile_along_x(tables, packed, middle, line, tile)


@shared
def strip_to_points(fft: Fft, levels: np.ndarray, middle: np.ndarray, strip: int, lines: np.ndarray) -> None:
    """Each level of one strip, from `middle` to the points of y."""
    for level in range(len(levels)):
        loops.fill_line(middle, strip, levels[level, 1], levels[level, 0], lines, level, fft.length)
        to_points(fft, lines, level)


@shared
def strip_to_waves(fft: Fft, levels: np.ndarray, middle: np.ndarray, strip: int, lines: np.ndarray) -> None:
    """The reverse."""
    for level in range(len(levels)):
        to_waves(fft, lines, level)
        loops.take_line(middle, strip, levels[level, 1], levels[level, 0], lines, level, fft.length)


@shared
def _cube(transform: Any, scratch: Scratch, strip: int) -> None:
    tables = transform.tables
    if len(tables.levels) == 1:
        loops.cube_one_level(tables, transform.coupling, transform.walls, scratch, strip)
    else:
        loops.cube(tables, transform.coupling, transform.walls, scratch, strip)


class Fourier(NamedTuple):
    """The `field.transform.Transform` of a flat trap."""

    tables: Tables
    packing: Packing
    middle: np.ndarray  # [strip, row, lane], where a row is one j_y of one level.
    coupling: np.ndarray  # g, over the cell's area and the number of points in the plane.
    walls: np.ndarray  # [strip, y, x in the strip], over that number.
    scratch: list[Scratch]
    strips: int
    factor: float = 1.0

    @staticmethod
    def start_group(transform: Any, scratch: Scratch, group: int) -> None:
        _tile_along_x(transform.tables, transform.packing.field, transform.middle, scratch.line, group)

    @staticmethod
    def cube_strip(transform: Any, scratch: Scratch, strip: int) -> None:
        tables = transform.tables
        strip_to_points(tables.along_y, tables.levels, transform.middle, strip, scratch.levels)
        _cube(transform, scratch, strip)
        strip_to_waves(tables.along_y, tables.levels, transform.middle, strip, scratch.levels)

    @staticmethod
    def finish_group(transform: Any, scratch: Scratch, group: int) -> None:
        tiles, fft = transform.tables.tiles, transform.tables.along_x
        loops.from_strips(scratch.line, transform.middle, tiles[group, 2])
        to_waves(fft, scratch.line, 0)
        loops.take_line(transform.packing.result, tiles[group, 1], 0, tiles[group, 0], scratch.line, 0, fft.length)


def _grid(basis: Waves, points: GridShape) -> GridShape:
    if not points:
        return exact_points(basis.size, basis.cutoff)
    if not (
        len(points) == 3
        and all(count >= least for count, least in zip(points, basis.axis_modes, strict=True))
        and all(smooth_length(int(count)) == count for count in points[:2])
        and points[2] % 2 == 0
    ):
        raise InputError(
            f"a flat grid needs at least {basis.axis_modes} points, with no prime factor over 7 along x and y and an "
            f"even number along z, not {points}"
        )
    return tuple(map(int, points))


def _make_tables(basis: Waves, real: np.dtype, points: GridShape) -> tuple[Tables, np.ndarray, np.ndarray, np.ndarray]:
    """The tables, each mode's place, each tile's first block, and the walls."""
    (p_x, p_y, p_z), width = _grid(basis, points), lanes(real.itemsize) // 2
    z, weights = (values[p_z // 2 :] for values in hermite.quadrature(p_z, 1.0, factors=4))
    table = basis.functions(2, z) * weights**0.25

    rows = [reaches[reaches >= 0] for reaches in basis.reaches]
    reach_y = np.array([len(row) // 2 for row in rows])
    reach_x = np.concatenate([np.maximum.reduceat(row, np.arange(0, len(row), width)) for row in rows])
    first_tile = np.concatenate([[0], np.cumsum(2 * reach_y // width + 1)])
    first_block = np.concatenate([[0], np.cumsum(2 * reach_x // ROWS + 1)])
    j_x, j_y, n = basis.modes.T
    tile, lane = np.divmod(first_tile[n] * width + j_y + reach_y[n], width)
    places = (first_block[tile] * ROWS + j_x + reach_x[tile]) * width + lane

    walls = np.zeros((p_x + -p_x % width if basis.has_walls else width, p_y + 1))
    if basis.has_walls:
        walls[:p_x, :p_y] = basis.walls_on((p_x, p_y))[np.ix_(point_order(p_x), point_order(p_y))] / (p_x * p_y)
    tables = Tables(
        make_fft(p_x, real),
        make_fft(p_y, real),
        np.array(table, real, order="C"),
        np.array(table.T, real, order="C"),
        np.stack([reach_x, first_block[:-1], width * np.arange(len(reach_x))], axis=1),
        np.stack([reach_y, width * first_tile[:-1]], axis=1),
    )
    by_strip = np.array(walls.reshape(-1, width, p_y + 1).transpose(0, 2, 1), real, order="C")
    return tables, places.astype(np.uint32), first_block, by_strip


def make_transform(basis: Waves, real: DTypeLike, points: GridShape, g: float, with_walls: bool = True) -> Fourier:
    """With space of its own, and tables that it shares."""
    key = ("tables", np.dtype(real), *points)
    if key not in basis.kept_tables:
        basis.kept_tables[key] = _make_tables(basis, np.dtype(real), points)
    tables, places, first_block, walls = basis.kept_tables[key]
    width, p_x, p_y = walls.shape[2], tables.along_x.length, tables.along_y.length
    # With one more row, the strips do not all begin in the same set of the cache.
    middle = aligned((-(-p_x // width), width * len(tables.tiles) + 1, 2 * width), real)
    coupling = np.array([g / (p_x * p_y * math.prod(basis.size))], real)
    packing = make_packing(places, first_block, real)
    scratch = [scratch_for(tables, middle) for _ in range(basis.threads)]
    walls = walls if with_walls else np.zeros_like(walls[:1])
    return Fourier(tables, packing, middle, coupling, walls, scratch, len(middle))
