"""`hpcvortex image`: the reservoir's flight, the lens and the photons, the rule for vortices, and the files."""

import csv
import math
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
from helpers import DATA, assert_same, command, contents, points_of, sweep, write_job
from matplotlib.figure import Figure

import hpcvortex as hv
from hpcvortex.analysis.overlay.prediction import Pictures
from hpcvortex.analysis.pictures.picture_files import PointPictures
from hpcvortex.analysis.pictures.visibility import Sighting
from hpcvortex.flight.axes import Axis
from hpcvortex.flight.camera import Camera, expose
from hpcvortex.flight.hollows import visible_vortices
from hpcvortex.gas.levels import Column
from hpcvortex.gas.species import SPECIES, cross_section_um2
from hpcvortex.model.parts import Drive

FLAT = {"species": "Na23", "atoms": None, "frequencies_hz": None, "temperatures_tc": None, "n_cut": None}
FLAT |= {"mu_nk": 45, "axial_hz": 690, "temperatures_nk": [150]}
X = np.linspace(-30, 30, 241)
CAMERA = Camera((Axis(60, 1.0), Axis(60, 1.0)), (False, False), 0.25, 0.0, 1.0, 0.0)


def mean_squares(column):
    shares = column.density / column.density.sum()
    return np.array([shares.sum(axis=1) @ column.first**2, shares.sum(axis=0) @ column.second**2])


def cloud(*cores):
    z = X[:, None] + 1j * X
    density = np.maximum(1 - np.abs(z / 20) ** 2, 0) ** 2
    return Column(X, X, density * math.prod(1 - np.exp(-(np.abs(z - core) ** 2) / 8) for core in cores))


@pytest.mark.parametrize("frequencies_hz", [[200, 260, 600], [100, 100, 2000]])
def test_a_harmonic_reservoir_has_the_size_of_its_levels_and_stretches_as_they_do(frequencies_hz):
    """A level has ⟨x²⟩ = (n + ½)(1 + ω²t²)/ω."""
    p, t = points_of(frequencies_hz=frequencies_hz, atoms=3000)[0], 2.0
    w, gas = np.array(p.geometry.frequencies), p.gas
    n = np.ix_(*((np.arange(0, 16 * gas.temperature / one) + 0.5) for one in w))
    energies = sum(one * own for one, own in zip(w, n, strict=True))
    atoms = (energies > gas.cutoff) / np.expm1(np.maximum(energies - gas.mu, 1e-3) / gas.temperature)
    exact = np.array([(atoms * own).sum() / atoms.sum() for own in n]) * (1 + (w * t) ** 2) / w
    for axis in range(3):
        found = mean_squares(p.geometry.gas.reservoir_column(gas, p.drive, t, axis))
        assert found == pytest.approx(np.delete(exact, axis), rel=0.02)


def test_a_rotating_reservoir_that_is_not_round_turns_in_flight_as_its_atoms_do():
    p, random, t = points_of(atoms=1e5)[0], np.random.default_rng(1), 2.0
    w, gas = np.array(p.geometry.frequencies), replace(p.gas, mu=0.2 * p.gas.cutoff)
    drive, spread = Drive(0.5 * w[0], 0.25), 3 * gas.temperature
    r, v = random.normal(size=(2, 200_000, 3)) * math.sqrt(spread)
    energy, r = (r**2 + v**2).sum(axis=1) / 2, r / (w * np.sqrt([1.25, 0.75, 1]))
    turning = energy - drive.rotation * (r[:, 0] * v[:, 1] - r[:, 1] * v[:, 0])
    weights = (energy > gas.cutoff) * np.exp(energy / spread) / np.expm1((turning - gas.mu) / gas.temperature)
    x, y, _ = (r + v * t).T
    products = np.array([x * x, y * y, x * y])
    exact = products @ weights / weights.sum()
    error = np.linalg.norm((products - exact[:, None]) * weights, axis=1) / weights.sum()
    allowed = 3 * error + 0.01 * exact[0]  # The stretch is that of a gas without a cutoff.
    column = p.geometry.gas.reservoir_column(gas, drive, t, 2)
    found = [*mean_squares(column), column.first @ column.density @ column.second / column.density.sum()]
    unturned = mean_squares(p.geometry.gas.reservoir_column(gas, drive, 0, 2)) * (1 + (w[:2] * t) ** 2 * [1.25, 0.75])
    assert (np.abs(found - exact) < allowed).all() and (np.abs([*unturned, 0] - exact) > allowed).all()


