"""What an empty cache adds to a sweep of the demo's gas on two ranks, against the last release."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import Unavailable, core_seconds_of_children, print_table
from benchmarks.release import RELEASE, exported

_JOB = """
gas = {{species = "Rb87", atoms = 5e4}}
trap = {{frequencies_hz = [80, 80, 320]}}
sweep = {{temperatures_tc = [0.8], theories = ["{theory}"], trajectories = 2}}
run = {{duration_s = 0.01}}
"""


def _sweep(tree: Path, folder: str, output: str) -> np.ndarray:
    """Its seconds on the clock, and its core-seconds. Every place for the cache lies in `folder`."""
    places = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"), folder) | {"PYTHONPATH": str(tree)}
    command = [str(Path(sys.executable).with_name("mpirun")), "-n", "2", sys.executable, "-m", "hpcvortex.sweep"]
    began = np.array([time.perf_counter(), core_seconds_of_children()])
    subprocess.run(
        [*command, "job.toml", "-o", output], cwd=folder, env=os.environ | places, check=True, capture_output=True
    )
    return np.array([time.perf_counter(), core_seconds_of_children()]) - began


def _compiling(tree: Path, theory: str) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "job.toml").write_text(_JOB.format(theory=theory), encoding="utf-8")
        return _sweep(tree, folder, "first.h5") - _sweep(tree, folder, "second.h5")


def run() -> None:
    print(f"## First run\n\nSeconds that compiling adds. In brackets, how many times as much {RELEASE} takes.\n")
    try:
        trees = Path(__file__).resolve().parent.parent, exported(RELEASE).resolve()
    except Unavailable as reason:
        print(reason, end="\n\n")
        return
    rows = []
    for theory in ("spgpe", "spgpe-full"):
        ours, theirs = (_compiling(tree, theory) for tree in trees)
        rows.append([f"`{theory}`", *(f"{new:.1f} ({old / new:.2f}×)" for new, old in zip(ours, theirs, strict=True))])
    print_table(["Theory", "On the clock", "Core-seconds"], rows)
