"""A point's equation and its steppers. Importing this module loads the compiler."""

import numpy as np

from hpcvortex.dynamics import noise
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import protocol
from hpcvortex.model.feature import all_forces
from hpcvortex.model.point import THERMALISING_GAMMA, Point, spawn_key

_THERMALISING, _EVOLVING, _PARTS_OF_STEPS = 0, 1, 3  # Independent streams of noise. Energy damping has stream 2.


def noise_key(point: Point, seed: int, index: int) -> np.ndarray:
    return noise.make_key(seed, spawn_key(point, index))


def initial_field(point: Point, basis: Modes) -> np.ndarray:
    return basis.thomas_fermi(
        point.g,
        point.mu - point.zero_point,
        lambda x, y: sum((feature.potential(point, x, y) for feature in point.features), 0 * x),
    )


def runaway_atoms(point: Point) -> float:
    """A field that holds more has diverged."""
    return 1e6 * point.atoms


def equation_of(point: Point, basis: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> Equation:
    return Equation(
        point.g,
        point.mu,
        0.0 if point.theory == "pgpe" else point.gamma,
        0.0 if point.theory == "dpgpe" else point.temperature,
        forces,
        tuple(kick for feature in point.features for kick in feature.kicks(point, basis, key, forces)),
    )


def thermalising_stepper(point: Point, basis: Modes, shift: np.ndarray, key: np.ndarray) -> Stepper:
    """The same for every theory, so that they all start from one equilibrium state."""
    point = protocol.start(point)
    equation = Equation(point.g, point.mu, THERMALISING_GAMMA, point.temperature, all_forces(point, basis))
    return Stepper(
        basis,
        equation,
        point.thermalise_dt,
        point.precision,
        shift,
        key,
        _THERMALISING,
        point.refinement,
        tableau=TABLEAUX[point.thermalise_tableau],
        points=point.grid_points,
    )


def evolving_stepper(
    point: Point, basis: Modes, shift: np.ndarray, key: np.ndarray, equation: Equation | None = None, part_dt: float = 0
) -> Stepper:
    """For whole steps, or for a part of one that is `part_dt` long."""
    equation = equation or equation_of(point, basis, key, all_forces(point, basis))
    return Stepper(
        basis,
        equation,
        part_dt or point.dt,
        point.precision,
        shift,
        key,
        _PARTS_OF_STEPS if part_dt else _EVOLVING,
        point.refinement,
        tableau=TABLEAUX[point.tableau],
        points=point.evolving_grid,
    )
