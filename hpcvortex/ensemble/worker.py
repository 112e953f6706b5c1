"""Every rank but the first: run the tasks that arrive, and sleep in between."""

import time

from hpcvortex.ensemble import world as worlds
from hpcvortex.ensemble.messages import CALIBRATION, Alive, Exit, Report, Start, Stop, Task
from hpcvortex.ensemble.runner import Runner
from hpcvortex.ensemble.stopping import StopRequests
from hpcvortex.ensemble.world import Nap, World, time_limit
from hpcvortex.errors import STOPPED, InputError, RankError, StorageError
from hpcvortex.model.record import Record
from hpcvortex.store.writer import Writer


class Worker:
    def __init__(self, world: World, stop: StopRequests, start: Start) -> None:
        self._world, self._stop, self._start = world, stop, start
        with time_limit():
            self._writer = Writer(start.results, world.communicator) if start.parallel_hdf5 else None
        self._runner: Runner | None = None
        self._stopping = False

    def _ask_to_stop(self, reason: str, status: int) -> None:
        self._stopping = True
        self._world.send(0, Stop(reason, status))

    def _piece(self, runner: Runner) -> Report | None:
        if self._stopping:
            runner.save()
            return Report(None)
        report, task = runner.advance(), runner.task
        if report is None or report.record is None or self._writer is None or task.row == CALIBRATION:
            return report
        self._writer.write(task.number, task.row, report.record)
        return report._replace(record=Record(report.record.status, report.record.reason))

    def _work(self, runner: Runner) -> None:
        try:
            report = self._piece(runner)
        except (StorageError, InputError) as error:
            self._ask_to_stop(str(error), error.status)
            report = Report(None)
        if report is not None:
            self._runner = None
            self._world.send(0, report)

    def run(self) -> int:
        nap, last_beat, missed = Nap(0.02), time.monotonic(), 0
        while True:
            while received := self._world.poll():
                message, missed = received[1], 0
                if isinstance(message, Exit):
                    if self._writer is not None:
                        with time_limit():
                            self._writer.close()
                    return message.status
                if isinstance(message, Task):
                    self._runner, nap = Runner(message, self._start), Nap(0.02)
                self._stopping |= isinstance(message, Stop)
            if self._stop.reason and not self._stopping:
                self._ask_to_stop(self._stop.reason, STOPPED)
            if time.monotonic() - last_beat > worlds.HEARTBEAT_S:
                last_beat, missed = time.monotonic(), missed + 1
                self._world.send(0, Alive(self._runner.progress if self._runner else 0))
                if missed > worlds.MISSED_HEARTBEATS:
                    if self._runner is not None:
                        self._runner.save()
                    raise RankError("rank 0 no longer answers")
            if self._runner is None:
                nap.take()
            else:
                self._work(self._runner)
