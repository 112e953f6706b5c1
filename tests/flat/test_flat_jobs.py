"""Jobs in flat-bottomed traps, from the keys to the tables."""

import csv
import pickle
import shutil

import numpy as np
import pytest
from helpers import assert_same, command, standard_errors, sweep, tables, write_job
from PIL import Image
from running import mean_of, rows_of

import hpcvortex as hv
from hpcvortex.flat import point_vortices
from hpcvortex.flat.outline import Ellipse, Rectangle

SODIUM = {
    "species": "Na23",
    "atoms": None,
    "mu_nk": 70,
    "frequencies_hz": None,
    "axial_hz": 690,
    "temperatures_tc": None,
    "temperatures_nk": [200],
    "n_cut": None,
    "gamma": None,
    "duration_s": 0.004,
    "trajectories": 2,
}
CELL = SODIUM | {"shape": "cell", "size_um": [12, 12]}
DISC = SODIUM | {"shape": "disc", "radius_um": 6}
RING = DISC | {"shape": "ring", "radius_um": 7, "inner_radius_um": 3}
HBAR_OVER_M = 2762.4  # Of sodium, in µm²/s.


def parameters(**job):
    return hv.plan(tables(**job)).points[0]


def codes(**job):
    return {text.split(": ")[1] for text in hv.plan(tables(**job)).warnings}


def table(folder, name):
    return list(csv.DictReader((folder / f"{name}.csv").read_text(encoding="utf-8").splitlines()))


def two_pools():
    """True in the walls, as [x, y]. The pool on the right is the larger, and lies higher."""
    x, y = np.ogrid[-9:9:54j, -6:6:36j]
    return (np.hypot(x - 3, y - 1) > 4) & (np.hypot(x + 4.5, y) > 2.5)


@pytest.mark.parametrize(
    "cutoff_nk, rates, gamma, scattering_rate", [(300, "bare", 1.02e-4, 8.00e-4), (300, None, 2.77e-5, 3.44e-4)]
)
def test_the_rates_of_the_sodium_cell_are_those_of_an_independent_prototype(cutoff_nk, rates, gamma, scattering_rate):
    p = parameters(**CELL | {"mu_nk": 120, "temperatures_nk": [300]}, cutoff_nk=cutoff_nk, rates=rates)
    assert (p.gamma, p.scattering_rate) == pytest.approx((gamma, scattering_rate), rel=0.005)
    assert p.g == pytest.approx(0.0454, rel=0.002)


@pytest.mark.slow
def test_the_mean_field_of_a_harmonic_trap_is_that_of_its_modes_at_the_cutoff():
    job = {"atoms": 2e5, "frequencies_hz": [50, 60, 70], "temperatures_tc": [0.75], "gamma": None, "n_cut": 1.5}
    bare, felt = parameters(**job), parameters(**job, rates="mean-field")
    basis = hv.Basis(bare.frequencies, bare.cutoff)
    shifts = 2 * basis.mean_field(hv.ground_state(basis, g=bare.g, mu=bare.mu), bare.g)[0]
    shifts = shifts[basis.energies > bare.cutoff - 1]
    gaps = [p.temperature * np.log1p(p.g**2 / np.pi / p.scattering_rate) for p in (bare, felt)]
    assert gaps[1] - gaps[0] == pytest.approx(shifts @ shifts / shifts.sum(), rel=0.1)
    assert (felt.mu, felt.cutoff) == (bare.mu, bare.cutoff) and felt.gamma < 0.9 * bare.gamma


def test_mu_the_density_and_the_atoms_are_three_ways_to_give_one_gas():
    given = parameters(**CELL)
    for amount in ({"atoms": given.atoms}, {"density_per_um2": given.atoms / 144}):
        assert parameters(**CELL | {"mu_nk": None} | amount).mu == pytest.approx(given.mu, rel=1e-3)


@pytest.mark.parametrize("shape", [CELL, DISC, RING, CELL | {"shape": "rectangle"}, CELL | {"shape": "ellipse"}])
def test_every_shape_holds_the_atoms_asked_for(shape):
    job = shape | {"mu_nk": None, "atoms": 3e4, "winding": 0, "duration_s": None}
    assert mean_of(rows_of(**job), "equilibrium_atoms") + parameters(**job).reservoir_atoms == pytest.approx(
        3e4, rel=0.03
    )


