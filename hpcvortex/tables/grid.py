"""A table of nothing but numbers, such as a map.

NumPy reads one whose numbers are plainly written. Any other is read cell by cell, which also finds its faults.
"""

import contextlib
import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.tables import numbers
from hpcvortex.tables.cells import COMMENT, DELIMITERS, split
from hpcvortex.tables.text import read_lines

LARGEST = 1e30  # Of a value, so that single precision holds it.
_SAMPLE_LINES, _SAMPLE_CELLS = 9, 200


def _filled_lines(path: Path) -> dict[int, str]:
    """By their numbers, without comments and without empty cells at their ends."""
    found = {}
    for number, line in enumerate(read_lines(path), 1):
        line = (COMMENT.split(line, 1)[0] if "#" in line else line).strip().rstrip(DELIMITERS)
        if line.strip(DELIMITERS + '"') and not line.lstrip('"').startswith("sep="):
            found[number] = line
    return found


def _delimiter(sample: list[str]) -> str:
    """The one that leaves the largest share of numbers. A number with a space in it counts for half."""

    def share(delimiter: str) -> float:
        rows = [split(line, delimiter)[:_SAMPLE_CELLS] for line in sample]
        scores = [numbers.is_number(cell) / (1 + (" " in cell)) for row in rows for cell in row]
        return sum(scores) / len(scores) if len(scores) > len(rows) else -1

    return max(DELIMITERS, key=share)


@dataclass(frozen=True)
class _Grid:
    path: Path
    lines: dict[int, str]
    delimiter: str

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        return ((number, split(line, self.delimiter)) for number, line in self.lines.items())

    def _first_of(self, cells: Collection[str]) -> tuple[str, str]:
        """Its place, for a message, and its text."""
        return next(
            (f"{self.path}, line {number}, column {column}", cell)
            for number, row in self._rows()
            for column, cell in enumerate(row, 1)
            if cell in cells
        )

    def _decimal_marks(self, cells: Collection[str]) -> set[str]:
        """Those that the cells show. Where commas or spaces part the cells, no point parts the thousands."""
        return set(map(numbers.decimal_mark, cells)) - {""} or set("." * (self.delimiter in ", "))

    def by_numpy(self, sample: list[str]) -> np.ndarray | None:
        """None unless all are numbers, with no mark but a decimal one that the sample leaves in no doubt."""
        lines, delimiter = list(self.lines.values()), self.delimiter
        if any('"' in line for line in lines):
            lines, delimiter = ["\t".join(row) for _, row in self._rows()], "\t"
        marks = {mark for mark in ".," if mark != delimiter and any(mark in line for line in lines)}
        if len(marks) > 1 or marks - self._decimal_marks({x for line in sample for x in split(line, self.delimiter)}):
            return None
        with contextlib.suppress(ValueError):
            pointed = (line.replace(",", ".") for line in lines) if "," in marks else lines
            values = np.loadtxt(pointed, delimiter=None if delimiter == " " else delimiter, comments=None, ndmin=2)
            return values if (np.abs(values) < LARGEST).all() else None
        return None

    def _thousands_mark(self, cells: set[str]) -> str:
        """That of the cells such as 1,200, as the other cells show it. Empty if those have decimals."""
        if not (doubtful := set(filter(numbers.is_ambiguous, cells))):
            return ""
        others, marks = cells - doubtful, {cell[-4] for cell in doubtful}
        shown = set(map(numbers.decimal_mark, others)) - {""}
        if len(shown) == 1:
            return "," if "." in shown else "."
        ungrouped = any(cell.isdigit() and len(cell) > 3 for cell in others)
        if len(marks) == 1 and (ungrouped or marks == {"."} and (self.delimiter in ", " or not others)):
            return ""
        where, cell = self._first_of(doubtful)
        raise InputError(
            f"{where}: {cell} may be thousands or decimals. Save the table without thousands separators, or with "
            "more or fewer than three decimals"
        )

    def by_cells(self) -> np.ndarray:
        cells = {cell for _, row in self._rows() for cell in row}
        if bad := {cell for cell in cells if not abs(numbers.value(cell)) < LARGEST}:
            where, cell = self._first_of(bad)
            fault = f"holds {cell[:40]!r}" if cell else "is empty"
            raise InputError(f"{where} {fault}, but every cell must be a finite number, with no heading or unit")
        thousands = self._thousands_mark(cells)
        values, rows = {cell: numbers.value(cell, thousands) for cell in cells}, list[np.ndarray]()
        for number, row in self._rows():
            rows.append(np.fromiter(map(values.__getitem__, row), float))
            if len(row) != len(rows[0]):
                raise InputError(
                    f"{self.path} has {len(rows[0])} numbers in its first row, but {len(row)} in line {number}"
                    + ". If they have commas of their own, put semicolons between them" * (self.delimiter == ",")
                )
        return np.array(rows)


def read_grid(path: Path) -> np.ndarray:
    """[row, column], as in the file."""
    if not (lines := _filled_lines(path)):
        raise InputError(f"{path} holds no numbers")
    sample = list(lines.values())[:: math.ceil(len(lines) / _SAMPLE_LINES)]
    grid = _Grid(path, lines, _delimiter(sample))
    return grid.by_cells() if (values := grid.by_numpy(sample)) is None else values
