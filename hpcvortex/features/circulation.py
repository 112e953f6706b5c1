"""The circulation around a beam, which stands in for the cores that it hides."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing
from hpcvortex.features.cores import PlaneProbe, follows_cores
from hpcvortex.features.vortex import has_cores
from hpcvortex.field.modes import Modes
from hpcvortex.model.feature import Feature, Frames, Probe, Series
from hpcvortex.model.point import Point
from hpcvortex.vortex import lifetime, track

NOISY_RING = "noisy ring"


def follows_circulation(point: Point) -> bool:
    return bool(point.winding) and not follows_cores(point)


class _Probe(PlaneProbe):
    def __init__(self, point: Point, basis: Modes) -> None:
        super().__init__(point, basis)
        self._rings = self.cloud.rings(point.beam_height, point.beam_waist)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        frames["winding"][frame] = track.circulation(self.cloud, self._rings, self.find(self.plane.midplane(c)))


@dataclass(frozen=True)
class Circulation(Feature):
    def doubts(self, point: Point, frames: Mapping[str, np.ndarray]) -> Iterator[Caveat]:
        if point.winding and not has_cores(point, frames) and lifetime.flickers(frames["winding"], point.winding):
            cause = "the circulation changes back and forth from frame to frame, so there is no current to time"
            yield means_nothing(NOISY_RING, cause, "Lower the temperature or the beam, or add atoms")

    def series(self, point: Point) -> dict[str, Series]:
        winding = Series("the circulation around the beam", "h/m", dtype="i2")
        return {"winding": winding} if follows_circulation(point) else {}

    def probe(self, point: Point, basis: Modes) -> Probe:
        return _Probe(point, basis)

    def life(self, point: Point, frames: Mapping[str, np.ndarray], rule: str, tolerance: int) -> lifetime.Life | None:
        """A phase slip needs no edge, so both rules are this one."""
        if not point.winding or has_cores(point, frames):
            return None
        return lifetime.circulation_life(frames["winding"], point.winding)
