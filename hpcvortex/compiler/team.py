"""Several threads on one compiled call.

Every thread runs the same kernel, which is a series of phases, each written

    for task in tasks(member, count):

The tasks of a phase write to different places and do not depend on the number of threads, so neither do the bits.
A phase ends when its tasks are done, whoever did them. No thread waits for one that holds no task, so a thread that
gets no core costs the others little.
"""

import functools
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model

from hpcvortex.compiler import numba_private
from hpcvortex.compiler.jit import shared

_TAKEN, _DONE = 0, 16  # Counts of tasks since the call began, on cache lines of their own.
_FIRST, _BUSY = 0, 1  # The number of this phase's first task, and whether this thread holds one.
_POLLS, _YIELDS = 4000, 200  # A few microseconds, then a few hundred; after that a waiting thread sleeps.
_sched_yield: Any = types.ExternalFunction("sched_yield", types.int32())
_usleep: Any = types.ExternalFunction("usleep", types.int32(types.uint32))


class Member(NamedTuple):
    """One thread's place in the team."""

    counts: np.ndarray
    own: np.ndarray
    number: int  # From 0 up. It picks the thread's scratch space.


def _atomic(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def typer(_context: Any, counts: Any, place: Any, value: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return emit(builder, builder.gep(arguments[0], [arguments[1]]), arguments[2])

        return types.int64(counts, types.int64, types.int64), generate

    return intrinsic(typer)


_excess = _atomic(lambda b, count, value: b.sub(b.load_atomic(count, "acquire", 8), value))
_add = _atomic(lambda b, count, value: b.atomic_rmw("add", count, value, "acq_rel"))
_step_from = _atomic(  # Adds one if the count has this value, and returns what the count was.
    lambda b, count, value: b.extract_value(b.cmpxchg(count, value, b.add(value, value.type(1)), "monotonic"), 0)
)


@shared
def _next_task(counts: Any, own: Any, count: int) -> int:
    """Mark this thread's last task as done, and take another. Returns −1 once all of the phase's tasks are done."""
    if own[_BUSY]:
        _add(counts, _DONE, 1)
    first = own[_FIRST]
    while True:
        task = _excess(counts, _TAKEN, first)
        if task >= count:
            break
        if _step_from(counts, _TAKEN, first + task) == first + task:
            own[_BUSY] = 1
            return task
    waited = 0
    while _excess(counts, _DONE, first + count) < 0:
        waited += 1
        if waited > _POLLS + _YIELDS:
            _usleep(np.uint32(30))
        elif waited > _POLLS:
            _sched_yield()
    own[_FIRST], own[_BUSY] = first + count, 0
    return -1


class _Tasks(numba_private.IteratorType):
    members = (("counts", types.CPointer(types.int64)), ("own", types.CPointer(types.int64)), ("count", types.int64))


_TASKS = _Tasks("tasks", types.int64)
register_model(_Tasks)(lambda manager, kind: models.StructModel(manager, kind, kind.members))


def _tasks(_context: Any, member: Any, count: Any) -> Any:
    """The tasks, of `count`, that fall to this thread. The loop must run to its end."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        arrays = numba_private.unpack_tuple(builder, arguments[0])[:2]
        pointers = [numba_private.array_parts(context, builder, member[0], array).data for array in arrays]
        return numba_private.make_anonymous_struct(builder, [*pointers, arguments[1]])

    return _TASKS(member, types.int64), generate


tasks: Any = intrinsic(_tasks)


@lower_builtin("iternext", _Tasks)
@numba_private.as_iterator_step
def _iterate(context: Any, builder: Any, _signature: Any, arguments: Any, result: Any) -> None:
    kinds, members = [kind for _, kind in _Tasks.members], numba_private.unpack_tuple(builder, arguments[0])
    task = numba_private.call_compiled(context, builder, _next_task, kinds, members)
    result.set_valid(builder.icmp_signed(">=", task, task.type(0)))
    result.yield_(task)


@functools.cache
def _helpers(count: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(count, "hpcvortex")


def _take_part(kernel: Callable[..., None], counts: np.ndarray, number: int, arguments: tuple[Any, ...]) -> None:
    try:
        kernel(Member(counts, np.zeros(16, np.int64), number), *arguments)
    except BaseException:
        counts[:] = 2**62  # The others would wait for this thread's task for ever.
        raise


def run(threads: int, kernel: Callable[..., None], *arguments: Any) -> None:
    """Call `kernel(member, *arguments)` on this thread and on `threads` − 1 others."""
    counts, helpers = np.zeros(32, np.int64), []
    try:
        for number in range(1, threads):
            helpers.append(_helpers(threads - 1).submit(_take_part, kernel, counts, number, arguments))
        _take_part(kernel, counts, 0, arguments)
    finally:
        for helper in [helper for helper in helpers if not helper.cancel()]:
            helper.result()
