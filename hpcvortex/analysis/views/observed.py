"""What the functions of [python] observe returned, against time. It reads their series, and never runs them."""

from collections.abc import Iterator

from hpcvortex.analysis.output.view import ERROR, Contents, Options, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.averages import Curve, curve
from hpcvortex.features.observed import PREFIX, Observed

_CONTENTS = Contents(
    "With `[python] observe`: [your own measurements](experiments.md#your-own-functions), with a row for each frame. "
    f"After `time_s`, each function has its mean under its own name. {ERROR} follows, with `_error` added to that.",
    {"time_s": "The time since the end of thermalising"},
)


def _curve(point: PointResults, name: str) -> Curve:
    return curve(point, lambda row: point.series(PREFIX + name, row), hold_last=True)


def _rows(point: PointResults, _: Options) -> Iterator[Row]:
    names = (point.definition.find(Observed) or Observed()).names
    curves = {name: _curve(point, name) for name in names}
    for frame, time in enumerate(curves[names[0]].time_s):
        row = {"time_s": time}
        for name, found in curves.items():
            row |= {name: found.mean[frame], f"{name}_error": found.error[frame]}
        yield row


VIEW = View(lambda point: bool(point.find(Observed)), {"observed": Table(_rows, _CONTENTS, many_rows=True)})
