"""One trajectory's classical field, without its reservoir: the column density and the phase at z = 0.

They come as a strip of snapshots or as a movie. `imaging` pictures the whole gas.
"""

from pathlib import Path

import numpy as np
from matplotlib import animation
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcvortex.analysis.output import margins, quantities, typeset
from hpcvortex.analysis.pictures import movies
from hpcvortex.analysis.pictures.kept_fields import state_of_field
from hpcvortex.analysis.point import PointResults
from hpcvortex.features import census
from hpcvortex.features.clouds import census_for, cloud_of
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.plane_probe import positions_of
from hpcvortex.field import thermometer
from hpcvortex.field.observables import Plane, atoms
from hpcvortex.model import all_features, timeline
from hpcvortex.vortex.cloud import wrapped

_PIXELS = 200
_MARGIN = 1.38  # Of a picture, over the condensate's size.
_X, _Y = r"$x$  ($\mu$m)", r"$y$  ($\mu$m)"
_MARKS: dict = {  # By the sign.
    1: {"marker": "^", "color": "#00E5A0", "label": "vortex"},
    -1: {"marker": "v", "color": "#56B4E9", "label": "antivortex"},
}


class _Painter:
    def __init__(self, point: PointResults, row: int) -> None:
        p = self._parameters = point.definition
        self._point, self._row = point, row
        self.frames, self._fields = point.fields(row)
        unit, self._census = p.geometry.units.length_um, census_for(p, point.basis)
        self._cores = None  # [frame, core], in µm, and inside the cell.
        if name := next((name for name in ("vortex", "pair") if name in all_features.series(p)), None):
            self._cores = unit * wrapped(cloud_of(p).period, positions_of(point.series(name, row)), point.basis.centre)
        reach = point.basis.half_widths[:2]  # The whole of the classical field, or with a vortex the condensate.
        if imprint_of(p).is_on(p) and not p.stages:
            reach = np.minimum(reach, _MARGIN * cloud_of(p).half_widths[:2])
        ends = np.outer(reach, (-1, 1)) + [[point.basis.centre.real], [point.basis.centre.imag]]
        self._plane = Plane(point.basis, *(np.linspace(first, last, _PIXELS) for first, last in ends))
        self._extent = tuple(unit * ends.ravel())
        self._brightest = max(self._density(k).max() for k in (0, len(self.frames) // 2, -1))

    def _density(self, k: int) -> np.ndarray:
        return self._plane.column_density(self._fields[k]) / self._parameters.geometry.units.length_um**2

    def _temperature(self, k: int) -> float:
        """The field's own, where stages have changed the gas."""
        p, basis, c = self._parameters, self._plane.basis, self._fields[k]
        if not timeline.changed(p):
            return p.gas.temperature
        cutoffs = timeline.cutoffs_until(p, timeline.clock(p).frame_time(self.frames[k]))
        gradient = basis.energies * c + p.gas.g * basis.plain_cubic(c) + basis.wall_term(c)
        return thermometer.read(basis.energies, c, gradient, cutoffs).temperature

    def paint(self, k: int, density: Axes, phase: Axes | None = None) -> None:
        shared: dict = {"origin": "lower", "extent": self._extent}
        density.imshow(self._density(k).T, cmap="magma", vmin=0, vmax=self._brightest, **shared)
        if phase is not None:
            angles = np.angle(self._plane.midplane(self._fields[k])).T
            phase.imshow(angles, cmap="twilight", vmin=-np.pi, vmax=np.pi, interpolation="nearest", **shared)
        p = self._parameters
        positions, charges = self._census.count(self._fields[k], self._temperature(k)).found
        for axes in filter(None, (density, phase)):
            for sign, look in _MARKS.items():
                marked = positions[charges * sign > 0] * p.geometry.units.length_um
                axes.plot(marked.real, marked.imag, ls="", ms=6, mec="black", mew=0.4, **look)
            if self._cores is not None:
                cores = self._cores[self.frames[k]]
                axes.plot(cores.real, cores.imag, "o", ms=13, fillstyle="none", color="#00E5A0", label="followed")

    def time(self, k: int) -> str:
        return f"$t$ = {self.frames[k] * self._parameters.frame_interval_s:.3g} s"

    def share(self, k: int) -> str:
        """How much of the gas the picture shows. The sign is mathematics, since to TeX a plain one starts a comment."""
        now = state_of_field(self._point, self._row, self.frames[k] * self._parameters.frame_interval_s)
        own = atoms(self._fields[k])
        share = own / (own + now.geometry.gas.reservoir_atoms(now.gas, now.drive.rotation))
        return rf"field alone: {100 * share:.{0 if share > 0.02 else 1}f}$\%$"


def _colour_bars(density: Axes, phase: Axes | None = None) -> None:
    """They are as high as the pictures, whatever their shape."""
    beside = (1.06, 0, 0.06, 1)
    density.figure.colorbar(density.images[0], cax=density.inset_axes(beside), label=r"Atoms per $\mu$m$^2$")
    if phase is not None:
        bar = phase.figure.colorbar(phase.images[0], cax=phase.inset_axes(beside), label="Phase at $z$ = 0")
        bar.set_ticks([-np.pi, 0, np.pi], labels=[r"$-\pi$", "0", r"$\pi$"])


def draw_snapshots(point: PointResults, row: int, grid: np.ndarray) -> None:
    """A time for each column of axes, evenly spread up to just after the vortex's end. A second row gets the phase."""
    painter, parameters, grid = _Painter(point, row), point.definition, grid[:2]
    last, columns = len(painter.frames) - 1, grid.shape[1]
    if all_features.follower(parameters) and not parameters.find(census.Census):
        life = point.lifetimes(rule="escape").seconds[point.rows.index(row)] / parameters.frame_interval_s
        last = min(last, max(int(np.searchsorted(painter.frames, life)) + 1, columns - 1))
    chosen = np.unique(np.linspace(0, last, columns).round().astype(int))
    for k, column in zip(chosen, grid.T, strict=False):
        painter.paint(k, *column)
        column[0].set_title(f"{painter.time(k)}\n{painter.share(k)}", fontsize="medium")
        column[-1].set_xlabel(_X)
    for (down, across), axes in np.ndenumerate(grid):
        axes.set(visible=across < len(chosen), ylabel="" if across else _Y)
        axes.locator_params(nbins=4, steps=[1, 2, 5, 10])
        axes.tick_params(labelleft=not across, labelbottom=down == len(grid) - 1)
    _colour_bars(*grid[:, len(chosen) - 1])
    look: dict = {"ncols": 3, "frameon": False, "handletextpad": 0.2, "columnspacing": 1, "borderaxespad": 3}
    grid[-1, (len(chosen) - 1) // 2].legend(loc="upper center", bbox_to_anchor=(0.5, 0), **look).set_in_layout(False)


def record(point: PointResults, row: int, writer: animation.AbstractMovieWriter, path: Path) -> int:
    """A frame for every stored field. It returns their number."""
    painter, figure = _Painter(point, row), Figure(figsize=(8.4, 3.5), layout="constrained")
    pair = figure.subplots(1, 2)
    pair[0].set(xlabel=_X, ylabel=_Y)
    pair[1].set_xlabel(_X)

    def show(k: int) -> None:
        for artist in [artist for axes in pair for artist in (*axes.images, *axes.lines)]:
            artist.remove()
        painter.paint(k, *pair)
        pair[0].set_title(f"{painter.share(k)} of the atoms", fontsize="medium")
        pair[1].set_title(painter.time(k), fontsize="medium", loc="left")
        typeset.spell_for_latex(figure)

    show(0)
    _colour_bars(*pair)
    margins.finish(pair, quantities.title(point.definition))
    with movies.saving(figure, writer, path):
        for k in range(len(painter.frames)):
            show(k)
            writer.grab_frame()
    return len(painter.frames)
