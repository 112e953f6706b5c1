import csv
import re
import shutil

import numpy as np
import pytest
from helpers import assert_same, command, contents, parameters_of, points_of, sweep, tables, write_job
from matplotlib.figure import Figure
from planted import plant_all

import hpcvortex as hv
from hpcvortex.job.file import read_job
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.store import resume
from hpcvortex.store.layout import blocks_for
from hpcvortex.store.merge import merge

SCAN = {"gas.atoms": [5000, 6000], "vortex.offset": [0, 0.2]}
SHORT = {"temperatures_tc": [0.75], "trajectories": 2}


@pytest.fixture(scope="module")
def scanned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("scan")
    sweep(write_job(folder, scan=SCAN, atoms=None, **SHORT), folder / "results.h5")
    return folder / "results.h5"


def test_each_combination_is_the_point_that_a_job_of_its_own_gives(scanned, tiny):
    rows = hv.load(scanned).table()
    assert [(row["gas.atoms"], row["vortex.offset"]) for row in rows] == [
        (5000, 0),
        (5000, 0.2),
        (6000, 0),
        (6000, 0.2),
    ]
    assert hv.load(scanned).points[3].parameters.changed(scan=()) == parameters_of(atoms=6000, offset=0.2, **SHORT)[0]
    assert np.array_equal(contents(scanned)["points/000/energy"], contents(tiny)["points/001/energy"][:2])


@pytest.mark.slow
def test_a_scan_is_extended_split_and_merged_as_temperatures_are(scanned, tmp_path, results):
    job = write_job(tmp_path, scan=SCAN, **SHORT)
    sweep(write_job(tmp_path, "less.toml", scan=SCAN | {"gas.atoms": [6000]}, **SHORT), results, "--part", "1/2")
    assert "2 of 4 trajectories to run" in sweep(job, results, "--part", "1/2")
    sweep(job, tmp_path / "two.h5", "--part", "2/2")
    command("merge", results, tmp_path / "two.h5", "-o", tmp_path / "all.h5")
    assert_same(tmp_path / "all.h5", scanned)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"scan": SCAN | {"gas.atoms": [5000]}}, "leave out"),
        ({"scan": {"gas.atoms": [5000, 6000]}}, "[scan] varies gas.atoms, vortex.offset there and gas.atoms here"),
        ({"scan": SCAN, "n_cut": 2}, "n_cut"),
    ],
)
def test_another_scan_is_refused_and_harms_nothing(scanned, tmp_path, results, changes, words):
    shutil.copy(scanned, results)
    assert words in sweep(write_job(tmp_path, **SHORT | changes), results, status=2)
    assert results.read_bytes() == scanned.read_bytes()


@pytest.mark.medium
def test_scanned_keys_are_columns_and_axes(results, tmp_path):
    lives = [[40 + k, 50 + k] for k in range(4)]
    found = plant_all(results, lives, scan={"gas.atoms": [6000, 5000]}, temperatures_tc=[0.7, 0.75])
    assert "gas.atoms" in command("analyse", results, "-o", tmp_path).splitlines()[0]
    for name in ("lifetimes", "survival", "fits", "equilibrium", "angular_momentum"):
        rows = csv.DictReader((tmp_path / f"{name}.csv").read_text(encoding="utf-8").splitlines())
        assert {row["gas.atoms"] for row in rows} == {"5000", "6000"}
    assert (tmp_path / "lifetimes_against_gas_atoms.png").exists()
    axes = found.plot(ax=Figure().subplots(), along="gas.atoms")
    assert axes.get_xlabel() == "Atoms" and axes.lines[0].get_xdata().tolist() == [5000, 6000]


def test_any_number_may_be_scanned_with_or_without_quotes(tmp_path):
    job = write_job(tmp_path, **SHORT, waist_um=1)
    lines = "[scan]\nbeam.height_nk = [0, 40]\n'gas.scattering_length_a0' = [90, 110]\nsweep.seed = [1, 2]\n"
    job.write_text(job.read_text() + lines)
    points = hv.plan(job).points
    assert len({(p.beam_height, p.g) for p in points}) == 4 and points[0].beam_height == 0
    assert [read_job(job).case(p.scan).sweep.seed for p in points] == [1, 2] * 4


