"""Saving a sweep's rows when its results file is replaced or removed under it.

rsync, and many editors and backup tools, put a new file in the place of the old one. The sweep then writes on into a
file that has no name, and that vanishes when it is closed.
"""

import itertools
import os
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.model.record import TO_RUN
from hpcvortex.store import disk, hdf5
from hpcvortex.store.layout import group_name
from hpcvortex.store.reader import BUFFER_BYTES, StoredFile

_PIECE_BYTES = 2**24


def finished_rows(path: Path, points: int) -> int:
    """How many the file of this name holds; none if it cannot be read."""
    try:
        with open(path, "rb", buffering=BUFFER_BYTES) as raw, h5py.File(raw, "r") as file:
            statuses = [hdf5.read_whole(file[group_name(number)], "status", "i1") for number in range(points)]
    except (OSError, KeyError, ValueError, RuntimeError):
        return 0
    return int((~np.isin(np.concatenate(statuses), TO_RUN)).sum())


def _holds_nothing_new(other: Path, ours: Path) -> bool:
    try:
        with StoredFile(other) as theirs, StoredFile(ours) as own:
            return len(theirs.blocks) == len(own.blocks) and all(
                copy.block.point == block.block.point
                and copy.block.keys == block.block.keys
                and (np.isin(copy.status, TO_RUN) | (copy.status == block.status)).all()
                for copy, block in zip(theirs.blocks, own.blocks, strict=True)
            )
    except InputError:
        return False


def rescue(descriptor: int, path: Path, keep_alive: Callable[[], None]) -> Path:
    """Give the open file a name again, and return it: `path`, unless what is there now would be lost by that."""
    names = (path.with_name(f"{path.stem}.rescued-{number}{path.suffix}") for number in itertools.count(1))
    spare = next(name for name in names if not name.exists())
    with disk.replacing(spare) as temporary, open(temporary, "wb") as copy:
        while piece := os.pread(descriptor, _PIECE_BYTES, copy.tell()):
            copy.write(piece)
            keep_alive()
    if path.exists() and not _holds_nothing_new(path, spare):
        return spare
    with disk.writing(path):
        spare.replace(path)
        disk.sync(path.parent)
    return path
