"""The circulation around a beam."""

import functools

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import Drawing, Options, PointList, View
from hpcvortex.analysis.statistics.averages import curve
from hpcvortex.features.circulation import Circulation


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    axes = grid[0, 0]
    for number, point, label in style.curves(points, grid, options):
        style.band(axes, curve(point, functools.partial(point.series, "winding"), False), number, label)
    axes.set(xlabel=style.TIME, ylabel="Mean circulation  ($h/m$)", xlim=(0, None))
    style.legend_beside(grid)


VIEW = View(lambda point: point.find(Circulation) is not None, figures={"circulation": Drawing(_draw, "family")})