def test_the_density_has_fallen_to_half_at_the_radius_and_little_leaks(results):
    cold = DISC | {"winding": 0, "theories": ["dpgpe"], "gamma": 0.3, "duration_s": 0.02, "trajectories": 1}
    (point,) = hv.run(tables(**cold), results, ranks=1, progress=False).points
    cold_gas, warm_gas = (point.on_grid(0, t, x_um=np.linspace(0, 7.8, 157), y_um=0) for t in (np.inf, 0))
    column = cold_gas.density_per_um3.sum(axis=(1, 2))
    assert np.interp(-0.5, -column[60:] / column[0], cold_gas.x_um[60:]) == pytest.approx(6, abs=0.12)
    assert warm_gas.density_per_um3.sum(axis=(1, 2))[-1] < 0.05 * column[0]


@pytest.mark.slow
def test_a_vortex_circles_a_disc_as_a_point_vortex_does_and_spirals_out(results, tmp_path):
    job = DISC | {"mu_nk": 120, "offset": 0.3, "theories": ["dpgpe"], "gamma": 0.01, "duration_s": None}
    (point,) = hv.run(tables(**job | {"trajectories": 1}), results, ranks=1, progress=False).points
    p, path = point.parameters, point.series("vortex", 0)[:, 0] @ [1, 1j]
    path = path[: np.argmax(np.abs(path) * p.length_unit_um > 3.5)][50:] * p.length_unit_um
    turned = np.angle(path[1:] / path[:-1]).sum()
    assert turned == pytest.approx((HBAR_OVER_M / (36 - np.abs(path[1:]) ** 2)).sum() * p.frame_interval_s, rel=0.1)
    command("analyse", results, "-o", tmp_path)
    (friction,), (life,) = table(tmp_path, "friction"), table(tmp_path, "lifetimes")
    alpha = float(friction["friction"])
    assert alpha == pytest.approx(np.log(abs(path[-1] / path[0])) / turned, rel=0.1)
    assert float(life["escape_s"]) == pytest.approx(36 * (np.log(1 / 0.3) - 0.91 / 2) / alpha / HBAR_OVER_M, rel=0.2)


@pytest.mark.slow
def test_a_pair_crosses_the_edge_of_its_cell_and_lives_as_its_friction_says(results, tmp_path):
    job = CELL | {"mu_nk": 120, "size_um": [16, 16], "pair_um": 4, "theories": ["dpgpe"], "gamma": 0.005}
    (point,) = hv.run(tables(**job | {"duration_s": None, "trajectories": 1}), results, ranks=1, progress=False).points
    command("analyse", results, "-o", tmp_path)
    (friction,), (life,) = table(tmp_path, "friction"), table(tmp_path, "lifetimes")
    paths = point.series("pair", 0) * point.parameters.length_unit_um
    assert np.nanmin(paths[..., 1]) < -40 and np.nanmax(np.abs(np.diff(paths, axis=0))) < 1.5
    assert (life["followed"], life["censored"]) == ("pair", "0")
    settled = 54  # The imprint's sound has gone, and the pair is about 3.6 µm wide.
    squared = np.sum((paths[settled, 0] - paths[settled, 1]) ** 2)
    # d² falls at 4αħ/m, and faster by 1 + πd²/L² in the cell's counterflow.
    expected = 16**2 / np.pi * np.log1p(np.pi * squared / 16**2) / (4 * float(friction["friction"]) * HBAR_OVER_M)
    assert float(life["escape_s"]) - settled * point.parameters.frame_interval_s == pytest.approx(expected, rel=0.15)


@pytest.mark.slow
def test_a_short_lived_pair_diffuses_as_its_friction_and_the_temperature_say(results, tmp_path):
    job = CELL | {
        "mu_nk": 120,
        "temperatures_nk": [300],
        "pair_um": 3.6,
        "theories": ["spgpe-full"],
        "duration_s": None,
    }
    hv.run(tables(**job | {"trajectories": 16}, cutoff_nk=216, rates="bare"), results, ranks=1, progress=False)
    command("analyse", results, "-o", tmp_path)
    (friction,), (gas,) = table(tmp_path, "friction"), table(tmp_path, "equilibrium")
    einstein = float(friction["friction"]) * 300 * 20.8366 / float(gas["superfluid_per_um2"])  # k_B/h is 20.8 Hz/nK.
    found, error = float(friction["diffusion_um2_per_s"]), float(friction["diffusion_error_um2_per_s"])
    assert abs(found - einstein) < 3 * error < abs(found - 3 * einstein)


@pytest.mark.slow
def test_a_ring_keeps_its_circulation(results):
    found = hv.run(tables(**RING, winding=-2), results, ranks=1, progress=False)
    assert found.table()[0]["followed"] == "circulation" and set(found.points[0].series("winding", 0)) == {-2}


