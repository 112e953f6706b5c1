"""One trajectory's column density and phase at a few times."""

import numpy as np

from hpcvortex.analysis.point import rows_with_fields
from hpcvortex.analysis.view import Drawing, Options, Points, View


def _draw(points: Points, grid: np.ndarray, _: Options) -> None:
    from hpcvortex.analysis.pictures import draw_snapshots  # It imports matplotlib.

    draw_snapshots(points[0], rows_with_fields(points[0])[0], grid)


_STRIP = Drawing(_draw, "point", (2, 6), lambda point: len(rows_with_fields(point)) > 0, (12, 4.2), ("png",))
VIEW = View(lambda point: True, figures={"snapshots": _STRIP})
