"""What the environment says about how this process was started. It may be inherited from another's launch."""

import os
from pathlib import Path

_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")
_NOT_FROM_SRUN = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_SIZE", "PALS_RANKID", "ALPS_APP_PE")
_OF_ONE_LAUNCH = ("PMI_", "PMIX_", "OMPI_COMM_WORLD_", "MPI_LOCAL", "SLURM_STEP_NUM_TASKS")


def _in_an_interactive_step() -> bool:
    """As under `srun --pty bash`: the step's variables are then the shell's, and no other rank is coming."""
    if "SLURM_PTY_PORT" not in os.environ or any(name in os.environ for name in _NOT_FROM_SRUN):
        return False
    # An srun typed in that shell hands SLURM_PTY_PORT on, but its tasks have no terminal.
    task = os.environ.get("SLURM_TASK_PID", "none")
    try:
        terminal = Path("/proc", task, "stat").read_bytes().rpartition(b")")[2].split()[4]
    except OSError:
        return True
    return task != str(os.getpid()) and terminal != b"0"


def _first_of(names: tuple[str, ...]) -> int | None:
    if _in_an_interactive_step():
        return None
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), None)


def tasks() -> int | None:
    """How many the launcher started, if it says."""
    return _first_of(_SIZES)


def needs_mpi() -> bool:
    return (count > 1) if (count := tasks()) is not None else _first_of(_RANKS) is not None


def speaks() -> bool:
    """Whether this process is the launcher's first, and so the one to report a failed start."""
    return not _first_of(_RANKS + ("SLURM_PROCID",) * ((tasks() or 1) > 1))


def fresh_environment() -> dict[str, str]:
    """For a new launch: without what tells a process its place in this one, but with the site's settings."""
    return {name: value for name, value in os.environ.items() if "_MCA_" in name or not name.startswith(_OF_ONE_LAUNCH)}
