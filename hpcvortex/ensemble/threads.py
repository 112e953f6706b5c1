"""How many cores a rank gives to its trajectory."""

import os

from hpcvortex.ensemble.quota import cpu_quota


def cores() -> int:
    """Those that this process may run on, or as many as its container's quota allows."""
    visible = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(visible, cpu_quota() or visible)


def _from_slurm(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdigit() and int(text) else None


def allowed(asked: int | None, ranks_on_host: int) -> int:
    """At most the rank's own CPUs. Unasked, it is one, or SLURM's --cpus-per-task if the host's ranks leave room."""
    per_task = _from_slurm("SLURM_CPUS_PER_TASK")
    if asked is None:
        on_host = _from_slurm("SLURM_CPUS_ON_NODE") or os.cpu_count() or 1
        asked = min(per_task or 1, on_host // ranks_on_host)
    return max(1, min(asked, per_task or asked, cores()))


def warnings(asked: int | None, ranks_on_host: int) -> list[str]:
    given, per_task = allowed(asked, ranks_on_host), _from_slurm("SLURM_CPUS_PER_TASK")
    on_host = _from_slurm("SLURM_CPUS_ON_NODE") or os.cpu_count() or 1
    if given < (asked or 1) and given == cpu_quota():
        return [f"--threads {asked} is lowered to {given}, the container's CPU quota"]
    on_host = min(on_host, cpu_quota() or on_host)
    if given < (asked or 1):
        cause = "SLURM's --cpus-per-task" if given == per_task else "the number of CPUs that a rank may run on"
        cure = "; if mpirun binds the ranks, give it --bind-to none" if given != per_task and given < on_host else ""
        return [f"--threads {asked} is lowered to {given}, {cause}{cure}"]
    if given > 1 and given * ranks_on_host > on_host:
        return [f"{ranks_on_host} ranks of {given} threads share {on_host} CPUs: fewer threads would cost less"]
    return []
