"""One trajectory's point vortices, at a few times."""

import numpy as np

from hpcvortex.analysis.output.view import Drawing, Options, PointList, View
from hpcvortex.point_engine.features import PointVortices


def _draw(points: PointList, grid: np.ndarray, _: Options) -> None:
    from hpcvortex.analysis.pictures.path_pictures import draw_paths  # It imports matplotlib.

    draw_paths(points[0], points[0].rows[0], grid)


_STRIP = Drawing(_draw, "point", (1, 4), lambda point: bool(point.rows), (9, 2.5), caption="One trajectory.")
VIEW = View(lambda point: point.find(PointVortices) is not None, figures={"paths": _STRIP})
