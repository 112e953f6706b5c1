"""The medium of a point's vortices, at the start and as atoms are lost."""

import functools
import sys
from typing import NamedTuple

from hpcvortex.features.imprint import imprint_of
from hpcvortex.model import timeline
from hpcvortex.model.geometry import Geometry
from hpcvortex.model.parts import Drive
from hpcvortex.model.point import Point
from hpcvortex.model.thin_gas import slab_of
from hpcvortex.point_engine.features import vortices_of
from hpcvortex.point_vortex.medium import NODES, Medium, NoRoom, medium_of
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.point_vortex.slab import Slab

SPELLS_IN_A_LOSS = 32  # A *spell* is a run of frames with one medium. In each, 3% of the atoms are lost.


class Surroundings(NamedTuple):
    plane: Plane
    medium: Medium | None  # None if there is no superfluid to hold a vortex.


def _surroundings(
    geometry: Geometry, drive: Drive, slab: Slab, given: tuple[float | None, float | None], several: bool, nodes: float
) -> Surroundings:
    superfluid = slab.superfluid(*given)
    plane = geometry.vortices.plane(drive, superfluid.highest or slab.axial)
    try:
        return Surroundings(plane, medium_of(plane, superfluid, several, nodes=nodes))
    except NoRoom:
        return Surroundings(plane, None)


# Every trajectory of a point asks for the same ones. One takes 1 MB, or up to 30 MB with the Green's function's modes.
_small, _large = (functools.lru_cache(maxsize=size)(_surroundings) for size in (96, 4))


def surroundings_at(point: Point, time: float = 0.0, coarse: bool = False) -> Surroundings:
    """A `coarse` one serves for estimates, and knows nothing of how vortices act on one another."""
    slab, several = slab_of(point.geometry, timeline.at(point, time).gas), len(imprint_of(point).charges) > 1
    has_modes = several and not coarse and not is_known(point)
    nodes = NODES / 2 if coarse else NODES
    return (_large if has_modes else _small)(
        point.geometry, point.drive, slab, vortices_of(point).given, has_modes, nodes
    )


def is_known(point: Point) -> bool:
    """Whether the Green's function has a formula, so that a medium costs next to nothing."""
    plane = point.geometry.vortices.plane(point.drive, 1.0)
    return plane.is_cell or plane.is_disc


def frames_in_a_spell(point: Point) -> int:
    if not point.reservoir.loss_time:
        return sys.maxsize
    return max(int(point.reservoir.loss_time / SPELLS_IN_A_LOSS / point.numerics.frame_interval), 1)


def surroundings_after(point: Point, frame: int) -> Surroundings:
    """From this frame to the next: those of the middle of its spell."""
    if not point.reservoir.loss_time:
        return surroundings_at(point)
    frames = frames_in_a_spell(point)
    return surroundings_at(point, (frame // frames + 0.5) * frames * point.numerics.frame_interval)
