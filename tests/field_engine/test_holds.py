"""`[output] hold_times_s`: every trajectory's field at exactly those times."""

import numpy as np
import pytest
from helpers import points_of, tables

import hpcvortex as hv
from hpcvortex.analysis.pictures.kept_fields import kept_fields
from hpcvortex.analysis.pictures.visibility import tracked_depths
from hpcvortex.analysis.statistics.lifetimes import has_vortex_at
from hpcvortex.analysis.statistics.rows import state_at
from hpcvortex.features.clouds import cloud_of
from hpcvortex.field_engine.run import Trajectory
from hpcvortex.store.merge import merge

HOLDS = [0.0, 1e-7, 0.00123, 0.005, 0.12]
JOB = {"temperatures_tc": [0.75], "trajectories": 2, "tail": False, "duration_s": None}


def finished(point, interrupted=False):
    trajectory = Trajectory(point, basis := point.modes(), 1, 0)
    while (record := trajectory.advance()) is None:
        if interrupted:
            trajectory = Trajectory(point, basis, 1, 0, {name: x.copy() for name, x in trajectory.state().items()})
    return record.values


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("holds")
    for name, holds in {"held": HOLDS[::-1], "other": [0.002, 0.005], "plain": None}.items():
        hv.run(tables(**JOB, hold_times_s=holds), folder / f"{name}.h5", ranks=1).close()
    return folder


@pytest.mark.medium
def test_a_trajectory_runs_on_to_its_last_hold_time_with_the_same_frames_and_life(files):
    held, plain = (hv.load(files / name).points[0] for name in ("held.h5", "plain.h5"))
    for rule in ("escape", "mask"):
        assert np.array_equal(held.lifetimes(rule=rule).seconds, plain.lifetimes(rule=rule).seconds)
    for row in held.rows:
        (times, fields), atoms, before = held.held_fields(row), held.series("atoms", row), plain.series("atoms", row)
        assert times.tolist() == HOLDS and len(before) < len(atoms) and np.array_equal(atoms[: len(before)], before)
        frames = np.rint(times / held.parameters.frame_interval_s).astype(int)[[0, 3, 4]]
        assert (np.abs(fields[[0, 3, 4]]) ** 2).sum(axis=1) == pytest.approx(atoms[frames], rel=1e-5)
        assert (has_vortex_at(held, row, 0), has_vortex_at(held, row, 0.12)) == (True, False)
        assert [len(x) for x in plain.held_fields(row)] == [0, 0]


@pytest.mark.parametrize("stage", [None, [{"duration_s": 0.00122}, {"duration_s": 0.001, "rotation_hz": 60}]])
def test_a_field_between_two_steps_is_that_of_a_run_whose_frames_end_on_that_time(stage):
    job = JOB | {"theories": ["dpgpe"], "duration_s": 0.003, "stage": stage}
    between, on, late = (
        finished(points_of(**job, hold_times_s=[time], frame_interval_s=interval)[0])["held_fields"][0]
        for time, interval in ((0.00123, 0.0005), (0.00123, 0.00041), (0.00124, 0.0005))
    )
    assert np.linalg.norm(between - on) < 0.1 * np.linalg.norm(late - on)


def test_held_fields_outlast_an_interruption_at_every_piece():
    (point,) = points_of(**JOB | {"duration_s": 0.005}, hold_times_s=HOLDS[:4])
    assert np.array_equal(finished(point, interrupted=True)["held_fields"], finished(point)["held_fields"])


def test_a_merge_keeps_the_hold_times_of_all_its_inputs_unless_fields_are_left_out(files, tmp_path):
    inputs = [files / f"{name}.h5" for name in ("plain", "other", "held")]
    merge(inputs, tmp_path / "all.h5", True)
    merge(inputs, tmp_path / "bare.h5", False)
    times, fields = hv.load(tmp_path / "all.h5").points[0].held_fields(1)
    assert times.tolist() == sorted([*HOLDS, 0.002])
    assert np.array_equal(fields[times != 0.002], hv.load(files / "held.h5").points[0].held_fields(1)[1])
    assert not len(hv.load(tmp_path / "bare.h5").points[0].held_fields(1)[0])


@pytest.mark.slow
def test_an_extended_sweep_keeps_its_held_fields_and_a_censored_life_is_unknown_beyond_the_run(results):
    job = JOB | {"hold_times_s": [0.0012], "stage": [{"duration_s": 0.001, "temperature_nk": 150}]}
    with hv.run(tables(**job | {"duration_s": 0.002}), results, ranks=1) as first:
        before = first.points[0].held_fields(1)[1]
        assert (has_vortex_at(first.points[0], 1, 0.002), has_vortex_at(first.points[0], 1, 0.003)) == (True, None)
    point = hv.run(tables(**job | {"duration_s": 0.003, "trajectories": 3}), results, ranks=1).points[0]
    assert np.array_equal(point.held_fields(1)[1], before) and len(point.held_fields(2)[0]) == 1
    assert state_at(point, 1, 0.0012).place.temperature_nk == pytest.approx(150)


def test_a_stage_that_jumps_just_at_a_hold_time_has_not_yet_moved_the_vortexs_depth(results):
    stage = [{"duration_s": 0.001, "mu_nk": 70}]
    job = tables(temperatures_tc=[0.4], trajectories=1, offset=0.4, stage=stage, duration_s=0.001, hold_times_s=[0])
    point = hv.run(job, results, ranks=1).points[0]
    (depth,) = tracked_depths(point, kept_fields(point, 1)[0][0])
    x, y = point.series("tracks", 0)[0, 0]
    assert depth == pytest.approx(np.hypot(x, y) / cloud_of(point.definition).half_widths[0], rel=1e-3)


def test_a_hold_time_beyond_the_duration_is_refused():
    with pytest.raises(hv.InputError, match="hold_times_s goes on to 20 s"):
        hv.plan(tables(hold_times_s=[20]))
