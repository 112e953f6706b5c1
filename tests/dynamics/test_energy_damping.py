import numpy as np
import pytest
from helpers import parameters_of, random_field, standard_errors
from running import thermal_samples

import hpcvortex as hv
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.field import hermite, observables
from hpcvortex.field.box import along_axes, from_box, to_box
from hpcvortex.harmonic import fitted, ladder
from hpcvortex.harmonic.basis import Basis
from hpcvortex.harmonic.grid import Grid
from hpcvortex.legacy.energy_damping import Version1Damping

pytestmark = pytest.mark.medium

KEY = noise.make_key(1)
BASIS = Basis((1.0, 0.7, 1.45), 7.0)


def evolved(kick, c, dt, steps=1, first=0):
    c = c.copy()
    for step in range(first, first + steps):
        kick(c, dt, step)
    return c


def current_integral(basis, c):
    """∫ |FT[∇·j]|²/|k| d³k/(2π)³, with j on a uniform grid and k/√ω in spherical coordinates, where all is smooth."""
    axes = [np.linspace(-6, 6, 56) / np.sqrt(w) for w in basis.frequencies]
    tables = [basis.functions(axis, x) for axis, x in enumerate(axes)]
    psi, divergence = along_axes(to_box(basis, c), tables), 0
    for axis, x in enumerate(axes):
        second = (basis.functions(axis, x + 1e-3) - 2 * tables[axis] + basis.functions(axis, x - 1e-3)) / 1e-6
        divergence += (psi.conj() * along_axes(to_box(basis, c), [*tables[:axis], second, *tables[axis + 1 :]])).imag
    nodes, weights = np.polynomial.legendre.leggauss(32)
    azimuths, largest = np.arange(32) * np.pi / 32, 11.0  # A real function needs only half of the sphere.
    total = 0
    for k, k_weight in zip(largest * (nodes + 1) / 2, largest * weights / 2, strict=True):
        for cosine, weight in zip(nodes, weights, strict=True):
            across = k * np.sqrt(1 - cosine**2)
            scaled = across * np.cos(azimuths), across * np.sin(azimuths), k * cosine
            vectors = [q * np.sqrt(w) for q, w in zip(scaled, basis.frequencies, strict=True)]
            x, y, z = (
                np.exp(-1j * np.multiply.outer(q, r)) * (r[1] - r[0]) for q, r in zip(vectors, axes, strict=True)
            )
            transform = ((x @ (divergence @ z)) * y).sum(axis=1)
            total += (
                k**2
                * k_weight
                * weight
                * 2
                * np.pi
                * np.mean(np.abs(transform) ** 2 / np.sqrt(sum(q**2 for q in vectors)))
            )
    return total * np.sqrt(basis.frequencies.prod()) / (2 * np.pi) ** 3


@pytest.mark.parametrize("real", [np.float32, np.float64])
@pytest.mark.parametrize("frequencies, cutoff", [((1.0, 0.7, 1.45), 7), ((2.0, 1.0, 0.3), 6.5), ((1, 1, 1), 1.5)])
def test_a_product_of_fields_passes_exactly_through_its_spectrum(frequencies, cutoff, real):
    basis = Basis(frequencies, cutoff)
    fields = [random_field(basis, seed).astype(np.result_type(real, np.complex64)) for seed in range(3)]
    rules = [hermite.quadrature(2 * m, w, factors=4) for m, w in zip(basis.axis_modes, frequencies, strict=True)]
    tables = [basis.functions(axis, x) for axis, (x, _) in enumerate(rules)]
    psi, chi, other = (along_axes(to_box(basis, c), tables) for c in fields)
    projectors = [(table * weights).T for table, (_, weights) in zip(tables, rules, strict=True)]
    expected = from_box(basis, along_axes((psi.conj() * chi).imag * other, projectors))

    grid = Grid(basis, real)
    spectrum = np.empty(grid.shape, real)
    grid.cross_spectrum(fields[0], fields[1], spectrum)
    grid.load(spectrum)
    assert np.linalg.norm(grid.multiply(fields[2]) - expected) < 200 * np.finfo(real).eps * np.linalg.norm(expected)


