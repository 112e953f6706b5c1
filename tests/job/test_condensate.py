"""Jobs that give the condensate's atoms or its fraction."""

import numpy as np
import pytest

import hpcvortex as hv
from hpcvortex.analysis.views.equilibrium import equilibrium

HARMONIC = {"species": "Rb87", "trap_hz": (150, 150, 600)}
DISC = {"species": "Rb87", "shape": "disc", "axial_hz": 1000, "radius_um": 4}


@pytest.mark.parametrize("trap", [HARMONIC, DISC])
@pytest.mark.parametrize("warmth", [{"condensate_fraction": 0.6}, {"temperature_nk": 120}])
def test_the_atoms_and_the_temperature_that_are_found_give_the_condensate_back(trap, warmth):
    found = hv.estimate(**trap, **warmth, condensate_atoms=4000)
    again = hv.estimate(**trap, atoms=found.atoms, temperature_nk=found.temperature_nk)
    assert found.condensate_atoms == pytest.approx(4000, rel=0.015)
    assert found.condensate_fraction == pytest.approx(warmth.get("condensate_fraction", 4000 / found.atoms), abs=0.008)
    assert again.condensate_atoms == pytest.approx(4000, rel=0.03)


def test_the_radii_and_the_healing_length_are_thomas_and_fermis():
    found = hv.estimate(species="Na23", trap_hz=(20, 30, 40), condensate_atoms=1e6, condensate_fraction=0.8)
    mu = (15 * 1e6 * found.g / (4 * np.pi)) ** 0.4 * np.prod(found.frequencies) ** 0.4 / 2
    assert found.radii_um == pytest.approx(
        found.length_unit_um * np.sqrt(2 * mu) / np.array(found.frequencies), rel=0.05
    )
    assert found.healing_length_um == pytest.approx(found.length_unit_um / np.sqrt(mu), rel=0.05)


def test_local_rates_lower_the_scattering_rate_at_the_centre():
    bare, local = (hv.estimate(**HARMONIC, atoms=2e4, temperature_tc=0.7, rates=kind) for kind in ("bare", "local"))
    assert 0 < local.scattering_rate < bare.scattering_rate and local.mu == bare.mu


@pytest.mark.parametrize(
    "asked, words",
    [
        ({"condensate_atoms": 2e9, "temperature_nk": 100}, r"it can have at most \d"),
        pytest.param({"atoms": 4000, "condensate_fraction": 0.9999}, r"at most 0\.\d+, at", marks=pytest.mark.slow),
        ({"condensate_atoms": 4000, "atoms": 9000, "temperature_nk": 100}, "takes the place of atoms"),
    ],
)
def test_an_impossible_request_says_what_is_possible(asked, words):
    with pytest.raises(hv.InputError, match=words):
        hv.estimate(**HARMONIC, **asked)


def job(trap, **gas):
    return {
        "gas": {"species": "Rb87", "condensate_atoms": 4000, **gas},
        "trap": trap,
        "sweep": {"condensate_fractions": [0.6], "trajectories": 6},
        "vortex": {"winding": 0},
        "run": {"gamma": 0.02},
    }


def test_a_band_of_cutoffs_shares_one_temperature():
    tables = job({"frequencies_hz": [150, 150, 600]})
    tables["sweep"]["cutoff_band"] = True
    points = hv.plan(tables).points
    assert len({point.cutoff for point in points}) == 3 and len({point.temperature_nk for point in points}) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "trap, calibrate",
    [
        ({"frequencies_hz": [150, 150, 600]}, False),
        ({"frequencies_hz": [150, 150, 600]}, True),
        ({"shape": "cell", "axial_hz": 1000, "size_um": [8, 8]}, False),
        ({"shape": "disc", "axial_hz": 1000, "radius_um": 4}, True),  # So small a disc is a tenth short without.
    ],
)
def test_the_field_holds_the_condensate_that_was_asked_for(trap, calibrate, tmp_path):
    with hv.run(job(trap, calibrate=calibrate), tmp_path / "results.h5", ranks=1) as results:
        reached = equilibrium(results.points[0])
    assert reached.atoms.value * reached.condensate_fraction.value == pytest.approx(4000, rel=0.05)
    assert reached.condensate_fraction.value == pytest.approx(0.6, abs=0.03)
