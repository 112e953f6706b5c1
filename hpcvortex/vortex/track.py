"""The plane z = 0: the imprinted cores, the other singularities, and the circulation around a beam."""

import numpy as np

from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.detect import Singularities
from hpcvortex.vortex.trail import Sighting, reach

TOLERANCES = (0, 2, 4, 6, 8)  # In healing lengths. The innermost other singularity is stored for each.
_CLEARANCE = 4  # Healing lengths around the blurred line, within which the true one wanders.
NOWHERE = complex(np.nan, np.nan)


def follow(
    cloud: Cloud, previous: np.ndarray, sign: int, found: Singularities, longest: float = np.inf
) -> tuple[np.ndarray, np.ndarray]:
    """Each core's new position, and the positions of all other singularities.

    A core moves to the nearest free singularity of its sign. If that is outside R_TF, or further than `longest`, the
    core is lost: NaN.
    """
    cores, others = np.full(len(previous), NOWHERE), np.ones(len(found.charges), bool)
    for k, position in enumerate(previous):
        candidates = np.flatnonzero(others & (found.charges * sign > 0))
        if np.isfinite(position) and candidates.size:
            nearest = candidates[np.abs(found.positions[candidates] - position).argmin()]
            if cloud.radius(found.positions[nearest]) < 1 and abs(found.positions[nearest] - position) < longest:
                cores[k], others[nearest] = found.positions[nearest], False
    return cores, found.positions[others]


def cores_at(cloud: Cloud, seen: Sighting, winding: int, found: Singularities) -> tuple[np.ndarray, np.ndarray]:
    """As `follow`, but from where the followed lines cross z = 0 the way they were imprinted. NaN if they do not."""
    x, y, _ = seen.points[(seen.points[:, 2] == 0) & (seen.tangents[:, 2] * winding > 0)].T
    crossings = np.append((x + 1j * y)[cloud.radius(x + 1j * y).argsort()], [NOWHERE] * abs(winding))
    return follow(cloud, crossings[: abs(winding)], winding, found, reach(cloud)[:2].min())


def innermost_off_line(cloud: Cloud, seen: Sighting, found: Singularities) -> float:
    """The least depth of all that is not the vortex: the other lines, and the plane's singularities clear of it.

    The blur hides the innermost thermal vortices, which the plane shows; but it can be a poor sample of the cloud.
    """
    others = found.positions[(cloud.radius(found.positions) < seen.other) & ~cloud.in_hole(found.positions)]
    x, y, z = seen.points.T
    distance = np.hypot(np.abs(others[:, None] - (x + 1j * y)), z).min(axis=1, initial=np.inf)
    return float(cloud.radius(others[distance > _CLEARANCE * cloud.healing_length]).min(initial=seen.other))


def innermost_other(cloud: Cloud, cores: np.ndarray, others: np.ndarray) -> np.ndarray:
    """For each tolerance, the smallest r/R_TF (at most 1) among the singularities that far from every core.

    A bent line often crosses the plane three times, and the pair that flickers beside its core is no thermal vortex.
    """
    others = others[~cloud.in_hole(others)]
    distance = np.abs(others[:, None] - cores[np.isfinite(cores)]).min(axis=1, initial=np.inf)
    counts = distance >= cloud.healing_length * np.array(TOLERANCES)[:, None]
    return np.where(counts, cloud.radius(others), 1).min(axis=1, initial=1)


def rings_around_beam(cloud: Cloud, height: float, waist: float) -> np.ndarray:
    """Seven radii r/R_TF across the densest part of the condensate outside the beam."""
    scaled_waist = waist / np.sqrt(cloud.radii[:2].prod())
    r = np.linspace(min(scaled_waist, 0.7), 1, 200)
    depth = cloud.mu * (1 - r**2) - height * np.exp(-2 * (r / scaled_waist) ** 2)
    dense = r[depth >= depth.max() - 0.15 * abs(depth.max())]
    return np.linspace(dense[0], dense[-1], 7)


def circulation(cloud: Cloud, rings: np.ndarray, found: Singularities) -> int:
    """The median of the phase winding on the rings. A thermal pair that straddles one ring does not change it."""
    return int(np.median((cloud.radius(found.positions) < rings[:, None]) @ found.charges.astype(int)))