@pytest.mark.parametrize("basis, highest_energy", [(BASIS, 7), (BASIS, 3.1), (Basis((0.5, 0.5, 25), 60), 15.1)])
def test_an_ideal_gas_loses_energy_at_the_rate_given_by_direct_quadrature(basis, highest_energy):
    c, rate, dt = random_field(basis) * (basis.energies <= highest_energy), 0.3, 1e-6
    after = evolved(EnergyDamping(basis, rate, 0, KEY, "double"), c, dt)
    loss = (observables.energy(basis, c, 0) - observables.energy(basis, after, 0)) / dt
    assert loss == pytest.approx(rate * current_integral(basis, c), rel=2e-3)


def swinging(basis, c, axis, speed=1e-4):
    """The field set moving along one axis."""
    return c + 1j * speed * ladder.apply(ladder.position(basis, axis), c)


def centre_of_mass_damping(basis, c, axis, kind=EnergyDamping, **options):
    """λ/𝓜 in Ẍ + 2λẊ + ω²X = 0. A kick leaves X alone and multiplies Ẋ by 1 − 2λ dt."""
    before, dt = swinging(basis, c, axis), 1e-7
    after = evolved(kind(basis, 1.0, 0, KEY, "double", **options), before, dt)
    return (1 - momentum(basis, after, axis) / momentum(basis, before, axis)) / (2 * dt)


def momentum(basis, c, axis):
    """⟨P⟩ = i⟨[H₀, X]⟩."""
    return -2 * np.vdot(basis.energies * c, ladder.apply(ladder.position(basis, axis), c)).imag


def damping_by_quadrature(basis, c, mu):
    """λ/𝓜 = ∫ k_i² |ρ̃|²/|k| d³k/(2π)³ / 2N for an even density, with (k_i R_i) in spherical coordinates."""
    radii, r = np.sqrt(2 * mu) / basis.frequencies, (np.arange(48) + 0.5) / 30
    density = np.abs(basis.to_grid(c, *(radius * r for radius in radii))) ** 2
    density *= observables.atoms(c) / density.sum()
    nodes, weights = np.polynomial.legendre.leggauss(48)
    angles, total = np.pi / 4 * (nodes + 1), 0
    for q, q_weight in zip(25 * (nodes + 1), 25 * weights, strict=True):
        for polar, weight in zip(angles, weights, strict=True):
            scaled = q * np.sin(polar) * np.cos(angles), q * np.sin(polar) * np.sin(angles), q * np.cos(polar)
            x, y, z = (np.cos(np.multiply.outer(part, r)) for part in scaled)
            squares = (np.array(np.broadcast_arrays(*scaled)) / radii[:, None]) ** 2
            values = squares / np.sqrt(squares.sum(axis=0)) * ((x @ (density @ z)) * y).sum(axis=1) ** 2
            total += q**2 * q_weight * np.sin(polar) * weight * values @ weights
    return 8 * (np.pi / 4) ** 2 * total / radii.prod() / (2 * np.pi) ** 3 / (2 * observables.atoms(c))


def thomas_fermi(basis, mu):
    """It leaves the top level empty, so that it can be set moving within the basis."""
    return basis.thomas_fermi(1.0, mu) * (basis.energies <= basis.cutoff - basis.frequencies.max())


def test_an_ideal_ground_state_is_damped_and_shaken_as_the_closed_forms_say():
    basis, atoms, rate, temperature, dt = Basis((1, 1, 1), 7.5), 50.0, 0.01, 2.0, 1e-3
    c, damping = np.sqrt(atoms) * (basis.energies < 2).astype(complex), atoms / (6 * np.pi**2)
    assert centre_of_mass_damping(basis, c, 0) == pytest.approx(damping, rel=1e-3)

    def distance(noise_temperature):
        kick = EnergyDamping(basis, rate, noise_temperature, KEY, "double")
        fields = (evolved(kick, c, dt, first=step) for step in range(600))
        squares = [momentum(basis, field, axis) ** 2 / dt for field in fields for axis in range(3)]
        return standard_errors(squares, 4 * atoms * temperature * rate * damping)

    assert abs(distance(temperature)) < 3.5 and distance(1.4 * temperature) > 5


