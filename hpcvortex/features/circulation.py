"""The circulation around a ring, which stands in for the cores that its hole hides."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing, take_care
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.following import has_finished
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import PlaneProbe
from hpcvortex.field.modes import Modes
from hpcvortex.model import all_features, roles
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Frames, Probe, Series
from hpcvortex.vortex import lifetime, track

NOISY_RING = "noisy ring"


class _Probe(PlaneProbe):
    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        self._rings = self.cloud.rings(point.drive.beam_height, point.drive.beam_waist)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        frames["winding"][frame] = track.circulation(self.cloud, self._rings, self.find(c))


@final
@dataclass(frozen=True)
class Circulation(Feature, roles.Observer, roles.Follower, roles.Forecaster, roles.Inspector):
    """It follows any winding that no other feature does."""

    PHASE = Phase.DERIVING
    FOLLOWS = "circulation"

    def is_on(self, point: Point) -> bool:
        return bool(imprint_of(point).winding) and all_features.follower(point) is None

    def series(self, point: Point) -> dict[str, Series]:
        return {"winding": Series("in a ring, the circulation around its hole or beam", "h/m", dtype="i2")}

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)

    def life(self, point: Point, frames: Frames, rule: str, tolerance: int) -> lifetime.Life:
        """A phase slip needs no edge, so both rules are this one."""
        return lifetime.circulation_life(frames["winding"], imprint_of(point).winding)

    def finished(self, point: Point, frames: Frames) -> bool:
        return has_finished(point, frames)

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        cloud = cloud_of(point)
        rings = cloud.rings(point.drive.beam_height, point.drive.beam_waist)
        if not point.geometry.vortices.LINES_BEND and len(rings):
            mach = abs(imprint_of(point).winding) * cloud.healing_length / max(rings[0], cloud.healing_length)
            if mach > 1:
                cause = f"it starts at {mach:.1f} times the speed of sound, so the imprint loses atoms and breaks up"
                yield take_care("fast current", cause, "Lower the winding")

    def inspect(self, point: Point, frames: Frames) -> Iterator[Caveat]:
        if lifetime.flickers(frames["winding"], imprint_of(point).winding):
            cause = "the circulation changes back and forth from frame to frame, so there is no current to time"
            yield means_nothing(NOISY_RING, cause, "Lower the temperature or the beam, or add atoms")
