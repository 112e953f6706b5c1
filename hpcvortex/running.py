"""A whole sweep from Python. The ranks are processes of their own, so their crash cannot harm the caller."""

import contextlib
import operator
import os
import uuid
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

from hpcvortex.analysis.results import Results, load
from hpcvortex.ensemble.spawn import Ranks
from hpcvortex.ensemble.threads import cores
from hpcvortex.errors import BAD_INPUT, DONE, STOPPED, InputError, StorageError, say
from hpcvortex.job.file import JobSource, as_toml, job_from, plain
from hpcvortex.job.settings import point_count
from hpcvortex.model.job import Job
from hpcvortex.store import disk

_ERROR, _WARNING = "hpcvortex: error: ", "hpcvortex: warning: "
_LINES_QUOTED = 10


def _count(name: str, value: object) -> int:
    try:
        if not isinstance(value, bool) and (count := operator.index(value)) > 0:  # type: ignore[arg-type]
            return count
    except TypeError:
        pass
    raise InputError(f"{name} must be a whole number from 1 up, not {value!r}")


def _useful_ranks(job: Job, threads: int) -> int:
    points = point_count(job)
    return max(
        1, min(cores() // threads, points * sum(case.sweep.trajectories for case in job.cases.values() or [job]))
    )


def _relay(lines: Iterable[str], log: list[str], progress: bool) -> None:
    for line in lines:
        log.append(line)
        if line.startswith(_WARNING) or progress and not line.startswith((_ERROR, "Next: ")):
            say(line)


@contextlib.contextmanager
def _job_file(job: JobSource, results: Path) -> Iterator[Path]:
    """A dictionary is written beside the results. Rank 0 may be on another node, with a temporary folder of its own."""
    if not isinstance(job, Mapping):
        yield Path(job)
        return
    path = Path(os.path.realpath(results)).parent / f".hpcvortex-job-{uuid.uuid4().hex}.toml"
    try:
        try:
            with disk.writing(results):
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(as_toml(plain(job)), encoding="utf-8")
        except StorageError as error:
            raise RuntimeError(str(error)) from None
        yield path
    finally:
        with contextlib.suppress(OSError):
            path.unlink()


def run(
    job: JobSource,
    path: str | os.PathLike[str] = "results.h5",
    *,
    ranks: int | None = None,
    threads: int = 1,
    progress: bool = True,
) -> Results:
    """Run a job into the results file `path`, or carry on with that file, and return what `load` does.

    `job` is the path of a job file, or a dictionary of its sections. `ranks` trajectories run at once, each on
    `threads` cores; by default they fill the cores that this process may use. After a KeyboardInterrupt the ranks
    checkpoint, and the same call carries on. Raises InputError for a job or a file that cannot be used, and
    RuntimeError if a trajectory, a rank or the disk fails.
    """
    if isinstance(job, str | os.PathLike):
        job = os.path.expanduser(job)
    checked, threads = job_from(job), _count("threads", threads)
    ranks = _useful_ranks(checked, threads) if ranks is None else _count("ranks", ranks)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must name the results file, not {path!r:.80}")
    path = Path(os.path.expanduser(path))
    log: list[str] = []
    with _job_file(job, path) as job_file:
        options = [f"--output={path}", f"--threads={threads}"]
        with Ranks(["-m", "hpcvortex.sweep", *options, "--", job_file], ranks) as running:
            try:
                _relay(running, log, progress)
            except KeyboardInterrupt:
                running.stop()
                _relay(running, log, progress)
                raise
            status = running.wait()
    if status in (DONE, STOPPED):
        return load(path)
    causes = [line.removeprefix(_ERROR) for line in log if line.startswith(_ERROR)] or log[-_LINES_QUOTED:]
    raise (InputError if status == BAD_INPUT else RuntimeError)("\n".join(causes))
