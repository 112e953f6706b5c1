"""A sweep whose workers report a made-up record at once, so that the master sets the pace. `sweeps` starts it."""

import collections
import json
import runpy
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from hpcvortex.ensemble import master, mpi, runner, world
from hpcvortex.ensemble.messages import Alive, Report
from hpcvortex.model import all_features
from hpcvortex.model.record import Record, Status

_reports: list[float] = []
_heartbeats: dict[str, list[float]] = collections.defaultdict(list)


def _advance(self: runner.Runner) -> Report:
    point = self.task.point
    frames = int(all_features.expected_frames(point))
    values = {name: np.ones((frames, *s.shape), s.dtype) for name, s in all_features.series(point).items()}
    return Report(Record(Status.STOPPED, "", values))


def _timed(call: Callable[..., Any]) -> Callable[..., Any]:
    def timed(*arguments: Any) -> Any:
        began = time.thread_time()
        result = call(*arguments)
        if isinstance(message := (result or arguments)[-1], Alive):
            _heartbeats[call.__name__].append(time.thread_time() - began)
        elif isinstance(message, Report):
            _reports.append(time.perf_counter())
        return result

    return timed


if __name__ == "__main__":
    runner.Runner.advance = _advance
    master.MOST_RANKS_WITH_A_COMPUTING_MASTER, world.HEARTBEAT_S = 1, 0.5
    mpi.MpiWorld.poll, mpi.MpiWorld.send = _timed(mpi.MpiWorld.poll), _timed(mpi.MpiWorld.send)
    try:
        runpy.run_module("hpcvortex.sweep", run_name="__main__")
    finally:
        from mpi4py import MPI

        if not MPI.COMM_WORLD.rank:
            steady = _reports[len(_reports) // 4 :]  # Once every worker has started.
            heartbeat = sum(float(np.median(times)) for times in _heartbeats.values())
            print("measured", json.dumps([(steady[-1] - steady[0]) / (len(steady) - 1), heartbeat]))
