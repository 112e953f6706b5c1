"""Following the imprinted vortex as a line in 3-D."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing, take_care
from hpcvortex.features.core_in_plane import CoreInPlane, Depths
from hpcvortex.features.following import beam_makes_ring, forecasts_of_life
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import looks_per_frame
from hpcvortex.field.modes import Modes
from hpcvortex.model import roles, timeline
from hpcvortex.model.job import Job
from hpcvortex.model.parts import RESERVOIR_CONTROLS
from hpcvortex.model.point import Point
from hpcvortex.model.roles import Cost, Frames, Probe, Series
from hpcvortex.stored import stored
from hpcvortex.vortex import lifetime


@final
@dataclass(frozen=True)
class Line(CoreInPlane, roles.Costly, roles.Forecaster):
    """It follows the whole line in 3-D, which gives the escape time."""

    in_beam: bool = stored(
        "cores_in_beam", False, meaning="Whether a beam leaves cores to follow, and does not make a ring"
    )

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        in_beam = point.geometry.vortices.LINES_BEND and imprint_of(point).winding and point.drive.beam_height
        return cls(bool(in_beam) and not beam_makes_ring(point))

    def is_on(self, point: Point) -> bool:
        free = self.in_beam or not point.drive.beam_height
        return (
            bool(imprint_of(point).winding)
            and free
            and point.geometry.vortices.LINES_BEND
            and point.numerics.version > 1
        )

    def series(self, point: Point) -> dict[str, Series]:
        cores = {"core": abs(imprint_of(point).winding)}
        return {
            "depth": Series(
                "the least depth of each imprinted line, in rising order; 1 while it is missing, NaN once lost",
                "R_TF",
                cores,
            ),
            "other_depth": Series(
                "the least depth of any other line, or of a singularity at z = 0 that is over 4 healing lengths "
                "from the vortex",
                "R_TF",
            ),
            **super().series(point),
        }

    def probe(self, point: Point, modes: Modes) -> Probe:
        from hpcvortex.features.line_probe import LineProbe

        return LineProbe(point, modes)

    def escape_depths(self, point: Point, frames: Frames, tolerance: int = lifetime.DEFAULT_TOLERANCE) -> Depths:
        return frames["depth"][:, -1].astype(float), frames["other_depth"].astype(float)

    def cost(self, point: Point) -> Cost:
        return Cost(each_frame=looks_per_frame(point) * (2e7 + 1e4 * point.gas.mode_count))

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        offset, outlook = imprint_of(point).offset, imprint_of(point).outlook(point)
        if offset > outlook.edge:
            cause = (
                f"thermal vortices will reach in to about {outlook.edge:.2f} R_TF, so one that starts at {offset:g} is "
                "lost among them"
            )
            yield means_nothing("starts outside", cause, "Lower [vortex] offset")
        yield from forecasts_of_life(point, outlook.likely_life)

    def inspect_life(self, point: Point, frames: Frames, depth: np.ndarray, other: np.ndarray) -> Iterator[Caveat]:
        yield from super().inspect_life(point, frames, depth, other)
        if timeline.changed(point) & RESERVOIR_CONTROLS and lifetime.edge_moves(depth, other):
            cause = "the changing gas moves the thermal vortices' edge during the life, and a life has only one edge"
            yield take_care("moving edge", cause, "Read the series depth and other_depth beside the escape time")
        if abs(imprint_of(point).winding) == 1 and not point.stages and lifetime.leaves_one_behind(depth, other):
            cause = "another stayed deep in the cloud when the imprinted one was lost, so the life may be too short"
            yield take_care("vortex left behind", cause, "Compare the L_z time, or count with [output] census")
