"""Starting and stopping ranks. The tests marked `launcher` run again with each MPI library."""

import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import (
    ENVIRONMENT,
    LONG,
    assert_same,
    checkpoints,
    descendants,
    finish,
    planting,
    send,
    start_sweep,
    sweep,
    wait_for,
    write_job,
)

from hpcvortex.ensemble import quota, stopping, threads
from hpcvortex.ensemble.spawn import Ranks

ENDLESS = LONG | {"duration_s": 10}


def running(pids):
    """Those that have not ended."""
    listing = subprocess.run(["ps", "-o", "pid=,stat=", "-p", ",".join(map(str, pids))], capture_output=True, text=True)
    return [int(pid) for pid, state in map(str.split, listing.stdout.splitlines()) if not state.startswith("Z")]


def wait_for_work(results, ranks, process=None):
    began = time.time()
    wait_for(lambda: sum(path.stat().st_mtime > began for path in checkpoints(results)) >= ranks, process)


@pytest.fixture
def no_mpi(tmp_path, monkeypatch):
    (tmp_path / "mpi4py.py").write_text("raise RuntimeError('cannot load MPI library')")
    monkeypatch.syspath_prepend(tmp_path)


@pytest.mark.medium
@pytest.mark.launcher
@pytest.mark.parametrize("number", [signal.SIGUSR2, pytest.param(signal.SIGUSR1, marks=pytest.mark.slow)])
def test_a_signal_to_every_rank_as_from_slurm_stops_them_with_status_75(tmp_path, results, number):
    process = start_sweep(write_job(tmp_path, **ENDLESS), results, ranks=2)
    try:
        wait_for_work(results, 2, process)
        family = descendants(process)
        send([pid for pid in family if Path(f"/proc/{pid}/exe").resolve() == Path(sys.executable).resolve()], number)
        assert f"Stopped by {number.name}" in finish(process, 75)
    finally:
        send(running([*descendants(process), process.pid]), signal.SIGKILL)


@pytest.mark.slow
@pytest.mark.launcher
def test_mpi_is_asked_for_no_more_threading_than_is_used(tmp_path, results):
    tell = "import atexit, sys; atexit.register(lambda: print('level', sys.modules['mpi4py.MPI'].Query_thread()))"
    log = sweep(write_job(tmp_path, atmos=1), results, ranks=2, status=2, prelude=tell)
    assert log.count("level 1\n") == 2 or log.count("level 1024\n") == 2  # FUNNELED, in the old and the standard ABI.


@pytest.mark.slow
@pytest.mark.launcher
def test_ranks_started_from_python_run_under_mpi_and_stop_when_asked(tmp_path, results):
    arguments = ["-m", "hpcvortex.sweep", write_job(tmp_path, **ENDLESS), "-o", results]
    with Ranks(arguments, min(os.cpu_count() + 1, 5)) as ranks:
        wait_for_work(results, 2, ranks._process)
        assert "mpiexec" in ranks._process.args[0]
        ranks.stop()
        assert "Stopped by the calling program" in "".join(ranks) and ranks.wait() == 75


def _kill_the_caller(tmp_path, results, prelude=""):
    arguments = ["-m", "hpcvortex.sweep", str(write_job(tmp_path, **ENDLESS)), "-o", str(results)]
    program = f"{planting(prelude)}from hpcvortex.ensemble.spawn import Ranks; Ranks({arguments!r}, 2).wait()"
    caller, family = subprocess.Popen([sys.executable, "-c", program], env=ENVIRONMENT), []
    try:
        wait_for_work(results, 2, caller)
        family = descendants(caller)
        caller.kill()
        deadline = time.monotonic() + 60
        wait_for(lambda: not running(family) or time.monotonic() > deadline, pause_s=0.2)
        assert len(family) > 1 and not running(family)
    finally:
        send(running([*family, caller.pid]), signal.SIGKILL)
        caller.wait()


@pytest.mark.slow
@pytest.mark.launcher
def test_ranks_do_not_outlive_a_caller_that_is_killed(tmp_path, results):
    _kill_the_caller(tmp_path, results)


@pytest.mark.slow
def test_nor_do_they_without_mpi(tmp_path, results, no_mpi):
    _kill_the_caller(tmp_path, results, f"import sys; sys.path.insert(0, r'{tmp_path}')")


@pytest.mark.medium
def test_without_mpi_several_ranks_store_the_same_bits(tiny, tmp_path, results, no_mpi):
    with Ranks(["-m", "hpcvortex.sweep", write_job(tmp_path), "-o", results], 2) as ranks:
        assert "2 computing of 2 ranks" in "".join(ranks) and ranks.wait() == 0
    assert_same(results, tiny)


@pytest.mark.slow
def test_without_mpi_a_dying_rank_ends_the_job(tmp_path, results, no_mpi):
    with Ranks(["-m", "hpcvortex.sweep", write_job(tmp_path, **ENDLESS), "-o", results], 3) as ranks:
        wait_for_work(results, 3)
        family = descendants(ranks._process)
        send(family[:1], signal.SIGKILL)
        assert "has died" in "".join(ranks) and ranks.wait() == 1
    wait_for(lambda: not running(family), pause_s=0.1)