def test_a_rotating_reservoir_is_as_wide_as_its_atoms_in_phase_space():
    p, random = points_of(atoms=1e5)[0], np.random.default_rng(1)
    w, gas = np.array(p.geometry.frequencies), p.gas
    gas, rotation = replace(gas, mu=0.2 * gas.cutoff), 0.5 * w[0]
    spread = 2.5 * gas.temperature  # Atoms are drawn from a hotter gas at rest, and weighted.
    r, v = random.normal(size=(2, 200_000, 3)) * math.sqrt(spread)
    energy, r = (r**2 + v**2).sum(axis=1) / 2, r / w
    turning = energy - rotation * (r[:, 0] * v[:, 1] - r[:, 1] * v[:, 0])
    weights = (energy > gas.cutoff) * np.exp(energy / spread) / np.expm1((turning - gas.mu) / gas.temperature)
    squares = ((r + 3 * v)[:, :2] ** 2).mean(axis=1)
    mean = weights @ squares / weights.sum()
    error = np.linalg.norm(weights * (squares - mean)) / weights.sum()
    found, at_rest = (
        mean_squares(p.geometry.gas.reservoir_column(gas, Drive(rotation=rate), 3, 2))[0] for rate in (rotation, 0)
    )
    assert abs(found - mean) < 4 * error < abs(at_rest - mean)


@pytest.mark.parametrize("t", [0, 2.0, 50.0])
def test_a_discs_reservoir_spreads_from_its_outline_at_its_atoms_speeds(t):
    """⟨x²⟩ = R²/4 + ⟨p²/2⟩ t², and ⟨z²⟩ = ⟨n + ½⟩ (1 + t²), so their growth adds up to the reservoir's energy."""
    p = points_of(**FLAT, shape="disc", radius_um=6)[0]
    above, side = (mean_squares(p.geometry.gas.reservoir_column(p.gas, p.drive, t, axis)) for axis in (2, 0))
    along_z = mean_squares(p.geometry.gas.reservoir_column(p.gas, p.drive, 0, 1))[1]
    in_plane = p.geometry.gas.reservoir_energy(p.gas) / p.reservoir.atoms - along_z
    spread = (6 / p.geometry.units.length_um) ** 2 / 4 + in_plane * t**2
    assert [*above, *side] == pytest.approx([spread, spread, spread, along_z * (1 + t**2)], rel=0.01)


def test_the_lens_and_the_pixels_keep_the_atoms_and_add_their_own_widths():
    source = Column(X, X, np.exp(-(X[:, None] ** 2 + (X - 3) ** 2) / 18))
    camera = CAMERA._replace(resolution=4.0, cross_section=1e-4)
    found = expose(camera, [source], np.random.default_rng(0))
    x = camera.pixels[0].points
    assert found.column_density.sum() == pytest.approx(18 * np.pi, rel=1e-5)
    variance = 9 + 4**2 / (8 * math.log(2)) + 1 / 12
    assert mean_squares(Column(x, x - 3, found.column_density)) == pytest.approx(variance, rel=1e-3)
    assert found.optical_depth == pytest.approx(1e-4 * found.column_density, abs=1e-8)


def test_the_lens_blurs_the_light_so_an_opaque_cloud_seems_thinner_than_it_is():
    sharp, blurred = (
        expose(CAMERA._replace(cross_section=30.0, resolution=width), [cloud(0)], np.random.default_rng(0))
        for width in (0, 6)
    )
    assert sharp.optical_depth.max() > 0.9 * 30 * sharp.column_density.max()
    assert blurred.optical_depth.max() < 0.5 * 30 * blurred.column_density.max()


