"""Rotation, ellipticity, the beam and a user's potential, and the Python functions that use them."""

import numpy as np
import pytest
from helpers import random_field, standard_errors
from scipy.linalg import expm

import hpcvortex as hv
from hpcvortex.dynamics import noise, ramp
from hpcvortex.dynamics.potential import Potential
from hpcvortex.dynamics.rotation import seen_at_rest
from hpcvortex.field import hermite
from hpcvortex.field.observables import Plane, atoms, energy
from hpcvortex.field.shell_turn import ShellTurn
from hpcvortex.harmonic import ladder
from hpcvortex.harmonic.rotation import ExactTurn
from hpcvortex.vortex.detect import singularities

pytestmark = pytest.mark.medium

ROUND, OVAL = hv.Basis((0.8, 0.8, 1.6), 7.0), hv.Basis((0.7, 1.0, 1.6), 7.0)
EITHER = pytest.mark.parametrize("basis", [ROUND, OVAL], ids=["round", "oval"])


def matrix_of(basis, along_x=lambda x, phi: phi, along_y=lambda y, phi: phi):
    """An operator that is a product of one on x and one on y, by sums on a fine grid."""
    r, step = np.linspace(-14, 14, 561, retstep=True)
    found = np.equal.outer(basis.modes[:, 2], basis.modes[:, 2])
    for axis, act in enumerate((along_x, along_y)):
        phi = hermite.functions(basis.axis_modes[axis], r, basis.frequencies[axis])
        found = found * (step * phi @ act(r, phi).T)[np.ix_(basis.modes[:, axis], basis.modes[:, axis])]
    return found


def times(r, phi):
    return r * phi


def momentum(r, phi):
    return np.fft.ifft(2 * np.pi * np.fft.fftfreq(len(r), r[1] - r[0]) * np.fft.fft(phi))


def l_z(basis):
    return matrix_of(basis, times, momentum) - matrix_of(basis, momentum, times)


def gradient(force, c, t=0.0):
    out = np.zeros_like(c)
    force.add_gradient(force, c, t, out)
    return out


def mean(operator, c):
    return ladder.expectation(operator, c).real / atoms(c)


def test_a_ramp_is_linear_between_its_times_and_jumps_at_a_repeated_one():
    steps = ramp.ramp_of([[1, 3, 3, 4], [2, 6, 1, 1]])
    assert [ramp.value(steps, t) for t in (0.0, 2.0, 3.0, 9.0)] == [2, 4, 1, 1]
    assert [ramp.integral(steps, *ends) for ends in ((0.0, 5.0), (2.0, 3.5))] == [12, 5.5]


@EITHER
def test_each_force_is_the_gradient_that_sums_on_a_grid_give(basis):
    c, (w_x, w_y, _) = random_field(basis), basis.frequencies
    x_2, y_2 = (matrix_of(basis, **{along: lambda r, phi: r**2 * phi}) for along in ("along_x", "along_y"))
    gaussians = (lambda r, phi, centre=centre: np.exp(-2 * (r - centre) ** 2 / 1.5**2) * phi for centre in (0.5, -1))
    rising = np.array([[0, 2], [0, 2]])  # It is 0.5 at t = 0.5.
    for force, matrix in [
        (basis.rotation(rising, "double"), -0.5 * l_z(basis)),
        (basis.ellipticity(rising, "double"), 0.5 * (w_x**2 * x_2 - w_y**2 * y_2) / 2),
        (basis.beam(rising, [[0, 1], [1, 2]], "double", rising, -1), 0.5 * matrix_of(basis, *gaussians)),
    ]:
        gradient(force, c, 0.2)  # The beam must not keep this moment's shape.
        assert gradient(force, c, 0.5) == pytest.approx(matrix @ c, abs=1e-10)
        assert force.energy(c, 0.5) == pytest.approx(np.vdot(c, matrix @ c).real)
    assert hv.angular_momentum(basis, list(c)) == pytest.approx(np.vdot(c, l_z(basis) @ c).real)


