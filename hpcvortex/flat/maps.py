"""The two outlines that a user's map can give. Lengths are in oscillator units, from the centre of the whole map.

A map in black and white is *traced*: its edge is an outline, on which walls are built as on a disc's. Any other map is
a *landscape*: the potential just as it is given. Either is cut down to its gas, so that a margin changes nothing.
"""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.flat import tracing, wall
from hpcvortex.flat.tracing import Tracing
from hpcvortex.stored import StoredArray

_PIXELS_PER_BLUR = 2  # At least, in the grid on which a landscape is blurred.
_MOST_PIXELS = 2048
_MOST_FOR_DEPTHS = 256  # Along each side of a landscape that was cut down.


def _blurred(values: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """By a Gaussian with these standard deviations in pixels, periodically."""
    from scipy import ndimage

    return np.fft.ifft2(ndimage.fourier_gaussian(np.fft.fft2(values), widths)).real


@dataclass(frozen=True)
class Traced:
    """`scale` is the potential of a pixel whose value is 1. The walls have the `width` and the `shift` of a disc's."""

    tracing: Tracing
    scale: float
    width: float
    shift: float

    @property
    def centre(self) -> complex:
        return self.tracing.centre

    @property
    def half_widths(self) -> tuple[float, float]:
        return self.tracing.half_widths

    @property
    def open_axes(self) -> tuple[bool, bool]:
        return not self.tracing.closed[0], not self.tracing.closed[1]

    @property
    def area(self) -> float:
        return self.tracing.area

    @property
    def deepest(self) -> float:
        """The greatest distance of any gas from the outline."""
        return -float(self.tracing.distances.min())

    def distance(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.add(*self.tracing.at(self.tracing.distances, x, y))

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 1 + self.distance(x, y) / self.deepest

    @functools.cached_property
    def _floor(self) -> np.ndarray:
        floor = self.tracing.floor
        return _blurred(floor, self.width / self.tracing.steps) if floor.any() else floor

    def floor(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The potential without the walls."""
        return self.scale * self.tracing.at(self._floor, x, y)[0]

    def potential(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        share = wall.soft_step(self.distance(x, y) - self.shift, self.width)
        floor = self.tracing.at(self._floor, x, y)[0] if self._floor.any() else 0.0
        return self.scale * (share * self.tracing.top + (1 - share) * floor)

    def has_wall_under(self, height: float) -> bool:
        """Whether a wall is too thin to reach this height, so that two pools join there or an island is lost."""
        from scipy import ndimage

        def pools_and_walls(is_wall: np.ndarray) -> tuple[int, int]:
            return ndimage.label(~is_wall)[1], ndimage.label(is_wall, np.ones((3, 3)))[1]

        distances = self.tracing.distances
        reached = self.scale * self.tracing.top * wall.soft_step(distances - self.shift, self.width)
        return pools_and_walls(distances > 0) != pools_and_walls(reached > height)


@dataclass(frozen=True, eq=False)
class Landscape:
    """It covers a cell about `cell_centre`. The outline is where it rises through half of `condensate_mu`.

    Older points have the `whole` map as their cell, and its size as that of their gas.
    """

    cell: tuple[float, float]
    cell_centre: complex
    pixels: np.ndarray
    scale: float  # The potential of a pixel whose value is 1.
    blur: float
    condensate_mu: float
    whole: bool

    @functools.cached_property
    def heights(self) -> np.ndarray:
        """The potential at the middle of each of a grid of equal pixels, above its lowest value."""
        values = self.pixels.astype(float)
        if self.blur:
            for axis, length in enumerate(self.cell):  # Coarse pixels are squares, with sharp edges to blur.
                wanted = min(_PIXELS_PER_BLUR * length / self.blur, _MOST_PIXELS / 2)
                values = np.repeat(values, math.ceil(wanted / values.shape[axis]), axis)
                if not self.whole and (fine := int(values.shape[axis] / (2 * wanted))) > 1:
                    values = tracing.averaged(values, axis, values.shape[axis] // fine)
            values = _blurred(values, self.blur * np.array(values.shape) / np.array(self.cell))
        return self.scale * (values - values.min())

    @property
    def pixel_sizes(self) -> np.ndarray:
        return np.array(self.cell) / self.heights.shape

    def _between_pixels(self, values: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from scipy import ndimage

        x, y = np.broadcast_arrays(x - self.cell_centre.real, y - self.cell_centre.imag)
        places = [
            (r + length / 2) / (length / count) - 0.5
            for r, length, count in zip((x, y), self.cell, values.shape, strict=True)
        ]
        found = ndimage.map_coordinates(values, np.nan_to_num(places).reshape(2, -1), order=1, mode="grid-wrap")
        return found.reshape(x.shape) + 0 * x

    def potential(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._between_pixels(self.heights, x, y)

    @functools.cached_property
    def _inside(self) -> np.ndarray:
        return self.heights < self.condensate_mu / 2

    @property
    def area(self) -> float:
        return self.cell[0] * self.cell[1] * float(self._inside.mean())

    @property
    def open_axes(self) -> tuple[bool, bool]:
        return bool(self._inside[[0, -1]].any()), bool(self._inside[:, [0, -1]].any())

    @functools.cached_property
    def _bounds(self) -> np.ndarray:
        """[axis, side]: where the gas begins and ends, from the cell's centre."""
        extents = (None if self.whole else tracing.extent(self._inside, axis) for axis in (0, 1))
        shares = [
            np.divide(found or (0, count), count) for found, count in zip(extents, self._inside.shape, strict=True)
        ]
        return (np.array(shares) - 0.5) * np.array(self.cell)[:, None]

    @property
    def centre(self) -> complex:
        return self.cell_centre + complex(*self._bounds.mean(axis=1))

    @property
    def half_widths(self) -> tuple[float, float]:
        along_x, along_y = np.ptp(self._bounds, axis=1) / 2
        return float(along_x), float(along_y)

    @functools.cached_property
    def _distances(self) -> np.ndarray:
        """Of each pixel from the outline, positive outside. Without any wall they are all −∞."""
        from scipy import ndimage

        inside = self._inside
        for axis in () if self.whole else (0, 1):
            if inside.shape[axis] > _MOST_FOR_DEPTHS:
                inside = tracing.averaged(inside, axis, _MOST_FOR_DEPTHS) > 0.5
        if inside.all() or not inside.any():
            return np.full(inside.shape, -np.inf if inside.any() else 1e-9)
        n_x, n_y = (n // 2 for n in inside.shape)
        wrapped, steps = np.pad(inside, [(n_x, n_x), (n_y, n_y)], "wrap"), np.array(self.cell) / inside.shape
        outward, inward = (ndimage.distance_transform_edt(side, steps) for side in (~wrapped, wrapped))
        return (outward - inward)[n_x:-n_x, n_y:-n_y]

    @property
    def deepest(self) -> float:
        """The greatest distance of any gas from the outline."""
        return -float(self._distances.min())

    @functools.cached_property
    def _depths(self) -> np.ndarray:
        distances = self._distances
        return np.zeros(distances.shape) if self.deepest == math.inf else 1 - distances / distances.min()

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._between_pixels(self._depths, x, y)


def cut_out(pixels: StoredArray, size: tuple[float, float], cell: tuple[float, float], centre: complex) -> np.ndarray:
    """The pixels of a cell with these lengths and this centre, from a map of that size."""
    values = pixels.values
    for axis, middle in enumerate((centre.real, centre.imag)):
        step = size[axis] / values.shape[axis]
        first = round((middle + (size[axis] - cell[axis]) / 2) / step)
        values = tracing.window(values, axis, first, first + round(cell[axis] / step))
    return values


def landscape_cell(
    pixels: StoredArray, size: tuple[float, float], least_wall: float, highest: float, margin: float
) -> tuple[tuple[float, float], complex]:
    """The lengths and the centre of the cell that holds a landscape's gas, in whole pixels.

    An axis is closed if both of its edges are everywhere over `least_wall`. Along it the cell reaches by `margin` past
    the pixels that are lower than those edges and than `highest`. Both heights are in the pixels' own unit.
    """
    heights, lengths, middles = pixels.values - pixels.values.min(), list(size), [0.0, 0.0]
    for axis, count in enumerate(heights.shape):
        edge = float(heights.take([0, -1], axis).min())
        if edge > least_wall and (found := tracing.extent(heights < min(0.95 * edge, highest), axis)):
            step = size[axis] / count
            lengths[axis] = step * (found[1] - found[0] + 2 * math.ceil(margin / step))
            middles[axis] = step * (found[0] + found[1] - count) / 2
    return (lengths[0], lengths[1]), complex(*middles)
