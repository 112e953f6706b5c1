import errno
import fcntl
import os
import socket
from pathlib import Path
from types import SimpleNamespace

import h5py
import pytest
from helpers import LONG, assert_same, command, start_sweep, sweep, write_job

import hpcvortex as hv
from hpcvortex.errors import RankError
from hpcvortex.store import lock, writer

pytestmark = pytest.mark.medium


def before_each_trajectory(code):
    return f"""
import os
from hpcvortex.field_engine.run import Trajectory
plain = Trajectory.__init__
def planted(self, point, basis, seed, index, state):
    {code}
    plain(self, point, basis, seed, index, state)
Trajectory.__init__ = planted"""


@pytest.mark.mpi
def test_an_exception_is_recorded_while_the_rest_go_on_and_the_next_run_retries_it(tiny, tmp_path, results):
    job = write_job(tmp_path)
    sweep(job, results, ranks=2, status=1, prelude=before_each_trajectory("1 / (index - 1)"))
    assert [(row["trajectories"], row["failed"]) for row in hv.load(results).table()] == [(2, 1), (2, 1)]
    status = command("status", results)
    assert "ZeroDivisionError" in status and "favour short" in status and "complete" not in status
    sweep(job, results)
    assert_same(results, tiny)


def test_a_field_that_stops_being_finite_is_never_averaged(tmp_path, results):
    sweep(write_job(tmp_path, step_scale=100, thermalise_s=1), results, status=1)
    point = hv.load(results).points[0]
    assert "stopped being finite" in point.failures()[0]
    assert not len(point.rows) and str(point.lifetimes().mean_s) == "nan"
    assert "failed" in command("analyse", results, "-o", tmp_path)


@pytest.mark.mpi
def test_a_dying_rank_ends_the_job(tiny, tmp_path, results):
    job = write_job(tmp_path)
    log = sweep(
        job, results, ranks=3, status=None, prelude=before_each_trajectory("index == 1 and os.kill(os.getpid(), 9)")
    )
    assert "Done" not in log and not hv.load(results).complete
    sweep(job, results)
    assert_same(results, tiny)


@pytest.mark.mpi
def test_a_rank_that_hangs_ends_the_job(tmp_path, results):
    impatient = "from hpcvortex.ensemble import world; world.HEARTBEAT_S, world.MISSED_HEARTBEATS = 0.1, 10"
    hang = before_each_trajectory("from mpi4py import MPI; import time; MPI.COMM_WORLD.rank and time.sleep(1e4)")
    assert "no longer answers" in sweep(write_job(tmp_path), results, ranks=2, status=1, prelude=impatient + hang)


def test_a_disk_too_full_to_extend_the_file_leaves_it_whole(tiny, tiny_copy, tmp_path):
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({tiny.stat().st_size},) * 2)"
    log = sweep(write_job(tmp_path, trajectories=30), tiny_copy, status=1, prelude=limit)
    assert "full" in log and "Traceback" not in log
    assert tiny_copy.read_bytes() == tiny.read_bytes() and not list(tmp_path.glob("*.tmp"))


@pytest.mark.mpi
@pytest.mark.slow
def test_a_disk_that_fills_during_the_run_stops_it_plainly(long, tmp_path, results):
    fills = """
import itertools, numpy
plain, calls = numpy.savez, itertools.count()
def savez(file, **arrays):
    if next(calls) > 3:
        file.write(b'half')
        raise OSError(28, 'No space left on device')
    plain(file, **arrays)
numpy.savez = savez"""
    job = write_job(tmp_path, **LONG)
    log = sweep(job, results, ranks=2, status=1, prelude=fills)
    assert log.count("disk or quota is full") == 1 and "Traceback" not in log
    sweep(job, results)
    assert_same(results, long)


def test_a_sweep_outlives_the_reader_of_its_log(tiny, tmp_path, results):
    process = start_sweep(write_job(tmp_path), results)
    process.stdout.close()
    assert process.wait() == 0
    assert_same(results, tiny)


def test_a_place_that_cannot_be_written_is_named(tiny, tmp_path):
    job = write_job(tmp_path)
    assert "choose a writable place" in sweep(job, job / "results.h5", status=2)
    assert "choose a writable place" in command("analyse", tiny, "-o", job / "figures", status=2)


def _truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def _newer(path):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99


@pytest.mark.parametrize(
    "spoil, words",
    [
        (_truncate, "truncated"),
        (_newer, "upgrade hpcvortex"),
        (lambda path: path.write_text("notes"), "not an hpcvortex"),
        (lambda path: h5py.File(path, "w").close(), "not an hpcvortex"),
        (lambda path: path.write_text(""), "not an hpcvortex"),
    ],
)
def test_a_file_that_is_not_ours_to_read_is_named_and_left_alone(tiny_copy, tmp_path, spoil, words):
    spoil(tiny_copy)
    before = tiny_copy.read_bytes()
    with pytest.raises(hv.InputError, match=words):
        hv.load(tiny_copy)
    assert words in sweep(write_job(tmp_path), tiny_copy, status=2)
    assert tiny_copy.read_bytes() == before


def test_a_file_system_without_locks_just_works(tiny, tmp_path, results):
    no_locks = "import fcntl\ndef refuse(*_): raise OSError(38, 'Function not implemented')\nfcntl.flock = refuse"
    sweep(write_job(tmp_path), results, prelude=no_locks)
    assert_same(results, tiny)


