"""Numba compilation, cached so that many ranks and unlike nodes can share one home directory.

Numba's own cache looks only at the file that defines an entry point, lets simultaneous writers mix up its index, and
raises when the disk is full. Here each signature has one file, named after all that its machine code depends on and
written whole or not at all. So nothing rests on a lock, and a cache that fails costs only the time to compile.
A process whose source files have changed under it neither reads nor writes the cache.
"""

import contextlib
import fcntl
import functools
import gc
import hashlib
import os
import sys
import tempfile
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.extending import overload

from hpcvortex import sources
from hpcvortex.compiler import libraries, meanwhile, notice, numba_private

_OPTIONS: Any = {"error_model": "numpy", "fastmath": {"contract"}}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_LONGEST_WAIT_S = 120.0  # For another process to compile. Its node may have died with the lock.


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def _cache_name() -> str:
    versions = sys.version, numba.__version__, np.__version__, llvm.llvm_version_info
    cpu = numba_private.cpu_name() or llvm.get_host_cpu_name(), sorted(numba_private.cpu_features())
    return _digest([path.read_bytes() for path in sources.files()], versions, cpu)


@functools.cache
def _folder_in(root: str) -> Path | None:
    with contextlib.suppress(OSError):
        parent = Path(root or tempfile.gettempdir(), f"hpcvortex-{os.getuid()}")
        parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if parent.stat().st_uid == os.getuid():  # Machine code from another user is never loaded.
            (parent / _cache_name()).mkdir(exist_ok=True)
            return parent / _cache_name()
    return None


def _folders() -> Iterator[Path]:
    """In Numba's own setting, the user's cache and the temporary folder. Each serves if those before it fail."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return filter(None, map(_folder_in, dict.fromkeys((os.environ.get("NUMBA_CACHE_DIR") or home, home, ""))))


def _read(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:32] == hashlib.sha256(stored[32:]).digest():
                return stored[32:] if sources.unchanged() else None
    return None


def _write(name: str, data: bytes) -> None:
    for folder in _folders():
        if not sources.unchanged():  # Only now, because the folder's name comes from reading the sources.
            return
        temporary = folder / f"{uuid.uuid4().hex}.tmp"
        try:
            temporary.write_bytes(hashlib.sha256(data).digest() + data)
            temporary.replace(folder / name)
            return
        except OSError:
            with contextlib.suppress(OSError):
                temporary.unlink()


@contextlib.contextmanager
def _turn(name: str) -> Iterator[None]:
    """Let the first process compile while the others wait, as far as the file system's locks reach."""
    with contextlib.ExitStack() as stack:
        for folder in _folders():
            with contextlib.suppress(OSError):
                lock, deadline = stack.enter_context(open(folder / f"{name}.lock", "a+")), time.time() + _LONGEST_WAIT_S
                kind = fcntl.LOCK_EX
                while time.time() < deadline:
                    try:
                        fcntl.flock(lock, kind | fcntl.LOCK_NB)
                        break
                    except BlockingIOError:
                        kind = fcntl.LOCK_SH  # Those who waited go on together.
                        meanwhile.wait()
                break
        yield


@contextlib.contextmanager
def _compiling(name: str) -> Iterator[None]:
    """The garbage collector is paused, since Numba makes a great many objects that all stay in use."""
    with _turn(name), meanwhile.busy(), contextlib.ExitStack() as stack:
        if gc.isenabled():
            gc.disable()
            stack.callback(_collect_again)
        yield


def _collect_again() -> None:
    if not gc.get_freeze_count():
        gc.freeze()  # With `unfreeze`, this counts the new objects as old. They would all be searched at once.
        gc.unfreeze()
    gc.enable()


@functools.cache
def _foreign_text(file: str) -> bytes | None:
    """A source file outside the package, which the cache's name does not cover, as it was when first asked for."""
    source = Path(file)
    return source.read_bytes() if sources.PACKAGE not in source.parents and source.is_file() else None


def _class_texts(kind: Any) -> Iterator[bytes | None]:
    """Of the named tuples in an argument's type. Their methods are compiled into the function that takes them."""
    if hasattr(kind, "instance_class"):
        yield _foreign_text(getattr(sys.modules.get(kind.instance_class.__module__), "__file__", None) or "")
    for member in getattr(kind, "types", ()):
        yield from _class_texts(member)


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that is only called from compiled code."""
    return numba.njit(function, **_OPTIONS, **_NO_WRAPPERS, **libraries.INLINED)


def leaf(function: Callable[..., Any]) -> Any:
    """As `inner`, for a hot loop that allocates nothing and meets no NaN. Its sums may be reordered, to vectorise."""
    options = _OPTIONS | {"fastmath": {"contract", "reassoc", "nnan", "nsz"}, "forceinline": True, "_nrt": False}
    return numba.njit(function, **options, **_NO_WRAPPERS, **libraries.INLINED)


def choosing(function: Callable[..., Any]) -> Any:
    """Decorates what chooses the body of `function` in compiled code, from the types of its arguments."""
    # Without forceinline, each call would count references to all of a tuple's arrays.
    options = _OPTIONS | _NO_WRAPPERS | {"forceinline": True} | libraries.INLINED
    return overload(function, jit_options=options, strict=False)


def method(name: str) -> Any:
    """A function for compiled code, which calls the static method `name` of its first argument, a NamedTuple.

    The method is plain Python that Numba can compile. It is chosen when the caller is compiled, so it costs nothing.
    """

    def call(*arguments: Any) -> Any:
        raise NotImplementedError("only for compiled code")

    call.__name__ = call.__qualname__ = name
    choosing(call)(lambda *kinds: getattr(kinds[0].instance_class, name))
    return call


def compiled(function: Callable[..., Any]) -> Any:
    """Compile and cache a function that is called from Python."""
    return _cached(function, {"nogil": True, "no_cfunc_wrapper": True})


def shared(function: Callable[..., Any]) -> Any:
    """Compile and cache a large function once, for all the compiled code that calls it."""
    return _cached(function, _NO_WRAPPERS)


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    dispatcher: Any = numba.njit(function, **_OPTIONS, **options, **libraries.APART)
    if numba_private.JIT_DISABLED:
        return dispatcher
    if not numba_private.CAN_CACHE:
        warnings.warn(
            f"every start will compile afresh: {numba_private.advice(numba_private.FOR_CACHING)}", stacklevel=1
        )
        return dispatcher
    text = _foreign_text.__wrapped__(function.__code__.co_filename)

    def name(signature: Any) -> str:
        closure = numba_private.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        arguments = [(str(kind), *_class_texts(kind)) for kind in numba_private.argument_types(signature)]
        key = _digest(function.__qualname__, function.__code__.co_firstlineno, text, closure, arguments)
        return f"{function.__module__}.{function.__name__}-{key}.nbc"

    def while_compiling(signature: Any) -> contextlib.AbstractContextManager[None]:
        file = name(signature)
        if any(os.path.exists(folder / file) for folder in _folders()):
            return contextlib.nullcontext()
        notice.compiling()
        return _compiling(file)

    def read(signature: Any, context: Any) -> Any:
        entry = _read(name(signature))
        return entry and libraries.loads(context, entry)

    def write(signature: Any, result: Any) -> None:
        _write(name(signature), libraries.dumps(result))

    numba_private.use_cache(dispatcher, read, write, while_compiling)
    return dispatcher
