"""The reservoir's rotation about z, and the trap's ellipticity, which turns with it. Only stages switch them on."""

import math
from dataclasses import dataclass
from typing import final

from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import roles, timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, Durations, StepNeeds

_WORK_PER_MODE = {Control.ROTATION: 150, Control.ELLIPTICITY: 650}


def _controls_on(point: Point) -> list[Control]:
    return [control for control in _WORK_PER_MODE if timeline.is_ever_on(point, control)]


@final
@dataclass(frozen=True)
class Rotation(Feature, roles.Forcing, roles.LimitsStep, roles.SetsDuration, roles.Costly):
    PHASE = Phase.ROTATION

    def is_on(self, point: Point) -> bool:
        return bool(_controls_on(point))

    def forces(self, point: Point, modes: Modes) -> tuple[Force, ...]:
        makers, precision = (
            {Control.ROTATION: modes.rotation, Control.ELLIPTICITY: modes.ellipticity},
            point.numerics.precision,
        )
        return tuple(makers[control](timeline.ramp(point, control), precision) for control in _controls_on(point))

    def step_needs(self, now: Point) -> StepNeeds:
        return StepNeeds(potential=abs(now.drive.ellipticity) * now.gas.cutoff)

    def durations(self, point: Point) -> Durations:
        """A rotating cloud does not come to rest when its first vortex has gone."""
        return Durations(earliest_end=math.inf if timeline.value(point, Control.ROTATION, math.inf) else 0.0)

    def cost(self, point: Point) -> Cost:
        return Cost(each_evaluation=point.gas.mode_count * sum(_WORK_PER_MODE[one] for one in _controls_on(point)))
