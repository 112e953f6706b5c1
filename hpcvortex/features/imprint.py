"""[vortex] positions_um and charges: any list of straight vortices along z."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.features.cores import cloud_of
from hpcvortex.features.vortex import longest_life
from hpcvortex.field.imprint import imprint
from hpcvortex.field.modes import Modes
from hpcvortex.model.feature import Feature
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.model.values import Mistake, number, whole

MAX_VORTICES = 1000


def _positions(value: Any) -> list[list[float]]:
    if not (isinstance(value, list) and value and all(isinstance(pair, list) and len(pair) == 2 for pair in value)):
        raise Mistake(f"must be a list of pairs [x, y], such as [[-1.5, 0], [1.5, 0]], not {value!r}")
    if len(value) > MAX_VORTICES:
        raise Mistake(f"has {len(value)} positions; the limit is {MAX_VORTICES}")
    pairs = [[number(-1e4, 1e4)(x) for x in pair] for pair in value]
    if 0 < np.abs(pairs).max() < 1e-3:
        raise Mistake("looks like metres, but the unit is µm")
    if len(set(map(tuple, pairs))) < len(pairs):
        raise Mistake("has a position twice: give it once, with the sum of the charges")
    return pairs


def _charges(value: Any) -> list[int]:
    charges = [whole(-100, 100)(charge) for charge in (value if isinstance(value, list) else [value])]
    if not all(charges):
        raise Mistake("has a zero, which is no vortex: leave it out, with its position")
    return charges


@dataclass(frozen=True)
class Imprint(Feature):
    """One position is a `Vortex` like any other, with a lifetime. Several have none, and leave `winding` at zero."""

    KEYS = {"positions_um": Key("vortex", _positions), "charges": Key("vortex", _charges)}

    cores: tuple[tuple[float, float, int], ...] = ()  # x, y and the charge.

    @classmethod
    def check(cls, job: Job) -> None:
        count = len(job.positions_um or ())
        if job.charges is not None and len(job.charges) != (count or -1):
            raise InputError(f"[vortex] has {len(job.charges)} charges and {count} positions_um: give one for each")
        if count and (job.winding != 1 or job.offset is not None):
            raise InputError("[vortex] positions_um and charges take the place of winding and offset: remove those")
        if count > 1 and job.target_error:
            raise InputError("[sweep] target_error needs a lifetime, and several positions_um have none: remove one")
        if job.vortex_lines and count and (count > 1 or abs((job.charges or [1])[0]) > 1):
            raise InputError("[output] vortex_lines needs a single vortex of charge ±1: remove it")

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        if not job.positions_um:
            return point
        cloud, unit, charges = cloud_of(point), point.length_unit_um, job.charges or [1] * len(job.positions_um)
        cores = tuple((x / unit, y / unit, charge) for (x, y), charge in zip(job.positions_um, charges, strict=True))
        radii = cloud.plane_depth(np.array([complex(x, y) for x, y, _ in cores]))
        if radii.max() >= 1:
            raise InputError(
                f"[vortex] positions_um has {job.positions_um[radii.argmax()]} outside the condensate, whose radii are "
                f"{cloud.half_widths[0] * unit:.3g} and {cloud.half_widths[1] * unit:.3g} µm along x and y: move it in"
            )
        winding, offset = (charges[0], float(radii[0])) if len(cores) == 1 else (0, 0.0)
        return point.changed(cores=cores, winding=winding, offset=offset)

    def default_duration(self, point: Point) -> float:
        return longest_life(point) if self.cores and not point.stages else 0.0

    def start(self, point: Point, basis: Modes, c: np.ndarray) -> np.ndarray:
        if not self.cores:
            return c
        x, y, charges = np.transpose(self.cores)
        return imprint(basis, c, x + 1j * y, charges)
