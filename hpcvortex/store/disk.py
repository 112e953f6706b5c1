"""Writes that either happen whole or not at all, and plain messages when the file system refuses them."""

import contextlib
import errno
import io
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hpcvortex.errors import InputError, StorageError

_ADVICE = dict.fromkeys((errno.ENOSPC, errno.EDQUOT, errno.EFBIG), "the disk or quota is full: free some space")
_WRONG_PLACE = (
    errno.EACCES,
    errno.EPERM,
    errno.EROFS,
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EISDIR,
    errno.EEXIST,
    errno.ENAMETOOLONG,
)


@contextlib.contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn the file system's refusals into errors that name the path and the cure."""
    try:
        yield
    except StorageError:
        raise
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        if error.errno in _WRONG_PLACE:
            raise InputError(f"cannot write {path}: {cause}; choose a writable place with -o") from None
        advice = _ADVICE.get(error.errno or 0, "check the file system")
        raise StorageError(
            f"cannot write {path}: {cause}; {advice} and run the same command again. What was already stored is intact"
        ) from None


def sync_open(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some file systems cannot sync a folder.
            raise


def sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        sync_open(descriptor)
    finally:
        os.close(descriptor)


class Unfailing(io.FileIO):
    """A file that keeps its first error for `check`. HDF5 cannot close a file after a failed write, and crashes."""

    _error: OSError | None = None

    def write(self, data: Any) -> int:
        left = memoryview(data)
        try:
            while left and self._error is None:
                left = left[super().write(left) :]
        except OSError as error:
            self._error = error
        return len(data)

    def truncate(self, size: int | None = None) -> int:
        try:
            super().truncate(size)
        except OSError as error:
            self._error = self._error or error
        return size or 0

    def check(self) -> None:
        if self._error is not None:
            raise self._error


def reserve(path: Path, size: int) -> None:
    """Claim the file's blocks now, so that a disk that fills later cannot fail a write into it."""
    with open(path, "r+b") as file:
        try:
            getattr(os, "posix_fallocate", lambda *_: None)(file.fileno(), 0, size)
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):
                raise


@contextlib.contextmanager
def replacing(path: Path, suffix: str = "") -> Iterator[Path]:
    """An empty temporary file, which takes the place of `path` once the block has ended and its data is on disk."""
    temporary = path.with_name(f"{path.name}.hpcvortex-{uuid.uuid4().hex[:8]}.tmp{suffix}")
    with writing(path):
        try:
            temporary.touch(exist_ok=False)
            if path.exists():
                temporary.chmod(path.stat().st_mode)
            yield temporary
            sync(temporary)
            temporary.replace(path)
            sync(path.parent)
        finally:
            with contextlib.suppress(OSError):
                temporary.unlink()


def remove_temporaries(folder: Path, name_pattern: str) -> None:
    """Delete what killed calls of `replacing` left behind."""
    for leftover in folder.glob(f"{name_pattern}.hpcvortex-{'[0-9a-f]' * 8}.tmp"):
        leftover.unlink(missing_ok=True)
