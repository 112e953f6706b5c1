"""Energy damping whose rate follows the condensate's mean field from place to place."""

import numpy as np
import pytest
from helpers import points_of, random_field, standard_errors
from running import thermal_samples

import hpcvortex as hv
from hpcvortex.dynamics import noise, ramp
from hpcvortex.dynamics.energy_damping import EnergyDamping, Weight
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.field import observables
from hpcvortex.gas import profile, reservoir
from hpcvortex.harmonic.kick import CompiledDamping
from hpcvortex.model import all_features, timeline

KEY = noise.make_key(1)
LOCAL = {"theories": ["spgpe-full"], "rates": "local", "gamma": None, "n_cut": None, "temperatures_tc": None}
SODIUM = LOCAL | {"species": "Na23", "atoms": None, "mu_nk": 120, "cutoff_nk": 300, "temperatures_nk": [300]}
CELL = SODIUM | {"frequencies_hz": None, "shape": "cell", "size_um": 12, "axial_hz": 690}
CLOUD = SODIUM | {"atoms": 1.25e5, "frequencies_hz": [120, 120, 690]}
BASES = {"harmonic": lambda: hv.Basis((1.0, 0.8, 1.25), 5.5), "flat": lambda: hv.FlatBasis((6, 5), 4.2)}


def lopsided(x, y, z):
    """A smooth weight with no symmetry in the plane. It has the period of the flat basis."""
    return (1 + 0.4 * np.sin(np.pi * x / 3) + 0.3 * np.cos(0.4 * np.pi * y + 1))[..., None] * (1 + 0.3 * np.cos(z / 2))


def rate_at(point, x_um, y_um=0.0, z_um=0.0):
    x, y, z = (np.atleast_1d(r) / point.geometry.units.length_um for r in (x_um, y_um, z_um))
    return point.reservoir.scattering_rate * point.geometry.gas.scattering_weight(point.gas, point.drive)(x, y, z) ** 2


def bare_rate(point):
    gas = point.gas
    return reservoir.scattering_rate(gas.g / (4 * np.pi), gas.mu, gas.cutoff, gas.temperature)


@pytest.mark.parametrize("cutoff_nk, expected", [(216, 4.33e-4), (300, 2.78e-4), (420, 1.62e-4)])
def test_the_rate_at_a_core_in_sodium_is_that_of_an_independent_prototype(cutoff_nk, expected):
    (point,), z = points_of(**CELL | {"cutoff_nk": cutoff_nk}), np.linspace(-6, 6, 241)
    density = profile.mean_field(np.array(point.gas.mu), z)
    rates = rate_at(point, 0, 0, z * point.geometry.units.length_um)[0]
    assert np.average(rates, weights=density**1.5) == pytest.approx(expected, rel=0.01)
    assert rates[0] == pytest.approx(bare_rate(point), rel=1e-3)


def test_a_cloud_has_the_cell_s_rate_at_its_centre_and_the_bare_one_outside():
    (cell,), (cloud,) = points_of(**CELL), points_of(**CLOUD)
    centre, outside = rate_at(cloud, [0, 14]).ravel() / bare_rate(cloud)
    assert centre == pytest.approx(rate_at(cell, 0).item() / bare_rate(cell), rel=1e-3) and outside == pytest.approx(1)


def test_the_weight_follows_walls_beams_and_rotation():
    (disc,) = points_of(**CELL | {"shape": "disc", "size_um": None, "radius_um": 6}, height_nk=60, waist_um=1, x_um=3)
    bulk, in_beam, in_wall = rate_at(disc, [-2, 3, 7.5]).ravel()
    assert in_wall < 0.6 * bulk and in_beam > 1.1 * bulk  # A beam lifts by U, and takes 2U of the mean field away.
    (turning,) = points_of(**CLOUD | {"cutoff_nk": 600}, stage=[{"duration_s": 0.01, "rotation_hz": {"to": 70}}])
    before, after = (timeline.at(turning, t) for t in (0, 1e9))
    assert rate_at(after, 7 / np.sqrt(1 - (70 / 120) ** 2)) == pytest.approx(rate_at(before, 7))
    assert timeline.clock(turning).hold_count(timeline.boundaries(turning)[-1]) > 50


