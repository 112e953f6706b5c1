"""The condensate's atoms, and the centre and the widths of the classical field."""

import math
from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.model import roles, timeline
from hpcvortex.model.job import Job, key
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, Frames, Probe, Series
from hpcvortex.model.values import flag
from hpcvortex.stored import stored

_SAMPLES, _SAMPLES_PER_PERIOD = 11, 10


def _steps_between_samples(point: Point) -> int:
    period = 2 * math.pi / point.geometry.times.pace
    return max(1, round(period / _SAMPLES_PER_PERIOD / point.numerics.dt))


def condensate_times(point: Point, frames: int) -> np.ndarray:
    """The middle of the samples behind each frame's `condensate`."""
    every, numerics = _steps_between_samples(point), point.numerics
    return (np.arange(frames) * numerics.steps_per_frame // every - (_SAMPLES - 1) / 2) * every * numerics.dt


class _Probe(Probe):
    name = "Growth"

    def __init__(self, point: Point, modes: Modes) -> None:
        super().__init__(point, modes)
        self.every = _steps_between_samples(point)
        self.memory["samples"] = np.zeros((_SAMPLES, len(modes.energies)), np.complex64)
        self._overlaps, self._compared = np.zeros((_SAMPLES, _SAMPLES), complex), 0

    def _condensate(self, count: int) -> float:
        """After so many samples. Each is compared once with those before it; a resumed run does so anew, in order."""
        samples, overlaps = self.memory["samples"], self._overlaps
        for number in range(max(self._compared, count - _SAMPLES), count):
            slot = number % _SAMPLES
            overlaps[slot] = samples.dot(samples[slot].conj())
            overlaps[:, slot], overlaps[slot, slot] = overlaps[slot].conj(), 0
        self._compared = count
        return observables.condensate_from_overlaps(overlaps)

    def look(self, c: np.ndarray, step: int) -> None:
        self.memory["samples"][step // self.every % _SAMPLES] = c

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        step = self.clock.frame_step(frame)
        if not step % self.every:
            self.look(c, step)
        count = step // self.every + 1
        frames["condensate"][frame] = self._condensate(count) if count >= _SAMPLES else np.nan
        frames["centre"][frame], frames["widths"][frame] = self.modes.centre_and_widths(c)


@dataclass(frozen=True)
class GrowthKeys:
    growth: bool | None = key(
        "output",
        flag,
        meaning="[Measures](experiments.md#what-is-measured) the condensate, and the field's centre and widths, "
        "against time",
        default_in_words="`true` with stages or loss",
    )


@final
@dataclass(frozen=True)
class Growth(Feature, roles.Observer, roles.Costly):
    PHASE = Phase.MEASURING
    KEYS = GrowthKeys

    on: bool = stored("growth", False, meaning="Whether the point stores `condensate`, `centre` and `widths`")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        asked = job.read(GrowthKeys).growth
        return cls(not timeline.is_steady(point) if asked is None else asked)

    def is_on(self, point: Point) -> bool:
        return self.on

    def series(self, point: Point) -> dict[str, Series]:
        return {
            "condensate": Series("the Penrose-Onsager N_0 of the radial period up to this frame; NaN during the first"),
            "centre": Series("the mean position of the classical field's atoms", "ā", {"xyz": 3}),
            "widths": Series("their rms distance from that centre", "ā", {"xyz": 3}),
        }

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)

    def cost(self, point: Point) -> Cost:
        return Cost(each_frame=point.geometry.costs(point.gas).widths)
