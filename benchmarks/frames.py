"""A real trajectory, a few frames at a time, with everything that a sweep does in them.

This uses only what the last release has too. Run as a script, it times whichever hpcvortex it finds, for `release.py`.
"""

import json
import sys
import time
from typing import Any

from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import SECTIONS, from_tables

try:
    from hpcvortex.field_engine.run import Trajectory
except ImportError:  # Up to release 1.2.
    from hpcvortex.trajectory.run import Trajectory  # type: ignore[no-redef]

PAPER = {"species": "Rb87", "atoms": 5e5, "frequencies_hz": [12.4, 12.4, 49.7], "temperatures_nk": [54.4]}
QUICK = {"species": "Rb87", "atoms": 5e4, "frequencies_hz": [80, 80, 320], "temperatures_tc": [0.8]}
SMALL = QUICK | {"atoms": 1e4}
_SLAB = {"species": "Na23", "mu_nk": 120, "axial_hz": 690, "temperatures_nk": [300], "thermalise_s": 0.003}
CELL = _SLAB | {"shape": "cell", "size_um": [12, 12], "cutoff_nk": 300, "pair_um": 3.6}
DISC = _SLAB | {"shape": "disc", "radius_um": 6, "offset": 0.3, "temperatures_nk": [450]}
_UNTIMED = 2
STILL = {"stage": [{"duration_s": 1}]}
HOT, ROUND, FULL = {"temperatures_nk": [64.9]}, {"frequencies_hz": [19.7, 19.7, 19.7]}, {"theories": ["spgpe-full"]}


def tables_of(keys: dict[str, Any]) -> dict[str, dict[str, Any]]:
    tables: dict[str, Any] = {}
    for key, value in keys.items():
        (tables if key == "stage" else tables.setdefault(SECTIONS[key], {}))[key] = value
    return tables


def point_of(keys: dict[str, Any]) -> tuple[Any, Any]:
    job = from_tables(tables_of(keys))
    return job, resolve(job)[0][0]


class Frames:
    """Thermalises once. Every `run` then takes the same frames, from the imprint on, in any theory."""

    def __init__(self, keys: dict[str, Any]) -> None:
        self.keys, self.point = keys, point_of(keys)[1]
        self.basis = self.point.modes()
        began, trajectory = time.process_time(), Trajectory(self.point, self.basis, 1, 0)
        while not trajectory.state()["frames"]:
            self._advance(trajectory)
        self.thermalising_s, self.state = time.process_time() - began, trajectory.state()

    @staticmethod
    def _advance(trajectory: Trajectory) -> None:
        if trajectory.advance() is not None:
            raise SystemExit("the benchmark's trajectory ended early")

    def run(self, frames: int, changes: dict[str, Any], clock: Any = time.process_time) -> float:
        """Seconds for each simulated second, with these keys changed. The first frames set it up, and do not count."""
        point = point_of(self.keys | changes)[1]
        trajectory = Trajectory(point, self.basis, 1, 0, {name: x.copy() for name, x in self.state.items()})
        while trajectory.state()["frames"] <= _UNTIMED:
            self._advance(trajectory)
        began = clock()
        while trajectory.state()["frames"] <= _UNTIMED + frames:
            self._advance(trajectory)
        return (clock() - began) / (frames * point.frame_interval_s)


if __name__ == "__main__":
    kept: dict[str, Frames] = {}
    for line in sys.stdin:
        if isinstance(request := json.loads(line), dict):
            current = kept[line] = kept.get(line) or Frames(request)
        print(current.thermalising_s if isinstance(request, dict) else current.run(*request), flush=True)
