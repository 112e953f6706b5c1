"""A job gets the gas that it asks for, and is measured as it is."""

import csv

import numpy as np
import pytest
from helpers import command, points_of, standard_errors, tables
from planted import plant_all, spoil
from running import mean_of, rows_of

import hpcvortex as hv
from hpcvortex.field import thermometer
from hpcvortex.harmonic import hartree_fock, ideal_gas

STILL = {"atoms": 1e4, "winding": 0, "duration_s": None, "gamma": None, "n_cut": None, "trajectories": 2, "fields": 0}


@pytest.mark.medium
@pytest.mark.parametrize(
    "trap, fraction",
    [
        ([30, 30, 1500], 0.75),
        ([20, 20, 3000], 0.75),
        ([1000, 40, 40], 0.8),
        ([1000, 1000, 15], 0.75),
        ([99, 99, 300], 0.8),
    ],
)
def test_thin_narrow_and_small_gases_reach_their_atoms(trap, fraction):
    changes = STILL | {"frequencies_hz": trap, "temperatures_tc": [fraction]}

    def miss(**more):
        (p,) = hv.plan(tables(**changes | more)).points
        return (mean_of(rows_of(**changes | more), "equilibrium_atoms") + p.reservoir_atoms) / 1e4 - 1

    assert abs(miss()) < 0.04
    (p,) = hv.plan(tables(**changes)).points
    papers_mu = hartree_fock.chemical_potential(1e4, p.temperature, lambda mu: (2 * mu) ** 2.5 / 15 / (p.g / 4 / np.pi))
    if papers_mu + 0.4 * p.temperature > sum(p.frequencies) / 2:  # Otherwise it leaves no mode at all.
        assert miss(mu_nk=papers_mu * p.energy_unit_nk) < -0.05


def test_the_reservoir_of_a_tight_trap_is_the_sum_over_its_levels():
    w, mu, cutoff, temperature = (0.4, 0.5, 5.0), 4.0, 7.3, 3.0
    levels = sum((n + 0.5) * f for n, f in zip(np.ogrid[:200, :160, :20], w, strict=True))
    direct = (1 / np.expm1((levels[levels > cutoff] - mu) / temperature)).sum()
    assert ideal_gas.atoms_in_levels_above(mu, cutoff, temperature, w) == pytest.approx(direct, rel=1e-4)


@pytest.mark.medium
@pytest.mark.parametrize("share, changes, warned", [(0.99, {}, False), (0.93, {}, True), (0.93, {"mu_nk": 70}, False)])
def test_every_table_warns_of_a_miss_that_moves_the_condensate(results, tmp_path, share, changes, warned):
    (point,) = plant_all(results, [[40, 45, 50, 55, 60]], **changes).points
    spoil(results, "equilibrium_atoms", ..., share * 5000 - point.parameters.reservoir_atoms)
    command("analyse", results, "-o", tmp_path)
    for name in ("lifetimes", "equilibrium", "survival", "angular_momentum", "precession"):
        row = next(csv.DictReader((tmp_path / f"{name}.csv").read_text(encoding="utf-8").splitlines()))
        assert ("missed atoms" in row["warnings"]) == warned, name


@pytest.mark.parametrize("later", [{"rotation_hz": 120}, {"temperature_nk": 260}, {"mu_nk": {"to": 90}}])
def test_a_stage_changes_nothing_before_it_begins(later):
    gas = STILL | {"frequencies_hz": [150, 150, 300], "temperatures_tc": [0.8], "trajectories": 1}
    gas["theories"] = ["dpgpe"]  # The two jobs' steps differ, and so would their noise.
    plain, staged = (gas | {"stage": [{"duration_s": 0.003}, {"duration_s": 0.001, **x}]} for x in ({}, later))
    (first,), (second,) = (hv.plan(tables(**job)).points for job in (plain, staged))
    assert (second.gamma, second.mu, second.reservoir_atoms) == (first.gamma, first.mu, first.reservoir_atoms)
    assert second.cutoff > 1.1 * first.cutoff
    (before,), (after,) = rows_of(**plain), rows_of(**staged)
    assert after["condensate_atoms"] == before["condensate_atoms"] and not after["reason"]
    assert after["atoms"][:5] == pytest.approx(before["atoms"][:5], rel=0.005)


@pytest.mark.medium
@pytest.mark.parametrize(
    "stage, expected",
    [
        ({"temperature_nk": {"to": 105}, "atoms": "same"}, 1e4),
        pytest.param({"temperature_nk": 140, "atoms": {"to": 2e4}}, 2e4, marks=pytest.mark.slow),
        pytest.param({"rotation_hz": 30, "atoms": 1.3e4}, 1.3e4, marks=pytest.mark.slow),
    ],
)
def test_mu_follows_the_atoms_of_a_stage(results, tmp_path, stage, expected):
    gas = STILL | {"frequencies_hz": [100, 100, 300], "temperatures_tc": [0.85], "gamma": 0.1, "census": False}
    hv.run(tables(**gas, stage=[{"duration_s": 0.02, **stage}, {"duration_s": 0.05}]), results, ranks=1, progress=False)
    command("analyse", results, "-o", tmp_path)
    rows = list(csv.DictReader((tmp_path / "growth.csv").read_text(encoding="utf-8").splitlines()))[-30:]
    total = np.mean([float(row["field_atoms"]) + float(row["reservoir_atoms"]) for row in rows])
    assert total == pytest.approx(expected, rel=0.05)


