"""The vortex line's shape along z."""

from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import PlaneProbe, pairs_of, positions_of
from hpcvortex.features.vortex_keys import VortexKeys
from hpcvortex.field.modes import Modes
from hpcvortex.model import all_features, roles
from hpcvortex.model.job import Job, key
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, Frames, Probe, Series
from hpcvortex.model.values import flag
from hpcvortex.stored import stored
from hpcvortex.vortex import line


class _Probe(PlaneProbe):
    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        core, sign = complex(positions_of(frames["vortex"][frame, 0])), imprint_of(self.point).winding
        slices = self.plane.slices(c, line.HEIGHTS * self.cloud.half_widths[2])
        frames["line"][frame] = pairs_of(line.trace(self.cloud, core, sign, lambda k: self.find_in(slices[k])))


@dataclass(frozen=True)
class BendingKeys:
    vortex_lines: bool = key(
        "output",
        flag,
        False,
        meaning="[Traces the core](vortices.md#bending-and-tilt) along z, to measure its bending and tilt",
    )

    def check(self, job: Job) -> None:
        vortex = job.read(VortexKeys)
        if self.vortex_lines and (
            vortex.pair_um or len(vortex.positions_um or ()) > 1 or abs((vortex.charges or [1])[0]) > 1
        ):
            raise InputError("[output] vortex_lines needs a single vortex of charge ±1: remove it")
        if self.vortex_lines and (abs(vortex.winding) != 1 or job.beam.height_nk):
            raise InputError(
                "[output] vortex_lines needs a free single vortex: remove it, or use winding ±1 and no [beam]"
            )


@final
@dataclass(frozen=True)
class Bending(Feature, roles.Observer, roles.Costly):
    PHASE = Phase.DERIVING
    KEYS = BendingKeys

    on: bool = stored("vortex_lines", False, meaning="As in the job")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        if (asked := job.read(BendingKeys).vortex_lines) and "vortex" not in all_features.series(point):
            raise InputError(
                "[output] vortex_lines needs a vortex in the gas, and not a current round a hole: remove it"
            )
        return cls(asked)

    def is_on(self, point: Point) -> bool:
        return self.on

    def series(self, point: Point) -> dict[str, Series]:
        axes = {"height": len(line.HEIGHTS), "xy": 2}
        return {
            "line": Series(
                "(x, y) of the core at 17 heights from −R_TF/2 to R_TF/2; NaN where the line breaks off", "ā", axes
            )
        }

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)

    def cost(self, point: Point) -> Cost:
        return Cost(each_frame=1.2e8 + 6e4 * point.gas.mode_count)
