import os
import random
import re
import shutil
import signal
import subprocess
import time

import numpy as np
import pytest
from helpers import (
    LONG,
    assert_same,
    checkpoints,
    command,
    contents,
    descendants,
    finish,
    points_of,
    send,
    start_sweep,
    sweep,
    tables,
    wait_for,
    write_job,
)

import hpcvortex as hv
from hpcvortex.field_engine.calibration import Calibration
from hpcvortex.field_engine.run import Trajectory
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.store import checkpoints as stored_checkpoints
from hpcvortex.store import resume
from hpcvortex.store.layout import blocks_for


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"theories": ["spgpe-full"], "vortex_lines": True},
        {"calibrate": True},
        {"height_nk": 100, "waist_um": 1, "winding": 2},
    ],
    ids=str,
)
def test_a_task_rebuilt_from_its_checkpoint_carries_on_bit_for_bit(tmp_path, changes):
    point = points_of(duration_s=0.03, **changes)[0]
    basis, path = point.modes(), tmp_path / "state.npz"

    def run(pieces_between_stops):
        def make(state):
            return (
                Calibration(point, basis, state) if point.reservoir.calibrate else Trajectory(point, basis, 1, 0, state)
            )

        task, pieces = make(None), 0
        while (record := task.advance()) is None:
            if (pieces := pieces + 1) % pieces_between_stops == 0:
                stored_checkpoints.save(path, task.state())
                task = make(stored_checkpoints.load(path))
        return {name: values.tobytes() for name, values in record.values.items()}

    assert run(501 if point.reservoir.calibrate else 13) == run(10**9)
    assert path.exists()


@pytest.mark.slow
def test_each_signal_and_the_wall_time_stop_with_status_75_and_lose_nothing(long, tmp_path, results):
    job = write_job(tmp_path, **LONG)
    for number in (signal.SIGTERM, signal.SIGUSR1, signal.SIGINT):
        began, process = time.time(), start_sweep(job, results)
        wait_for(lambda began=began: any(path.stat().st_mtime > began for path in checkpoints(results)), process)
        process.send_signal(number)
        assert f"Stopped by {number.name}" in finish(process, 75)
    sweep(job, results, "--walltime", "0", status=75)
    assert "partial" in command("status", results)
    sweep(job, results)
    assert_same(results, long)


@pytest.mark.mpi
@pytest.mark.slow
def test_a_sweep_stopped_on_three_ranks_carries_on_with_two(long, tmp_path, results):
    job = write_job(tmp_path, **LONG)
    process = start_sweep(job, results, ranks=3)
    wait_for(lambda: len(checkpoints(results)) == 3, process)
    process.send_signal(signal.SIGUSR1)
    finish(process, 75)
    sweep(job, results, ranks=2)
    assert_same(results, long)


def test_more_trajectories_time_and_temperatures_extend_the_same_results(tiny, tmp_path, results):
    sweep(write_job(tmp_path, trajectories=2, duration_s=0.01, temperatures_tc=[0.75]), results)
    assert hv.load(results).table()[0]["censored"] == 2
    sweep(write_job(tmp_path), results)
    assert_same(results, tiny)
    assert "0 of 6 trajectories to run" in sweep(write_job(tmp_path), results)


def test_an_extension_that_has_not_run_can_be_taken_back(tmp_path, results):
    short = {"duration_s": 0.01, "temperatures_tc": [0.75]}
    sweep(write_job(tmp_path, **short), results)
    before = shutil.copy(results, tmp_path / "before.h5")
    for changes in ({"duration_s": 20}, {"duration_s": 20, "trajectories": 30}, short):
        assert hv.load(results).complete == (changes == {"duration_s": 20})
        job = from_tables(tables(**changes))
        resume.prepare(results, job, blocks_for(job, resolve(job)[0]))
    assert_same(results, before)


