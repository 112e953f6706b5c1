"""Tables with a row for each point, for a terminal or a notebook."""

import html
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, TypeVar

from hpcvortex.console import spelled
from hpcvortex.errors import InputError

if TYPE_CHECKING:
    from hpcvortex.model.point import Point

Item = TypeVar("Item")
Cells = Mapping[str, str]


def place(number: int, point: "Point") -> dict[str, str]:
    return {
        "point": str(number),
        "theory": point.place.theory + (point.place.variant and f", {point.place.variant}"),
        **dict([point.geometry.names.heading]),
        "T (nK)": f"{point.place.temperature_nk:.4g}",
        "T/T_c": f"{point.place.temperature_tc:.3f}" if point.place.temperature_tc else "",
        **{name: f"{value:g}" for name, value in point.place.scan},
    }


def _lines(rows: Iterable[Cells]) -> list[list[str]]:
    """The header and the rows, without the columns that are empty throughout."""
    rows = list(rows)
    header = [name for name in dict.fromkeys(name for row in rows for name in row) if any(r.get(name) for r in rows)]
    return [header, *([row.get(name, "") for name in header] for row in rows)]


def _width(cell: str) -> int:
    return sum(not unicodedata.combining(character) for character in spelled(cell))


def as_text(rows: Iterable[Cells], notes: Iterable[str] = ()) -> str:
    lines = _lines(rows)
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    padded = ([" " * (width - _width(cell)) + cell for cell, width in zip(line, widths, strict=True)] for line in lines)
    return "\n".join([*("  ".join(line).rstrip() for line in padded), *notes])


def as_html(rows: Iterable[Cells], notes: Iterable[str] = ()) -> str:
    def tagged(tag: str, texts: Iterable[str]) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    header, *lines = _lines(rows)
    body = "".join(f"<tr>{tagged('td', line)}</tr>" for line in lines)
    return f"<table><thead><tr>{tagged('th', header)}</tr></thead><tbody>{body}</tbody></table>{tagged('p', notes)}"


def chosen(points: Sequence[Item], number: int) -> Item:
    if not 1 <= number <= len(points):
        raise InputError(f"there is no --point {number}: choose from 1 to {len(points)}")
    return points[number - 1]
