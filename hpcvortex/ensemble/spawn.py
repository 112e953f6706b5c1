"""Starting ranks from a script or a notebook, with no mpirun typed."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from typing import Self

from hpcvortex.ensemble import launcher
from hpcvortex.ensemble.stopping import LIFELINE
from hpcvortex.ensemble.world import LOCAL_RANKS

_VENDOR = "import mpi4py; mpi4py.rc.initialize = False; from mpi4py import MPI; print(MPI.get_vendor()[0])"
_NAMES = ("mpiexec", "mpiexec.openmpi", "mpiexec.mpich")  # Intel's mpirun is a script around its mpiexec.
_VERSION_WORDS = {"Open MPI": ("Open MPI", "OpenRTE"), "Intel MPI": ("Intel(R) MPI",)}  # The rest are MPICH's kin.
_SETTINGS = {"PYTHONIOENCODING": "utf-8", "SLURM_OVERLAP": "1", "I_MPI_PIN": "0", LIFELINE: "1"}


def _output(command: list[str], environment: dict[str, str]) -> str:
    try:
        return subprocess.run(command, env=environment, input="", capture_output=True, text=True, timeout=120).stdout
    except (OSError, subprocess.TimeoutExpired):
        return ""


def _mpiexec(environment: dict[str, str]) -> list[str] | None:
    """The launcher of the library that mpi4py loads: the one beside this Python, or the first on the path."""
    if not (vendor := _output([sys.executable, "-c", _VENDOR], environment).strip()):
        return None
    folders = [os.path.dirname(sys.executable), *os.get_exec_path()]
    for program in filter(None, (shutil.which(name, path=folder) for folder in folders for name in _NAMES)):
        version = _output([program, "--version"], environment)
        if any(word in version for word in _VERSION_WORDS.get(vendor, ("HYDRA",))):
            lenient = ["--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
            return [program, *(lenient if vendor == "Open MPI" else [])]
    return None


class Ranks:
    """`count` ranks of `python *arguments`, a sweep or a check: under MPI if there is one, or else on this machine.

    Use it in a `with` block, and iterate over it for the lines of its output. The ranks are tied to this process by
    their standard input, the one channel that every launcher passes on. If this process dies, they checkpoint and end.
    """

    def __init__(self, arguments: Sequence[object], count: int) -> None:
        environment = launcher.fresh_environment() | _SETTINGS | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
        mpiexec = _mpiexec(environment) if count > 1 else None
        # It turns the end of its input into a line, since Open MPI 5 passes on only lines.
        self._relay = subprocess.Popen(
            ["/bin/sh", "-c", "read line; echo"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        self._process = subprocess.Popen(
            [*([*mpiexec, "-n", str(count)] if mpiexec else []), sys.executable, *map(str, arguments)],
            env=environment if mpiexec else environment | {LOCAL_RANKS: str(count)},
            stdin=self._relay.stdout,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C must not reach mpiexec, which may answer it by killing the ranks.
        )

    def __iter__(self) -> Iterator[str]:
        """It may be taken up again after an interruption."""
        assert self._process.stdout is not None
        return (line.rstrip("\n") for line in self._process.stdout)

    def stop(self) -> None:
        """Ask the ranks to checkpoint and exit 75. This returns at once."""
        assert self._relay.stdin is not None
        with contextlib.suppress(OSError, ValueError), self._relay.stdin as lifeline:
            lifeline.write(b"\n")  # Closing is not enough if a forked process shares it.

    def wait(self) -> int:
        """The exit status. Lines that were not read are dropped."""
        for _ in self:
            pass
        return self._process.wait()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Ranks that still run get a few seconds to checkpoint."""
        self.stop()
        with self._relay, self._process as process:
            try:
                with contextlib.suppress(subprocess.TimeoutExpired):
                    process.wait(5)
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)