def test_without_kernel_locks_a_live_owner_blocks_and_a_silent_one_does_not(results, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(lock, "_HEARTBEAT_S", 0.05)
    with lock.exclusive(results), pytest.raises(hv.InputError, match="in use"), lock.exclusive(results):
        pass
    monkeypatch.setattr(lock, "_SILENCE_S", 0.2)
    results.with_name("results.h5.lock").write_text(f"not-{socket.gethostname()} 1\n")
    with lock.exclusive(results):
        assert results.with_name("results.h5.lock").read_text().split() == [socket.gethostname(), str(os.getpid())]
    assert not lock.looks_active(results)


@pytest.mark.parametrize("host", ["dead-node", socket.gethostname(), None])
def test_a_kernel_lock_that_outlives_its_node_blocks_nobody(results, monkeypatch, host):
    monkeypatch.setattr(lock, "_SILENCE_S", 0.2)
    with open(f"{results}.lock", "w") as dead:
        fcntl.flock(dead, fcntl.LOCK_EX)
        print(f"{host} 99999999" if host else "", file=dead, flush=True)
        with lock.exclusive(results), pytest.raises(hv.InputError, match="in use"), lock.exclusive(results):
            pass
    assert not list(results.parent.iterdir())


def test_an_owner_on_another_node_blocks_while_it_beats_and_yields_once_it_is_ousted(results, monkeypatch):
    monkeypatch.setattr(lock, "_HEARTBEAT_S", 0.05)
    first = lock.exclusive(results)
    check = first.__enter__()
    monkeypatch.setattr(socket, "gethostname", lambda: "another-node")
    with pytest.raises(hv.InputError, match="in use"), lock.exclusive(results):
        pass
    check()
    monkeypatch.setattr(lock, "_SILENCE_S", 0)
    with lock.exclusive(results) as second_check:
        with pytest.raises(RankError, match="another-node .* has taken over"):
            check()
        first.__exit__(None, None, None)
        assert lock.looks_active(results)
        second_check()


@pytest.mark.parametrize(
    "folder, safe_on_hosts",
    [("/nfs home", []), ("/nfs home/lustre", [1, 2]), ("/nfs home/lustre2", []), ("/disk", [1])],
)
def test_ranks_write_their_own_rows_only_where_that_is_safe(tmp_path, monkeypatch, folder, safe_on_hosts):
    mounts = ["/dev/a / ext4", r"x /nfs\040home autofs", r"x:/ /nfs\040home nfs4", r"y /nfs\040home/lustre lustre"]
    (tmp_path / "mounts").write_text("".join(f"{mount} rw 0 0\n" for mount in mounts))
    monkeypatch.setattr(writer, "_MOUNTS", tmp_path / "mounts")
    monkeypatch.setattr(h5py, "get_config", lambda: SimpleNamespace(mpi=True))
    assert [hosts for hosts in (1, 2) if writer.parallel_hdf5(Path(folder, "results.h5"), hosts)] == safe_on_hosts


@pytest.mark.mpi
def test_a_launcher_that_does_not_match_the_library_is_caught_before_any_file_is_touched(tmp_path, results):
    log = sweep(write_job(tmp_path), results, status=2, environment={"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"})
    assert "rank 0 of 1" in log and "--mpi=pmi2" in log
    assert [path.name for path in tmp_path.iterdir()] == ["job.toml"]


def after_the_second_row(code):
    return f"""
import itertools, os, shutil
from hpcvortex.store.writer import Writer
plain, calls = Writer.mark, itertools.count(1)
def planted(self, *given):
    plain(self, *given)
    path, call = str(self._path), next(calls)
    if call == 1:
        shutil.copy(path, path + '.copy')
    if call == 2:
        {code}
Writer.mark = planted"""


@pytest.mark.parametrize(
    "code, status, rows",
    [
        ("os.replace(path + '.copy', path)", 75, 2),
        pytest.param("os.remove(path)", 75, 2, marks=pytest.mark.slow),
        ("shutil.copyfile(path + '.copy', path)", 1, 5),
    ],
    ids=["replaced", "removed", "overwritten"],
)
def test_a_sweep_whose_file_is_swapped_for_an_older_copy_is_not_done(tiny, tmp_path, results, code, status, rows):
    job = write_job(tmp_path)
    assert "Done" not in sweep(job, results, status=status, prelude=after_the_second_row(code))
    assert sum(len(point.rows) for point in hv.load(results).points) == rows
    sweep(job, results)
    assert_same(results, tiny)


def test_another_file_in_the_place_of_the_results_stays_and_the_rows_are_saved_beside_it(tmp_path, results):
    swap = after_the_second_row("os.remove(path); open(path, 'w').write('notes')")
    assert "results.rescued-1.h5" in sweep(write_job(tmp_path), results, status=1, prelude=swap)
    assert results.read_text() == "notes"
    assert sum(len(point.rows) for point in hv.load(tmp_path / "results.rescued-1.h5").points) == 2


def test_a_sweep_removes_its_own_temporary_files_and_not_the_user_s(tiny_copy, tmp_path):
    for name in ("results.h5.20261224.tmp", "results.h5.hpcvortex-0123abcd.tmp"):
        (tmp_path / name).touch()
    sweep(write_job(tmp_path), tiny_copy)
    assert [path.name for path in tmp_path.glob("*.tmp")] == ["results.h5.20261224.tmp"]