def test_a_potential_acts_as_the_beam_of_the_same_shape():
    c, beam = random_field(OVAL), OVAL.beam(3, 3, "double", 0.5, -1)
    added = Potential(OVAL, lambda x, y, z, t: t * np.exp(-2 * ((x - 0.5) ** 2 + (y + 1) ** 2) / 9), "double", 2, 0)
    added.load(np.array([1.0, 3.0]))
    assert gradient(added.force, c, 3.0) == pytest.approx(gradient(beam, c), abs=1e-6)
    assert added.force.energy(c, 3.0) == pytest.approx(beam.energy(c))


@pytest.mark.parametrize("angle", [0, 1e-3, 0.7, 2, -2, -3.1, 40])
def test_turning_a_field_is_the_exponential_of_its_angular_momentum(angle):
    c = random_field(ROUND)
    assert ROUND.turn()(c, angle) == pytest.approx(expm(1j * angle * l_z(ROUND)) @ c, abs=1e-10)


@pytest.mark.parametrize("cutoff", [1.5, 2.5, 3.5, 16.5, 40.5, 41.5])
def test_a_small_basis_turns_by_its_shells_as_a_large_one_does_by_a_series(cutoff):
    basis = hv.Basis((1, 1, 1), cutoff)
    c, expected = random_field(basis), ExactTurn(basis)(random_field(basis), 2.4)
    assert isinstance(basis.turn(), ShellTurn if cutoff < 41 else ExactTurn)
    assert basis.turn()(c, 2.4) == pytest.approx(expected, abs=1e-11)
    assert len(c) == 1 or basis.turn()(c, -2.4) != pytest.approx(expected, abs=1e-3)


def test_forces_seen_at_rest_have_gone_round_with_the_frame():
    forces = ROUND.ellipticity(0.1, "double"), ROUND.beam(2, 1, "double", 1, 0.5)
    c, turn = random_field(ROUND), expm(2j * l_z(ROUND))  # Ω = t, up to t = 2.
    for force, going_round in zip(forces, seen_at_rest(forces, ramp.ramp_of([[0, 9], [0, 9]])), strict=True):
        assert turn @ gradient(going_round, c, 2.0) == pytest.approx(gradient(force, turn @ c), abs=1e-10)


@EITHER
def test_an_ideal_gas_in_a_rotating_frame_follows_the_exponential_of_k(basis):
    c = random_field(basis)
    k = np.diag(basis.energies - 0.5) - 0.4 * l_z(basis) + 0.3 * matrix_of(basis, times)
    found = hv.evolve(basis, c, 3, g=0, mu=0.5, gamma=0.1, rotation=0.4, potential=lambda x, y, z, t: 0.3 * x, dt=0.02)
    assert found == pytest.approx(expm(-3 * (1j + 0.1) * k) @ c, abs=1e-7)


@EITHER
@pytest.mark.slow
def test_the_default_step_conserves_the_energy_of_a_fast_rotating_frame(basis):
    start = 3 * random_field(basis)
    end = hv.evolve(basis, start, 50, g=0.1, mu=3, rotation=0.65)
    before, after = (energy(basis, c, 0.1) - 0.65 * hv.angular_momentum(basis, c) for c in (start, end))
    assert after == pytest.approx(before, rel=5e-5)


def test_a_rotating_ideal_gas_holds_the_angular_momentum_of_its_occupations():
    m, states = np.linalg.eigh(l_z(ROUND) + np.diag(100 * ROUND.energies))  # L_z and H₀ share their eigenstates.
    levels = ROUND.energies @ np.abs(states) ** 2
    m -= 100 * levels
    generator, c, samples = np.random.default_rng(1), random_field(ROUND), []
    for _ in range(301):
        c = hv.evolve(ROUND, c, 8, g=0, mu=0.6, gamma=0.2, temperature=2, rotation=0.4, seed=generator)
        samples.append(hv.angular_momentum(ROUND, c))
    right, wrong = (standard_errors(samples[1:], np.sum(2 * m / (levels - 0.6 - rate * m))) for rate in (0.4, 0.3))
    assert abs(right) < 3.5 and wrong > 5


