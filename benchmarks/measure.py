"""Timing, checking and printing, shared by all parts."""

import resource
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

Key = TypeVar("Key")


class Unavailable(Exception):
    """A peer cannot run on this machine. The message says what it needs."""


def fastest(contenders: Mapping[Key, Callable[[], object]], rounds: int = 5, turn_s: float = 0.1) -> dict[Key, float]:
    """The least core-seconds of each call. They take turns, so that a busy spell slows all of them alike."""
    best = dict.fromkeys(contenders, np.inf)
    for call in contenders.values():
        call()
    for _ in range(rounds):
        for name, call in contenders.items():
            deadline = time.process_time() + turn_s
            while (start := time.process_time()) < deadline:
                call()
                best[name] = min(best[name], time.process_time() - start)
    return best


def core_seconds_of_children() -> float:
    """Of all the processes that this one has started and waited for."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def agreement(name: str, field: np.ndarray, reference: np.ndarray, tolerance: float) -> float:
    """The relative difference of two fields. Too large a one stops the run: a wrong answer's time means nothing."""
    difference = float(np.linalg.norm(field - reference) / np.linalg.norm(reference))
    if not difference <= tolerance:
        raise SystemExit(f"{name} differs from its reference by {difference:.1e}; the tolerance is {tolerance:.0e}")
    return difference


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in (header, ["---"] + ["--:"] * (len(header) - 1), *rows):
        print("| " + " | ".join(row) + " |")
    print()
