"""How far the vortex line tilts and bends while it lives, and in which Kelvin waves."""

from typing import Any, NamedTuple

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
from hpcvortex.analysis.statistics.averages import average
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.analysis.statistics.rows import once
from hpcvortex.features import bending as bending_feature
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.vortex.line import HEIGHTS, kelvin_power, untilted

_BENDING = Contents(
    "With `vortex_lines`: how far the line [bends and tilts](vortices.md#bending-and-tilt) while it "
    "lives, with a row for each point.",
    explained_with_errors(
        {
            "rms_um": "The rms distance from a line parallel to z: bending and tilt together",
            "rms_over_radius": "The same over the radial R_TF",
            "traced": "The share of frames with a whole line",
            "bending_um": "The rms distance from the best straight line",
            "bending_over_radius": "The same over the radial R_TF",
            "tilt_degrees": "That straight line's rms angle to z",
        }
    ),
)
_KELVIN_WAVES = Contents(
    "With `vortex_lines`: the same distances, divided among standing waves along the line. There is a row "
    "for each wave.",
    {
        "wavenumber_per_um": "The wavenumber along z",
        **explained_with_errors(
            {
                "power_um2": "This wave's part of the square of `rms_um`",
                "bending_power_um2": "Its part of the square of `bending_um`",
            }
        ),
    },
)


class Bending(NamedTuple):
    rms_um: Mean  # The distance from a straight line parallel to z: bending and tilt together.
    rms_over_radius: Mean  # The same over the radial R_TF.
    traced: Mean  # The share of frames with a whole line. The others, often the most bent, are left out.
    bending_um: Mean  # The rms distance from the best straight line.
    bending_over_radius: Mean
    tilt_degrees: Mean  # That line's rms angle to z.
    wavenumbers_per_um: np.ndarray
    power_um2: list[Mean]
    bending_power_um2: list[Mean]


@once
def bending(point: PointResults) -> Bending:
    """Each trajectory gives one sample, its mean over its life, because its frames are not independent."""
    parameters, powers, tilts, traced = point.definition, [], [], []
    unit, radii = (
        parameters.geometry.units.length_um,
        cloud_of(parameters).half_widths * parameters.geometry.units.length_um,
    )
    for row, seconds in zip(point.rows, point.lifetimes().seconds, strict=True):
        lines = unit * positions_of(point.series("line", row)[: round(seconds / parameters.frame_interval_s) + 1])
        whole = np.isfinite(lines).all(axis=1)
        traced.append(whole.mean())
        if whole.any():
            bends, slopes = untilted(lines[whole], HEIGHTS * radii[2])
            powers.append([kelvin_power(shapes).mean(axis=0) for shapes in (lines[whole], bends)])
            tilts.append(np.degrees(np.sqrt(np.mean(np.arctan(np.abs(slopes)) ** 2))))
    spectra = np.reshape(powers, (-1, 2, len(HEIGHTS) - 1)).transpose(1, 2, 0)
    (rms, bent), radius = np.sqrt(spectra.sum(axis=1)), np.sqrt(radii[:2].prod())
    length = len(HEIGHTS) * (HEIGHTS[1] - HEIGHTS[0]) * radii[2]
    means: list[Any] = [average(point, x) for x in (rms, rms / radius, traced, bent, bent / radius, tilts)]
    means += [np.pi / length * np.arange(1, len(HEIGHTS)), *([average(point, m) for m in modes] for modes in spectra)]
    return Bending(*means)


def _rows(point: PointResults, _: Options) -> list[Row]:
    found = bending(point)
    return [with_errors({name: getattr(found, name) for name in found._fields[:-3]})]


def _kelvin_rows(point: PointResults, _: Options) -> list[Row]:
    return [
        {"wavenumber_per_um": k, **with_errors({"power_um2": power, "bending_power_um2": bent})}
        for k, power, bent in zip(*bending(point)[-3:], strict=True)
    ]


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    axes = grid[0, 0]
    for number, point, label in style.curves(points, grid, options):
        found, look = bending(point), {"linestyle": "-", "linewidth": 1.2, **style.marks(number)}
        axes.errorbar(found.wavenumbers_per_um, *np.transpose(found.bending_power_um2), label=label, **look)
    axes.set(xlabel="Wavenumber along $z$  (1/µm)", ylabel="Mean square bending  (µm²)")
    axes.set(xscale="log", yscale="log")
    style.plain_numbers(axes)
    style.legend_beside(grid)


def _is_traced(point: PointResults) -> bool:
    return bool(np.isfinite(bending(point).rms_um.value))


VIEW = View(
    lambda point: point.find(bending_feature.Bending) is not None,
    {"bending": Table(_rows, _BENDING), "kelvin_waves": Table(_kelvin_rows, _KELVIN_WAVES, many_rows=True)},
    {"kelvin_waves": Drawing(_draw, "job", wanted=_is_traced, caption=style.BARS)},
    lambda point, _: {"bending (µm)": f"{bending(point).bending_um}", "tilt (°)": f"{bending(point).tilt_degrees}"},
)
