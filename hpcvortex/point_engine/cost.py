"""What point vortices cost, in the unit of `Engine.work`. benchmarks/point_vortices.py times the constants."""

import math

import numpy as np

from hpcvortex.model.point import Point
from hpcvortex.point_engine.features import has_life, vortices_of
from hpcvortex.point_engine.media import KEPT, is_known, rung_at, surroundings_at
from hpcvortex.point_engine.outlook import outlook_of
from hpcvortex.point_vortex.medium import NODES

_NANOSECOND = 80.0  # The operations that the core on which these were timed does in one.
# In its nanoseconds.
_STEP, _STEP_FOR_MODES = 450.0, 2000.0
_NEIGHBOUR_IN_DISC, _NEIGHBOUR_IN_CELL, _NEIGHBOUR = 3.0, 110.0, 14.0  # For each other vortex, in a step.
_TRAJECTORY, _GAS = 7e6, 5e7  # A trajectory's start, and the storing of its row.
_KNOWN_MEDIUM, _LONE_MEDIUM, _MEDIUM = 1e7, 1.3e8, 6e8
_SHORTENING = 1.44  # A step is a power of two, and so shorter than it might be by this factor on average.


def step_work(point: Point) -> float:
    """Of one step of one vortex."""
    others, plane = len(outlook_of(point).paces) - 1, surroundings_at(point, alone=True).plane
    if is_known(point):
        return _NANOSECOND * (_STEP + others * (_NEIGHBOUR_IN_CELL if plane.is_cell else _NEIGHBOUR_IN_DISC))
    return _NANOSECOND * (_STEP + _STEP_FOR_MODES * bool(others) + others * _NEIGHBOUR)


def frame_work(point: Point) -> float:
    """At the start. Vortices that pass quickly shorten one another's steps, so none has under the median pace."""
    paces = outlook_of(point).paces
    turned = np.maximum(paces, np.median(paces)) * point.numerics.frame_interval
    return step_work(point) * float(np.maximum(_SHORTENING * turned / vortices_of(point).turn, 1).sum())


def trajectory_work(point: Point, frames: float) -> float:
    """A lone vortex quickens on its way out, and several slow down as they part. Under [shots] each has its own gas."""
    outlook = outlook_of(point)
    spread = 4 * frames * point.numerics.frame_interval / outlook.life if outlook.life else 0.0
    change = 1.5 if has_life(point) else math.log1p(spread) / spread if spread else 1.0
    work = _NANOSECOND * _TRAJECTORY + frames * change * frame_work(point)
    medium = _KNOWN_MEDIUM if is_known(point) else _MEDIUM if len(outlook.paces) > 1 else _LONE_MEDIUM
    media = 1 + rung_at(point, frames * point.numerics.frame_interval)
    is_shared = not (point.scatter.atoms or point.scatter.temperature) and media <= KEPT[medium == _MEDIUM]
    return work + _NANOSECOND * (medium + _GAS) * media * (not is_shared)


def memory_bytes(point: Point) -> float:
    count = len(outlook_of(point).paces)
    modes = 12_000 * NODES**2 * (count > 1 and not is_known(point))
    return 2.5e8 + modes + 1e8 * bool(point.reservoir.decay_time) + 32 * count * point.output.frames
