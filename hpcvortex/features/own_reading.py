"""The temperature and μ that a changing field has itself, read once for all the probes that ask."""

from weakref import WeakKeyDictionary

import numpy as np

from hpcvortex.field.modes import Modes
from hpcvortex.field.thermometer import Reading, Thermometer
from hpcvortex.model import timeline
from hpcvortex.model.point import Point

_LAST_READINGS: WeakKeyDictionary[Modes, tuple[Point, float, bytes, Reading]] = WeakKeyDictionary()


class OwnReading:
    """Each probe has one. The first to ask about a field reads it for them all."""

    def __init__(self, point: Point, modes: Modes) -> None:
        self._point, self._modes, self._thermometer = point, modes, Thermometer(modes.energies)
        self._is_needed = point.numerics.reads_the_field and bool(timeline.changed(point))

    def at(self, c: np.ndarray, t: float) -> Reading | None:
        """The field's own T and μ. None where the reservoir's serve, as in a gas that nothing changes."""
        if not self._is_needed:
            return None
        point, modes, field = self._point, self._modes, c.tobytes()
        last = _LAST_READINGS.get(modes)
        if last and last[0] is point and last[1:3] == (t, field):  # Another probe has just asked.
            return last[3]
        gradient = modes.energies * c + modes.grid_term(c.astype(np.complex64), point.gas.g, point.numerics.grid_points)
        reading = self._thermometer.read(c, gradient, timeline.cutoffs_until(point, t))
        _LAST_READINGS[modes] = point, t, field, reading
        return reading
