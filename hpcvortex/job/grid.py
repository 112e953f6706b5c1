"""Which grid a point's cubic term gets."""

import math

from hpcvortex.field.fitted import Points, fitted_points
from hpcvortex.gas import reservoir
from hpcvortex.model import protocol
from hpcvortex.model.point import Point

_WEAKEST_RESERVOIR = 2 / 3  # Of the computed Γ. A weaker one, set by hand, would not hide the grid's error.


def fitted_grid(point: Point) -> Points:
    """Its points, for every moment of the stages; or none, for the exact grid."""
    moments = [now for _, now in protocol.moments(point)]
    if point.gamma_given:
        rates = (reservoir.growth_rate(now.g / (4 * math.pi), now.mu, now.cutoff, now.temperature) for now in moments)
        if point.gamma < _WEAKEST_RESERVOIR * max(rates):
            return ()
    return fitted_points(point.frequencies, point.cutoff, max(now.mu for now in moments))
