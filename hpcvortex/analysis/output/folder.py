"""The folder that `hpcvortex analyse` writes, with a record of which files in it are its own.

Other commands keep records of their own, so that they can share the folder.
"""

import contextlib
import hashlib
from collections.abc import Iterable
from pathlib import Path

from hpcvortex.errors import InputError

RECORD = ".hpcvortex-written"


def _line(path: Path) -> str:
    with open(path, "rb") as file:
        return f"{hashlib.file_digest(file, 'sha256').hexdigest()} {path.name}"


def _own(folder: Path, record_name: str) -> set[str]:
    """The names of the files that are as they were written. One that has been changed since is the user's."""
    record, found = folder / record_name, set()
    if not record.is_file():
        return set()
    lines = set(record.read_text(encoding="utf-8", errors="replace").splitlines())
    names = {line.partition(" ")[2] for line in lines}
    for path in folder.iterdir():
        with contextlib.suppress(FileNotFoundError):
            if path.name in names and path.is_file() and not path.is_symlink() and _line(path) in lines:
                found.add(path.name)
    return found


def check_free(folder: Path, names: Iterable[str], record_name: str) -> None:
    """Refuse to go on if writing these files would overwrite one of the user's."""
    there = {name for name in names if (folder / name).exists() or (folder / name).is_symlink()}
    if taken := sorted(there - _own(folder, record_name)):
        raise InputError(
            f"{folder / taken[0]} exists, and this command did not write it or it has been changed since. It was left "
            "as it is: move it, or choose another folder with -o"
        )


def clear(folder: Path, record_name: str = RECORD, but: str = "") -> None:
    """Remove what an earlier analysis wrote, `but` for one file. The user's files stay."""
    for name in _own(folder, record_name) - {but}:
        (folder / name).unlink(missing_ok=True)
    (folder / record_name).write_text("", encoding="utf-8")


def note(path: Path, record_name: str = RECORD) -> None:
    """Each file is noted as soon as it is written, so that an interrupted analysis is cleared away too."""
    with open(path.with_name(record_name), "a", encoding="utf-8") as record:
        print(_line(path), file=record)
