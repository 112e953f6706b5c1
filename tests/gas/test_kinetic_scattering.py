"""The calculation behind the kinetic friction's table, in analysis/kinetic.

"Independent" values are those of two separate programs, which agree with each other to 4%.
"""

import math

import numpy as np
import pytest
from scipy import optimize

from analysis.kinetic.scattering import Channels, Resolution, strength
from analysis.kinetic.table import MUS, make_row, vortex_at
from hpcvortex.gas import kinetic_table

FLAT, SODIUM = 0.5, 3.625  # The first stands for a 2-D gas with g₂n = 1.
USUAL = Resolution()


def mean_strength(mu, energy):
    """Over the spacing of the channels, each of which opens with a peak."""
    return np.mean([strength(vortex_at(mu), energy + offset, USUAL) for offset in np.arange(-0.4, 0.5, 0.2)])


@pytest.mark.parametrize("mu", [FLAT, SODIUM])
def test_long_sound_waves_have_pitaevskiis_cross_section(mu):
    c, energy = vortex_at(mu).slab.sound_speed, 0.03
    k = energy / c
    cross_section = 4 * math.pi * strength(vortex_at(mu), energy, USUAL) / k**3
    assert cross_section == pytest.approx(math.pi**2 * k / (2 * c**2), rel=0.02)


@pytest.mark.parametrize("parity", [0, 1])
def test_scattering_is_unitary_and_reciprocal_though_it_mixes_the_branches(parity):
    s = Channels(vortex_at(SODIUM), 6.0, parity, USUAL).scatter(np.arange(-8, 8)).matrices
    identity = np.eye(s.shape[-1])
    assert np.abs(s * (1 - identity)).max() > 0.3
    assert np.abs(s @ s.conj().swapaxes(1, 2) - identity).max() < 1e-3
    assert np.abs(s - s.swapaxes(1, 2)).max() < 1e-3


def test_a_branch_that_has_barely_opened_stays_unitary_at_high_angular_momentum():
    threshold = optimize.brentq(lambda energy: Channels(vortex_at(SODIUM), energy, 1, USUAL).far[1], 2, 3)
    s = Channels(vortex_at(SODIUM), threshold + 1e-4, 1, USUAL).scatter(np.arange(30, 32)).matrices
    assert np.abs(s @ s.conj().swapaxes(1, 2) - np.eye(2)).max() < 1e-3


def test_the_first_odd_branch_opens_at_the_traps_frequency():
    below, above = (Channels(vortex_at(SODIUM), energy, 1, USUAL).wavenumbers for energy in (0.999, 1.001))
    assert (len(below), len(above)) == (0, 1)


def test_a_2d_gas_scatters_as_independent_programs_find():
    found = [strength(vortex_at(FLAT), energy, USUAL) for energy in (0.5, 1, 2, 4)]
    assert found == pytest.approx([0.0449, 0.169, 0.216, 0.201], rel=0.01)


def test_sodium_scatters_as_independent_programs_find():
    found = [strength(vortex_at(SODIUM), energy, USUAL) for energy in (0.5, 1.001, 2, 4, 9)]
    assert found == pytest.approx([0.0023, 0.053, 0.66, 1.9, 4.4], rel=0.03)
    assert vortex_at(SODIUM).born_strength() == pytest.approx(7.02, rel=0.002)


def test_the_table_has_the_density_and_the_core_between_its_rows():
    vortex, mu = vortex_at(SODIUM), np.array(SODIUM)
    assert kinetic_table.density(mu) == pytest.approx(vortex.slab.density, rel=1e-4)
    assert kinetic_table.core_size(mu) == pytest.approx(vortex.core_size(), rel=1e-4)


@pytest.mark.slow
def test_fast_atoms_scatter_as_in_borns_approximation():
    row = kinetic_table.rows()[5]
    excess, born = row.mu - 0.5, vortex_at(row.mu).born_strength()
    slower, faster = mean_strength(row.mu, 10), mean_strength(row.mu, 25)
    assert slower < 0.9 * born < faster < born
    assert 15 / (25 / faster - 10 / slower) == pytest.approx(born, rel=0.025)  # 1/s is straight in 1/ε.
    assert excess * row.strength(np.array(25 / excess)) == pytest.approx(faster, rel=0.02)  # The row ends near 10.


@pytest.mark.slow
def test_fast_atoms_scatter_in_sodium_as_independent_programs_find():
    assert mean_strength(SODIUM, 17) == pytest.approx(5.6, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("index", [0, 2])
def test_a_row_of_the_table_can_be_made_again(index):
    made, shipped = make_row(MUS[index], USUAL), kinetic_table.rows()[index]
    temperatures = np.geomspace(0.01, 100, 9)
    assert made[:4] == pytest.approx(shipped[:4], rel=1e-6)
    assert made.drag(temperatures) == pytest.approx(shipped.drag(temperatures), rel=1e-3)


@pytest.mark.slow
def test_the_thickest_slabs_entries_can_be_made_again_and_hold_its_narrow_resonance():
    row = kinetic_table.rows()[-1]
    energies, strengths = 11.5 * row.energies, 11.5 * row.strengths
    peak = strengths[energies < 0.8].argmax()
    assert strengths[peak] > 30 * np.interp(0.7, energies, strengths)
    for index in (10, peak, *np.searchsorted(energies, [2, 6, 14])):
        assert strength(vortex_at(12.0), energies[index], USUAL) == pytest.approx(strengths[index], rel=0.005)
