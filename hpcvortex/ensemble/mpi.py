"""The world of an MPI launcher. No call in it can wait for ever on a rank that is lost."""

import contextlib
import signal
import socket
import subprocess
import sys
from collections.abc import Iterator
from typing import Any

from hpcvortex.ensemble import launcher, world
from hpcvortex.errors import InputError

_CURE = (
    "Start it with the mpirun of the MPI library that mpi4py uses (in a virtual environment with the mpich wheel, "
    "the one in its bin folder), or give srun a matching --mpi=pmi2 or --mpi=pmix"
)
_LATE = (
    "hpcvortex: still waiting for the other ranks to start. If none will, this process has inherited the variables "
    "of another program's launch: start it with mpirun or srun, or unset PMI_*, PMIX_* and SLURM_STEP_NUM_TASKS"
)
_LATE_S, _ABORT_S = 20.0, 20
_MOST_ARRIVING = 32  # Each may be a record with its fields.


@contextlib.contextmanager
def _explaining_a_late_start() -> Iterator[None]:
    """From another process, because MPI_Init holds up all of this one."""
    program = f"import select, sys; select.select([0], [], [], {_LATE_S})[0] or print({_LATE!r}, file=sys.stderr)"
    with subprocess.Popen([sys.executable, "-ISc", program], stdin=subprocess.PIPE) as watcher:
        yield
        watcher.kill()


def _library() -> Any:
    try:
        import mpi4py

        mpi4py.rc.thread_level = "funneled"  # By default it asks for more, which turns some fabrics off.
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(
            f"several tasks were launched, but mpi4py cannot load an MPI library "
            f"({str(error).splitlines()[0]}). Load your cluster's MPI module, or pip install mpich; "
            "without mpirun the sweep runs on one core"
        ) from None
    return MPI


class MpiWorld(world.World):
    def __init__(self) -> None:
        with world.time_limit(), _explaining_a_late_start() if launcher.speaks() else contextlib.nullcontext():
            self._mpi = mpi = _library()
            self.communicator, self.failures = mpi.COMM_WORLD, (mpi.Exception,)
            self.rank, self.size = mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size
            self.hosts = self.communicator.gather(socket.gethostname())  # Known to rank 0.
        self._sending: list[Any] = []
        self._arriving: list[tuple[int, Any]] = []
        if self.size == 1 and (launched := launcher.tasks()):
            library = " ".join(mpi.Get_library_version().split()[:3]).strip(",\0")
            raise InputError(
                f"the launcher started {launched} tasks, but each thinks that it is rank 0 of 1: the "
                f"launcher does not match the MPI library ({library}). {_CURE}"
            )

    def send(self, rank: int, message: object) -> None:
        self._sending.append(self.communicator.isend(message, rank))

    def _still_sending(self) -> bool:
        self._sending = [request for request in self._sending if not request.Test()]
        return bool(self._sending)

    def poll(self) -> tuple[int, Any] | None:
        """A long message arrives only as its sender wakes up to push it, so many are received side by side."""
        self._still_sending()
        status, probe = self._mpi.Status(), self.communicator.improbe
        # Some libraries only notice a message during one probe, and report it in the next.
        while len(self._arriving) < _MOST_ARRIVING and (found := probe(status=status) or probe(status=status)):
            self._arriving.append((status.source, found.irecv()))
        waited_for = set()
        for place, (rank, request) in enumerate(self._arriving):
            if rank not in waited_for:
                complete, message = request.test()
                if complete:
                    del self._arriving[place]
                    return rank, message
                waited_for.add(rank)
        return None

    def flush(self) -> None:
        nap = world.Nap(0.02)
        with world.time_limit():
            while self._still_sending():
                nap.take()

    def abort(self, status: int) -> None:
        world.die_in(_ABORT_S)  # The launcher may be out of reach.
        self.communicator.Abort(status)

    def leave(self) -> None:
        signal.alarm(world.LONGEST_CALL_S)  # For MPI_Finalize, which mpi4py calls as the interpreter exits.
