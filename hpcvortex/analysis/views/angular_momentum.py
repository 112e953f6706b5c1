"""⟨L_z⟩/N_C against the time, and against the time over the mask rule's mean lifetime."""

import math
from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.features.clouds import cloud_of

_CONTENTS = Contents(
    "The decay of the angular momentum, with a row for each frame. A cell has none.",
    {
        "time_s": "The time since the imprint",
        "time_over_lifetime": "That time over the mask rule's mean lifetime",
        "lz_per_atom": "⟨L_z⟩/N_C, in ħ: the mean of L_z/N_C over all trajectories. One that has stopped counts "
        "with its relaxed value, zero, or with its last value where the PGPE conserves L_z",
        "lz_per_atom_error": ERROR,
    },
)


def _rows(point: PointResults, options: Options) -> Iterator[Row]:
    lifetime = point.lifetimes(options.tolerance).mean_s or math.nan
    for time, value, error in zip(*point.angular_momentum(), strict=True):
        yield dict(zip(_CONTENTS.columns, (time, time / lifetime, value, error), strict=True))


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    by_time, *scaled = grid.ravel()[:2]
    for number, point, label in style.curves(points, grid, options):
        lives = point.lifetimes(options.tolerance)
        style.band(by_time, point.angular_momentum(), number, label)
        if scaled and lives.mean_s > 0 and not lives.censored.any():
            style.band(scaled[0], point.angular_momentum(), number, label, lives.mean_s)
    by_time.set(xlabel=style.TIME, ylabel=r"$L_z$ per atom of the field  ($\hbar$)", xlim=(0, None))
    style.legend_beside(grid)
    for axes in scaled:
        axes.set(xlabel="Time over the mask rule's lifetime", xlim=(0, 2), ylim=by_time.get_ylim())
        style.say_if_empty(axes, "No point has a mean lifetime")


def _evolved(point: PointResults) -> bool:
    return point.complete and bool(point.rows) and point.definition.output.frames > 1


VIEW = View(
    lambda point: point.theory.field and not cloud_of(point).period,  # A periodic gas has no axis to turn about.
    {"angular_momentum": Table(_rows, _CONTENTS, many_rows=True)},
    {"angular_momentum": Drawing(_draw, "family", (1, 2), _evolved)},
)
