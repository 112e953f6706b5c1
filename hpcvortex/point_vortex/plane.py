"""What point vortices need to know of a trap, and of the superfluid in it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Plane(NamedTuple):
    """A trap in the plane. Its functions take arrays of x + iy."""

    half_widths: tuple[float, float]  # Of a box that holds all of the superfluid.
    potential: Callable[[np.ndarray], np.ndarray] | None = None  # None for a flat floor.
    is_inside: Callable[[np.ndarray], np.ndarray] | None = None  # Its hard walls, if it has any.
    centre: complex = 0j  # Of the box.
    is_disc: bool = False  # Whether it is a flat disc that fills the box, whose Green's function is known.
    is_cell: bool = False  # Whether it is flat and periodic, with the box as its cell.

    @classmethod
    def disc(cls, radius: float) -> "Plane":
        return cls((radius, radius), is_inside=lambda z: np.abs(z) < radius, is_disc=True)

    @classmethod
    def cell(cls, length_x: float, length_y: float) -> "Plane":
        return cls((length_x / 2, length_y / 2), is_cell=True)

    def with_beam(self, beam: Callable[[np.ndarray], np.ndarray]) -> "Plane":
        floor = self.potential
        return self._replace(potential=(lambda z: floor(z) + beam(z)) if floor else beam, is_disc=False)

    def height(self, z: np.ndarray) -> np.ndarray:
        """The potential, which is infinite in a wall and beyond the box."""
        found = self.potential(z) if self.potential else np.zeros(z.shape)
        if self.is_cell:
            return found
        own = z - self.centre
        held = (np.abs(own.real) < self.half_widths[0]) & (np.abs(own.imag) < self.half_widths[1])
        return np.where(held & self.is_inside(z) if self.is_inside else held, found, math.inf)


class Superfluid(NamedTuple):
    """In the local density approximation: each function takes an array of the potential."""

    highest: float  # There is a superfluid where the potential is lower. The functions are asked only there.
    density: Callable[[np.ndarray], np.ndarray]  # n, its atoms in unit area.
    core_size: Callable[[np.ndarray], np.ndarray]  # b
    friction: Callable[[np.ndarray], np.ndarray]  # α
    diffusion: Callable[[np.ndarray], np.ndarray]  # η

    def density_at(self, plane: Plane, z: np.ndarray) -> np.ndarray:
        """n at these places, and 0 where there is no superfluid."""
        heights, found = plane.height(z), np.zeros(z.shape)
        if (some := heights < self.highest).any():
            found[some] = self.density(heights[some])
        return found
