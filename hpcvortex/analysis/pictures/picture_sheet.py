"""A sheet of one point's pictures: a row for each of a few trajectories, and a column for each of a few times."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from hpcvortex.analysis.output import margins, style
from hpcvortex.analysis.pictures.imaging import Settings, Shot
from hpcvortex.analysis.pictures.kept_fields import Kept
from hpcvortex.flight.camera import Camera

_ROWS, _COLUMNS = 4, 6
_ZOOM = 2.8  # Half of a panel, in rms widths of the field. The arrays hold the wings too.
_PANEL_INCHES = 1.45
_CIRCLE: dict = {"marker": "o", "linestyle": "", "fillstyle": "none", "color": "#00E5A0"}
MICRONS = r"$\mu$m"


def shown(rows: Sequence[Sequence[Kept]]) -> list[list[Kept]]:
    return [style.spread(own, _COLUMNS) for own in rows[:_ROWS]]


def _values(shot: Shot) -> np.ndarray:
    return shot.picture.column_density if shot.picture.optical_depth is None else shot.picture.optical_depth


def _caption(settings: Settings, camera: Camera) -> str:
    words = [f"pixels of {camera.pixels[0].step:.3g} {MICRONS}"]
    words += [f"resolution {camera.resolution:g} {MICRONS}"] * bool(camera.resolution)
    words += [f"{camera.photons:g} photons a pixel"] * bool(camera.photons)
    what = f"The whole gas along ${'xyz'[settings.axis]}$, after {1000 * settings.flight_s:g} ms of flight"
    return f"{what}, with {', '.join(words)}."


def draw(label: str, settings: Settings, camera: Camera, rows: list[list[Kept]], shots: Mapping[Kept, Shot]) -> Figure:
    columns = max(map(len, rows))
    edges = [(axis.points[0] - axis.step / 2, axis.points[-1] + axis.step / 2) for axis in camera.pixels]
    reach = np.maximum(_ZOOM * np.max([shot.field_widths_um for shot in shots.values()], axis=0), 2 * camera.resolution)
    limits = [
        (low, high) if endless else (max(low, -r), min(high, r))
        for (low, high), r, endless in zip(edges, reach, camera.endless, strict=True)
    ]
    shape = np.ptp(limits[1]) / np.ptp(limits[0])
    drawn_shape = float(np.clip(shape, 0.5, 1.5))  # A needle of a picture is drawn wider than it is.
    panel = max(_PANEL_INCHES, 3.4 / max(columns, len(rows)))
    inches = max(panel * columns + 1.7, 5.1), (panel * drawn_shape + 0.3) * len(rows) + 0.55
    figure = Figure(figsize=inches, layout="constrained")
    grid = figure.subplots(len(rows), columns, squeeze=False)
    brightest = max(float(_values(shot).max()) for shot in shots.values())
    across, up = (f"${'xyz'[axis]}$  ({MICRONS})" for axis in settings.across)
    look: dict = {"origin": "lower", "cmap": "magma", "interpolation": "nearest", "aspect": drawn_shape / shape}
    for (down, right), axes in np.ndenumerate(grid):
        if right >= len(rows[down]):
            axes.set_visible(False)
            continue
        kept = rows[down][right]
        image = axes.imshow(_values(shots[kept]).T, extent=(*edges[0], *edges[1]), vmin=0, vmax=brightest, **look)
        found = shots[kept].vortices_um
        size = 12 if len(found) < 5 else 7
        axes.plot(found.real, found.imag, markersize=size, **_CIRCLE)
        lowest = all(right >= len(own) for own in rows[down + 1 :])
        axes.set(xlim=limits[0], ylim=limits[1], xlabel=across * lowest, ylabel=up * (right == 0))
        axes.set_title(f"row {kept.row}, {kept.time_s:.3g} s", fontsize="medium")
        axes.locator_params(nbins=4, steps=[1, 2, 5, 10])
        axes.tick_params(labelleft=right == 0, labelbottom=lowest)
    quantity = "Optical depth" if camera.cross_section else f"Atoms per {MICRONS}$^2$"
    figure.colorbar(image, ax=grid, label=quantity, shrink=min(1, 2.5 / len(rows)), pad=0.02)
    if settings.axis == 2:
        style.key(grid.flat[0], "visible vortex", markersize=12, **_CIRCLE)
    margins.finish(grid, label, f"{_caption(settings, camera)} Above each picture: its trajectory and hold time.")
    return figure
