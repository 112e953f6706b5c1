"""A Gaussian beam along z: V = height × exp(−2((x − x₀)² + (y − y₀)²)/waist²). Its values are the point's drive."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

from hpcvortex.caveat import Caveat, take_care
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import roles, timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, StepNeeds


@final
@dataclass(frozen=True)
class Beam(Feature, roles.Forcing, roles.LimitsStep, roles.Costly, roles.Warner):
    PHASE = Phase.POTENTIAL

    def is_on(self, point: Point) -> bool:
        return timeline.is_ever_on(point, Control.BEAM_HEIGHT)

    def forces(self, point: Point, modes: Modes) -> tuple[Force, ...]:
        if not self.is_on(point):  # As while a gas thermalises before its beam comes on.
            return ()
        controls = Control.BEAM_HEIGHT, Control.BEAM_WAIST, Control.BEAM_X, Control.BEAM_Y
        height, waist, x, y = (timeline.ramp(point, control) for control in controls)
        return (modes.beam(height, waist, point.numerics.precision, x, y),)

    def step_needs(self, now: Point) -> StepNeeds:
        return StepNeeds(potential=now.drive.beam_height)

    def cost(self, point: Point) -> Cost:
        return Cost(each_evaluation=point.geometry.costs(point.gas).beam)

    def warnings(self, point: Point) -> Iterator[Caveat]:
        drive, cutoff = point.drive, point.gas.cutoff
        if not drive.beam_height:
            return
        # The beam's spectrum exp(−k²w²/8) is under 2% at the largest momentum transfer, 2√(2ε_cut), from this waist.
        smallest = 2.8 / math.sqrt(2 * cutoff)
        if drive.beam_waist < smallest:
            cause = (
                f"the basis cannot resolve a waist_um under {smallest * point.geometry.units.length_um:.2g}, so the "
                "beam acts as a wider, weaker one"
            )
            yield take_care("thin beam", cause, "A lower n_cut resolves more")
        if drive.beam_height > cutoff:
            cause = (
                "it is higher than the cutoff, so the basis cannot resolve its top, and it displaces reservoir atoms "
                "that the estimate counts"
            )
            yield take_care("high beam", cause, "Lower height_nk or n_cut")
