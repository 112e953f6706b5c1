"""Which plane waves and levels lie under an energy cutoff. `FlatBasis` adds what can be done with them."""

import functools
import math
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from hpcvortex.errors import InputError
from hpcvortex.field import hermite
from hpcvortex.field.checks import finite, finite_numbers, thread_count
from hpcvortex.field.modes import Barrier, Period

MAX_MODES = 2_000_000
MAX_AXIS_MODES = 8001
MAX_LEVELS = 200
_SLACK = 1e-9  # A mode exactly at the cutoff is inside, whatever the rounding.
_POINTS_IN_A_SLAB = 1_000_000
_EDGE_POINTS, _HIGH_WALL = 256, 0.25  # High is this share of the walls' height, or of the cutoff if that is less.


def row_reaches(size: Sequence[float], cutoff: float) -> np.ndarray:
    """The largest |j_x| under the cutoff for each [n, j_y + the largest j_y], or −1, where k = 2πj/size.

    Refuses a basis beyond the limits before building it.
    """
    lengths = finite_numbers(size, "size", "iuf")
    if lengths.shape != (2,) or not (lengths > 0).all():
        raise InputError(f"size must be two positive numbers, the cell's lengths along x and y, not {size}")
    room, (step_x, step_y) = finite("cutoff", cutoff) - 0.5 + _SLACK, 2 * np.pi / lengths.astype(float)
    if room < 0:
        raise InputError(f"the cutoff {cutoff:.4g} lies below the lowest mode, at 0.5")
    if room >= MAX_LEVELS:
        raise InputError(f"the basis needs {room + 1:.3g} levels along z; the limit is {MAX_LEVELS}")
    if (most := 2 * math.sqrt(2 * room) / min(step_x, step_y)) > MAX_AXIS_MODES:
        raise InputError(f"the basis needs {most:.3g} modes along one axis; the limit is {MAX_AXIS_MODES}")
    reach_y = int(math.sqrt(2 * room) / step_y)
    n, j_y = np.ogrid[: int(room) + 1, -reach_y : reach_y + 1]
    left = 2 * (room - n) - (step_y * j_y) ** 2
    reaches = np.where(left < 0, -1, (np.sqrt(np.abs(left)) / step_x).astype(int))
    if (count := np.maximum(2 * reaches + 1, 0).sum()) > MAX_MODES:
        raise InputError(f"the basis needs {count:,} modes; the limit is {MAX_MODES:,}")
    return reaches


def mode_count(size: Sequence[float], cutoff: float) -> int:
    """The number of modes, without building the basis."""
    return int(np.maximum(2 * row_reaches(size, cutoff) + 1, 0).sum())


def mode_counts(size: Sequence[float], cutoff: float) -> tuple[int, int, int]:
    """The number of plane waves along x and along y, and of levels along z."""
    reaches = row_reaches(size, cutoff)
    return 2 * int(reaches.max()) + 1, reaches.shape[1], reaches.shape[0]


