"""Running a sweep on all ranks, so that each ends with the same status and only one of them speaks."""

import contextlib
import importlib
import os
import sys
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from hpcvortex import console
from hpcvortex.compiler import notice
from hpcvortex.ensemble import imports, launcher
from hpcvortex.ensemble import world as worlds
from hpcvortex.ensemble.mpi import MpiWorld
from hpcvortex.ensemble.stopping import StopRequests
from hpcvortex.ensemble.world import LOCAL_RANKS, Nap, World, time_limit
from hpcvortex.errors import DONE, FAILED, STOPPED, InputError, RankError, StorageError, complain, say

if TYPE_CHECKING:
    from hpcvortex.ensemble.master import Master
    from hpcvortex.model.job import Job
    from hpcvortex.store.layout import Block

THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)
# Before its `Start` a worker hears only these, or an exit status. They need no imports.
_WAIT, _MODULES = "wait", "modules"


class Order(NamedTuple):
    """One sweep: each of the `blocks` is a point with the rows to run, and `afterwards` is called if all finish."""

    job: "Job"
    blocks: "list[Block]"
    results: Path
    walltime_s: float
    afterwards: Callable[[], None]
    threads: int | None = None


def _prepare(
    world: World, stop: StopRequests, make_order: Callable[[], Order], stack: contextlib.ExitStack
) -> "tuple[Order, Master, imports.Modules | None]":
    """Read the job, lock the results file, and lay it out or match it to the job."""
    order = make_order()
    from hpcvortex.ensemble.master import MOST_RANKS_WITH_A_COMPUTING_MASTER, Master
    from hpcvortex.store import disk, layout, lock, resume

    stop.lead(order.walltime_s)
    layout.file_bytes(order.blocks)
    results = order.results.resolve()  # Extending replaces the file, and must not replace a link to it.
    with disk.writing(results):
        results.parent.mkdir(parents=True, exist_ok=True)
    check_lock = stack.enter_context(lock.exclusive(results))
    resume.prepare(results, order.job, order.blocks)
    master = Master(world, stop, results, order.job.run.checkpoint_interval_s, check_lock, order.threads)
    many = world.communicator is not None and world.size > MOST_RANKS_WITH_A_COMPUTING_MASTER
    return order, master, imports.of_a_worker() if many else None


def _lead(world: World, stop: StopRequests, make_order: Callable[[], Order]) -> int:
    """Rank 0's whole run. It returns the exit status."""
    # A parallel h5py calls MPI as it is imported, and only the main thread may do that.
    with stop.keeping_signals():
        importlib.import_module("hpcvortex.store.writer")
    with contextlib.ExitStack() as stack:
        # Extending a large file takes long, and meanwhile the workers must hear that rank 0 lives.
        preparing = ThreadPoolExecutor(1).submit(_prepare, world, stop, make_order, stack)
        while wait([preparing], worlds.HEARTBEAT_S).not_done:
            world.tell_all(_WAIT)
            world.flush()
        try:
            order, master, modules = preparing.result()
        except (InputError, StorageError, SystemExit) as error:
            status = int(error.code or 0) if isinstance(error, SystemExit) else complain(error)
            world.tell_all(status)
            world.flush()
            return status
        if modules is not None:
            world.tell_all(_MODULES)
            with time_limit():
                world.communicator.bcast(modules)
        status, line = master.run()
    if status not in (DONE, STOPPED):
        complain(line)
        return status
    say(line)
    if status == DONE:
        order.afterwards()
    return status


def _next_message(world: World) -> Any:
    nap, last_beat, missed = Nap(0.02), time.monotonic(), 0
    while (received := world.poll()) is None:
        if time.monotonic() - last_beat > worlds.HEARTBEAT_S:
            last_beat, missed = time.monotonic(), missed + 1
        if missed > worlds.MISSED_HEARTBEATS:
            raise RankError("rank 0 no longer answers")
        nap.take()
    return received[1]


def _follow(world: World, stop: StopRequests) -> int:
    """Any other rank's whole run: wait until rank 0 has prepared, then work."""
    while (first := _next_message(world)) in (_WAIT, _MODULES):
        if first == _MODULES:
            with time_limit():
                world.communicator.bcast(None).install()
    if isinstance(first, int):
        return first
    from hpcvortex.ensemble.worker import Worker

    return Worker(world, stop, first).run()


def _say_compiling() -> None:
    from hpcvortex.ensemble import progress  # A worker needs it for nothing else.

    progress.say_compiling()


def join() -> World:
    """The ranks that were started with this one."""
    if LOCAL_RANKS in os.environ:
        return World(int(os.environ[LOCAL_RANKS]))
    return MpiWorld() if launcher.needs_mpi() else World()


def run(make_order: Callable[[], Order]) -> int:
    """`make_order` is called on rank 0 alone, and may refuse. Call this before NumPy is imported."""
    console.protect()
    stop = StopRequests()
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    try:
        with stop.keeping_signals():
            world = join()
    except InputError as error:
        return complain(error) if launcher.speaks() else error.status
    if world.rank == world.size - 1:  # It gets the first task, and rank 0 may get none.
        notice.on_first_compiling(_say_compiling)
    try:
        status = _follow(world, stop) if world.rank else _lead(world, stop, make_order)
    except BaseException as error:
        if isinstance(error, (RankError, StorageError, InputError, *world.failures)):
            complain(f"{error}. Ending the job; the same command carries on from the checkpoints")
        else:
            traceback.print_exc()
        sys.stderr.flush()
        world.abort(FAILED)
        return FAILED
    stop.ignore()
    world.leave()
    return status
