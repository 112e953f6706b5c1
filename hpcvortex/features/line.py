"""Following the imprinted vortex as a line, and the rules that say when it has gone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing, take_care
from hpcvortex.features.beam import Beam
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import cloud_at, cloud_of, looks_per_frame, positions_of
from hpcvortex.field.modes import Modes
from hpcvortex.model import timeline
from hpcvortex.model.job import Job
from hpcvortex.model.parts import RESERVOIR_CONTROLS
from hpcvortex.model.point import Phase, Point
from hpcvortex.model.roles import Cost, Durations, Frames, Probe, Series
from hpcvortex.stored import stored
from hpcvortex.vortex import lifetime, track

FEWEST_FRAMES = 20  # In a life. It is cut to whole frames, which with fewer costs it over 2.5%.
TURNED_LINE = "turned line"
PLANE_ONLY = "plane only"  # Version 1 could not tell that a line had turned.
_LEAST_CROSSING = 0.9  # The share of its life in which a line must cross z = 0, for that plane to say anything.
_FRAMES_WITHOUT_TAIL = lifetime.SLIP_FRAMES + 1  # The rules and their warnings read so many after a life.
Depths = tuple[np.ndarray, np.ndarray]  # At each frame, the vortex's depth and that of the innermost other one.


def has_finished(point: Point, frames: Frames) -> bool:
    """Whether no winding has been left for the whole tail, or without one, for long enough to be sure of the loss."""
    wanted = point.output.tail_frames if point.output.tail else _FRAMES_WITHOUT_TAIL
    tail = frames["winding"][-wanted:]
    return len(tail) == wanted and not tail[-1] and not tail.any()


def beam_makes_ring(point: Point) -> bool:
    """Whether a centred beam holds several quanta, or is so wide that the gas is a ring."""
    if not point.drive.beam_height:
        return False
    cloud, several = cloud_at(point, 0), abs(imprint_of(point).winding) > 1
    return not cloud.hole_centre and (several or bool(cloud.hole_radius > cloud.half_widths[:2].min() / 2))


class CoreInPlane:
    """A follower that knows the vortex by its core at z = 0. That gives the mask rule, and a rough escape time."""

    PHASE: ClassVar[Phase] = Phase.MEASURING
    FOLLOWS: ClassVar[str] = "line"

    def series(self, point: Point) -> dict[str, Series]:
        cores = {"core": abs(imprint_of(point).winding)}
        return {
            "winding": Series("the summed charge of the cores still followed", dtype="i2"),
            "vortex": Series(
                "(x, y) of each core at z = 0, rounded to 1/1024; NaN once lost, and while its line does not "
                "cross the plane the way it was imprinted",
                "ā",
                cores | {"xy": 2},
            ),
            "innermost_other": Series(
                "the radius of the innermost singularity at z = 0 that is at least 0, 2, 4, 6 and 8 healing "
                "lengths from every core; at most 1",
                "R_TF",
                {"tolerance": len(track.TOLERANCES)},
            ),
        }

    def plane_depths(self, point: Point, frames: Frames, tolerance: int) -> Depths:
        """Of several cores, the outermost counts."""
        outermost = cloud_of(point).plane_depth(positions_of(frames["vortex"])).max(axis=1)
        return outermost, frames["innermost_other"][:, track.TOLERANCES.index(tolerance)].astype(float)

    def escape_depths(self, point: Point, frames: Frames, tolerance: int = lifetime.DEFAULT_TOLERANCE) -> Depths:
        return self.plane_depths(point, frames, tolerance)

    def life(self, point: Point, frames: Frames, rule: str, tolerance: int) -> lifetime.Life:
        escape = lifetime.escape_life(*self.escape_depths(point, frames, tolerance))
        if rule == "escape":
            return escape
        mask = lifetime.masked_life(*self.plane_depths(point, frames, tolerance), noisy=point.place.theory != "dpgpe")
        return mask._replace(censored=escape.censored)

    def finished(self, point: Point, frames: Frames) -> bool:
        return has_finished(point, frames)

    def durations(self, point: Point) -> Durations:
        after = timeline.tail_time(point) if point.output.tail else _FRAMES_WITHOUT_TAIL * point.numerics.frame_interval
        return Durations(expected=imprint_of(point).outlook(point).likely_life + after)

    def inspect(self, point: Point, frames: Frames) -> Iterator[Caveat]:
        depth, other = self.escape_depths(point, frames)
        if lifetime.starts_outside(depth, other):
            cause = "the vortex was imprinted among the thermal ones, so it has no life"
            yield means_nothing("starts outside", cause, "Move it in")
        else:
            yield from self.inspect_life(point, frames, depth, other)

    def inspect_life(self, point: Point, frames: Frames, depth: np.ndarray, other: np.ndarray) -> Iterator[Caveat]:
        crossing = np.isfinite(frames["vortex"][depth < lifetime.edge(depth, other)]).all(axis=(1, 2))
        if crossing.sum() >= _LEAST_CROSSING * crossing.size:
            return
        if point.find(Beam):
            cause = "the beam hides the core at z = 0, so the mask rule misses it"
            yield take_care("hidden core", cause, "Quote only the escape time")
        else:
            cause = "it left the z axis, so the mask rule and L_z miss it"
            yield take_care(TURNED_LINE, cause, "Quote only the escape time")


@dataclass(frozen=True)
class Line(CoreInPlane):
    """It follows the whole line in 3-D, which gives the escape time."""

    in_beam: bool = stored(
        "cores_in_beam", False, meaning="Whether a beam leaves cores to follow, and does not make a ring"
    )

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        in_beam = point.geometry.TRACKS_LINES and imprint_of(point).winding and point.drive.beam_height
        return cls(bool(in_beam) and not beam_makes_ring(point))

    def is_on(self, point: Point) -> bool:
        free = self.in_beam or not point.drive.beam_height
        return bool(imprint_of(point).winding) and free and point.geometry.TRACKS_LINES and point.numerics.version > 1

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
        return Cost(each_frame=looks_per_frame(point) * (2.5e7 + 1e4 * point.gas.mode_count))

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


def forecasts_of_life(point: Point, life: float) -> Iterator[Caveat]:
    """Whether the run and its frames suit a life of about this length."""
    frame, seconds = point.numerics.frame_interval, float(f"{life * point.geometry.units.time_s:.2g}")
    if life < FEWEST_FRAMES * frame:
        cause = f"a life of about {seconds:g} s would span under {FEWEST_FRAMES} frames"
        yield take_care("few frames", cause, "Lower [run] frame_interval_s")
    if (point.output.frames - 1) * frame < 0.7 * life:
        cause = f"the run is shorter than a life, of about {seconds:g} s, so expect only a lower bound"
        yield take_care("censored", cause, "Raise [run] duration_s")
