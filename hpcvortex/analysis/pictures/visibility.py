"""How the vortices that pictures show compare with those that the tracker had at the release."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis.pictures.kept_fields import Kept, state_of_field
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.lifetimes import has_vortex_at
from hpcvortex.features.circulation import Circulation
from hpcvortex.features.clouds import census_for, cloud_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.model import all_features

_DEPTHS = 0.3, 0.5, 0.7


class Sighting(NamedTuple):
    """One picture. Vortices move in flight, so it is their numbers that are compared, and not their places."""

    visible: int
    depths: np.ndarray  # Of the tracked vortices, in rising order. NaN, and last, where one has no core or no cloud.

    @property
    def has_false_find(self) -> bool:
        return self.visible > len(self.depths)


def _at_release(point: PointResults, kept: Kept, name: str) -> np.ndarray:
    series = point.series(name, kept.row)
    return series[min(round(kept.time_s / point.definition.frame_interval_s), len(series) - 1)]


def tracked_depths(point: PointResults, kept: Kept) -> np.ndarray:
    """Those of the census if the job has one, or else the followed cores until they escape, or else a new census."""
    p, now = point.definition, state_of_field(point, kept.row, kept.time_s)
    names = all_features.series(p)

    def cores_in(name: str) -> np.ndarray:
        positions = positions_of(_at_release(point, kept, name))
        return positions[np.isfinite(positions)]

    if p.find(Circulation):  # A current of any winding leaves one hole.
        return np.full(int(_at_release(point, kept, "winding") != 0), np.nan)
    if "tracks" in names:
        positions = cores_in("tracks")
    elif (alive := has_vortex_at(point, kept.row, kept.time_s)) is None:
        positions = census_for(p, point.basis).count(kept.field(point), now.gas.temperature).found.positions
    elif not alive:
        positions = np.empty(0, complex)
    else:
        cores = [cores_in(name) for name in ("vortex", "pair") if name in names]
        positions = cores[0] if cores and len(cores[0]) else np.full(1, complex(np.nan))
    if now.geometry.vortices.condensate_mu(now.gas) <= 0:
        return np.full(len(positions), np.nan)
    known = np.isfinite(positions)
    return np.sort(np.where(known, cloud_of(now).plane_depth(np.where(known, positions, 0)), np.nan))


def cells(sightings: Sequence[Sighting]) -> dict[str, str]:
    """For a printed table. Where a picture shows too few, the outermost count as missed."""
    depths = np.concatenate([one.depths for one in sightings])
    missed = np.concatenate([np.arange(len(one.depths)) >= one.visible for one in sightings])
    bands = np.where(np.isnan(depths), -1, np.digitize(depths, _DEPTHS))
    names = [f"depth < {_DEPTHS[0]}", *(f"< {depth}" for depth in _DEPTHS[1:]), "beyond"]
    false = sum(one.has_false_find for one in sightings)
    found = {"false finds": f"{false}/{len(sightings)}", "missed": f"{missed.sum()}/{len(missed)}"}
    return found | {name: f"{missed[bands == k].sum()}/{(bands == k).sum()}" for k, name in enumerate(names)}
