"""The friction α and the diffusion constant η, beside the kinetic friction."""

from collections.abc import Callable
from typing import Any

import numpy as np

from hpcvortex.analysis.output import style, view
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.caveats import of_gas
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.analysis.statistics.friction import kinetic_friction, measured
from hpcvortex.analysis.statistics.paths import has_paths
from hpcvortex.caveat import Caveat, Grade, joined, worst
from hpcvortex.features.census import Census
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model import all_features
from hpcvortex.model.point import Point

_CONTENTS = Contents(
    "The [friction](friction.md) of the vortices that the job placed, with a row for each point.",
    {
        "friction": "The friction α",
        "friction_error": ERROR,
        "diffusion_um2_per_s": "The diffusion constant η",
        "diffusion_error_um2_per_s": ERROR,
        "friction_low": "With [`cutoff_band`](trust.md#the-cutoff), the least α at the three cutoffs",
        "friction_high": "The greatest of them",
        "kinetic_friction": "The [kinetic friction](kinetic_friction.md), where the vortices were followed",
        "kinetic_warnings": "Empty where that holds",
    },
)


def _friction(point: PointResults) -> Mean:
    return measured(point)[0]


def _rows(point: PointResults, _: Options) -> list[Row]:
    alpha, eta, caveats = measured(point)
    values = {"friction": alpha.value, "friction_error": alpha.error}
    values |= {"diffusion_um2_per_s": eta.value, "diffusion_error_um2_per_s": eta.error}
    values["friction_low"], values["friction_high"] = cutoff_band.of(point, _friction)
    kinetic, doubts = kinetic_friction(point)
    return [values | {"kinetic_friction": kinetic, "kinetic_warnings": joined(doubts), "warnings": caveats}]


def is_printed(point: Point) -> bool:
    """For several vortices and in flat traps, where the friction is what laboratories quote."""
    several = len(imprint_of(point).cores) > 1
    return _applies(point) and has_paths(point) and (several or not point.geometry.vortices.LINES_BEND)


def _cells(point: PointResults, _: Options) -> dict[str, str]:
    if not is_printed(point.definition):
        return {}
    return {
        "friction": f"{_friction(point)}",
        "friction over cutoffs": str(cutoff_band.of(point, _friction)),
        "kinetic friction": f"{Mean(kinetic_friction(point)[0], np.nan)}",
    }


def _draw_kinetic(points: PointList, axes: Any, options: Options) -> None:
    look: dict[str, Any] = {"marker": "d", "fillstyle": "none", "linestyle": ":", "linewidth": 1.2}
    for number, _, family in style.numbered_families(points, options.along):
        places, values = ([view.position(p, options.along) for p in family], [kinetic_friction(p)[0] for p in family])
        if number != style.UNNAMED and np.isfinite(values).any():
            axes.plot(places, values, color=style.colour(number), **look)
            style.key(axes, "kinetic friction", **look)


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    panels: dict[str, Callable[[PointResults], Mean]] = {
        r"Friction $\alpha$": _friction,
        r"Diffusion constant $\eta$  (µm²/s)": lambda point: measured(point)[1],
    }
    for panel, (axes, (label, value)) in enumerate(zip(grid.flat, panels.items(), strict=False)):
        style.along_axis(points, grid, panel, options, value, _all_warnings)
        if value is _friction:
            _draw_kinetic(points, axes, options)
        if len(points) == 1:
            style.write_out(axes, points[0], options, value(points[0]))
        style.from_zero(axes)
        axes.set_ylabel(label)
        style.say_if_empty(axes, "These paths give none")
    style.legend_beside(grid)


def _all_warnings(point: PointResults) -> list[Caveat]:
    return [*measured(point)[2], *of_gas(point)]


def _applies(point: Point) -> bool:
    if imprint_of(point).winding:
        return all_features.follower(point) is not None
    older_pair = sorted(imprint_of(point).charges) == [-1, 1] and point.find(Census) is not None
    return bool(imprint_of(point).cores) and (has_paths(point) or older_pair)


def _wanted(point: PointResults) -> bool:
    return worst(measured(point)[2]) is not Grade.MEANS_NOTHING


VIEW = View(
    _applies,
    {"friction": Table(_rows, _CONTENTS)},
    {"friction": Drawing(_draw, "axis", (1, 2), _wanted, caption=style.BARS, caveats=_all_warnings)},
    _cells,
    own_warnings={"friction": lambda point: measured(point)[2]},
)
