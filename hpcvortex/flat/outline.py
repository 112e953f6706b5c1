"""The outline of a flat trap's gas, and the walls that stand on it. Lengths are in oscillator units."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np


class Outline(Protocol):
    @property
    def centre(self) -> complex:
        """Of the box that holds it. Only a map's may lie off the origin."""

    @property
    def half_widths(self) -> tuple[float, float]:
        """Of that box."""

    @property
    def open_axes(self) -> tuple[bool, bool]:
        """Along x and y, whether the gas reaches the edge of its cell, and so flows in again on the other side."""

    @property
    def area(self) -> float:
        """Inside it."""

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """0 as far from the walls as can be, 1 on the outline, and more beyond."""


@dataclass(frozen=True)
class Cell:
    half_widths: tuple[float, float]
    centre, open_axes = 0j, (True, True)

    @property
    def area(self) -> float:
        return 4 * self.half_widths[0] * self.half_widths[1]

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 0.0 * (x + y)  # NaN stays NaN.


@dataclass(frozen=True)
class Ellipse:
    """A disc too."""

    half_widths: tuple[float, float]
    centre, open_axes = 0j, (False, False)

    @property
    def area(self) -> float:
        return math.pi * self.half_widths[0] * self.half_widths[1]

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
    centre, open_axes = 0j, (False, False)

    @property
    def area(self) -> float:
        return 4 * self.half_widths[0] * self.half_widths[1]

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
    centre, open_axes = 0j, (False, False)

    @property
    def area(self) -> float:
        return math.pi * (self.radius**2 - self.inner_radius**2)

    @property
    def half_widths(self) -> tuple[float, float]:
        return self.radius, self.radius

    def depth(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 1 + 2 * self.distance(x, y) / (self.radius - self.inner_radius)

    def distance(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return np.maximum((r := np.hypot(x, y)) - self.radius, self.inner_radius - r)
