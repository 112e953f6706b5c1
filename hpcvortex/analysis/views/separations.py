"""How far apart several vortices are, against time, from the cores' own positions."""

from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import Curve
from hpcvortex.analysis.statistics.paths import has_paths, paths_of
from hpcvortex.analysis.statistics.rows import once, per_row
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model.point import Point

_CONTENTS = Contents(
    "With several vortices: [how far apart they are](vortices.md#separations), with a row for each frame. The means "
    "are over the trajectories that still have all of their vortices, and end when under half do.",
    {
        "time_s": "The time since the imprint",
        "separation_um": "The mean distance between the two vortices; `nan` if there are more",
        "separation_error_um": ERROR,
        "rms_radius_um": "The root of the mean square distance of the vortices from their own centre",
        "rms_radius_error_um": ERROR,
        "trajectories": "How many trajectories still have all of their vortices",
    },
)


def _count(point: Point) -> int:
    return len(imprint_of(point).quanta(point)[1])


@once
def curves(point: PointResults) -> tuple[Curve, Curve, np.ndarray]:
    """The separation and the rms radius in µm, and the trajectories behind each frame. Empty unless it is complete."""
    p, length = point.definition, per_row(point, "frames").max(initial=0) * point.complete
    sums = np.zeros((3, 2, length))  # [power, quantity, frame]
    for row in point.rows if length else ():
        paths = paths_of(point, row) * p.geometry.units.length_um
        paths = paths[: np.isfinite(np.append(paths.sum(axis=1), np.nan)).argmin()]
        values = np.array([np.abs(paths[:, 0] - paths[:, 1]), np.var(paths, axis=1)])
        sums[:, :, : len(paths)] += values ** np.arange(3)[:, None, None]
    counts, totals, squares = sums[:, :, 2 * sums[0, 0] >= max(len(point.rows), 1)]
    means, time = totals / counts, np.arange(counts.shape[1]) * p.frame_interval_s
    with np.errstate(invalid="ignore", divide="ignore"):
        errors = np.sqrt(np.maximum(squares / counts - means**2, 0) / np.where(counts > 1, counts - 1, np.nan))
        radius = Curve(time, np.sqrt(means[1]), errors[1] / (2 * np.sqrt(means[1])))
    known = 1.0 if _count(p) == 2 else np.nan
    return Curve(time, known * means[0], known * errors[0]), radius, counts[0].astype(int)


def _rows(point: PointResults, _: Options) -> Iterator[Row]:
    apart, radius, counts = curves(point)
    for values in zip(*apart, *radius[1:], counts.tolist(), strict=True):
        yield dict(zip(_CONTENTS.columns, values, strict=True))


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    axes, pairs = grid[0, 0], all(_count(point.definition) == 2 for point in points)
    for number, point, label in style.curves(points, grid, options):
        style.band(axes, curves(point)[0] if pairs else curves(point)[1], number, label)
    axes.set(xlabel=style.TIME, ylabel="Separation  (µm)" if pairs else "Rms radius  (µm)", xlim=(0, None))
    style.legend_beside(grid)


VIEW = View(
    lambda point: len(imprint_of(point).cores) > 1 and has_paths(point),
    {"separations": Table(_rows, _CONTENTS, many_rows=True)},
    {"separations": Drawing(_draw, "family")},
)
