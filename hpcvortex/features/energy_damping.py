"""The theory "spgpe-full": collisions with the reservoir that exchange energy but no atoms."""

import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.dynamics import timestep
from hpcvortex.dynamics.equation import Kick
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature
from hpcvortex.model.job import Job
from hpcvortex.model.point import Point

_THEORY, _STREAM = "spgpe-full", 2
_STEPS_PER_KICK, _WORK_PER_KICK = 4.2, 1.3e8  # A kick costs their sum.


@dataclass(frozen=True)
class EnergyDamping(Feature):
    THEORIES = (_THEORY,)

    scattering_interval: float = 0.0  # Between kicks. Version 1 had none: it kicked after each step, by its own rule.

    def longest_step(self, point: Point) -> float:
        if point.theory != _THEORY:
            return math.inf
        return timestep.longest_scattering_step(
            point.scattering_rate, point.g, point.mu, point.temperature, point.cutoff
        )

    @classmethod
    def refine(cls, job: Job, point: Point) -> Point:
        longest = min(cls().longest_step(now) for _, now in protocol.moments(point))
        return point.changed(scattering_interval=longest * point.step_scale) if point.theory == _THEORY else point

    def frame_work(self, point: Point, step_work: float) -> float:
        kicks = point.steps_per_frame * point.dt / (self.scattering_interval or point.dt)
        return kicks * (_STEPS_PER_KICK * step_work + _WORK_PER_KICK) if point.theory == _THEORY else 0.0

    def memory_bytes(self, point: Point) -> float:
        return 1500 * (1.4 if point.precision == "double" else 1) * point.modes if point.theory == _THEORY else 0.0

    def kicks(self, point: Point, basis: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> tuple[Kick, ...]:
        if point.theory != _THEORY:
            return ()
        from hpcvortex.dynamics import energy_damping
        from hpcvortex.legacy.energy_damping import Version1Damping

        kick = (energy_damping.EnergyDamping if self.scattering_interval else Version1Damping)(
            basis,
            point.scattering_rate,
            point.temperature,
            key,
            point.precision,
            _STREAM,
            point.refinement,
            g=point.g,
            forces=forces,
            points=point.evolving_grid,
            interval=self.scattering_interval,
        )
        return (kick,)
