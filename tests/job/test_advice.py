"""Following a warning's cure leads to a gas with no such warning, or to the word that the SPGPE cannot serve."""

import re

import pytest

import hpcvortex as hv

HARMONIC = {"trap": {"frequencies_hz": [150, 150, 600]}, "run": {"duration_s": 1}}
DISC = {"trap": {"shape": "disc", "axial_hz": 690, "radius_um": 8}, "run": {"duration_s": 1}}
GASES = [
    *(
        HARMONIC | {"gas": {"species": "Rb87", "atoms": atoms}, "sweep": {"temperatures_tc": [warmth]}}
        for atoms in (1e4, 2e5)
        for warmth in (0.55, 0.7, 0.75)
    ),
    *(
        DISC | {"gas": {"species": "Na23", "mu_nk": 120, **cutoff}, "sweep": {"temperatures_nk": [nk]}}
        for cutoff in ({}, {"cutoff_nk": 150}, {"cutoff_nk": 900})
        for nk in (20, 100, 300)
    ),
]
OF_THE_CUTOFF = r"\b(low cutoff|sparse modes|n_cut): "


@pytest.mark.parametrize("job", GASES)
def test_one_change_of_the_cutoff_ends_its_warnings_or_none_can(job):
    warnings = [text for text in hv.plan(job).warnings if re.search(OF_THE_CUTOFF, text)]
    for text in warnings:
        if cure := re.search(r"Set (?:\[gas\] )?(n_cut|cutoff_nk) = (\d+(?:\.\d+)?)", text):
            gas = {key: value for key, value in job["gas"].items() if key != "cutoff_nk"} | {cure[1]: float(cure[2])}
            assert [text for text in hv.plan(job | {"gas": gas}).warnings if re.search(OF_THE_CUTOFF, text)] == []
        else:
            assert "the SPGPE cannot serve" in text and "point-vortex" in text


def test_a_gas_too_cold_to_have_a_reservoir_is_sent_to_the_point_vortices():
    with pytest.raises(hv.InputError, match="cannot serve.*point-vortex"):
        hv.plan(GASES[3] | {"sweep": {"temperatures_tc": [0.3]}})


def test_those_gases_have_both_kinds_of_advice():
    texts = " ".join(text for job in (GASES[0], GASES[-4]) for text in hv.plan(job).warnings)
    assert "cannot serve" in texts and "Set [gas] cutoff_nk" in texts
