"""The number of vortices inside the condensate, by sign, against time."""

from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import (
    Contents,
    Drawing,
    Options,
    PointList,
    Row,
    Table,
    View,
    explained_with_errors,
    with_errors,
)
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import Curve, curve
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.analysis.statistics.rows import once
from hpcvortex.features.census import Census

_WEIGHTS = {"positive": (1, 0), "negative": (0, 1), "total": (1, 1), "net": (1, -1)}
_AREA = "area_um2"


@once
def counts(point: PointResults, name: str) -> Curve:
    """A trajectory that has stopped counts with its last value."""

    def values(row: int) -> np.ndarray:
        if name == _AREA:
            return point.series("census_area", row).astype(float) * point.definition.geometry.units.length_um**2
        return point.series("vortex_count", row) @ np.array(_WEIGHTS[name], float)

    return curve(point, values, hold_last=True)


def _rows(point: PointResults, _: Options) -> Iterator[Row]:
    curves = {name: counts(point, name) for name in (*_WEIGHTS, _AREA)}
    for k, time in enumerate(curves[_AREA].time_s):
        yield {"time_s": time, **with_errors({name: Mean(c.mean[k], c.error[k]) for name, c in curves.items()})}


def _cells(point: PointResults, _: Options) -> dict[str, str]:
    mean, error = counts(point, "total")[1:]
    return {"vortices at the end": f"{Mean(mean[-1], error[-1])}"} if len(mean) else {}


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    for axes, name in zip(grid.flat, _WEIGHTS, strict=False):
        for number, point, label in style.curves(points, grid, options):
            style.band(axes, counts(point, name), number, label)
        axes.set(xlabel=style.TIME, ylabel=f"{name.capitalize()} vortices", xlim=(0, None), ylim=(0, None))
    top = max(1, *(axes.get_ylim()[1] for axes in grid.flat))
    for axes in grid.flat:
        axes.set_ylim(-0.02 * top, top)  # A count of zero would hide behind the axis.
    style.legend_beside(grid)


_CONTENTS = Contents(
    "With the [census](vortices.md#many-vortices): the mean number of vortices inside the condensate, "
    "with a row for each frame. A trajectory that has stopped counts with its last value.",
    {
        "time_s": "The time since the end of thermalising",
        **explained_with_errors(
            {
                "positive": "The vortices of positive charge",
                "negative": "Those of negative charge",
                "total": "Their sum",
                "net": "The positive less the negative",
                "area_um2": "The area that counted as inside the condensate",
            }
        ),
    },
)
VIEW = View(
    lambda point: point.find(Census) is not None,
    {"vortices": Table(_rows, _CONTENTS, many_rows=True)},
    {"vortices": Drawing(_draw, "family", (1, 2))},
    _cells,
)
