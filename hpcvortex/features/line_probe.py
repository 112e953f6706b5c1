"""The probe that follows the imprinted vortex as lines in 3-D. Importing this module loads the compiler."""

import math

import numpy as np

from hpcvortex.features.clouds import cloud_at
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.own_reading import OwnReading
from hpcvortex.features.plane_probe import PlaneProbe, steps_between_looks, store_plane
from hpcvortex.field.modes import Modes
from hpcvortex.model import timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Point
from hpcvortex.model.roles import Frames
from hpcvortex.vortex import followed_lines, line_matching, track
from hpcvortex.vortex.cloud import Cloud
from hpcvortex.vortex.volume import volume_for

_STEADY = 0.04  # The cloud keeps its size until the field's μ has moved by more than this share, which is its noise.


def _outline(cloud: Cloud) -> tuple[float, complex, float]:
    return cloud.mu, cloud.hole_centre, cloud.hole_radius


class LineProbe(PlaneProbe):
    """It looks as often as the lines' motion needs. The cores at z = 0 are where those lines cross it."""

    name = "Vortex"

    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        imprint = imprint_of(point)
        self.every, self._winding = steps_between_looks(point), imprint.winding
        self._reading = OwnReading(point, modes)
        self._use(cloud_at(point, 0))
        first = followed_lines.imprinted(imprint.positions(point)[0], self._winding)
        self.memory = {**first._asdict(), "step": np.array(0), "held": np.array(abs(self._winding))}

    def _use(self, cloud: Cloud) -> None:
        self._now, self._volume = cloud, volume_for(self.modes, cloud)
        self._at_first_size = self.cloud  # Depths in the plane stay in units of the first cloud.
        if cloud.hole_radius:
            hole = cloud.hole_centre, cloud.hole_radius
            self._at_first_size = self.point.geometry.vortices.cloud(self.cloud.mu, *hole)

    def _growth(self, c: np.ndarray, t: float) -> float:
        """The cloud's μ over its first one."""
        point, memory = self.point, self.memory
        if (reading := self._reading.at(c, t)) is None:
            return timeline.value(point, Control.MU, t) / point.gas.mu
        if "first_mu" not in memory:
            memory.update(first_mu=np.array(reading.mu), growth=np.array(1.0))
        growth, before = 1 + (reading.mu - float(memory["first_mu"])) / self.cloud.mu, float(memory["growth"])
        if abs(growth - before) > _STEADY * growth:
            memory["growth"] = np.array(growth)
            return growth
        return before

    def _follow(self, c: np.ndarray, step: int) -> followed_lines.Sighting:
        memory, t = self.memory, self.clock.time(step)
        cloud = cloud_at(self.point, t, self._growth(c, t))
        if cloud is not self._now and _outline(cloud) != _outline(self._now):
            self._use(cloud)
        cloud = self._now  # The same object keeps what it has worked out.
        last = followed_lines.FollowedLines(memory["points"], memory["tangents"], memory["strikes"])
        lines, looks = self._volume.lines(c), (step - int(memory["step"])) / self.every
        seen = line_matching.follow(cloud, last, lines, looks)
        if seen.other == 1 and (missing := len(last.strikes) - int((seen.depths < 1).sum())) > 0:
            lines = track.with_lone_cores(cloud, seen, self.find(c), lines, missing)
            seen = line_matching.follow(cloud, last, lines, looks)
        memory["points"], memory["tangents"], memory["strikes"] = seen.followed
        memory["step"], memory["held"] = np.array(step), np.array(min(int(memory["held"]), len(seen.depths)))
        return seen

    def look(self, c: np.ndarray, step: int) -> None:
        if self.memory["held"]:
            self._follow(c, step)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        seen, found = self._follow(c, self.clock.frame_step(frame)), self.find(c)
        held, now, first = int(self.memory["held"]), self._now, self._at_first_size
        frames["winding"][frame] = held if self._winding > 0 else -held
        frames["depth"][frame] = math.nan
        frames["depth"][frame, :held] = seen.depths[:held].astype(np.float16)
        frames["other_depth"][frame] = np.float16(track.innermost_off_line(now, seen, found))
        store_plane(first, *track.cores_at(first, seen, self._winding, found), frames, frame)
