"""Point vortices as a theory: from a job to its rows, tables and pictures."""

import csv
import re

import numpy as np
import pytest
from helpers import ROOT, assert_same, command, contents, standard_errors, sweep

import hpcvortex as hv
from hpcvortex.analysis.statistics.friction import measured
from hpcvortex.errors import InputError
from hpcvortex.job.catalogue import engine_of
from hpcvortex.job.file import as_toml, from_tables
from hpcvortex.job.resolve import resolve
from hpcvortex.model import timeline
from hpcvortex.model.thin_gas import ThinGas

SODIUM = {"species": "Na23", "mu_nk": 120}
DISC = {"shape": "disc", "axial_hz": 690, "radius_um": 30}
CLOUD = {"gas": {"species": "Na23", "atoms": 2e6}, "trap": {"frequencies_hz": [30, 30, 690]}}
CELL = {"shape": "cell", "axial_hz": 690, "size_um": 60}
HBAR_OVER_M = 2762.4  # Of sodium, in µm²/s.


def job(sweep=(), **sections):
    swept = {"temperatures_nk": [300], "theories": ["point-vortex"], "trajectories": 4, **dict(sweep)}
    return {"gas": SODIUM, "trap": DISC, "sweep": {key: x for key, x in swept.items() if x}, **sections}


def point_of(**sections):
    return resolve(from_tables(job(**sections)))[0][0]


def row_of(point, index=0, stopping=False):
    run = engine_of(point).start(point, 1, index, None, 1)
    while (record := run.advance()) is None:
        if stopping:
            run = engine_of(point).start(point, 1, index, {k: v.copy() for k, v in run.state().items()}, 1)
    return record.values


def path_um(point, index=0):
    return row_of(point, index)["paths"] @ [1, 1j] * point.geometry.units.length_um


def saved(folder, name="job.toml", **sections):
    (folder / name).write_text(as_toml(job(**sections)), encoding="utf-8")
    return folder / name


