"""Files that a release has written must open for ever. Never regenerate them: add a folder for each new format."""

import shutil
import subprocess

import h5py
import numpy as np
import pytest
from helpers import DATA, MARK, ROOT, assert_same, checkpoints, command, contents, mark_checkpoints, sweep, tables

import hpcvortex as hv
from hpcvortex.features.totals import Totals
from hpcvortex.job.codec import recoded
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.model.point import NUMERICS
from hpcvortex.model.roles import Series
from hpcvortex.store import resume
from hpcvortex.store.layout import blocks_for
from hpcvortex.store.merge import merge

# For each format: the point and the row that were stopped, and the frames in their checkpoint.
STOPPED = {"v1": (1, 1, 12), "v2": (0, 0, 39), "v3": (0, 1, 49), "v3_flat": (0, 1, 20)}


def _state(checkpoint):
    with np.load(checkpoint) as stored:
        return dict(stored)


for _version in ("v4", "v4_points"):  # As data/record_format.py stops them.
    (_checkpoint,) = (DATA / _version).glob("*/*-1-1.npz")
    STOPPED[_version] = 0, 1, int(_state(_checkpoint)["frames"])


def _series_unlike_the_release_s(results, version):
    """Those that differ, after the checkpoint, from what the release computed (see data/record_resumed.py).

    Another CPU rounds differently. An error of 10⁻⁶ in each coefficient moves the vortex by 3×10⁻⁴ of its range, and
    the other series by under 10⁻⁵ of theirs.
    """
    point, row, first = STOPPED[version]
    unlike = []
    with hv.load(results) as loaded, np.load(DATA / version / "resumed.npz") as released:
        for name in released.files:
            ours, theirs = loaded.points[point].series(name, row)[first:], released[name][first:].astype(float)
            tolerance = (1e-2 if name == "vortex" else 1e-4) * np.abs(np.nan_to_num(theirs)).max()
            if ours.shape != theirs.shape or not np.allclose(ours, theirs, rtol=0, atol=tolerance, equal_nan=True):
                unlike.append(name)
    return unlike


def _carry_on(results, version):
    point, row, first = STOPPED[version]
    mark_checkpoints(results)
    (energy,) = (state["energy"] for state in map(_state, checkpoints(results)) if state["frames"] == first)
    sweep(results.with_name("job.toml"), results)
    assert energy[0] == MARK and np.array_equal(hv.load(results).points[point].series("energy", row)[:first], energy)


def test_version_1_opens_whole():
    first, second = hv.load(DATA / "v1/results.h5").points
    assert (first.pending, second.pending) == (0, 1)
    assert first.lifetimes().seconds == pytest.approx([0.0355, 0.0525])
    assert first.series("atoms", 1)[5] == pytest.approx(1666.092)
    frames, fields = first.fields(0)
    assert np.sum(np.abs(fields) ** 2, axis=1) == pytest.approx(first.series("atoms", 0)[frames], rel=1e-5)


def test_a_version_1_checkpoint_is_carried_on_and_not_started_again(tmp_path):
    results = shutil.copytree(DATA / "v1", tmp_path / "v1") / "results.h5"
    before = contents(results)
    _carry_on(results, "v1")
    after = contents(results)
    assert all(
        np.array_equal(after[name], before[name], before[name].dtype.kind == "f")
        for name in before
        if name.startswith("points/000")
    )
    assert _series_unlike_the_release_s(results, "v1") == []


@pytest.mark.medium
def test_version_2_opens_whole_and_is_carried_on_in_mid_ramp(tmp_path):
    results = shutil.copytree(DATA / "v2", tmp_path / "v2") / "results.h5"
    stopped, done = hv.load(results).points
    assert (stopped.pending, done.pending, done.parameters.scan) == (1, 0, (("beam.height_nk", 20),))
    assert done.series("atoms", 0)[5] == pytest.approx(1713.9875) and list(done.series("vortex_count", 0)[5]) == [1, 0]
    frames, fields = done.fields(0)
    assert np.sum(np.abs(fields) ** 2, axis=1) == pytest.approx(done.series("atoms", 0)[frames], rel=1e-5)
    _carry_on(results, "v2")
    assert _series_unlike_the_release_s(results, "v2") == []
    with h5py.File(results) as file:
        assert file.attrs["format_version"] == 4 and file["points/000"].attrs["numerics"] == 2


