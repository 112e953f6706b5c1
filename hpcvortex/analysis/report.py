"""Walking over the views: the printed table, and everything that `hpcvortex analyse` writes into its folder."""

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from hpcvortex import text
from hpcvortex.analysis import methods
from hpcvortex.analysis.output import folder as own_files
from hpcvortex.analysis.output import quantities, style, view
from hpcvortex.analysis.output.view import Drawing, Options, PointList, Row, Table, View
from hpcvortex.analysis.statistics import cutoff_band
from hpcvortex.analysis.statistics.caveats import of_gas, warnings
from hpcvortex.analysis.views import VIEWS, lifetimes
from hpcvortex.caveat import Caveat, Grade, summary

Counted = Callable[[Sequence[Any], str], Iterable[Any]]  # Goes through the items, and may show how far it has come.
MOST_POINTS_DRAWN_IN_FULL = 36
FEW_SHEETS = 4  # Of each figure that a larger sweep has for every point or family. One takes about a second.
_REASONS_SHOWN = 5


def served(shown: View, points: PointList) -> PointList:
    return [point for point in points if shown.applies(point.definition)]


def cells(points: PointList, options: Options, counted: Counted = lambda items, _: items) -> list[dict[str, str]]:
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


def _cells_of(row: Row, columns: Sequence[str]) -> list[Any]:
    return [f"{x:.9g}" if isinstance(x := row[name], float) else x for name in columns]


def write_csv(path: Path, rows: Iterable[Row], columns: Sequence[str] = ()) -> None:
    """The columns are those of the first row, if there is one."""
    first = list(itertools.islice(rows := iter(rows), 1))
    columns = list(first[0]) if first else columns
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for row in itertools.chain(first, rows):
            writer.writerow(_cells_of(row, columns))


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


def _draw(drawing: Drawing, points: PointList, options: Options, folder: Path, name: str) -> None:
    figure, grid = style.panels(*drawing.shape, drawing.inches)
    drawing.draw(points, grid, options)
    if drawing.per == "point":
        figure.suptitle(quantities.title(points[0].definition), fontsize="medium")
    else:
        style.make_room(figure)
    style.save(figure, folder, name, drawing.kinds)


def _cell(caveats: list[Caveat], brief: bool) -> str:
    """Each code once. A table with many rows for a point gives only the codes and their grades."""
    once = {caveat.code: caveat for caveat in reversed(caveats)}
    return "; ".join(f"{one.code} ({one.grade})" if brief else str(one) for one in caveats if once[one.code] is one)


def _write_table(path: Path, table: Table, points: PointList, options: Options, counted: Counted) -> None:
    """The cells that say which point it is are made once for all of its rows, which may be thousands."""
    place = list(view.place(points[0].definition))
    columns: list[str] = []
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        for point in counted(points, path.name):
            first = _cells_of(view.place(point.definition), place)
            caveats = warnings(point, options.tolerance) if table.of_lives else of_gas(point)
            for row in table.rows(point, options):
                warned = _cell([*row.get("warnings", ()), *caveats], brief=table.many_rows)
                row = row | {"warnings": warned, "variant": point.definition.place.variant}
                if not columns:
                    writer.writerow(place + (columns := [name for name in row if name not in place]))
                writer.writerow(first + _cells_of(row, columns))
        if not columns:
            writer.writerow([*place, *table.contents.columns, *view.ENDING])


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
    points: PointList,
    folder: Path,
    options: Options,
    all_figures: bool = False,
    counted: Counted = lambda items, _: items,
) -> list[str]:
    """Returns the names of files that look like an analysis's, but are not from this one and were left alone."""
    folder.mkdir(parents=True, exist_ok=True)
    own_files.clear(folder)
    written = []

    def note(name: str) -> None:
        own_files.note(folder / name)
        written.append(name)

    write_csv(folder / "lifetimes.csv", lifetime_rows(points, options))
    note("lifetimes.csv")
    fit_columns = [*view.trap_of(points[0].definition), *lifetimes.FITS.columns]
    write_csv(folder / "fits.csv", lifetimes.fit_rows(points, options), fit_columns)
    note("fits.csv")
    drafts = itertools.chain(["methods.txt"], (f"methods_{number}.txt" for number in itertools.count(2)))
    draft = next(name for name in drafts if not (folder / name).exists())  # One that is left has been edited.
    (folder / draft).write_text(methods.text(points, options), encoding="utf-8")
    note(draft)
    for shown in VIEWS:
        own = served(shown, points)
        for name, table in shown.tables.items() if own else ():
            _write_table(folder / f"{name}.csv", table, own, options, counted)
            note(f"{name}.csv")
    for name, drawing, drawn, along in counted(list(_figures(points, all_figures)), "figures"):
        _draw(drawing, drawn, options._replace(along=along), folder, name)
        for kind in drawing.kinds:
            note(f"{name}.{kind}")
    tables, figures = ("|".join(name for shown in VIEWS for name in getattr(shown, of)) for of in ("tables", "figures"))
    like_ours = re.compile(rf"methods(_\d+)?\.txt|({tables})\.csv|({figures})(_\d+|_against_\w+)?\.(png|pdf)")
    return sorted(path.name for path in folder.iterdir() if like_ours.fullmatch(path.name) and path.name not in written)
