"""[vortex] settle: giving imprinted vortices their own cores and flow, without touching the thermal atoms."""

import functools
from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import PlaneProbe
from hpcvortex.features.vortex_keys import VortexKeys
from hpcvortex.field.modes import Modes
from hpcvortex.model import all_features, roles, timeline
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.stored import stored
from hpcvortex.vortex import settle
from hpcvortex.vortex.detect import Singularities

_MOST_VORTICES = 64


@functools.lru_cache(maxsize=2)  # All trajectories of a point share it, unless [shots] gives each its own gas.
def condensates(start: Point) -> tuple[np.ndarray, np.ndarray]:
    """The condensate of this gas at rest, and the same with the settled vortices."""
    modes = start.modes()
    gas, imprint, forces = start.gas, imprint_of(start), all_features.forces(start, modes)
    kind = np.complex64 if start.numerics.precision == "single" else np.complex128

    def gradient(c: np.ndarray) -> np.ndarray:
        narrow = c.astype(kind)
        found = modes.grid_term(narrow, gas.g, start.numerics.grid_points)
        for force in forces:
            force.add_gradient(force, narrow, 0.0, found)
        return modes.energies * c + found

    stiffness = modes.energies + 3 * gas.mu + modes.wall_height + all_features.step_needs(start).potential

    def relax(c: np.ndarray, held: np.ndarray) -> np.ndarray:
        return settle.relaxed(c, gradient, stiffness, held)

    ground = start.geometry.solver.initial_field(modes, gas, start.drive)
    atoms = start.geometry.gas.equilibrium(gas, start.drive).atoms(gas.mu).condensate
    ground = relax(ground * np.sqrt(atoms) / np.linalg.norm(ground), 1j * ground[None])
    cores = Singularities(imprint.positions(start), imprint.charges)
    return ground, settle.with_vortices(modes, cloud_of(start), ground, cores, relax, PlaneProbe(start, modes).find)


@final
@dataclass(frozen=True)
class Settling(Feature, roles.Preparing):
    """It adds to the thermal field what settling adds to a cold condensate, in the phase of the field's own."""

    PHASE = Phase.SETTLING

    on: bool = stored("settle", False, meaning="As in the job")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        asked = job.read(VortexKeys).settle
        if asked and (count := len(imprint_of(point).cores)) > _MOST_VORTICES:
            raise InputError(f"[vortex] settle takes at most {_MOST_VORTICES} vortices, not {count}: remove it")
        return cls(asked and imprint_of(point).is_on(point))

    def is_on(self, point: Point) -> bool:
        return self.on

    def prepare(self, point: Point, modes: Modes, c: np.ndarray) -> np.ndarray:
        if all_features.holds_no_vortex(point):
            return c
        ground, settled = condensates(timeline.start(point))
        bare = imprint_of(point).prepare(point, modes, ground)
        return c + np.vdot(bare, c) / np.vdot(bare, bare) * (settled - bare)