def test_a_round_thomas_fermi_cloud_is_damped_as_the_closed_form_says():
    basis, mu = Basis((1, 1, 1), 64), 30  # So large that the basis hardly rounds the cloud's edge.
    c = thomas_fermi(basis, mu)
    expected = 25 * observables.atoms(c) / (16 * np.pi**2 * (2 * mu) ** 2)
    assert centre_of_mass_damping(basis, c, 0) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    "frequencies, mu, cutoff",
    [
        ((1, 1, 1), 16.1, 34.5),
        ((0.63, 0.63, 2.52), 16.1, 34.5),  # The paper's cold flat gas.
        ((0.5, 0.5, 4), 20, 44),
        ((2, 2, 0.25), 16, 34),
        ((0.6, 1.85, 0.9), 16, 34),
    ],
    ids=["round", "4:1", "8:1", "1:8", "unequal"],
)
def test_the_centre_of_mass_is_damped_right_to_one_percent_in_any_trap(frequencies, mu, cutoff):
    basis = Basis(frequencies, cutoff)
    c, points = thomas_fermi(basis, mu), fitted.fitted_points(frequencies, cutoff, mu)
    exact = damping_by_quadrature(basis, c, mu)

    def errors(**options):
        return [abs(centre_of_mass_damping(basis, c, axis, **options) / exact[axis] - 1) for axis in range(3)]

    assert max(errors(points=points)) < 0.01
    assert max(errors(own_points=fitted.fitted_points(frequencies, cutoff, mu, fitted.KICK_TOLERANCE))) < 0.01
    assert max(errors(kind=Version1Damping)) > 0.02  # Its kernel ends inside the cloud.


def test_damping_descends_the_whole_hamiltonian():
    """dH/dt = −∫ ρ̇ ε∗ρ̇, with ρ̇ measured on the undamped motion. With −∇·j for ρ̇ the projector spoils this."""
    c, g, dt, beam = random_field(BASIS), 10.0, 1e-6, BASIS.beam(3.0, 1.0, "double")
    moved = c.copy()
    Stepper(BASIS, Equation(g, 0, 0, 0, (beam,)), dt, "double", 0 * BASIS.energies, KEY).advance(moved, 0, 1)
    grid = Grid(BASIS, float, graded=True)
    density_rate = np.empty(grid.shape)
    grid.cross_spectrum(c + moved, 1j * (moved - c) / dt, density_rate)  # |moved|² − |c|², over dt.
    expected = np.sum(density_rate**2 / np.sqrt(sum(k**2 for k in np.ix_(*grid.wavenumbers))))

    def loss(**terms):
        after = evolved(EnergyDamping(BASIS, 1.0, 0, KEY, "double", **terms), c, dt)
        first, last = (observables.energy(BASIS, field, g) + beam.energy(field) for field in (c, after))
        return (first - last) / dt

    assert loss(g=g, forces=(beam,)) == pytest.approx(expected, rel=1e-4)
    assert loss() != pytest.approx(expected, rel=1e-2)


def test_damping_without_noise_is_of_second_order():
    c, kick = random_field(BASIS), EnergyDamping(BASIS, 0.3, 0, KEY, "double", g=2.0)
    coarse, medium, fine = (evolved(kick, c, 1 / steps, steps) for steps in (32, 64, 128))
    assert np.log2(np.linalg.norm(coarse - medium) / np.linalg.norm(medium - fine)) == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("precision", ["single", "double"])
def test_scattering_mixes_the_modes_but_conserves_atoms(precision):
    c = random_field(BASIS)
    after = evolved(EnergyDamping(BASIS, 0.05, 2.0, KEY, precision, g=1.0), c, 0.05, 1000)
    assert np.linalg.norm(after - c) > np.linalg.norm(c) / 2
    assert observables.atoms(after) == pytest.approx(observables.atoms(c), rel=1e-12)


def test_the_vacuum_stays_empty():
    assert not evolved(EnergyDamping(BASIS, 0.05, 2.0, KEY, "single"), 0j * BASIS.energies, 0.05).any()


