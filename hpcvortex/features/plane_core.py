"""Following one vortex through a thin cloud, by its core at z = 0."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.caveat import Caveat
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.core_in_plane import CoreInPlane
from hpcvortex.features.following import beam_makes_ring, forecasts_of_life
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import CoreProbe, store_plane
from hpcvortex.field.modes import Modes
from hpcvortex.model import roles
from hpcvortex.model.point import Point
from hpcvortex.model.roles import Cost, Frames, Probe
from hpcvortex.vortex import track


class _Probe(CoreProbe):
    name = "Core"

    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        imprint = imprint_of(point)
        self._sign = int(np.sign(imprint.winding))
        self.memory["cores"] = np.full(abs(imprint.winding), imprint.positions(point)[0])

    def _follow(self, c: np.ndarray, step: int) -> np.ndarray:
        """Returns the other singularities."""
        cloud, reach = self.cloud_and_reach(step)
        found = self.find(c)
        self.memory["cores"], others = track.follow(cloud, self.memory["cores"], self._sign, found, reach)
        return others

    def look(self, c: np.ndarray, step: int) -> None:
        if np.isfinite(self.memory["cores"]).any():
            self._follow(c, step)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        others, cores = self._follow(c, step := self.clock.frame_step(frame)), self.memory["cores"]
        frames["winding"][frame] = self._sign * np.isfinite(cores).sum()
        store_plane(self.cloud_and_reach(step)[0], cores, others, frames, frame)


@final
@dataclass(frozen=True)
class PlaneCore(CoreInPlane, roles.Costly, roles.Forecaster):
    """The follower of a flat trap. A vortex that starts in a wall or a wide beam is a current, not a core."""

    def is_on(self, point: Point) -> bool:
        imprint = imprint_of(point)
        if point.geometry.vortices.LINES_BEND or not imprint.winding:
            return False
        return bool(cloud_of(point).plane_depth(imprint.positions(point))[0] < 1) and not beam_makes_ring(point)

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)

    def cost(self, point: Point) -> Cost:
        return CoreProbe.cost(point)

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        return forecasts_of_life(point, imprint_of(point).outlook(point).likely_life)
