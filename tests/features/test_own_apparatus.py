"""Trajectories with several beams, an added map and a user's own functions."""

import csv
import re

import numpy as np
import pytest
from helpers import ROOT, assert_same, command, sweep, tables, write_job

import hpcvortex as hv
from hpcvortex.job.catalogue import engine_of

pytestmark = pytest.mark.slow
SHORT = {"temperatures_tc": [0.7], "winding": 0, "trajectories": 2, "duration_s": 0.003, "thermalise_s": 0.002}
BEAMS = [{"height_nk": 30, "waist_um": 1.5, "x_um": -1}, {"height_nk": 0, "waist_um": 2, "y_um": 1}]
JUMP_S = 0.00123
FUNCTIONS = """
import os
import numpy as np
assert "ONLY_READING" not in os.environ
def push(x, y, z, t): return 10 * x * (t > 0.00123)
def atoms(field): return field.density_per_um3.sum() * np.prod([axis[1] - axis[0] for axis in field[1:4]])
"""


def trajectory(point):
    run = engine_of(point).start(point, 1, 0, None, 1)
    while (record := run.advance()) is None:
        pass
    assert record.reason == ""
    return record.values


def point_of(**changes):
    return hv.plan(tables(**SHORT | changes)).points[0]


def beam(x, y, height, waist, x_um=0, y_um=0):
    return height * np.exp(-2 * ((x - x_um) ** 2 + (y - y_um) ** 2) / waist**2)


def test_a_function_that_jumps_and_moves_acts_as_the_same_beams_do_in_stages():
    def both(x, y, z, t, jump_s=JUMP_S):
        moved = max(t - jump_s, 0) / 0.002
        return beam(x, y, 30, 1.5, x_um=-1) + (t > jump_s) * beam(x, y, 40, 2, x_um=moved, y_um=1)

    stages = [{"duration_s": JUMP_S}, {"duration_s": 0.002, "beam.2.height_nk": 40, "beam.2.x_um": {"to": 1}}]
    gas = {"mu_nk": 60, "theories": ["pgpe"], "hold_times_s": [0.0029]}
    staged = point_of(**gas, beam=BEAMS, stage=stages)
    steps = {name: getattr(staged, name) for name in ("dt", "steps_per_frame", "thermalise_dt", "thermalise_steps")}
    expected = trajectory(staged._point)
    found, late = (
        trajectory(point_of(**gas, potential=function).changed(**steps)._point)
        for function in (both, lambda x, y, z, t: both(x, y, z, t, JUMP_S + 1e-4))
    )
    error, control = (
        np.linalg.norm(one["held_fields"] - expected["held_fields"]) / np.linalg.norm(expected["held_fields"])
        for one in (found, late)
    )
    assert error < 0.002 and control > 0.1
    assert found["energy"] == pytest.approx(expected["energy"], rel=1e-3)
    assert found["atoms"] == pytest.approx(found["atoms"][0], rel=1e-4)


def test_a_map_acts_as_the_function_that_it_was_drawn_from():
    def well(x, y, z, t):
        return beam(x, y, -30, 2, x_um=1, y_um=-0.5)

    pixels = well(*np.ix_(np.arange(-127.5, 128) / 16, np.arange(-95.5, 96) / 16), 0, 0)
    drawn, given = (
        trajectory(point_of(**way)._point) for way in ({"map": pixels, "size_um": [16, 12]}, {"potential": well})
    )
    assert drawn["energy"] == pytest.approx(given["energy"], rel=2e-3)


def test_functions_run_on_two_ranks_resume_and_merge_and_reading_never_runs_them(tmp_path, results):
    (tmp_path / "mine.py").write_text(FUNCTIONS)
    own = SHORT | {"potential": "mine.py:push", "observe": ["mine.py:atoms"]}
    job, whole, reading = write_job(tmp_path, **own), tmp_path / "whole.h5", {"environment": {"ONLY_READING": "1"}}
    sweep(job, whole, ranks=2)
    sweep(write_job(tmp_path, "short.toml", **own | {"duration_s": 0.002}), results)
    sweep(job, results)
    assert_same(results, whole)
    (tmp_path / "mine.py").write_text(FUNCTIONS.replace("10 * x", "11 * x"))
    assert "[python] potential is push (source" in sweep(job, results, status=2)
    (tmp_path / "mine.py").unlink()
    command("merge", results, whole, "-o", tmp_path / "merged.h5", **reading)
    command("analyse", tmp_path / "merged.h5", "-o", tmp_path, **reading)
    assert re.search(r"function\spush.*by\satoms", (tmp_path / "methods.txt").read_text("utf-8"), re.S)
    assert (tmp_path / "observed.png").stat().st_size > 1000
    with open(tmp_path / "observed.csv", encoding="utf-8") as file, hv.load(whole) as loaded:
        (point,) = loaded.points
        assert point.parameters.potential_function[1] == FUNCTIONS
        expected = np.mean([point.series("atoms", row) for row in point.rows], axis=0)
        assert [float(row["atoms"]) for row in csv.DictReader(file)] == pytest.approx(expected, rel=2e-3)


def test_the_manuals_shaken_cloud_swings_as_kohns_theorem_says(tmp_path, results):
    """Without a reservoir, a force F sin ωt at the trap's frequency moves the centre by F (sin ωt − ωt cos ωt)/2mω²."""
    functions = {}
    page = (ROOT / "docs/experiments.md").read_text("utf-8")
    (tmp_path / "mine.py").write_text(source := re.search(r"```python\n(.*?)```", page, re.S)[1])
    exec(compile(source, str(tmp_path / "mine.py"), "exec"), functions)
    given = {"potential": functions["shake"], "observe": [functions["centre_um"]], "theories": ["pgpe"]}
    cold = {"temperatures_tc": [0.02], "n_cut": None, "cutoff_nk": 220}  # Atoms at the cutoff would break the theorem.
    with hv.run(
        tables(**SHORT | given | cold | {"duration_s": 0.01, "trajectories": 1}), results, ranks=1, progress=False
    ) as found:
        centre = found.points[0].series("observed_centre_um", 0)
    phase = 2 * np.pi * np.arange(len(centre)) / 10
    swing_um = -2.0 * 1.380649e-32 / (86.909 * 1.66054e-27 * (2 * np.pi * 200) ** 2) * 1e12 / 2
    free = np.stack([np.sin(phase) - phase * np.cos(phase), np.cos(phase), np.sin(phase)], axis=1)
    assert np.linalg.lstsq(free, centre, rcond=None)[0][0] == pytest.approx(swing_um, rel=0.02)