def test_a_kick_depends_only_on_the_field_the_step_and_the_stream():
    c = random_field(BASIS)
    used, fresh, other = (EnergyDamping(BASIS, 0.05, 2.0, KEY, "single", stream, 2, g=1.0) for stream in (2, 2, 3))
    earlier, later = (evolved(used, c, 0.05, first=step) for step in (4, 5))
    assert np.array_equal(later, evolved(fresh, c, 0.05, first=5))
    assert not np.allclose(later, earlier)
    assert not np.allclose(later, evolved(other, c, 0.05, first=5))


def test_a_refined_step_follows_the_noise_of_two_half_steps():
    c, dt = random_field(BASIS), 1e-6
    halves = evolved(EnergyDamping(BASIS, 0.05, 2.0, KEY, "double"), c, dt / 2, 6)
    whole = evolved(EnergyDamping(BASIS, 0.05, 2.0, KEY, "double", refinement=2), c, dt, 3)
    assert np.linalg.norm(whole - halves) < 1e-2 * np.linalg.norm(halves - c)


@pytest.mark.parametrize("interval", [0.05, 0.1, 0.127])
def test_sparse_kicks_cover_all_of_the_time_once(interval):
    c, dt = random_field(BASIS), 0.05
    sparse = evolved(EnergyDamping(BASIS, 0.05, 2.0, KEY, "double", interval=interval), c, dt, 13)
    each = evolved(EnergyDamping(BASIS, 0.05, 2.0, KEY, "double"), c, interval, int(13 * dt / interval + 1e-9))
    assert np.array_equal(sparse, each)


@pytest.mark.slow
def test_a_kick_of_the_default_interval_neither_heats_nor_cools():
    """Against six short kicks on the same noise, as a share of the gross damping: that is the temperature's error."""
    point = parameters_of(theories=["spgpe-full"], gamma=None, atoms=3e4, n_cut=2)[0]
    basis, interval = Basis(point.frequencies, point.cutoff), point.scattering_interval
    gas, c, samples = {"g": point.g, "mu": point.mu, "temperature": point.temperature}, 0j * basis.energies, []
    for seed in range(161):
        c = hv.evolve(basis, c, 0.4 if seed else 30, gamma=0.3, seed=seed, precision="single", **gas).astype(complex)
        samples.append(c)

    def energies(temperature, refinement, kicks, time, kind=EnergyDamping):
        arguments = point.scattering_rate, temperature, KEY, "single", 2, refinement
        kick = kind(basis, *arguments, g=point.g)
        fields = (evolved(kick, c, time / kicks, kicks, i * kicks) for i, c in enumerate(samples))
        return np.array([observables.energy(basis, c, point.g) for c in fields])

    gross = 100 * np.mean(energies(0, 1, 1, 1e-9) - energies(0, 1, 1, interval / 100))

    def heating(**options):
        long, short = (energies(point.temperature, *split, interval, **options) for split in ((6, 1), (1, 6)))
        shares = (long - short) / gross
        return shares.mean(), shares.std() / np.sqrt(len(shares))

    (ours, error), (midpoint, its_error) = heating(), heating(kind=Version1Damping)
    assert abs(ours) < 0.002 + 3.5 * error and midpoint < -0.002 - 3.5 * its_error


def test_scattering_samples_the_equilibrium_of_simple_growth():
    """Scattering keeps N, so each run starts from a sample of simple growth, and must leave ⟨H⟩ as it was."""
    basis, g, mu, temperature, dt = Basis((1.0, 0.8, 1.25), 5.5), 3.0, 3.5, 1.0, 0.04
    shift, samples = np.ones_like(basis.energies), thermal_samples(basis, g, mu, temperature, KEY, 60)

    def heating(noise_temperature):
        """The mean change of H, in standard errors."""
        kick = EnergyDamping(basis, 0.4, noise_temperature, KEY, "single", g=g)
        stepper = Stepper(basis, Equation(g, mu, 0, 0, kicks=(kick,)), dt, "single", shift, KEY)
        changes = []
        for i, start in enumerate(samples):
            field, energies = start.copy(), []
            for block in range(12):
                stepper.advance(field, 120 * i + 10 * block, 10)
                energies.append(observables.energy(basis, field, g))
            changes.append(np.mean(energies[6:]) - observables.energy(basis, start, g))
        return standard_errors(changes, 0)

    assert abs(heating(temperature)) < 3
    assert heating(1.4 * temperature) > 3
