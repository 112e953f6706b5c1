"""What a point of point vortices stores, and the rule for a life."""

from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.features.imprint import imprint_of
from hpcvortex.model import roles
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Frames, Series
from hpcvortex.model.theory import POINT_VORTEX
from hpcvortex.point_engine.keys import PointKeys
from hpcvortex.stored import stored
from hpcvortex.vortex.lifetime import Life

COMPUTED = -1.0


@final
@dataclass(frozen=True)
class PointVortices(Feature, roles.Recording):
    PHASE = Phase.MEASURING
    KEYS = PointKeys
    NEEDS_FIELD = False

    friction: float = stored("friction", COMPUTED, meaning="The point vortices' α, or −1 for the kinetic friction")
    diffusion: float = stored("diffusion", COMPUTED, meaning="Their η, or −1 for Einstein's")
    turn: float = stored("turn", 0.0, meaning="The most radians by which a point vortex's surroundings turn in a step")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        if point.place.theory != POINT_VORTEX:
            return cls()
        keys, units = job.read(PointKeys), point.geometry.units
        eta = keys.diffusion_um2_per_s
        return cls(
            COMPUTED if keys.friction is None else keys.friction,
            COMPUTED if eta is None else eta * units.time_s / units.length_um**2,
        )

    def is_on(self, point: Point) -> bool:
        return point.place.theory == POINT_VORTEX

    @property
    def given(self) -> tuple[float | None, float | None]:
        """α and η, each None if it is computed."""
        return (None if self.friction < 0 else self.friction), (None if self.diffusion < 0 else self.diffusion)

    def series(self, point: Point) -> dict[str, Series]:
        about = "(x, y) of each point vortex, in the job's order and unwrapped; NaN once it is gone"
        return {"paths": Series(about, "ā", {"path": len(imprint_of(point).charges), "xy": 2})}


def vortices_of(point: Point) -> PointVortices:
    return point.find(PointVortices) or PointVortices()


def has_life(point: Point) -> bool:
    """One vortex has, and so has a pair."""
    return bool(imprint_of(point).winding or imprint_of(point).is_pair)


@final
@dataclass(frozen=True)
class PointLife(Feature, roles.Follower):
    PHASE = Phase.MEASURING
    NEEDS_FIELD = False
    FOLLOWS = "point"

    def is_on(self, point: Point) -> bool:
        return point.place.theory == POINT_VORTEX and has_life(point)

    def life(self, point: Point, frames: Frames, rule: str, tolerance: int) -> Life:
        """Both rules are this one: it ends midway between the last frame with all of its vortices and the next."""
        alive, total = int(np.isfinite(frames["paths"]).all(axis=(1, 2)).sum()), len(frames["paths"])
        return Life(total - 1.0, True, np.nan) if alive == total else Life(max(alive - 0.5, 0), False, np.nan)

    def finished(self, point: Point, frames: Frames) -> bool:
        return bool(np.isnan(frames["paths"][-1]).any())
