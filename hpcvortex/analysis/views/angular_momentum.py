"""⟨L_z⟩/N_C against the time, and against the time over the mask rule's mean lifetime."""

import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis import style
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.view import Drawing, Options, Points, Row, Table, View

_COLUMNS = ("time_s", "time_over_lifetime", "lz_per_atom", "lz_per_atom_error")


def _rows(point: PointResults, options: Options) -> Iterator[Row]:
    lifetime = point.lifetimes(options.tolerance).mean_s or math.nan
    for time, value, error in zip(*point.angular_momentum(), strict=True):
        yield dict(zip(_COLUMNS, (time, time / lifetime, value, error), strict=True))


def _draw(points: Points, grid: np.ndarray, options: Options) -> None:
    by_time, *scaled = grid.ravel()[:2]
    for number, point, label in style.curves(points, by_time, options):
        lives = point.lifetimes(options.tolerance)
        style.band(by_time, point.angular_momentum(), number, label)
        if scaled and lives.mean_s > 0 and not lives.censored.any():
            style.band(scaled[0], point.angular_momentum(), number, label, lives.mean_s)
    by_time.set(xlabel="$t$  (s)", ylabel=style.PER_ATOM, xlim=(0, None))
    style.legend_beside(grid)
    for axes in scaled:
        axes.set(xlabel=r"$t/\bar t$", xlim=(0, 2), ylim=by_time.get_ylim())
        axes.axvline(1, color="0.8", linewidth=0.8, zorder=0)


def _evolved(point: PointResults) -> bool:
    return point.complete and bool(point.rows) and point.definition.output.frames > 1


VIEW = View(
    lambda point: True,
    {"angular_momentum": Table(_rows, _COLUMNS)},
    {"angular_momentum": Drawing(_draw, "family", (1, 2), _evolved)},
)
