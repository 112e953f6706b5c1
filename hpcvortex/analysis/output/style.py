"""What all figures share. Error bars and bands are one standard error, and the legend names every mark."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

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
_NANOKELVIN = "Temperature  (nK)"
TIME = "Time  (s)"
BARS = "Bars: one standard error."
GREY = "0.35"  # Of a key that holds for all colours.
_TITLE_LETTERS, _LABEL_LETTERS = 46, 28
_KEY = "key"  # The id of a mark that the legend names after the data.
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
    return {"fmt": MARKERS[number % len(MARKERS)], "color": colour(number), "markersize": 6, "capsize": 3}


def line(number: int) -> dict:
    """The arguments that give `plot` the look of one curve."""
    return {"color": colour(number), "linewidth": 0.8 if number == UNNAMED else 1.5}


def legend(axes: "Axes") -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small", edgecolor="0.85")


def key(axes: "Axes", label: str, **look: Any) -> None:
    """Name a kind of mark in the legend, whichever colours it has."""
    look = {"color": GREY, "linestyle": ""} | look
    axes.plot([], [], label=label, gid=_KEY, **look)


def legend_entries(grid: np.ndarray) -> dict[str, Any]:
    """The marks of all the panels by their labels: the data first, and then the keys."""
    found = {label: mark for axes in grid.flat for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    labels = sorted(found, key=lambda label: not isinstance(found[label], tuple) and found[label].get_gid() == _KEY)
    return {typeset.wrapped(label, _LABEL_LETTERS): found[label] for label in labels}


def legend_beside(grid: np.ndarray) -> None:
    """One legend for all the panels, to the right of the last, where it covers nothing."""
    if entries := legend_entries(grid):
        look = {"loc": "upper left", "bbox_to_anchor": (1.02, 1), "frameon": False, "borderaxespad": 0}
        grid.flat[-1].legend(list(entries.values()), list(entries), **look)


def entitle(axes: "Axes", words: str) -> None:
    axes.set_title(typeset.wrapped(words, _TITLE_LETTERS))


def plain_numbers(axes: "Axes") -> None:
    """Along a logarithmic x, such as 0.5, 1 and 2 in place of powers of ten."""
    from matplotlib import ticker

    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 100 * low else (1,)))
    axes.xaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def from_zero(axes: "Axes") -> None:
    """Let y take in zero, with room for the highest mark."""
    low, high = min(axes.dataLim.y0, 0), max(axes.dataLim.y1, 0)
    axes.set_ylim(1.1 * low, high + 0.1 * (high - low) if low < high else 1)


def write_out(axes: "Axes", point: PointResults, options: Options, value: Mean, form: str = "{}") -> None:
    """A figure's only value, in numbers beside its mark."""
    if np.isfinite(value.value):
        place = view.position(point, options.along), value.value
        axes.annotate(form.format(value), place, (12, 0), textcoords="offset points", va="center")


def say_if_empty(axes: "Axes", words: str) -> None:
    if not any(np.isfinite(np.asarray(drawn.get_ydata(), float)).any() for drawn in axes.lines):
        axes.text(0.5, 0.5, words, color=GREY, ha="center", va="center", transform=axes.transAxes)
        axes.set_yticks([])


def spread(items: Sequence[Item], most: int) -> list[Item]:
    """At most so many, evenly from the first to the last."""
    return [items[k] for k in np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)]


def _numbers(count: int) -> list[int]:
    named = spread(range(count), count if count <= MOST_NAMED else len(COLOURS))
    return [named.index(k) if k in named else UNNAMED for k in range(count)]


def _shared(lists: Sequence[list[str]]) -> list[str]:
    return [word for word in lists[0] if all(word in own for own in lists)]


def _short_names(points: PointList, grid: np.ndarray, along: str) -> dict[str, str]:
    """Each family's name without the words that all share. Those follow the gas in the first panel's title."""
    words = {name: quantities.one_phrase(name).split(", ") for name in view.families(points, along)}
    shared = _shared(list(words.values()))
    entitle(grid.flat[0], ", ".join(_shared([quantities.gas(point.definition) for point in points]) + shared))
    return {name: ", ".join(word for word in own if word not in shared) for name, own in words.items()}


def band(axes: "Axes", found: Curve, number: int, label: str, time_unit_s: float = 1.0) -> None:
    time, low, high = found.time_s / time_unit_s, found.mean - found.error, found.mean + found.error
    if number != UNNAMED:
        axes.fill_between(time, low, high, color=colour(number), alpha=0.25, linewidth=0, rasterized=True)
    axes.plot(time, found.mean, label=label, **line(number))


