"""Walking over the views: the printed table, and everything that `hpcvortex analyse` writes into its folder."""

import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from hpcvortex import text
from hpcvortex.analysis import methods
from hpcvortex.analysis.output import margins, quantities, style, view
from hpcvortex.analysis.output.folder import Folder, csv_cells
from hpcvortex.analysis.output.view import Counted, Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.caveats import of_gas, warnings
from hpcvortex.analysis.views import VIEWS, lifetimes
from hpcvortex.caveat import Caveat, Grade, summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_POINTS_DRAWN_IN_FULL = 36
FEW_SHEETS = 4  # Of each figure that a larger sweep has for every point or family. One takes about a second.
_REASONS_SHOWN = 5
_PANEL_INCHES = {1: 4.4, 2: 4.0, 3: 3.0}  # By their number in a row. In a wider figure the text would look too small.


def _uncounted(items: Sequence, _: str) -> Sequence:
    return items


def served(shown: View, points: PointList) -> PointList:
    return [point for point in points if shown.applies(point.definition)]


def cells(points: PointList, options: Options, counted: Counted = _uncounted) -> list[dict[str, str]]:
    rows, tags = [], []
    for number, point in enumerate(counted(points, "points"), 1):
        row = text.place(number, point.definition) | {"trajectories": str(len(point.rows))}
        for shown in VIEWS:
            row |= shown.cells(point, options) if shown.applies(point.definition) else {}
        rows.append(row)
        tags.append(", ".join(caveat.code for caveat in warnings(point, options.tolerance)))
    # Last in every row, also where a scan gives only some points a column.
    names = dict.fromkeys((name for row in rows for name in row), "")
    return [names | row | {"warnings": own} for row, own in zip(rows, tags, strict=True)]


def _ranges(numbers: list[int]) -> str:
    """Such as "1, 3 to 9"."""
    runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 3 else ", ".join(map(str, run)) for run in runs)


def _warning_lines(caveats: Mapping[int, Sequence[Caveat]], subject: str = "") -> Iterator[str]:
    """One for each kind of warning, however many of the numbered points have it."""
    kinds: dict[tuple[str, Grade], dict[int, Caveat]] = {}
    for number, found in caveats.items():
        for caveat in found:
            kinds.setdefault((caveat.code, caveat.grade), {})[number] = caveat
    for own in kinds.values():
        yield f"Warning for {subject}point{'s' * (len(own) > 1)} {_ranges(list(own))}, {summary(list(own.values()))}."


def notes(points: PointList, options: Options, with_files: bool = False) -> list[str]:
    """Under the printed table. `with_files` adds the warnings of the quantities that only the CSV files hold."""
    numbered = dict(enumerate(points, 1))
    lines = [line for shown in VIEWS for line in shown.notes(served(shown, points), options)]
    for number, point in numbered.items():
        for row, reason in list(point.failures().items())[:_REASONS_SHOWN]:
            lines.append(f"Point {number}, trajectory {row} failed: {reason}")
    lines += _warning_lines({number: warnings(point, options.tolerance) for number, point in numbered.items()})
    for shown in VIEWS:
        for quantity, warnings_of in shown.own_warnings.items():
            own = {
                number: warnings_of(point)
                for number, point in numbered.items()
                if point.complete and shown.applies(point.definition) and (with_files or shown.cells(point, options))
            }
            lines += _warning_lines(own, f"the {quantity} of ")
    return lines


def lifetime_rows(points: PointList, options: Options) -> list[Row]:
    return [view.place(point.definition) | lifetimes.row(point, options) for point in points]


def _sheets(drawing: Drawing, points: PointList, everything: PointList) -> Iterator[tuple[str, PointList, str]]:
    """Each figure's suffix, points and axis."""
    first, *others = view.axes_of(cutoff_band.central(everything))
    if drawing.per == "point":
        yield from ((f"_{everything.index(point) + 1}", [point], first) for point in points)
    elif drawing.per == "family" and len(found := view.families(points, first)) > 1:
        yield from ((f"_{number}", family, first) for number, family in enumerate(found.values(), 1))
    else:
        yield "", points, first
    if drawing.per == "axis":
        yield from ((f"_against_{name.replace('.', '_')}", points, name) for name in others)


