"""Progress with the time left: a bar on a terminal, plain lines in a log."""

import datetime
import os
import sys
import time

from tqdm import tqdm

from hpcvortex.ensemble.time_left import TimeLeft
from hpcvortex.errors import say

_LONGEST_QUIET_S = 600


def clock(seconds: float) -> str:
    return str(datetime.timedelta(seconds=round(seconds)))


def say_compiling() -> None:
    with tqdm.external_write_mode(sys.stdout):
        say("Compiling, which may take a minute. Later runs use the code that this one keeps.")


class Progress:
    """`ranks` compute, and `finished` counts earlier runs' trajectories. An `open_ended` sweep may want more later."""

    def __init__(self, ranks: int, finished: int, open_ended: bool) -> None:
        self._time_left, self._open_ended = TimeLeft(ranks, finished), open_ended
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
        text = f"{finished}/{wanted} trajectories, {clock(self.elapsed_s)} elapsed"
        if work_done:  # Until then the ranks are compiling, which says nothing of their pace.
            self._time_left.note(self.elapsed_s, finished, wanted, work_left)
        if (left_s := self._time_left.seconds) is not None:
            text += f", {'at least' if self._open_ended else 'about'} {clock(left_s)} left"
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
