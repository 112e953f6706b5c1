"""All that `hpcvortex spectra` writes: three tables, and a figure for each point. They are in µm and nK."""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from hpcvortex.analysis.output import margins, quantities, style, view
from hpcvortex.analysis.output.folder import Folder
from hpcvortex.analysis.output.view import Contents, Counted, Row, explained_with_errors
from hpcvortex.analysis.pictures import kept_fields
from hpcvortex.analysis.pictures.kept_fields import Kept
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.caveats import of_gas
from hpcvortex.analysis.statistics.rows import once
from hpcvortex.ensemble.share import Map
from hpcvortex.flight.spectra import Sample, Spectra, Spectrometer, WithError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_USUAL_TIMES = 4
_DECADES = 5  # Of a logarithmic axis, at most, under its highest value.
PARTS = "incompressible", "compressible", "quantum_pressure"
SHARED = {
    "point": "The point's number, as `status` gives it",
    "time_s": "The time of the fields",
    "trajectories": "How many trajectories were averaged",
    "beyond_cutoff": "1 where the value lies [beyond the cutoff](spectra.md#where-they-end). Do not use those",
    "warnings": "The codes of the gas's [warnings](warnings.md)",
}
TABLES = {
    "momentum": Contents(
        "The momentum distribution.",
        {
            "k_per_um": "The wavenumber k",
            **explained_with_errors(
                {"density": "n(k), in µm³, or in a flat trap µm²", "atoms_um": "The atoms for each unit of k"}
            ),
        },
    ),
    "g1": Contents(
        "The first-order coherence.",
        {"r_um": "The separation r in the plane", **explained_with_errors({"g1": "g₁(r)"})},
    ),
    "kinetic": Contents(
        "The whole field's kinetic energy for each unit of k, in [three parts](spectra.md#definitions).",
        {
            "k_per_um": "The wavenumber k",
            **explained_with_errors(
                {
                    "incompressible_nk_um": "That of the flow around vortices",
                    "compressible_nk_um": "That of sound",
                    "quantum_pressure_nk_um": "That of the density's gradients",
                }
            ),
        },
    ),
}


class Moment(NamedTuple):
    """One point at one time. Lengths are in µm, and energies in nK."""

    time_s: float
    trajectories: int
    spectra: Spectra

    def energy_nk(self, part: str) -> float:
        """For each of the field's atoms."""
        return float(getattr(self.spectra, part).mean.sum() / self.spectra.atoms.mean.sum())


def usual_groups(rows: Sequence[Sequence[Kept]]) -> list[tuple[Kept, ...]]:
    """The fields of each hold time, or else of a few times at which every trajectory has one, as all do at zero."""
    groups: dict[float, list[Kept]] = {}
    for kept in (kept for own in rows for kept in own):
        groups.setdefault(kept.time_s, []).append(kept)
    found = [tuple(group) for _, group in sorted(groups.items())]
    return found if rows[0][0].held else style.spread([one for one in found if len(one) == len(rows)], _USUAL_TIMES)


@once
def _spectrometer(point: PointResults) -> Spectrometer:
    return Spectrometer(point.basis)


def _sample(point: PointResults, kept: Kept) -> Sample:
    return _spectrometer(point).sample(kept.field(point))


def _in_laboratory_units(point: PointResults, found: Spectra, cutoff: float) -> Spectra:
    """`cutoff` is that of the moment, which a later stage may raise."""
    units, basis = point.definition.geometry.units, point.basis
    length = units.length_um

    def times(values: WithError, factor: float) -> WithError:
        return WithError(factor * values.mean, factor * values.error)

    return Spectra(
        k=found.k / length,
        momentum=times(found.momentum, length ** _spectrometer(point).dimensions),
        atoms=times(found.atoms, length),
        r=found.r * length,
        g1=found.g1,
        cutoff_k=math.sqrt(max(found.cutoff_k**2 - 2 * (basis.cutoff - cutoff), 1e-9)) / length,
        **{part: times(getattr(found, part), length * units.energy_nk) for part in PARTS},
    )


def measure(point: PointResults, groups: Sequence[Sequence[Kept]], mapped: Map, counted: Counted) -> list[Moment]:
    """Each group holds the fields of one time, from different trajectories."""
    everything = [kept for group in groups for kept in group]
    samples = dict(
        zip(counted(everything, "fields"), mapped(functools.partial(_sample, point), everything), strict=True)
    )
    moments = []
    for group in groups:
        time_s = float(np.mean([kept.time_s for kept in group]))
        found = _spectrometer(point).average([samples[kept] for kept in group])
        cutoff = kept_fields.state_of_field(point, group[0].row, time_s).gas.cutoff
        moments.append(Moment(time_s, len(group), _in_laboratory_units(point, found, cutoff)))
    point._kept.clear()  # The spectrometer's tables are large.
    return moments