def test_photon_noise_is_that_of_the_picture_and_its_reference():
    """The variance of the optical depth D is (1 + exp D)/photons. The control leaves out the reference's."""
    camera = CAMERA._replace(photons=1000.0, endless=(True, True))
    depth = expose(camera, [Column(X[:-1], X[:-1], np.ones((240, 240)))], np.random.default_rng(0)).optical_depth
    error = depth.var() * math.sqrt(2 / depth.size)
    assert abs(depth.var() - (1 + math.e) / 1000) < 4 * error < abs(depth.var() - math.e / 1000)


@pytest.mark.parametrize("cores", [(), (3 - 5j,), (-6, 6j, 5 - 4j)])
@pytest.mark.parametrize("photons", [0.0, 300.0])
def test_the_rule_finds_each_core_and_neither_the_noise_nor_the_edge(cores, photons):
    camera = CAMERA._replace(photons=photons, resolution=1.5)
    found = visible_vortices(camera, expose(camera, [cloud(*cores)], np.random.default_rng(0)), 1.0)
    assert len(found) == len(cores) and all(np.abs(found - core).min() < 1.5 for core in cores)


def test_a_core_on_the_edge_of_a_cell_counts_once():
    camera, x = CAMERA._replace(endless=(True, True)), X[:-1]
    density = 1 - np.exp(-((30 - np.abs(x[:, None])) ** 2 + (30 - np.abs(x)) ** 2) / 8)
    found = visible_vortices(camera, expose(camera, [Column(x, x, density)], np.random.default_rng(0)), 1.0)
    assert list(found) == [-30 - 30j]


def test_every_species_has_a_cross_section():
    assert cross_section_um2("87Rb") == pytest.approx(0.2907, rel=1e-3)
    assert all(0.07 < cross_section_um2(name) < 0.35 for name in SPECIES)


@pytest.fixture(scope="module")
def held(tmp_path_factory):
    """A cold gas that has its vortex at the first hold time, and has lost it by the second."""
    folder = tmp_path_factory.mktemp("held")
    job = write_job(folder, temperatures_tc=[0.6], trajectories=2, hold_times_s=[0.002, 0.15], duration_s=0.15)
    sweep(job, folder / "results.h5")
    options = "--flight-s", 0.004, "--resolution-um", 1, "--pixel-um", 1, "--photons", 2000
    options += "--cross-section-um2", 0.05
    return folder, options, command("image", folder / "results.h5", *options, "-o", folder)


@pytest.mark.medium
def test_pictures_hold_the_whole_gas_and_show_the_vortex_while_the_tracker_has_it(held):
    folder, _, log = held
    rows = list(csv.DictReader((folder / "visible.csv").open()))
    wanted = [["1", row, time, "0.004", seen] for row in "01" for time, seen in (("0.002", "1"), ("0.15", "0"))]
    assert [[row[name] for name in ("point", "row", "hold_s", "flight_s", "visible")] for row in rows] == wanted
    assert "0/4" in log and "0/2" in log and (folder / "pictures_1.pdf").exists()
    point = hv.load(folder / "results.h5").points[0]
    with h5py.File(folder / "pictures.h5") as file:
        density = file["point_1/column_density_per_um2"]
        assert density.attrs["units"] == "1/µm²" and np.allclose(np.diff(density.dims[1][0]), 1)
        atoms = np.sum(np.abs(point.held_fields(1)[1][1]) ** 2) + point.parameters.reservoir_atoms
        assert density[3].sum() == pytest.approx(atoms, rel=0.005)


def test_pictures_record_only_the_options_that_apply(held):
    with h5py.File(held[0] / "pictures.h5") as file:
        assert "view_um" not in file.attrs and (file.attrs["photons"], file.attrs["axis"]) == (2000, "z")


def test_pictures_serve_their_own_results_and_an_archive_of_them_but_no_other_gas(held, tiny, tmp_path):
    folder = held[0]
    command("merge", folder / "results.h5", "--no-fields", "-o", tmp_path / "archive.h5")
    for own in (folder / "results.h5", tmp_path / "archive.h5"):
        assert not Pictures(folder, hv.load(own).points).unchecked
    (tmp_path / "visible.csv").write_bytes((folder / "visible.csv").read_bytes())  # Without the points' labels.
    with pytest.raises(hv.InputError, match="line 2: this picture is not of row 0 at point 1"):
        Pictures(tmp_path, hv.load(tiny).points)


