"""The outline of a map that is drawn in black and white, found to a fraction of a pixel. It depends on no gas."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.stored import StoredArray

_FEWEST_POINTS, _MOST_POINTS = 200, 640  # Along each side of the grid on which distances are found.
_SURROUNDINGS = 0.25  # That grid reaches past the gas by this share of the gas's width.
_SMOOTHING, _MOST_SMOOTHING = 0.7, 0.3  # Of the pixels' corners: in pixels, and in oscillator units.
_GREY, _MOST_GREY = 0.25, 1e-3  # A pixel this far from both black and white is grey. So many may lie off the edges.


@dataclass(frozen=True, eq=False)
class Tracing:
    """Its arrays are [x, y], on an even grid about the gas. Lengths are in oscillator units, and heights in pixels'."""

    first: np.ndarray  # The x and y of the grid's first point.
    steps: np.ndarray
    closed: tuple[bool, bool]  # Whether walls close the map along x and y. Along an open axis the grid is one period.
    centre: complex  # Of the box that holds the gas.
    half_widths: tuple[float, float]
    area: float
    distances: np.ndarray  # From the outline, positive in the walls.
    floor: np.ndarray  # The height inside the outline, carried on under the walls.
    top: float

    def at(self, values: np.ndarray, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values on the grid at these places, and how far each place lies beyond the grid."""
        from scipy import ndimage

        x, y = np.broadcast_arrays(x, y)
        places, beyond = [], 0.0 * x * y  # NaN stays NaN.
        for r, first, step, count, closed in zip(
            (x, y), self.first, self.steps, values.shape, self.closed, strict=True
        ):
            place = np.nan_to_num((r - first) / step)
            places.append(np.clip(place, 0, count - 1) if closed else place)
            beyond = np.hypot(beyond, step * (place - places[-1]))
        found = ndimage.map_coordinates(values, np.reshape(places, (2, -1)), order=1, mode="grid-wrap")
        return found.reshape(x.shape), beyond


def extent(low: np.ndarray, axis: int) -> tuple[int, int] | None:
    """The first pixel along an axis that has any `low` one, and one past the last. None if they reach an edge."""
    used = np.flatnonzero(low.any(axis=1 - axis))
    return (int(used[0]), int(used[-1]) + 1) if len(used) and used[0] > 0 and used[-1] < low.shape[axis] - 1 else None


def window(values: np.ndarray, axis: int, first: int, last: int) -> np.ndarray:
    """Those pixels along an axis. Beyond the map, its edge goes on."""
    return values.take(np.arange(first, last), axis, mode="clip")


def averaged(values: np.ndarray, axis: int, wanted: int) -> np.ndarray:
    """The means over so many equal stretches along an axis, which need not be whole pixels."""
    count = values.shape[axis]
    edges = np.linspace(0, count, wanted + 1)
    totals = np.insert(np.cumsum(values, axis, float), 0, 0, axis).swapaxes(0, axis)
    below = np.minimum(edges.astype(int), count - 1)
    at_edges = totals[below] + (edges - below)[:, None] * (totals[below + 1] - totals[below])
    return (np.diff(at_edges, axis=0) * wanted / count).swapaxes(0, axis)


def _resampled(values: np.ndarray, axis: int) -> np.ndarray:
    """Coarse pixels are divided, and fine ones averaged."""
    if (count := values.shape[axis]) > _MOST_POINTS:
        return averaged(values, axis, _MOST_POINTS)
    return np.repeat(values, math.ceil(_FEWEST_POINTS / count), axis)


def _signed_distances(shade: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """From the line on which a smooth `shade` is zero, by way of the nearest point of the grid beside that line."""
    from scipy import ndimage

    wall = shade > 0
    beside = ndimage.binary_dilation(wall) & ndimage.binary_dilation(~wall)
    nearest = tuple(ndimage.distance_transform_edt(~beside, steps, return_distances=False, return_indices=True))
    slope_x, slope_y = np.gradient(shade, *steps)
    slope = (slope_x + 1j * slope_y)[nearest] + 1e-12
    grid = np.add.outer(steps[0] * np.arange(shade.shape[0]), 1j * steps[1] * np.arange(shade.shape[1]))
    normal, to_line = slope / np.abs(slope), np.clip(shade[nearest] / np.abs(slope), -steps.max(), steps.max())
    apart = (grid - grid[nearest]) / normal + to_line
    sideways = np.maximum(np.abs(apart.imag) - steps.max(), 0)  # The line goes on between two such points.
    return np.where(wall, 1, -1) * np.hypot(apart.real, sideways)


def _bounds(distances: np.ndarray, axis: int, step: float) -> tuple[float, float]:
    """Where the gas begins and ends along a closed axis, counted from the grid's first point."""
    least = distances.min(axis=1 - axis)
    first, last = np.flatnonzero(least < 0)[[0, -1]]
    before, after = least[first] / (least[first - 1] - least[first]), least[last] / (least[last] - least[last + 1])
    return step * (first + before), step * (last + after)


@functools.lru_cache(maxsize=4)
def trace(pixels: StoredArray, half_widths: tuple[float, float]) -> Tracing | None:
    """None unless the map is dark and bright with sharp edges between. It has these half widths about the origin."""
    from scipy import ndimage

    lowest, span = float(pixels.values.min()), float(np.ptp(pixels.values))
    if not span:
        return None
    shade, sizes = (pixels.values - lowest) / span, 2 * np.array(half_widths) / pixels.values.shape
    extents, steps, first = [extent(shade < 0.5, axis) for axis in (0, 1)], sizes.copy(), -np.array(half_widths)
    for axis, found in enumerate(extents):
        if found:
            more = math.ceil(_SURROUNDINGS * (found[1] - found[0])) + 2
            shade = window(shade, axis, found[0] - more, found[1] + more)
            first[axis] += sizes[axis] * (found[0] - more)
        length, shade = sizes[axis] * shade.shape[axis], _resampled(shade, axis)
        steps[axis] = length / shade.shape[axis]
    first += steps / 2

    # An open axis is given half a period more on each side, so that the distances know of the neighbouring cells.
    padding = [(0, 0) if found else (count // 2,) * 2 for found, count in zip(extents, shade.shape, strict=True)]
    own = tuple(slice(before, before + count) for (before, _), count in zip(padding, shade.shape, strict=True))
    widths = np.maximum(np.minimum(_SMOOTHING * sizes, _MOST_SMOOTHING) / steps, _SMOOTHING)
    smooth = ndimage.gaussian_filter(np.pad(shade, padding, "wrap").astype(float), widths, mode="nearest") - 0.5
    if smooth[own].min() > 0 or smooth[own].max() < 0:
        return None
    distances = _signed_distances(smooth, steps)[own]

    rim = max(1.5 * max(*sizes, *steps), -0.02 * distances.min())  # An edge that is blurred over this much is sharp.
    inside, outside = distances < -rim, distances > rim
    grey = (inside & (shade > _GREY)) | (outside & (shade < 1 - _GREY))
    is_two_tone = (np.abs(shade - 0.5) > _GREY).all() or inside.any() and grey.sum() <= _MOST_GREY * inside.sum()
    if not is_two_tone:
        return None
    inside = inside if inside.any() else shade < _GREY
    floor = shade[tuple(ndimage.distance_transform_edt(~inside, steps, return_distances=False, return_indices=True))]

    bounds = [
        first[axis] + np.array(_bounds(distances, axis, steps[axis])) if found else np.array([-half, half])
        for axis, (found, half) in enumerate(zip(extents, half_widths, strict=True))
    ]
    (centre_x, centre_y), (half_x, half_y) = np.mean(bounds, axis=1).round(9), np.ptp(bounds, axis=1) / 2
    return Tracing(
        first,
        steps,
        (extents[0] is not None, extents[1] is not None),
        complex(centre_x, centre_y),
        (float(half_x), float(half_y)),
        float(np.clip(0.5 - distances / steps.mean(), 0, 1).sum() * steps.prod()),
        distances,
        span * (floor - floor.min()).astype(float),
        span * float(np.median(shade[shade > 1 - _GREY]) - floor.min()),
    )
