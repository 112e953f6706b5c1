"""One task on one rank: its pieces, its checkpoints and its failures."""

import time
import traceback

from hpcvortex.ensemble import threads
from hpcvortex.ensemble.messages import CALIBRATION, Report, Start, Task
from hpcvortex.errors import InputError
from hpcvortex.job.catalogue import engine_of
from hpcvortex.model.all_features import shot_of
from hpcvortex.model.engine import Run
from hpcvortex.model.record import USABLE, Record, Status
from hpcvortex.store import checkpoints
from hpcvortex.store.rounds import deciding_lives


class Runner:
    def __init__(self, task: Task, start: Start) -> None:
        self.task, self._interval = task, start.checkpoint_interval_s
        self._path = checkpoints.Checkpoints(start.results).path(task.point, task.seed, task.seed_index)
        self._threads = threads.allowed(start.threads, start.ranks_on_host)
        self._work: Run | None = None
        self._saved = time.monotonic()

    def _begin(self) -> Run:
        task, state = self.task, checkpoints.load(self._path)
        if state is not None and state.get("frames", 0) > task.point.output.frames:
            state = None  # Left by a longer run whose file is gone.
        return engine_of(task.point).start(task.point, task.seed, task.seed_index, state, self._threads)

    @property
    def progress(self) -> float:
        return self._work.progress if self._work else 0.0

    def save(self) -> None:
        if self._work is not None:
            checkpoints.save(self._path, self._work.state())
        self._saved = time.monotonic()

    def advance(self) -> Report | None:
        """One piece of work. A refused checkpoint raises; any failure of the task itself becomes its record."""
        point = self.task.point
        try:
            self._work = self._work or self._begin()
            record = self._work.advance()
        except InputError:
            raise
        except Exception as error:
            traceback.print_exc()
            return Report(Record(Status.FAILED, f"{type(error).__name__}: {error}"))
        extendable = record is not None and record.status == Status.RAN_OUT and point.output.frames > 1
        if extendable or record is None and time.monotonic() - self._saved >= self._interval:
            self.save()
        if record is None:
            return None
        decides = point.output.target_error and record.status in USABLE and self.task.row != CALIBRATION
        if not decides:
            return Report(record, ())
        return Report(record, deciding_lives(shot_of(point, self.task.seed, self.task.seed_index), record.values))