def test_the_cutoff_can_be_given_in_nanokelvin():
    by_occupation = hv.plan(tables(n_cut=1.5)).points[0]
    given = hv.plan(tables(n_cut=None, cutoff_nk=by_occupation.cutoff * by_occupation.energy_unit_nk)).points[0]
    assert (given.mu, given.gamma, given.n_cut) == pytest.approx((by_occupation.mu, by_occupation.gamma, 1.5), rel=2e-3)
    (staged, _) = hv.plan(tables(n_cut=None, cutoff_nk=200, stage=[{"duration_s": 0.01, "rotation_hz": 100}])).points
    assert staged.cutoff * staged.energy_unit_nk == pytest.approx(200)


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"cutoff_nk": 150}, "both n_cut and cutoff_nk"),
        ({"n_cut": None, "cutoff_nk": 50, "mu_nk": 60}, "raise cutoff_nk"),
        ({"n_cut": None, "cutoff_nk": 150, "stage": [{"duration_s": 1, "mu_nk": 160}]}, r"raise \[gas\] cutoff_nk"),
        ({"stage": [{"duration_s": 1, "atoms": "hold"}]}, '"same"'),
        ({"stage": [{"duration_s": 1, "atoms": 1e4, "mu_nk": 50}]}, "both atoms and mu_nk"),
        ({"theories": ["pgpe"], "stage": [{"duration_s": 1, "atoms": 1e4}]}, "has none"),
    ],
)
def test_atoms_and_cutoffs_that_cannot_work_are_refused_by_name(changes, cause):
    with pytest.raises(hv.InputError, match=cause):
        points_of(**changes)


def test_a_field_in_equilibrium_reads_its_reservoir_s_temperature_and_mu():
    p = hv.estimate(species="Rb87", atoms=1e4, trap_hz=(100, 100, 300), temperature_tc=0.75, n_cut=1)
    basis, rng, readings = hv.Basis(p.frequencies, p.cutoff), np.random.default_rng(1), []
    c = hv.ground_state(basis, g=p.g, mu=p.mu)
    for _ in range(42):
        c = hv.evolve(basis, c, 2, g=p.g, mu=p.mu, gamma=0.3, temperature=p.temperature, seed=rng, precision="single")
        readings.append(thermometer.read(basis.energies, c, basis.energies * c + p.g * basis.cubic(c), [p.cutoff]))
    assert np.abs(standard_errors(readings[2:], (p.temperature, p.mu))).max() < 3.5
    assert np.abs(standard_errors(readings[2:], (1.1 * p.temperature, 1.1 * p.mu))).min() > 3.5


@pytest.mark.parametrize("size", [0, 1e-30, 1e-3, 1, 1e3])
@pytest.mark.parametrize("energies", [np.arange(1.0, 9), np.ones(1)], ids=["eight modes", "one mode"])
def test_the_thermometer_gives_the_least_squares_answer_even_where_the_field_leaves_it_open(energies, size):
    c = size / np.sqrt(energies) + 0j
    halves = np.array([energies < np.median(energies), energies >= np.median(energies)], float)
    sums = halves @ np.transpose([np.ones(len(c)), np.abs(c) ** 2, (energies + 0.5) * np.abs(c) ** 2])
    expected = np.linalg.lstsq(sums[:, :2], sums[:, 2], rcond=None)[0]
    assert thermometer.read(energies, c, (energies + 0.5) * c, [99]) == pytest.approx(expected, rel=1e-8, abs=0)


def test_the_census_does_not_jump_with_the_reservoir():
    gas = STILL | {"frequencies_hz": [100, 100, 300], "temperatures_tc": [0.88], "n_cut": 1, "trajectories": 4}
    rows = rows_of(**gas, stage=[{"duration_s": 0.005}, {"duration_s": 0.004, "temperature_nk": 30}])
    area = mean_of(rows, "census_area")
    assert area[5:].mean() == pytest.approx(area[:5].mean(), rel=0.25) and mean_of(rows, "vortex_count").max() <= 0.25


def test_a_vortex_s_depth_follows_the_cloud_and_not_a_jump_of_mu():
    gas = {"atoms": 2e4, "temperatures_tc": [0.7], "theories": ["dpgpe"], "offset": 0.3, "trajectories": 1}
    slow = gas | {"gamma": 1e-4, "duration_s": 0.006}
    (held,), (jumped,) = (rows_of(**slow, stage=[{"duration_s": 1e-3, **x}]) for x in ({}, {"mu_nk": 5}))
    assert jumped["depth"] == pytest.approx(held["depth"], abs=0.03)
    (shrunk,) = rows_of(**gas, gamma=0.01, duration_s=0.006, stage=[{"duration_s": 1e-3, "mu_nk": 5}])
    assert shrunk["atoms"][-1] < 0.5 * held["atoms"][-1] and np.isfinite(shrunk["depth"]).all()


@pytest.mark.parametrize("nk, noisy", [(190, True), (140, False)])
@pytest.mark.slow
def test_a_ring_has_a_lifetime_only_if_it_carries_a_current(results, nk, noisy):
    ring = {"atoms": 3e4, "frequencies_hz": [100, 100, 400], "height_nk": 70, "waist_um": 4, "duration_s": 0.06}
    job = tables(**STILL | ring | {"winding": 2 - noisy, "temperatures_tc": None, "temperatures_nk": [nk]})
    (row,) = hv.run(job, results, ranks=1, progress=False).table()
    assert row["followed"] == "circulation" and "bends" not in row["warnings"]
    assert ("noisy ring" in row["warnings"]) == np.isnan(row["escape_s"]) == noisy


def test_a_warning_comes_once_for_all_scanned_values():
    found = hv.plan(tables(n_cut=3, scan={"gas.atoms": [5000, 5100, 5200, 5300, 5400]})).warnings
    (low,) = (text for text in found if "low cutoff" in text)
    assert "and 7 more" in low and low.count("Set n_cut") == 1 and low.endswith("(take care)")
