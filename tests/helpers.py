"""Running the commands as a user does, on a gas so small that a trajectory takes a few hundredths of a second."""

import ast
import contextlib
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import h5py
import numpy as np

import hpcvortex as hv
from hpcvortex.job.file import as_toml
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import SECTIONS, from_tables

ROOT = Path(__file__).parent.parent
DATA = Path(__file__).with_name("data")
MPIRUN = shutil.which("mpirun", path=os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
ENVIRONMENT = os.environ | {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OPENBLAS_NUM_THREADS": "1",
}
TINY = {
    "species": "Rb87",
    "atoms": 5000,
    "frequencies_hz": [200, 200, 600],
    "temperatures_tc": [0.7, 0.75],
    "n_cut": 1,
    "trajectories": 3,
    "gamma": 0.02,
    "duration_s": 0.3,
    "fields": 4,
}
# One point whose vortex outlives a run of a few seconds, with a checkpoint at every chance.
LONG = {"temperatures_tc": [0.6], "gamma": 1e-5, "duration_s": 0.4, "checkpoint_interval_s": 0.01}
PATIENCE_S = 600
MARK = -12345.0
NOT_PLANTED = "The fault could not be planted."


def tables(**changes):
    """The tiny job with these keys changed; None removes a key."""
    found = {}
    for key, value in (TINY | changes).items():
        if value is not None:
            section = (
                found if key in ("scan", "stage", "shots", "beam") else found.setdefault(SECTIONS.get(key, "gas"), {})
            )
            section[key] = value
    return found


def points_of(**changes):
    """Typed points, as the package's own functions take them."""
    return resolve(from_tables(tables(**changes)))[0]


def parameters_of(**changes):
    """The same points as a user sees them, under flat names."""
    return hv.plan(tables(**changes)).points


def write_job(folder, name="job.toml", **changes):
    path = folder / name
    path.write_text(as_toml(tables(**changes)), encoding="utf-8")
    return path


class _ReadBeforeWriting(ast.NodeTransformer):
    def visit_Assign(self, node):
        targets = [part for target in node.targets for part in getattr(target, "elts", [target])]
        return [*(ast.Expr(target) for target in targets if isinstance(target, ast.Attribute)), node]


def planting(code):
    """Python that plants a fault, rewritten to fail loudly if what it replaces is missing.

    `module.name = fault` succeeds even after `name` has moved, and the test then passes without its fault. So each
    such attribute is read first. A failure prints NOT_PLANTED, since many of these tests expect a failing status.
    """
    checked = ast.unparse(_ReadBeforeWriting().visit(ast.parse(code)))
    return f"try:\n    exec({checked!r})\nexcept Exception:\n    print({NOT_PLANTED!r}, flush=True)\n    raise\n"


def start(module, *arguments, ranks=0, prelude="", environment=None, **options):
    """`prelude` is Python that runs first in each rank, to plant a fault."""
    launcher = [MPIRUN, "-n", str(ranks)] if ranks else []
    program = (
        ["-c", f"{planting(prelude)}import runpy; runpy.run_module('{module}', run_name='__main__')"]
        if prelude
        else ["-m", module]
    )
    return subprocess.Popen(
        [*launcher, sys.executable, *program, *map(str, arguments)],
        text=True,
        env=ENVIRONMENT | (environment or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        **options,
    )


def descendants(process):
    pairs = [line.split() for line in subprocess.check_output(["ps", "-A", "-o", "pid=,ppid="], text=True).splitlines()]
    family = [str(process.pid)]
    for member in family:
        family += [pid for pid, parent in pairs if parent == member]
    return [int(pid) for pid in family[1:]]


def send(pids, number):
    for pid in pids:
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, number)


def finish(process, status=0):
    """The output, once the process has ended with this exit status; None allows any."""
    try:
        output = process.communicate(timeout=PATIENCE_S)[0]
    except subprocess.TimeoutExpired:
        send([*descendants(process), process.pid], signal.SIGKILL)
        raise
    assert NOT_PLANTED not in output, output
    assert status in (None, process.returncode), f"exit status {process.returncode}:\n{output}"
    return output


def start_sweep(job, results, *more, **options):
    return start("hpcvortex.sweep", job, "-o", results, *more, **options)


def sweep(job, results, *more, status=0, **options):
    return finish(start_sweep(job, results, *more, **options), status)


def command(*arguments, status=0, **options):
    return finish(start("hpcvortex", *arguments, **options), status)


def wait_for(condition, process=None, pause_s=0.005):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert process is None or process.poll() is None, f"it ended too soon:\n{process.communicate()[0]}"
        assert time.monotonic() < deadline
        time.sleep(pause_s)


def checkpoints(results):
    return sorted(Path(f"{results}.checkpoints").glob("*.npz"))


def mark_checkpoints(results):
    """Put MARK in place of each checkpoint's first energy. A run that starts again, and ignores them, erases it."""
    for path in checkpoints(results):
        with np.load(path) as stored:
            state = dict(stored)
        state["energy"][0] = MARK
        np.savez(path, **state)


def contents(path):
    """Every dataset, read by h5py alone."""
    found = {}
    with open(path, "rb") as raw, h5py.File(raw) as file:
        file.visititems(lambda name, item: found.update({name: item[()]}) if isinstance(item, h5py.Dataset) else None)
    return found


def assert_same(path, expected):
    """Bit for bit."""
    ours, theirs = contents(path), contents(expected)
    assert ours.keys() == theirs.keys()
    assert [name for name in ours if ours[name].tobytes() != theirs[name].tobytes()] == []


def random_field(basis, seed=0):
    return np.random.default_rng(seed).normal(size=(len(basis.energies), 2)) @ [1, 1j] / np.sqrt(basis.energies)


def standard_errors(samples, expected):
    """How far the mean of independent samples lies from `expected`."""
    samples = np.asarray(samples)
    return (samples.mean(axis=0) - expected) / samples.std(axis=0, ddof=1) * np.sqrt(len(samples))
