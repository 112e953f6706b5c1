"""One trajectory of point vortices on their superfluid's density, as a strip of snapshots or as a movie."""

from pathlib import Path

import numpy as np
from matplotlib import animation
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hpcvortex.analysis.output import margins, quantities, style, typeset
from hpcvortex.analysis.pictures import movies
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics.paths import paths_of
from hpcvortex.analysis.statistics.rows import shot, state_at
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.imprint import imprint_of
from hpcvortex.model.thin_gas import slab_of
from hpcvortex.vortex.cloud import wrapped

_PIXELS, _MOVIE_FRAMES = 240, 200
_TRAIL = 60  # The frames of a trail, among all vortices together. Each has at least one.
_LONGEST_STROKE = 0.15  # Of the picture's width. A longer step between frames is shown only by its dots.
_X, _Y = r"$x$  ($\mu$m)", r"$y$  ($\mu$m)"
_NAMES = {1: "vortex", -1: "antivortex"}
_MARKS: dict = {1: {"marker": "^", "color": style.COLOURS[1]}, -1: {"marker": "v", "color": style.COLOURS[0]}}


class _Painter:
    def __init__(self, point: PointResults, row: int) -> None:
        p = shot(point, row)
        self._point, self._row, self._um = point, row, p.geometry.units.length_um
        self._superfluid = slab_of(p.geometry, p.gas).superfluid()
        self._plane = plane = p.geometry.vortices.plane(p.drive, self._superfluid.highest or 1.0)
        self._paths = self._um * wrapped(cloud_of(p).period, paths_of(point, row), plane.centre)
        self._charges = imprint_of(p).charges
        self.last = int(np.flatnonzero(np.isfinite(self._paths).any(axis=1)).max(initial=0))
        reach = np.multiply(plane.half_widths, 1 if plane.is_cell else 1.05)
        ends = np.outer(reach, (-1, 1)) + [[plane.centre.real], [plane.centre.imag]]
        x, y = (np.linspace(first, last, _PIXELS) for first, last in ends)
        self._places, self._extent = x + 1j * y[:, None], tuple(self._um * ends.ravel())
        self._first = self._superfluid.density_at(plane, self._places) / self._um**2

    def time_s(self, frame: int) -> float:
        return frame * self._point.definition.frame_interval_s

    def _density(self, frame: int) -> np.ndarray:
        if not self._point.definition.reservoir.decay_time:
            return self._first
        now = state_at(self._point, self._row, self.time_s(frame))
        return slab_of(now.geometry, now.gas).superfluid().density_at(self._plane, self._places) / self._um**2

    def paint(self, frame: int, axes: Axes) -> None:
        """The darkest grey is left unused, so that the vortices stand out."""
        darkest = 2.5 * (self._first.max() or 1)
        axes.imshow(self._density(frame), cmap="Greys", vmin=0, vmax=darkest, origin="lower", extent=self._extent)
        trails = self._paths[max(frame - max(_TRAIL // len(self._charges), 1), 0) : frame + 1]
        strokes = np.stack([trails[:-1], trails[1:], np.nan * trails[1:]], axis=-1)
        too_long = np.abs(np.diff(trails, axis=0)) > _LONGEST_STROKE * np.ptp(self._extent[:2])
        strokes[too_long, 1] = complex(np.nan, np.nan)
        for sign in np.unique(self._charges)[::-1].tolist():
            look, own = _MARKS[sign], self._charges == sign
            line, now = strokes[:, own].ravel(), self._paths[frame, own]
            axes.plot(line.real, line.imag, color=look["color"], linewidth=0.7, alpha=0.7, marker=".", ms=2)
            size = 7 if len(own) < 10 else 4
            axes.plot(now.real, now.imag, ls="", ms=size, mec="white", mew=0.4, label=_NAMES[sign], **look)
        axes.set(xlim=self._extent[:2], ylim=self._extent[2:], xlabel=_X)
        axes.set_title(f"$t$ = {self.time_s(frame):.3g} s", fontsize="medium")

    def explain(self, axes: Axes) -> None:
        beside = axes.inset_axes((1.05, 0, 0.05, 1))
        bar = axes.figure.colorbar(axes.images[0], cax=beside, label="Superfluid atoms\n" r"per $\mu$m$^2$")
        bar.ax.set_ylim(0, self._first.max() or 1)
        style.key(axes, "recent path", linestyle="-", linewidth=0.7, marker=".", ms=2)
        axes.legend(fontsize="small", loc="upper right", edgecolor="none", borderaxespad=0)


def draw_paths(point: PointResults, row: int, grid: np.ndarray) -> None:
    """A time for each of the axes, evenly spread until the run's end or shortly before the last vortex's."""
    painter = _Painter(point, row)
    last = painter.last * (1 if painter.last + 1 == point.definition.output.frames else 0.97)
    for frame, axes in zip(np.linspace(0, last, grid.size).round().astype(int), grid.flat, strict=True):
        painter.paint(frame, axes)
        axes.locator_params(nbins=4, steps=[1, 2, 5, 10])
        axes.tick_params(labelleft=axes is grid.flat[0])
    grid.flat[0].set_ylabel(_Y)
    painter.explain(grid.flat[-1])


def record(point: PointResults, row: int, writer: animation.AbstractMovieWriter, path: Path) -> int:
    """Evenly spread frames, whose number it returns."""
    painter, figure = _Painter(point, row), Figure(figsize=(5.6, 4.4), layout="constrained")
    axes, frames = figure.subplots(), range(0, painter.last + 1, 1 + painter.last // _MOVIE_FRAMES)
    axes.set_ylabel(_Y)
    painter.paint(0, axes)
    painter.explain(axes)
    margins.finish(np.array([axes]), quantities.title(point.definition))
    with movies.saving(figure, writer, path):
        for frame in frames:
            for artist in (*axes.images, *axes.lines):
                artist.remove()
            painter.paint(frame, axes)
            typeset.spell_for_latex(figure)
            writer.grab_frame()
    return len(frames)
