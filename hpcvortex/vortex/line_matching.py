"""Finding the followed lines among those of a new look. Importing this module loads the compiler."""

import math

import numpy as np

from hpcvortex.compiler import jit
from hpcvortex.compiler.arrays import full, zeros
from hpcvortex.vortex.cloud import Cloud, in_hole
from hpcvortex.vortex.followed_lines import PATIENCE, FollowedLines, Lines, Sighting, reach

_HEART = 0.6  # A line that breaks further in than this goes on as its pieces.


@jit.inner
def _squared_distance(previous: FollowedLines, k: int, lines: Lines, row: int, scales: np.ndarray) -> float:
    """Between a point of the last look and one of this look, in these units. Infinite if they run opposite ways."""
    square = along = 0.0
    for axis in range(3):
        gap = (lines.points[row, axis] - previous.points[k, axis]) / scales[axis]
        square += gap * gap
        along += lines.tangents[row, axis] * previous.tangents[k, axis]
    return math.inf if along < 0 else square


@jit.inner
def _successors(
    previous: FollowedLines, lines: Lines, least: np.ndarray, reaches: np.ndarray, half_widths: np.ndarray
) -> np.ndarray:
    """The line that each followed one has become, or −1, and then the pieces that have broken off.

    A successor is within reach and runs the same way. Of several it has the least sum of distance and depth, because
    when a thermal pair opens beside the vortex, the inner line is the one that lasts.
    """
    count = len(previous.strikes)
    successors, taken = full(count + len(least), -1), zeros(len(least), np.bool_)
    for k in range(count):
        cheapest = math.inf
        for row, line in enumerate(lines.numbers):
            if least[line] < 1 and not taken[line] and _squared_distance(previous, k, lines, row, reaches) < 1:
                cost = math.sqrt(_squared_distance(previous, k, lines, row, half_widths)) + least[line]
                if cost < cheapest:
                    successors[k], cheapest = line, cost
        if successors[k] >= 0:
            taken[successors[k]] = True
    for line in range(len(least)):
        if least[line] < _HEART and not taken[line] and _is_nearest(previous, lines, line, reaches):
            successors[count], count = line, count + 1
    return successors[:count]


@jit.inner
def _is_nearest(previous: FollowedLines, lines: Lines, line: int, reaches: np.ndarray) -> bool:
    """Whether some point of the last look has this line within reach, and no other nearer."""
    for k in range(len(previous.points)):
        nearest, least = -1, 1.0
        for row in range(len(lines.numbers)):
            square = _squared_distance(previous, k, lines, row, reaches)
            if square < least:
                nearest, least = lines.numbers[row], square
        if nearest == line:
            return True
    return False


@jit.inner
def _deepest_rows(numbers: np.ndarray, depth: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each line's deepest point, and its depth."""
    count = numbers[-1] + 1 if len(numbers) else 0
    rows, least = zeros(count, np.int64), full(count, math.inf)
    for row, line in enumerate(numbers):
        if depth[row] < least[line]:
            rows[line], least[line] = row, depth[row]
    return rows, least


@jit.inner
def _copy_row(lines: Lines, row: int, out: np.ndarray, place: int) -> None:
    for axis in range(3):
        out[0, place, axis], out[1, place, axis] = lines.points[row, axis], lines.tangents[row, axis]


@jit.compiled
def _follow(
    previous: FollowedLines,
    lines: Lines,
    depth: np.ndarray,
    hidden: np.ndarray,
    reaches: np.ndarray,
    half_widths: np.ndarray,
    looks: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray, float]:
    """The members of a Sighting, with those of its `followed` first. `hidden` says which points lie in a beam."""
    deepest, least = _deepest_rows(lines.numbers, depth)
    successors = _successors(previous, lines, least, reaches, half_widths)
    own, depths, other = zeros(len(least), np.bool_), full(len(successors), 1.0), 1.0
    for k, line in enumerate(successors):
        if line >= 0:
            own[line], depths[k] = True, least[line]
    for row, line in enumerate(lines.numbers):
        if not (own[line] or hidden[row]):
            other = min(other, depth[row])

    # Points and tangents: those kept for the next look, and all those of the followed lines.
    new, followed = zeros((2, len(successors) + len(depth), 3), np.float64), zeros((2, len(depth), 3), np.float64)
    strikes, kept_depths, kept = full(len(successors), 0.0), full(len(successors), 0.0), 0
    for _ in range(len(successors)):
        k = 0
        for candidate in range(len(depths)):
            k = candidate if depths[candidate] < depths[k] else k
        before = previous.strikes[k] if k < len(previous.strikes) else 0.0
        strikes[kept], kept_depths[kept] = (before + looks) * (depths[k] >= other), depths[k]
        depths[k] = math.inf
        if strikes[kept] < PATIENCE:
            if successors[k] >= 0:
                _copy_row(lines, deepest[successors[k]], new, kept)
            else:  # A missing line waits where it was, and may come back either way round, as a ring does that opens.
                for axis in range(3):
                    new[0, kept, axis] = previous.points[k, axis]
            kept += 1
    size, count = kept, 0
    for row, line in enumerate(lines.numbers):
        if kept and own[line]:
            _copy_row(lines, row, followed, count)
            count += 1
            if depth[row] < _HEART:
                _copy_row(lines, row, new, size)
                size += 1
    return (
        new[0, :size],
        new[1, :size],
        strikes[:kept],
        followed[0, :count],
        followed[1, :count],
        kept_depths[:kept],
        other,
    )


def follow(cloud: Cloud, previous: FollowedLines, lines: Lines, looks: float = 1.0) -> Sighting:
    """Find the followed lines among `lines`, after the time of `looks` regular looks, which is at most one."""
    hidden = np.zeros(len(lines.points), bool)
    if cloud.hole_radius:
        hidden = in_hole(cloud, lines.points[:, 0] + 1j * lines.points[:, 1])
    found = _follow(previous, lines, cloud.depth(lines.points), hidden, reach(cloud), cloud.half_widths, float(looks))
    return Sighting(FollowedLines(*found[:3]), *found[3:])
