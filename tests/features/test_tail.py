"""`[run] tail = false`: the same lifetimes sooner, and no L_z time."""

import math

import numpy as np
import pytest
from helpers import points_of, sweep, write_job

import hpcvortex as hv
from hpcvortex.analysis.statistics.lifetimes import times
from hpcvortex.job.variants import variants
from hpcvortex.model.all_features import expected_frames
from hpcvortex.store.merge import merge

JOB = {"temperatures_tc": [0.75], "gamma": 0.004, "duration_s": 1.0}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tail")
    for name, changes in {"whole": {}, "short": {"tail": False, "trajectories": 4}}.items():
        sweep(write_job(folder, f"{name}.toml", **JOB, **changes), folder / f"{name}.h5")
    return folder


@pytest.mark.medium
def test_without_a_tail_the_lives_are_the_same_and_the_runs_shorter(files):
    whole, short = (hv.load(files / name).points[0] for name in ("whole.h5", "short.h5"))
    for rule in ("escape", "mask"):
        assert np.array_equal(short.lifetimes(rule=rule).seconds[:3], whole.lifetimes(rule=rule).seconds)
        assert not short.lifetimes(rule=rule).censored.any()
    for row in whole.rows:
        assert np.sum(short.series("winding", row) == 0) == 11 < np.sum(whole.series("winding", row) == 0) / 2


def test_without_a_tail_there_is_no_lz_time_and_its_curve_ends_with_the_shortest_run(files):
    whole, short = (hv.load(files / name).points[0] for name in ("whole.h5", "short.h5"))
    assert times(whole, 6).lz_time.value > 0 and times(short, 6).median.value > 0
    assert math.isnan(times(short, 6).lz_time.value) and math.isnan(times(short, 6).lz_at_mask.value)
    spins = [short.series("angular_momentum", row) / short.series("atoms", row) for row in short.rows]
    frames = min(map(len, spins))
    assert short.angular_momentum().mean == pytest.approx(np.mean([x[:frames] for x in spins], axis=0), abs=1e-6)


@pytest.mark.parametrize("order", [("whole.h5", "short.h5"), ("short.h5", "whole.h5")])
def test_a_merge_with_rows_that_have_no_tail_has_no_lz_time(files, tmp_path, order):
    merge([files / name for name in order], tmp_path / "both.h5", True)
    point = hv.load(tmp_path / "both.h5").points[0]
    assert len(point.rows) == 4 and times(point, 6).escape.value > 0 and math.isnan(times(point, 6).lz_time.value)


def test_a_sweep_does_not_change_its_tail_when_it_resumes(files):
    before = (files / "short.h5").read_bytes()
    output = sweep(write_job(files, **JOB, trajectories=5), files / "short.h5", status=None)
    assert "[run] tail is False there and True here" in output and (files / "short.h5").read_bytes() == before


def test_plan_counts_no_tail_but_check_still_runs_for_one():
    whole, short = (points_of(**JOB, tail=tail)[0] for tail in (True, False))
    assert expected_frames(whole) - expected_frames(short) == pytest.approx(whole.output.tail_frames - 11, abs=1)
    assert variants(short) == variants(whole)
