"""XMDS2, the public solver that offers the same exact Hermite-Gauss method, on the input in pgpe.xmds.

The input is the fastest arrangement found: single precision, the axes in the order x, z, y, and OpenBLAS in place of
the ATLAS that XMDS2 links. On Debian: apt install xmds2 libopenblas-dev.
"""

import ctypes.util
import functools
import os
import re
import shutil
import string
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np

from benchmarks.measure import Unavailable, agreement, fastest, print_table
from benchmarks.systems import SYSTEMS, System
from hpcvortex.field.box import from_box, to_box

_DT, _STEPS, _RUNS, _TOLERANCE = 0.004, 50, 3, 1e-4
_AXES = (0, 2, 1)  # As in the input's geometry. The permutation is its own inverse.


class Result(NamedTuple):
    evaluation_s: float  # A quarter of an RK4 step.
    difference: float  # From our field.


def _write_input(system: System, folder: Path) -> None:
    gas, counts = system.gas, system.basis.axis_modes
    # Levels are compared in single precision, so the cutoff goes just above the highest one that is inside.
    values = {
        "g": gas.g,
        "mu": gas.mu,
        "cutoff": system.basis.energies.max() + 1e-5,
        "interval": _DT * _STEPS,
        "steps": _STEPS,
    }
    with h5py.File(folder / "start.h5", "w") as start:
        box = to_box(system.basis, system.field).transpose(_AXES)
        start["psiR"], start["psiI"] = box.real, box.imag
        for axis, count, frequency in zip("xyz", counts, gas.frequencies, strict=True):
            start[f"n{axis}"] = np.arange(count)
            values |= {
                f"w{axis}": frequency,
                f"length_{axis}": frequency**-0.5,
                f"modes_{axis}": count,
                f"points_{axis}": 2 * count,
            }
    template = string.Template(Path(__file__).with_name("pgpe.xmds").read_text())
    (folder / "pgpe.xmds").write_text(template.substitute(values))


def call(command: list[str], folder: Path, **environment: str) -> str:
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"`{' '.join(command)}` failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def environment() -> dict[str, str]:
    """The variables that put XMDS2 at its best on one core."""
    if not shutil.which("xmds2"):
        raise Unavailable("XMDS2 is skipped: it is not installed (apt install xmds2 libopenblas-dev).")
    variables = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    if openblas := ctypes.util.find_library("openblas"):
        variables["LD_PRELOAD"] = openblas
    else:
        print("**XMDS2 is not at its best without OpenBLAS** (apt install libopenblas-dev).\n")
    return variables


@functools.cache
def measure(system: System) -> Result:
    """Compile and run XMDS2 from the system's thermal field. Set-up and output are not timed."""
    variables = environment()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        _write_input(system, folder)
        call(["xmds2", "pgpe.xmds"], folder)
        clocks = [re.findall(r"^clock (\S+)", call(["./pgpe"], folder, **variables), re.M) for _ in range(_RUNS)]
        with h5py.File(folder / "pgpe.h5") as output:
            box = (output["1/re"][:] + 1j * output["1/im"][:]).squeeze().transpose(_AXES)
    difference = agreement("XMDS2", from_box(system.basis, box), system.pgpe_field(_DT, _STEPS), _TOLERANCE)
    return Result(float(np.diff(np.array(clocks, float)).min()) / 4, difference)


def _row(system: System) -> list[str]:
    result = measure(system)
    ours = fastest({"ours": functools.partial(system.basis.cubic, system.field.astype(np.complex64))})["ours"]
    return [
        system.name,
        f"{1e3 * result.evaluation_s:.2f}",
        f"{1e3 * ours:.3f}",
        f"{result.evaluation_s / ours:.1f}×",
        f"{result.difference:.0e}",
    ]


def run() -> None:
    print("## XMDS2\n")
    try:
        rows = [_row(system) for system in SYSTEMS]
    except Unavailable as reason:
        print(reason, end="\n\n")
        return
    print(
        "Milliseconds per evaluation in single precision: a quarter of XMDS2's RK4 step, and our kernel. The "
        f"difference is between the two fields after {_STEPS} steps of {_DT} from the same thermal state.\n"
    )
    print_table(["Trap", "XMDS2", "Our kernel", "Ratio", "Difference"], rows)
