"""Gaussian beams along z: V = height × exp(−2((x − x₀)² + (y − y₀)²)/waist²). Their values are the point's drive."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import final

from hpcvortex.caveat import Caveat, take_care
from hpcvortex.features import holes
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import roles, timeline
from hpcvortex.model.parts import Drive
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Cost, StepNeeds


@final
@dataclass(frozen=True)
class Beam(Feature, roles.Forcing, roles.LimitsStep, roles.Costly, roles.Warner):
    PHASE = Phase.POTENTIAL

    def is_on(self, point: Point) -> bool:
        return any(timeline.is_ever_on(point, height) for height, *_ in timeline.beam_controls(point))

    def forces(self, point: Point, modes: Modes) -> tuple[Force, ...]:
        if not self.is_on(point):  # As while a gas thermalises before its beam comes on.
            return ()
        ramps = ([timeline.ramp(point, control) for control in beam] for beam in timeline.beam_controls(point))
        return tuple(modes.beam(height, waist, point.numerics.precision, x, y) for height, waist, x, y in ramps)

    def step_needs(self, now: Point) -> StepNeeds:
        return StepNeeds(potential=now.drive.highest_beam)

    def cost(self, point: Point) -> Cost:
        return Cost(each_evaluation=len(point.drive.beams) * point.geometry.costs(point.gas).beam)

    def warnings(self, point: Point) -> Iterator[Caveat]:
        found = {caveat.code: caveat for beam in point.drive.each_beam() for caveat in self._of_one(point, beam)}
        yield from found.values()
        further = [timeline.ramp(point, height)[1].max() for height, *_ in timeline.beam_controls(point)[1:]]
        if further:
            yield from holes.warnings(point, max(further), "a further beam")

    def _of_one(self, point: Point, drive: Drive) -> Iterator[Caveat]:
        cutoff = point.gas.cutoff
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
