"""What a job can switch on, each through the commands."""

import numpy as np
import pytest
from helpers import assert_same, command, contents, standard_errors, sweep, write_job
from PIL import Image

import hpcvortex as hv


@pytest.mark.mpi
@pytest.mark.slow
def test_a_target_error_picks_the_same_seeds_on_any_number_of_ranks(tmp_path, results):
    job = write_job(tmp_path, temperatures_tc=[0.75], target_error=0.05, trajectories=400, gamma=0.05)
    sweep(job, results)
    sweep(job, tmp_path / "three.h5", ranks=3)
    assert_same(results, tmp_path / "three.h5")
    (row,) = hv.load(results).table()
    assert 10 < row["trajectories"] < 400 and not row["pending"]
    assert row["lifetime_error_s"] <= 0.05 * row["lifetime_s"]
    assert "partial" not in command("analyse", results, "-o", tmp_path) and (tmp_path / "convergence.png").exists()
    command("merge", results, "-o", tmp_path / "archive.h5", "--no-fields")
    (archived,) = hv.load(tmp_path / "archive.h5").table()
    assert all(archived[name] == row[name] for name in ("trajectories", "escape_s", "escape_error_s"))


@pytest.mark.mpi
@pytest.mark.slow
def test_calibration_reaches_the_atom_number_that_the_estimate_misses(tmp_path):
    def totals(name, calibrate):
        sweep(
            write_job(
                tmp_path,
                temperatures_tc=[0.6],
                n_cut=2,
                winding=0,
                duration_s=None,
                trajectories=40,
                calibrate=calibrate,
            ),
            tmp_path / name,
            ranks=2,
        )
        reservoir = hv.load(tmp_path / name).points[0].parameters.reservoir_atoms
        return contents(tmp_path / name)["points/000/equilibrium_atoms"] + reservoir

    calibrated, estimated = totals("calibrated.h5", True), totals("estimated.h5", False)
    assert standard_errors(calibrated, 0.995 * 5000) > -2 and standard_errors(calibrated, 1.005 * 5000) < 2
    assert standard_errors(estimated, 0.995 * 5000) < -2
    assert "N_0/N_T" in command("analyse", tmp_path / "calibrated.h5", "-o", tmp_path)


@pytest.mark.slow
def test_check_passes_the_default_step_and_catches_one_that_is_too_long(tmp_path):
    def verdicts(name, **changes):
        return command(
            "check",
            write_job(tmp_path, winding=0, gamma=0.3, frame_interval_s=0.002, **changes),
            "-o",
            tmp_path / name,
            "--trajectories",
            "16",
        )

    sound = verdicts("sound.h5")
    assert "Half step moves nothing" in sound and "Double precision moves nothing" in sound
    assert "Exact grid moves nothing" in sound and "No drift is beyond its bound" in sound
    assert (tmp_path / "sound.h5.png").exists()
    assert "Half step moves nothing" not in verdicts("coarse.h5", step_scale=4)


@pytest.mark.slow
def test_check_sees_a_drift_that_thermalising_hides(tmp_path):
    def verdicts(name, **changes):
        job = write_job(tmp_path, gamma=None, duration_s=0.006, **changes)
        return command("check", job, "-o", tmp_path / name, "--trajectories", "8")

    assert "No drift is beyond its bound" in verdicts("sound.h5")
    assert "The step drifts in" in verdicts("long.h5", step_scale=3)


@pytest.mark.slow
def test_a_beam_holds_a_current_for_longer_than_a_free_vortex_lives(tmp_path):
    def lives(name, winding=-1, trajectories=6, **changes):
        job = write_job(tmp_path, temperatures_tc=[0.6], winding=winding, trajectories=trajectories, **changes)
        sweep(job, tmp_path / name)
        point = hv.load(tmp_path / name).points[0]
        assert point.series("winding", 0)[0] == winding and point.series("angular_momentum", 0)[0] < 0
        return point.lifetimes(rule="escape")

    beam = {"height_nk": 150, "waist_um": 0.7}
    free, pinned = lives("free.h5", duration_s=0.1), lives("pinned.h5", duration_s=0.1, **beam)
    assert np.median(free.seconds) < 0.095 < np.median(pinned.seconds)
    lives("ring.h5", -2, 1, duration_s=0.01, atoms=1e4, **beam)
    command("analyse", tmp_path / "ring.h5", "-o", tmp_path)
    assert (tmp_path / "circulation.png").exists()


def test_a_double_vortex_is_followed_as_two_cores(tmp_path, results):
    sweep(write_job(tmp_path, temperatures_tc=[0.6], atoms=8000, winding=2, trajectories=1), results)
    point = hv.load(results).points[0]
    winding = point.series("winding", 0)
    assert (winding[0], winding[-1]) == (2, 0)
    assert 0 < point.lifetimes().mean_s <= (winding == 2).sum() * point.parameters.frame_interval_s


@pytest.mark.slow
def test_tracing_lines_changes_no_trajectory_and_gives_the_bending(tiny, tmp_path, results):
    sweep(write_job(tmp_path, vortex_lines=True), results)
    point = hv.load(results).points[0]
    assert np.array_equal(point.series("energy", 1), hv.load(tiny).points[0].series("energy", 1))
    assert np.array_equal(point.series("line", 1)[:, 8], point.series("vortex", 1)[:, 0], equal_nan=True)
    assert "bending" in command("analyse", results, "-o", tmp_path) and (tmp_path / "kelvin_waves.png").exists()


@pytest.mark.medium
def test_a_movie_has_a_frame_for_each_stored_field(tiny, tmp_path):
    command("movie", tiny, "--point", "2", "-o", tmp_path / "movie.gif")
    assert Image.open(tmp_path / "movie.gif").n_frames == len(hv.load(tiny).points[1].fields(0)[0]) > 1
    assert "choose from [0]" in command("movie", tiny, "--trajectory", "2", status=2)
    assert ".gif" in command("movie", tiny, "-o", tiny, status=2)