@pytest.mark.slow
def test_a_driven_centre_of_mass_obeys_kohns_theorem_whatever_the_interaction():
    basis, g, seen = hv.Basis((0.8, 1.1, 1.4), 14), 30.0, []
    x = ladder.position(basis, 0)
    hv.evolve(
        basis,
        hv.ground_state(basis, g=g, mu=3),
        10,
        g=g,
        mu=3,
        potential=lambda x, y, z, t: -0.1 * x * np.sin(1.3 * t),
        observe=lambda t, c: seen.append((t, mean(x, c))),
    )
    t, centre = np.transpose(seen)
    exact = 0.1 * (np.sin(1.3 * t) - 1.3 / 0.8 * np.sin(0.8 * t)) / (0.8**2 - 1.3**2)
    assert np.abs(centre - exact).max() < 1e-3 * np.abs(exact).max()


@pytest.mark.parametrize("basis, rotation", [(ROUND, 0), (ROUND, 0.4), (OVAL, 0.4)])
def test_a_potential_that_changes_in_time_keeps_the_order_of_the_stepper(basis, rotation):
    def order(potential):
        coarse, medium, fine = (
            hv.evolve(basis, random_field(basis), 1, g=0.5, rotation=rotation, potential=potential(dt), dt=dt)
            for dt in (1 / 32, 1 / 64, 1 / 128)
        )
        return np.log2(np.linalg.norm(coarse - medium) / np.linalg.norm(medium - fine))

    def swept(x, y, z, t):
        return 3 * np.exp(-((x - np.sin(5 * t)) ** 2) - y**2) + t * z

    assert order(lambda dt: swept) > 4.7
    assert order(lambda dt: lambda x, y, z, t: swept(x, y, z, dt * (t // dt))) < 2


def test_observing_shows_every_step_and_changes_no_bit():
    def run(duration, **more):
        return hv.evolve(
            ROUND,
            random_field(ROUND),
            duration,
            g=0.5,
            gamma=0.1,
            temperature=1,
            rotation=0.3,
            seed=1,
            dt=1 / 8,
            **more,
        )

    seen = {}

    def spoil(t, c):
        seen[t] = c.copy()
        c[:] = 0

    assert np.array_equal(run(1, observe=spoil), run(1))
    assert list(seen) == [n / 8 for n in range(9)]
    assert all(np.array_equal(seen[t], c) for t, c in {0: random_field(ROUND), 0.5: run(0.5), 1: run(1)}.items())


def test_a_seed_is_whatever_numpy_takes():
    def run(seed):
        return hv.evolve(ROUND, 0 * ROUND.energies, 0.1, g=0, gamma=0.1, temperature=1, seed=seed).tobytes()

    assert list(noise.make_key(7)) == list(np.random.SeedSequence(7).generate_state(2))
    assert len({run(seed) for seed in (7, np.int8(7), [7], np.array(7), np.random.SeedSequence(7))}) == 1
    assert run((1, 2)) == run(np.array([1, 2])) != run((2, 1))
    generator = np.random.default_rng(7)
    assert run(np.random.PCG64(7)) == run(generator) != run(generator)
    assert run(None) != run(None)


@pytest.mark.parametrize(
    "name, value",
    [
        *(("seed", seed) for seed in (-1, 1.5, "7", [1, -2], [0.5], object())),
        *(("rotation", rate) for rate in (np.nan, "1", 1j, [1, 2], None)),
        *(("potential", v) for v in (3, 0, lambda *_: 1j, lambda *_: np.inf, lambda *_: None, lambda *_: np.ones(3))),
        ("observe", []),
        ("dt", 0),
        ("gamma", -1),
    ],
)
def test_evolve_names_a_bad_argument(name, value):
    with pytest.raises(hv.InputError, match=name):
        hv.evolve(ROUND, random_field(ROUND), 1, g=1, **{name: value})


@pytest.mark.parametrize("g, mu", [(1e-4, 4), (30, 4), (1, 1.651)])
def test_the_ground_state_stands_still(g, mu):
    c = hv.ground_state(OVAL, g=g, mu=mu)
    assert np.linalg.norm((OVAL.energies - mu) * c + g * OVAL.cubic(c)) < 1e-6 * np.linalg.norm(c)
    relaxed = hv.evolve(OVAL, 1.1 * c + 0.02 * np.abs(c).max() * random_field(OVAL), 20, g=g, mu=mu, gamma=1)
    assert energy(OVAL, c, g) - mu * atoms(c) < (energy(OVAL, relaxed, g) - mu * atoms(relaxed)) * (1 - 1e-9) < 0


def test_imprinted_vortices_are_found_where_they_were_put():
    basis, cores = hv.Basis((1, 1, 4), 30), np.array([-1.5 + 1j, 0.5 - 2j, 2 + 1j])
    c = hv.imprint(basis, hv.ground_state(basis, g=1, mu=12), [*cores, 1e9], [1, -1, 1, 1])
    plane = Plane(basis, *2 * [np.linspace(-3, 3, 60)])
    positions, charges = singularities(plane.midplane(c), plane.x, plane.y)
    assert list(charges) == [1, -1, 1] and positions == pytest.approx(cores, abs=0.05)
    assert np.array_equal(hv.imprint(basis, c, []), c)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda c: hv.ground_state(OVAL, g=0, mu=3), "g must be positive"),
        (lambda c: hv.ground_state(OVAL, g=1, mu=1), "no condensate"),
        (lambda c: hv.imprint(OVAL, c, [(1, 2)], [1]), "x \\+ iy"),
        (lambda c: hv.imprint(OVAL, c, [1, 2], [1]), "one charge for each"),
        (lambda c: hv.imprint(OVAL, c, [1], [0.5]), "whole"),
        (lambda c: hv.imprint(OVAL, c, ["here"], [1]), "numbers"),
        (lambda c: hv.angular_momentum(OVAL, c[1:]), "one coefficient for each mode"),
    ],
)
def test_the_field_tools_name_a_bad_argument(call, cause):
    with pytest.raises(hv.InputError, match=cause):
        call(random_field(OVAL))


