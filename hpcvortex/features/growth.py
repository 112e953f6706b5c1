"""The condensate's atoms, and the centre and the widths of the classical field."""

import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.model.feature import Feature, Frames, Probe, Series
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.model.values import flag

_SAMPLES, _SAMPLES_PER_PERIOD = 11, 10


def _steps_between_samples(point: Point) -> int:
    period = 2 * math.pi / math.sqrt(point.frequencies[0] * point.frequencies[1])
    return max(1, round(period / _SAMPLES_PER_PERIOD / point.dt))


def condensate_times(point: Point, frames: int) -> np.ndarray:
    """The middle of the samples behind each frame's `condensate`."""
    every = _steps_between_samples(point)
    return (np.arange(frames) * point.steps_per_frame // every - (_SAMPLES - 1) / 2) * every * point.dt


class _Probe(Probe):
    def __init__(self, point: Point, basis: Modes) -> None:
        super().__init__(point, basis)
        self.every = _steps_between_samples(point)
        self.memory["samples"] = np.zeros((_SAMPLES, len(basis.modes)), np.complex64)

    def look(self, c: np.ndarray, step: int) -> None:
        self.memory["samples"][step // self.every % _SAMPLES] = c

    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        step = self.clock.frame_step(frame)
        if not step % self.every:
            self.look(c, step)
        whole = step // self.every >= _SAMPLES - 1
        frames["condensate"][frame] = observables.condensate_atoms(self.memory["samples"]) if whole else np.nan
        frames["centre"][frame], frames["widths"][frame] = self.basis.centre_and_widths(c)


@dataclass(frozen=True)
class Growth(Feature):
    KEYS = {"growth": Key("output", flag)}

    growth: bool = False

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        return point.changed(growth=bool(point.stages) if job.growth is None else job.growth)

    def frame_work(self, point: Point, step_work: float) -> float:
        return 1e7 + 2e4 * point.modes if self.growth else 0.0

    def series(self, point: Point) -> dict[str, Series]:
        found = {
            "condensate": Series("the Penrose-Onsager N_0 of the last radial period; NaN during the first"),
            "centre": Series("the mean position of the classical field's atoms", "ā", {"xyz": 3}),
            "widths": Series("their rms distance from that centre", "ā", {"xyz": 3}),
        }
        return found if self.growth else {}

    def probe(self, point: Point, basis: Modes) -> Probe:
        return _Probe(point, basis)
