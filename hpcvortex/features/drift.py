"""The stepper's drift in K, N and L_z, beside the reservoir's damping of each. Only `check` turns it on.

In a run the reservoir makes up for the drift, and so hides it. Here a copy of the field takes a few steps without the
reservoir, and another takes twice as many half steps. All that they differ by is the step's error.
"""

import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field import observables
from hpcvortex.field.modes import Modes
from hpcvortex.field.nested import inner_basis
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature, Frames, Probe, Series, all_forces
from hpcvortex.model.point import Point

QUANTITIES = ("K", "N", "L_z")
_SAMPLES, _STEPS = 12, 16


def drifts_and_dampings(point: Point, basis: Modes, c: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each quantity Q, the dQ/dt of the step's error, and the 2Γ Re Σ (∂Q/∂c) (∂K/∂c*) that damping takes."""
    from hpcvortex.dynamics.stepper import COMPLEX, Stepper

    forces, grid, kind = all_forces(point, basis), point.evolving_grid, COMPLEX[point.precision]
    shift, levels = basis.mean_field(c, point.g)[0], basis.energies - point.mu

    def evolved(split: int) -> np.ndarray:
        field, equation, key = c.copy(), Equation(point.g, point.mu, 0, 0, forces), np.zeros(2, np.uint32)
        Stepper(
            basis, equation, point.dt / split, point.precision, shift, key, tableau=TABLEAUX[point.tableau], points=grid
        ).advance(field, 0, split * _STEPS)
        free = np.vdot(field, levels * field + point.g / 2 * basis.cubic(field, grid)).real
        grand = free + sum(force.energy(field) for force in forces)
        return np.array([grand, observables.atoms(field), observables.angular_momentum(basis, field)])

    narrow: np.ndarray = c.astype(kind)
    gradient = (levels * c + point.g * basis.cubic(narrow, grid)).astype(kind)
    for force in forces:
        force.add_gradient(force, narrow, 0.0, gradient)
    directions = gradient, c, basis.angular_momentum_gradient(c)
    dampings = 2 * point.gamma * np.array([np.vdot(direction, gradient).real for direction in directions])
    return (evolved(1) - evolved(2)) / (_STEPS * point.dt), dampings


class _Probe(Probe):
    def measure(self, c: np.ndarray, frames: Frames, frame: int) -> None:
        point, found = self.point, np.full((2, len(QUANTITIES)), np.nan)
        if not frame % math.ceil(point.frames / _SAMPLES):
            now = protocol.at(point, self.clock.frame_time(frame))
            at_rest = now.changed(rotation=0.0) if now.fx_hz == now.fy_hz else now  # As its steps are taken.
            basis, modes = inner_basis(self.basis, now.cutoff)
            with np.errstate(all="ignore"):  # A step far too long may diverge once the damping is gone.
                found = np.nan_to_num(drifts_and_dampings(at_rest, basis, c[modes]), nan=1e30).clip(-1e30, 1e30)
        frames["drifts"][frame], frames["dampings"][frame] = found


@dataclass(frozen=True)
class Drift(Feature):
    drift: bool = False

    def series(self, point: Point) -> dict[str, Series]:
        axes = {"quantity": len(QUANTITIES)}
        found = {
            "drifts": Series("the rates at which the step's error changes K, N and L_z; NaN if not sampled", axes=axes),
            "dampings": Series("the rates at which the reservoir's damping lowers them", axes=axes),
        }
        return found if self.drift else {}

    def probe(self, point: Point, basis: Modes) -> Probe:
        return _Probe(point, basis)
