"""The commands, run inside this process so that the compiler is loaded once for all cases."""

import contextlib
import io
import itertools
import json
import os
import runpy
import sys
import time
from pathlib import Path

import numpy as np

KILLED = 9
TINY = {
    "gas": {"species": "Rb87", "atoms": 5000, "n_cut": 1},
    "trap": {"frequencies_hz": [200, 200, 600]},
    "sweep": {"temperatures_tc": [0.7], "trajectories": 2},
    "run": {"gamma": 0.02, "duration_s": 0.03},
    "output": {"fields": 4},
}


def _toml(value):
    return f"{{ to = {value['to']} }}" if isinstance(value, dict) else json.dumps(value)


def write_job(stages=(), **sections):
    """The tiny job with these sections changed, as job.toml. None removes a key."""
    tables = [(f"[{name}]", TINY.get(name, {}) | sections.get(name, {})) for name in TINY | sections]
    lines = []
    for title, table in tables + [("[[stage]]", stage) for stage in stages]:
        lines += [title, *(f'"{key}" = {_toml(value)}' for key, value in table.items() if value is not None)]
    Path("job.toml").write_text("\n".join(lines) + "\n")


def run(module, *arguments):
    """What the command prints. It must succeed."""
    sys.modules["mpi4py"] = None  # MPI starts only once in a process. Other tests show that ranks change no bit.
    sys.argv = [module, *map(str, arguments)]
    output, errors = io.StringIO(), io.StringIO()
    try:
        with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
            runpy.run_module(module, run_name="__main__")
    except SystemExit as end:
        if end.code:
            raise RuntimeError(f"{sys.argv} gave status {end.code}:\n{output.getvalue()}{errors.getvalue()}") from None
    return output.getvalue() + errors.getvalue()


def sweep(*more, results="results.h5"):
    run("hpcvortex.sweep", "job.toml", "-o", results, *more)


def plan():
    """The two last columns of the table and two of the notes depend on the CPU's measured speed."""
    lines = run("hpcvortex", "plan", "job.toml").splitlines()
    table = lines[: lines.index("")]
    rows = [" ".join(table[0].split()), *(" ".join(row.split()[:-2]) for row in table[1:])]
    notes = [line.partition(": about")[0] if "core-hours" in line else line for line in lines[len(table) :]]
    notes = [line for line in notes if not line.startswith("Cores:")]
    Path("plan.txt").write_text("\n".join(rows + notes), encoding="utf-8")


def status(results="results.h5"):
    Path(f"status of {results}.txt").write_text(run("hpcvortex", "status", results), encoding="utf-8")


def analyse(results="results.h5"):
    Path("analyse.txt").write_text(run("hpcvortex", "analyse", results, "-o", "figures"), encoding="utf-8")


def leave_figures_empty():
    """Only their names are compared, and rendering them would take most of the time."""
    from matplotlib.figure import Figure

    Figure.savefig = lambda figure, path, **options: Path(path).touch()


def sweep_until(frames):
    """Die just after writing the first checkpoint with so many frames, or the third of all if that is 0."""
    written = []

    def watch(event, arguments):
        if event == "os.rename" and str(arguments[1]).endswith(".npz"):
            if len(written) >= 3 and written[-1] >= frames:
                os.unlink(arguments[0])
                os._exit(KILLED)
            with np.load(arguments[0]) as state:
                written.append(int(state.get("frames", 0)))

    # A clock that gains 2 ms whenever it is read makes a checkpoint due at every chance, however fast the machine.
    clock, gained = time.monotonic, itertools.count(step=0.002)
    time.monotonic = lambda: clock() + next(gained)
    sys.addaudithook(watch)
    sweep()


if __name__ == "__main__":
    sweep_until(int(sys.argv[1]))
