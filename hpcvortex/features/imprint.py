"""Writing straight vortices along z on the field at time zero."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self, final

import numpy as np

from hpcvortex.caveat import Caveat, means_nothing
from hpcvortex.errors import InputError
from hpcvortex.features.clouds import cloud_of, condensed_gas
from hpcvortex.features.vortex_keys import VortexKeys
from hpcvortex.field.imprint import imprint
from hpcvortex.field.modes import Modes
from hpcvortex.gas import kinetic
from hpcvortex.model import roles, timeline
from hpcvortex.model.geometry_parts import LocalSlab, VortexOutlook
from hpcvortex.model.job import Job
from hpcvortex.model.point import Feature, Phase, Point
from hpcvortex.model.roles import Durations
from hpcvortex.stored import stored
from hpcvortex.vortex.cloud import in_box

LEAST_CONDENSATE = 0.02  # Of all atoms.
_FEWEST_HEALING_LENGTHS = 5  # In the radius. A core is some two of them in radius, and so is the cloud's surface.
_DPGPE_OFFSET = 0.1
Cores = tuple[tuple[float, float, int], ...]  # x, y and the charge of each.


def _check_condensate(point: Point, winding: int) -> None:
    if winding and point.gas.mu < (needed := point.geometry.vortices.least_mu(winding)):
        when = f" at {point.place.temperature_tc:.3g} T_c" * bool(point.place.temperature_tc)
        raise InputError(
            f"there is no condensate to hold a vortex of winding {winding}{when} (μ is {point.gas.mu:.3g} ħω̄ and must "
            f"reach {needed:.3g}): lower the temperature, add atoms, or set [vortex] winding = 0 for equilibrium only"
        )


def _depths(point: Point, cores: Cores, key: str) -> np.ndarray:
    cloud, um = cloud_of(point), point.geometry.units.length_um
    positions = np.array([complex(x, y) for x, y, _ in cores])
    depths = cloud.plane_depth(positions)
    if (outside := (depths >= 1) | ~in_box(cloud, positions)).any():
        worst, (along_x, along_y, _) = positions[np.argmax(depths + outside)] * um, cloud.half_widths * um
        where = point.geometry.vortices.OUTSIDE
        raise InputError(
            f"[vortex] {key} has {[round(float(worst.real), 9), round(float(worst.imag), 9)]} {where}, whose radii are "
            f"{along_x:.3g} and {along_y:.3g} µm along x and y: move it in"
        )
    return depths


def _check_net_charge(job: Job, point: Point, charges: list[int]) -> None:
    if not (sum(charges) and cloud_of(point).period):
        return
    cure = "use pair_um, charges that add up to zero, or winding = 0"
    if job.trap.shape == "map":
        raise InputError(
            "[trap] map has no wall all round its gas, which therefore flows through the map's edge. Such a gas can "
            f"hold no net charge, and [vortex] has {sum(charges)}. Check that the walls are white, or in nK and well "
            f"above μ, and that wall_um does not blur them away. If no wall is meant, {cure}"
        )
    raise InputError(
        f"[vortex] has a net charge of {sum(charges)}, but a gas that fills a periodic cell can hold none: {cure}"
    )


def _without_net_flow(cores: Cores, period: tuple[float, float]) -> Cores:
    """The same cores, with one taken at another of its images if that leaves less flow round a periodic cell.

    The imprint's mean flow is that of Σ q r. So two cores on either side of the cell's edge are a narrow pair.
    """
    turns = np.round(np.array([charge for *_, charge in cores]) @ np.array(cores)[:, :2] / period * (1 - 1e-9))
    moved = min(range(len(cores)), key=lambda k: abs(cores[k][2]))
    x, y, charge = cores[moved]
    along_x, along_y = (np.round(turns / charge) * period).tolist()
    return *cores[:moved], (x - along_x, y - along_y, charge), *cores[moved + 1 :]


@final
@dataclass(frozen=True)
class Imprint(Feature, roles.Preparing, roles.Planned, roles.SetsDuration, roles.Warner, roles.Forecaster):
    """One vortex has a winding, and so a lifetime. So has a pair. Any others have only their `cores`."""

    PHASE = Phase.IMPRINT
    KEYS = VortexKeys
    NEEDS_FIELD = False

    winding: int = stored("winding", 0, meaning="As in the job")
    offset: float = stored("offset", 0.0, meaning="The depth at which the vortex starts")
    cores: Cores = stored(
        "cores", (), meaning="JSON: x, y and the charge of each vortex, where the job gives positions"
    )
    is_pair: bool = stored("is_pair", False, meaning="Whether two opposite cores are followed until they annihilate")

    @classmethod
    def from_job(cls, job: Job, point: Point) -> Self:
        keys = job.read(VortexKeys)
        _check_condensate(point, keys.winding)
        return cls._at_positions(job, point) if keys.pair_um or keys.positions_um else cls._at_offset(job, point)

    @classmethod
    def _at_offset(cls, job: Job, point: Point) -> Self:
        keys = job.read(VortexKeys)
        _check_net_charge(job, point, [keys.winding])
        centred = cls(keys.winding)
        if keys.winding and not keys.offset and centred.starts_in_wall(point):
            if not len(cloud_of(point).rings(0, 0)):
                raise InputError(
                    "[vortex] would put a vortex in a wall at the centre, with no ring of gas round it: give "
                    "positions_um, or winding = 0"
                )
            return centred  # A current round the hole.
        default = 0.0 if point.theory.noise else _DPGPE_OFFSET
        found = cls(keys.winding, default if keys.offset is None else keys.offset)
        if found.starts_in_wall(point):
            raise InputError(f"[vortex] offset = {found.offset:g} puts the vortex in a wall: move it into the gas")
        return found

    @classmethod
    def _at_positions(cls, job: Job, point: Point) -> Self:
        keys = job.read(VortexKeys)
        places, charges = keys.positions_um or [], keys.charges or [1] * len(keys.positions_um or ())
        if keys.pair_um:
            places, charges = [[keys.pair_um / 2, 0.0], [-keys.pair_um / 2, 0.0]], [1, -1]
        _check_net_charge(job, point, charges)
        unit = point.geometry.units.length_um
        cores = tuple((x / unit, y / unit, charge) for (x, y), charge in zip(places, charges, strict=True))
        depths = _depths(point, cores, "pair_um" if keys.pair_um else "positions_um")
        if len(cores) == 1:
            return cls(charges[0], float(depths[0]), cores)
        if point.geometry.is_uniform and (period := cloud_of(point).period) and not keys.pair_um:
            cores = _without_net_flow(cores, period)
        return cls(
            cores=cores,
            is_pair=bool(keys.pair_um) or sorted(charges) == [-1, 1] and not point.geometry.vortices.LINES_BEND,
        )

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

    def quanta(self, point: Point) -> tuple[np.ndarray, np.ndarray]:
        """The position and the sign of each core. A vortex of several quanta has so many."""
        counts = np.abs(self.charges)
        return np.repeat(self.positions(point), counts), np.repeat(np.sign(self.charges), counts)

    def starts_in_wall(self, point: Point) -> bool:
        return bool(self.winding and cloud_of(point).plane_depth(self.positions(point))[0] >= 1)

    def outlook(self, point: Point) -> VortexOutlook:
        return point.geometry.vortices.outlook(
            condensed_gas(point), point.drive, point.reservoir, point.theory, self.positions(point)
        )

    def prepare(self, point: Point, modes: Modes, c: np.ndarray) -> np.ndarray:
        return imprint(modes, c, self.positions(point), self.charges)

    def durations(self, point: Point) -> Durations:
        """A run in which hardly any vortex is censored."""
        if not point.theory.field or point.stages and not (self.winding or self.is_pair):
            return Durations()
        return Durations(default=self.outlook(point).longest_life + timeline.tail_time(point))

    def _slab(self, point: Point) -> LocalSlab:
        """At the vortex that starts in the densest gas."""
        slab = point.geometry.vortices.slab_at(point.gas, point.drive, self.positions(point))
        return slab._replace(mu=slab.mu.max())

    def plan_cells(self, point: Point) -> dict[str, str]:
        alpha = float(kinetic.friction(*self._slab(point)))
        return {"kinetic α": f"{alpha:.3g}" if math.isfinite(alpha) else "-"}

    def plan_notes(self, point: Point) -> Iterator[str]:
        for caveat in kinetic.caveats(*self._slab(point)):
            yield f"The kinetic α is that where the vortex starts. For at least one point, {caveat.cause}."

    def warnings(self, point: Point) -> Iterator[Caveat]:
        if not point.theory.field:
            return
        cloud = cloud_of(point)
        if self.winding and (width := cloud.half_widths[:2].min() / cloud.healing_length) < _FEWEST_HEALING_LENGTHS:
            cause = f"its radius is only {width:.1f} healing lengths, so a vortex cannot be told from its surface"
            yield means_nothing("small cloud", cause, "Add atoms or lower the temperature")

    def forecasts(self, point: Point) -> Iterator[Caveat]:
        if not (point.theory.field and (self.winding or self.is_pair)):
            return
        fraction = point.geometry.gas.expected_condensate_fraction(timeline.start(point).gas, point.drive)
        if fraction < LEAST_CONDENSATE:
            cause = f"only about {max(fraction, 0):.0%} of the atoms will condense, too few for a vortex to have a life"
            yield means_nothing("no condensate", cause, "Lower the temperature")


def imprint_of(point: Point) -> Imprint:
    """One that is off has no winding and no cores."""
    return point.find(Imprint) or Imprint()
