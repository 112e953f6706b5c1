"""Only the full SPGPE has local rates by default."""

import pytest
from helpers import parameters_of

import hpcvortex as hv

BOTH = {"theories": ["spgpe", "spgpe-full"], "temperatures_tc": [0.7]}


@pytest.mark.parametrize(
    "changes, expected",
    [
        ({}, ["bare", "local"]),
        ({"rates": "by-theory"}, ["bare", "local"]),
        ({"rates": "bare"}, ["bare", "bare"]),
        ({"rates": "local"}, ["local", "local"]),
        ({"scattering_rate": 1e-3}, ["bare", "bare"]),
    ],
)
def test_each_theory_gets_its_own_rates_unless_the_job_names_them(changes, expected):
    assert [point.rates for point in parameters_of(**BOTH, **changes)] == expected


def test_in_a_flat_trap_simple_growth_keeps_the_mean_field_rates():
    job = {
        "gas": {"species": "Na23", "mu_nk": 120},
        "trap": {"shape": "cell", "axial_hz": 690, "size_um": 8},
        "sweep": {"temperatures_nk": [300], "theories": BOTH["theories"]},
    }
    assert [point.rates for point in hv.plan(job).points] == ["mean-field", "local"]
