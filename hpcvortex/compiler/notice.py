"""Telling the user why the first run starts slowly. This module loads no compiler."""

from collections.abc import Callable

_waiting: list[Callable[[], None]] = []


def on_first_compiling(call: Callable[[], None]) -> None:
    """It is called once, when this process first needs machine code that the cache lacks."""
    _waiting.append(call)


def compiling() -> None:
    while _waiting:
        _waiting.pop()()
