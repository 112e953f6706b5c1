"""A trajectory's potential that is a Python function: a force on the grid, and the stepper that keeps it up to date.

A Runge-Kutta rule takes V to be smooth in time, and a jump within a step would create atoms. So over a step in which V
changes abruptly it is held at its mean, ∫ V dt/dt. That gives the right phase, with an error of order dt², once.
"""

from typing import Any

import numpy as np

from hpcvortex.dynamics.clock import PLAIN, Timing
from hpcvortex.dynamics.potential import Function, OnGrid, Potential
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field.modes import Modes

_SLOPES = max(tableau.shape[1] for tableau in TABLEAUX.values())
_ABRUPT = 5  # The fastest change between two slopes' times over the median one. A parabola gives under 3.
_HARMLESS_PHASE = 1e-4  # A change of V, times the step.
_LOOKS = 32  # For the mean over a step.


class Added(OnGrid):
    """The force. It holds V at time zero until it is told of another time, which a constant one ignores."""

    function: Function | None = None
    axes: tuple[np.ndarray, ...]

    def _at(self, t: float) -> np.ndarray:
        assert self.function is not None
        return np.asarray(self.function(self.axes[0], self.axes[1], self.axes[2], t))

    def _hold(self, t: float, values: np.ndarray) -> None:
        self.times[:], self.times[0], self.values[0] = np.inf, t, values

    def follow(self, times: np.ndarray) -> None:
        """Load V for a step whose slopes have these times, which are distinct and ascend."""
        found = np.array(np.broadcast_arrays(*map(self._at, times.tolist())))
        changes = np.abs(np.diff(found, axis=0)).reshape(len(times) - 1, -1).max(axis=1)
        rates, length = changes / np.diff(times), times[-1] - times[0]
        if changes.max() * length > _HARMLESS_PHASE and rates.max() > _ABRUPT * np.sort(rates)[(len(rates) - 1) // 2]:
            looks = times[0] + length * (np.arange(_LOOKS) + 0.5) / _LOOKS
            self._hold(times[0], np.asarray(sum(map(self._at, looks.tolist()))) / _LOOKS)
        else:
            count = len(times) if changes.any() else 1
            self.times[:], self.times[:count], self.values[:count] = np.inf, times[:count], found[:count]

    def energy(self, c: np.ndarray, t: float = 0.0) -> float:
        """At any time."""
        if self.function:
            self._hold(t, self._at(t))
        return super().energy(c, t)


def make_force(basis: Modes, function: Function, precision: str, varies: bool) -> Added:
    """`function` is V(x, y, z, t), of arrays that broadcast, which it may not change."""
    force = Added(*Potential(basis, function, precision, _SLOPES + 1 if varies else 1, 0.0).force)
    force.function, force.axes = function, np.ix_(*basis.quadrature().axes)
    force._hold(0.0, force._at(0.0))
    if not varies:
        force.function = None
    return force


def varying(forces: tuple[Any, ...]) -> list[Added]:
    return [force for force in forces if isinstance(force, Added) and force.function]


class FollowingStepper(Stepper):
    """It loads the potentials ahead of each step. A plain Stepper leaves them as they are."""

    def advance(self, c: np.ndarray, first: int, steps: int, timing: Timing = PLAIN) -> None:
        followed, nodes = varying(self._equation.forces), np.unique(np.append(self._work.members.nodes, 1).round(12))
        for step in range(first, first + steps):
            for force in followed:
                force.follow(timing.origin + (step + nodes) * self._dt)
            super().advance(c, step, 1, timing)
