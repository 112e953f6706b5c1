"""Writing straight vortices along z on the field at time zero."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing
from hpcvortex.errors import InputError
from hpcvortex.features.cores import cloud_of
from hpcvortex.features.vortex_keys import VortexKeys
from hpcvortex.field.imprint import imprint
from hpcvortex.field.modes import Modes
from hpcvortex.model import timeline
from hpcvortex.model.job import Job
from hpcvortex.model.point import Phase, Point
from hpcvortex.model.roles import Durations
from hpcvortex.stored import stored

LEAST_CONDENSATE = 0.02  # Of all atoms.
_FEWEST_HEALING_LENGTHS = 5  # In the radius. A core is some two of them in radius, and so is the cloud's surface.
_DPGPE_OFFSET = 0.1
Cores = tuple[tuple[float, float, int], ...]  # x, y and the charge of each.


def _check_condensate(point: Point, winding: int) -> None:
    if winding and point.gas.mu < (needed := point.geometry.least_mu(winding)):
        raise InputError(
            f"there is no condensate to hold a vortex of winding {winding} at {point.place.temperature_tc:.3g} T_c "
            f"(μ is {point.gas.mu:.3g} ħω̄ and must reach {needed:.3g}): lower the temperature, add atoms, or set "
            "[vortex] winding = 0 for equilibrium only"
        )


def _depths(point: Point, cores: Cores, positions_um: list[list[float]]) -> np.ndarray:
    cloud = cloud_of(point)
    depths = cloud.plane_depth(np.array([complex(x, y) for x, y, _ in cores]))
    if depths.max() >= 1:
        along_x, along_y, _ = cloud.half_widths * point.geometry.units.length_um
        raise InputError(
            f"[vortex] positions_um has {positions_um[depths.argmax()]} outside the condensate, whose radii are "
            f"{along_x:.3g} and {along_y:.3g} µm along x and y: move it in"
        )
    return depths


@dataclass(frozen=True)
class Imprint:
    """One vortex has a winding, and so a lifetime. Several have only their `cores`."""

    PHASE: ClassVar[Phase] = Phase.IMPRINT
    KEYS: ClassVar[type] = VortexKeys

    winding: int = stored("winding", 0)
    offset: float = stored("offset", 0.0)  # The depth at which it starts.
    cores: Cores = stored("cores", ())  # Where the job gives positions.

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        keys = job.read(VortexKeys)
        _check_condensate(point, keys.winding)
        if not keys.positions_um:
            default = _DPGPE_OFFSET * (point.place.theory == "dpgpe")
            return cls(keys.winding, default if keys.offset is None else keys.offset)
        unit, charges = point.geometry.units.length_um, keys.charges or [1] * len(keys.positions_um)
        cores = tuple((x / unit, y / unit, charge) for (x, y), charge in zip(keys.positions_um, charges, strict=True))
        depths = _depths(point, cores, keys.positions_um)
        return cls(charges[0], float(depths[0]), cores) if len(cores) == 1 else cls(cores=cores)

    def is_on(self, point: Point) -> bool:
        return bool(self.winding or self.cores)

    def positions(self, point: Point) -> np.ndarray:
        """As x + iy."""
        if self.cores:
            return np.array([complex(x, y) for x, y, _ in self.cores])
        return np.array([complex(self.offset * cloud_of(point).half_widths[0])])

    @property
    def charges(self) -> np.ndarray:
        return np.array([charge for *_, charge in self.cores] or [self.winding], int)

    def prepare(self, point: Point, modes: Modes, c: np.ndarray) -> np.ndarray:
        return imprint(modes, c, self.positions(point), self.charges)

    def durations(self, point: Point) -> Durations:
        """A run in which hardly any vortex is censored."""
        if point.stages and not self.winding:
            return Durations()
        outlook = point.geometry.vortex_outlook(point.gas, point.drive, point.reservoir.gamma)
        return Durations(default=2 * outlook.damped_lifetime + timeline.tail_time(point))

    def warnings(self, point: Point) -> Iterator[Caveat]:
        cloud = cloud_of(point)
        if self.winding and (width := cloud.half_widths[:2].min() / cloud.healing_length) < _FEWEST_HEALING_LENGTHS:
            cause = f"its radius is only {width:.1f} healing lengths, so a vortex cannot be told from its surface"
            yield means_nothing("small cloud", cause, "Add atoms or lower the temperature")

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        if not self.winding:
            return
        fraction = point.geometry.expected_condensate_fraction(timeline.start(point).gas, point.drive)
        if fraction < LEAST_CONDENSATE:
            cause = f"only about {max(fraction, 0):.0%} of the atoms will condense, too few for a vortex to have a life"
            yield means_nothing("no condensate", cause, "Lower the temperature")


def imprint_of(point: Point) -> Imprint:
    """One that is off has no winding and no cores."""
    return point.find(Imprint) or Imprint()
