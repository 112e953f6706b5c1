"""Three-body loss from the field, where it is dense. `model.three_body` has the equation."""

import math
from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.dynamics.equation import Kick, SkippingKick
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import roles, shots, three_body
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, StepNeeds
from hpcvortex.stored import stored

_LOST_IN_A_KICK = 1.5e-3  # At the densest place. It is too little to set the cloud ringing.


class _Loss(SkippingKick):
    """It follows each step that passes a multiple of `interval`. It is seldom due, so plain NumPy serves."""

    def __init__(self, point: Point, modes: Modes, interval: float) -> None:
        self._point, self._modes, self._interval = point, modes, interval

    def is_due(self, dt: float, step: int) -> bool:
        share = dt / max(self._interval, dt)
        return math.floor((step + 1) * share) > math.floor(step * share)

    def __call__(self, c: np.ndarray, dt: float, step: int) -> None:
        if not self.is_due(dt, step):
            return
        modes, grid = self._modes, self._modes.quadrature()
        psi, n_i = grid.field(modes, c), three_body.reservoir_density(self._point.gas, grid.trap)
        rho = psi.real**2 + psi.imag**2
        exponent = self._point.reservoir.three_body * max(self._interval, dt) / 2 * (rho * (rho + 6 * n_i) + 6 * n_i**2)
        c += grid.projected(modes, np.expm1(-exponent) * psi)


@final
@dataclass(frozen=True)
class ThreeBodyLoss(Feature, roles.Kicking, roles.LimitsStep, roles.Costly):
    PHASE = Phase.LOSS

    interval: float = stored(
        "three_body_interval", 0.0, meaning="The time between its kicks; 0 without three-body loss"
    )

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        if not point.reservoir.three_body:
            return cls()
        return cls(_LOST_IN_A_KICK / max(three_body.rates(now).fastest for now in shots.moments(point)))

    def is_on(self, point: Point) -> bool:
        return self.interval > 0

    def kick(self, point: Point, modes: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> Kick:
        return _Loss(point, modes, self.interval)

    def step_needs(self, now: Point) -> StepNeeds:
        return StepNeeds(longest_step=10 * self.interval)

    def cost(self, point: Point) -> Cost:
        kicks = point.numerics.frame_interval / max(self.interval, point.numerics.dt)
        return Cost(each_frame=kicks * (1e8 + 2e5 * point.gas.mode_count))
