"""How the error fell toward its target as seeds were added."""

from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import Drawing, Options, PointList, View
from hpcvortex.analysis.statistics.estimators import mean
from hpcvortex.store.rounds import widening


def _notes(points: PointList, options: Options) -> Iterator[str]:
    for point in (point for point in points if point.complete):
        lives, p = point.lifetimes(rule="escape"), point.definition
        if lives.censored.any():
            yield f"{p.label} cannot reach its target_error while lives are censored."
        elif (error := lives.error_s / (lives.mean_s or 1)) > p.output.target_error:
            yield f"{p.label} has an error of {error:.1%}, short of its target_error: raise trajectories."


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    axes = grid[0, 0]
    for number, point, label in style.curves(points, grid, options):
        if not (lives := point.lifetimes(rule="escape")).censored.any():
            total = len(lives.seconds)
            counts = np.unique(np.geomspace(min(4, total), total, 100).round().astype(int))
            errors = [(each := mean(lives.seconds[:n])).error * widening(n) / (each.value or np.nan) for n in counts]
            axes.plot(counts, 100 * np.array(errors), label=label, **style.line(number))
    style.say_if_empty(axes, "Every point has censored lives")
    axes.axhline(100 * points[0].definition.output.target_error, color=style.GREY, linestyle="--", label="target")
    axes.set(xlabel="Trajectories", ylabel=r"Error of the escape time  ($\%$)", xlim=(0, None), ylim=(0, None))
    style.legend_beside(grid)


_DRAWING = Drawing(_draw, "job", caption="The standard error of the mean, as trajectories are added.")
VIEW = View(lambda point: bool(point.output.target_error), figures={"convergence": _DRAWING}, notes=_notes)
