"""The probes that follow the imprinted vortex. Importing this module loads the compiler."""

import math
from dataclasses import replace

import numpy as np

from hpcvortex.features import scales
from hpcvortex.features.cores import PlaneProbe, cloud_at, pairs_of, positions_of, start_of, steps_between_looks
from hpcvortex.field.modes import Modes
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.model import protocol
from hpcvortex.model.feature import Frames
from hpcvortex.model.point import Point
from hpcvortex.vortex import track, trail
from hpcvortex.vortex.volume import Volume

_STEADY = 0.04  # The cloud keeps its size until the field's μ has moved by more than this share, which is its noise.


def _store_plane(cloud: ThomasFermi, cores: np.ndarray, others: np.ndarray, frames: Frames, frame: int) -> None:
    frames["vortex"][frame] = pairs_of(cores)
    frames["innermost_other"][frame] = track.innermost_other(cloud, cores, others).astype(np.float16)


class InPlane(PlaneProbe):
    """For points begun by version 1: from frame to frame, at z = 0."""

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        imprinted = np.full(abs(self.point.winding), start_of(self.point))
        previous = positions_of(frames["vortex"][frame - 1]) if frame else imprinted
        cores, others = track.follow(self.cloud, previous, self.sign, self.find(self.plane.midplane(c)))
        frames["winding"][frame] = self.sign * np.isfinite(cores).sum()
        _store_plane(self.cloud, cores, others, frames, frame)


class InVolume(PlaneProbe):
    """As lines in 3-D, as often as their motion needs. The cores at z = 0 are where those lines cross it."""

    def __init__(self, point: Point, basis: Modes) -> None:
        super().__init__(point, basis)
        self.every, self._now = steps_between_looks(point), cloud_at(point, 0)
        self._volume = Volume(basis, self._now)
        first = trail.imprinted(start_of(point), point.winding)
        self.memory = {**first._asdict(), "step": np.array(0), "held": np.array(abs(point.winding))}

    def _growth(self, c: np.ndarray, t: float) -> float:
        """The cloud's μ over its first one."""
        point, memory = self.point, self.memory
        if not scales.reads_the_field(point):
            return protocol.value(point, "mu", t) / point.mu
        mu = scales.reading(point, self.basis, c, t).mu
        if "first_mu" not in memory:
            memory.update(first_mu=np.array(mu), growth=np.array(1.0))
        growth = 1 + (mu - memory["first_mu"]) / self.cloud.mu
        if abs(growth - memory["growth"]) > _STEADY * growth:
            memory["growth"] = np.array(growth)
        return float(memory["growth"])

    def _follow(self, c: np.ndarray, step: int) -> trail.Sighting:
        memory, t = self.memory, self.clock.time(step)
        cloud = cloud_at(self.point, t, self._growth(c, t))
        if (cloud.mu, cloud.hole_radius) != (self._now.mu, self._now.hole_radius):
            self._volume = Volume(self.basis, cloud)
        self._now = cloud
        last = trail.Trail(*(memory[name] for name in trail.Trail._fields))
        lines, looks = self._volume.lines(c), (step - memory["step"]) / self.every
        seen = trail.follow(cloud, last, lines, looks)
        if seen.other == 1 and (missing := len(last.strikes) - int((seen.depths < 1).sum())) > 0:
            lines = track.with_lone_cores(cloud, seen, self.find(self.plane.midplane(c)), lines, missing)
            seen = trail.follow(cloud, last, lines, looks)
        memory.update(seen.trail._asdict(), step=np.array(step), held=np.minimum(memory["held"], len(seen.depths)))
        return seen

    def look(self, c: np.ndarray, step: int) -> None:
        if self.memory["held"]:
            self._follow(c, step)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        seen, found = self._follow(c, self.clock.frame_step(frame)), self.find(self.plane.midplane(c))
        held = int(self.memory["held"])
        frames["winding"][frame] = self.sign * held
        frames["depth"][frame] = math.nan
        frames["depth"][frame, :held] = seen.depths[:held].astype(np.float16)
        frames["other_depth"][frame] = np.float16(track.innermost_off_line(self._now, seen, found))
        first = replace(self._now, mu=self.cloud.mu)  # The plane's radii stay in units of the first R_TF.
        _store_plane(first, *track.cores_at(first, seen, self.point.winding, found), frames, frame)
