"""The stepper's drift in K, N and L_z, beside the reservoir's damping of each. Only `check` turns it on.

In a run the reservoir makes up for the drift, and so hides it. Here a copy of the field takes a few steps without the
reservoir, and another takes twice as many half steps. All that they differ by is the step's error.
"""

import math
from dataclasses import dataclass
from typing import final

import numpy as np

from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.field.nested import inner_basis
from hpcvortex.model import all_features, roles, timeline
from hpcvortex.model.parts import Control
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Frames, Probe, Series
from hpcvortex.stored import stored

QUANTITIES = ("K", "N", "L_z")
_SAMPLES, _STEPS = 12, 16


def drifts_and_dampings(point: Point, modes: Modes, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each quantity Q, the dQ/dt of the step's error, and the 2Γ Re Σ (∂Q/∂c) (∂K/∂c*) that damping takes."""
    from hpcvortex.dynamics.stepper import COMPLEX, Stepper

    gas, numerics, grid, forces = point.gas, point.numerics, point.evolving_grid, all_features.forces(point, modes)
    shift, levels, kind = modes.mean_field(c, gas.g)[0], modes.energies - gas.mu, COMPLEX[numerics.precision]

    def evolved(split: int) -> np.ndarray:
        field, equation, key = c.copy(), Equation(gas.g, gas.mu, 0, 0, forces), np.zeros(2, np.uint32)
        dt, tableau = numerics.dt / split, TABLEAUX[numerics.tableau]
        stepper = Stepper(modes, equation, dt, numerics.precision, shift, key, tableau=tableau, points=grid)
        stepper.advance(field, 0, split * _STEPS)
        free = np.vdot(field, levels * field + modes.grid_term(field, gas.g / 2, grid)).real
        grand = free + sum(force.energy(field) for force in forces)
        return np.array([grand, observables.atoms(field), observables.angular_momentum(modes, field)])

    narrow: np.ndarray = c.astype(kind)
    gradient = (levels * c + modes.grid_term(narrow, gas.g, grid)).astype(kind)
    for force in forces:
        force.add_gradient(force, narrow, 0.0, gradient)
    directions = gradient, c, modes.angular_momentum_gradient(c)
    dampings = 2 * point.reservoir.gamma * np.array([np.vdot(direction, gradient).real for direction in directions])
    return (evolved(1) - evolved(2)) / (_STEPS * numerics.dt), dampings


class _Probe(Probe):
    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        point, found = self.point, np.full((2, len(QUANTITIES)), np.nan)
        if not frame % math.ceil(point.output.frames / _SAMPLES):
            now = timeline.at(point, self.clock.frame_time(frame))
            if self.modes.turn():  # Its steps are taken in a frame at rest.
                now = timeline.with_values(now, {Control.ROTATION: 0.0})
            modes, inside = inner_basis(self.modes, now.gas.cutoff)
            with np.errstate(all="ignore"):  # A step far too long may diverge once the damping is gone.
                found = np.nan_to_num(drifts_and_dampings(now, modes, c[inside]), nan=1e30).clip(-1e30, 1e30)
        frames["drifts"][frame], frames["dampings"][frame] = found


@final
@dataclass(frozen=True)
class Drift(Feature, roles.Observer):
    PHASE = Phase.MEASURING

    on: bool = stored(
        "drift", False, meaning="Whether the point stores `drifts` and `dampings`, which `check` measures"
    )

    def is_on(self, point: Point) -> bool:
        return self.on

    def series(self, point: Point) -> dict[str, Series]:
        axes = {"quantity": len(QUANTITIES)}
        return {
            "drifts": Series("the rates at which the step's error changes K, N and L_z; NaN if not sampled", axes=axes),
            "dampings": Series("the rates at which the reservoir's damping lowers them", axes=axes),
        }

    def probe(self, point: Point, modes: Modes) -> Probe:
        return _Probe(point, modes)
