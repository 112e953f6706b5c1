"""Writing rows into a file that is already laid out, from one process or from every rank."""

import contextlib
import os
import re
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from hpcvortex.model.record import Record, Status
from hpcvortex.store import disk
from hpcvortex.store.layout import FIELD_DATASETS, REASON_BYTES, group_name

_MOUNTS = Path("/proc/self/mounts")
_PARALLEL = ("lustre", "gpfs", "beegfs", "panfs", "pvfs2")
_CACHING = ("nfs", "cifs", "smb", "afs", "9p", "fuse")  # A client may write back whole pages, over another's rows.


def _file_system(path: Path) -> str:
    """The kind of the innermost mount that holds the path, or "" if the system does not say."""
    kinds = {}
    with contextlib.suppress(OSError):
        for _, point, kind, *_ in map(bytes.split, _MOUNTS.read_bytes().splitlines()):
            kinds[Path(os.fsdecode(re.sub(rb"\\([0-7]{3})", lambda m: bytes([int(m[1], 8)]), point)))] = kind.decode()
    return next((kinds[folder] for folder in path.resolve().parents if folder in kinds), "")


def parallel_hdf5(path: Path, hosts: int) -> bool:
    """Whether every rank can safely write its own rows. A disk that is local to rank 0 reaches the others by NFS."""
    kind = _file_system(path)
    return bool(h5py.get_config().mpi) and (kind in _PARALLEL or hosts == 1 and not kind.startswith(_CACHING))


class Writer:
    """With a communicator it uses the mpio driver: all ranks open and close it together, and write independently."""

    def __init__(self, path: Path, communicator: Any = None) -> None:
        self._path, self._parallel = path, communicator is not None
        driver = {"driver": "mpio", "comm": communicator} if self._parallel else {}
        with disk.writing(path):
            self._file = h5py.File(path, "r+", libver="earliest", locking=False, **driver)
            self.descriptor = os.open(path, os.O_RDONLY)  # It stays with this file, whatever becomes of the name.

    @property
    def replaced(self) -> bool:
        """Whether the path has ceased to lead to the file that is being written."""
        try:
            return not os.path.samestat(os.fstat(self.descriptor), self._path.stat())
        except OSError as error:  # A file system that stumbles has replaced nothing.
            return isinstance(error, FileNotFoundError)

    def _put(self, point: int, entries: list[tuple[str, Any, Any]]) -> None:
        """The entries are on disk when this returns."""
        with disk.writing(self._path):
            group = self._file[group_name(point)]
            for name, place, values in entries:
                group[name][place] = values
            if not self._parallel:  # With mpio a flush is collective, and raw data is not buffered.
                self._file.flush()
            disk.sync_open(self.descriptor)

    def write(self, point: int, row: int, record: Record) -> None:
        """A row's data. It counts only once `mark` has followed."""
        if self._file[group_name(point)]["status"][row] == Status.REOPENED:  # What it has is about to be replaced.
            self.mark(point, row, Status.PENDING)
        entries: list[tuple[str, Any, Any]] = [("reason", row, record.reason.encode(errors="replace")[:REASON_BYTES])]
        for name, values in record.values.items():
            if name in FIELD_DATASETS and values.size:
                field_rows = self._file[group_name(point)]["field_rows"][:]
                entries.append((name, int(np.searchsorted(field_rows, row)), values))
            elif values.size:
                entries.append((name, (row, slice(len(values))) if values.ndim else row, values))
        self._put(point, entries)

    def mark(self, point: int, row: int, status: Status) -> None:
        self._put(point, [("status", row, np.int8(status))])

    def write_calibration(self, point: int, values: np.ndarray) -> None:
        self._put(point, [("calibration", slice(None), values)])

    def close(self) -> None:
        with disk.writing(self._path):
            self._file.close()
            os.close(self.descriptor)
