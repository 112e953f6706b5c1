"""The share of vortices that have not yet escaped. It serves where censored lives make the means bounds."""

from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.estimators import Survival, survival
from hpcvortex.analysis.statistics.lifetimes import times
from hpcvortex.model import all_features

_CONTENTS = Contents(
    "The survival curve of the escape times, with a row for each time at which a life ends or is censored.",
    {
        "time_s": "The time since the imprint",
        "survival": "The share of vortices that have not yet escaped",
        "survival_error": ERROR,
        "at_risk": "How many vortices were still followed until then",
    },
)


def _curve(point: PointResults, options: Options) -> Survival:
    lives = point.lifetimes(options.tolerance, rule="escape")
    return survival(lives.seconds, lives.censored)


def _has_lives(point: PointResults) -> bool:
    return bool(np.isfinite(point.lifetimes().mean_s))


def _rows(point: PointResults, options: Options) -> Iterator[Row]:
    if _has_lives(point):
        yield from (
            dict(zip(_CONTENTS.columns, values, strict=True)) for values in zip(*_curve(point, options), strict=True)
        )


def _cells(point: PointResults, options: Options) -> dict[str, str]:
    found = times(point, options.tolerance)
    text = f"{found.median}" if np.isfinite(found.median.value) else "not reached"
    return {"median (s)": text if found.censored and point.complete else ""}


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    axes = grid[0, 0]
    for number, point, label in style.curves(points, grid, options):
        (time, share, error, _), colour = _curve(point, options), style.colour(number)
        axes.step(time, share, where="post", label=label, **style.line(number))
        if number == style.UNNAMED:
            continue
        axes.fill_between(time, share - error, share + error, step="post", color=colour, alpha=0.2, linewidth=0)
        if np.isfinite(median := times(point, options.tolerance).median.value):
            axes.plot(median, 0.5, "o", color=colour)
            style.key(axes, "median", marker="o")
        lives = point.lifetimes(options.tolerance, rule="escape")
        if (cut := np.isin(time, lives.seconds[lives.censored])).any():
            axes.plot(time[cut], share[cut], "|", color=colour, markersize=9)
            style.key(axes, "outlived the run", marker="|", markersize=9)
    axes.set(xlabel=style.TIME, ylabel="Share that has not escaped", xlim=(0, None), ylim=(0, 1.04))
    style.legend_beside(grid)


VIEW = View(
    lambda point: all_features.follower(point) is not None,
    {"survival": Table(_rows, _CONTENTS, many_rows=True, of_lives=True)},
    {"survival": Drawing(_draw, "family", wanted=_has_lives)},
    _cells,
)