def test_a_checkpoint_with_a_flipped_bit_is_whole_or_ignored(tmp_path):
    point = points_of(fields=0)[0]
    state = Trajectory(point, point.modes(), 1, 0).state()
    stored_checkpoints.save(path := tmp_path / "state.npz", state)
    raw, rng = path.read_bytes(), random.Random(1)
    for place in [*rng.sample(range(len(raw)), 300), *range(len(raw) - 700, len(raw))]:
        path.write_bytes(raw[:place] + bytes([raw[place] ^ 1 << rng.randrange(8)]) + raw[place + 1 :])
        if (found := stored_checkpoints.load(path)) is not None:
            assert {name: found[name].tobytes() for name in state} == {name: state[name].tobytes() for name in state}


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"atoms": 6000}, "atoms is 5000.0 there and 6000.0 here"),
        ({"seed": 2}, "seed"),
        ({"n_cut": 2}, "n_cut"),
        ({"species": "Na23"}, "mass_amu"),
        ({"precision": "double"}, "precision"),
        ({"theories": ["pgpe"]}, "theories"),
        ({"frequencies_hz": [200, 200, 500]}, "frequencies_hz"),
        ({"trajectories": 2}, "trajectories is lower"),
        ({"duration_s": 0.01}, "duration_s is shorter"),
        ({"temperatures_tc": [0.7]}, "leave out"),
    ],
)
def test_any_other_change_is_refused_by_name_and_harms_nothing(tiny, tiny_copy, changes, words):
    job = from_tables(tables(**changes))
    with pytest.raises(hv.InputError, match=re.escape(words)):
        resume.prepare(tiny_copy, job, blocks_for(job, resolve(job)[0]))
    assert tiny_copy.read_bytes() == tiny.read_bytes()


@pytest.mark.slow
def test_a_running_sweep_can_be_read_but_not_run_twice_and_its_death_frees_the_file(long, tmp_path, results):
    job = write_job(tmp_path, **LONG)
    process = start_sweep(job, results)
    wait_for(lambda: checkpoints(results), process)
    process.send_signal(signal.SIGSTOP)  # So that it cannot finish while the others look.
    try:
        assert "in use by another sweep" in sweep(job, results, status=2)
        assert "partial" in command("analyse", results, "-o", tmp_path)
    finally:
        process.kill()
    finish(process, -signal.SIGKILL)
    checkpoints(results)[0].write_bytes(b"PK damaged")
    sweep(job, results)
    assert_same(results, long)


def _progress(results):
    """How far each checkpoint has come, and which rows are marked done, with their values."""
    states = {path.name: stored_checkpoints.load(path) for path in checkpoints(results)}
    assert None not in states.values()
    found = contents(results) if results.exists() else {"points/000/status": np.zeros(0)}
    rows = {row: found["points/000/energy"][row].tobytes() for row in np.flatnonzero(found["points/000/status"])}
    return {name: (int(state["frames"]), int(state["step"])) for name, state in states.items()}, rows


@pytest.mark.slow
@pytest.mark.mpi
def test_fifty_kills_at_random_moments_lose_nothing(long, tmp_path):
    """A kill comes while the file is being created, while a checkpoint is written, or at any time. Checkpoints are
    due every 10 ms, so one that never goes backwards has lost no more than that."""
    rng, job, kills, sweeps = random.Random(1), write_job(tmp_path, **LONG), 0, 0
    wanted = 12 if os.environ.get("EXPECTED_WRITER") == "mpio" else 50  # Only the writing of rows differs there.
    while kills < wanted:
        folder = tmp_path / str(sweeps := sweeps + 1)
        results, reached, done = folder / "results.h5", {}, {}
        for attempt in range(min(wanted - kills, 25)):
            began, process = time.time(), start_sweep(job, results, ranks=rng.choice([2, 3]))

            def seen(pattern, process=process, began=began, folder=folder):
                try:
                    return process.poll() is not None or any(p.stat().st_mtime > began for p in folder.glob(pattern))
                except FileNotFoundError:
                    return False

            wait_for(lambda: seen("*.lock"), pause_s=0.001)
            victims = [*descendants(process), process.pid]
            if attempt < 2:
                wait_for(lambda: seen("*.tmp") or seen("*.h5"), pause_s=0)
                time.sleep(rng.uniform(0, 0.02) * attempt)
            elif rng.random() < 0.2:
                time.sleep(rng.uniform(0, 1))
            else:
                wait_for(lambda: seen("*/*.npz"))
                time.sleep(rng.uniform(0, 0.3))
                if rng.random() < 0.5:
                    wait_for(lambda: seen("*/*.tmp"), pause_s=0)
            if process.poll() is None:
                send(victims, signal.SIGKILL)
            finish(process, None)
            wait_for(lambda victims=victims: not _alive(victims))
            if process.returncode == 0:
                break
            assert process.returncode not in (1, 2)
            kills += 1
            now_reached, now_done = _progress(results)
            assert all(now_reached.get(name, place) >= place for name, place in reached.items())
            assert done.items() <= now_done.items()
            reached, done = now_reached, now_done
        sweep(job, results, ranks=2)
        assert_same(results, long)
        assert not list(folder.rglob("*.tmp"))


def _alive(pids):
    states = subprocess.run(["ps", "-o", "stat=", "-p", ",".join(map(str, pids))], capture_output=True, text=True)
    return any(not state.startswith("Z") for state in states.stdout.split())
