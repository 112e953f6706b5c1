"""The cloud in which a point's vortices are sought, at the start or at a later time."""

import math
from dataclasses import replace

from hpcvortex.field.modes import Modes
from hpcvortex.model import timeline
from hpcvortex.model.parts import Control, Gas
from hpcvortex.model.point import Point, remembered
from hpcvortex.vortex.census import Census
from hpcvortex.vortex.cloud import Cloud

_BEAM_SHAPE = Control.BEAM_WAIST, Control.BEAM_X, Control.BEAM_Y


def condensed_gas(point: Point) -> Gas:
    """The point's gas. A shot may be too hot for a vortex, and is then given the smallest cloud that would hold one."""
    return replace(point.gas, mu=max(point.gas.mu, point.geometry.vortices.least_mu(1))) if point.scatter else point.gas


@remembered
def cloud_of(point: Point) -> Cloud:
    """Before any stage, and without a beam."""
    return point.geometry.vortices.cloud(point.geometry.vortices.condensate_mu(condensed_gas(point)))


@remembered
def _grown_cloud(point: Point, fiftieths: int) -> Cloud:
    return point.geometry.vortices.cloud(point.geometry.vortices.condensate_mu(condensed_gas(point)) * fiftieths / 50)


def cloud_at(point: Point, t: float, growth: float = 1.0) -> Cloud:
    """With that moment's beam, and `growth` times the first μ. Sizes move in small steps, so that a grid lasts."""
    if timeline.is_steady(point) and not point.drive.beam_height:
        return cloud_of(point)
    cloud = _grown_cloud(point, max(round(50 * growth), 10))
    if not (height := timeline.value(point, Control.BEAM_HEIGHT, t)) and not point.drive.beam_height:
        return cloud
    waist, x, y = (timeline.value(point, control, t) for control in _BEAM_SHAPE)
    hole = waist * math.sqrt(math.log(max(4 * height / cloud.mu, 1)) / 2)  # Where the beam exceeds μ/4.
    return point.geometry.vortices.cloud(cloud.mu, complex(x, y), round(hole, 1))


def census_for(point: Point, modes: Modes, kind: type[Census] = Census) -> Census:
    """A harmonic cloud may grow to any size, but walls stay where they are."""
    return kind(modes, within=cloud_of(point) if modes.period else None)
