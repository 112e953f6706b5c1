"""Which grid a point's cubic term gets."""

from collections.abc import Callable
from dataclasses import replace

from hpcvortex.field.modes import GridShape
from hpcvortex.model import shots
from hpcvortex.model.parts import StageBasis
from hpcvortex.model.point import Point

_WEAKEST_RESERVOIR = 2 / 3  # Of the computed Γ. A weaker one, set by hand, would not hide the grid's error.


def _with_grids(point: Point, grid_for: Callable[[float], GridShape]) -> Point:
    numerics = replace(point.numerics, grid_points=grid_for(point.gas.cutoff))
    return replace(
        point, numerics=numerics, bases=tuple(StageBasis(cutoff, grid_for(cutoff)) for cutoff, _ in point.bases)
    )


def with_exact_grids(point: Point) -> Point:
    return _with_grids(point, lambda cutoff: ())


def with_fitted_grids(point: Point, whatever_gamma: bool = False) -> Point:
    """The point with the grid of each of its bases, which serves every moment in that basis."""
    geometry, gases = point.geometry, [now.gas for now in shots.moments(point)]
    if point.reservoir.gamma_given and not whatever_gamma:
        computed = max(geometry.gas.rates(gas).gamma for gas in gases)
        if point.reservoir.gamma < _WEAKEST_RESERVOIR * computed:
            return with_exact_grids(point)

    def grid(cutoff: float) -> GridShape:
        mu = max(gas.mu for gas in gases if gas.cutoff == cutoff)
        return geometry.solver.fitted_grid(cutoff, mu, energy_damping=point.theory.energy_damping)

    return _with_grids(point, grid)