def table(path):
    with open(path, encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_given_friction_gives_the_discs_exact_life_in_seconds():
    point = point_of(vortex={"offset": 0.3}, run={"friction": 0.02, "diffusion_um2_per_s": 0})
    exact = 30**2 / HBAR_OVER_M / 0.02 * (-np.log(0.3) - (1 - 0.3**2) / 2)
    assert (len(path_um(point)) - 1.5) * point.frame_interval_s == pytest.approx(exact, rel=0.005)


def test_in_a_harmonic_cloud_the_friction_at_the_vortex_is_the_kinetic_one():
    point = point_of(**CLOUD, vortex={"positions_um": [[20, 0]]}, run={"diffusion_um2_per_s": 0, "duration_s": 0.1})
    path, potential_nk = path_um(point)[:, 0], 0.5 * (2 * np.pi * 30 * 20) ** 2 / HBAR_OVER_M * 7.63823e-3
    mu_nk = point.gas.mu * point.geometry.units.energy_nk - potential_nk
    alpha = hv.kinetic_friction(species="Na23", axial_hz=690, mu_nk=mu_nk, temperature_nk=300)
    growth = np.log(path[1:] / path[:-1]).sum()
    assert growth.real / growth.imag == pytest.approx(alpha, rel=0.01)


def test_a_cold_cloud_holds_the_atoms_of_thomas_and_fermi():
    """In two dimensions N = π(μ − ω_z/2)²/(g₂ω²), with g₂ = g √(ω_z/2π)."""
    gas, trap = {"species": "Na23", "atoms": 2e4}, {"frequencies_hz": [10, 10, 10000]}
    point = point_of(gas=gas, trap=trap, sweep={"temperatures_nk": [0.1]}, run={"duration_s": 1})
    w, _, w_z = point.geometry.frequencies
    atoms = np.pi * (point.gas.mu - w_z / 2) ** 2 / (point.gas.g * np.sqrt(w_z / (2 * np.pi)) * w**2)
    assert atoms == pytest.approx(2e4, rel=0.01)


@pytest.mark.slow
def test_a_gas_may_be_given_by_its_condensate_and_its_fraction():
    gas, sweep = {"species": "Na23", "condensate_atoms": 1e6}, {"temperatures_nk": None, "condensate_fractions": [0.6]}
    point = point_of(gas=gas, trap=CLOUD["trap"], sweep=sweep)
    assert ThinGas(point.geometry, point.gas, point.drive).atoms(point.gas.mu) == pytest.approx((1e6 / 0.6, 1e6), 2e-3)


@pytest.mark.slow
def test_three_body_loss_thins_a_cold_disc_as_the_square_of_its_density():
    """In two dimensions dn/dt = −K₃n³/(√3 π l_z²), so 1/n² grows evenly."""
    gas, trap = {"species": "Na23", "density_per_um2": 3}, DISC | {"axial_hz": 5000, "radius_um": 60}
    run = {"three_body_cm6_per_s": 1e-26, "duration_s": 8, "frame_interval_s": 0.25}
    point = point_of(gas=gas, trap=trap, sweep={"temperatures_nk": [1]}, run=run, vortex={"offset": 0.5})
    rate = 1e-2 * 3**2 / (np.sqrt(3) * np.pi * point.geometry.units.length_um**2)
    left = timeline.at(point, 8 / point.geometry.units.time_s).gas.atoms / point.gas.atoms
    assert left == pytest.approx((1 + 2 * rate * 8) ** -0.5, rel=0.02)
    np.testing.assert_array_equal(row_of(point)["paths"], row_of(point, stopping=True)["paths"])


def test_a_map_that_draws_a_disc_off_its_centre_gives_the_discs_path():
    x, y = (np.mgrid[:300, :300] - 149.5) / 3
    drawn = {"shape": "map", "axial_hz": 690, "size_um": 100, "map": 900.0 * (np.hypot(x - 12, y + 7) > 30)}
    run = {"diffusion_um2_per_s": 0, "frame_interval_s": 0.05}
    on_map = path_um(point_of(trap=drawn | {"wall_um": 0.3}, vortex={"positions_um": [[27, -7]]}, run=run)) - (12 - 7j)
    in_disc = path_um(point_of(vortex={"positions_um": [[15, 0]]}, run=run))
    assert len(on_map) == pytest.approx(len(in_disc), rel=0.01)
    assert np.abs(on_map[:40] - in_disc[:40]).max() < 0.3


@pytest.mark.slow
def test_a_vortex_between_two_equal_beams_feels_both():
    beams = [{"height_nk": 400, "waist_um": 5, "x_um": x} for x in (-14, 14)]
    run = {"diffusion_um2_per_s": 0, "duration_s": 0.05, "frame_interval_s": 0.05}
    both, one = (abs(path_um(point_of(beam=own, run=run))[-1, 0]) for own in (beams, beams[:1]))
    assert both < 1e-3 and one > 0.5


@pytest.mark.slow
def test_loss_lowers_mu_and_carries_the_vortex_in_with_the_cloud():
    run = {"friction": 0, "loss_time_s": 4, "duration_s": 1, "frame_interval_s": 0.125}
    point = point_of(**CLOUD, vortex={"offset": 0.3}, run=run)
    times = np.array([0.5, 7.5]) * point.numerics.frame_interval  # The middles of the first and last frames.
    first, last = (timeline.at(point, t).gas for t in times)
    atoms = ThinGas(point.geometry, last, point.drive).atoms(last.mu).total
    assert atoms == pytest.approx(2e6 * np.exp(-7.5 / 32), rel=2e-3)
    edge, radii = point.geometry.frequencies[2] / 2, np.abs(path_um(point)[:, 0])
    assert radii[-1] / radii[0] == pytest.approx(np.sqrt((last.mu - edge) / (first.mu - edge)), rel=0.015)
    assert radii[-1] < 0.96 * radii[0]


def test_a_trajectory_with_shots_loss_and_hold_times_resumes_to_the_same_bits():
    given = {"gas": {"species": "Na23", "atoms": 1.5e6}, "vortex": {"positions_um": [[5, 0], [-5, 0], [0, 9]]}}
    given |= {
        "shots": {"atoms": 0.1, "offset": 0.05},
        "run": {"loss_time_s": 8, "frame_interval_s": 0.05, "duration_s": 2},
    }
    point = point_of(**given, output={"hold_times_s": [0, 0.333, 1]})
    whole, stopped = row_of(point), row_of(point, stopping=True)
    for name, values in whole.items():
        np.testing.assert_array_equal(values, stopped[name], name)
    np.testing.assert_array_equal(whole["paths"], row_of(point_of(**given))["paths"])
    assert whole["held"].all() and whole["shot_atoms"] != row_of(point, 1)["shot_atoms"]


def test_a_hold_time_between_frames_has_the_place_of_that_moment():
    point = point_of(vortex={"offset": 0.5}, run={"friction": 0, "duration_s": 1}, output={"hold_times_s": [0.777, 1]})
    held = row_of(point)["held_paths"][:, 0] @ [1, 1j] * point.geometry.units.length_um
    assert held == pytest.approx(15 * np.exp(1j * np.array([0.777, 1]) * HBAR_OVER_M / (30**2 - 15**2)), rel=2e-4)


@pytest.mark.parametrize(
    "sections, words",
    [
        ({"vortex": {"winding": 0}}, "no vortex needs a field"),
        ({"vortex": {"winding": 2}}, "several quanta needs a field"),
        ({"trap": DISC | {"shape": "ring", "inner_radius_um": 10}}, "bare current"),
        ({"beam": {"height_nk": 400, "waist_um": 8}}, "bare current"),
        ({"stage": [{"duration_s": 1}]}, "[[stage]] needs a field"),
        ({"run": {"gamma": 0.01}}, "[run] gamma needs a field"),
        ({"output": {"census": True}}, "[output] census needs a field"),
        ({"run": {"friction": 0}}, "give [run] duration_s"),
        ({"run": {"friction": 0.01}, "sweep": {"theories": ["spgpe"]}}, "for point vortices only"),
        ({"vortex": {"positions_um": [[29.9, 0]]}}, "already left"),
        ({"sweep": {"temperatures_nk": [3000]}}, "no superfluid"),
    ],
)
def test_what_point_vortices_cannot_do_is_refused_by_name(sections, words):
    with pytest.raises(InputError, match=re.escape(words)):
        point_of(**sections)


@pytest.mark.parametrize(
    "sections, codes",
    [
        ({}, []),
        ({"trap": DISC | {"radius_um": 4}}, ["small cloud", "thick cloud"]),
        ({"sweep": {"temperatures_nk": [650]}}, ["near transition"]),
        ({"trap": DISC | {"axial_hz": 170, "radius_um": 50}, "sweep": {"temperatures_nk": [100]}}, ["beyond table"]),
        ({"beam": {"height_nk": 50, "waist_um": 1, "x_um": 10}}, ["narrow beam"]),
        ({"vortex": {"positions_um": [[9, 0], [-9, 0], [0, 29.9]]}}, ["starts outside"]),
        ({"vortex": {"positions_um": [[1.5, 0], [-1.5, 0]]}}, ["sound"]),
    ],
)
def test_the_plan_warns_where_the_model_does_not_hold(sections, codes):
    point = point_of(**sections)
    assert [caveat.code for caveat in engine_of(point).warnings(point)] == codes


@pytest.mark.slow
def test_the_default_run_outlasts_every_life_and_the_plan_expects_their_mean():
    point = point_of(**CLOUD)
    frames = [int(row_of(point, index)["frames"]) for index in range(60)]
    assert min(frames) > 100 and max(frames) < point.output.frames
    assert np.mean(frames) == pytest.approx(point.output.frames / 4, rel=0.2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "sections",
    [
        {"vortex": {"offset": 0.2}},
        CLOUD | {"vortex": {"offset": 0.2}},
        CLOUD | {"vortex": {"positions_um": [[4, 0], [-4, 0]]}},
        {"trap": CELL, "vortex": {"pair_um": 12}},
        {"vortex": {"positions_um": [[6, 0], [-5, 1], [0, 9]]}},
    ],
    ids=["disc", "cloud", "like pair", "opposite pair", "three"],
)
def test_the_friction_estimate_returns_what_went_in(sections, tmp_path):
    given = job(sweep={"trajectories": 48}, run={"friction": 0.01, "diffusion_um2_per_s": 0.2}, **sections)
    with hv.run(given, tmp_path / "results.h5", ranks=1, progress=False) as results:
        alpha, eta, caveats = measured(results.points[0])
    assert not caveats
    assert abs(alpha.value - 0.01) < 3 * alpha.error < abs(alpha.value - 0.013)
    assert abs(eta.value - 0.2) < 3 * eta.error < abs(eta.value - 0.3)


@pytest.mark.slow
def test_a_sweep_extends_merges_and_is_analysed_and_filmed(tmp_path, results):
    given = {"sweep": {"trajectories": 12}, "output": {"hold_times_s": [1.5]}, "shots": {"offset": 0.1}}
    whole, part, long = tmp_path / "whole.h5", tmp_path / "part.h5", saved(tmp_path, **given)
    sweep(long, whole, ranks=2)
    sweep(saved(tmp_path, "short.toml", **given, run={"duration_s": 3}), part, "--part", "1/2")
    sweep(long, part, "--part", "1/2")
    np.testing.assert_array_equal(contents(part)["points/000/paths"], contents(whole)["points/000/paths"][::2])
    command("merge", part, whole, "-o", results)
    assert_same(results, whole)

    assert "escape time" in command("analyse", results, "-o", tmp_path / "out")
    (row,) = table(tmp_path / "out/lifetimes.csv")
    with hv.load(results) as loaded:
        point = loaded.points[0]
        ends = [(np.isfinite(point.series("paths", k)[:, 0, 0]).sum() - 0.5) for k in point.rows]
        assert abs(standard_errors(ends, float(row["escape_s"]) / point.parameters.frame_interval_s)) < 1e-3
        assert point.held_paths(0)[1].shape == (1, 1, 2) and not len(point.held_fields(0)[0])
    assert all((tmp_path / f"out/{name}.png").exists() for name in ("survival", "paths_1", "friction"))
    assert "needs a field" in command("image", results, "--flight-s", "0", "-o", tmp_path / "image", status=2)


@pytest.mark.slow
def test_one_job_runs_a_field_beside_point_vortices_and_draws_both(tmp_path, results):
    both = {"theories": ["point-vortex", "spgpe-full"], "trajectories": 2}
    run = {"duration_s": 0.002, "thermalise_s": 0.001, "friction": 0.01}
    given = job(sweep=both, trap=DISC | {"radius_um": 4}, vortex={"offset": 0.3}, run=run, output={"fields": 0})
    with hv.run(given, results, ranks=1, progress=False) as found:
        legend = " ".join(text.get_text() for text in found.plot("lifetimes").get_legend().get_texts())
    assert "point vortices" in legend and "SPGPE" in legend
    command("analyse", results, "-o", tmp_path / "out")
    assert [row["theory"] for row in table(tmp_path / "out/lifetimes.csv")] == both["theories"]


@pytest.mark.slow
def test_a_movie_shows_the_paths(tmp_path, results):
    hv.run(job(run={"duration_s": 1, "frame_interval_s": 0.2}), results, ranks=1, progress=False)
    assert "has 6 frames" in command("movie", results, "-o", tmp_path / "paths.gif")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["laboratory_cloud", "moon_pair", "cluster"])
def test_the_examples_are_planned_to_take_under_a_minute(name):
    assert hv.plan(ROOT / f"jobs/{name}.toml").core_hours < 1 / 60
