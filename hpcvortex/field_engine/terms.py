"""A point's equation and its steppers. Importing this module loads the compiler."""

import numpy as np

from hpcvortex.dynamics import added_potential, noise
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field.modes import Force, Modes
from hpcvortex.model import all_features, timeline
from hpcvortex.model.point import THERMALISING_GAMMA, Point, spawn_key
from hpcvortex.model.roles import Kicking

_THERMALISING, _EVOLVING, _PARTS_OF_STEPS = 0, 1, 3  # Independent streams of noise. Energy damping has stream 2.


def noise_key(point: Point, seed: int, index: int) -> np.ndarray:
    return noise.make_key(seed, spawn_key(point, index))


def initial_field(point: Point, modes: Modes) -> np.ndarray:
    """What thermalising starts from."""
    return point.geometry.solver.initial_field(modes, point.gas, point.drive)


def runaway_atoms(point: Point) -> float:
    """A field that holds more has diverged."""
    return 1e6 * point.gas.atoms


def equation_of(point: Point, modes: Modes, key: np.ndarray, forces: tuple[Force, ...]) -> Equation:
    temperature = point.gas.temperature if point.theory.noise else 0.0
    kicks = tuple(term.kick(point, modes, key, forces) for term in all_features.acting(point, Kicking))
    return Equation(point.gas.g, point.gas.mu, point.gamma, temperature, forces, kicks)


def thermalising_stepper(point: Point, modes: Modes, shift: np.ndarray, key: np.ndarray) -> Stepper:
    """The same for every theory, so that they all start from one equilibrium state."""
    start = timeline.start(point)
    gas, numerics = start.gas, start.numerics
    return Stepper(
        modes,
        Equation(gas.g, gas.mu, THERMALISING_GAMMA, gas.temperature, all_features.forces(start, modes)),
        numerics.thermalise_dt,
        numerics.precision,
        shift,
        key,
        _THERMALISING,
        numerics.refinement,
        tableau=TABLEAUX[numerics.thermalise_tableau],
        points=numerics.grid_points,
    )


def evolving_stepper(
    point: Point, modes: Modes, shift: np.ndarray, key: np.ndarray, equation: Equation | None = None, part_dt: float = 0
) -> Stepper:
    """For whole steps, or for a part of one that is `part_dt` long."""
    numerics, equation = point.numerics, equation or equation_of(point, modes, key, all_features.forces(point, modes))
    return (added_potential.FollowingStepper if added_potential.varying(equation.forces) else Stepper)(
        modes,
        equation,
        part_dt or numerics.dt,
        numerics.precision,
        shift,
        key,
        _PARTS_OF_STEPS if part_dt else _EVOLVING,
        numerics.refinement,
        tableau=TABLEAUX[numerics.tableau],
        points=point.evolving_grid,
    )