def signed(count: int) -> np.ndarray:
    """0, 1, 2, …, −2, −1: the order of a discrete Fourier transform, and of a box."""
    return (np.arange(count) + count // 2) % count - count // 2


def smooth_length(least: int) -> int:
    """The first number from `least` on that has no prime factor over 7, so that its Fourier transform is fast."""
    return next(n for n in range(max(least, 1), 2 * least + 2) if pow(210, n.bit_length(), n) == 0)


class Waves:
    """The modes with ε = k²/2 + n + ½ ≤ cutoff, and the walls that they feel. `Modes` describes the attributes."""

    period: Period
    trap_frequency = 1.0
    centre = 0j
    beam_repeats = True, True  # Along x and y, whether a beam has an image in every cell.

    def __init__(self, size: Sequence[float], cutoff: float, *, walls: Barrier | None = None, threads: int = 1) -> None:
        self.threads, self.reaches = thread_count(threads), row_reaches(size, cutoff)
        if not (walls is None or callable(walls)):
            raise InputError(f"walls must be a function V(x, y), or None, not {type(walls).__name__}")
        l_x, l_y = map(float, size)
        self.size = self.period = l_x, l_y
        self.cutoff, self.walls, self.has_walls = float(cutoff), walls, walls is not None
        self.axis_modes: tuple[int, ...] = mode_counts(size, cutoff)
        reach_x, reach_y = self.axis_modes[0] // 2, self.axis_modes[1] // 2
        n, rows, columns = np.nonzero(np.abs(np.arange(-reach_x, reach_x + 1)) <= self.reaches[:, :, None])
        self.modes = np.stack([columns - reach_x, rows - reach_y, n], axis=1)
        self.wavevectors = 2 * np.pi * self.modes[:, :2] / self.size
        self.energies = (self.wavevectors**2).sum(axis=1) / 2 + n + 0.5
        self.half_widths = np.array([l_x / 2, l_y / 2, math.sqrt(2 * self.cutoff)])
        self.fastest_rotation = math.sqrt(2 * max(self.cutoff - 0.5, _SLACK)) / max(self.size)  # Ω r k = k²/2.
        self.kept_tables: dict[tuple[Any, ...], Any] = {}  # Those of the transform, by precision and grid.
        if walls is not None:
            self.sample(walls, "walls(x, y)", (8, 8))  # A mistake shows now, though the walls are read on first use.

    def placed(self, centre: complex, beam_repeats: tuple[bool, bool]) -> Self:
        """For a new basis: the cell lies about `centre`. The modes stay the same, since they are periodic."""
        self.centre, self.beam_repeats = centre, beam_repeats
        return self

    def centred(self, c: np.ndarray) -> np.ndarray:
        """The field moved so that the cell's centre comes to the origin."""
        return c * np.exp(1j * self.wavevectors @ [self.centre.real, self.centre.imag]) if self.centre else c

    def functions(self, axis: int, x: ArrayLike, blur: float = 0.0) -> np.ndarray:
        """One axis's functions at the points x, as [quantum number, point], blurred by a Gaussian of this deviation."""
        if axis == 2:
            return hermite.blurred(self.axis_modes[2], x, 1.0, blur, self.cutoff)
        k = 2 * np.pi * signed(self.axis_modes[axis])[:, None] / self.size[axis]
        return np.exp(1j * k * np.atleast_1d(x) - (k * blur) ** 2 / 2) / math.sqrt(self.size[axis])

    def plane_shape(self, fineness: float = 1.0) -> tuple[int, int]:
        """The points along x and y of a grid that is so many times as fine as the exact one."""
        p_x, p_y = (smooth_length(math.ceil(fineness * (2 * m - 1))) for m in self.axis_modes[:2])
        return p_x, p_y

    def axes(self, shape: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
        """x and y of an even grid over the cell, in the order of `signed`."""
        x, y = (
            (signed(count) - count * np.floor((signed(count) - middle * count / length) / count + 0.5))
            * (length / count)
            for count, length, middle in zip(shape, self.size, (self.centre.real, self.centre.imag), strict=True)
        )
        return x, y

    def sample(self, potential: Barrier, name: str, shape: Sequence[int]) -> np.ndarray:
        """A user's V(x, y) on that grid. `name` is what an error calls it."""
        (x, y), slabs = self.axes(shape), []
        for slab in np.array_split(x, min(x.size, 1 + x.size * y.size // _POINTS_IN_A_SLAB)):
            values, full = (
                finite_numbers(potential(slab[:, None].copy(), y[None].copy()), name, "biuf"),
                (slab.size, y.size),
            )
            if values.ndim not in (0, 2) or any(n not in (1, m) for n, m in zip(values.shape, full, strict=False)):
                raise InputError(f"{name} must broadcast like its arguments, to {full}, not {values.shape}")
            slabs.append(np.broadcast_to(values.astype(float), full))
        return np.concatenate(slabs)

    @functools.cached_property
    def _wall_series(self) -> np.ndarray:
        """The walls' Fourier coefficients, out to the largest difference of two wavenumbers: no more is felt."""
        if self.walls is None:
            return np.zeros((1, 1), complex)
        shape = [max(count, 256) for count in self.plane_shape(1.5)]
        series = np.fft.rfft2(self.sample(self.walls, "walls(x, y)", shape), norm="forward")
        return series[signed(2 * self.axis_modes[0] - 1), : self.axis_modes[1]]

    def walls_on(self, shape: Sequence[int]) -> np.ndarray:
        """The walls as the modes feel them, on that grid: the part of their series that it can hold."""
        series, half = self._wall_series, np.zeros((shape[0], shape[1] // 2 + 1), complex)
        rows, columns = signed(min(len(series), shape[0] - 1 + shape[0] % 2)), min(series.shape[1], (shape[1] + 1) // 2)
        half[rows, :columns] = series[rows, :columns]
        return np.fft.irfft2(half, tuple(shape), norm="forward")

    @functools.cached_property
    def exact_walls(self) -> np.ndarray:
        """The same on the grid of `plane_shape`."""
        return self.walls_on(self.plane_shape())

    @functools.cached_property
    def wall_height(self) -> float:
        """The largest |W| that the modes feel."""
        return float(np.abs(self.exact_walls).max()) if self.has_walls else 0.0

    @functools.cached_property
    def endless_axes(self) -> tuple[bool, ...]:
        """An axis is closed if the whole of the cell's edge across it lies high in the walls."""
        if self.walls is None:
            return True, True, False
        walls = self.sample(self.walls, "walls(x, y)", (_EDGE_POINTS, _EDGE_POINTS))
        high = walls.min() + _HIGH_WALL * min(np.ptp(walls), self.cutoff - 0.5)
        edges = (x.argmin() for x in self.axes(walls.shape))
        along_x, along_y = (bool(walls.take(edge, axis).min() <= high) for axis, edge in enumerate(edges))
        return along_x, along_y, False
