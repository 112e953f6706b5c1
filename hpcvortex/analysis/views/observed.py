"""What the functions of [python] observe returned, against time. It reads their series, and never runs them."""

from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output import style, typeset
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import Curve, curve
from hpcvortex.analysis.statistics.rows import once
from hpcvortex.features.observed import PREFIX, Observed

_MOST_COLUMNS = 3
_CONTENTS = Contents(
    "With `[python] observe`: [your own measurements](experiments.md#your-own-functions), with a row for each frame. "
    f"After `time_s`, each function has its mean under its own name. {ERROR} follows, with `_error` added to that.",
    {"time_s": "The time since the end of thermalising"},
)


def _names(point: PointResults) -> list[str]:
    return (point.definition.find(Observed) or Observed()).names


@once
def _curve(point: PointResults, name: str) -> Curve:
    return curve(point, lambda row: point.series(PREFIX + name, row), hold_last=True)


def _rows(point: PointResults, _: Options) -> Iterator[Row]:
    names = _names(point)
    curves = {name: _curve(point, name) for name in names}
    for frame, time in enumerate(curves[names[0]].time_s):
        row = {"time_s": time}
        for name, found in curves.items():
            row |= {name: found.mean[frame], f"{name}_error": found.error[frame]}
        yield row


def _all_names(points: PointList) -> list[str]:
    return list(dict.fromkeys(name for point in points for name in _names(point)))


def _shape(points: PointList) -> tuple[int, int]:
    count = len(_all_names(points))
    rows = -(-count // _MOST_COLUMNS)
    return rows, -(-count // rows)


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    """A panel for each function, since their units differ."""
    panels = dict(zip(_all_names(points), grid.flat, strict=False))
    for number, point, label in style.curves(points, grid, options):
        for name in panels.keys() & _names(point):
            style.band(panels[name], _curve(point, name), number, label)
    for name, axes in panels.items():
        axes.set(xlabel=style.TIME, ylabel=typeset.wrapped(name.replace("_", " "), 24), xlim=(0, None))
    for axes in grid.flat[len(panels) :]:
        axes.set_axis_off()
    style.legend_beside(grid)


VIEW = View(
    lambda point: bool(point.find(Observed)),
    {"observed": Table(_rows, _CONTENTS, many_rows=True)},
    {"observed": Drawing(_draw, "family", _shape)},
)
