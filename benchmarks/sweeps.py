"""Whole commands: start-up, memory, two workers against one, and the master's cost. This part uses two cores."""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.frames import PAPER, QUICK, point_of, tables_of
from benchmarks.hosts import Hosts
from benchmarks.measure import Unavailable, print_table
from hpcvortex.ensemble.world import HEARTBEAT_S
from hpcvortex.field_engine import cost
from hpcvortex.job.file import as_toml
from hpcvortex.job.speed import work_per_second
from hpcvortex.model import all_features

# A child's peak starts from its parent's, so a small process stands in between.
_PEAK = (
    "import resource as r, subprocess as s, sys; s.run(sys.argv[1:]); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
)


def _timed(*arguments: object) -> tuple[float, str]:
    began = time.perf_counter()
    output = subprocess.run(list(map(str, arguments)), check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - began, output


def _write_job(folder: str, keys: dict[str, Any]) -> Path:
    Path(folder, "job.toml").write_text(as_toml(tables_of(keys)), encoding="utf-8")
    return Path(folder, "job.toml")


def _sweep(keys: dict[str, Any], *launcher: object) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        job = _write_job(folder, keys)
        return _timed(*launcher, sys.executable, "-m", "hpcvortex.sweep", job, "-o", job.with_suffix(".h5"))


def master_rows(mpirun: Path) -> list[list[str]]:
    """Twelve workers on three hosts send the paper's shortest trajectories to a master on a fourth, over TCP."""
    keys = PAPER | {"temperatures_nk": [64.9], "trajectories": 800, "fields": 0}
    with tempfile.TemporaryDirectory(dir=".") as folder, Hosts(4, Path(folder).resolve()) as hosts:
        job, places = _write_job(folder, keys), [hosts.names[0], *sorted(hosts.names[1:] * 4)]
        command = "-m", "benchmarks.feed", job, "-o", job.with_suffix(".h5")
        process = hosts.start(
            str(mpirun), places, *command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        )
        if "measured " not in (log := process.communicate(timeout=300)[0]):
            raise SystemExit(log)
    record_s, heartbeat_s = json.loads(log.partition("measured ")[2].splitlines()[0])
    point = point_of(keys)[1]
    task_s = cost.trajectory_work(point, all_features.expected_frames(point)) / work_per_second()
    workers = 1 / (record_s / task_s + heartbeat_s / HEARTBEAT_S)
    return [
        ["Master's time for a trajectory, over TCP", f"{1e3 * record_s:.1f} ms"],
        ["Master's time for one worker's heartbeat", f"{1e6 * heartbeat_s:.0f} µs"],
        [f"Workers that it can feed with trajectories of {task_s:.0f} s", f"{workers:,.0f}"],
    ]


def run() -> None:
    print("## Sweeps\n")
    trivial = QUICK | {"trajectories": 1, "duration_s": 0.001, "thermalise_s": 0.001}
    start = min(_sweep(trivial)[0] for _ in range(3))
    rows = [["Warm start: a whole sweep of one frame", f"{start:.1f} s"]]
    for word in ("--help", "plan"):
        rows.append(
            [
                f"`hpcvortex {word}`",
                f"{min(_timed(sys.executable, '-m', 'hpcvortex', word)[0] for _ in range(3)):.2f} s",
            ]
        )
    peak = _sweep(PAPER | {"trajectories": 1, "duration_s": 0.2, "thermalise_s": 0.02}, sys.executable, "-c", _PEAK)[1]
    rows.append(
        [
            "Peak memory of a rank, paper's gas",
            f"{int(peak.split()[-1]) * (1 if sys.platform == 'darwin' else 1024) / 1e6:.0f} MB",
        ]
    )
    if (mpirun := Path(sys.executable).with_name("mpirun")).exists():
        work = QUICK | {"trajectories": 24, "duration_s": 0.15}
        one, two = (_sweep(work, mpirun, "-n", n)[0] - _sweep(trivial, mpirun, "-n", n)[0] for n in (1, 2))
        rows.append(["Throughput of two ranks over one, start-up aside", f"{one / two:.2f}×"])
        try:
            rows += master_rows(mpirun)
        except Unavailable as error:
            rows.append(["Master's throughput", f"not measured: {error}"])
    print_table(["Measure", "Result"], rows)
