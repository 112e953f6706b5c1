"""The medium of a point's vortices, at the start and as atoms are lost."""

import bisect
import functools
import math
import sys
from typing import NamedTuple

from hpcvortex.features.imprint import imprint_of
from hpcvortex.model import loss, timeline
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.parts import Drive
from hpcvortex.model.point import Point
from hpcvortex.model.thin_gas import slab_of
from hpcvortex.point_engine.features import vortices_of
from hpcvortex.point_vortex.medium import Medium, NoRoom, medium_of
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.point_vortex.slab import Slab

SPELLS_IN_A_LOSS = 32  # A *spell* is a run of frames in which the medium stays as it is, and at most 3% is lost.
KEPT = 96, 8  # How many media a process keeps: without the Green's function's modes, and with them.


class Surroundings(NamedTuple):
    plane: Plane
    medium: Medium | None  # None if there is no superfluid to hold a vortex.


def _surroundings(
    geometry: Geometry, drive: Drive, slab: Slab, given: tuple[float | None, float | None], several: bool
) -> Surroundings:
    superfluid = slab.superfluid(*given)
    plane = geometry.vortices.plane(drive, superfluid.highest or slab.axial)
    try:
        return Surroundings(plane, medium_of(plane, superfluid, several))
    except NoRoom:
        return Surroundings(plane, None)


# Every trajectory of a point asks for the same ones. One takes 1 MB, or up to 30 MB with the Green's function's modes.
_small, _large = (functools.lru_cache(maxsize=size)(_surroundings) for size in KEPT)


def surroundings_at(point: Point, time: float = 0.0, alone: bool = False) -> Surroundings:
    """Those of a vortex `alone` are cheaper, and serve for estimates."""
    slab, several = slab_of(point.geometry, timeline.at(point, time).gas), len(imprint_of(point).charges) > 1
    has_modes = several and not alone and not is_known(point)
    return (_large if has_modes else _small)(point.geometry, point.drive, slab, vortices_of(point).given, has_modes)


def is_known(point: Point) -> bool:
    """Whether the Green's function has a formula, so that a medium costs next to nothing."""
    plane = point.geometry.vortices.plane(point.drive, 1.0)
    return plane.is_cell or plane.is_disc


def frames_in_a_spell(point: Point) -> int:
    if not point.reservoir.decay_time:
        return sys.maxsize
    return max(int(point.reservoir.decay_time / SPELLS_IN_A_LOSS / point.numerics.frame_interval), 1)


def rung_at(point: Point, time: float) -> int:
    """How many times 3% of the atoms have been lost."""
    return int(-SPELLS_IN_A_LOSS * math.log(timeline.share_left(point, time))) if point.reservoir.decay_time else 0


def time_of_medium(point: Point, frame: int) -> float:
    """That whose gas serves from this frame to the next: the middle of the spells that share its rung."""
    if not point.reservoir.decay_time:
        return 0.0
    frames = frames_in_a_spell(point)

    def middle(spell: float) -> float:
        return (spell + 0.5) * frames * point.numerics.frame_interval

    def rung(spell: int) -> int:
        return rung_at(point, middle(spell))

    spells, own = range(int(loss.duration(point) / middle(0.5)) + 1), rung(frame // frames)
    reach = min(2 * (frame // frames) + SPELLS_IN_A_LOSS, len(spells))
    first, after = (search(spells, own, hi=reach, key=rung) for search in (bisect.bisect_left, bisect.bisect_right))
    return middle((first + after - 1) / 2)
