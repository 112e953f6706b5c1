"""Walking over the views: the printed table, and everything that `hpcvortex analyse` writes into its folder."""

import csv
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hpcvortex import text
from hpcvortex.analysis import style, view
from hpcvortex.analysis.lifetimes import warnings
from hpcvortex.analysis.view import Drawing, Options, Points, Row, Table, View
from hpcvortex.analysis.views import VIEWS, lifetimes

_REASONS_SHOWN = 5


def served(shown: View, points: Points) -> Points:
    return [point for point in points if shown.applies(point.parameters)]


def cells(points: Points, options: Options) -> list[dict[str, str]]:
    rows = []
    for number, point in enumerate(points, 1):
        row = text.place(number, point.parameters) | {"trajectories": str(len(point.rows))}
        for shown in VIEWS:
            row |= shown.cells(point, options) if shown.applies(point.parameters) else {}
        rows.append(row)
    # Last in every row, also where a scan gives only some points a column.
    names = dict.fromkeys((name for row in rows for name in row), "")
    tags = (", ".join(words.partition(":")[0] for words in warnings(point, options.tolerance)) for point in points)
    return [names | row | {"warnings": own} for row, own in zip(rows, tags, strict=True)]


def warning_notes(points: Points, options: Options) -> Iterator[str]:
    numbers: dict[str, list[str]] = {}
    for number, point in enumerate(points, 1):
        for row, reason in list(point.failures().items())[:_REASONS_SHOWN]:
            yield f"Point {number}, trajectory {row} failed: {reason}"
        for words in warnings(point, options.tolerance):
            numbers.setdefault(words, []).append(str(number))
    for words, own in numbers.items():
        yield f"Warning for point{'s' * (len(own) > 1)} {', '.join(own)}, {words}."


def notes(points: Points, options: Options) -> list[str]:
    own = (line for shown in VIEWS for line in shown.notes(served(shown, points), options))
    return [*own, *warning_notes(points, options)]


def rows_of(table: Table, points: Points, options: Options) -> Iterator[Row]:
    for point in points:
        place = view.place(point.parameters)
        yield from (place | row for row in table.rows(point, options))


def lifetime_rows(points: Points, options: Options) -> list[Row]:
    return [view.place(point.parameters) | lifetimes.row(point, options) for point in points]


def write_csv(path: Path, rows: Iterable[Row], columns: Sequence[str] = ()) -> None:
    """The columns are those of the first row, if there is one."""
    first = list(itertools.islice(rows := iter(rows), 1))
    columns = list(first[0]) if first else columns
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        for row in itertools.chain(first, rows):
            writer.writerow(f"{x:.9g}" if isinstance(x := row[name], float) else x for name in columns)


def _sheets(drawing: Drawing, points: Points, everything: Points) -> Iterator[tuple[str, Points, str]]:
    """Each figure's suffix, points and axis."""
    first, *others = view.axes_of(everything)
    if drawing.per == "point":
        yield from ((f"_{everything.index(point) + 1}", [point], first) for point in points)
    elif drawing.per == "family" and len(found := view.families(points, first)) > 1:
        yield from ((f"_{number}", family, first) for number, family in enumerate(found.values(), 1))
    else:
        yield "", points, first
    if drawing.per == "axis":
        yield from ((f"_against_{name.replace('.', '_')}", points, name) for name in others)


def write(points: Points, folder: Path, options: Options) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    write_csv(folder / "lifetimes.csv", lifetime_rows(points, options))
    write_csv(folder / "fits.csv", lifetimes.fit_rows(points, options), (*view.TRAP_COLUMNS, *lifetimes.FIT_COLUMNS))
    for shown in VIEWS:
        own = served(shown, points)
        for name, table in shown.tables.items() if own else ():
            columns = [*view.place(own[0].parameters), *table.columns]
            write_csv(folder / f"{name}.csv", rows_of(table, own, options), columns)
        for name, drawing in shown.figures.items():
            wanted = [point for point in own if drawing.wanted(point)]
            for suffix, drawn, along in _sheets(drawing, wanted, points) if wanted else ():
                figure, grid = style.panels(*drawing.shape, drawing.inches)
                drawing.draw(drawn, grid, options._replace(along=along))
                if drawing.per == "point":
                    figure.suptitle(drawn[0].parameters.label, fontsize="medium")
                style.save(figure, folder, name + suffix, drawing.kinds)
