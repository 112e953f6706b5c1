"""What is kept of the imprinted vortex's lines in 3-D, from one look to the next. docs/vortices.md explains it."""

from typing import NamedTuple

import numpy as np

from hpcvortex.vortex.cloud import Cloud

LOOKS_PER_PERIOD = 10  # Of √(ω_x ω_y). A line turns only towards shorter chords, where it precesses more slowly.
PATIENCE = 5  # A line is lost once it has been missing, or outside a thermal one, for the time of so many looks.


class Lines(NamedTuple):
    """Vortex lines, each as a chain of points."""

    points: np.ndarray  # (x, y, z) in rows.
    tangents: np.ndarray  # Along the vorticity, of any length.
    numbers: np.ndarray  # The line of each point, in rising order from 0.


class FollowedLines(NamedTuple):
    """What is kept of the followed lines for the next look. With no rows the vortex is lost, and stays so."""

    points: np.ndarray  # The deepest point of each line, deepest line first; then all their points in the heart.
    tangents: np.ndarray
    strikes: np.ndarray  # How much of the patience each line has used.


class Sighting(NamedTuple):
    """What one look found."""

    followed: FollowedLines
    points: np.ndarray  # All those of the followed lines.
    tangents: np.ndarray
    depths: np.ndarray  # The least depth of each followed line, in rising order; 1 while it is missing.
    other: float  # That of the innermost other line, at most 1.


def reach(cloud: Cloud) -> np.ndarray:
    """How far a line can move between looks, along x, y and z: its thermal jitter, and its precession near the edge."""
    return 3 * cloud.healing_length + cloud.hole_radius + cloud.half_widths / 4


def imprinted(position: complex, winding: int) -> FollowedLines:
    """A straight vortex along z at x + iy, as one line for each unit of its winding."""
    point, tangent, count = [position.real, position.imag, 0.0], [0.0, 0.0, np.sign(winding)], abs(winding)
    return FollowedLines(np.tile(point, (count, 1)), np.tile(tangent, (count, 1)), np.zeros(count))
