"""The theory "spgpe-full": collisions with the reservoir that exchange energy but no atoms."""

import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.dynamics import timestep
from hpcvortex.dynamics.equation import Force, Kick
from hpcvortex.field.basis import Basis
from hpcvortex.model.feature import Feature
from hpcvortex.model.point import Point

_THEORY, _STREAM = "spgpe-full", 2
_WORK_IN_STEPS = 4.8


@dataclass(frozen=True)
class EnergyDamping(Feature):
    THEORIES = (_THEORY,)

    def longest_step(self, point: Point) -> float:
        if point.theory != _THEORY:
            return math.inf
        mean_field = timestep.central_mean_field(point.g, point.mu, point.temperature, point.cutoff)
        return timestep.longest_scattering_step(point.scattering_rate, mean_field / point.g, point.cutoff)

    def frame_work(self, point: Point, step_work: float) -> float:
        return _WORK_IN_STEPS * point.steps_per_frame * step_work if point.theory == _THEORY else 0.0

    def memory_bytes(self, point: Point) -> float:
        return 1500 * (1.4 if point.precision == "double" else 1) * point.modes if point.theory == _THEORY else 0.0

    def kicks(self, point: Point, basis: Basis, key: np.ndarray, forces: tuple[Force, ...]) -> tuple[Kick, ...]:
        if point.theory != _THEORY:
            return ()
        from hpcvortex.dynamics import energy_damping

        noise = key, point.precision, _STREAM, point.refinement
        return (
            energy_damping.EnergyDamping(
                basis, point.scattering_rate, point.temperature, *noise, g=point.g, forces=forces
            ),
        )