@pytest.mark.medium
def test_the_superfluid_density_is_zero_in_a_normal_gas_and_nearly_all_of_a_cold_one():
    normal = CELL | {"mu_nk": 5, "cutoff_nk": 70, "size_um": [24, 24], "duration_s": None, "trajectories": 48}

    def shares(job):
        rows, temperature = rows_of(**job), parameters(**job).temperature
        atoms, moving, hidden = (
            np.array([row[x] for row in rows]) for x in ("equilibrium_atoms", "momentum_squared", "cutoff_atoms")
        )
        return (atoms - moving / temperature - hidden) / atoms, (atoms - moving / temperature) / atoms

    superfluid, without_the_cutoff_s_part = shares(normal)
    assert abs(standard_errors(superfluid, 0)) < 3 < standard_errors(without_the_cutoff_s_part, 0) / 5
    assert 0.9 < shares(CELL | {"duration_s": None})[0].mean() < 1


@pytest.mark.parametrize("outline", [Ellipse((5.0, 5.0)), Ellipse((7.0, 4.0)), Rectangle((6.0, 4.0))])
def test_a_vortex_behind_walls_keeps_to_its_level_and_in_a_disc_to_the_exact_speed(outline):
    images, z = point_vortices.Images(outline), np.array([[1 + 0.5j], [-2 + 1.5j], [0.3 - 2.5j]])
    flow = images.flow(z, np.array([1]))
    along, across = (images.level(z + 1e-3 * way * flow) - images.level(z) for way in (1, 1j))
    assert np.abs(along / across).max() < 1e-2
    if outline == Ellipse((5.0, 5.0)):
        assert flow == pytest.approx(1j * z / (25 - np.abs(z) ** 2), rel=1e-4)
        assert images.level(z) == pytest.approx(np.abs(z) / 5, rel=1e-4)


def test_a_pair_in_a_large_cell_travels_at_its_free_speed_less_the_cell_s_counterflow():
    flow = point_vortices.cell_flow(np.array([1.0 + 0j, -1.0]), np.array([1, -1]), (80.0, 80.0))
    assert flow == pytest.approx([-1j * (1 / 2 + np.pi * 2 / 80**2)] * 2, rel=1e-4)


@pytest.mark.slow
def test_a_map_is_the_same_from_an_array_a_table_and_an_image_and_outlives_its_file(tmp_path, results):
    walls = two_pools()
    np.save(tmp_path / "walls.npy", 300.0 * walls)
    np.savetxt(tmp_path / "walls.csv", 300.0 * walls.T[::-1], delimiter=";", fmt="%.1f")
    Image.fromarray((255 * walls.T[::-1]).astype(np.uint8)).save(tmp_path / "walls.png")
    job = CELL | {"shape": "map", "size_um": [18, 12], "wall_um": 0.5, "positions_um": [[3.5, 1.5]], "trajectories": 1}
    sweep(write_job(tmp_path, **job, map="walls.npy"), results)
    (expected,) = hv.load(results).points
    for given in (
        {"map": tmp_path / "walls.csv"},
        {"map": 300.0 * walls},
        {"map": tmp_path / "walls.png", "wall_nk": 300},
    ):
        assert parameters(**job | given).atoms == pytest.approx(expected.parameters.atoms, rel=1e-5)
    density = expected.on_grid(x_um=[-1.2, 3, 5.5], y_um=[-4, 3.5], z_um=0).density_per_um3[..., 0]
    assert density[1, 1] > 10 * density[:, 0].max() and np.isfinite(expected.series("vortex", 0)).all()

    shutil.move(tmp_path / "walls.npy", tmp_path / "moved.npy")
    assert "0 of 1 trajectories to run" in sweep(write_job(tmp_path, **job, map="moved.npy"), results)
    np.save(tmp_path / "moved.npy", 301.0 * walls)
    assert "[trap] map is array" in sweep(write_job(tmp_path, **job, map="moved.npy"), results, status=2)
    command("merge", results, "-o", tmp_path / "archive.h5")
    assert pickle.loads(pickle.dumps(hv.load(tmp_path / "archive.h5").points[0])).parameters == expected.parameters


@pytest.mark.medium
@pytest.mark.mpi
def test_a_flat_sweep_has_the_same_bits_however_it_is_run(tmp_path, results):
    job = CELL | {"pair_um": 3.6, "theories": ["spgpe-full"], "scan": {"gas.mu_nk": [70, 90]}}
    sweep(write_job(tmp_path, **job), tmp_path / "whole.h5")
    sweep(write_job(tmp_path, "short.toml", **job | {"duration_s": 0.001}), results, ranks=2)
    sweep(write_job(tmp_path, **job), results, "--threads", 2)
    assert_same(results, tmp_path / "whole.h5")


