"""What a rank does while another one compiles the code that it needs: it compiles what both will need next.

Numba compiles a function when it is first called. So the rank makes *rehearsals*, which are calls on data that is then
thrown away. The machine code goes to the cache, where the other ranks find it.
"""

import contextlib
import threading
import time
from collections.abc import Callable, Iterable, Iterator

import numpy as np

Rehearsal = Callable[[], object]


class _Taken(Exception):
    """Another rank is compiling what this rehearsal needs."""


class _State(threading.local):
    rehearsals: Iterator[Rehearsal] = iter(())
    is_rehearsing = False
    is_compiling = False


_state = _State()


@contextlib.contextmanager
def _set(name: str, value: object) -> Iterator[None]:
    before = getattr(_state, name)
    setattr(_state, name, value)
    try:
        yield
    finally:
        setattr(_state, name, before)


def offering(rehearsals: Iterable[Rehearsal]) -> contextlib.AbstractContextManager[None]:
    """Within this, the thread makes these rehearsals, in order, for as long as it would otherwise wait."""
    return _set("rehearsals", iter(rehearsals))


def busy() -> contextlib.AbstractContextManager[None]:
    """Within this, the thread is compiling. Numba cannot turn to other work until that is done."""
    return _set("is_compiling", True)


def wait() -> None:
    """Pass a short time, or make one rehearsal."""
    if _state.is_rehearsing and not _state.is_compiling:
        raise _Taken
    if not _state.is_compiling:
        # A real fault will come again in the real call.
        with _set("is_rehearsing", True), contextlib.suppress(Exception), np.errstate(all="ignore"):
            if rehearsal := next(_state.rehearsals, None):
                rehearsal()
                return
    time.sleep(0.05)
