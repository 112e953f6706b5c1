"""The kinetic friction, and the slab's equation of state.

"Independent" values are those of two separate programs, which agree with each other to 4%.
"""

import math

import numpy as np
import pytest
from scipy import optimize, special

import hpcvortex as hv
from hpcvortex.gas import kinetic, kinetic_table, slab_state

pytestmark = pytest.mark.filterwarnings("error")

SODIUM = {"species": "Na23", "axial_hz": 690, "mu_nk": 120, "temperature_nk": 300}
G, MU, NK = 0.045435, 3.62376, 1 / 33.1148  # The same gas in oscillator units, and one nanokelvin.
ROOT_2PI = math.sqrt(2 * math.pi)


def sodium(**changes):
    return hv.kinetic_friction(**SODIUM | changes)


def test_sodium_has_the_independent_density_and_friction():
    assert slab_state.superfluid_density(G, MU, 0) == pytest.approx(279.8, rel=0.002)
    found = kinetic.unthinned_friction(G, MU, NK * np.array([200, 300, 375, 450]))
    assert 1e3 * found == pytest.approx([3.9, 6.5, 8.5, 10.6], rel=0.03)


def test_thermal_atoms_thin_the_condensate_and_so_raise_the_friction():
    t = NK * np.array([300, 450])
    kept = slab_state.superfluid_density(G, MU, t) / slab_state.superfluid_density(G, MU, 0)
    assert kept == pytest.approx([0.92, 0.82], abs=0.006)  # Independent, as are the next.
    assert kinetic.friction(G, MU, t) / kinetic.unthinned_friction(G, MU, t) == pytest.approx([1.05, 1.11], abs=0.01)
    assert np.all(np.diff(kinetic.core_size(G, MU, [0, *t])) > 0)


def test_a_classical_2d_field_has_the_independent_friction():
    mu, t = 0.5 + 1e-7, 1e-2
    assert kinetic.unthinned_friction(G, mu, t) * slab_state.superfluid_density(G, mu, 0) / t == pytest.approx(
        0.0515, rel=0.01
    )


def test_the_2d_limit_has_its_known_density_and_core():
    g2n = 1e-6
    assert slab_state.superfluid_density(G, 0.5 + g2n, 0) == pytest.approx(g2n * ROOT_2PI / G, rel=1e-5)
    assert kinetic.core_size(G, 0.5 + g2n, 0) == pytest.approx(1 / (1.464 * math.sqrt(2 * g2n)), rel=1e-3)


@pytest.mark.parametrize("mu", [0.501, 0.7, MU, 11.0])
@pytest.mark.parametrize("coldness", [1e-3, 1e-6])
def test_a_cold_gas_has_the_drag_of_long_sound_waves(mu, coldness):
    """s = πε⁴/8c⁶ gives D = π⁵T⁴/30c⁶."""
    below, gn, above = kinetic_table.density(mu + np.array([-1e-5, 0, 1e-5]))
    c_squared, t = gn * 2e-5 / (above - below), coldness * min(mu - 0.5, 1)
    drag = 2 * math.pi * gn / G * kinetic.unthinned_friction(G, mu, t)
    assert drag / (math.pi**5 * t**4 / (30 * c_squared**3)) == pytest.approx(1, rel=0.01)


def test_every_slab_tends_to_its_born_value_and_its_drag_to_a_multiple_of_the_temperature():
    for row in kinetic_table.rows()[1:]:
        assert row.strength(np.array(1e6)) == pytest.approx(row.born_strength, rel=1e-4)
        t = np.array([1e4, 1e12])
        drag = kinetic_table.drag(np.array(row.mu), t)
        assert drag == pytest.approx((row.mu - 0.5) * row.drag(t / (row.mu - 0.5)), rel=1e-4)
        assert drag[1] / drag[0] == pytest.approx(1e8, rel=0.01)


def test_a_2d_gas_has_the_closed_equation_of_state():
    """μ − 1/2 = g₂(n + 2n_T), and the gap is g₂n with a superfluid, or 2g₂n_T − μ + 1/2 without."""
    g2, t = 0.02, 0.002

    def atoms(gap):
        return -t / (2 * math.pi) * np.log(1 - np.exp(-gap / t))

    n = np.array([4.1, 7, 30, 300]) * t / (2 * math.pi)
    gas = g2 * ROOT_2PI, 0.5 + g2 * (n + 2 * atoms(g2 * n)), t
    assert slab_state.superfluid_density(*gas) == pytest.approx(n, rel=2e-3)
    assert slab_state.thermal_density(*gas) == pytest.approx(atoms(g2 * n), rel=5e-3)

    gap = t * np.array([0.003, 0.1, 2, 12])
    gas = g2 * ROOT_2PI, 0.5 + 2 * g2 * atoms(gap) - gap, t
    assert not slab_state.has_superfluid(*gas).any()
    assert slab_state.thermal_density(*gas) == pytest.approx(atoms(gap), rel=2e-3)


@pytest.mark.parametrize("g2", [0.003, 0.03])
def test_a_2d_gas_turns_superfluid_near_the_mu_of_prokofev_ruebenacker_and_svistunov(g2):
    t = 0.01
    critical = g2 * t / math.pi * math.log(13.2 / g2)
    assert list(slab_state.has_superfluid(g2 * ROOT_2PI, 0.5 + critical * np.array([0.95, 1.05]), t)) == [False, True]