def test_version_3_opens_whole_with_its_shots_and_held_fields():
    (harmonic,), (flat,) = (hv.load(DATA / name / "results.h5").points for name in ("v3", "v3_flat"))
    assert (harmonic.pending, flat.pending, flat.parameters.shape) == (1, 1, "disc")
    assert [point.series("atoms", 0)[5] for point in (harmonic, flat)] == pytest.approx([2272.2595, 5104.718])
    assert harmonic.lifetimes(rule="escape").seconds == pytest.approx([0.02075])
    assert harmonic.shots()["atoms"] == pytest.approx([4866.7597])
    times, fields = harmonic.held_fields(0)
    assert times == pytest.approx([0.0101, 0.04])
    assert np.sum(np.abs(fields[1]) ** 2) == pytest.approx(harmonic.series("atoms", 0)[80], rel=1e-5)


def test_version_4_opens_whole_with_its_local_rates_and_its_point_vortices():
    (field,), (pair,) = (hv.load(DATA / name / "results.h5").points for name in ("v4", "v4_points"))
    assert (field.pending, field.parameters.rates, field.parameters.condensate_asked) == (1, "local", 1700)
    frames, fields = field.fields(0)
    assert np.sum(np.abs(fields) ** 2, axis=1) == pytest.approx(field.series("atoms", 0)[frames], rel=1e-5)
    assert (pair.pending, pair.parameters.theory) == (1, "point-vortex")
    paths_um = pair.series("paths", 0) * pair.parameters.length_unit_um
    assert paths_um.shape == (51, 2, 2) and paths_um[0] == pytest.approx(np.array([[-4, 0], [4, 0]]))
    assert field.held_fields(0)[0] == pytest.approx([0.0151]) and pair.held_paths(0)[0] == pytest.approx([0.0501])


@pytest.mark.slow
@pytest.mark.parametrize("moved", [0, 0.01], ids=["as stored", "moved by a hundredth"])
def test_a_version_4_checkpoint_of_point_vortices_is_carried_on(tmp_path, moved):
    results = shutil.copytree(DATA / "v4_points", tmp_path / "v4") / "results.h5"
    for path in checkpoints(results):
        state = _state(path)
        np.savez(path, **state | {"vortices.sources": (1 + moved) * state["vortices.sources"]})
    sweep(results.with_name("job.toml"), results)
    assert _series_unlike_the_release_s(results, "v4_points") == ["paths"] * bool(moved)


@pytest.mark.parametrize("version", ["v3", *(pytest.param(name, marks=pytest.mark.slow) for name in ("v3_flat", "v4"))])
def test_a_checkpoint_of_version_3_or_4_is_carried_on(tmp_path, version):
    results = shutil.copytree(DATA / version, tmp_path / version) / "results.h5"
    _carry_on(results, version)
    assert _series_unlike_the_release_s(results, version) == []


@pytest.mark.parametrize(
    "version", ["v1", *(pytest.param(name, marks=pytest.mark.slow) for name in ("v2", "v3", "v3_flat", "v4"))]
)
def test_a_checkpoint_whose_field_is_a_thousandth_too_large_does_not_give_the_release_s_values(tmp_path, version):
    results = shutil.copytree(DATA / version, tmp_path / version) / "results.h5"
    for path in checkpoints(results):
        state = _state(path)
        np.savez(path, **state | {"c": 1.001 * state["c"]})
    _carry_on(results, version)
    assert {"atoms", "energy", "angular_momentum"} <= set(_series_unlike_the_release_s(results, version))


def _version_1(folder):
    return shutil.copytree(DATA / "v1", folder) / "results.h5"