@pytest.mark.parametrize(
    "scan, words",
    [
        ({"gas.atmos": [1]}, "did you mean gas.atoms?"),
        ({"n_cut": [1]}, "did you mean gas.n_cut?"),
        ({"gas.atoms": []}, "is empty"),
        ({"gas.atoms": [5000, 5000.0]}, "repeated"),
        ({"vortex.offset": [0.3, 0.1 + 0.2]}, "repeated"),
        ({"gas.atoms": [5000, -1]}, "must be positive, not -1 (where [scan] has gas.atoms = -1)"),
        ({"gas.species": ["Na23"]}, "must be a number"),
        ({"gas.calibrate": [0, 1]}, "true or false"),
        ({"gas.atoms.2": [1]}, "leads nowhere"),
        ({"sweep.temperatures_tc": [0.8]}, "takes a list"),
        ({"gas.n_cut": [1, 900]}, "with gas.n_cut = 900"),
        ({"gas.atoms": list(range(5000, 6000)), "gas.n_cut": list(range(1, 1000))}, "limit is 1,000"),
    ],
)
def test_a_wrong_scan_is_named(scan, words):
    with pytest.raises(hv.InputError, match=re.escape(words)):
        points_of(scan=scan)


def _ramp(rotation_hz, **more):
    stage = [{"duration_s": 0.01, "rotation_hz": rotation_hz}]
    return {"stage": stage, "scan": {"stage.1.rotation_hz": [10, 20]}, **SHORT, **more}


def _prepared(path, **changes):
    job = from_tables(tables(**changes))
    resume.prepare(path, job, blocks_for(job, resolve(job)[0]))
    return path


def test_scanning_a_ramp_s_key_scans_its_target():
    for point, target in zip(parameters_of(**_ramp({"to": 30})), (10, 20), strict=True):
        assert point.changed(scan=()) == parameters_of(**_ramp({"to": target}) | {"scan": None})[0]


def test_scanned_jumps_are_neither_extended_nor_pooled_with_scanned_ramps(tmp_path):
    """Format 2 stored the job with the ramp as it stores the one with the jump."""
    jumps, ramps = _prepared(tmp_path / "jumps.h5", **_ramp(30)), _prepared(tmp_path / "ramps.h5", **_ramp({"to": 30}))
    with pytest.raises(hv.InputError, match="jumps there and ramps here"):
        _prepared(jumps, **_ramp({"to": 30}))
    with pytest.raises(hv.InputError, match="ramps there and jumps here"):
        merge([ramps, jumps], tmp_path / "all.h5", keep_fields=True)


def test_last_bits_and_the_order_of_keys_block_neither_extending_nor_pooling(tmp_path, results):
    stage = {"duration_s": 0.03, "rotation_hz": {"to": 3}, "ellipticity": 0.01}
    first = {"stage": [stage], "scan": {"vortex.offset": [0, 0.3], "gas.atoms": [5000]}}
    second = {
        "stage": [dict(reversed(stage.items())) | {"duration_s": np.nextafter(0.03, 1).item()}],
        "scan": {"gas.atoms": [5000.000000000001], "vortex.offset": [0.1 + 0.2, 0.1 + 0.2 - 0.3]},
        "gamma": np.nextafter(0.02, 1).item(),
        "frequencies_hz": [200.00000000000003, 200, 600],
    }
    plant_all(results, [[20, 30], [25, 35]], **first)
    plant_all(tmp_path / "other.h5", [[21, 31], [26, 36]], seed=2, **second)
    merge([results, tmp_path / "other.h5"], tmp_path / "all.h5", keep_fields=True)
    assert [len(point.rows) for point in hv.load(tmp_path / "all.h5").points] == [4, 4]
    _prepared(results, temperatures_tc=[0.7], duration_s=0.05, fields=0, **second)
    assert [(len(point.rows), point.pending) for point in hv.load(results).points] == [(2, 1), (2, 1)]


def test_a_stage_added_to_a_run_is_refused_with_the_way_on(tiny_copy):
    with pytest.raises(hv.InputError, match="with all its stages into a new file"):
        _prepared(tiny_copy, stage=[{"duration_s": 0.01}])
