"""Counting and tracking all the vortices inside the condensate."""

import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.features.cores import follows_cores, pairs_of, steps_between_looks
from hpcvortex.features.rotation import effective_frequencies
from hpcvortex.field.modes import Modes
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature, Frames, Probe, Series
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.model.values import flag
from hpcvortex.vortex import census, track
from hpcvortex.vortex.detect import Singularities

_SPARE_SLOTS = 24


class _Probe(Probe):
    def __init__(self, point: Point, basis: Modes) -> None:
        super().__init__(point, basis)
        self.every, self._census, slots = steps_between_looks(point), census.Census(basis), point.census_slots
        self.memory = {"positions": np.full(slots, track.NOWHERE), "charges": np.zeros(slots, np.int8)}
        self.memory["free"] = np.ones(slots, bool)  # A slot is not used again until a frame has shown it empty.

    def _count(self, c: np.ndarray, step: int) -> census.Count:
        from hpcvortex.features import scales

        point, t = self.point, self.clock.time(step)
        if scales.reads_the_field(point):
            count = self._census.count(c, scales.reading(point, self.basis, c, t).temperature)
        else:
            count = self._census.count(c, protocol.value(point, "temperature", t))
        slots = Singularities(self.memory["positions"], self.memory["charges"])
        reach = 3 * self._census.blur + math.sqrt(count.area / math.pi) / 4
        self.memory.update(census.carry_on(slots, count.found, self.memory["free"], reach)._asdict())
        return count

    def look(self, c: np.ndarray, step: int) -> None:
        self._count(c, step)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        found, area = self._count(c, self.clock.frame_step(frame))
        self.memory["free"] = self.memory["charges"] == 0
        frames["vortex_count"][frame] = (found.charges > 0).sum(), (found.charges < 0).sum()
        frames["census_area"][frame] = area
        frames["tracks"][frame] = pairs_of(self.memory["positions"])
        frames["track_charges"][frame] = self.memory["charges"]


def _likely_number(now: Point) -> float:
    """Feynman's Ω/π for each unit of area, and room for what a quench leaves."""
    area = 2 * math.pi * max(now.mu, 0) / math.prod(effective_frequencies(now)[:2])
    return area * (abs(now.rotation) / math.pi + now.mu / 100)


@dataclass(frozen=True)
class Census(Feature):
    KEYS = {"census": Key("output", flag)}

    census_slots: int = 0  # How many vortices it can track at once. It counts any number.

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        imprinted = sum(abs(charge) for *_, charge in point.cores) or abs(point.winding)
        several = len(point.cores) > 1 or (imprinted > 1 and follows_cores(point))
        if not (job.census if job.census is not None else several or point.stages):
            return point
        likely = max(_likely_number(now) for _, now in protocol.moments(point))
        return point.changed(census_slots=_SPARE_SLOTS + imprinted + math.ceil(1.3 * likely))

    def frame_work(self, point: Point, step_work: float) -> float:
        return (
            (2e7 + 4e3 * point.modes)
            * math.ceil(point.steps_per_frame / steps_between_looks(point))
            * bool(self.census_slots)
        )

    def series(self, point: Point) -> dict[str, Series]:
        if not self.census_slots:
            return {}
        slots = {"track": self.census_slots}
        return {
            "vortex_count": Series(
                "the positive and the negative vortices inside the condensate", axes={"sign": 2}, dtype="i2"
            ),
            "census_area": Series("the area at z = 0 that counts as inside the condensate", "ā²"),
            "tracks": Series(
                "(x, y) of each vortex, which keeps its slot; NaN in an empty one", "ā", slots | {"xy": 2}
            ),
            "track_charges": Series("the charge in each slot; 0 in an empty one", axes=slots, dtype="i1"),
        }

    def probe(self, point: Point, basis: Modes) -> Probe:
        return _Probe(point, basis)
