"""Progress with the time left: a bar on a terminal, plain lines in a log."""

import datetime
import os
import sys
import time

from tqdm import tqdm

from hpcvortex.errors import say

_LONGEST_QUIET_S = 600


def clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))


class Progress:
    def __init__(self) -> None:
        self._began = self._shown = time.monotonic()
        terminal = sys.stdout.isatty() and "OMPI_COMM_WORLD_SIZE" not in os.environ  # Open MPI fakes one for logs.
        self._bar = tqdm(total=1, file=sys.stdout, bar_format="{percentage:3.0f}% |{bar}| {desc}") if terminal else None

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._began

    @property
    def due(self) -> bool:
        """A log gets a line after 10 s, and then ever more rarely."""
        pause = 0.5 if self._bar is not None else min(max(10, self.elapsed_s / 5), _LONGEST_QUIET_S)
        return time.monotonic() - self._shown > pause

    def show(self, finished: int, wanted: int, work_done: float, work_left: float) -> None:
        self._shown = time.monotonic()
        left = f"about {clock(self.elapsed_s * work_left / work_done)} left" if work_done else "starting"
        text = f"{finished}/{wanted} trajectories, {clock(self.elapsed_s)} elapsed, {left}"
        if self._bar is None:
            say(text)
        else:
            self._bar.n = work_done / (work_done + work_left or 1)
            self._bar.set_description_str(text)

    def say(self, text: str) -> None:
        with tqdm.external_write_mode(sys.stdout):
            say(text)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.leave = False
            self._bar.close()
