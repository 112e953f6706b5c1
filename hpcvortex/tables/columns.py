"""A table whose header names its columns, such as a laboratory's counts."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from hpcvortex.errors import InputError
from hpcvortex.tables import numbers
from hpcvortex.tables.cells import DELIMITERS, DITTO, is_comment, rows, split
from hpcvortex.tables.text import read_lines

_TOTALS = ("total", "totals", "sum")
_LAST_HEADER_LINE = 1000


class Line(NamedTuple):
    """One row of a table. `where` names the file and the line, for messages."""

    where: str
    cells: dict[str, str]

    def number(self, column: str) -> float:
        """One that is not negative, with a decimal point or a decimal comma."""
        text = self.cells[column]
        if not text:
            raise InputError(f"{self.where}: {column} is empty: fill it in, or remove the line")
        if text == DITTO:
            raise InputError(f"{self.where}: {column} is a ditto mark: write the number out")
        if not math.isfinite(value := numbers.value(text)):
            raise InputError(f"{self.where}: {column} must be a plain number, without a unit, not {text[:40]!r}")
        if value < 0:
            raise InputError(f"{self.where}: {column} cannot be negative, as {text} is")
        return abs(value)

    def count(self, column: str) -> int:
        text, value = self.cells[column], self.number(column)
        if numbers.is_ambiguous(text):
            raise InputError(f"{self.where}: {column} = {text} may be thousands or decimals: write only its digits")
        if not value.is_integer() or value > 1e9:
            raise InputError(f"{self.where}: {column} is a count, so it must be a whole number to 1e9, not {text}")
        return int(value)


class Table(NamedTuple):
    lines: list[Line]
    remarks: list[str]  # The comments, and whatever stands above the header.


def _name(cell: str) -> str:
    """The headings "Hold (s)" and "hold_s" name one column. "Shots (%)" and "shots" do not."""
    return "_".join(re.findall(r"[^\W_]+|[%‰]", cell.lower()))


def _leads_to_numbers(lines: Sequence[str], delimiter: str, columns: Sequence[str]) -> bool:
    """Whether the next line with anything on it is a row of data."""
    following = next((line for line in lines if line.strip()), "")
    is_prose = following.lstrip().startswith("# ")
    return not is_prose and sum(map(numbers.is_number, split(following, delimiter))) >= len(columns)


def _lacking(path: Path, names: Sequence[str], columns: Sequence[str]) -> InputError:
    missing = [column for column in columns if column not in names]
    cure = f"it needs a line that names the columns {', '.join(columns)}"
    for place, name in enumerate(names, 1):
        if (bare := re.sub("[%‰]|percent|pct", "", name).strip("_")) in missing:
            cure = f"column {place} holds percentages, which may be rounded. Give {bare} as a count"
    return InputError(f"{path} has no column {', '.join(missing)}: {cure}")


def _header(path: Path, lines: list[str], columns: Sequence[str]) -> tuple[int, str, list[str]]:
    """Its index among the lines, the delimiter, and the names. It may itself be a comment, as NumPy writes it."""
    closest: list[str] = []
    for index, line in enumerate(lines[:_LAST_HEADER_LINE]):
        bare = line.lstrip("# ")
        if _name(bare).startswith(f"%_{columns[0]}"):  # MATLAB's comment, and no percentage.
            bare = bare.lstrip("% ")
        bare = re.sub(r" +(?=[(\[]%)", "", bare)  # Where spaces part the columns, "(%)" is none of its own.
        for delimiter in DELIMITERS:
            names = [_name(cell) for cell in split(bare, delimiter)]
            if set(columns) <= set(names) and (
                not is_comment(line) or _leads_to_numbers(lines[index + 1 :], delimiter, columns)
            ):
                return index, delimiter, names
            closest = max(closest, names, key=lambda found: len(set(columns) & set(found)))
    raise _lacking(path, closest, columns)


def _numbered_runs(lines: list[Line], marked: list[tuple[str, Line]]) -> list[Line]:
    """The rows that start as "#1" does, in a column of names. They are runs if no row starts otherwise."""
    if not lines:
        return [line for _, line in marked]
    for name, line in marked:
        if re.match(r"#[^\s#]", name):
            raise InputError(
                f"{line.where} starts with {name[:40]!r}, which may name a run or make the line a comment: remove the "
                "# to count the line, or put a space after it to leave the line out"
            )
    return []


def read_columns(path: Path, columns: Sequence[str]) -> Table:
    """The table must have these columns, in any order, and may have others."""
    lines = read_lines(path)
    index, delimiter, names = _header(path, lines, columns)
    for column in (column for column in columns if names.count(column) > 1):
        raise InputError(f"{path} has the column {column} twice: keep one")
    table, marked = Table([], lines[:index]), []
    for number, cells in rows(path, lines, delimiter, index + 1):
        line = Line(f"{path}, line {number}", dict(zip(names, [*cells, *[""] * len(names)], strict=False)))
        if cells and is_comment(cells[0]):
            table.remarks.append(" ".join(cells))
            if all(numbers.is_number(line.cells[column]) for column in columns) and cells[0] != "#":
                marked.append((cells[0], line))
            continue
        beyond = cells[len(names) :]
        remark = next((k for k, cell in enumerate(beyond) if is_comment(cell)), len(beyond))
        if any(beyond[:remark]):
            raise InputError(
                f"{line.where} has more cells than the header has names. If it has decimal commas, save the table with "
                "semicolons between its columns"
            )
        is_empty = not any(line.cells[column] for column in columns)
        if said := cells if is_empty else beyond[remark:]:
            table.remarks.append(" ".join(said))
        is_header = all(_name(line.cells[column]) == column for column in columns)
        if not (is_empty or is_header or _name(cells[0]) in _TOTALS):
            table.lines.append(line)
    table.lines.extend(_numbered_runs(table.lines, marked))
    return table
