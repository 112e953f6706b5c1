"""Requests to stop early. They only set a flag, which the work looks at between two pieces."""

import contextlib
import math
import os
import select
import signal
import subprocess
import time
from collections.abc import Iterator

from hpcvortex.arguments import seconds

LIFELINE = "HPCVORTEX_LIFELINE"  # In the environment: stop when the standard input has data, or closes.
_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2, signal.SIGHUP)
_MARGIN_S, _MARGIN_SHARE = 120.0, 0.25  # Before SLURM's time limit: the less of these, for the sake of short jobs.
_RETRY_S = 300.0
_STEER_SQUEUE = ("SQUEUE_", "SLURM_CLUSTERS")  # A user's variables, which can hide this job from it.
_UNDER_WAY = ("RUNNING", "COMPLETING", "CONFIGURING", "RESIZING", "SIGNALING", "STOPPED", "SUSPENDED")


def _slurm_seconds_left(began: float) -> float:
    """squeue knows of a limit that was changed. The variable serves where it cannot be run, from SLURM 23.02 on.

    A shell can outlive the job whose variables it has, as under tmux. So a job that squeue calls over or invalid
    sets no limit, and nor does one that ended before this process `began`. An empty answer proves nothing.
    """
    if not (job := os.environ.get("SLURM_JOB_ID")):
        return math.inf
    with contextlib.suppress(Exception):  # No squeue, no answer, or no limit.
        answer = subprocess.run(
            ["squeue", "--noheader", "--states=all", f"--jobs={job}", "--format=%A %T %L"],
            env={name: value for name, value in os.environ.items() if not name.startswith(_STEER_SQUEUE)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=20,
        )
        if "Invalid job id" in answer.stderr:
            return math.inf
        # An array's number lists all of its parts.
        ((_, state, left),) = (line.split() for line in answer.stdout.splitlines() if line.startswith(f"{job} "))
        return seconds(left) if state in _UNDER_WAY else math.inf
    end = os.environ.get("SLURM_JOB_END_TIME", "")
    return int(end) - time.time() if end.isdigit() and int(end) > began else math.inf


class StopRequests:
    def __init__(self) -> None:
        self._began, self._reason, self._lifeline = time.monotonic(), "", False
        self._began_by_the_calendar = time.time()
        self._walltime_s = self._ask_slurm_at = math.inf
        self._margin_s: float | None = None  # Until SLURM has named a limit.
        ignored = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN  # As by nohup.
        self._handlers = dict.fromkeys(_SIGNALS, self._note) | ({signal.SIGHUP: signal.SIG_IGN} if ignored else {})
        self._listen()

    def _listen(self) -> None:
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _note(self, number: int, _frame: object) -> None:
        self._reason = signal.Signals(number).name

    @contextlib.contextmanager
    def keeping_signals(self) -> Iterator[None]:
        """Around MPI's start. MPICH and Intel MPI take SIGUSR1 for news of a dead rank, and may crash on ours."""
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
        try:
            yield
        finally:
            self._listen()
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGUSR1])

    def lead(self, walltime_s: float) -> None:
        """Rank 0 also watches the clock, since some launchers pass on no signal, and the program that started it."""
        self._walltime_s, self._lifeline = walltime_s, LIFELINE in os.environ
        self._ask_slurm_at = time.time()

    def _near_the_time_limit(self) -> bool:
        if time.time() < self._ask_slurm_at:
            return False
        left = _slurm_seconds_left(self._began_by_the_calendar)
        if self._margin_s is not None and not self._margin_s + 5 < left < math.inf:
            return True
        if math.isfinite(left):
            self._margin_s = min(_MARGIN_S, _MARGIN_SHARE * left)
        self._ask_slurm_at = time.time() + (_RETRY_S if self._margin_s is None else left - self._margin_s)
        return False

    def _other_reason(self) -> str:
        if time.monotonic() - self._began >= self._walltime_s:
            return "--walltime"
        if self._near_the_time_limit():
            return "the job's time limit"
        return "the calling program" if self._lifeline and select.select([0], [], [], 0)[0] else ""

    @property
    def reason(self) -> str:
        """Empty while the work may go on."""
        if not self._reason and (other := self._other_reason()):
            self._reason = other
        return self._reason

    def ignore(self) -> None:
        """The interpreter drops its handlers as it exits, and a late signal would then change the exit status."""
        for number in _SIGNALS:
            signal.signal(number, signal.SIG_IGN)