def test_a_weight_goes_round_with_the_frame():
    weight, x, y, z = Weight(lopsided, ramp.ramp_of(0.5), 0.01), np.array([0.7]), np.array([-0.2]), np.zeros(1)
    assert weight.after(weight.turns_by(np.pi))(-y, x, z) == pytest.approx(lopsided(x, y, z), abs=1e-3)


def test_a_rate_that_is_set_by_hand_is_the_same_everywhere():
    def kicked(rates):
        (point,) = points_of(**CELL | {"size_um": 4, "rates": rates, "gamma": 1e-3}, scattering_rate=1e-3)
        basis, (term,) = point.modes(), all_features.acting(point, all_features.roles.Kicking)
        term.kick(point, basis, KEY, ())(c := random_field(basis), 1.0, 0)
        return c

    assert np.array_equal(kicked("local"), kicked("bare"))


@pytest.mark.filterwarnings("ignore::UserWarning")  # Much of a product of three fields lies outside the basis.
@pytest.mark.parametrize("kind", BASES)
def test_the_weight_multiplies_a_density_where_it_is_made_and_where_it_is_loaded(kind):
    basis = BASES[kind]()
    psi, chi, phi = (random_field(basis, seed).astype(np.complex64) for seed in range(3))
    grid = basis.densities(np.float32, (32, 32, 24))
    grid.weigh(lopsided)
    grid.cross_spectrum(psi, chi, spectrum := np.zeros(grid.shape, np.float32))
    grid.load(spectrum)

    def miss(weight):
        def product(x, y, z):
            first, second, third = (basis.to_grid(c, x.ravel(), y.ravel(), z.ravel()) for c in (psi, chi, phi))
            return weight(x[..., 0], y[..., 0], z.ravel()) ** 2 * (first.conj() * second).imag * third

        expected = basis.project(product)
        return np.linalg.norm(grid.multiply(phi) - expected) / np.linalg.norm(expected)

    assert miss(lopsided) < 0.01 < 0.2 < miss(lambda x, y, z: lopsided(-x, y, z))


def test_the_compiled_kick_weighs_as_its_twin_does():
    basis, changes = BASES["harmonic"](), []
    for kind, weight in ((EnergyDamping, Weight(lopsided)), (CompiledDamping, Weight(lopsided)), (EnergyDamping, None)):
        kind(basis, 0.05, 0.0, KEY, "single", g=1.0, weight=weight)(c := random_field(basis), 0.05, 0)
        changes.append(c - random_field(basis))
    plain, compiled, unweighted = changes
    assert np.linalg.norm(compiled - plain) < 2e-5 * np.linalg.norm(plain) < 1e-4 * np.linalg.norm(unweighted - plain)


class NoiseWithoutWeight(EnergyDamping):
    """The wrong control: all of the weight is in the damping, where the density is made."""

    def _weigh(self, weight):
        self._made = self._densities(self._phase.dtype)
        self._made.weigh(lambda x, y, z: weight(x, y, z) ** 2)
        self._grid.cross_spectrum = self._made.cross_spectrum


@pytest.mark.slow
@pytest.mark.parametrize("kind", BASES)
def test_a_weight_leaves_the_equilibrium_as_it_is(kind):
    """Scattering keeps N, so each run starts from a sample of simple growth, and must leave ⟨H⟩ as it was."""
    basis, g, mu, temperature = BASES[kind](), 3.0, 3.0, 1.0
    shift, samples = np.ones_like(basis.energies), thermal_samples(basis, g, mu, temperature, KEY, 40)

    def heating(damping):
        kick, changes = damping(basis, 0.2, temperature, KEY, "single", g=g, weight=Weight(lopsided)), []
        stepper = Stepper(basis, Equation(g, mu, 0, 0, kicks=(kick,)), 0.03, "single", shift, KEY)
        for i, start in enumerate(samples):
            field, energies = start.copy(), []
            for block in range(12):
                stepper.advance(field, 120 * i + 10 * block, 10)
                energies.append(observables.energy(basis, field, g))
            changes.append(np.mean(energies[6:]) - observables.energy(basis, start, g))
        return standard_errors(changes, 0)

    assert abs(heating(EnergyDamping)) < 3 < abs(heating(NoiseWithoutWeight))
