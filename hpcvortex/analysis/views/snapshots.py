"""The column density and the phase of one trajectory's classical field, at a few times."""

import numpy as np

from hpcvortex.analysis.output.view import Drawing, Options, PointList, View
from hpcvortex.analysis.statistics.rows import rows_with_fields


def _draw(points: PointList, grid: np.ndarray, _: Options) -> None:
    from hpcvortex.analysis.pictures.field_pictures import draw_snapshots  # It imports matplotlib.

    draw_snapshots(points[0], rows_with_fields(points[0])[0], grid)


_CAPTION = "One trajectory's classical field. It holds the given share of the atoms, and the reservoir holds the rest."
_STRIP = Drawing(_draw, "point", (2, 6), lambda point: len(rows_with_fields(point)) > 0, (10.2, 3.8), caption=_CAPTION)
VIEW = View(lambda point: point.theory.field, figures={"snapshots": _STRIP})
