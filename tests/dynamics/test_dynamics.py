import json

import numpy as np
import pytest
from helpers import DATA, random_field, standard_errors
from scipy import stats

import hpcvortex as hv
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field import observables
from hpcvortex.field.box import to_box

BASIS = hv.Basis((0.8, 0.8, 1.6), 7.0)
G, MU, KEY = 0.5, 3.0, noise.make_key(1)


def gradient(c, g=G, mu=MU):
    return (BASIS.energies - mu) * c + g * BASIS.cubic(c)


def equilibrium_samples(measure, gamma, temperature, g, mu, count=200):
    """Means over stretches several relaxation times long, which are independent."""
    c, found = (
        hv.evolve(BASIS, random_field(BASIS), 10 / gamma, g=g, mu=mu, gamma=gamma, temperature=temperature, seed=0),
        [],
    )
    for seed in range(1, 3 * count + 1):
        c = hv.evolve(BASIS, c, 0.4 / gamma, g=g, mu=mu, gamma=gamma, temperature=temperature, seed=seed)
        found.append(measure(c))
    return np.mean(np.reshape(found, (count // 5, 15, -1)), axis=1)


@pytest.mark.parametrize("precision", ["single", "double"])
def test_a_retuned_stepper_gives_the_bits_of_a_new_one(precision):
    def advanced(stepper):
        c = random_field(BASIS)
        stepper.advance(c, 3, 4)
        return c

    first, second, shift = Equation(G, MU, 0.1, 2.0), Equation(G, 1.2 * MU, 0.05, 3.0), BASIS.energies / 9
    stepper = Stepper(BASIS, first, 0.02, precision, 0 * shift, KEY)
    expected = advanced(Stepper(BASIS, second, 0.02, precision, shift, KEY))
    assert stepper.suits(second) and not np.allclose(advanced(stepper), expected)
    stepper.retune(second, shift)
    assert np.array_equal(advanced(stepper), expected)


def test_a_stepper_cannot_be_retuned_to_another_g_or_to_noise_that_it_has_no_room_for():
    stepper = Stepper(BASIS, Equation(G, MU, 0.1, 0), 0.02, "single", 0 * BASIS.energies, KEY)
    assert stepper.suits(Equation(G, 2 * MU, 0, 0))
    assert not stepper.suits(Equation(2 * G, MU, 0.1, 0)) and not stepper.suits(Equation(G, MU, 0.1, 1.0))


@pytest.mark.parametrize("gamma", [0.03, 0.3])
def test_an_ideal_gas_reaches_the_rayleigh_jeans_occupations(gamma):
    def distance(noise_temperature):
        samples = equilibrium_samples(
            lambda c: np.abs(c) ** 2 * (BASIS.energies - 0.6), gamma, noise_temperature, 0, 0.6
        )
        return standard_errors(samples.mean(axis=1), 2.0), standard_errors(samples, 2.0)

    overall, each_mode = distance(2.0)
    assert abs(overall) < 3.5 and np.abs(each_mode).max() < 5
    assert distance(2.2)[0] > 5


@pytest.mark.parametrize("gamma", [0.03, 0.3])
def test_an_interacting_gas_obeys_equipartition(gamma):
    def distance(noise_temperature):
        samples = equilibrium_samples(lambda c: np.vdot(c, gradient(c)).real, gamma, noise_temperature, G, MU)
        return standard_errors(samples, 2.0 * len(BASIS.modes))[0]

    assert abs(distance(2.0)) < 3.5
    assert distance(2.4) > 5


@pytest.mark.parametrize("precision", ["single", "double"])
def test_the_pgpe_conserves_atoms_energy_and_angular_momentum(precision):
    start = 3 * random_field(BASIS)
    end = hv.evolve(BASIS, start, 50, g=G, mu=MU, precision=precision).astype(complex)
    assert np.linalg.norm(end - start) > np.linalg.norm(start) / 2
    for measure in (observables.atoms, lambda c: observables.energy(BASIS, c, G)):
        assert measure(end) == pytest.approx(measure(start), rel=5e-5)
    change = observables.angular_momentum(BASIS, end) - observables.angular_momentum(BASIS, start)
    assert abs(change) < 5e-5 * observables.atoms(start)


@pytest.mark.medium
def test_the_pgpe_conserves_the_energy_that_includes_a_beam():
    beam, c = BASIS.beam(4.0, 1.0, "single"), 3 * random_field(BASIS)
    before = np.array([observables.energy(BASIS, c, G), beam.energy(c.copy())])
    Stepper(BASIS, Equation(G, MU, 0, 0, (beam,)), 0.02, "single", 0 * BASIS.energies, KEY).advance(c, 0, 200)
    change = np.array([observables.energy(BASIS, c, G), beam.energy(c)]) - before
    assert abs(change.sum()) < 1e-3 * abs(change[1])


@pytest.mark.parametrize("gamma", [0, 0.1])
def test_the_stepper_is_of_fifth_order(gamma):
    coarse, medium, fine = (
        hv.evolve(BASIS, 3 * random_field(BASIS), 1, g=G, mu=MU, gamma=gamma, dt=1 / steps) for steps in (64, 128, 256)
    )
    # Dormand-Prince has a small leading error, so the slope nears 5 from above until rounding takes over.
    assert 4.9 < np.log2(np.linalg.norm(coarse - medium) / np.linalg.norm(medium - fine)) < 5.4


@pytest.mark.parametrize("name, order", (dict.fromkeys(TABLEAUX, 5) | {"third-order": 3, "conserving-4": 4}).items())
def test_a_tableau_meets_the_conditions_of_its_order_and_no_more(name, order):
    *rows, weights = TABLEAUX[name]
    trees = {1: [(np.ones(len(rows)), 1)]}  # For each size: the stages' elementary weights, and the tree's density.
    for size in range(2, order + 2):
        trees[size] = [
            (stock * (rows @ graft), density * its_density * size / part)
            for part in range(1, size)
            for stock, density in trees[part]
            for graft, its_density in trees[size - part]
        ]
    errors = [max(abs(weights @ stages - 1 / density) for stages, density in found) for found in trees.values()]
    assert max(errors[:-1]) < 1e-13 and errors[-1] > 1e-5


def test_a_refined_step_follows_the_noise_path_of_half_the_step():
    def final(dt, steps, refinement):
        c = random_field(BASIS)
        Stepper(BASIS, Equation(G, MU, 0.1, 2.0), dt, "double", 0 * BASIS.energies, KEY, 0, refinement).advance(
            c, 0, steps
        )
        return c

    halved = final(0.01, 200, 1)
    assert np.linalg.norm(final(0.02, 100, 2) - halved) < 0.03 * np.linalg.norm(halved)
    assert np.linalg.norm(final(0.02, 100, 1) - halved) > 0.5 * np.linalg.norm(halved)


def test_the_dpgpe_loses_grand_energy_at_the_stated_rate():
    start, gamma, dt = 3 * random_field(BASIS), 0.2, 1e-6
    first, last = (
        observables.energy(BASIS, c, G) - MU * observables.atoms(c)
        for c in (start, hv.evolve(BASIS, start, dt, g=G, mu=MU, gamma=gamma))
    )
    assert (last - first) / dt == pytest.approx(-2 * gamma * np.sum(np.abs(gradient(start)) ** 2), rel=1e-4)


@pytest.mark.parametrize("case", json.loads((DATA / "reference.json").read_text())["ground_states"])
def test_the_dpgpe_finds_the_published_ground_state(case):
    basis = hv.Basis((1, 1, 4), 30)
    c = hv.evolve(basis, basis.thomas_fermi(case["g"], case["mu"]), 5, g=case["g"], mu=case["mu"], gamma=1, dt=0.02)
    assert observables.atoms(c) == pytest.approx(1, abs=1e-3)


def test_the_centre_of_mass_swings_at_the_trap_frequency_whatever_the_interaction():
    basis, g = hv.Basis((0.8, 1.1, 1.4), 18), 30.0
    c = hv.evolve(basis, basis.thomas_fermi(g, 3.5), 4, g=g, mu=3.5, gamma=1, dt=0.02)
    c[(basis.modes == (1, 0, 0)).all(axis=1)] += 0.1

    def lowering(c):
        box = to_box(basis, c)
        return np.vdot(box[:-1], np.sqrt(np.arange(1, len(box)))[:, None, None] * box[1:])

    assert lowering(hv.evolve(basis, c, 5, g=g, mu=3.5)) == pytest.approx(lowering(c) * np.exp(-0.8j * 5), rel=1e-3)


def test_evolve_repeats_with_its_seed_and_leaves_its_input_alone():
    c = random_field(BASIS)
    first, again, other = (
        hv.evolve(BASIS, c, 1, g=G, mu=MU, gamma=0.1, temperature=2, seed=seed) for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again) and not np.allclose(first, other)
    assert np.array_equal(c, random_field(BASIS))


def test_evolve_reports_a_field_that_stops_being_finite():
    with pytest.raises(FloatingPointError, match="smaller dt"):
        hv.evolve(BASIS, 100 * random_field(BASIS), 100, g=G, dt=1)


@pytest.mark.parametrize(
    "counter, key, expected",
    [  # The known answers that come with Random123.
        ((0, 0, 0, 0), (0, 0), "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        (
            (0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344),
            (0xA4093822, 0x299F31D0),
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
def test_the_generator_is_philox(counter, key, expected):
    out = np.zeros((4, 1), np.uint32)
    noise.fill_words(np.array(key, np.uint32), counter[3], counter[1] + (counter[2] << 32), counter[0], out)
    assert " ".join(f"{word:08x}" for word in out[:, 0]) == expected


def test_the_noise_is_normal_and_independent_between_draws_and_streams():
    draws = np.zeros((3, 4, 50_000), np.float32)
    for out, (stream, number) in zip(draws, ((0, 0), (0, 1), (1, 0)), strict=True):
        noise.draw(KEY, stream, number, out)
    assert stats.kstest(draws.ravel() * np.sqrt(2), "norm").pvalue > 0.01
    assert stats.kstest(draws.ravel() * np.sqrt(2) * 1.02, "norm").pvalue < 1e-6
    assert np.abs(np.corrcoef(draws.reshape(12, -1)) - np.eye(12)).max() < 4 / np.sqrt(50_000)
