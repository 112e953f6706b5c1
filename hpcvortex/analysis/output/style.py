"""What all figures share. Error bars and bands are one standard error."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from hpcvortex.analysis.output import quantities, typeset, view
from hpcvortex.analysis.output.view import Options, PointList
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.averages import Curve
from hpcvortex.analysis.statistics.caveats import warnings
from hpcvortex.analysis.statistics.estimators import Mean
from hpcvortex.caveat import Caveat, Grade, worst

if TYPE_CHECKING:  # Matplotlib takes half a second to import, which tables need not wait for.
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Item = TypeVar("Item")
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")  # Okabe and Ito's.
_MORE_COLOURS = ("#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#117733", "#CC6677")  # Tol's.
MOST_NAMED = 14  # Of more curves or families than this, only a few are coloured and named.
_MOST_CURVES = 40
UNNAMED = -1  # In place of the number of a grey one.
_WARNING_MARKS: dict[Grade, dict] = {
    Grade.TAKE_CARE: {"marker": "o", "color": "darkgoldenrod", "fillstyle": "none"},
    Grade.MEANS_NOTHING: {"marker": "x", "color": "crimson"},
}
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
    return "0.75" if number == UNNAMED else (COLOURS + _MORE_COLOURS)[number % MOST_NAMED]


def marks(number: int) -> dict:
    """The arguments that give `errorbar` the look of one family of points."""
    if number == UNNAMED:
        return {"fmt": ".", "color": colour(number), "zorder": 1}
    return {"fmt": MARKERS[number % len(MARKERS)], "color": colour(number), "markersize": 4.5, "capsize": 2.5}


def legend(axes: "Axes") -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small", edgecolor="0.85")


def legend_beside(grid: np.ndarray) -> None:
    """One legend for all the panels, to the right of the last, where it covers nothing."""
    entries = {label: mark for axes in grid.flat for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    if entries:
        look = {"fontsize": "small", "frameon": False, "borderaxespad": 0}
        grid.flat[-1].legend(list(entries.values()), list(entries), loc="upper left", bbox_to_anchor=(1.02, 1), **look)


def make_room(figure: "Figure") -> None:
    """Enlarge a figure of our own by its legend, so that the panels keep their size."""
    typeset.spell_for_latex(figure)
    for found in filter(None, (axes.get_legend() for axes in figure.axes)):
        width, height = np.divide(found.get_window_extent().size, figure.dpi)
        figure.set_size_inches(figure.get_figwidth() + width, max(figure.get_figheight(), height + 0.8))


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many, evenly from the first to the last."""
    return [items[k] for k in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


def _numbers(count: int) -> list[int]:
    named = spread(range(count), count if count <= MOST_NAMED else len(COLOURS))
    return [named.index(k) if k in named else UNNAMED for k in range(count)]


def _short_names(names: Iterable[str], axes: "Axes") -> dict[str, str]:
    """Each family's name without the words that all share, which become the title."""
    # A theory's name is one word, or the simple SPGPE would be left with no name beside the full one.
    words = {name: name.replace("SPGPE, full", "full SPGPE").split(", ") for name in names}
    shared = [word for word in next(iter(words.values())) if all(word in own for own in words.values())]
    lines = [""]
    for word in shared:
        if lines[-1] and len(lines[-1] + word) > 44:
            lines.append("")
        lines[-1] += ", " * bool(lines[-1]) + word
    axes.set_title("\n".join(lines), fontsize="medium")
    return {name: ", ".join(word for word in own if word not in shared) for name, own in words.items()}


def band(axes: "Axes", found: Curve, number: int, label: str, time_unit_s: float = 1.0) -> None:
    time, low, high = found.time_s / time_unit_s, found.mean - found.error, found.mean + found.error
    if number != UNNAMED:
        axes.fill_between(time, low, high, color=colour(number), alpha=0.25, linewidth=0, rasterized=True)
    axes.plot(time, found.mean, color=colour(number), linewidth=0.9, label=label)


def curves(points: PointList, axes: "Axes", options: Options) -> Iterator[tuple[int, PointResults, str]]:
    """Each point with a number and a label that tells it from the others. What they share becomes the title."""
    found = view.families(points, options.along)
    names = _short_names(found, axes)
    drawn = spread([(name, point) for name, family in found.items() for point in family], _MOST_CURVES)
    numbered = list(zip(_numbers(len(drawn)), drawn, strict=True))
    if len(drawn) > MOST_NAMED:
        left_out = f"; {len(points) - len(drawn)} are not drawn" * (len(points) > len(drawn))
        axes.plot([], [], color=colour(UNNAMED), label=f"{len(drawn) - len(COLOURS)} other points{left_out}")
    for number, (name, point) in sorted(numbered, key=lambda entry: entry[0]):  # The grey ones lie underneath.
        label = ", ".join(filter(None, (names[name], view.label_along(point, options.along))))
        tags = [caveat.code for caveat in warnings(point, options.tolerance)]
        label += f" ({tags[0]}{', …' * (len(tags) > 1)})" if tags else ""
        yield number, point, "" if number == UNNAMED else label


def numbered_families(points: PointList, along: str) -> list[tuple[int, str, list[PointResults]]]:
    """Each family's number, name and points. Of very many, all but a few are lumped together as UNNAMED."""
    found = view.families(points, along)
    numbered = list(zip(_numbers(len(found)), found, found.values(), strict=True))
    rest = [point for number, _, family in numbered if number == UNNAMED for point in family]
    return [entry for entry in numbered if entry[0] != UNNAMED] + [(UNNAMED, "", rest)] * bool(rest)


def _cutoff_bars(axes: "Axes", x: list[float], bands: list[cutoff_band.Band], number: int) -> None:
    if any(np.isfinite(band.low) for band in bands):
        look: dict = {"alpha": 0.25, "linewidth": 9, "zorder": 0}
        axes.vlines(x, *np.transpose(bands), color=colour(number), **look)
        axes.plot([], [], color="0.3", label="range over cutoffs", **look)


def along_axis(
    points: PointList,
    axes: "Axes",
    options: Options,
    value: Callable[[PointResults], Mean],
    caveats: Callable[[PointResults], list[Caveat]] | None = None,
    over_cutoffs: Callable[[PointResults], cutoff_band.Band] | None = None,
) -> None:
    """One value for each point, against the temperature or a scanned key. Those with a warning are marked.

    `over_cutoffs` gives a point's band, where that is not simply the range of the value.
    """
    found = numbered_families(points, options.along)
    names = _short_names(view.families(points, options.along), axes)
    for number, name, family in found:
        x = [view.position(point, options.along) for point in family]
        label = f"{len(family)} other points" if number == UNNAMED else names[name]
        axes.errorbar(x, *np.transpose([value(point) for point in family]), label=label, **marks(number))
        bands = [over_cutoffs(point) if over_cutoffs else cutoff_band.of(point, value) for point in family]
        _cutoff_bars(axes, x, bands, number)
    size: dict = {"markersize": 12} if len(points) < 100 else {"markersize": 5, "markeredgewidth": 0.4}
    grades = {point: worst(caveats(point) if caveats else warnings(point, options.tolerance)) for point in points}
    for grade, look in _WARNING_MARKS.items():
        if marked := [point for point in points if grades[point] is grade]:
            places = [(view.position(point, options.along), value(point).value) for point in marked]
            axes.plot(*np.transpose(places), linestyle="", label=str(grade), clip_on=False, zorder=3, **look, **size)
    temperature = TEMPERATURE if points[0].definition.place.temperature_tc else "$T$  (nK)"
    axes.set_xlabel(temperature if options.along == view.TEMPERATURE else quantities.axis_label(options.along))


def save(figure: "Figure", folder: Path, name: str, kinds: tuple[str, ...] = view.KINDS) -> None:
    import matplotlib

    typeset.spell_for_latex(figure)
    with matplotlib.rc_context(typeset.EMBEDDED_FONTS):
        for kind in kinds:
            figure.savefig(folder / f"{name}.{kind}", dpi=150)
            figure.set_layout_engine("none")  # The next kind keeps this layout, which takes as long as the drawing.
            if kind == kinds[0] and typeset.thin_ticks(figure):
                figure.savefig(folder / f"{name}.{kind}", dpi=150)
