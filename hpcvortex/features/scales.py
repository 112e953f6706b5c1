"""The T and μ that set the scales for finding vortices. Importing this module loads the compiler."""

import numpy as np

from hpcvortex.field import thermometer
from hpcvortex.field.modes import Modes
from hpcvortex.model import protocol
from hpcvortex.model.point import Point


def reads_the_field(point: Point) -> bool:
    """A gas that nothing changes stays at the point's own T and μ. Version 2 took the reservoir's throughout."""
    return point.numerics > 2 and bool(protocol.changed_fields(point))


def reading(point: Point, basis: Modes, c: np.ndarray, t: float) -> thermometer.Reading:
    gradient = basis.energies * c + point.g * basis.cubic(c.astype(np.complex64), point.grid_points)
    return thermometer.read(basis.energies, c, gradient, protocol.cutoffs_until(point, t))
