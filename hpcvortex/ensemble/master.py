"""Rank 0: hand each task to whichever rank is free, and mark rows done once their data is on disk."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from hpcvortex.ensemble import threads
from hpcvortex.ensemble import world as worlds
from hpcvortex.ensemble.messages import CALIBRATION, Alive, Exit, Report, Start, Stop, Task
from hpcvortex.ensemble.progress import Progress, clock
from hpcvortex.ensemble.runner import Runner
from hpcvortex.ensemble.schedule import Schedule
from hpcvortex.ensemble.stopping import StopRequests
from hpcvortex.ensemble.world import Nap, World, time_limit
from hpcvortex.errors import DONE, FAILED, STOPPED, InputError, RankError, StorageError, say
from hpcvortex.model.record import USABLE, Record, Status
from hpcvortex.store import replaced
from hpcvortex.store.checkpoints import Checkpoints
from hpcvortex.store.reader import StoredFile
from hpcvortex.store.writer import Writer, parallel_hdf5

MOST_RANKS_WITH_A_COMPUTING_MASTER = 16
_REPLACED = Stop("the replacement of its file", STOPPED)


class Master:
    def __init__(
        self,
        world: World,
        stop: StopRequests,
        results: Path,
        checkpoint_interval_s: float,
        check_lock: Callable[[], None],
        asked_threads: int | None = None,
    ) -> None:
        self._world, self._stop_requests, self._checkpoints = world, stop, Checkpoints(results)
        self._check_lock = check_lock
        parallel = world.communicator is not None and world.size > 1 and parallel_hdf5(results, len(set(world.hosts)))
        ranks_on_host = max(Counter(world.hosts).values())
        self._start = Start(results, checkpoint_interval_s, parallel, asked_threads, ranks_on_host)
        self._threads = threads.allowed(asked_threads, ranks_on_host)
        with StoredFile(results) as stored:
            self._schedule = Schedule(stored.blocks)
            self._point_count = len(stored.blocks)
        Writer(results).close()  # A file that cannot be written is refused here, before the other ranks open it.
        self._checkpoints.tidy()
        self._free = list(range(world.size > MOST_RANKS_WITH_A_COMPUTING_MASTER, world.size))
        self._running: dict[int, Task] = {}
        self._shares: dict[int, tuple[float, float]] = {}  # Of each running task: as first seen, and now.
        self._missed = dict.fromkeys(range(1, world.size), 0)
        self._lost = ""
        self._own: Runner | None = None
        self._stop: Stop | None = None
        self._failures = self._schedule.diverged
        self._last_beat = time.monotonic()

    def _begin_stopping(self, stop: Stop) -> None:
        if self._stop is None:
            self._world.tell_all(stop)
        if self._stop is None or self._stop.status == STOPPED and stop.status != STOPPED:
            self._stop = stop

    def _hand_out(self) -> None:
        while self._free and self._stop is None and (task := self._schedule.take()):
            rank = self._free.pop()
            self._running[rank] = task
            if rank:
                self._world.send(rank, task)
            else:
                self._own = Runner(task, self._start)

    def _store(self, rank: int, task: Task, record: Record) -> None:
        if task.row != CALIBRATION:
            if not (rank and self._start.parallel_hdf5):
                self._writer.write(task.number, task.row, record)
            self._writer.mark(task.number, task.row, record.status)
        elif record.values:
            self._writer.write_calibration(task.number, record.values["calibration"])
        if record.status in (Status.STOPPED, Status.DIVERGED):
            self._checkpoints.path(task.point, task.seed, task.seed_index).unlink(missing_ok=True)
        if record.status not in USABLE:
            self._failures += 1
            which = "calibration" if task.row == CALIBRATION else f"trajectory {task.seed_index}"
            self._progress.say(f"{task.point.label}, {which} {record.status.name.lower()}: {record.reason}")

    def _receive(self, rank: int, message: object) -> None:
        if rank in self._missed:
            self._missed[rank] = 0
        elif rank:  # It was given up for lost.
            return
        if isinstance(message, Stop):
            self._begin_stopping(message)
        elif isinstance(message, Alive) and rank in self._running:
            self._shares[rank] = self._shares.get(rank, (message.progress,))[0], message.progress
        elif isinstance(message, Report):
            task = self._running.pop(rank)
            self._shares.pop(rank, None)
            self._free.append(rank)
            if message.record is not None:
                try:
                    self._store(rank, task, message.record)
                    self._schedule.finish(task, message.record, message.lifetime)
                except (StorageError, InputError) as error:
                    self._begin_stopping(Stop(str(error), error.status))
                self._watch_file()

    def _watch_file(self) -> None:
        if self._writer.replaced:
            self._begin_stopping(_REPLACED)

    def _secure_rows(self) -> None:
        """Once no rank writes: see that the file under the results' name holds every row that has finished."""
        path, finished = self._start.results, self._schedule.counts[0]
        if self._writer.replaced:
            self._check_lock()
            saved = replaced.rescue(self._writer.descriptor, path, lambda: self._world.tell_all(Alive()))
            if saved != path:
                cure = f"To carry on, move it back to {path}"
                self._stop = Stop(f"another file took the place of {path}; this sweep is in {saved}. {cure}", FAILED)
                return
            say(f"{path} was replaced or removed during the sweep. It has been put back, whole.")
        if (held := replaced.finished_rows(path, self._point_count)) < finished:
            cure = "The same command runs the others again"
            self._begin_stopping(Stop(f"{path} was overwritten, and holds {held} of {finished} rows. {cure}", FAILED))

    def _compute(self, own: Runner) -> None:
        report: Report | None = Report(None)
        try:
            if self._stop is None:
                report = own.advance()
            else:
                own.save()
        except (StorageError, InputError) as error:
            self._begin_stopping(Stop(str(error), error.status))
        if report is not None:
            self._own = None
            self._receive(0, report)

    def _heartbeat(self) -> None:
        self._last_beat = time.monotonic()
        self._check_lock()
        self._watch_file()
        self._world.tell_all(Alive())
        if self._own is not None:
            self._receive(0, Alive(self._own.progress))
        for rank in list(self._missed):
            self._missed[rank] += 1
            if self._missed[rank] > worlds.MISSED_HEARTBEATS:  # The others checkpoint before the job ends.
                self._lost = self._lost or f"rank {rank}, on {self._world.hosts[rank]}, no longer answers"
                self._begin_stopping(Stop(self._lost, FAILED))
                for table in (self._missed, self._running, self._shares):
                    table.pop(rank, None)

    def _show_progress(self) -> None:
        shares = [(self._schedule.work_of(self._running[rank]), *share) for rank, share in self._shares.items()]
        self._progress.show(
            *self._schedule.counts,
            self._schedule.work_done + sum(work * (now - first) for work, first, now in shares),
            self._schedule.work_left - sum(work * min(now, 0.9) for work, _, now in shares),
        )

    def _loop(self) -> None:
        nap = Nap(0.005)
        while True:
            if self._stop is None and self._stop_requests.reason:
                self._begin_stopping(Stop(self._stop_requests.reason, STOPPED))
            self._hand_out()
            if not self._running:
                return
            if time.monotonic() - self._last_beat > worlds.HEARTBEAT_S:
                self._heartbeat()
            if self._progress.due:
                self._show_progress()
            if received := self._world.poll():
                self._receive(*received)
                nap = Nap(0.005)
            elif self._own is not None:
                self._compute(self._own)
            else:
                nap.take()

    def _outcome(self) -> tuple[int, str]:
        finished, wanted = self._schedule.counts
        elapsed = self._progress.elapsed_s
        tally = f"{finished}/{wanted} trajectories in {self._start.results}"
        spent = f"{clock(elapsed)}, {elapsed * self._world.size * self._threads / 3600:.3g} core-hours"
        if self._stop is not None and self._stop.status != STOPPED:
            return self._stop.status, self._stop.reason
        if self._stop is not None and finished < wanted:
            return STOPPED, f"Stopped by {self._stop.reason} with {tally} ({spent}). The same command carries on."
        if self._failures:
            return FAILED, f"{self._failures} failed or diverged, with {tally}; `hpcvortex status` gives the reasons"
        return DONE, f"Done: {tally} ({spent})."

    def run(self) -> tuple[int, str]:
        """The exit status, which the workers get too, and a closing line."""
        world, parallel = self._world, self._start.parallel_hdf5
        finished, wanted = self._schedule.counts
        writer = "mpio (each rank writes its own rows)" if parallel else "serial (rank 0 writes every row)"
        for warning in threads.warnings(self._start.threads, self._start.ranks_on_host):
            say(f"hpcvortex: warning: {warning}", sys.stderr)
        say(
            f"{wanted - finished} of {wanted} trajectories to run, on {len(self._free)} computing of {world.size} "
            f"ranks{f' with {self._threads} threads each' * (self._threads > 1)}. HDF5 writer: {writer}."
        )
        world.tell_all(self._start)
        world.flush()
        with time_limit():
            self._writer = Writer(self._start.results, world.communicator if parallel else None)
        self._progress = Progress(len(self._free), finished, self._schedule.open_ended)
        self._loop()
        self._progress.close()
        self._secure_rows()
        if self._lost:
            raise RankError(self._lost)
        self._checkpoints.tidy()
        status, line = self._outcome()
        world.tell_all(Exit(status))
        world.flush()
        with time_limit():
            self._writer.close()
        return status, line
