"""Numba compilation, cached so that many ranks and unlike nodes can share one home directory.

Numba's own cache looks only at the file that defines an entry point, lets simultaneous writers mix up its index, and
raises when the disk is full. Here each signature has one file, named after all that its machine code depends on and
written whole or not at all. So nothing rests on a lock, and a cache that fails costs only the time to compile.
A process whose source files have changed under it neither reads nor writes the cache.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
import pickle
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core import caching, compiler, registry, serialize, sigutils

from hpcvortex import sources

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"contract"}}
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_LONGEST_WAIT_S = 120.0  # For another process to compile. Its node may have died with the lock.


def cpu_features() -> set[str]:
    """What Numba compiles for: the host's features, unless NUMBA_CPU_NAME or NUMBA_CPU_FEATURES say otherwise."""
    features = numba.config.CPU_FEATURES  # type: ignore[attr-defined]
    if features is None:
        features = numba.core.codegen.get_host_cpu_features()
    return {name[1:] for name in features.split(",") if name.startswith("+")}


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@functools.cache
def _cache_name() -> str:
    versions = sys.version, numba.__version__, np.__version__, llvm.llvm_version_info
    cpu = numba.config.CPU_NAME or llvm.get_host_cpu_name(), sorted(cpu_features())  # type: ignore[attr-defined]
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
    for root in (os.environ.get("NUMBA_CACHE_DIR") or home, home, ""):
        # In this order, because the folder's name comes from reading the sources.
        if (folder := _folder_in(root)) and sources.unchanged():
            yield folder


def _read(name: str) -> bytes | None:
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / name).read_bytes()
            if stored[:32] == hashlib.sha256(stored[32:]).digest():
                return stored[32:]
    return None


def _write(name: str, data: bytes) -> None:
    for folder in _folders():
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
    """Let the first process compile while the others sleep, as far as the file system's locks reach."""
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
                        time.sleep(0.2)
                break
        yield


class _Cache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        source = Path(function.__code__.co_filename)  # It may lie outside the package, and be edited later.
        self._text = source.read_bytes() if sources.PACKAGE not in source.parents and source.is_file() else None

    def name(self, signature: Any) -> str:
        function = self._function
        closure = serialize.dumps([cell.cell_contents for cell in function.__closure__ or ()])
        arguments = [str(kind) for kind in sigutils.normalize_signature(signature)[0]]
        key = _digest(function.__qualname__, function.__code__.co_firstlineno, self._text, closure, arguments)
        return f"{function.__module__}.{function.__name__}-{key}.nbc"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        if (data := _read(self.name(sig))) is None:
            return None
        result = compiler.CompileResult._rebuild(target_context, *pickle.loads(data))
        return result if tuple(result.signature.args) == tuple(sigutils.normalize_signature(sig)[0]) else None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if not cres.library.has_dynamic_globals:  # Addresses mean nothing to another process.
            _write(self.name(sig), serialize.dumps(cres._reduce()))


def load_compiler() -> None:
    """Import all that Numba otherwise would at the first call of a compiled function."""
    registry.cpu_target.target_context.refresh()


def inner(function: Callable[..., Any]) -> Any:
    """Compile a function that is only called from compiled code."""
    return numba.njit(function, **_OPTIONS, **_NO_WRAPPERS)


def compiled(function: Callable[..., Any]) -> Any:
    """Compile and cache a function that is called from Python."""
    dispatcher: Any = numba.njit(function, **_OPTIONS, nogil=True)
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return dispatcher
    dispatcher._cache = cache = _Cache(function)
    plain = dispatcher.compile

    def compile_once(signature: object) -> Any:
        name = cache.name(signature)
        with contextlib.nullcontext() if any(os.path.exists(f / name) for f in _folders()) else _turn(name):
            return plain(signature)

    dispatcher.compile = compile_once
    return dispatcher