@pytest.mark.medium
@pytest.mark.mpi
def test_three_ranks_take_the_same_pictures_as_one(held, tmp_path):
    folder, options, log = held
    again = command("image", folder / "results.h5", *options, "-o", tmp_path, ranks=3)
    assert_same(tmp_path / "pictures.h5", folder / "pictures.h5")
    assert (tmp_path / "visible.csv").read_text() == (folder / "visible.csv").read_text()
    assert again.count("false finds") == log.count("false finds")


@pytest.mark.slow
def test_a_file_of_format_1_is_pictured_from_the_side_and_leaves_no_stale_table(held, tmp_path):
    folder = shutil.copytree(held[0], tmp_path / "pictures")
    command("image", DATA / "v1/results.h5", "--flight-s", 0, "--axis", "x", "--hold-s", 0, "--point", 1, "-o", folder)
    found = contents(folder / "pictures.h5")
    area = np.diff(found["point_1/y_um"])[0] * np.diff(found["point_1/z_um"])[0]
    atoms = found["point_1/field_atoms"] + found["point_1/reservoir_atoms"]
    assert found["point_1/column_density_per_um2"].sum(axis=(1, 2)) * area == pytest.approx(atoms, rel=0.005)
    assert not (folder / "visible.csv").exists()


@pytest.mark.slow
def test_a_cells_picture_is_one_period_of_its_gas_and_shows_both_vortices_of_a_pair(tmp_path, results):
    keys = {"shape": "cell", "size_um": [12, 10], "pair_um": 5, "trajectories": 1, "duration_s": 0.002, "fields": 1}
    sweep(write_job(tmp_path, **FLAT, **keys), results)
    command("image", results, "--flight-s", 0.0005, "--pixel-um", 0.5, "-o", tmp_path)
    found, (row,) = contents(tmp_path / "pictures.h5"), csv.DictReader((tmp_path / "visible.csv").open())
    density = found["point_1/column_density_per_um2"]
    assert density.shape == (1, 24, 20)
    assert density.sum() / 4 == pytest.approx(found["point_1/field_atoms"] + found["point_1/reservoir_atoms"], rel=1e-4)
    assert sorted(map(float, row["x_um"].split())) == pytest.approx([-2.5, 2.5], abs=0.6) and row["tracked"] == "2"


def test_a_results_file_named_as_the_pictures_is_not_overwritten(tiny, tmp_path):
    shutil.copy(tiny, tmp_path / "pictures.h5")
    assert "left as it is" in command("image", tiny, "--flight-s", 0, "-o", tmp_path, status=2)
    assert_same(tmp_path / "pictures.h5", tiny)


@pytest.mark.medium
@pytest.mark.parametrize(
    ("words", "name"),
    [
        (["image", "--flight-s", "0"], "visible.csv"),
        (["image", "--flight-s", "0"], "pictures_2.pdf"),
        (["spectra"], "g1.csv"),
    ],
)
def test_a_users_file_of_the_same_name_is_not_overwritten(tiny, tmp_path, words, name):
    (tmp_path / name).write_text("mine")
    assert name in command(words[0], tiny, *words[1:], "-o", tmp_path, status=2)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("false_finds", [1, 3])
def test_false_finds_in_over_a_fifth_of_the_pictures_give_a_warning(tiny, false_finds):
    sightings = [Sighting(int(k < false_finds), np.empty(0)) for k in range(10)]
    taken = PointPictures(1, hv.load(tiny).points[0], [], CAMERA, sightings=sightings)
    assert any("more hollows" in warning for warning in taken.warnings()) == (false_finds == 3)


def test_snapshots_give_the_fields_share_of_the_atoms(tiny):
    results, axes = hv.load(tiny), Figure().subplots()
    field, reservoir = results.points[0].series("atoms", 0)[0], results.points[0].parameters.reservoir_atoms
    assert f"field alone: {100 * field / (field + reservoir):.0f}" in results.plot("snapshots", axes).get_title()
