"""Keeping the field at exactly the job's hold times. Importing this module loads the compiler.

A hold time seldom falls on the end of a step. A copy of the field then takes a shorter step, which ends on it. The
trajectory itself goes on in whole steps, so hold times change none of its frames.
"""

import math
import sys
from collections.abc import Mapping

import numpy as np

from hpcvortex.field.modes import Modes
from hpcvortex.field_engine.staged_stepper import StagedStepper
from hpcvortex.model import timeline
from hpcvortex.model.point import Point


class Holds:
    """`values` has the datasets of one row, and is empty without hold times. `state` may have them from before."""

    def __init__(self, point: Point, basis: Modes, key: np.ndarray, state: Mapping[str, np.ndarray]) -> None:
        self._point, self._basis, self._key = point, basis, key
        clock = timeline.clock(point)
        self._steps = [clock.steps_until(t) for t in timeline.hold_times(point)]
        self.last_frame = math.ceil(max(self._steps, default=0) / clock.steps_per_frame)
        self.values: dict[str, np.ndarray] = {}
        if count := len(self._steps):
            self.values["held"] = state.get("held", np.zeros(count, np.int8))
            self.values["held_fields"] = state.get("held_fields", np.zeros((count, len(basis.energies)), np.complex64))

    def _done(self) -> int:
        return int(self.values["held"].sum()) if self._steps else 0

    def next_step(self) -> int:
        """The number of whole steps after which `offer` must next be called."""
        done = self._done()
        return math.floor(self._steps[done]) if done < len(self._steps) else sys.maxsize

    def offer(self, c: np.ndarray, shift: np.ndarray, step: int) -> None:
        """Keep the field at each hold time that lies in the step which begins now."""
        while self.next_step() == step:
            place, field = self._done(), c.copy()
            stepper = StagedStepper(self._point, self._basis, shift, self._key)
            stepper.advance_within(field, step, self._steps[place])
            self.values["held_fields"][place] = stepper.seen(field, self._steps[place])
            self.values["held"][place] = 1
