"""Point vortices: a laboratory's lifetime, a hundred against plain NumPy, and a step's cost against their number."""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import hpcvortex as hv
from benchmarks.measure import fastest, print_table
from hpcvortex.dynamics.noise import make_key
from hpcvortex.point_vortex.medium import Medium, medium_of
from hpcvortex.point_vortex.plane import Plane
from hpcvortex.point_vortex.slab import Slab
from hpcvortex.point_vortex.vortices import TURN, Vortices

_JOB = Path(__file__).parents[1] / "jobs/laboratory_cloud.toml"
_SODIUM, _RADIUS, _FRICTION = Slab(0.04545, 3.625, 9.06), 100.0, 0.003
_FILLED = 0.8  # Of the radius.
_TURNS = 3.0  # The radians through which the whole cluster turns in a run.


def _laboratory() -> None:
    print("One vortex in a whole sodium cloud, to 3%. Core-seconds of the whole command, imports included.\n")
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        caches = dict.fromkeys(("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "TMPDIR"), folder)
        for number, name in enumerate(("The first run, which compiles", "A later run")):
            path, before = f"{folder}/{number}.h5", sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            sweep = [sys.executable, "-m", "hpcvortex.sweep", _JOB, "-o", path]
            subprocess.run(sweep, env=os.environ | caches, check=True, capture_output=True)
            seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
            with hv.load(path) as results:
                lives = results.points[0].lifetimes()
            rows.append([name, str(len(lives.seconds)), f"{lives.mean_s:.1f} ± {lives.error_s:.1f}", f"{seconds:.1f}"])
    print_table(["Run", "Trajectories", "Escape time (s)", "Core-seconds"], rows)


def _places(count: int, seed: int | None) -> np.ndarray:
    """At random, or with no seed evenly, on a sunflower's spiral."""
    shares, turns = (np.arange(count) + 0.5) / count, np.arange(count) * (3 - 5**0.5) / 2
    if seed is not None:
        shares, turns = np.random.default_rng(seed).random((2, count))
    return _FILLED * _RADIUS * np.sqrt(shares) * np.exp(2j * np.pi * turns)


def _plain(z: np.ndarray, duration: float, turn: float) -> np.ndarray:
    """Like vortices and their images, by the classical Runge-Kutta rule. The closest pair turns by `turn` a step."""
    own = np.diag(np.full(len(z), np.inf))

    def drift(z: np.ndarray) -> np.ndarray:
        flow = (1 / (z[:, None] - z + own) - 1 / (z[:, None] - _RADIUS**2 / z.conj())).sum(axis=1)
        return (1j + _FRICTION) * flow.conj()

    while duration > 0:
        h = min(turn * (np.abs(z[:, None] - z) + own).min() ** 2 / 2, duration)
        a = drift(z)
        b = drift(z + h / 2 * a)
        c = drift(z + h / 2 * b)
        z, duration = z + h / 6 * (a + 2 * (b + c) + drift(z + h * c)), duration - h
    return z


def _ours(medium: Medium, z: np.ndarray, duration: float, turn: float = TURN) -> Vortices:
    vortices = Vortices.at(medium, z, np.ones(len(z)), make_key(1), turn)
    vortices.run(1, duration)
    return vortices


def _race(medium: Medium, z: np.ndarray) -> list[float]:
    """Our error and time, then NumPy's. It gets the longest step, on a ladder of 2^¼, that is about as accurate."""
    duration = _TURNS * (_FILLED * _RADIUS) ** 2 / len(z)
    exact = _ours(medium, z, duration, TURN / 16).positions

    def error(found: np.ndarray) -> float:
        return float(np.sqrt(np.mean(np.abs(found - exact) ** 2)) / _RADIUS)

    ours = error(_ours(medium, z, duration).positions)
    for turn in 2.0 ** (-np.arange(40) / 4):
        began = time.process_time()
        if (theirs := error(_plain(z, duration, turn))) < 1.5 * ours:
            seconds = time.process_time() - began
            return [ours, fastest({"": lambda: _ours(medium, z, duration)}, rounds=2)[""], theirs, seconds]
    raise SystemExit("plain NumPy does not converge on our point vortices' paths")


def _against_numpy() -> None:
    print(
        f"A hundred like vortices in a disc, while they turn by {_TURNS:g} radians. Errors are rms, over the radius.\n"
    )
    medium, rows = medium_of(Plane.disc(_RADIUS), _SODIUM.superfluid(_FRICTION, 0)), []
    for seed in (1, 2, 3, None):
        ours, fast, theirs, slow = _race(medium, _places(100, seed))
        cells = f"{ours:.1e}", f"{1e3 * fast:.1f}", f"{theirs:.1e}", f"{1e3 * slow:.0f}", f"{slow / fast:.0f}"
        rows.append([f"Random, seed {seed}" if seed else "Evenly spaced", *cells])
    print_table(["Start", "Our error", "Our time (ms)", "NumPy's error", "NumPy's time (ms)", "Ratio"], rows)


def _step_and_memory(medium: Medium, count: int) -> list[str]:
    z, duration = _places(count, None), 3e5 / count**1.7
    seconds = fastest({"": lambda: _ours(medium, z, duration)}, rounds=2)[""]
    vortices = _ours(medium, z, duration)
    arrays = *vortices.state, *vortices._scene, *vortices._work, medium.spline, medium.nearest_walls
    return [f"{1e6 * seconds * count / vortices.state.steps.sum():,.1f}", f"{sum(a.nbytes for a in arrays) / 1e6:.1f}"]


def _scaling() -> None:
    print("One step of every vortex, with noise, and the memory of the vortices and their tables.\n")
    superfluid = _SODIUM.superfluid()
    cloud = Plane((_RADIUS, _RADIUS), lambda z: superfluid.highest * np.abs(z / _RADIUS) ** 2)
    media = {several: [medium_of(x, superfluid, several) for x in (Plane.disc(_RADIUS), cloud)] for several in (0, 1)}
    rows = [
        [f"{count:,}", *(cell for medium in media[count > 1] for cell in _step_and_memory(medium, count))]
        for count in (1, 10, 100, 1000)
    ]
    print_table(["Vortices", "Disc (µs)", "Disc (MB)", "Harmonic cloud (µs)", "Harmonic cloud (MB)"], rows)


def run() -> None:
    print("## Point vortices\n")
    _laboratory()
    _against_numpy()
    _scaling()
