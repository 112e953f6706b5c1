"""The plane z = 0: the imprinted cores, the other singularities, and the circulation around a beam."""

import numpy as np

from hpcvortex.vortex.cloud import Cloud, in_hole, separation
from hpcvortex.vortex.detect import Singularities
from hpcvortex.vortex.trail import Lines, Sighting, reach

TOLERANCES = (0, 2, 4, 6, 8)  # In healing lengths. The innermost other singularity is stored for each.
_CLEARANCE = 4  # Healing lengths around the blurred line, within which the true one wanders.
NOWHERE = complex(np.nan, np.nan)


def follow(
    cloud: Cloud, previous: np.ndarray, sign: int, found: Singularities, longest: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Each core's new position, and the positions of all other singularities.

    A core moves to the nearest free singularity of its sign. If that is outside the cloud, or further than `longest`,
    the core is lost: NaN.
    """
    cores, others = np.full(len(previous), NOWHERE), np.ones(len(found.charges), bool)
    for k, position in enumerate(previous):
        candidates = np.flatnonzero(others & (found.charges * sign > 0))
        if np.isfinite(position) and candidates.size:
            distances = np.abs(separation(cloud.period, found.positions[candidates], position))
            nearest = candidates[distances.argmin()]
            if cloud.plane_depth(found.positions[nearest]) < 1 and distances.min() < longest:
                cores[k], others[nearest] = found.positions[nearest], False
    return cores, found.positions[others]


def cores_at(cloud: Cloud, seen: Sighting, winding: int, found: Singularities) -> tuple[np.ndarray, np.ndarray]:
    """As `follow`, but from where the followed lines cross z = 0 the way they were imprinted. NaN if they do not."""
    x, y, _ = seen.points[(seen.points[:, 2] == 0) & (seen.tangents[:, 2] * winding > 0)].T
    crossings = np.append((x + 1j * y)[cloud.plane_depth(x + 1j * y).argsort()], [NOWHERE] * abs(winding))
    return follow(cloud, crossings[: abs(winding)], winding, found, reach(cloud)[:2].min())


def _off_line(cloud: Cloud, seen: Sighting, found: Singularities, within: float) -> np.ndarray:
    """The indices of the singularities under that depth which are clear of the followed lines and of a beam."""
    rows = np.flatnonzero((cloud.plane_depth(found.positions) < within) & ~in_hole(cloud, found.positions))
    x, y, z = seen.points.T
    distance = np.hypot(np.abs(found.positions[rows, None] - (x + 1j * y)), z).min(axis=1, initial=np.inf)
    return rows[distance > _CLEARANCE * cloud.healing_length]


def innermost_off_line(cloud: Cloud, seen: Sighting, found: Singularities) -> float:
    """The least depth of all that is not the vortex: the other lines, and the plane's singularities clear of it.

    The blur hides the innermost thermal vortices, which the plane shows; but it can be a poor sample of the cloud.
    """
    return float(cloud.plane_depth(found.positions[_off_line(cloud, seen, found, seen.other)]).min(initial=seen.other))


def with_lone_cores(cloud: Cloud, seen: Sighting, found: Singularities, lines: Lines, missing: int) -> Lines:
    """`lines`, and a line of one point for each of up to `missing` cores that lie well inside all other singularities.

    The blur pushes a line down the slope of the density, so in a quiet cloud it leaves while the core is still inside.
    """
    rows = _off_line(cloud, seen, found, 1)
    rows = rows[cloud.plane_depth(found.positions[rows]).argsort()]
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
    others = others[~in_hole(cloud, others)]
    distance = np.abs(separation(cloud.period, others[:, None], cores[np.isfinite(cores)])).min(axis=1, initial=np.inf)
    counts = distance >= cloud.healing_length * np.array(TOLERANCES)[:, None]
    return np.where(counts, cloud.plane_depth(others), 1).min(axis=1, initial=1)


def circulation(cloud: Cloud, rings: np.ndarray, found: Singularities) -> int:
    """The median of the phase winding on the rings. A thermal pair that straddles one ring does not change it."""
    return int(np.median(cloud.encloses(rings, found.positions) @ found.charges.astype(int)))
