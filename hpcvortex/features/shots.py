"""[shots]: each trajectory draws its own atoms, temperature and start, as each shot of an experiment has its own."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Self, final

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.imprint import LEAST_CONDENSATE, Imprint, imprint_of
from hpcvortex.field.modes import Modes
from hpcvortex.model import roles, shots, timeline
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point, spawn_key
from hpcvortex.model.roles import Series
from hpcvortex.vortex.cloud import in_box, wrapped

_DEEPEST_START = 0.95  # As for [vortex] offset.
_MOST_STARTS = 256
_DRAWS = 1  # A last word of the spawn key, which parts these numbers from the trajectory's noise.
DRAWN = {
    "atoms": Series("the N_T that this shot drew"),
    "temperature_nk": Series("the temperature that this shot drew", "nK"),
    "offset_x": Series("where its vortex starts, or the mean of its vortices, over its cloud's radius along x"),
    "offset_y": Series("the same along y"),
    "mu_nk": Series("the μ that follows from its atoms and temperature", "nK"),
    "gamma": Series("its rate of growth Γ"),
    "scattering_rate": Series("its rate of energy damping"),
    "reservoir_atoms": Series("its N_I, the atoms of the reservoir"),
}


def _deviates(point: Point, seed: int, index: int) -> Iterator[float]:
    """Normal numbers, truncated at `shots.WIDEST`. NumPy keeps a SeedSequence's words stable, but not its normals."""
    sequence = np.random.SeedSequence(seed, spawn_key=(*spawn_key(point, index), _DRAWS))
    normal = NormalDist()
    tail = normal.cdf(-shots.WIDEST)
    for word in sequence.generate_state(2 + 2 * _MOST_STARTS).tolist():
        yield normal.inv_cdf(tail + (1 - 2 * tail) * (word + 0.5) / 2**32)


def _moved(own: Point, deviates: Iterator[float]) -> Imprint:
    """All cores move together. A start outside the shot's cloud is drawn again; if none fits, they stay."""
    imprint, cloud = imprint_of(own), cloud_of(own)
    given, (along_x, along_y, _) = imprint.positions(own), own.scatter.offset * cloud.half_widths
    deepest = np.maximum(cloud.plane_depth(given), _DEEPEST_START)
    period = cloud.period if own.numerics.version > 3 else None  # Older points drew again at a cell's edge.
    for _ in range(_MOST_STARTS):
        positions = given + complex(along_x * next(deviates), along_y * next(deviates))
        depths = cloud.plane_depth(positions)
        within = in_box(cloud, wrapped(period, positions, cloud.centre))
        if (within & (depths <= deepest)).all():
            cores = tuple(zip(positions.real.tolist(), positions.imag.tolist(), imprint.charges.tolist(), strict=True))
            return replace(imprint, cores=cores, offset=float(depths[0]) if imprint.winding else 0.0)
    return imprint


def drawn(own: Point) -> dict[str, float]:
    """The values of DRAWN, for one shot."""
    start = complex(np.nan, np.nan)
    if imprint := own.find(Imprint):
        centre, (radius_x, radius_y, _) = (
            imprint.positions(own).mean() - cloud_of(own).centre,
            cloud_of(own).half_widths,
        )
        start = complex(centre.real / radius_x, centre.imag / radius_y)
    return {
        "atoms": own.gas.atoms,
        "temperature_nk": own.place.temperature_nk,
        "offset_x": start.real,
        "offset_y": start.imag,
        "mu_nk": own.gas.mu * own.geometry.units.energy_nk,
        "gamma": own.reservoir.gamma,
        "scattering_rate": own.reservoir.scattering_rate,
        "reservoir_atoms": own.reservoir.atoms,
    }


@final
@dataclass(frozen=True)
class Shots(Feature, roles.Varying, roles.Sampler):
    """It makes each trajectory's draws, and stores them."""

    PHASE = Phase.DERIVING
    NEEDS_FIELD = False

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        imprint = imprint_of(point)
        if point.scatter.offset and (not imprint.is_on(point) or imprint.starts_in_wall(point)):
            what = "a current round a hole has no core" if imprint.winding else "this job has no vortex"
            raise InputError(f"[shots] offset scatters the start of a vortex's core, and {what}: remove it")
        return cls()

    def is_on(self, point: Point) -> bool:
        return bool(point.scatter)

    def shot(self, point: Point, seed: int, index: int) -> Point:
        scatter, deviates = point.scatter, _deviates(point, seed, index)
        own = shots.shot(point, 1 + scatter.atoms * next(deviates), 1 + scatter.temperature * next(deviates))
        if not scatter.offset:
            return own
        moved = _moved(own, deviates)
        return replace(own, features=tuple(moved if isinstance(one, Imprint) else one for one in own.features))

    def holds_no_vortex(self, shot: Point) -> bool:
        """By the limits on the condensate that a whole point is held to."""
        if not (shot.theory.field and (shot.scatter.atoms or shot.scatter.temperature)):
            return False
        gas, geometry = timeline.start(shot).gas, shot.geometry
        if gas.mu < geometry.vortices.least_mu(imprint_of(shot).winding):
            return True
        return geometry.gas.expected_condensate_fraction(gas, shot.drive) < LEAST_CONDENSATE

    def equilibrium_series(self, point: Point) -> dict[str, Series]:
        return {f"shot_{name}": series for name, series in DRAWN.items()}

    def sample(self, point: Point, modes: Modes, fields: np.ndarray) -> dict[str, float]:
        return {f"shot_{name}": value for name, value in drawn(point).items()}
