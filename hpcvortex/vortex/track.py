"""The plane z = 0: the imprinted cores, the other singularities, and the circulation around a beam.

The searches are compiled. They are imported where they are used, because planning reads this module too.
"""

import numpy as np

from hpcvortex.vortex.cloud import Cloud, in_hole
from hpcvortex.vortex.detect import Singularities
from hpcvortex.vortex.followed_lines import Lines, Sighting, reach

TOLERANCES = (0, 2, 4, 6, 8)  # In healing lengths. The innermost other singularity is stored for each.
_TOLERANCES = np.array(TOLERANCES, float)
_CLEARANCE = 4  # Healing lengths around the blurred line, within which the true one wanders.
NOWHERE = complex(np.nan, np.nan)


def follow(
    cloud: Cloud, previous: np.ndarray, sign: int, found: Singularities, longest: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Each core's new position, and the positions of all other singularities.

    A core moves to the nearest free singularity of its sign. If that is outside the cloud, or further than `longest`,
    the core is lost: NaN.
    """
    from hpcvortex.vortex import loops

    cores, others = np.full(len(previous), NOWHERE), np.ones(len(found.charges), bool)
    for k, position in enumerate(previous.tolist()):
        nearest, distance = loops.nearest(*found, others, int(sign), complex(position), cloud.period)
        if distance < longest and cloud.plane_depth(found.positions[nearest]) < 1:
            cores[k], others[nearest] = found.positions[nearest], False
    return cores, found.positions[others]


def cores_at(cloud: Cloud, seen: Sighting, winding: int, found: Singularities) -> tuple[np.ndarray, np.ndarray]:
    """As `follow`, but from where the followed lines cross z = 0 the way they were imprinted. NaN if they do not."""
    from hpcvortex.vortex import loops

    crossings, innermost = loops.crossings(seen.points, seen.tangents, winding), np.full(abs(winding), NOWHERE)
    if len(crossings) > 1:
        crossings = crossings[cloud.plane_depth(crossings).argsort()[: len(innermost)]]
    innermost[: len(crossings)] = crossings
    return follow(cloud, innermost, winding, found, min(reach(cloud)[:2].tolist()))


def _depths_outside_beam(cloud: Cloud, positions: np.ndarray) -> np.ndarray:
    """Infinite for the positions in a beam."""
    depths = cloud.plane_depth(positions)
    return np.where(in_hole(cloud, positions), np.inf, depths) if cloud.hole_radius else depths


def _off_line(cloud: Cloud, seen: Sighting, found: Singularities, within: float) -> tuple[np.ndarray, np.ndarray]:
    """The singularities under that depth which are clear of the followed lines and of a beam: indices and depths."""
    from hpcvortex.vortex import loops

    depths = _depths_outside_beam(cloud, found.positions)
    rows = loops.clear_of(found.positions, depths < within, seen.points, _CLEARANCE * cloud.healing_length)
    return rows, depths[rows]


def innermost_off_line(cloud: Cloud, seen: Sighting, found: Singularities) -> float:
    """The least depth of all that is not the vortex: the other lines, and the plane's singularities clear of it.

    The blur hides the innermost thermal vortices, which the plane shows; but it can be a poor sample of the cloud.
    """
    return min(_off_line(cloud, seen, found, seen.other)[1].tolist(), default=seen.other)


def with_lone_cores(cloud: Cloud, seen: Sighting, found: Singularities, lines: Lines, missing: int) -> Lines:
    """`lines`, and a line of one point for each of up to `missing` cores that lie well inside all other singularities.

    The blur pushes a line down the slope of the density, so in a quiet cloud it leaves while the core is still inside.
    """
    rows, depths = _off_line(cloud, seen, found, 1)
    rows = rows[depths.argsort()]
    gaps = np.diff(cloud.plane_depth(found.positions[rows]), append=np.inf)[:missing] * cloud.half_widths[:2].min()
    rows = rows[: np.flatnonzero(gaps > cloud.healing_length).max(initial=-1) + 1]
    cores, zeros = found.positions[rows], np.zeros(len(rows))
    return Lines(
        np.vstack([lines.points, np.column_stack([cores.real, cores.imag, zeros])]),
        np.vstack([lines.tangents, np.column_stack([zeros, zeros, found.charges[rows]])]),
        np.append(lines.numbers, lines.numbers.max(initial=-1) + 1 + np.arange(len(rows))),
    )


def innermost_other(cloud: Cloud, cores: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each tolerance, the least depth (at most 1) among the singularities that far from every core.

    A bent line often crosses the plane three times, and the pair that flickers beside its core is no thermal vortex.
    """
    from hpcvortex.vortex import loops

    depths = _depths_outside_beam(cloud, others)
    return loops.least_depths(others, depths, cores, cloud.healing_length * _TOLERANCES, cloud.period)


def circulation(cloud: Cloud, rings: np.ndarray, found: Singularities) -> int:
    """The median of the phase winding on the rings. A thermal pair that straddles one ring does not change it."""
    return int(np.median(cloud.encloses(rings, found.positions) @ found.charges.astype(int)))
