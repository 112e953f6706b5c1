"""Several vortices in a cold field, beside the laws of point vortices; and the wind that a pair makes in a cell."""

import csv

import numpy as np
import pytest
from helpers import command
from running import first_point

import hpcvortex as hv
from hpcvortex.analysis.statistics.friction import measured
from hpcvortex.analysis.statistics.paths import paths_of
from hpcvortex.analysis.views.separations import curves
from hpcvortex.features import wind
from hpcvortex.features.plane_probe import positions_of

RADIUS_UM = 11
HBAR_OVER_M = 2762.5  # For sodium, in µm²/s.


def in_a_cold_disc(folder, places, theory, duration_s, gamma):
    job = {
        "gas": {"species": "Na23", "mu_nk": 70, "cutoff_nk": 125},
        "trap": {"shape": "disc", "axial_hz": 1400, "radius_um": RADIUS_UM},
        "vortex": {"positions_um": [[z.real, z.imag] for z in places], "settle": True},
        "sweep": {"temperatures_nk": [0.05], "theories": [theory], "trajectories": 1},
        "run": {"duration_s": duration_s, "gamma": gamma, "thermalise_s": 0.02},
    }
    return hv.run(job, folder / "results.h5", ranks=1, progress=False)


@pytest.mark.slow
def test_a_cluster_without_friction_keeps_its_radius_which_the_census_overstates(tmp_path):
    with in_a_cold_disc(tmp_path, 2.5 * np.exp(2j * np.pi * np.arange(3) / 3), "pgpe", 0.02, 0.05) as results:
        point = results.points[0]
        apart, radius, _ = curves(point)
        blurred = positions_of(point.series("tracks", 0)[:, :3]) * point.parameters.length_unit_um
    assert radius[1] == pytest.approx(2.5, rel=0.02) and np.isnan(apart[1]).all()
    assert np.std(blurred, axis=1).mean() != pytest.approx(2.5, rel=0.02)


@pytest.mark.slow
def test_a_damped_like_pair_turns_and_widens_as_point_vortices_do(tmp_path):
    with in_a_cold_disc(tmp_path, [-2.2 + 0j, 2.2 + 0j], "dpgpe", 0.1, 0.005) as results:
        point = results.points[0]
        (time, apart, _), alpha = curves(point)[0], measured(point).friction.value
        angle = np.unwrap(np.angle(np.subtract(*paths_of(point, 0).T)))
    half = apart / 2
    turning = HBAR_OVER_M * (1 / (2 * half**2) + 2 * half**2 / (RADIUS_UM**4 - half**4))
    expected = np.diff(time) @ (turning[1:] + turning[:-1]) / 2
    assert angle[-1] - angle[0] == pytest.approx(expected, rel=0.06)
    assert np.log(apart[-1] / apart[0]) == pytest.approx(alpha * expected, rel=0.1)
    command("analyse", tmp_path / "results.h5", "-o", tmp_path)
    with open(tmp_path / "separations.csv", encoding="utf-8") as table:
        assert [float(row["separation_um"]) for row in csv.DictReader(table)] == pytest.approx(apart, rel=1e-4)
    assert (tmp_path / "separations.png").exists()


def in_the_sodium_cell(size_um, **vortex):
    return {
        "gas": {"species": "Na23", "mu_nk": 120, "cutoff_nk": 300},
        "trap": {"shape": "cell", "axial_hz": 690, "size_um": size_um},
        "vortex": vortex,
        "sweep": {"temperatures_nk": [300], "theories": ["spgpe-full"]},
        "run": {"duration_s": 0.1},
    }


def test_one_pair_makes_a_wind_even_with_energy_damping_and_two_opposite_pairs_make_none():
    one = in_the_sodium_cell(12, pair_um=3.6)
    two = in_the_sodium_cell([28, 12], positions_um=[[-10, 0], [-4, 0], [4, 0], [10, 0]], charges=[-1, 1, 1, -1])
    assert 0.1 < wind.share(first_point(one)) < 0.3 and "dragged gas" in " ".join(hv.plan(one).warnings)
    assert wind.share(first_point(two)) < 1e-6 and hv.plan(two).warnings == []


def test_the_plan_gives_the_kinetic_friction_of_the_gas():
    expected = hv.kinetic_friction(species="Na23", axial_hz=690, mu_nk=120, temperature_nk=300)
    assert f"{expected:.3g}" in repr(hv.plan(in_the_sodium_cell(12, pair_um=3.6)))
