"""What all figures share. Error bars and bands are one standard error."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hpcvortex.analysis import view
from hpcvortex.analysis.lifetimes import warnings
from hpcvortex.analysis.point import Curve, PointResults
from hpcvortex.analysis.statistics import Mean
from hpcvortex.analysis.view import Options, Points

if TYPE_CHECKING:  # Matplotlib takes half a second to import, which tables need not wait for.
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's.
MARKERS = "osD^vPX"
TEMPERATURE = "$T/T_c$"
PER_ATOM = r"$\langle L_z\rangle/N_C$  ($\hbar$)"


def panels(
    rows: int, columns: int, inches: tuple[float, float] | None = None, figure: "Figure | None" = None
) -> tuple["Figure", np.ndarray]:
    """A new figure is made without pyplot, so it needs no screen and leaves pyplot's state alone."""
    from matplotlib.figure import Figure

    figure = figure or Figure()
    figure.set(size_inches=inches or (4.4 * columns, 3.4 * rows), layout_engine="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.locator_params(axis="x", nbins=6)
    return figure, grid


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def marks(number: int) -> dict:
    """The arguments that give `errorbar` the look of one family of points."""
    return {"fmt": MARKERS[number % len(MARKERS)], "color": colour(number), "markersize": 4.5, "capsize": 2.5}


def legend(axes: "Axes") -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small", edgecolor="0.85")


def band(axes: "Axes", found: Curve, number: int, label: str, time_unit_s: float = 1.0) -> None:
    time, low, high = found.time_s / time_unit_s, found.mean - found.error, found.mean + found.error
    axes.fill_between(time, low, high, color=colour(number), alpha=0.25, linewidth=0, rasterized=True)
    axes.plot(time, found.mean, color=colour(number), linewidth=0.9, label=label)


def curves(points: Points, axes: "Axes", options: Options) -> Iterator[tuple[int, PointResults, str]]:
    """Each point with a number and a label that tells it from the others. What they share becomes the title."""
    found = view.families(points, options.along)
    if len(found) == 1:
        axes.set_title(next(iter(found)), fontsize="medium")
    for number, (name, point) in enumerate((name, point) for name, family in found.items() for point in family):
        label = f"{name}, " * (len(found) > 1) + view.label_along(point, options.along)
        tags = [text.partition(":")[0] for text in warnings(point, options.tolerance)]
        yield number, point, label + (f" ({tags[0]}{', …' * (len(tags) > 1)})" if tags else "")


def along_axis(points: Points, axes: "Axes", options: Options, value: Callable[[PointResults], Mean]) -> None:
    """One value for each point, against the temperature or a scanned key. Those with a warning are crossed out."""
    for number, (name, family) in enumerate(view.families(points, options.along).items()):
        x = [view.position(point, options.along) for point in family]
        axes.errorbar(x, *np.transpose([value(point) for point in family]), label=name, **marks(number))
    if doubted := [point for point in points if warnings(point, options.tolerance)]:
        places = [(view.position(point, options.along), value(point).value) for point in doubted]
        axes.plot(*np.transpose(places), "x", color="crimson", markersize=11, label="has a warning", clip_on=False)
    axes.set_xlabel(TEMPERATURE if options.along == view.TEMPERATURE else options.along)


def save(figure: "Figure", folder: Path, name: str, kinds: tuple[str, ...] = ("png", "pdf")) -> None:
    for kind in kinds:
        figure.savefig(folder / f"{name}.{kind}", dpi=150)
