"""A number that means nothing says so, and a sound one does not."""

import csv

import numpy as np
import pytest
from helpers import ROOT, command, tables
from matplotlib.figure import Figure
from planted import FRAME_S, plant_all, spoil

import hpcvortex as hv
from hpcvortex.job.file import QUICK_JOB
from hpcvortex.model.record import Status

SOUND = [40, 45, 50, 55, 60]
SMALL_GAS = {"atoms": 5e4, "frequencies_hz": [80, 80, 320], "n_cut": None, "gamma": None, "duration_s": None}


def tags(results):
    return [[text.partition(":")[0] for text in row["warnings"].split("; ") if text] for row in results.table()]


@pytest.mark.parametrize(
    "name, place, value, expected",
    [
        ("reason", 0, b"", []),
        ("condensate_atoms", ..., 40, ["no condensate"]),
        ("vortex", np.s_[:, :40], 3, ["starts outside", "rules disagree"]),
        ("status", 1, Status.FAILED, ["failed"]),
        ("status", 1, Status.DIVERGED, ["failed"]),
        ("status", 1, Status.PENDING, ["partial"]),
        ("innermost_other", np.s_[:, 8], 0, ["rules disagree"]),  # One stray singularity ends the mask rule.
        ("angular_momentum", np.s_[:, 8:], 0, ["rules disagree"]),
    ],
)
def test_each_fault_of_the_trajectories_has_its_warning(results, name, place, value, expected):
    plant_all(results, [SOUND])
    assert tags(spoil(results, name, place, value)) == [expected]


@pytest.mark.parametrize(
    "lives, changes, expected",
    [
        ([5, 6, 7], {}, "few frames"),
        ([40, 50, 1000], {}, "censored"),
        (SOUND, {"atoms": 1500, "frequencies_hz": [200, 200, 200]}, "small cloud"),
        (SOUND, {"step_scale": 2}, "long step"),
        (SOUND, {"temperatures_tc": [0.6]}, "too cold"),
    ],
)
def test_each_fault_of_the_job_has_its_warning(results, lives, changes, expected):
    assert expected in tags(plant_all(results, [lives], **changes))[0]


def test_a_point_with_a_failure_is_not_complete_and_has_no_mean(results):
    plant_all(results, [SOUND])
    found = spoil(results, "status", 4, Status.DIVERGED)
    assert not found.complete and not found.points[0].pending
    assert np.isnan([found.table()[0][name] for name in ("lifetime_s", "escape_s", "lz_time_s", "median_s")]).all()


def test_a_warned_point_is_printed_and_marked_but_not_fitted(results, tmp_path):
    lives = [np.add(SOUND, shift).tolist() for shift in (20, 10, 0)] + [[50, 60, 70, 1000, 1000]]
    found = plant_all(results, lives, temperatures_tc=[0.7, 0.72, 0.74, 0.76])
    printed = command("analyse", results, "-o", tmp_path)
    assert "Warning for point 4, censored: 2 of 5" in printed and "χ² = " in printed
    (bound,) = (line for line in printed.splitlines() if "≥" in line)
    assert bound.count("≥") == 2 and "≥ 0.0381  " in bound and bound.endswith("censored")

    def read(name):
        return list(csv.DictReader((tmp_path / name).read_text(encoding="utf-8").splitlines()))

    (fit,), row = read("fits.csv"), read("lifetimes.csv")[3]
    assert (fit["points"], float(fit["escape_slope_s"])) == ("3", pytest.approx(-10 * FRAME_S / 0.02))
    assert [row[name] for name in ("lifetime_error_s", "escape_error_s", "lz_per_atom")] == ["nan"] * 3
    assert float(row["median_s"]) == pytest.approx(70.5 * FRAME_S)
    assert [float(line["survival"]) for line in read("survival.csv")[-5:]] == pytest.approx([1, 0.8, 0.6, 0.4, 0.4])
    (rings,) = (x for x in found.plot(ax=Figure().subplots()).lines if x.get_label() == "take care")
    assert rings.get_xdata().tolist() == [0.76]


@pytest.mark.parametrize(
    "changes, expected",
    [
        ({"temperatures_tc": [0.93]}, "no condensate"),
        ({"temperatures_tc": [0.96]}, "no condensate"),
        ({"temperatures_tc": [0.86], "offset": 0.8}, "starts outside"),
        ({"temperatures_tc": [0.88], "frame_interval_s": 0.05}, "few frames"),
        ({"temperatures_tc": [0.8], "duration_s": 0.01}, "censored"),
    ],
)
def test_plan_says_what_can_be_known_beforehand(changes, expected):
    assert any(f": {expected}: " in text for text in hv.plan(tables(**SMALL_GAS | changes)).warnings)


@pytest.mark.parametrize("duration_s", [0.5, None])
def test_a_frame_interval_longer_than_the_run_is_refused(duration_s):
    with pytest.raises(hv.InputError, match="frame_interval_s = 50 is longer than the run"):
        hv.plan(tables(**SMALL_GAS | {"frame_interval_s": 50, "duration_s": duration_s}))


def test_sound_jobs_get_no_warning():
    assert hv.plan(QUICK_JOB).warnings == hv.plan(ROOT / "jobs/rooney2010.toml").warnings == []
    assert tags(hv.load(ROOT / "analysis/paper/spgpe_hot.h5")) == [["missed atoms"]] * 2  # As the paper's own does.
