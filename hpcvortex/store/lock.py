"""One writer for each results file, on any file system, with no lock left behind by a dead one.

The kernel's lock may be missing, reach no further than one node, or outlive a node that has died. So the owner also
writes its name into the lock file and keeps touching it, and between nodes that decides.
"""

import contextlib
import fcntl
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from hpcvortex.errors import InputError, RankError
from hpcvortex.store.disk import writing

_HEARTBEAT_S = 2.0
_SILENCE_S = 20.0


def _lock_path(results: Path) -> Path:
    return results.with_name(results.name + ".lock")


def _last_beat(path: Path) -> float:
    with open(path) as file:  # Opening makes a network file system refresh what it has cached.
        return os.fstat(file.fileno()).st_mtime


def _owner(path: Path) -> str:
    try:
        return path.read_text(errors="replace").strip()
    except FileNotFoundError:
        return ""


def _kernel_lock(descriptor: int) -> str:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return "held" if isinstance(error, BlockingIOError) else "missing"
    return "ours"


def _runs_here(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def _owner_lives(path: Path, kernel_lock: str) -> bool:
    host, _, pid = _owner(path).rpartition(" ")
    here = pid.isdigit() and host == socket.gethostname()
    if kernel_lock == "held":
        if here and _runs_here(int(pid)):
            return True
    elif not pid.isdigit() or here and (kernel_lock == "ours" or not _runs_here(int(pid))):
        return False
    first, deadline = _last_beat(path), time.monotonic() + _SILENCE_S
    if kernel_lock != "held" and time.time() > first + 10 * _SILENCE_S:  # The nodes' clocks may differ.
        return False
    while time.monotonic() < deadline:
        time.sleep(_HEARTBEAT_S / 10)
        if _last_beat(path) != first:
            return True
    return False


def _claim(path: Path, name: str, stack: contextlib.ExitStack) -> bool:
    """The kernel's lock lasts until the stack closes."""

    def opened() -> int:
        stack.callback(os.close, descriptor := os.open(path, os.O_RDWR | os.O_CREAT, 0o666))
        return descriptor

    kernel_lock = _kernel_lock(descriptor := opened())
    uncontested = kernel_lock == "ours" and not _owner(path).rpartition(" ")[0].removeprefix(socket.gethostname())
    try:
        if _owner_lives(path, kernel_lock) or not os.path.samestat(os.fstat(descriptor), path.stat()):
            return False
        if kernel_lock == "held":  # The file system keeps it for a dead node. It does not cover a new file.
            path.unlink()
            if _kernel_lock(descriptor := opened()) == "held":
                return False
    except FileNotFoundError:  # Its owner was only just leaving.
        return False
    os.ftruncate(descriptor, 0)
    os.pwrite(descriptor, f"{name}\n".encode(), 0)
    os.fsync(descriptor)
    time.sleep(0 if uncontested else 0.5)  # Of two that start together, the later name stands.
    return _owner(path) == name


@contextlib.contextmanager
def exclusive(results: Path) -> Iterator[Callable[[], None]]:
    """It gives a check, which raises if this process has been silent for so long that another has taken over."""
    path, name, leaving = _lock_path(results), f"{socket.gethostname()} {os.getpid()}", threading.Event()

    def beat() -> None:
        while not leaving.wait(_HEARTBEAT_S):
            with contextlib.suppress(OSError):
                os.utime(path)

    def check() -> None:
        with contextlib.suppress(OSError):  # A file system that stumbles is no rival.
            if (owner := _owner(path)) in (name, ""):
                return
            raise RankError(f"another sweep (host and process: {owner}) has taken over {results}")

    def release() -> None:
        leaving.set()
        with contextlib.suppress(OSError):
            if _owner(path) == name:
                path.unlink()

    with contextlib.ExitStack() as stack:
        with writing(results):
            if not _claim(path, name, stack):
                raise InputError(
                    f"{results} is in use by another sweep (host and process: {_owner(path) or 'starting'}): "
                    "wait for it, stop it, or choose another file with -o"
                )
        stack.callback(release)
        threading.Thread(target=beat, daemon=True).start()
        yield check


def looks_active(results: Path) -> bool:
    """Whether a sweep has lately shown signs of life on this file."""
    try:
        return time.time() - _last_beat(_lock_path(results.resolve())) < 3 * _HEARTBEAT_S
    except OSError:
        return False