def test_the_quadrupole_mode_is_at_root_two_and_a_vortex_splits_it():
    basis, mu = hv.Basis((1, 1, 50), 70), 40.0  # Flat: only n_z = 0 is under the cutoff.
    stretch, shear = ladder.squares(basis, {0: 1, 1: -1}), ladder.xy(basis, 2)

    def branches(c):
        """After a small sudden stretch, ⟨(x + iy)²⟩ holds m = 2 and m = −2 at frequencies of opposite sign."""
        seen = []
        hv.evolve(
            basis,
            hv.evolve(basis, c, 0.02, g=1, mu=mu, potential=lambda x, y, z, t: 0.2 * (x**2 - y**2)),
            12,
            g=1,
            mu=mu,
            observe=lambda t, c: seen.append(mean(stretch, c) + 1j * mean(shear, c)),
            dt=0.01,
        )
        z = np.array(seen[::50])  # Two exponentials obey a recurrence of two terms.
        a, b = np.linalg.lstsq(np.stack([z[1:-1], z[:-2]], axis=1), z[2:], rcond=None)[0]
        return np.sort(np.angle(np.roots([1, -a, -b])) / 0.5)[::-1] * [1, -1]

    c = hv.ground_state(basis, g=1, mu=mu)
    trap = mean(ladder.squares(basis, {0: 0.5, 1: 0.5}), c)
    kinetic = (basis.modes[:, :2].sum(axis=1) + 1) @ np.abs(c) ** 2 / atoms(c) - trap
    assert kinetic < 0.04 * trap  # The sum rule gives what this adds to the Thomas-Fermi √2.
    assert branches(c) == pytest.approx([np.sqrt(2 + 2 * kinetic / trap)] * 2, rel=0.01)
    c = hv.evolve(basis, hv.imprint(basis, c, [0]), 2, g=1, mu=mu, gamma=1)
    along, against = branches(c)
    split = 2 * hv.angular_momentum(basis, c) / atoms(c) / mean(ladder.squares(basis, {0: 1, 1: 1}), c)
    assert along - against == pytest.approx(split, rel=0.05)  # It assumes that each branch is one pure mode.
