"""The ranks of this run, and messages between them that are waited for asleep. A lone process needs no MPI."""

import contextlib
import faulthandler
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from multiprocessing import connection
from typing import Any

from hpcvortex.errors import RankError

HEARTBEAT_S = 5.0
MISSED_HEARTBEATS = 120  # Counted, not timed, so that a suspended job does not look dead when it wakes.
LONGEST_CALL_S = 600  # For a call that blocks until the other ranks make it too.
LOCAL_RANKS, LOCAL_LINK = "HPCVORTEX_LOCAL_RANKS", "HPCVORTEX_LOCAL_LINK"  # In the environment.


class Nap:
    """Sleeps that grow while nothing happens. A blocking MPI call would burn the core instead."""

    def __init__(self, longest_s: float) -> None:
        self._longest, self._length = longest_s, 1e-4

    def take(self) -> None:
        time.sleep(self._length)
        self._length = min(1.5 * self._length, self._longest)


def die_in(seconds: int) -> None:
    """The kernel does it, because a blocked call into MPI or HDF5 may hold up every thread of Python's."""
    faulthandler.register(signal.SIGALRM, 2, all_threads=False, chain=True)
    signal.alarm(seconds)


@contextlib.contextmanager
def time_limit() -> Iterator[None]:
    die_in(LONGEST_CALL_S)
    try:
        yield
    finally:
        signal.alarm(0)


class World:
    """Ranks on this machine, without MPI: rank 0 starts the others, as copies of its own command."""

    communicator: Any = None
    failures: tuple[type[Exception], ...] = ()  # What it may raise when a rank is lost, besides RankError.

    def __init__(self, size: int = 1) -> None:
        self.rank, self.size, self.hosts = 0, size, [socket.gethostname()] * size
        self._links: dict[int, Any] = {}
        self._children: list[subprocess.Popen] = []
        if link := os.environ.get(LOCAL_LINK):
            self.rank, descriptor = map(int, link.split())
            self._links[0] = connection.Connection(descriptor)
            return
        for rank in range(1, size):
            self._links[rank], theirs = connection.Pipe()
            with theirs:
                environment = os.environ | {LOCAL_LINK: f"{rank} {theirs.fileno()}"}
                command = [sys.executable, *sys.orig_argv[1:]]
                self._children.append(subprocess.Popen(command, env=environment, pass_fds=[theirs.fileno()]))

    def send(self, rank: int, message: object) -> None:
        with contextlib.suppress(ConnectionError):  # `poll` reports it.
            self._links[rank].send(message)

    def poll(self) -> tuple[int, Any] | None:
        """The sender and the message, if one has come. Each sender's messages keep their order."""
        for link in connection.wait(self._links.values(), 0):
            rank = next(rank for rank in self._links if self._links[rank] is link)
            self._links[rank] = self._links.pop(rank)  # It goes to the back of the queue.
            try:
                return rank, self._links[rank].recv()
            except (EOFError, OSError):
                raise RankError(f"rank {rank} has died") from None
        return None

    def tell_all(self, message: object) -> None:
        for rank in range(1, self.size):
            self.send(rank, message)

    def flush(self) -> None:
        """Wait until all that was sent has left."""

    def abort(self, status: int) -> None:
        """End every rank. Leaving alone would have the others wait for ever."""
        for child in self._children:
            child.kill()

    def leave(self) -> None:
        """The last call before the process exits."""
        with time_limit():
            for child in self._children:
                child.wait()
