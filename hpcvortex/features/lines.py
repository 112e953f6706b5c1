"""The vortex line's shape along z."""

from dataclasses import dataclass

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.features.cores import PlaneProbe, pairs_of, positions_of
from hpcvortex.field.modes import Modes
from hpcvortex.model.feature import Feature, Frames, Probe, Series
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.model.values import flag
from hpcvortex.vortex import line


class _Probe(PlaneProbe):
    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        core = complex(positions_of(frames["vortex"][frame, 0]))
        slices = self.plane.slices(c, line.HEIGHTS * self.cloud.half_widths[2])
        frames["line"][frame] = pairs_of(line.trace(self.cloud, core, self.sign, lambda k: self.find(slices[k])))


@dataclass(frozen=True)
class Lines(Feature):
    KEYS = {"vortex_lines": Key("output", flag, False)}

    vortex_lines: bool = False

    @classmethod
    def check(cls, job: Job) -> None:
        if job.vortex_lines and (abs(job.winding) != 1 or job.height_nk):
            raise InputError(
                "[output] vortex_lines needs a free single vortex: remove it, or use winding ±1 and no [beam]"
            )

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        return point.changed(vortex_lines=job.vortex_lines)

    def frame_work(self, point: Point, step_work: float) -> float:
        return 5e8 + 1.1e5 * point.modes if self.vortex_lines else 0.0

    def series(self, point: Point) -> dict[str, Series]:
        axes = {"height": len(line.HEIGHTS), "xy": 2}
        heights = Series("(x, y) of the core at 17 heights from −R_TF/2 to R_TF/2", "ā", axes)
        return {"line": heights} if self.vortex_lines else {}

    def probe(self, point: Point, basis: Modes) -> Probe:
        return _Probe(point, basis)
