"""The lifetime rules and their warnings, for a vortex that is known by its core at z = 0."""

from collections.abc import Iterator

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing, take_care
from hpcvortex.features.beam import Beam
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.following import FRAMES_WITHOUT_TAIL, has_finished
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.model import roles, timeline
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Durations, Frames, Series
from hpcvortex.vortex import lifetime, track

TURNED_LINE = "turned line"
PLANE_ONLY = "plane only"  # Version 1 could not tell that a line had turned.
_LEAST_CROSSING = 0.9  # The share of its life in which a line must cross z = 0, for that plane to say anything.
Depths = tuple[np.ndarray, np.ndarray]  # At each frame, the vortex's depth and that of the innermost other one.


class CoreInPlane(Feature, roles.Observer, roles.Follower, roles.SetsDuration, roles.Inspector):
    """A follower that knows the vortex by its core at z = 0. That gives the mask rule, and a rough escape time."""

    PHASE = Phase.MEASURING
    FOLLOWS = "line"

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
        mask = lifetime.masked_life(*self.plane_depths(point, frames, tolerance), noisy=point.theory.noise)
        return mask._replace(censored=escape.censored)

    def finished(self, point: Point, frames: Frames) -> bool:
        return has_finished(point, frames)

    def durations(self, point: Point) -> Durations:
        after = timeline.tail_time(point) if point.output.tail else FRAMES_WITHOUT_TAIL * point.numerics.frame_interval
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
