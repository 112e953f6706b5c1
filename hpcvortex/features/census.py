"""Counting and tracking all the vortices inside the condensate."""

import math
from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.features.clouds import census_for
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.own_reading import OwnReading
from hpcvortex.features.plane_probe import looks_per_frame, pairs_of, steps_between_looks
from hpcvortex.field.modes import Modes
from hpcvortex.model import roles, shots, timeline
from hpcvortex.model.job import Job, key
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, Frames, Probe, Series
from hpcvortex.model.values import flag
from hpcvortex.stored import stored
from hpcvortex.vortex import census, track
from hpcvortex.vortex.detect import Singularities

_SPARE_SLOTS = 24


class _Probe(Probe):
    name = "Census"

    def __init__(self, point: Point, modes: Modes, slots: int) -> None:
        from hpcvortex.vortex.compiled_census import CompiledCensus

        super().__init__(point, modes)
        self._reading = OwnReading(point, modes)
        self.every, self._census = steps_between_looks(point), census_for(point, modes, CompiledCensus)
        self.memory = {"positions": np.full(slots, track.NOWHERE), "charges": np.zeros(slots, np.int8)}
        self.memory["free"] = np.ones(slots, bool)  # A slot is not used again until a frame has shown it empty.

    def _count(self, c: np.ndarray, step: int) -> census.Count:
        point, t = self.point, self.clock.time(step)
        reading = self._reading.at(c, t)
        temperature = reading.temperature if reading else timeline.value(point, Control.TEMPERATURE, t)
        count = self._census.count(c, temperature)
        slots = Singularities(self.memory["positions"], self.memory["charges"])
        reach = 3 * self._census.blur + math.sqrt(count.area / math.pi) / 4
        slots = census.carry_on(slots, count.found, self.memory["free"], reach, self.modes.period)
        self.memory["positions"], self.memory["charges"] = slots
        return count

    def look(self, c: np.ndarray, step: int) -> None:
        self._count(c, step)

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        found, area = self._count(c, self.clock.frame_step(frame))
        self.memory["free"] = self.memory["charges"] == 0
        positive = np.count_nonzero(found.charges > 0)
        frames["vortex_count"][frame] = positive, len(found.charges) - positive
        frames["census_area"][frame] = area
        frames["tracks"][frame] = pairs_of(self.memory["positions"])
        frames["track_charges"][frame] = self.memory["charges"]


@dataclass(frozen=True)
class CensusKeys:
    census: bool | None = key(
        "output",
        flag,
        meaning="[Counts and tracks](vortices.md#many-vortices) all the vortices",
        default_in_words="`true` with stages or several vortices",
    )


@final
@dataclass(frozen=True)
class Census(Feature, roles.Observer, roles.Costly):
    PHASE = Phase.MEASURING
    KEYS = CensusKeys

    slots: int = stored(
        "census_slots",
        0,
        meaning="How many vortices the census can track at once; 0 without a census. It counts any number",
    )

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        imprint, asked = imprint_of(point), job.read(CensusKeys).census
        imprinted = int(np.abs(imprint.charges).sum())
        splits = abs(imprint.winding) > 1 and not point.drive.beam_height and not imprint.starts_in_wall(point)
        several = len(imprint.cores) > 1 and not imprint.is_pair or splits
        if not (several or point.stages if asked is None else asked):
            return cls()
        likely = max(now.geometry.vortices.likely_count(now.gas, now.drive) for now in shots.moments(point))
        return cls(_SPARE_SLOTS + imprinted + math.ceil(1.3 * likely))

    def is_on(self, point: Point) -> bool:
        return self.slots > 0

    def series(self, point: Point) -> dict[str, Series]:
        slots = {"track": self.slots}
        return {
            "vortex_count": Series(
                "the positive and the negative vortices inside the condensate", axes={"sign": 2}, dtype="i2"
            ),
            "census_area": Series("the area at z = 0 that counts as inside the condensate", "ā²"),
            "tracks": Series(
                "(x, y) of each vortex, which keeps its slot from birth to annihilation or exit; NaN in an empty "
                "slot. A slot is empty for at least one frame between two vortices",
                "ā",
                slots | {"xy": 2},
            ),
            "track_charges": Series("the charge in each slot; 0 in an empty one", axes=slots, dtype="i1"),
        }

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes, self.slots)

    def cost(self, point: Point) -> Cost:
        return Cost(each_frame=looks_per_frame(point) * (1.5e7 + 5e3 * point.gas.mode_count))