def _job(results, old="", new=""):
    job = results.with_name("job.toml")
    job.write_text((DATA / "v1/job.toml").read_text().replace(old, new))
    return job


def test_a_version_1_point_keeps_its_attributes_and_its_numerics_while_a_new_one_gets_today_s(tmp_path):
    results = _version_1(tmp_path / "v1")
    with h5py.File(results) as file:
        released = dict(file["points/001"].attrs)
    sweep(_job(results, "0.75]\ntrajectories = 2", "0.75, 0.8]\ntrajectories = 3"), results)
    points = [point.parameters for point in hv.load(results).points]
    assert {name: getattr(points[1], name) for name in released} == released
    assert [point.numerics for point in points] == [1, 1, NUMERICS] and hv.load(results).complete


@pytest.mark.slow
def test_version_1_rows_of_a_gas_whose_mu_has_since_improved_merge_as_a_point_of_their_own(tmp_path):
    old, new, merged = _version_1(tmp_path / "v1"), tmp_path / "new.h5", tmp_path / "all.h5"
    sweep(_job(old, "trajectories = 2", "trajectories = 2\nseed = 2"), new)
    command("merge", old, new, "-o", merged)
    after = {(p.parameters.temperature_tc, p.parameters.variant): p for p in hv.load(merged).points}
    for path, variant in ((old, "older release"), (new, "")):
        before, kept = hv.load(path).points[0], after[0.7, variant]
        assert kept.parameters.changed(variant="") == before.parameters and kept.rows == before.rows
        for rule in ("mask", "escape"):
            assert np.array_equal(kept.lifetimes(rule=rule).seconds, before.lifetimes(rule=rule).seconds)
        assert np.array_equal(kept.fields(0)[1], before.fields(0)[1])
    assert after[0.7, ""].parameters.mu != pytest.approx(after[0.7, "older release"].parameters.mu, rel=0.01)


@pytest.mark.slow
def test_version_1_rows_merge_whole_with_new_ones_on_the_same_estimate(tmp_path):
    old, new, merged = _version_1(tmp_path / "v1"), tmp_path / "new.h5", tmp_path / "all.h5"
    as_for_a_large_gas = "from hpcvortex.harmonic import estimate; estimate.local_share = lambda *gas: 0.0"
    sweep(_job(old, "trajectories = 2", "trajectories = 2\nseed = 2"), new, prelude=as_for_a_large_gas)
    command("merge", old, new, "-o", merged)
    before, after = [hv.load(path).points[0] for path in (old, new)], hv.load(merged).points[0]
    for rule in ("mask", "escape"):
        apart = np.concatenate([point.lifetimes(rule=rule).seconds for point in before])
        assert after.lifetimes(rule=rule).seconds == pytest.approx(apart)
    assert np.array_equal(after.fields(0)[1], before[0].fields(0)[1])
    assert contents(merged)["points/000/numerics"].tolist() == [1, 1, NUMERICS, NUMERICS]
    command("analyse", merged, "-o", tmp_path)


@pytest.mark.medium
def test_a_kill_at_any_rename_of_a_migration_loses_nothing(tmp_path):
    whole, results = _version_1(tmp_path / "whole"), _version_1(tmp_path / "killed")
    mark_checkpoints(whole)
    mark_checkpoints(results)
    sweep(_job(whole), whole)
    for name in ("results.h5", ".npz"):
        killed = f"""
import os, pathlib
plain = pathlib.Path.replace
pathlib.Path.replace = lambda old, new: os._exit(9) if str(new).endswith({name!r}) else plain(old, new)"""
        sweep(_job(results), results, status=9, prelude=killed)
        assert hv.load(results).points[0].lifetimes().seconds == pytest.approx([0.0355, 0.0525])
    sweep(_job(results), results)
    assert hv.load(results).points[1].series("energy", 1)[0] == MARK
    assert_same(results, whole)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("engine, library", [("netcdf4", "netCDF4"), ("h5netcdf", "h5netcdf")])
