"""The tracker and the kick of the points that format version 1 began. No job turns them on."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing
from hpcvortex.dynamics.equation import Kick
from hpcvortex.features import energy_damping
from hpcvortex.features.core_in_plane import PLANE_ONLY, CoreInPlane
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import PlaneProbe, positions_of, store_plane
from hpcvortex.field.modes import Force, Modes
from hpcvortex.harmonic.geometry import HarmonicTrap
from hpcvortex.model import roles
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, Frames, Probe
from hpcvortex.vortex import track


class _NearestCore(PlaneProbe):
    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        imprint = imprint_of(self.point)
        sign, imprinted = int(np.sign(imprint.winding)), np.full(abs(imprint.winding), imprint.positions(self.point))
        previous = positions_of(frames["vortex"][frame - 1]) if frame else imprinted
        cores, others = track.follow(self.cloud, previous, sign, self.find(c))
        frames["winding"][frame] = sign * np.isfinite(cores).sum()
        store_plane(self.cloud, cores, others, frames, frame)


@final
@dataclass(frozen=True)
class Version1Tracker(CoreInPlane):
    """It takes the nearest singularity at z = 0 from frame to frame. With any beam, the circulation stands in."""

    def is_on(self, point: Point) -> bool:
        return point.numerics.version == 1 and bool(imprint_of(point).winding) and not point.drive.beam_height

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _NearestCore(point, modes)

    def inspect_life(self, point: Point, frames: Frames, depth: np.ndarray, other: np.ndarray) -> Iterator[Caveat]:
        if isinstance(point.geometry, HarmonicTrap) and not point.geometry.holds_lines_straight:
            cause = "version 1 followed this line at z = 0 alone, but it turns where z is not the tightest axis"
            yield means_nothing(PLANE_ONLY, cause, "Run the job again into a new file")
        yield from super().inspect_life(point, frames, depth, other)


@final
@dataclass(frozen=True)
class Version1Kick(Feature, roles.Kicking, roles.Costly):
    """Energy damping after every step, with a kernel that is cut off in space."""

    PHASE = Phase.SCATTERING

    def is_on(self, point: Point) -> bool:
        return point.numerics.version == 1 and point.theory.energy_damping

    def kick(self, point: Point, modes: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> Kick:
        from hpcvortex.legacy.energy_damping import Version1Damping

        return energy_damping.make_kick(Version1Damping, 0.0, point, modes, key, forces)

    def cost(self, point: Point) -> Cost:
        return energy_damping.cost_of_kicks(point, point.numerics.dt)
