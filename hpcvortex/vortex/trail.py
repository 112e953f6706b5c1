"""Following the imprinted vortex as lines in 3-D, from one look to the next. docs/vortices.md explains it."""

from typing import NamedTuple

import numpy as np

from hpcvortex.vortex.cloud import Cloud, in_hole

LOOKS_PER_PERIOD = 10  # Of √(ω_x ω_y). A line turns only towards shorter chords, where it precesses more slowly.
PATIENCE = 5  # A line is lost once it has been missing, or outside a thermal one, for the time of so many looks.
_HEART = 0.6  # A line that breaks further in than this goes on as its pieces.


class Lines(NamedTuple):
    """Vortex lines, each as a chain of points."""

    points: np.ndarray  # (x, y, z) in rows.
    tangents: np.ndarray  # Along the vorticity, of any length.
    numbers: np.ndarray  # The line of each point, in rising order from 0.


class Trail(NamedTuple):
    """What is kept of the followed lines for the next look. With no rows the vortex is lost, and stays so."""

    points: np.ndarray  # The deepest point of each line, deepest line first; then all their points in the heart.
    tangents: np.ndarray
    strikes: np.ndarray  # How much of the patience each line has used.


class Sighting(NamedTuple):
    """What one look found."""

    trail: Trail
    points: np.ndarray  # All those of the followed lines.
    tangents: np.ndarray
    depths: np.ndarray  # The least depth of each followed line, in rising order; 1 while it is missing.
    other: float  # That of the innermost other line, at most 1.


def reach(cloud: Cloud) -> np.ndarray:
    """How far a line can move between looks, along x, y and z: its thermal jitter, and its precession near the edge."""
    return 3 * cloud.healing_length + cloud.hole_radius + cloud.half_widths / 4


def imprinted(position: complex, winding: int) -> Trail:
    """The trail of a straight vortex along z at x + iy, as one line for each unit of its winding."""
    point, tangent, count = [position.real, position.imag, 0.0], [0.0, 0.0, np.sign(winding)], abs(winding)
    return Trail(np.tile(point, (count, 1)), np.tile(tangent, (count, 1)), np.zeros(count))


def _heirs(cloud: Cloud, trail: Trail, lines: Lines, least: np.ndarray) -> np.ndarray:
    """The line that each followed one has become, or −1, and then the pieces that have broken off.

    An heir is within reach and runs the same way. Of several it has the least sum of distance and depth, because
    when a thermal pair opens beside the vortex, the inner line is the one that lasts.
    """
    old, new = trail.points / (scale := reach(cloud)), lines.points / scale
    squares = (old**2).sum(axis=1)[:, None] + (new**2).sum(axis=1) - 2 * old @ new.T
    squares[trail.tangents @ lines.tangents.T < 0] = np.inf
    free, heirs = least < 1, np.full(len(trail.strikes), -1)
    for k in range(len(heirs)):
        if (rows := np.flatnonzero((squares[k] < 1) & free[lines.numbers])).size:
            cost = (
                np.sqrt((lines.points[rows] - trail.points[k]) ** 2 @ cloud.half_widths**-2.0)
                + least[lines.numbers[rows]]
            )
            heirs[k] = lines.numbers[rows[cost.argmin()]]
            free[heirs[k]] = False
    if not (free := free & (least < _HEART)).any():
        return heirs
    nearest = np.unique(lines.numbers[squares.argmin(axis=1)[squares.min(axis=1) < 1]])
    return np.append(heirs, nearest[free[nearest]])


def follow(cloud: Cloud, trail: Trail, lines: Lines, looks: float = 1.0) -> Sighting:
    """Find the followed lines among `lines`, after the time of `looks` regular looks, which is at most one."""
    depth = cloud.depth(lines.points)
    deepest = np.lexsort((depth, lines.numbers))[np.flatnonzero(np.diff(lines.numbers, prepend=-1))]
    heirs = _heirs(cloud, trail, lines, depth[deepest])
    seen, own = heirs >= 0, (lines.numbers == heirs[:, None]).any(axis=0)
    other = float(depth[~own & ~in_hole(cloud, lines.points[:, 0] + 1j * lines.points[:, 1])].min(initial=1))
    # A missing line waits where it was, and may come back either way round, as a ring does that opens again.
    rows, count = deepest[heirs[seen]], len(trail.strikes)
    points, tangents, depths = np.zeros((len(heirs), 3)), np.zeros((len(heirs), 3)), np.ones(len(heirs))
    points[:count] = trail.points[:count]
    points[seen], tangents[seen], depths[seen] = lines.points[rows], lines.tangents[rows], depth[rows]
    strikes = (np.append(trail.strikes, np.zeros(len(heirs) - count)) + looks) * (depths >= other)
    kept = [k for k in depths.argsort(kind="stable") if strikes[k] < PATIENCE]
    own &= bool(kept)
    heart = own & (depth < _HEART)
    points, tangents = (
        np.vstack([points[kept], lines.points[heart]]),
        np.vstack([tangents[kept], lines.tangents[heart]]),
    )
    return Sighting(Trail(points, tangents, strikes[kept]), lines.points[own], lines.tangents[own], depths[kept], other)