@pytest.mark.slow
@pytest.mark.parametrize("winding, left", [(-1, [0, 1]), (1, [0, 0])])
def test_a_rotating_disc_draws_in_a_vortex_of_its_own_sign_and_expels_the_other(winding, left):
    job = DISC | {"winding": winding, "offset": 0.4, "theories": ["dpgpe"], "gamma": 0.1, "cutoff_nk": 200}
    (row,) = rows_of(**job | {"trajectories": 1, "duration_s": None}, stage=[{"duration_s": 0.03, "rotation_hz": -40}])
    assert row["vortex_count"][-1].tolist() == left
    assert (np.hypot(*row["vortex"][-1, 0]) < 0.1) == (winding < 0)


@pytest.mark.parametrize(
    "job, cause",
    [
        (CELL | {"winding": 1}, "net charge of 1"),
        (CELL | {"offset": 0.3}, "net charge of 1"),
        (CELL | {"positions_um": [[1, 0], [-1, 0]]}, "net charge of 2"),
        (CELL | {"pair_um": 13}, "pair_um has .* outside the trap"),
        (RING | {"positions_um": [[1, 0]]}, "in a wall"),
        (RING | {"offset": 0.2}, "in a wall"),
        (DISC | {"positions_um": [[6.5, 0]]}, "in a wall"),
        (CELL | {"shape": "map", "map": np.full((8, 8), 500.0)}, "holds no gas"),
        (CELL | {"shape": "map", "map": 500.0 - 500 * np.eye(64) * (np.arange(64) == 9)}, "holds no gas"),
        (CELL | {"shape": "map", "map": two_pools(), "positions_um": [[0, 5]]}, "in a wall"),
        (CELL | {"shape": "map", "map": np.zeros((2, 3000))}, "4 to 2048 pixels"),
        (CELL | {"shape": "map", "map": "absent.npy"}, "No such file"),
        (CELL | {"temperatures_nk": None, "temperatures_tc": [0.8]}, "no T_c is defined"),
        (CELL | {"atoms": 1e4}, "it has mu_nk and atoms"),
        (CELL | {"mu_nk": None}, "it has none"),
        (CELL | {"frequencies_hz": [10, 10, 690]}, 'does not go with shape = "cell"'),
        ({"axial_hz": 690}, 'does not go with shape = "harmonic"'),
        (CELL | {"shape": "disk"}, "did you mean disc"),
        (CELL | {"shape": "disc"}, "needs radius_um"),
        (CELL | {"wall_nk": 500}, "wall_nk does not go"),
        (RING | {"inner_radius_um": 8}, "smaller than radius_um"),
        (DISC | {"wall_nk": 30}, "holds no gas"),
        (CELL | {"cutoff_nk": 60}, "not above μ"),
        (CELL | {"size_um": [3000, 3000]}, "make the trap smaller"),
        (CELL | {"stage": [{"duration_s": 1, "rotation_hz": 5}]}, "cannot turn"),
        (DISC | {"stage": [{"duration_s": 1, "rotation_hz": 500}]}, "as fast as sound"),
        (DISC | {"stage": [{"duration_s": 1, "ellipticity": 0.1}]}, '"ellipse"'),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(job, cause):
    with pytest.raises(hv.InputError, match=cause):
        hv.plan(tables(**job))


@pytest.mark.parametrize(
    "job, code",
    [
        (DISC | {"wall_nk": 130}, "leaky walls"),
        (DISC | {"wall_um": 0.1}, "sharp walls"),
        (CELL | {"shape": "map", "map": 400.0 * two_pools(), "size_um": [18, 12], "winding": 0}, "sharp walls"),
        (RING | {"winding": 12}, "fast current"),
        (CELL | {"temperatures_nk": [0.1]}, "sparse modes"),
        (CELL | {"pair_um": 5}, "small cell"),
        (CELL | {"pair_um": 3.6}, "dragged gas"),
        (CELL | {"pair_um": 1.5}, "tight pair"),
        (CELL | {"temperatures_nk": [60]}, "thin trap"),
    ],
)
def test_what_is_doubtful_gets_its_warning(job, code):
    assert code in codes(**job | {"duration_s": None})


def test_sound_flat_jobs_get_no_warning_but_that_of_a_pair_s_wind():
    pair = CELL | {"pair_um": 3.6, "theories": ["spgpe-full"]}
    assert not codes(**DISC | {"duration_s": None}) and codes(**pair | {"duration_s": None}) == {"dragged gas"}
    assert "thin trap" not in codes(**CELL | {"temperatures_nk": [60], "gamma": 1e-4})


def test_the_harmonic_estimate_sends_a_flat_trap_to_plan():
    with pytest.raises(hv.InputError, match="flat trap"):
        hv.estimate(species="Na23", atoms=1e5, trap_hz=690, temperature_nk=300)
