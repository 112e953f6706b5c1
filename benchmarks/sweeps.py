"""Whole commands: start-up, memory, two workers against one, and the master's cost. This part uses two cores."""

import json
import pickle
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.frames import PAPER, QUICK, point_of, tables_of
from benchmarks.measure import print_table
from hpcvortex.job import cost
from hpcvortex.job.speed import work_per_second
from hpcvortex.model.feature import all_series
from hpcvortex.store import layout, resume
from hpcvortex.store.writer import Writer
from hpcvortex.trajectory.record import Record, Status

# A child's peak starts from its parent's, so a small process stands in between.
_PEAK = (
    "import resource as r, subprocess as s, sys; s.run(sys.argv[1:]); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
)


def _timed(*arguments: object) -> tuple[float, str]:
    began = time.perf_counter()
    output = subprocess.run(list(map(str, arguments)), check=True, capture_output=True, text=True).stdout
    return time.perf_counter() - began, output


def _sweep(keys: dict[str, Any], *launcher: object) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as folder:
        job = Path(folder, "job.toml")
        lines = (
            [f"[{name}]", *(f"{k} = {json.dumps(v)}" for k, v in table.items())]
            for name, table in tables_of(keys).items()
        )
        job.write_text("\n".join(line for section in lines for line in section))
        return _timed(*launcher, sys.executable, "-m", "hpcvortex.sweep", job, "-o", job.with_suffix(".h5"))


def _master_cost() -> tuple[float, float]:
    """Seconds to receive, write and mark one hot trajectory of the paper's, and the seconds that it takes to run."""
    job, point = point_of(PAPER | {"temperatures_nk": [64.9], "trajectories": 50})
    frames = cost.expected_frames(point)
    values = {name: np.ones((int(frames), *s.shape), s.dtype) for name, s in all_series(point).items()}
    message = pickle.dumps(Record(Status.STOPPED, "", values))
    with tempfile.TemporaryDirectory(dir=".") as folder:
        resume.prepare(Path(folder, "results.h5"), job, layout.blocks_for(job, [point]))
        writer, began = Writer(Path(folder, "results.h5")), time.perf_counter()
        for row in range(job.trajectories):
            writer.write(0, row, pickle.loads(message))
            writer.mark(0, row, Status.STOPPED)
        seconds = (time.perf_counter() - began) / job.trajectories
        writer.close()
    return seconds, cost.trajectory_work(point, frames) / work_per_second()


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
    master, task = _master_cost()
    rows.append(["Master's time for each task, with the serial writer", f"{1e3 * master:.1f} ms"])
    rows.append([f"Workers that it can feed with tasks of {task:.0f} s", f"{task / master:,.0f}"])
    print_table(["Measure", "Result"], rows)
