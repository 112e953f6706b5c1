"""Which task comes next: the longest of those that are ready."""

import heapq
import math

import numpy as np

from hpcvortex.ensemble.messages import CALIBRATION, Task
from hpcvortex.job.catalogue import engine_of
from hpcvortex.model.all_features import expected_frames
from hpcvortex.model.point import with_calibration
from hpcvortex.model.record import TO_RUN, Record, Status
from hpcvortex.store.reader import StoredBlock
from hpcvortex.store.rounds import Rounds


class Schedule:
    """A point's trajectories wait for its calibration, and those of a later round for the one before."""

    def __init__(self, stored: list[StoredBlock]) -> None:
        self._blocks, self._points = [s.block for s in stored], [s.point for s in stored]
        self._rounds = [Rounds.of(s) for s in stored]
        self._to_do = [np.isin(s.status, TO_RUN) for s in stored]
        self._work = [engine_of(point).work(point, expected_frames(point)) for point in self._points]
        self._released = [0] * len(stored)
        self._ready: list[tuple[float, int, int]] = []
        self.work_done = self._calibrating = 0.0
        self.diverged = sum(int((s.status == Status.DIVERGED).sum()) for s in stored)
        for number, s in enumerate(stored):
            if s.point.reservoir.calibrate and s.calibration is None:
                self._calibrating += engine_of(s.point).needs(s.point).calibration_work
                heapq.heappush(self._ready, (-math.inf, CALIBRATION, number))
            else:
                self._release(number)

    def _release(self, number: int) -> None:
        first, self._released[number] = self._released[number], self._rounds[number].wanted
        for row in first + np.flatnonzero(self._to_do[number][first : self._released[number]]):
            heapq.heappush(self._ready, (-self._work[number], int(row), number))

    def _left(self) -> list[int]:
        return [int(to_do[: rounds.wanted].sum()) for to_do, rounds in zip(self._to_do, self._rounds, strict=True)]

    @property
    def counts(self) -> tuple[int, int]:
        """The trajectories finished, and wanted so far."""
        wanted = sum(rounds.wanted for rounds in self._rounds)
        return wanted - sum(self._left()), wanted

    @property
    def open_ended(self) -> bool:
        """Whether a target error may ask for further rounds."""
        return any(point.output.target_error for point in self._points)

    @property
    def work_left(self) -> float:
        return self._calibrating + float(np.dot(self._left(), self._work))

    def work_of(self, task: Task) -> float:
        if task.row == CALIBRATION:
            return engine_of(task.point).needs(task.point).calibration_work
        return self._work[task.number]

    def take(self) -> Task | None:
        if not self._ready:
            return None
        _, row, number = heapq.heappop(self._ready)
        block = self._blocks[number]
        key = (0, CALIBRATION) if row == CALIBRATION else (int(block.seeds[row]), int(block.indices[row]))
        return Task(number, row, self._points[number], *key)

    def finish(self, task: Task, record: Record, lives: tuple[float, ...]) -> None:
        self.work_done += self.work_of(task)
        if task.row == CALIBRATION:
            self._calibrating -= self.work_of(task)
            if not record.values:
                return
            self._points[task.number] = with_calibration(task.point, record.values["calibration"])
        elif record.status != Status.FAILED:
            self._to_do[task.number][task.row] = False
            self._rounds[task.number].finish(task.row, lives)
        self._release(task.number)
