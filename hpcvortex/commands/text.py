"""Wording and tables that several commands share."""

import unicodedata
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeVar

from hpcvortex.errors import InputError

if TYPE_CHECKING:
    from hpcvortex.model.point import Point

Item = TypeVar("Item")
PLACE = ("point", "theory", "trap (Hz)", "T (nK)", "T/T_c")


def place(number: int, point: "Point") -> list[str]:
    return [
        str(number),
        point.theory + (point.variant and f", {point.variant}"),
        "/".join(f"{f:g}" for f in point.trap_hz),
        f"{point.temperature_nk:.4g}",
        f"{point.temperature_tc:.3f}",
    ]


def _width(cell: str) -> int:
    return sum(not unicodedata.combining(character) for character in cell)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    lines = [header, *rows]
    widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print("  ".join(" " * (width - _width(cell)) + cell for cell, width in zip(line, widths, strict=True)).rstrip())


def chosen(points: Sequence[Item], number: int) -> Item:
    if not 1 <= number <= len(points):
        raise InputError(f"there is no --point {number}: choose from 1 to {len(points)}")
    return points[number - 1]
