"""A point's typed parts, its features, and the flat names that files and users know it by."""

import json
import pickle
import shutil
from dataclasses import dataclass, replace

import h5py
import pytest
from helpers import DATA, checkpoints, parameters_of, points_of, tables

import hpcvortex as hv
from hpcvortex.features.totals import Totals
from hpcvortex.job import catalogue, codec
from hpcvortex.model import all_features
from hpcvortex.store.checkpoints import Checkpoints
from hpcvortex.stored import stored

BUSY = {
    "theories": ["spgpe-full"],
    "height_nk": 10,
    "waist_um": 1,
    "stage": [{"duration_s": 0.01, "rotation_hz": {"to": 20}, "atoms": {"to": 6000}}],
}


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_every_attribute_that_a_release_stored_keeps_its_name_and_its_value(version):
    with h5py.File(DATA / version / "results.h5", locking=False) as file:
        groups = [dict(group.attrs) for group in file["points"].values()]
    for attributes, point in zip(groups, hv.load(DATA / version / "results.h5").points, strict=True):
        attributes.pop("coordinates", None)  # That one is for xarray.
        values = point.parameters.values()
        as_stored = {name: json.dumps(x) if isinstance(x, tuple) else x for name, x in values.items()}
        assert len(attributes) > 30 and {name: as_stored[name] for name in attributes} == attributes
        assert {name: getattr(point.parameters, name) for name in values} == values


@pytest.mark.parametrize(
    "version, names",
    [("v1", ["978579067da8b7da-1-1.npz"]), ("v2", ["6d3fa8a7a11aae25-1-0.npz", "7c4c36ba011f4318-1-0.npz"])],
)
def test_a_released_point_finds_its_checkpoint_under_the_released_digest(tmp_path, version, names):
    results = shutil.copytree(DATA / version, tmp_path / version) / "results.h5"
    folder, points = Checkpoints(results), [point.definition for point in hv.load(results).points]
    folder.adopt(points)
    assert [path.name for path in checkpoints(results)] == names
    assert {folder.path(point, 1, index) for point in points for index in (0, 1)} >= set(checkpoints(results))


@pytest.mark.parametrize("changes", [{}, BUSY, {"winding": 0, "offset": None, "calibrate": True}])
def test_a_point_comes_back_whole_from_its_stored_names(changes):
    for point in points_of(**changes):
        assert codec.decode(codec.encode(point)) == point


def test_a_point_holds_only_the_features_that_are_on_in_the_order_of_their_phases(monkeypatch):
    def names(**changes):
        return [type(feature).__name__ for feature in points_of(**changes)[0].features]

    assert names(winding=0) == ["Totals"]
    assert names() == ["Imprint", "Line", "Totals"]
    busy = names(**BUSY)
    assert busy[:4] == ["Beam", "Rotation", "EnergyDamping", "Imprint"]
    phases = [feature.PHASE for feature in points_of(**BUSY)[0].features]
    assert phases == sorted(phases)
    monkeypatch.setattr(catalogue, "FEATURES", catalogue.FEATURES[::-1])
    assert names(**BUSY) == busy


@pytest.mark.parametrize("name", ["gamma", "winding", "fx_hz", "stages"])
def test_a_feature_cannot_store_a_name_that_is_taken(monkeypatch, name):
    @dataclass(frozen=True)
    class Clashing(Totals):
        value: float = stored(name, 0.0)

    point = points_of()[0]
    monkeypatch.setattr(catalogue, "FEATURES", [*catalogue.FEATURES, Clashing])
    monkeypatch.setattr(codec, "_declared", codec._declared.__wrapped__)  # Without its cache.
    with pytest.raises(ValueError, match=f"two parts of a point store the name {name}"):
        codec.encode(point)


def test_two_features_cannot_measure_one_series():
    with pytest.raises(ValueError, match="two features measure the series"):
        all_features.series(replace(points_of()[0], features=(Totals(), Totals())))


def test_parameters_keep_the_released_names_that_no_file_stores():
    (p, _) = parameters_of()
    assert (p.trap_hz, p.evolving_grid) == ((200, 200, 600), p.grid_points)
    assert p.frequencies == pytest.approx([3 ** (-1 / 3), 3 ** (-1 / 3), 3 ** (2 / 3)])
    assert p.frame_interval_s == pytest.approx(p.dt * p.steps_per_frame * p.time_unit_s)
    assert p.label == f"spgpe, 200/200/600 Hz, {p.temperature_nk:.4g} nK"


def test_parameters_pickle_and_change_only_in_a_copy():
    plan = hv.plan(tables(**BUSY))
    assert pickle.loads(pickle.dumps(plan)).points == plan.points
    for p in (plan.points[0], hv.load(DATA / "v2/results.h5").points[0].parameters):
        copy = pickle.loads(pickle.dumps(p))
        assert copy == p != p.changed(mu=1.0) and (copy.mu, copy.label, hash(copy)) == (p.mu, p.label, hash(p))
        with pytest.raises(AttributeError, match="cannot be changed"):
            p.mu = 1.0
        with pytest.raises(AttributeError, match="no parameter 'temprature'"):
            _ = p.temprature