@pytest.mark.parametrize("t", [0.5, 5, 200])
def test_a_nearly_ideal_gas_fills_the_oscillators_levels_with_no_cutoff(t):
    mu = 0.5 - 0.3 * t
    ideal = -t / (2 * math.pi) * np.log1p(-np.exp((mu - 0.5 - np.arange(9000)) / t)).sum()
    assert slab_state.thermal_density(1e-7, mu, t) == pytest.approx(ideal, rel=3e-3)


def test_a_thick_slab_is_a_stack_of_uniform_gases():
    g, mu, t = 0.005, 60.0, 150.0

    def thermal(gap):
        """g_{3/2}(e^{−x})/λ³, by its series about x = 0."""
        x, k = gap / t, np.arange(12)
        series = (special.zeta(1.5 - k) * (-x) ** k / special.factorial(k)).sum()
        return (series - 2 * math.sqrt(math.pi * x)) * (t / (2 * math.pi)) ** 1.5

    def gn(local_mu):
        return optimize.brentq(lambda gn: gn + 2 * g * thermal(gn) - local_mu, 0, mu)

    z = np.linspace(0, math.sqrt(2 * (mu - 2.001 * g * thermal(0))), 200)
    layers = np.array([gn(local_mu) for local_mu in mu - z**2 / 2])
    stack = (layers[1:] + layers[:-1]).sum() * z[1] / g
    assert slab_state.superfluid_density(g, mu, t) == pytest.approx(stack, rel=0.005)
    assert slab_state.superfluid_density(g, mu, 0) > 1.015 * stack


def test_a_cloud_of_local_values_has_those_of_single_calls():
    mu, t = np.linspace(-2, 14, 4000), 300 * NK
    for function in (kinetic.friction, kinetic.core_size, slab_state.superfluid_density, slab_state.thermal_density):
        singly = [float(function(G, one, t)) for one in mu[::400]]
        assert function(G, mu, t)[::400] == pytest.approx(singly, rel=1e-4, nan_ok=True)
    superfluid = slab_state.superfluid_density(G, mu, t)
    assert np.all(np.diff(superfluid + slab_state.thermal_density(G, mu, t)) > 0)
    assert np.array_equal(np.isnan(kinetic.friction(G, mu, t)), superfluid == 0)
    assert np.all(np.diff(kinetic.friction(G, mu, t)[superfluid > 0]) < 0)


def test_each_limit_is_named_where_it_is_broken():
    broken = kinetic.limits(G, [0.5, 0.9, 1.3, MU, 14], 300 * NK)
    assert np.array(broken, int).tolist() == [[1, 1, 0, 0, 0], [0, 0, 1, 0, 0], [0, 0, 0, 0, 1]]
    assert kinetic.caveats(G, [MU, 12], 0) == []
    assert "for 1 of 2 values" in str(kinetic.caveats(G, [MU, 14], 0)[0])


def test_nothing_jumps_at_the_end_of_the_table():
    for function in (kinetic.friction, kinetic.core_size, slab_state.superfluid_density):
        inside, outside = function(G, [11.999, 12.001], 1.0)
        assert outside == pytest.approx(inside, rel=2e-3)


def test_a_laboratorys_numbers_give_a_float():
    assert type(sodium()) is float
    assert sodium() == pytest.approx(kinetic.friction(G, MU, 300 * NK), rel=1e-4)
    assert sodium(species=None, mass_amu=22.989769282, scattering_length_a0=54.54) == sodium()
    assert sodium(temperature_nk=0) == 0


def test_arrays_broadcast():
    grid = sodium(mu_nk=[[100], [120]], temperature_nk=[0, 200, 300], axial_hz=[500, 600, 690])
    assert grid.shape == (2, 3) and grid[1, 2] == pytest.approx(sodium(), rel=1e-4)
    assert sodium(scattering_length_a0=[30, 54.54])[1] == pytest.approx(sodium())
    assert sodium(mu_nk=[]).shape == (0,)


@pytest.mark.parametrize(
    "changes", [{"temperature_nk": 2000}, {"temperature_nk": 1e12}, {"mu_nk": 16, "temperature_nk": 0}]
)
def test_a_gas_with_no_superfluid_has_no_friction(changes):
    with pytest.warns(UserWarning, match="no superfluid.*zero-point"):
        assert math.isnan(sodium(**changes))


@pytest.mark.parametrize("changes, code", [({"temperature_nk": 700}, "near transition"), ({"axial_hz": 20}, "beyond")])
def test_a_doubtful_friction_comes_with_a_warning_at_the_callers_line(changes, code):
    with pytest.warns(UserWarning, match=code) as caught:
        assert 0 < sodium(**changes) < 0.1
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"species": "Xx1"}, "not known"),
        ({"species": ["Na23"]}, "one name"),
        ({"species": None}, "atom is not given"),
        ({"species": "Li7"}, "scattering_length_a0"),
        ({"scattering_length_a0": -5}, "scattering_length_a0 must be positive"),
        ({"axial_hz": 0}, "axial_hz must be positive"),
        ({"mu_nk": [120, math.nan]}, "mu_nk must hold only finite"),
        ({"mu_nk": "120"}, "mu_nk must hold only finite"),
        ({"temperature_nk": None}, "temperature_nk must hold only finite"),
        ({"temperature_nk": -1}, "temperature_nk must be 0 or more"),
        ({"mu_nk": [100, 120], "temperature_nk": [1, 2, 3]}, r"mu_nk \(2,\) and temperature_nk \(3,\)"),
    ],
)
def test_bad_input_is_refused_by_name(changes, words):
    with pytest.raises(hv.InputError, match=words):
        sodium(**changes)
