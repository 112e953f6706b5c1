"""Following each of several imprinted vortices by its own core at z = 0. The census's blur would draw them together."""

from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import CoreProbe, pairs_of
from hpcvortex.field.modes import Modes
from hpcvortex.model import roles
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, Frames, Probe, Series
from hpcvortex.stored import stored
from hpcvortex.vortex import track
from hpcvortex.vortex.cloud import separation


class _Probe(CoreProbe):
    name = "Paths"

    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        self.memory["cores"], self._signs = imprint_of(point).quanta(point)

    def look(self, c: np.ndarray, step: int) -> None:
        last = self.memory["cores"]
        if not np.isfinite(last).any():
            return
        (cloud, reach), found, seen = self.cloud_and_reach(step), self.find(c), last.copy()
        for sign in (1, -1):
            seen[self._signs == sign] = track.follow(cloud, last[self._signs == sign], sign, found, reach)[0]
        self.memory["cores"] = last + separation(cloud.period, seen, last)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        self.look(c, self.clock.frame_step(frame))
        frames["paths"][frame] = pairs_of(self.memory["cores"])


@final
@dataclass(frozen=True)
class Paths(Feature, roles.Observer, roles.Costly):
    PHASE = Phase.MEASURING

    on: bool = stored("follows_paths", False, meaning="Whether the point stores `paths`")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        return cls(len(imprint_of(point).cores) > 1 and not imprint_of(point).is_pair)

    def is_on(self, point: Point) -> bool:
        return self.on

    def series(self, point: Point) -> dict[str, Series]:
        about = "(x, y) of each imprinted core at z = 0, in the job's order and unwrapped; NaN once it is lost"
        return {"paths": Series(about, "ā", {"path": len(imprint_of(point).quanta(point)[1]), "xy": 2})}

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)

    def cost(self, point: Point) -> Cost:
        return CoreProbe.cost(point)
