"""The reservoir's rotation about z, and the trap's ellipticity, which turns with it. Only stages switch them on."""

import math
from dataclasses import dataclass

import numpy as np

from hpcvortex.dynamics import timestep
from hpcvortex.field.modes import Force, Modes
from hpcvortex.gas import reservoir
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature
from hpcvortex.model.point import Point


def deformed_frequencies(point: Point) -> np.ndarray:
    """ω_x and ω_y with the ellipticity."""
    return np.sqrt([1 + point.ellipticity, 1 - point.ellipticity]) * np.array(point.frequencies[:2])


def effective_frequencies(point: Point) -> tuple[float, ...]:
    """Those that hold a cloud which turns with the frame, against the centrifugal force."""
    return *np.sqrt(deformed_frequencies(point) ** 2 - point.rotation**2).tolist(), point.frequencies[2]


def lowest_level_share(point: Point) -> float:
    """The lowest level that the basis leaves out, in the rotating frame, as a share of the cutoff."""
    return float(((deformed_frequencies(point) - abs(point.rotation)) / point.frequencies[:2]).min())


def reservoir_atoms(point: Point) -> float:
    """N_I, which rotation raises. The levels at ε are lowered by εdΩ/ω, with d spread as 1 − |d| from −1 to 1."""
    if not point.rotation:
        return point.reservoir_atoms
    nodes, weights = np.polynomial.legendre.leggauss(6)
    d, speed = (nodes + 1) / 2, point.rotation / math.sqrt(point.frequencies[0] * point.frequencies[1])
    return sum(
        weight * reservoir.atoms_above(point.mu, share * point.cutoff, point.temperature) / share**3
        for sign in (1, -1)
        for weight, share in zip(weights / 2 * (1 - d), 1 + sign * speed * d, strict=True)
    )


def _ever(point: Point, name: str) -> bool:
    return bool(protocol.ramp(point, name)[1].any())


@dataclass(frozen=True)
class Rotation(Feature):
    rotation: float = 0.0
    ellipticity: float = 0.0

    def largest_potential(self, point: Point) -> float:
        return abs(self.ellipticity) * point.cutoff

    def longest_step(self, point: Point) -> float:
        if not self.rotation or point.fx_hz == point.fy_hz:
            return math.inf
        gamma = 0 if point.theory == "pgpe" else point.gamma
        return timestep.longest_rotating_step(
            math.prod(point.frequencies) ** (1 / 3),
            min(point.frequencies[:2]),
            point.cutoff,
            point.mu,
            gamma,
            self.rotation,
        )

    def earliest_end(self, point: Point) -> float:
        """A rotating cloud does not come to rest when its first vortex has gone."""
        return math.inf if protocol.ramp(point, "rotation")[1, -1] else 0.0

    def evaluation_work(self, point: Point) -> float:
        return point.modes * (150 * _ever(point, "rotation") + 650 * _ever(point, "ellipticity"))

    def forces(self, point: Point, basis: Modes) -> tuple[Force, ...]:
        if not (names := [name for name in ("rotation", "ellipticity") if _ever(point, name)]):
            return ()
        makers = {"rotation": basis.rotation, "ellipticity": basis.ellipticity}
        return tuple(makers[name](protocol.ramp(point, name), point.precision) for name in names)