@pytest.mark.parametrize("merged", [False, True], ids=["as written", "version 1, merged"])
def test_xarray_opens_the_file_with_named_dimensions_times_and_units(tiny_copy, tmp_path, engine, library, merged):
    xarray, _ = pytest.importorskip("xarray"), pytest.importorskip(library)
    path = tmp_path / "merged.h5" if merged else tiny_copy
    if merged:
        merge([DATA / "v1/results.h5"], path, keep_fields=True)
    point = hv.load(path).points[0]
    with xarray.open_dataset(path, group="points/000", engine=engine) as data:
        data.load()
        assert not any("phony" in name for name in data.dims) and data.atoms.dims == ("row", "time")
        assert data.time[3] == pytest.approx(3 * point.parameters.frame_interval_s)
        assert (data.time.units, data.energy.units, data.theory) == ("s", "ħω̄", "spgpe")
        filled = data.atoms.where(data.frame < data.frames).sel(row=1).dropna("time")
        assert np.array_equal(filled, point.series("atoms", 1))
        assert np.array_equal(data.fields.values.view(np.complex64)[0, 0], point.fields(0)[1][0])
    assert np.float16 not in {values.dtype.type for values in contents(path).values()}


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("engine, library", [("netcdf4", "netCDF4"), ("h5netcdf", "h5netcdf")])
def test_xarray_shows_every_dataset_as_h5py_does_and_saves_a_selection(tmp_path, results, engine, library):
    xarray, _ = pytest.importorskip("xarray"), pytest.importorskip(library)
    merge([DATA / "v2/results.h5"], converted := tmp_path / "converted.h5", keep_fields=True)
    job = from_tables(tables(census=True, vortex_lines=True, calibrate=True, stage=[{"duration_s": 0.01}]))
    resume.prepare(results, job, blocks_for(job, [recoded(resolve(job)[0][0], drift=True)]))
    with h5py.File(results, "r+") as file:
        for dataset in (dataset for dataset in file["points/000"].values() if dataset.ndim > 1):
            dataset[...] = (np.arange(dataset.size) % 101).reshape(dataset.shape).astype(dataset.dtype)
    for path, group in ((results, "points/000"), (converted, "points/001")):
        with h5py.File(path) as file:
            stored = {name: dataset[()] for name, dataset in file[group].items() if "description" in dataset.attrs}
        with xarray.open_dataset(path, group=group, engine=engine) as data:
            assert set(data.variables) == set(stored) > {"tracks", "fields"}
            for name, values in stored.items():
                shown = data[name].values
                assert (name, shown.shape) == (name, values.shape)
                assert name == "reason" or shown.tobytes() == values.tobytes(), name
            data[["atoms", "tracks"]].isel(row=[0]).drop_encoding().to_netcdf(tmp_path / "chosen.nc", engine=engine)
        with xarray.open_dataset(tmp_path / "chosen.nc", engine=engine) as chosen:
            assert np.array_equal(chosen.tracks, stored["tracks"][:1], equal_nan=True)


@pytest.mark.parametrize("axes", [{"slot": 4}, {"xy": 3}, {"atoms": 2}])
def test_a_series_cannot_name_an_axis_as_another_is_named(monkeypatch, axes):
    plain = Totals.series
    monkeypatch.setattr(Totals, "series", lambda *given: plain(*given) | {"new": Series("", axes=axes)})
    with pytest.raises(ValueError, match="rename it"):
        hv.plan(tables())


@pytest.mark.skipif(not shutil.which("h5dump"), reason="h5dump is not installed")
def test_h5dump_prints_the_whole_file(tiny_copy):
    assert 'DATASET "innermost_other"' in subprocess.check_output(["h5dump", tiny_copy], errors="replace")


def test_the_manual_describes_every_dataset_and_attribute(tiny):
    manual = (ROOT / "docs/format.md").read_text(encoding="utf-8")
    with h5py.File(tiny, locking=False) as file:
        names = [*file.attrs, *file["points/000"], *file["points/000"].attrs]
    assert [name for name in names if f"`{name}`" not in manual] == []
