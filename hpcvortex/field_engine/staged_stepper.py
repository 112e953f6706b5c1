"""Stepping through a point's stages and its loss of atoms. Importing this module loads the compiler.

The forces follow their ramps within each step, and the reservoir is held over the clock's stretches. The field is kept
in the run's largest basis. Until a stage raises the cutoff, the modes above it stay empty and take no part.
"""

import math
from dataclasses import replace

import numpy as np

from hpcvortex.dynamics import ramp, rotation
from hpcvortex.dynamics.clock import Stretch
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.field.nested import inner_basis
from hpcvortex.field_engine import terms
from hpcvortex.model import all_features, timeline
from hpcvortex.model.point import Point

_STEPS_PER_SHIFT = 16, 512
_GROWTH_PER_SHIFT = 0.25


def _end_of_forces(point: Point, basis: Modes) -> float | None:
    """The time from which the stages leave no force on, as after stirring. None if they leave one."""
    if not point.numerics.ends_steps_on_breaks or all_features.forces(timeline.without_loss_at(point, math.inf), basis):
        return None
    return timeline.boundaries(point)[-1]


class StagedStepper:
    """Advances like a Stepper. `shift` follows the cloud's mean field, in place, so that checkpoints hold it."""

    def __init__(self, point: Point, basis: Modes, shift: np.ndarray, key: np.ndarray) -> None:
        self._point, self._whole_basis, self._shift, self._key = point, basis, shift, key
        self._clock, self._end_of_forces = timeline.clock(point), _end_of_forces(point, basis)
        self._rate, self._turn = rotation.frame_at_rest(basis, all_features.forces(point, basis))
        growth = point.numerics.dt * max(
            now.reservoir.gamma * max(abs(now.gas.mu), 1) for now in timeline.moments(point)
        )
        self._steps_per_shift = int(np.clip(_GROWTH_PER_SHIFT / growth, *_STEPS_PER_SHIFT))
        self._now = timeline.start(point)
        self._use_cutoff(self._now.gas.cutoff)
        self._reservoir_time: float | None = None
        self._equation: Equation
        self._is_tuned = False  # Whether the stepper has this equation and this shift.

    def _use_cutoff(self, cutoff: float) -> None:
        self._basis, self._modes = inner_basis(self._whole_basis, cutoff)
        self._stepper: Stepper | None = None
        self._forces = all_features.forces(self._point, self._basis)
        if self._turn:
            self._forces = rotation.seen_at_rest(self._forces, self._rate)

    def _hold_reservoir(self, t: float) -> None:
        self._reservoir_time, self._is_tuned, grid = t, False, self._now.evolving_grid
        self._now, self._loss_rate = timeline.at_with_loss_rate(self._point, t)
        if self._now.gas.cutoff != self._basis.cutoff:
            self._use_cutoff(self._now.gas.cutoff)
        if self._now.evolving_grid != grid:
            self._stepper = None
        have_ended = self._end_of_forces is not None and t >= self._end_of_forces
        equation = terms.equation_of(self._now, self._basis, self._key, () if have_ended else self._forces)
        if self._turn:
            equation = replace(equation, forces=rotation.with_drag_only(equation.forces, equation.gamma))
        self._equation = equation

    def _lose(self, c: np.ndarray, dt: float, step: int = 0) -> None:
        c *= math.exp(-self._loss_rate * dt / 2)

    def _tuned_stepper(self) -> Stepper:
        """For whole steps."""
        if self._stepper and self._is_tuned:
            return self._stepper
        equation, shift = self._equation, self._shift[self._modes]
        if self._loss_rate:
            equation = replace(equation, kicks=(*equation.kicks, self._lose))
        if self._stepper and self._stepper.suits(equation):
            self._stepper.retune(equation, shift)
        else:
            self._stepper = terms.evolving_stepper(self._now, self._basis, shift, self._key, equation)
        self._is_tuned = True
        return self._stepper

    def _take(self, stretch: Stretch, c: np.ndarray) -> None:
        if stretch.reservoir_time != self._reservoir_time:
            self._hold_reservoir(stretch.reservoir_time)
        field = c[self._modes]
        if stretch.whole:
            self._tuned_stepper().advance(field, stretch.first, stretch.steps, stretch.timing)
        else:
            given = self._now, self._basis, self._shift[self._modes], self._key
            part = terms.evolving_stepper(*given, replace(self._equation, kicks=()), part_dt=stretch.dt)
            part.advance(field, stretch.first, stretch.steps, stretch.timing)
            if self._loss_rate:
                self._lose(field, stretch.dt)
            if stretch.reached:
                for kick in self._equation.kicks:
                    kick(field, self._clock.dt, stretch.reached - 1)
        c[self._modes] = field

    def advance(self, c: np.ndarray, first: int, steps: int) -> None:
        step, end, every = first, first + steps, self._steps_per_shift
        while step < end:
            stop = min(end, step - step % every + every)
            for stretch in self._clock.stretches(step, stop - step):
                self._take(stretch, c)
            step = stop
            if not step % every and observables.atoms(c) < terms.runaway_atoms(self._point):
                self._shift[:], self._is_tuned = self._whole_basis.mean_field(c, self._point.gas.g)[0], False

    def advance_within(self, c: np.ndarray, step: int, until: float) -> None:
        """Take only the beginning of a step. `until` is in steps."""
        for stretch in self._clock.parts(step, until):
            self._take(stretch, c)

    def seen(self, c: np.ndarray, step: float) -> np.ndarray:
        """The field in the rotating frame, which the steps may have left."""
        if not self._turn:
            return c
        return self._turn(c, ramp.integral(self._rate, 0.0, self._clock.time(step)))
