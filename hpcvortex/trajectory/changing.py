"""Stepping through a point's stages. Importing this module loads the compiler.

The forces follow their ramps within each step. The reservoir is slow, so it is held at its middle value over short runs
of steps. Which steps those are depends on the point alone, and never on the frames or on interruptions.
"""

import bisect
import math
from dataclasses import replace

import numpy as np

from hpcvortex.dynamics import ramp, rotation
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.field import observables
from hpcvortex.field.basis import Basis
from hpcvortex.model import protocol
from hpcvortex.model.feature import all_forces
from hpcvortex.model.point import Point
from hpcvortex.trajectory import terms

_HOLDS_PER_RAMP = 128  # At least; and none is longer than a trap period.
_STEPS_PER_SHIFT = 16, 512
_GROWTH_PER_SHIFT = 0.25


class ChangingStepper:
    """Advances like a Stepper. `shift` follows the cloud's mean field, in place, so that checkpoints hold it."""

    def __init__(self, point: Point, basis: Basis, shift: np.ndarray, key: np.ndarray) -> None:
        self._point, self._basis, self._shift, self._key = point, basis, shift, key
        self._forces = all_forces(point, basis)
        self._spin = rotation.spin_at_rest(basis, self._forces)
        self._turn = None
        if self._spin is not None:
            self._turn, self._forces = rotation.Turn(basis), rotation.seen_at_rest(self._forces, self._spin)
        self._starts = [round(t / point.dt) for t in protocol.boundaries(point)]
        growth = point.dt * max(now.gamma * max(abs(now.mu), 1) for _, now in protocol.moments(point))
        self._steps_per_shift = int(np.clip(_GROWTH_PER_SHIFT / growth, *_STEPS_PER_SHIFT))
        self._until: float = 0
        self._equation: Equation
        self._stepper: Stepper | None = None

    def _hold(self, step: int) -> tuple[int, float]:
        """The first step of the run that has this one, and the first after it."""
        stage = bisect.bisect_right(self._starts, step) - 1
        if stage == len(self._point.stages):
            return self._starts[-1], math.inf
        start, end = self._starts[stage : stage + 2]
        if not any(gradual and name in protocol.RESERVOIR_FIELDS for name, _, gradual in self._point.stages[stage][1]):
            return start, end
        length = max(1, int(min((end - start) / _HOLDS_PER_RAMP, 2 * math.pi / self._point.dt)))
        first = step - (step - start) % length
        return first, min(first + length, end)

    def _stepper_for(self, step: int) -> Stepper:
        if step >= self._until:
            first, self._until = self._hold(step)
            now = protocol.at(self._point, (first + self._until) / 2 * self._point.dt)
            equation = terms.equation_of(now, self._basis, self._key, self._forces)
            if self._turn:
                equation = replace(equation, forces=rotation.with_drag_only(equation.forces, equation.gamma))
            self._equation, self._stepper = equation, None
        if self._stepper is None:
            self._stepper = terms.evolving_stepper(self._point, self._basis, self._shift, self._key, self._equation)
        return self._stepper

    def advance(self, c: np.ndarray, first: int, steps: int) -> None:
        step, end, every = first, first + steps, self._steps_per_shift
        while step < end:
            stepper = self._stepper_for(step)
            stop = int(min(end, self._until, step - step % every + every))
            stepper.advance(c, step, stop - step)
            step = stop
            if not step % every and observables.atoms(c) < terms.runaway_atoms(self._point):
                self._shift[:], self._stepper = observables.mean_field(self._basis, c, self._point.g)[0], None

    def seen(self, c: np.ndarray, step: int) -> np.ndarray:
        """The field in the rotating frame, which the steps may have left."""
        if not self._turn:
            return c
        return self._turn(c, ramp.integral(self._spin, 0.0, step * self._point.dt))