@pytest.mark.parametrize("inherited", [{"PMI_SIZE": "4", "PMI_RANK": "0", "PMI_FD": "9"}, {"PMIX_RANK": "0"}], ids=str)
def test_the_variables_of_an_interactive_slurm_shell_are_no_launch(tmp_path, results, inherited):
    shell = inherited | {"SLURM_PTY_PORT": "1", "SLURM_STEP_NUM_TASKS": "4"}
    without_mpi = "import sys; sys.modules['mpi4py'] = None"
    log = sweep(write_job(tmp_path), results, "--walltime=0", status=75, environment=shell, prelude=without_mpi)
    assert "of 1 ranks" in log


@pytest.mark.slow
@pytest.mark.launcher
def test_a_start_that_waits_for_missing_ranks_says_so_and_ends(tmp_path, results):
    absent = """
import time
from hpcvortex.ensemble import launcher, mpi, world
mpi._LATE_S, world.LONGEST_CALL_S = 0.1, 4
launcher.speaks() or time.sleep(500)"""
    process = start_sweep(write_job(tmp_path), results, ranks=2, prelude=absent)
    assert "still waiting for the other ranks" in finish(process, None) and process.returncode


def test_the_end_of_a_slurm_job_stops_the_sweep_with_no_signal(tmp_path, results):
    job = {"SLURM_JOB_ID": "7", "SLURM_JOB_END_TIME": str(int(time.time()) + 4), "PATH": str(tmp_path)}
    assert "the job's time limit" in sweep(write_job(tmp_path, **ENDLESS), results, status=75, environment=job)


def test_the_end_of_a_job_long_over_stops_no_sweep(tmp_path, results):
    job = {"SLURM_JOB_ID": "7", "SLURM_JOB_END_TIME": str(int(time.time()) - 5), "PATH": str(tmp_path)}
    assert "Done: 6/6" in sweep(write_job(tmp_path), results, environment=job)


@pytest.mark.mpi
def test_h5py_is_imported_by_the_main_thread_since_it_may_call_mpi(tmp_path, results):
    tell = """
import sys, threading
def tell(event, given):
    if event == "import" and given[0] == "h5py":
        print("h5py in", threading.current_thread().name)
sys.addaudithook(tell)"""
    log = sweep(write_job(tmp_path), results, "--walltime=0", ranks=2, status=75, prelude=tell)
    assert log.count("h5py in") == log.count("h5py in MainThread") == 2


@pytest.mark.parametrize(
    "membership, files, expected",
    [
        ("0::/", {"cpu.max": "150000 100000"}, 2),
        ("0::/pod/own", {"pod/own/cpu.max": "max 100000", "pod/cpu.max": "300000 100000"}, 3),
        ("3:cpu,cpuacct:/docker/1\n0::/", {"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
    ],
)
def test_a_containers_quota_limits_the_cores_that_are_filled(tmp_path, monkeypatch, membership, files, expected):
    for name, text in (files | {"membership": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    monkeypatch.setattr(quota, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(quota, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert threads.cores() == expected


@pytest.mark.parametrize(
    "answer, left",
    [
        ("echo 8 RUNNING 1:00; echo 7 RUNNING 10:00", 600),
        ('[ -n "$SQUEUE_USERS$SLURM_CLUSTERS" ] || echo 7 RUNNING 10:00', 600),
        ("true", 3600),
        ("echo 7 COMPLETED 10:00", math.inf),
        ("echo Invalid job id specified >&2; exit 1", math.inf),
    ],
)
def test_only_a_job_that_is_known_to_be_over_sets_no_time_limit(tmp_path, monkeypatch, answer, left):
    (tmp_path / "squeue").write_text(f"#!/bin/sh\n{answer}\n")
    (tmp_path / "squeue").chmod(0o755)
    variables = {"PATH": tmp_path, "SLURM_JOB_ID": 7, "SLURM_JOB_END_TIME": int(time.time()) + 3600}
    for name, value in (variables | {"SQUEUE_USERS": "nobody", "SLURM_CLUSTERS": "other"}).items():
        monkeypatch.setenv(name, str(value))
    assert stopping._slurm_seconds_left(time.time()) == pytest.approx(left, abs=30)


def test_slurm_is_asked_again_if_it_gave_no_answer_and_in_case_the_limit_was_raised(monkeypatch):
    answers = iter([math.inf, 3600, 1000, 120])
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(stopping, "_slurm_seconds_left", lambda _began: next(answers))
    now, stop = 0, stopping.StopRequests()
    monkeypatch.setattr(time, "time", lambda: now)
    stop.lead(1e9)
    for step, reason in [(0, ""), (300, ""), (3470, ""), (10, ""), (870, ""), (10, "the job's time limit")]:
        now += step
        assert stop.reason == reason


@pytest.mark.slow
@pytest.mark.launcher
def test_the_workers_of_a_large_sweep_read_no_modules_from_disk(tiny, tmp_path, results):
    counting = f"""
import atexit, sys
from hpcvortex.ensemble import launch, launcher
if launcher.speaks():
    from hpcvortex.ensemble import master
    master.MOST_RANKS_WITH_A_COMPUTING_MASTER = 1
else:
    read = []
    sys.addaudithook(lambda event, given: event == "open" and str(given[0]).endswith(".pyc") and read.append(given[0]))
    atexit.register(lambda: print(len(read), len(sys.modules), file=open(r"{tmp_path}/count", "w")))"""
    sweep(write_job(tmp_path), results, ranks=2, prelude=counting)
    read, imported = map(int, (tmp_path / "count").read_text().split())
    assert read < 50 and imported > 500
    assert_same(results, tiny)