def _caption(drawing: Drawing, points: PointList, options: Options) -> str:
    sample = ""
    if drawing.per != "point":
        sample = margins.sample_words(len(point.rows) for point in points) + " a point" * (len(points) > 1) + "."
    caveats = (drawing.caveats(point) if drawing.caveats else warnings(point, options.tolerance) for point in points)
    return " ".join(filter(None, (sample, drawing.caption, margins.warning_words(itertools.chain(*caveats)))))


def draw(drawing: Drawing, points: PointList, options: Options, figure: "Figure | None" = None) -> np.ndarray:
    """A whole figure, with its title and its caption. Returns its panels."""
    rows, columns = drawing.shape(points) if callable(drawing.shape) else drawing.shape
    inches = drawing.inches or (_PANEL_INCHES[min(columns, 3)] * columns, (3.4 if rows == 1 else 2.6) * rows)
    grid = style.panels(rows, columns, inches, figure)[1]
    drawing.draw(points, grid, options)
    title = quantities.title(points[0].definition) if drawing.per == "point" else ""
    margins.finish(grid, title, _caption(drawing, points, options))
    return grid


def _cell(caveats: list[Caveat], brief: bool) -> str:
    """Each code once. A table with many rows for a point gives only the codes and their grades."""
    once = {caveat.code: caveat for caveat in reversed(caveats)}
    return "; ".join(f"{one.code} ({one.grade})" if brief else str(one) for one in caveats if once[one.code] is one)


def _rows(table: Table, points: Iterable[PointResults], place: list[str], options: Options) -> Iterator[Row]:
    """The cells that say which point it is are made once for all of its rows, which may be thousands."""
    for point in points:
        first = dict(zip(place, csv_cells(view.place(point.definition), place), strict=True))
        caveats = warnings(point, options.tolerance) if table.of_lives else of_gas(point)
        for row in table.rows(point, options):
            warned = _cell([*row.get("warnings", ()), *caveats], brief=table.many_rows)
            yield {**first, **row, **first, "warnings": warned, "variant": point.definition.place.variant}


def _figures(points: PointList, all_figures: bool) -> Iterator[tuple[str, Drawing, PointList, str]]:
    """Each one's name, drawing, points and axis."""
    for shown in VIEWS:
        own = served(shown, cutoff_band.central(points))
        for name, drawing in shown.figures.items():
            wanted = [point for point in own if drawing.wanted(point)]
            sheets = list(_sheets(drawing, wanted, points)) if wanted else []
            if drawing.per != "axis" and len(points) > MOST_POINTS_DRAWN_IN_FULL and not all_figures:
                sheets = style.spread(sheets, FEW_SHEETS)
            yield from ((name + suffix, drawing, drawn, along) for suffix, drawn, along in sheets)


def write(
    points: PointList, path: Path, options: Options, all_figures: bool = False, counted: Counted = _uncounted
) -> list[str]:
    """Returns the names of files that look like an analysis's, but are not from this one and were left alone."""
    folder = Folder(path, ".hpcvortex-written")
    folder.clear()
    folder.add_table("lifetimes", lifetime_rows(points, options))
    fit_columns = [*view.trap_of(points[0].definition), *lifetimes.FITS.columns]
    folder.add_table("fits", lifetimes.fit_rows(points, options), fit_columns)
    drafts = itertools.chain(["methods.txt"], (f"methods_{number}.txt" for number in itertools.count(2)))
    draft = next(name for name in drafts if not (path / name).exists())  # One that is left has been edited.
    (path / draft).write_text(methods.text(points, options), encoding="utf-8")
    folder.note(draft)
    for shown in VIEWS:
        own = served(shown, points)
        for name, table in shown.tables.items() if own else ():
            place = list(view.place(own[0].definition))
            rows = _rows(table, counted(own, f"{name}.csv"), place, options)
            folder.add_table(name, rows, [*place, *table.contents.columns, *view.ENDING])
    for name, drawing, drawn, along in counted(list(_figures(points, all_figures)), "figures"):
        folder.add_figure(name, draw(drawing, drawn, options._replace(along=along)).flat[0].figure, drawing.kinds)
    tables, figures = ("|".join(name for shown in VIEWS for name in getattr(shown, of)) for of in ("tables", "figures"))
    like_ours = re.compile(rf"methods(_\d+)?\.txt|({tables})\.csv|({figures})(_\d+|_against_\w+)?\.(png|pdf)")
    return sorted(filter(like_ours.fullmatch, {file.name for file in path.iterdir()} - set(folder.written)))
