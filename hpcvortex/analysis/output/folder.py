"""The folder that a command writes its tables and figures into."""

import contextlib
import csv
import hashlib
import itertools
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import KINDS, Row
from hpcvortex.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def csv_cells(row: Row, columns: Sequence[str]) -> list[Any]:
    return [f"{x:.9g}" if isinstance(x := row[name], float) else x for name in columns]


def write_csv(path: Path, rows: Iterable[Row], columns: Sequence[str] = ()) -> None:
    """The columns are those of the first row, if there is one."""
    first = list(itertools.islice(rows := iter(rows), 1))
    columns = list(first[0]) if first else columns
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows(csv_cells(row, columns) for row in itertools.chain(first, rows))


def _line(path: Path) -> str:
    with open(path, "rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()} {path.name}"


class Folder:
    """Each command has a `record` of which files are its own, so that they can share a folder with the user."""

    def __init__(self, path: Path, record: str) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self.path, self._record = path, path / record
        self.written: list[str] = []

    def _own(self) -> set[str]:
        """The names of the files that are as they were written. One that has been changed since is the user's."""
        if not self._record.is_file():
            return set()
        lines = set(self._record.read_text(encoding="utf-8", errors="replace").splitlines())
        names, found = {line.partition(" ")[2] for line in lines}, set()
        for path in self.path.iterdir():
            with contextlib.suppress(FileNotFoundError):
                if path.name in names and path.is_file() and not path.is_symlink() and _line(path) in lines:
                    found.add(path.name)
        return found

    def check_free(self, files: Iterable[str], figures: Iterable[str]) -> None:
        """Refuse to go on if writing these would overwrite a file of the user's."""
        names = [*files, *(f"{name}.{kind}" for name in figures for kind in KINDS)]
        there = {name for name in names if (self.path / name).exists() or (self.path / name).is_symlink()}
        if taken := sorted(there - self._own()):
            raise InputError(
                f"{self.path / taken[0]} exists, and this command did not write it or it has been changed since. It "
                "was left as it is: move it, or choose another folder with -o"
            )

    def clear(self, but: str = "") -> None:
        """Remove what the command wrote before, `but` for one file. The user's files stay."""
        for name in self._own() - {but}:
            (self.path / name).unlink(missing_ok=True)
        self._record.write_text("", encoding="utf-8")

    def note(self, name: str) -> None:
        """Each file is noted as soon as it is written, so that an interrupted command's are cleared away too."""
        with open(self._record, "a", encoding="utf-8") as record:
            print(_line(self.path / name), file=record)
        self.written.append(name)

    def add_table(self, name: str, rows: Iterable[Row], columns: Sequence[str] = ()) -> None:
        write_csv(self.path / f"{name}.csv", rows, columns)
        self.note(f"{name}.csv")

    def add_figure(self, name: str, figure: "Figure", kinds: tuple[str, ...] = KINDS) -> None:
        style.save(figure, self.path, name, kinds)
        for kind in kinds:
            self.note(f"{name}.{kind}")
