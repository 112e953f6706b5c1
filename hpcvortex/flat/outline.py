"""The outline of a flat trap's gas, and the walls that stand on it. Lengths are in oscillator units."""

import functools
import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hpcvortex.stored import StoredArray

_PIXELS_PER_BLUR = 2  # At least, in the grid on which a map is blurred.
_MOST_PIXELS = 2048


class Outline(Protocol):
    @property
    def half_widths(self) -> tuple[float, float]:
        """Of the box about the origin that holds it."""

    @property
    def is_periodic(self) -> bool:
        """Whether the gas reaches the edge of its cell, and so flows in again on the other side."""

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """0 as far from the walls as can be, 1 on the outline, and more beyond."""


@dataclass(frozen=True)
class Cell:
    half_widths: tuple[float, float]
    is_periodic = True

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 0.0 * (x + y)  # NaN stays NaN.


@dataclass(frozen=True)
class Ellipse:
    """A disc too."""

    half_widths: tuple[float, float]
    is_periodic = False

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.hypot(x / self.half_widths[0], y / self.half_widths[1])

    def distance(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """From the outline, positive outside. It is exact for a disc, and for any ellipse near the outline."""
        (a, b), depth = self.half_widths, self.depth(x, y) + 1e-12
        return depth * (depth - 1) / (np.hypot(x / a**2, y / b**2) + 1e-12 / min(a, b))

    def boundary(self, count: int, margin: float = 0.0) -> np.ndarray:
        """Points x + iy round the outline, or round one that is wider by `margin`."""
        angles = 2 * np.pi * np.arange(count) / count
        return (self.half_widths[0] + margin) * np.cos(angles) + 1j * (self.half_widths[1] + margin) * np.sin(angles)


@dataclass(frozen=True)
class Rectangle:
    half_widths: tuple[float, float]
    is_periodic = False

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 1 + self.distance(x, y) / min(self.half_widths)

    def distance(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        beyond_x, beyond_y = np.abs(x) - self.half_widths[0], np.abs(y) - self.half_widths[1]
        outside = np.hypot(np.maximum(beyond_x, 0), np.maximum(beyond_y, 0))
        return outside + np.minimum(np.maximum(beyond_x, beyond_y), 0)

    def boundary(self, count: int, margin: float = 0.0) -> np.ndarray:
        a, b = (half + margin for half in self.half_widths)
        corners = np.array([a + 1j * b, -a + 1j * b, -a - 1j * b, a - 1j * b, a + 1j * b])
        along = np.append(0, np.cumsum(np.abs(np.diff(corners))))
        return np.interp((np.arange(count) + 0.5) * along[-1] / count, along, corners)


@dataclass(frozen=True)
class Ring:
    radius: float
    inner_radius: float
    is_periodic = False

    @property
    def half_widths(self) -> tuple[float, float]:
        return self.radius, self.radius

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 1 + 2 * self.distance(x, y) / (self.radius - self.inner_radius)

    def distance(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.maximum((r := np.hypot(x, y)) - self.radius, self.inner_radius - r)


@dataclass(frozen=True)
class Drawn:
    """A user's map, which covers its whole cell. The outline is where it rises through half of `condensate_mu`."""

    half_widths: tuple[float, float]
    pixels: StoredArray
    scale: float  # The potential of a pixel whose value is 1.
    blur: float
    condensate_mu: float

    @functools.cached_property
    def heights(self) -> np.ndarray:
        """The potential at the middle of each of a grid of equal pixels, above its lowest value."""
        from scipy import ndimage

        values = self.pixels.values.astype(float)
        if self.blur:
            for axis, half in enumerate(self.half_widths):  # Coarse pixels are squares, with sharp edges to blur.
                wanted = min(_PIXELS_PER_BLUR * 2 * half / self.blur, _MOST_PIXELS / 2)
                values = np.repeat(values, math.ceil(wanted / values.shape[axis]), axis)
            blurs = self.blur * np.array(values.shape) / (2 * np.array(self.half_widths))
            values = np.fft.ifft2(ndimage.fourier_gaussian(np.fft.fft2(values), blurs)).real
        return self.scale * (values - values.min())

    @property
    def pixel_sizes(self) -> np.ndarray:
        return 2 * np.array(self.half_widths) / self.heights.shape

    def _between_pixels(self, values: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        from scipy import ndimage

        x, y = np.broadcast_arrays(x, y)
        places = [
            (r + half) / size - 0.5 for r, half, size in zip((x, y), self.half_widths, self.pixel_sizes, strict=True)
        ]
        found = ndimage.map_coordinates(values, np.nan_to_num(places).reshape(2, -1), order=1, mode="grid-wrap")
        return found.reshape(x.shape) + 0 * x

    def potential(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._between_pixels(self.heights, x, y)

    @functools.cached_property
    def inside(self) -> np.ndarray:
        return self.heights < self.condensate_mu / 2

    @property
    def is_periodic(self) -> bool:
        return bool(self.inside[[0, -1]].any() or self.inside[:, [0, -1]].any())

    @functools.cached_property
    def distances(self) -> np.ndarray:
        """Of each pixel from the outline, positive outside. Without any wall they are all −∞."""
        from scipy import ndimage

        if self.inside.all():
            return np.full(self.inside.shape, -np.inf)
        n_x, n_y = (n // 2 for n in self.inside.shape)
        wrapped = np.pad(self.inside, [(n_x, n_x), (n_y, n_y)], "wrap")
        outward, inward = (ndimage.distance_transform_edt(side, self.pixel_sizes) for side in (~wrapped, wrapped))
        return (outward - inward)[n_x:-n_x, n_y:-n_y]

    @functools.cached_property
    def _depths(self) -> np.ndarray:
        return 0.0 * self.heights if self.inside.all() else 1 - self.distances / self.distances.min()

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._between_pixels(self._depths, x, y)
