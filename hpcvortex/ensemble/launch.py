"""Running a sweep on all ranks, so that each ends with the same status and only one of them speaks."""

import contextlib
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from hpcvortex import console
from hpcvortex.ensemble.stopping import StopRequests
from hpcvortex.ensemble.world import World, speaks
from hpcvortex.errors import DONE, FAILED, STOPPED, InputError, RankError, StorageError, complain, say

if TYPE_CHECKING:
    from hpcvortex.model.job import Job
    from hpcvortex.store.layout import Block

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


class Order(NamedTuple):
    job: "Job"
    blocks: "list[Block]"
    results: Path
    walltime_s: float
    afterwards: Callable[[], None]


def _lead(world: World, stop: StopRequests, make_order: Callable[[], Order]) -> int:
    from hpcvortex.ensemble.messages import Exit

    with contextlib.ExitStack() as stack:
        try:
            order = make_order()
            from hpcvortex.ensemble.master import Master
            from hpcvortex.store import disk, layout, lock, resume

            stop.walltime_s = order.walltime_s
            layout.file_bytes(order.blocks)
            results = order.results.resolve()  # Extending replaces the file, and must not replace a link to it.
            with disk.writing(results):
                results.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(lock.exclusive(results))
            resume.prepare(results, order.job, order.blocks)
            master = Master(world, stop, results, order.job.checkpoint_interval_s)
        except (InputError, StorageError, SystemExit) as error:
            status = int(error.code or 0) if isinstance(error, SystemExit) else complain(error)
            world.tell_all(Exit(status))
            world.flush()
            return status
        status, line = master.run()
    if status not in (DONE, STOPPED):
        complain(line)
        return status
    say(line)
    if status == DONE:
        order.afterwards()
    return status


def _follow(world: World, stop: StopRequests) -> int:
    from hpcvortex.ensemble.messages import Exit

    first = world.wait()
    if isinstance(first, Exit):
        return first.status
    from hpcvortex.ensemble.worker import Worker

    return Worker(world, stop, first).run()


def run(make_order: Callable[[], Order]) -> int:
    """`make_order` is called on rank 0 alone, and may refuse. Call this before NumPy is imported."""
    console.protect()
    stop = StopRequests()
    os.environ.update(dict.fromkeys(_THREAD_VARIABLES, "1"))
    try:
        world = World()
    except InputError as error:
        return complain(error) if speaks() else error.status
    try:
        status = _follow(world, stop) if world.rank else _lead(world, stop, make_order)
    except BaseException as error:
        if isinstance(error, RankError | StorageError | InputError):
            complain(f"{error}. Ending the job; the same command carries on from the checkpoints")
        else:
            traceback.print_exc()
        sys.stderr.flush()
        world.abort(FAILED)
        return FAILED
    stop.ignore()
    return status
