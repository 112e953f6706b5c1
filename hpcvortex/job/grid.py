"""Which grid a point's cubic term gets."""

import math

from hpcvortex.field.modes import Points
from hpcvortex.gas import reservoir
from hpcvortex.harmonic.fitted import fitted_points
from hpcvortex.model import protocol
from hpcvortex.model.point import Point

_WEAKEST_RESERVOIR = 2 / 3  # Of the computed Γ. A weaker one, set by hand, would not hide the grid's error.


def with_fitted_grids(point: Point, whatever_gamma: bool = False) -> Point:
    """The point with the grid of each of its bases, which serves every moment in it; or as it is, on the exact one."""
    moments = [now for _, now in protocol.moments(point)]
    if point.gamma_given and not whatever_gamma:
        rates = (reservoir.growth_rate(now.g / (4 * math.pi), now.mu, now.cutoff, now.temperature) for now in moments)
        if point.gamma < _WEAKEST_RESERVOIR * max(rates):
            return with_exact_grids(point)

    def grid(cutoff: float) -> Points:
        return fitted_points(point.frequencies, cutoff, max(now.mu for now in moments if now.cutoff == cutoff))

    return point.changed(grid_points=grid(point.cutoff), bases=tuple((cut, grid(cut)) for cut, _ in point.bases))


def with_exact_grids(point: Point) -> Point:
    return point.changed(grid_points=(), bases=tuple((cutoff, ()) for cutoff, _ in point.bases))
