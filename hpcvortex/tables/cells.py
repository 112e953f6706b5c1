"""From a table's lines to its cells: delimiters, comments and quotes."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from hpcvortex.errors import InputError
from hpcvortex.tables.numbers import is_number

DELIMITERS = ",;\t| "
DITTO = '"'
# A spreadsheet's errors, such as #REF!, and the #### of a narrow column start no comment.
COMMENT = re.compile(r"#(?!N/A|NV\b|[A-Z/0]+[!?]|#+\s*[,;\t]\s*[-\d])")


def is_comment(text: str) -> bool:
    return bool(COMMENT.match(text.lstrip()))


def _unquoted(line: str, delimiter: str) -> list[str]:
    return line.split() if delimiter == " " else line.split(delimiter)


def _trimmed(cells: Iterable[str]) -> list[str]:
    return [cell.strip().strip("'") for cell in cells]


def _has_only_dittos(line: str, delimiter: str) -> bool:
    """Whether each of its quotes, if it has any, is a cell to itself."""
    return '"' not in line or all(cell.strip() == DITTO for cell in _unquoted(line, delimiter) if '"' in cell)


def _quoted(lines: Iterable[str], delimiter: str, strict: bool) -> tuple[list[str], int]:
    """The first row by the rules of CSV, and how many lines it takes: 0, if it breaks them."""
    ended = (f"{line.strip(' ')}\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=strict)
    try:
        return _trimmed(next(reader)), reader.line_num
    except csv.Error:
        return [], 0


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line. A ditto mark, or a quote that the line does not close, is only a character."""
    if not _has_only_dittos(line, delimiter):
        cells, taken = _quoted([line, ""], delimiter, strict=False)
        if taken == 1:
            return cells
    return _trimmed(_unquoted(line, delimiter))


def _is_a_row(line: str, delimiter: str, width: int) -> bool:
    cells = split(line, delimiter)
    return len(cells) >= width and sum(map(is_number, cells)) > 1


def rows(path: Path, lines: Sequence[str], delimiter: str, start: int = 0) -> Iterator[tuple[int, list[str]]]:
    """Each with the number of its first line. A quoted note may take several lines, but never swallows a row."""
    while start < len(lines):
        cells, taken = split(lines[start], delimiter), 1
        if '"' in lines[start] and not is_comment(lines[start]):
            joined, length = _quoted((lines[k] for k in range(start, len(lines))), delimiter, strict=True)
            spanned = lines[start : start + length]
            if length > 1 and sum(_is_a_row(line, delimiter, len(joined)) for line in spanned) < 2:
                cells, taken = joined, length
            elif length > 1 and not _has_only_dittos(lines[start], delimiter):
                raise InputError(
                    f"{path}, line {start + 1} opens a quote that ends only in line {start + length}, with rows of "
                    "numbers inside it: close it on its own line, or remove it"
                )
        yield start + 1, cells
        start += taken
