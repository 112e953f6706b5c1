"""Whole trajectories against the last release, and from them the cost of one lifetime."""

import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, Self

import numpy as np

import hpcvortex as hv
from benchmarks.frames import FULL, HOT, PAPER, QUICK, ROUND, Frames
from benchmarks.measure import Unavailable, print_table
from hpcvortex.dynamics.noise import make_key
from hpcvortex.field_engine.terms import evolving_stepper
from hpcvortex.job.codec import recoded
from hpcvortex.model.point import Point
from hpcvortex.parameters import Parameters

RELEASE = "28cb136"  # Release 1.2.
GASES = {
    "4:1, 0.78 T_c": PAPER,
    "4:1, 0.93 T_c": PAPER | HOT,
    "1:1, 0.78 T_c": PAPER | ROUND,
    "1:1, 0.93 T_c": PAPER | ROUND | HOT,
    "Sodium": {"species": "Na23", "atoms": 4e5, "frequencies_hz": [60, 75, 140], "temperatures_tc": [0.85]},
}
_ROOT, _ROUNDS, _FRAMES, _ERROR = Path(__file__).parent.parent, 3, 3, 0.05
_FEWEST = 10  # Fewer give no error bar worth quoting.


def exported(commit: str) -> Path:
    """A folder that holds the package as it was at this commit."""
    folder = _ROOT / "benchmarks" / "output" / commit
    try:
        archive = subprocess.run(["git", "-C", _ROOT, "archive", commit, "hpcvortex"], capture_output=True).stdout
    except OSError:
        archive = b""
    if not archive:
        raise Unavailable(f"The release is skipped: it needs git, and a clone whose history has {commit}.")
    folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


class Release:
    """The release in a process of its own, which works only while this one waits."""

    def __init__(self, commit: str) -> None:
        folder = exported(commit)
        self._process: Any = subprocess.Popen(
            [sys.executable, _ROOT / "benchmarks" / "frames.py"],
            env=os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, request: object) -> float:
        print(json.dumps(request), file=self._process.stdin, flush=True)
        return float(self._process.stdout.readline())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()


class _Missing(Release):
    def __init__(self) -> None:
        pass

    def ask(self, request: object) -> float:
        return math.nan

    def __exit__(self, *_: object) -> None:
        pass


def release_or_none(commit: str) -> Release:
    """Without git, one whose times are all NaN."""
    try:
        return Release(commit)
    except Unavailable as reason:
        print(reason, end="\n\n")
        return _Missing()


def bare_steps(ours: Frames, frames: int = _FRAMES) -> float:
    """The same steps without noise, tracking or measuring."""
    point, c = ours.point, ours.state["c"].copy()
    stepper = evolving_stepper(recoded(point, theory="dpgpe"), ours.basis, ours.state["shift"], make_key(1))
    began = time.process_time()
    stepper.advance(c, 0, frames * point.numerics.steps_per_frame)
    return (time.process_time() - began) / (frames * point.frame_interval_s)


def stored_lives(point: Point) -> tuple[np.ndarray, float]:
    """The lifetimes that analysis/paper holds for this gas, and how long their trajectories ran on average."""
    names: tuple[str, ...] = (
        "theory",
        "trap_hz",
        "atoms",
        "n_cut",
        "winding",
        "gamma_given",
        "temperature_nk",
        "step_scale",
    )
    names += "rates", "tail"
    wanted, lives, lengths = Parameters(point), [], []
    for path in sorted((_ROOT / "analysis" / "paper").glob("*.h5")):
        for stored in hv.load(path).points:
            same = all(getattr(stored.parameters, name) == getattr(wanted, name) for name in names)
            if same and (found := stored.lifetimes(rule="escape")).error_s > 0:
                lives += list(found.seconds)
                lengths += [len(stored.series("atoms", k)) * stored.parameters.frame_interval_s for k in stored.rows]
    return np.array(lives), float(np.mean(lengths or [0]))


def _pair(ours: float, theirs: float, form: str = ".3g") -> str:
    return f"{ours:{form}}" + ("" if math.isnan(theirs) else f" ({theirs / ours:.1f}×)")


def _measure(release: Release) -> None:
    warm_up = QUICK | {"thermalise_s": 0.005}
    Frames(warm_up).run(1, FULL), release.ask(warm_up), release.ask([1, FULL])
    rows, lifetimes = [], []
    for name, keys in GASES.items():
        ours, start = Frames(keys), release.ask(keys)
        turns = [
            [x for more in ({}, FULL) for x in (ours.run(_FRAMES, more), release.ask([_FRAMES, more]))]
            for _ in range(_ROUNDS)
        ]
        seconds = np.min(turns, axis=0)
        extra = 1 - np.median([bare_steps(ours) / ours.run(_FRAMES, {}) for _ in range(5 * _ROUNDS)])
        pairs = seconds[:2], seconds[2:], (ours.thermalising_s, start)
        rows.append([name, f"{ours.point.gas.mode_count:,}", *(_pair(*pair) for pair in pairs), f"{extra:.0%}"])
        for theory, (new, old) in zip(("spgpe", "spgpe-full"), pairs, strict=False):
            lives, length = stored_lives(recoded(ours.point, theory=theory))
            if len(lives) >= 4:
                scatter = lives.std(ddof=1) / lives.mean()
                count = max(math.ceil((scatter / _ERROR) ** 2), _FEWEST)
                hours = count * np.array([ours.thermalising_s + length * new, start + length * old]) / 3600
                lifetimes.append([name, theory, f"{scatter:.0%} of {len(lives)}", str(count), _pair(*hours, ".2g")])
    print_table(["Gas", "Modes", "`spgpe`", "`spgpe-full`", "Thermalising", "Noise, tracking and measuring"], rows)
    print(f"One lifetime to {_ERROR:.0%}, with the scatter and the run lengths of the stored trajectories.\n")
    print_table(["Gas", "Theory", "Scatter", "Trajectories", "Core-hours"], lifetimes)


def run() -> None:
    print(
        f"## Release\n\nCore-seconds per simulated second, or for one thermalising. In brackets, how many times as "
        f"much {RELEASE} takes.\n"
    )
    with release_or_none(RELEASE) as release:
        _measure(release)
