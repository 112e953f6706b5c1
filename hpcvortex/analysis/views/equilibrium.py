"""What the gas reached before the vortex was imprinted."""

import math
from typing import NamedTuple

import numpy as np

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import (
    ERROR,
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
from hpcvortex.analysis.statistics.caveats import of_gas
from hpcvortex.analysis.statistics.estimators import UNKNOWN, Mean
from hpcvortex.analysis.statistics.rows import once, per_row, reservoir_atoms, temperatures
from hpcvortex.features.superfluid import Superfluid, superfluid_density
from hpcvortex.model import all_features, timeline

_LEAST_PERCENT = 5  # Of the axis either way, so that an error too small to matter also looks small.
_PLANNED: dict = {"linestyle": "--", "linewidth": 1.2}
_CONTENTS = Contents(
    "What the gas reached before it got its vortex, with a row for each point.",
    {
        "mu_nk": "The chemical potential μ",
        "cutoff_nk": "The cutoff ε_cut",
        "gamma": "The rate of growth Γ",
        "atoms_asked": "The N_T that the job asked for",
        **explained_with_errors(
            {
                "atoms": "The N_T reached, which is N_C + N_I",
                "condensate_fraction": "The Penrose-Onsager N₀, over that N_T",
                "temperature_tc_reached": "T/T_c, with the T_c of that N_T",
                "density_per_um2": "Only in a flat trap: N_T over the area inside the outline",
                "superfluid_per_um2": "Only in a cell: the superfluid's density",
            }
        ),
        "condensate_atoms": "The Penrose-Onsager N₀",
        "condensate_atoms_error": ERROR,
        "condensate_atoms_asked": "The N₀ that the job asked for, if any",
        "rates": "How the reservoir's [rates](choosing.md#the-rates) count the condensate's mean field",
    },
)


class Equilibrium(NamedTuple):
    atoms: Mean  # N_T = N_C + N_I
    condensate_fraction: Mean  # The Penrose-Onsager N₀ over N_T.
    temperature_tc_reached: Mean  # With T_c from the N_T reached.


@once
def equilibrium(point: PointResults) -> Equilibrium:
    total = per_row(point, "equilibrium_atoms") + reservoir_atoms(point)
    p = point.definition
    fractions = temperatures(point) / [p.geometry.gas.critical_temperature(atoms, p.drive) for atoms in total]
    return Equilibrium(*(average(point, x) for x in (total, per_row(point, "condensate_atoms") / total, fractions)))


@once
def densities(point: PointResults) -> dict[str, Mean]:
    """In a flat trap, N_T over the area inside the outline; and in a cell, the superfluid's part of that."""
    p, found = point.definition, {}
    per_um2, atoms = p.geometry.units.length_um**-2, per_row(point, "equilibrium_atoms")
    if math.isfinite(p.geometry.area):
        found["density_per_um2"] = average(point, per_um2 * (atoms + reservoir_atoms(point)) / p.geometry.area)
    if p.geometry.is_uniform:
        found["superfluid_per_um2"] = UNKNOWN
    if p.find(Superfluid):
        momenta = per_row(point, "momentum_squared")
        if p.scatter:  # Each shot's counts over its own temperature.
            momenta = momenta * p.gas.temperature / temperatures(point)
        superfluid = superfluid_density(p, atoms, momenta, per_row(point, "cutoff_atoms"))
        found["superfluid_per_um2"] = average(point, per_um2 * superfluid)
    return found


def _rows(point: PointResults, _: Options) -> list[Row]:
    p = point.definition
    given = {
        "mu_nk": p.gas.mu * p.geometry.units.energy_nk,
        "cutoff_nk": p.gas.cutoff * p.geometry.units.energy_nk,
        "gamma": p.reservoir.gamma,
    }
    reached = with_errors(equilibrium(point)._asdict() | densities(point) | {"condensate_atoms": _condensate(point)})
    asked = {"condensate_atoms_asked": p.gas.condensate_atoms or math.nan, "rates": point.parameters.rates}
    return [{**given, "atoms_asked": p.gas.atoms, **reached, **asked}]


def _condensate(point: PointResults) -> Mean:
    return average(point, per_row(point, "condensate_atoms"))


def _cells(point: PointResults, _: Options) -> dict[str, str]:
    if point.definition.gas.condensate_atoms:
        return {"N_0": f"{_condensate(point)}", "N_0/N_T": f"{equilibrium(point).condensate_fraction}"}
    if all_features.follower(point.definition) and not point.definition.reservoir.calibrate:
        return {}
    labels = "N_T", "N_0/N_T", "T/T_c reached"
    if not timeline.is_steady(point.definition):
        labels = "N_T at the start", "N_0/N_T at the start", "T/T_c at the start"
    cells = {label: f"{x}" for label, x in zip(labels, equilibrium(point), strict=True)}
    if not point.definition.place.temperature_tc:
        del cells[labels[-1]]
    return cells | {name.replace("_per_um2", " (1/µm²)"): f"{x}" for name, x in densities(point).items()}


def _excess_percent(point: PointResults) -> Mean:
    value, error = 100 * np.divide(equilibrium(point).atoms, point.definition.gas.atoms)
    return Mean(value - 100, error)


def _draw(points: PointList, grid: np.ndarray, options: Options) -> None:
    condensate, *more = grid.ravel()[:2]
    style.along_axis(points, grid, 0, options, lambda point: equilibrium(point).condensate_fraction, of_gas)
    if len(points) == 1:
        style.write_out(condensate, points[0], options, equilibrium(points[0]).condensate_fraction)
    style.from_zero(condensate)
    condensate.set_ylabel("Condensate fraction")
    for axes in more:
        style.along_axis(points, grid, 1, options, _excess_percent, of_gas)
        reach = max(_LEAST_PERCENT, *(1.1 * np.abs(axes.get_ylim())))
        axes.axhline(0, zorder=0, color=style.GREY, **_PLANNED)
        style.key(axes, "the planned number of atoms", **_PLANNED)
        axes.set(ylabel=r"Atoms beyond the plan  ($\%$)", ylim=(-reach, reach))
    style.legend_beside(grid)


_CAPTION = f"The gas at the end of thermalising. {style.BARS}"
VIEW = View(
    lambda point: point.theory.field,
    {"equilibrium": Table(_rows, _CONTENTS)},
    {"equilibrium": Drawing(_draw, "axis", (1, 2), caption=_CAPTION, caveats=of_gas)},
    _cells,
)
