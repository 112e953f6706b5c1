import json

import numpy as np
import pytest
from helpers import DATA
from scipy import integrate, special

import hpcvortex as hv
from hpcvortex.harmonic import hartree_fock, ideal_gas

REFERENCE = json.loads((DATA / "reference.json").read_text())
GAS = {"species": "Rb87", "atoms": 5e5, "trap_hz": (12.4, 12.4, 49.7)}


@pytest.mark.parametrize("case", REFERENCE["estimates"])
def test_the_estimate_agrees_with_an_independent_prototype(case):
    p = hv.estimate(**{key: case[key] for key in ("species", "atoms", "trap_hz", "temperature_nk", "n_cut")})
    for name in ("g", "temperature", "mu", "cutoff", "gamma", "reservoir_atoms"):
        assert getattr(p, name) == pytest.approx(case[name], rel=2e-5), name
    assert len(hv.Basis(p.frequencies, p.cutoff).modes) == case["modes"]


@pytest.mark.parametrize("case", REFERENCE["density_of_states"])
def test_the_density_of_states_agrees_with_the_prototype_and_with_its_integral(case):
    mu, energy = case["mu"], case["energy"]
    ends = np.sqrt([max(2 * (mu - energy), 0), 2 * (mu + energy)])
    direct = integrate.quad(
        lambda r: r * r * np.sqrt(2 * (energy - abs(r * r / 2 - mu))), *ends, points=[(2 * mu) ** 0.5]
    )
    assert hartree_fock.density_of_states(energy, mu) == pytest.approx(case["rho"], rel=1e-6)
    assert hartree_fock.density_of_states(energy, mu) == pytest.approx(2 / np.pi * direct[0], rel=1e-6)


@pytest.mark.parametrize("fraction", [1.05, 1.2, 2])
def test_above_the_transition_the_gas_is_ideal(fraction):
    p = hv.estimate(**GAS, temperature_tc=fraction)
    assert p.reservoir_atoms <= 5e5 * (1 + 1e-9) and 0 < p.gamma < 1
    assert any("no classical field" in text for text in p.warnings) == (fraction > 1.1)
    k = np.arange(1, 2000)
    assert p.temperature**3 * np.sum(np.exp(k * p.mu / p.temperature) / k**3) == pytest.approx(5e5, rel=1e-6)
    assert 1 / np.expm1((p.cutoff - p.mu) / p.temperature) == pytest.approx(2)


def test_the_reservoir_without_a_cutoff_holds_the_ideal_gas_energy():
    assert ideal_gas.energy_above(0, 0, 3.0) == pytest.approx(3 * special.zeta(4) * 3.0**4, rel=1e-6)


def test_a_held_chemical_potential_is_kept_at_any_temperature():
    cold, hot = (hv.estimate(**GAS, temperature_nk=nk, mu_nk=12) for nk in (50, 65))
    assert cold.mu == hot.mu == pytest.approx(12 / cold.energy_unit_nk)


def test_any_atom_can_be_given_by_its_constants():
    by_constants = hv.estimate(
        **GAS | {"species": None}, mass_amu=86.909180531, scattering_length_a0=100.4, temperature_tc=0.8
    )
    assert by_constants == hv.estimate(**GAS, temperature_tc=0.8)
    assert hv.estimate(**GAS, scattering_length_a0=50.2, temperature_tc=0.8).g == pytest.approx(by_constants.g / 2)


@pytest.mark.parametrize(
    "changes, words", [({"temperature_tc": 0.65}, "0.7 T_c"), ({"n_cut": 0.5}, "n_cut"), ({"n_cut": 4}, "2 μ")]
)
def test_a_stretched_theory_gets_a_warning(changes, words):
    assert not hv.estimate(**GAS, temperature_tc=0.8).warnings
    assert any(words in text for text in hv.estimate(**GAS | {"temperature_tc": 0.8} | changes).warnings)


def test_a_beam_displaces_the_atoms_that_direct_integration_finds():
    frequencies, mu, a, height, waist = (0.6, 0.8, 2.1), 9.0, 0.003, 14.0, 1.5
    axes = [np.linspace(-1, 1, 160) * np.sqrt(2 * mu) / w for w in frequencies]
    x, y, z = np.ix_(*axes)
    potential = sum((w * r) ** 2 / 2 for w, r in zip(frequencies, (x, y, z), strict=True))
    depth = np.maximum(mu - potential - height * np.exp(-2 * (x**2 + y**2) / waist**2), 0)
    direct = depth.sum() * np.prod([r[1] - r[0] for r in axes]) / (4 * np.pi * a * np.prod(frequencies) ** -1)
    assert hartree_fock.condensate_atoms(
        mu, a, np.divide(frequencies, np.prod(frequencies) ** (1 / 3)), height, waist * np.prod(frequencies) ** (1 / 3)
    ) == pytest.approx(direct, rel=2e-3)
