"""The temperature and μ that a changing field has itself, read once for all the probes that ask."""

from weakref import WeakKeyDictionary

import numpy as np

from hpcvortex.field import thermometer
from hpcvortex.field.modes import Modes
from hpcvortex.model import timeline
from hpcvortex.model.point import Point

_LAST_READINGS: WeakKeyDictionary[Modes, tuple[Point, float, np.ndarray, thermometer.Reading]] = WeakKeyDictionary()


def own_reading(point: Point, modes: Modes, c: np.ndarray, t: float) -> thermometer.Reading | None:
    """The field's own T and μ. None where the reservoir's serve, as in a gas that nothing changes."""
    if not (point.numerics.reads_the_field and timeline.changed(point)):
        return None
    last = _LAST_READINGS.get(modes)
    if last and last[0] is point and last[1] == t and np.array_equal(last[2], c):  # Another probe has just asked.
        return last[3]
    gradient = modes.energies * c + modes.grid_term(c.astype(np.complex64), point.gas.g, point.numerics.grid_points)
    reading = thermometer.read(modes.energies, c, gradient, timeline.cutoffs_until(point, t))
    _LAST_READINGS[modes] = point, t, c.copy(), reading
    return reading
