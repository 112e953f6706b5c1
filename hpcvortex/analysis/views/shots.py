"""What each trajectory drew under [shots], beside the life that came of it."""

import math
from collections.abc import Iterator

from hpcvortex.analysis.output.view import Contents, Options, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.features.shots import DRAWN

_CONTENTS = Contents(
    "With [`[shots]`](shots.md#scatter-from-shot-to-shot): what each trajectory drew, and the life that came of it.",
    {
        "row": "The trajectory's row in the results file",
        **{f"shot_{name}": series.description for name, series in DRAWN.items()},
        "escape_s": "Its escape time",
        "censored": "1 if its vortex outlived the run",
    },
)


def _rows(point: PointResults, options: Options) -> Iterator[Row]:
    drawn, lives = point.shots(), point.lifetimes(options.tolerance, rule="escape")
    for k, row in enumerate(point.rows):
        life = (float(lives.seconds[k]), int(lives.censored[k])) if len(lives.seconds) else (math.nan, 0)
        yield dict(zip(_CONTENTS.columns, (row, *(float(values[k]) for values in drawn.values()), *life), strict=True))


VIEW = View(lambda point: bool(point.scatter), {"shots": Table(_rows, _CONTENTS, many_rows=True)})
