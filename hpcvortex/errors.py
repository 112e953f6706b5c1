"""Failures that are reported as one plain message, each with its exit status."""

import contextlib
import sys
from collections.abc import Callable
from typing import TextIO

from hpcvortex import console

DONE, FAILED, BAD_INPUT, STOPPED = 0, 1, 2, 75


class InputError(ValueError):
    """A job, an argument or a file that cannot be used. The message names the cause and the fix."""

    status = BAD_INPUT


class RowError(InputError, IndexError, TypeError):
    """A row that a point does not have. It is also what indexing an array with it would raise."""


class StorageError(OSError):
    """The file system refused a write. What was already stored is intact."""

    status = FAILED


class RankError(RuntimeError):
    """A rank has died or hangs, so the others cannot finish. What was already stored is intact."""

    status = FAILED


def say(text: str, stream: TextIO | None = None) -> None:
    """Print at once, under any locale. A full disk or a reader that has gone is no reason to end a sweep."""
    with contextlib.suppress(OSError, ValueError):
        print(console.spelled(text, stream), file=stream, flush=True)


def complain(error: Exception | str) -> int:
    """Print the message, and return its exit status."""
    say(f"hpcvortex: error: {error}", sys.stderr)
    return getattr(error, "status", FAILED)


def run_command(command: Callable[[], int]) -> int:
    """The exit status of a command, which parses its own arguments. Its failures become plain messages."""
    console.protect()
    try:
        status = command()
    except (InputError, StorageError) as error:
        return complain(error)
    except KeyboardInterrupt:
        return complain("interrupted")
    if status != DONE or (lost := console.lost_output()) is None:
        return status
    return FAILED if isinstance(lost, BrokenPipeError) else complain(f"cannot write the output: {lost.strerror}")