def _rows(number: int, point: PointResults, moments: Sequence[Moment], table: str) -> Iterator[Row]:
    first, warnings = {"point": number} | view.place(point.definition), kept_fields.gas_warnings(point)
    for moment in moments:
        found = moment.spectra
        name, places, beyond = "k_per_um", found.k, found.k > found.cutoff_k
        if table == "momentum":
            columns = {"density": found.momentum, "atoms_um": found.atoms}
        elif table == "kinetic":
            columns = {f"{part}_nk_um": getattr(found, part) for part in PARTS}
        else:
            name, places, beyond, columns = "r_um", found.r, found.r < math.pi / found.cutoff_k, {"g1": found.g1}
        for j, place in enumerate(places):
            row = first | {"time_s": moment.time_s, "trajectories": moment.trajectories, name: place}
            for column, (mean, error) in columns.items():
                row |= {column: mean[j], f"{column}_error": error[j]}
            yield row | {"beyond_cutoff": int(beyond[j]), "warnings": warnings}


def _band(axes: "Axes", x: np.ndarray, values: WithError, number: int, label: str) -> None:
    mean, error = values
    axes.fill_between(x, mean - error, mean + error, color=style.colour(number), alpha=0.25, linewidth=0)
    axes.plot(x, mean, label=label, **style.line(number))


def _against_k(axes: "Axes", name: str, moments: Sequence[Moment]) -> None:
    """Logarithmic axes leave out k = 0."""
    from matplotlib import ticker

    for number, moment in enumerate(moments):
        mean, error = getattr(moment.spectra, name)
        _band(axes, moment.spectra.k[1:], WithError(mean[1:], error[1:]), number, "")
    k, cutoff_k = moments[0].spectra.k, min(moment.spectra.cutoff_k for moment in moments)
    last = max(1.6 * max(moment.spectra.cutoff_k for moment in moments), k[2])
    values = np.array([getattr(moment.spectra, name).mean[1:][k[1:] <= max(cutoff_k, k[1])] for moment in moments])
    top = max(values.max(), 1e-30)
    axes.set(ylim=(max(values.min(), top / 10**_DECADES) / 10, 2 * top), xlim=(k[1], last))
    axes.set(xscale="log", yscale="log", xlabel=r"Wavenumber  ($\mu$m$^{-1}$)")
    axes.axvspan(cutoff_k, last, color="0.88", zorder=0, linewidth=0)
    style.plain_numbers(axes)
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())


def draw(point: PointResults, moments: Sequence[Moment]) -> "Figure":
    measured, moments = len(moments), style.spread(moments, style.MOST_NAMED)
    left_out = f"{len(moments)} of {measured} times; the tables have all" if len(moments) < measured else None
    figure, grid = style.panels(2, 3, (9.6, 5.6))
    momentum, coherence, legend = grid[0]
    _against_k(momentum, "momentum", moments)
    momentum.set_ylabel(rf"Momenta $n(k)$  ($\mu$m$^{2 if point.basis.period else 3}$)")
    for number, moment in enumerate(moments):
        _band(coherence, moment.spectra.r, moment.spectra.g1, number, f"{moment.time_s:.4g} s")
    shortest = math.pi / min(moment.spectra.cutoff_k for moment in moments)
    coherence.axvspan(0, shortest, color="0.88", zorder=0, linewidth=0, label="beyond the cutoff")
    coherence.set(xlabel=r"Distance  ($\mu$m)", ylabel="Coherence $g_1$", xlim=(0, moments[0].spectra.r[-1]))
    coherence.set_ylim(min(coherence.get_ylim()[0], 0), 1.03)
    for axes, part in zip(grid[1], PARTS, strict=True):
        _against_k(axes, part, moments)
        axes.set_ylabel(rf"{part.replace('_', '-').capitalize()} $E(k)$  (nK $\mu$m)")
    legend.axis("off")
    look: dict = {"loc": "center left", "frameon": False, "ncols": 1 + (len(moments) > 8), "columnspacing": 1}
    legend.legend(*coherence.get_legend_handles_labels(), title=left_out, **look).set_in_layout(False)
    sample = margins.sample_words(moment.trajectories for moment in moments)
    caption = (
        f"{sample}. The classical field alone. Bands: one standard error. Beyond the cutoff nothing has a meaning."
    )
    margins.add(figure, quantities.title(point.definition), f"{caption} {margins.warning_words(of_gas(point))}")
    return figure


def free_folder(path: Path, numbers: Iterable[int]) -> Folder:
    folder = Folder(path, ".hpcvortex-spectra")
    folder.check_free((f"{table}.csv" for table in TABLES), (f"spectra_{number}" for number in numbers))
    return folder


def write(found: Mapping[int, tuple[PointResults, list[Moment]]], folder: Folder, counted: Counted) -> None:
    folder.clear()
    for table in TABLES:
        folder.add_table(table, (row for number in found for row in _rows(number, *found[number], table)))
    for number in counted(list(found), "figures"):
        folder.add_figure(f"spectra_{number}", draw(*found[number]))
