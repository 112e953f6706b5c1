"""The cost of sodium's friction to 5%, from two pairs in a cell, which drag no thermal atoms along."""

import tempfile
import tomllib
from pathlib import Path

import hpcvortex as hv
from benchmarks.measure import core_seconds_of_children, print_table
from hpcvortex.analysis.statistics.friction import measured

_JOB = Path(__file__).parent.parent / "jobs" / "sodium_friction.toml"
_TRAJECTORIES, _ERROR = 12, 0.05


def run() -> None:
    print(f"## Friction\n\n{_JOB.name} at 300 nK, on one rank, once the code is compiled.\n")
    job = tomllib.loads(_JOB.read_text(encoding="utf-8"))
    job["sweep"] |= {"temperatures_nk": [300], "trajectories": 1}
    with tempfile.TemporaryDirectory() as folder:
        hv.run(job, Path(folder, "compiling.h5"), ranks=1, progress=False).close()
        job["sweep"]["trajectories"], began = _TRAJECTORIES, core_seconds_of_children()
        with hv.run(job, Path(folder, "timed.h5"), ranks=1, progress=False) as results:
            seconds, alpha = core_seconds_of_children() - began, measured(results.points[0])[0]
    needed = seconds * (alpha.error / alpha.value / _ERROR) ** 2
    row = [str(_TRAJECTORIES), f"{seconds:.0f}", f"{alpha}", f"{needed:.0f}"]
    print_table(["Trajectories", "Core-seconds", "α", f"Core-seconds for {_ERROR:.0%}"], [row])
