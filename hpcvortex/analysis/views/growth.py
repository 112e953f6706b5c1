"""The condensate's atoms, and the classical field's centre and widths, against time."""

import functools
import itertools
from collections.abc import Iterator

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import ERROR, Contents, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import estimators
from hpcvortex.analysis.statistics.averages import Curve
from hpcvortex.analysis.statistics.rows import once, per_row
from hpcvortex.features.growth import Growth, condensate_times
from hpcvortex.model import loss, timeline

_MEASURED = ("condensate_atoms", "field_atoms", *(f"{name}_{axis}" for name in ("centre", "width") for axis in "xyz"))
_DASHES = {"x": "-", "y": "--", "z": ":"}
_CONTENTS = Contents(
    "With stages, loss or `growth`: the gas against time, with a row for each frame for as long as all "
    "the trajectories run.",
    {
        "time_s": "The time since the start of the first stage",
        "reservoir_temperature_nk": "The reservoir's temperature at that time",
        "reservoir_mu_nk": "Its chemical potential",
        "rotation_hz": "Its rotation",
        "gamma": "Its rate of growth Γ",
        "reservoir_atoms": "Its atoms, N_I",
        "condensate_atoms": "The [Penrose-Onsager](stages.md#the-condensate) N₀",
        "condensate_atoms_error": ERROR,
        "field_atoms": "N_C. With `reservoir_atoms` it makes the total",
        "field_atoms_error": ERROR,
        "centre_x_um": "The mean position of the field's atoms along x. The reservoir's atoms do not count",
        "centre_x_error_um": ERROR,
        "centre_y_um": "The same along y",
        "centre_y_error_um": ERROR,
        "centre_z_um": "The same along z",
        "centre_z_error_um": ERROR,
        "width_x_um": "Their rms distance from that centre along x",
        "width_x_error_um": ERROR,
        "width_y_um": "The same along y",
        "width_y_error_um": ERROR,
        "width_z_um": "The same along z",
        "width_z_error_um": ERROR,
    },
)


def _measured(point: PointResults, times: np.ndarray, row: int) -> np.ndarray:
    """[frame, quantity]. N₀ is moved to the middle of the period that it was measured over."""
    p, frames = point.definition, len(times)
    condensate = point.series("condensate", row)
    middles, first = np.unique(condensate_times(p, len(condensate)), return_index=True)
    return np.column_stack(
        [
            np.interp(times, middles, condensate[first], right=np.nan),
            point.series("atoms", row)[:frames],
            *(point.series(name, row)[:frames] * p.geometry.units.length_um for name in ("centre", "widths")),
        ]
    )


@once
def curves(point: PointResults) -> dict[str, Curve]:
    """For as long as every trajectory runs: those that go on are no fair sample."""
    if not (point.complete and point.rows):
        return {}
    p = point.definition
    times = np.arange(per_row(point, "frames").min()) * p.numerics.steps_per_frame * p.numerics.dt
    mean, error = estimators.running_mean(_measured(point, times, row) for row in point.rows)
    return {name: Curve(times * p.geometry.units.time_s, mean[:, k], error[:, k]) for k, name in enumerate(_MEASURED)}


def _rows(point: PointResults, options: Options) -> Iterator[Row]:
    if not (found := curves(point)):
        return
    p, end = point.definition, timeline.boundaries(point.definition)[-1]
    end = max(end, loss.duration(p))

    @functools.lru_cache(maxsize=1)
    def conditions(t: float) -> Row:
        now = timeline.at(p, t)
        return {
            "reservoir_temperature_nk": now.gas.temperature * p.geometry.units.energy_nk,
            "reservoir_mu_nk": now.gas.mu * p.geometry.units.energy_nk,
            "rotation_hz": now.drive.rotation / (2 * np.pi * p.geometry.units.time_s),
            "gamma": now.reservoir.gamma,
            "reservoir_atoms": now.geometry.gas.reservoir_atoms(now.gas, now.drive.rotation)
            if now.drive.rotation
            else now.reservoir.atoms,
        }

    for frame, time_s in enumerate(found["field_atoms"].time_s):
        row = {"time_s": time_s, **conditions(min(time_s / p.geometry.units.time_s, end))}
        for name, (_, mean, error) in found.items():
            unit = "" if name.endswith("atoms") else "_um"
            row |= {f"{name}{unit}": mean[frame], f"{name}_error{unit}": error[frame]}
        yield row


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    atoms, *more = grid.ravel()[:3]
    shapes = list(zip(more, ("width", "centre"), strict=False))
    for number, point, label in style.curves(points, grid, options):
        time_s, mean, error = curves(point)["condensate_atoms"]
        style.band(atoms, Curve(time_s, mean / 1000, error / 1000), number, label)
        for (axes, name), (axis, dashes) in itertools.product(shapes, _DASHES.items()):
            found = curves(point)[f"{name}_{axis}"]
            axes.plot(found.time_s, found.mean, linestyle=dashes, **style.line(number))
    atoms.set(xlabel=style.TIME, ylabel="Condensate atoms  (thousands)", xlim=(0, None))
    style.from_zero(atoms)
    for axes, name in shapes:
        axes.set(xlabel=style.TIME, xlim=(0, None))
        if name == "width":
            axes.set_ylabel("Rms width of the field  (µm)")
            style.from_zero(axes)
            for axis, dashes in _DASHES.items():
                style.key(axes, f"along ${axis}$", linestyle=dashes)
        else:  # On the scale of the widths, so that a cloud at rest looks so.
            reach = max(more[0].get_ylim()[1] / 4, *np.abs(axes.get_ylim()))
            axes.set(ylabel="Centre of the field  (µm)", ylim=(-reach, reach))
    style.legend_beside(grid)


VIEW = View(
    lambda point: point.find(Growth) is not None,
    {"growth": Table(_rows, _CONTENTS, many_rows=True)},
    {"growth": Drawing(_draw, "family", (1, 3))},
)
