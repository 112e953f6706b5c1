"""A quiet start. The wrong control in each test is the bare imprint."""

import functools

import numpy as np
import pytest
from helpers import standard_errors
from running import finished, first_point

import hpcvortex as hv
from hpcvortex.features.plane_probe import positions_of

CELL = {"shape": "cell", "size_um": [16, 16]}
DISC = {"shape": "disc", "radius_um": 9}
APART_UM = 4.0


def job(trap, charges, settle, temperature_nk=0.05, duration_s=0.006, fields=31):
    return {
        "gas": {"species": "Na23", "mu_nk": 70, "cutoff_nk": 190},
        "trap": trap | {"axial_hz": 1400},
        "vortex": {"positions_um": [[-APART_UM / 2, 0], [APART_UM / 2, 0]], "charges": charges, "settle": settle},
        "sweep": {"temperatures_nk": [temperature_nk], "theories": ["pgpe"], "trajectories": 12},
        "run": {"duration_s": duration_s, "frame_interval_s": duration_s / 30, "gamma": 0.1},
        "output": {"fields": fields, "field_trajectories": 12, "census": False},
    }


@functools.cache
def cold(shape, settle):
    trap, charges = (CELL, [1, -1]) if shape == "cell" else (DISC, [1, 1])
    point = first_point(job(trap, charges, settle))
    return point, finished(point)


@pytest.mark.parametrize("shape, series", [("cell", "pair"), ("disc", "paths")])
def test_a_settled_pair_keeps_its_separation_as_point_vortices_do(shape, series):
    def worst_miss(settle):
        point, row = cold(shape, settle)
        places = positions_of(row[series]) * point.geometry.units.length_um
        return np.abs(np.abs(places[:, 0] - places[:, 1]) / APART_UM - 1).max()

    assert worst_miss(True) < 0.03 and worst_miss(False) > 0.07


def test_settling_lowers_the_energy_of_the_sound_tenfold():
    def sound(settle):
        """A pair that travels steadily only turns the phases of the plane waves. Sound beats against it."""
        point, row = cold("cell", settle)
        return (point.modes().energies - point.modes().energies.min()) @ np.abs(row["fields"]).var(axis=0)

    assert sound(True) < sound(False) / 10


def test_a_thermal_field_keeps_its_temperature():
    point = first_point(job(CELL, [1, -1], True, temperature_nk=60, duration_s=1e-4, fields=2))
    energies, rows = point.modes().energies, [finished(point, index) for index in range(12)]
    high = energies > 0.7 * point.gas.cutoff
    bare = first_point(job(CELL, [1, -1], False, temperature_nk=60, duration_s=1e-4, fields=2))
    colder = first_point(job(CELL, [1, -1], False, temperature_nk=54, duration_s=1e-4, fields=2))

    def thermal_atoms(rows):
        return np.array([np.sum(np.abs(row["fields"][0][high]) ** 2) for row in rows])

    expected = thermal_atoms([finished(bare, index) for index in range(12)]).mean()
    assert abs(standard_errors(thermal_atoms(rows), expected)) < 3
    assert abs(standard_errors(thermal_atoms([finished(colder, index) for index in range(12)]), expected)) > 3


def test_too_many_vortices_to_settle_are_refused():
    crowd = job({"shape": "cell", "size_um": [60, 60]}, [1, -1] * 40, True)
    crowd["vortex"]["positions_um"] = [[6 * (n % 9) - 24, 6 * (n // 9) - 24] for n in range(80)]
    with pytest.raises(hv.InputError, match="settle takes at most 64"):
        hv.plan(crowd)