def curves(points: PointList, grid: np.ndarray, options: Options) -> Iterator[tuple[int, PointResults, str]]:
    """Each point with a number and a label that tells it from the others. What they share becomes the title."""
    found, names = view.families(points, options.along), _short_names(points, grid, options.along)
    drawn = spread([(name, point) for name, family in found.items() for point in family], _MOST_CURVES)
    numbered = list(zip(_numbers(len(drawn)), drawn, strict=True))
    if len(drawn) > MOST_NAMED:
        left_out = f"; {len(points) - len(drawn)} are not drawn" * (len(points) > len(drawn))
        key(grid.flat[0], f"{len(drawn) - len(COLOURS)} other points{left_out}", linestyle="-", **line(UNNAMED))
    warned = [point for number, (_, point) in numbered if number != UNNAMED and warnings(point, options.tolerance)]
    for number, (name, point) in sorted(numbered, key=lambda entry: entry[0]):  # The grey ones lie underneath.
        label = ", ".join(filter(None, (names[name], view.label_along(point, options.along))))
        yield number, point, "" if number == UNNAMED else label + "*" * (point in warned)
    if warned:
        key(grid.flat[-1], "* has a warning")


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
        key(axes, "range over cutoffs", linestyle="-", **look)


def _nanokelvin_above(axes: "Axes", points: PointList) -> None:
    """A second scale, where the points share one T_c."""
    critical_nk = [point.definition.place.temperature_nk / point.definition.place.temperature_tc for point in points]
    if np.ptp(critical_nk) < 1e-3 * (scale := critical_nk[0]):
        both_ways: Any = lambda x: scale * x, lambda x: x / scale
        above = axes.secondary_xaxis("top", functions=both_ways)
        above.set_xlabel(_NANOKELVIN)
        above.locator_params(axis="x", nbins=5)


def _label_x(axes: "Axes", points: PointList, along: str) -> None:
    if along != view.TEMPERATURE:
        axes.set_xlabel(typeset.wrapped(quantities.axis_label(along), _TITLE_LETTERS))
    else:
        axes.set_xlabel(TEMPERATURE if points[0].definition.place.temperature_tc else _NANOKELVIN)
    if len({view.position(point, along) for point in points}) == 1:
        only = view.position(points[0], along)
        axes.set_xticks([only], [view.label_along(points[0], along) if along == view.TEMPERATURE else f"{only:g}"])
        if along == view.TEMPERATURE:
            axes.set_xlabel("Temperature")
    elif along == view.TEMPERATURE and all(point.definition.place.temperature_tc for point in points):
        _nanokelvin_above(axes, points)


def along_axis(
    points: PointList,
    grid: np.ndarray,
    panel: int,
    options: Options,
    value: Callable[[PointResults], Mean],
    caveats: Callable[[PointResults], list[Caveat]] | None = None,
    over_cutoffs: Callable[[PointResults], cutoff_band.Band] | None = None,
) -> None:
    """One value for each point, against the temperature or a scanned key. Those with a warning are marked.

    `over_cutoffs` gives a point's band, where that is not simply the range of the value.
    """
    axes, names = grid.flat[panel], _short_names(points, grid, options.along)
    for number, name, family in numbered_families(points, options.along):
        x = [view.position(point, options.along) for point in family]
        label = f"{len(family)} other points" if number == UNNAMED else names[name] or "mean of the trajectories"
        axes.errorbar(x, *np.transpose([value(point) for point in family]), label=label, **marks(number))
        bands = [over_cutoffs(point) if over_cutoffs else cutoff_band.of(point, value) for point in family]
        _cutoff_bars(axes, x, bands, number)
    size: dict = {"markersize": 13} if len(points) < 100 else {"markersize": 5, "markeredgewidth": 0.4}
    grades = {point: worst(caveats(point) if caveats else warnings(point, options.tolerance)) for point in points}
    for grade, look in _WARNING_MARKS.items():
        if marked := [point for point in points if grades[point] is grade]:
            places = [(view.position(point, options.along), value(point).value) for point in marked]
            look = look | size | {"linestyle": "", "clip_on": False, "zorder": 3, "gid": _KEY}
            axes.plot(*np.transpose(places), label=str(grade), **look)
    _label_x(axes, points, options.along)


def save(figure: "Figure", folder: Path, name: str, kinds: tuple[str, ...] = view.KINDS) -> None:
    import matplotlib

    typeset.spell_for_latex(figure)
    with matplotlib.rc_context(typeset.EMBEDDED_FONTS):
        for kind in kinds:
            figure.savefig(folder / f"{name}.{kind}", dpi=150)
            figure.set_layout_engine("none")  # The next kind keeps this layout, which takes as long as the drawing.
            if kind == kinds[0] and typeset.thin_ticks(figure):
                figure.savefig(folder / f"{name}.{kind}", dpi=150)
