"""`hv.FlatBasis` and the solver on it, against the plain cell and against exact answers."""

import math
import subprocess
import sys

import numpy as np
import pytest
from helpers import DATA, ENVIRONMENT, random_field, standard_errors
from plain_cell import PlainCell
from scipy.special import k0e

import hpcvortex as hv
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping, Weight
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.dynamics.tableau import TABLEAUX
from hpcvortex.field.box import to_box
from hpcvortex.field.nested import inner_basis
from hpcvortex.field.observables import atoms, energy
from hpcvortex.flat import grid_shape, timestep, waves
from hpcvortex.flat.kick import FlatDamping
from hpcvortex.vortex.census import Census
from hpcvortex.vortex.cloud import separation

pytestmark = pytest.mark.medium

KEY, ROOT_TWO_PI = noise.make_key(1), math.sqrt(2 * math.pi)
# Single precision shares its compiled code with the jobs' tests.
PRECISIONS = [("single", np.complex64, 1e-5), pytest.param("double", complex, 1e-12, marks=pytest.mark.slow)]
# Between them their grids use every radix, one pass and several, one level and many, and one wave along an axis.
CELLS = [((9, 7), 3.7), ((44, 31), 1.2), ((5, 13), 5.2), ((1, 40), 2.5), ((60, 1), 1.4), ((3, 3), 17), ((1, 1), 0.5)]
SODIUM = {"g": 0.0454, "mu": 3.62, "temperature": 9.06}


def difference(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def disc(radius, height, width):
    return lambda x, y: height * (1 + np.tanh((np.hypot(x, y) - radius) / width)) / 2


def twins(size, cutoff):
    """The fast basis, the plain one, and where the second's modes lie among the first's."""

    def walls(x, y):
        return 2 + (min(size) > 4) * np.cos(2 * np.pi * x / size[0] + 1) * np.sin(2 * np.pi * y / size[1] + 0.3)

    basis, plain = hv.FlatBasis(size, cutoff, walls=walls), PlainCell(size, cutoff, walls)
    assert len(plain.modes) == len(basis.modes) == waves.mode_count(size, cutoff)
    return basis, plain, to_box(basis, np.arange(len(basis.modes)))[tuple(plain.modes.T)]


def evolve(basis, c, duration, **options):
    return hv.evolve(basis, c, duration, precision="single", **options).astype(complex)


def thermal(basis, g, mu, temperature):
    start = basis.thomas_fermi(g, mu)
    return evolve(basis, start, 30 / (basis.cutoff - mu), g=g, mu=mu, temperature=temperature, gamma=0.5, seed=0)


@pytest.mark.parametrize("precision, kind, tolerance", PRECISIONS)
@pytest.mark.parametrize("size, cutoff", CELLS)
def test_the_cubic_term_and_the_walls_equal_their_twins(size, cutoff, precision, kind, tolerance):
    basis, plain, order = twins(size, cutoff)
    c = random_field(basis)
    assert basis.energies[order] == pytest.approx(plain.energies)
    assert difference(basis.cubic(c.astype(kind))[order], plain.cubic(c[order])) < tolerance
    assert difference(basis.grid_term(c.astype(kind), 0.3)[order], plain.grid_term(c[order], 0.3)) < tolerance
    assert difference((0.3 * basis.plain_cubic(c) + basis.wall_term(c))[order], plain.grid_term(c[order], 0.3)) < 1e-12


@pytest.mark.parametrize("precision, kind, tolerance", PRECISIONS)
@pytest.mark.parametrize("size, cutoff", CELLS[:-1])
def test_a_kick_of_energy_damping_equals_its_twin(size, cutoff, precision, kind, tolerance):
    basis, plain, order = twins(size, cutoff)
    c = random_field(basis)
    fast, slow = c.copy(), c[order]
    EnergyDamping(basis, 0.05, 0, KEY, precision, g=0.3)(fast, 0.1, 0)
    EnergyDamping(plain, 0.05, 0, KEY, "double", g=0.3)(slow, 0.1, 0)
    assert difference((fast - c)[order], slow - c[order]) < max(20 * tolerance, 1e-6)  # The kernel is interpolated.


@pytest.mark.parametrize("precision, kind, tolerance", PRECISIONS)
@pytest.mark.parametrize("size, cutoff, busy", [((9, 7), 3.7, True), ((44, 31), 1.2, False), ((30, 31), 5.2, False)])
def test_the_compiled_kick_equals_its_twin_on_any_number_of_threads(size, cutoff, busy, precision, kind, tolerance):
    def change(kick_class, threads=1, stream=2):
        basis, options = hv.FlatBasis(size, cutoff, walls=disc(3, 2, 1), threads=threads), {}
        if busy:
            weight = Weight(lambda x, y, z: 1 + 0.5 * np.sin(x + y)[..., None] * np.exp(-(z**2)))
            options = {"forces": (basis.beam(3.0, 1.2, precision),), "weight": weight}
        kick, c = kick_class(basis, 0.05, 2.0, KEY, precision, stream, 1 + busy, g=0.3, **options), random_field(basis)
        kick(np.full_like(c, np.nan), 0.02, 0)  # A diverged field must leave nothing behind.
        for step in range(7, 10):
            kick(c, 0.05, step)
        return c - random_field(basis)

    plain, compiled = change(EnergyDamping), change(FlatDamping)
    assert difference(compiled, plain) < tolerance < 0.1 < difference(change(FlatDamping, stream=3), plain)
    assert np.array_equal(change(FlatDamping, 3), compiled)


@pytest.mark.parametrize("precision, kind, tolerance", PRECISIONS)
def test_a_beam_and_rotation_equal_their_twins(precision, kind, tolerance):
    def beam(x, y):
        return 2 * np.exp(-2 * ((x - 0.3) ** 2 + (y + 0.2) ** 2) / 1.1**2)

    basis = hv.FlatBasis((11, 9), 4.2, walls=beam)
    c, x, y, z = (
        random_field(basis),
        *((np.arange(400) - 199.5) * length / 400 for length in (11, 9)),
        np.arange(-6, 6, 0.5),
    )
    psi, by_x, by_y = (basis.to_grid(f, x, y, z) for f in (c, *(basis.wavevectors.T * c)))
    l_z = np.vdot(psi, x[:, None, None] * by_y - y[:, None] * by_x).real * 99 / 400**2 / 2
    assert hv.angular_momentum(basis, c) == pytest.approx(l_z, rel=1e-3)
    forces = basis.beam([[0, 1], [0, 4]], 1.1, precision, 0.3, -0.2), basis.rotation([[0, 1], [0, 0.4]], precision)
    for force, expected in zip(forces, (basis.wall_term(c), -0.2 * basis.angular_momentum_gradient(c)), strict=True):
        gradient = np.zeros(len(c), kind)
        force.add_gradient(force, c.astype(kind), 0.5, gradient)
        assert difference(gradient, expected) < tolerance
        assert force.energy(c, 0.5) == pytest.approx(np.vdot(c, expected).real, rel=10 * tolerance)


def test_the_field_follows_that_of_xmds2():
    """`python -m benchmarks flat` repeats the comparison with XMDS2 itself, and says how this file was made."""
    with np.load(DATA / "xmds2_cell.npz") as stored:
        basis = hv.FlatBasis(stored["size"], float(stored["cutoff"]))
        gas = {"g": float(stored["g"]), "mu": float(stored["mu"])}
        found = evolve(basis, stored["start"], float(stored["duration"]), dt=0.02, **gas)
        assert difference(found, stored["end"]) < 1e-4 < 0.1 < difference(stored["start"], stored["end"])


def test_a_packet_has_its_place_widths_and_momentum():
    basis = hv.FlatBasis((20, 16), 12)
    c = basis.project(lambda x, y, z: np.exp(-((x - 2) ** 2) / 4 - (y + 1) ** 2 / 2 - (z - 0.5) ** 2 / 2 + 0.7j * x))
    assert basis.to_grid(c, 2, -1, 0.5)[0, 0, 0] == pytest.approx(np.exp(1.4j), abs=1e-3)
    assert np.ravel(basis.centre_and_widths(c)) == pytest.approx([2, -1, 0.5, 1, 0.5**0.5, 0.5**0.5], abs=1e-4)
    assert basis.momentum(c) / atoms(c) == pytest.approx([0.7, 0], abs=1e-5)
    assert hv.angular_momentum(basis, c) / atoms(c) == pytest.approx(0.7, abs=1e-5)
    inner, places = inner_basis(basis, 5)
    assert np.array_equal(inner.modes, basis.modes[places])


@pytest.mark.parametrize("gamma, scattering", [(0, 0), (0.03, 0), (0, 0.004)])
def test_sound_has_its_frequency_and_both_damping_rates(gamma, scattering):
    """The two exponents of the linear problem have the sum −2Γ(k²/2 + U) − n k² ε̃, and the product (1 + Γ²) ω²."""
    basis, density, g = hv.FlatBasis((9, 7), 1.45), 50.0, 0.02
    k, mean_field, waves = 2 * np.pi / 9, g * density / ROOT_TWO_PI, []
    rest, forward, backward = ((basis.modes == [j, 0, 0]).all(axis=1) for j in (0, 1, -1))

    def note(t, c):
        waves.append((c[forward] * c[rest].conj() + c[backward].conj() * c[rest])[0])

    start = math.sqrt(63 * density) * (rest + 0.003 * forward)
    evolve(basis, start, 15, g=g, mu=0.5 + mean_field, gamma=gamma, energy_damping=scattering, dt=0.05, observe=note)
    waves = np.array(waves[::10], complex)
    recurrence = np.linalg.lstsq(np.column_stack([waves[1:-1], waves[:-2]]), waves[2:], rcond=None)[0]
    exponents = np.log(np.roots([1, *-recurrence])) / 0.5
    kernel = scattering / (2 * np.pi) * k0e(k**2 / 4)
    damping = gamma * (k**2 / 2 + mean_field) + density * k**2 * kernel / 2
    assert -exponents.real == pytest.approx(damping, rel=3e-3, abs=1e-5)
    assert np.abs(exponents) ** 2 == pytest.approx((1 + gamma**2) * k**2 / 2 * (k**2 / 2 + 2 * mean_field), rel=3e-3)


def test_simple_growth_gives_each_mode_its_temperature_between_walls():
    basis, g, mu = hv.FlatBasis((8, 8), 4.2, walls=disc(3, 4, 0.6)), 0.1, 2.0

    def distance(temperature):
        c, rng, shares = thermal(basis, g, mu, 2.0), np.random.default_rng(1), []
        for _ in range(60):
            c = evolve(basis, c, 4, g=g, mu=mu, gamma=0.3, temperature=temperature, seed=rng)
            gradient = (basis.energies - mu) * c + g * basis.plain_cubic(c) + basis.wall_term(c)
            shares.append(np.vdot(c, gradient).real / len(c))
        return standard_errors(shares, 2.0)

    assert abs(distance(2.0)) < 3.5 and distance(2.8) > 5


@pytest.mark.parametrize("size, cutoff, mu, rate", [((8, 7), 4.2, 2.0, 0.01), ((24, 24), 1.3, 0.8, 0.03)])
def test_energy_damping_alone_warms_a_condensate_to_its_temperature(size, cutoff, mu, rate):
    """At fixed N, every other mode obeys Re⟨c* (∂H/∂c* − μc)⟩ = T, where μ is that of the condensate's mode."""
    basis, g = hv.FlatBasis(size, cutoff), 0.02
    lowest, upper = basis.energies.argmin(), basis.energies > np.median(basis.energies)

    def distance(temperature):
        c, rng, shares = basis.thomas_fermi(g, mu), np.random.default_rng(1), []
        for _ in range(130):
            c = evolve(basis, c, 6, g=g, energy_damping=rate, temperature=temperature, seed=rng)
            gradient = basis.energies * c + g * basis.plain_cubic(c)
            shares.append((c.conj() * (gradient - (gradient[lowest] / c[lowest]).real * c)).real[upper].mean())
        return standard_errors(shares[10:], 1.0)

    assert abs(distance(1.0)) < 3.5 and distance(1.2) > 5


def test_an_empty_cell_conserves_momentum_unless_its_grid_is_thinned():
    basis, g, mu = hv.FlatBasis((15, 15), 6.5), SODIUM["g"], SODIUM["mu"]
    c = thermal(basis, **SODIUM)

    def change(grid):
        field, shift = c.copy(), basis.mean_field(c, g)[0]
        Stepper(basis, Equation(g, mu, 0, 0), 0.05, "single", shift, KEY, points=grid).advance(field, 0, 200)
        return np.linalg.norm(basis.momentum(field) - basis.momentum(c))

    assert change(grid_shape.fitted_points(basis.size, basis.cutoff, mu)) < 0.02 < 0.3 < change((24, 24, 12))


@pytest.mark.parametrize("size, cutoff, gas", [((12, 12), 14, (0.0454, 3.62, 20)), ((90, 90), 1.1, (0.376, 0.75, 0.5))])
def test_a_fitted_grid_keeps_the_cubic_term_and_is_still_a_gradient(size, cutoff, gas):
    basis = hv.FlatBasis(size, cutoff)
    c, grid = (
        thermal(basis, *gas).astype(np.complex64),
        grid_shape.fitted_points(size, cutoff, gas[1], strong_reservoir=True),
    )
    assert 1e-5 < difference(basis.cubic(c, grid), basis.cubic(c)) < 0.007
    assert abs(np.angle(np.vdot(c, basis.cubic(c, grid)))) < 1e-6
    assert grid_shape.evaluation_work(size, cutoff, grid) < grid_shape.evaluation_work(size, cutoff)


@pytest.mark.parametrize(
    "size, cutoff, walls, gas",
    [
        (15, 6.5, None, tuple(SODIUM.values())),
        (90, 1.1, None, (0.376, 0.75, 0.5)),
        (16, 6.5, disc(6, 13, 0.7), tuple(SODIUM.values())),
        (100, 1.1, disc(40, 2, 2.5), (0.376, 0.75, 0.5)),
    ],
    ids=["cell", "2-D cell", "disc", "2-D disc"],
)
def test_the_default_step_drifts_by_under_its_share_of_the_damping(size, cutoff, walls, gas):
    basis, (g, mu, _), gamma = hv.FlatBasis((size, size), cutoff, walls=walls), gas, 1e-4
    c, mean_field = thermal(basis, *gas), timestep.central_mean_field(*gas, cutoff)
    gradient = (basis.energies - mu) * c + g * basis.plain_cubic(c) + basis.wall_term(c)

    def share(rule, dt):
        shift, field, grand = basis.mean_field(c, g)[0], c.copy(), []
        stepper = Stepper(basis, Equation(g, mu, 0, 0), dt, "single", shift, KEY, tableau=TABLEAUX[rule])
        for steps in (20, 1000):
            stepper.advance(field, 0, steps)
            terms = (basis.energies - mu) * field + g / 2 * basis.plain_cubic(field) + basis.wall_term(field)
            grand.append(np.vdot(field, terms).real)
        return abs(grand[1] - grand[0]) / (1000 * dt) / (2 * gamma * atoms(gradient))

    for rule, dt in timestep.longest_steps(cutoff, mu, gamma, mean_field, basis.wall_height).items():
        assert share(rule, dt) < 0.003 < share(rule, 1.6 * dt)


def test_the_walled_rule_is_of_fifth_order():
    def error(steps):
        y, rule = np.array([1.0, 0.5]), TABLEAUX["walled"]
        for _ in range(steps):
            slopes = np.zeros((6, 2))
            for i in range(6):
                u, v = y + rule[i] @ slopes
                slopes[i] = (u * u + v * v) * np.array([-v, u]) / steps
            y = y + rule[6] @ slopes
        return abs(complex(*y) - (1 + 0.5j) * np.exp(1.25j))

    assert 4.7 < np.log2(error(32) / error(64)) < 6.3


@pytest.mark.parametrize("size", [(200, 200), (150, 260), (260, 150)])
def test_a_pair_carries_its_momentum_and_travels_at_its_speed(size):
    """At one core, the phase of the other and of all images has the slope (π/L_x) θ₁′/θ₁(πd/L_x) + 2πd/A."""
    basis, g, mu, apart, y = hv.FlatBasis(size, 1.45), 0.01, 0.8, 36, 8 - size[1] / 2
    rest = math.sqrt((mu - 0.5) * ROOT_TWO_PI / g * math.prod(size)) * ~basis.modes.any(axis=1)
    c = hv.imprint(basis, rest, [apart / 2 + 1j * y, -apart / 2 + 1j * y], [1, -1])
    assert basis.momentum(c) / atoms(c) == pytest.approx([0, -2 * np.pi * apart / math.prod(size)], rel=0.02, abs=1e-5)
    cores = []
    for duration, gamma in ((30, 0.3), (500, 0)):  # First the cores are dug, and their sound damped.
        c = evolve(basis, c, duration, g=g, mu=mu, gamma=gamma)
        positions, charges = hv.vortices(basis, c)
        cores.append(positions[charges.argsort()])
    assert np.sort_complex(Census(basis).count(c, 0).found.positions) == pytest.approx(cores[1], abs=0.5)
    apart, n = np.diff(cores).real.mean(), np.arange(6)
    terms, angles = (-1) ** n * np.exp(-np.pi * size[1] / size[0] * (n + 0.5) ** 2), (2 * n + 1) * np.pi / size[0]
    slope = terms @ (angles * np.cos(angles * apart)) / (terms @ np.sin(angles * apart))
    travelled = separation(size, cores[1], cores[0])
    assert cores[1].imag.min() > 0  # It has crossed the edge.
    assert -travelled.imag / 500 == pytest.approx(slope + 2 * np.pi * apart / math.prod(size), rel=0.03)


def test_a_vortex_in_a_disc_is_written_with_its_image_and_circles_as_that_drives_it():
    basis, g, mu, core = hv.FlatBasis((200, 190), 1.45, walls=disc(85, 2, 2)), 0.01, 0.8, 30 + 20j
    rest = evolve(basis, basis.thomas_fermi(g, mu), 40, g=g, mu=mu, gamma=1)
    x = np.linspace(0, 95, 951)
    density = np.abs(basis.to_grid(rest, x, 0, 0).ravel()) ** 2
    radius, c = x[density > density[0] / 2].max(), hv.imprint(basis, rest, [core])
    x = np.linspace(-52, 52, 9)
    z, psi = x[:, None] + 1j * x, basis.to_grid(c, x, x, 0)[:, :, 0]
    alone, with_image = psi / (z - core), psi / (z - core) * (z - radius**2 / core.conjugate())
    assert np.angle(with_image / with_image[0, 0]).std() < 0.02 < 0.1 < np.angle(alone / alone[0, 0]).std()
    c = evolve(basis, c, 30, g=g, mu=mu, gamma=0.3)
    (start,), (end,) = (hv.vortices(basis, f).positions for f in (c, evolve(basis, c, 1500, g=g, mu=mu)))
    assert np.angle(end / start) / 1500 == pytest.approx(1 / (radius**2 - abs(start) ** 2), rel=0.08)


def test_a_core_in_the_hole_of_a_ring_gives_every_atom_its_angular_momentum():
    basis = hv.FlatBasis((24, 24), 4, walls=lambda x, y: disc(9, 8, 0.7)(x, y) + 8 - disc(4, 8, 0.7)(x, y))
    c = hv.imprint(basis, basis.thomas_fermi(0.1, 2), [1 - 0.5j], [2])
    assert hv.angular_momentum(basis, c) / atoms(c) == pytest.approx(2, rel=0.01)


def test_atoms_that_start_inside_a_wall_are_damped_away_with_no_warning(recwarn):
    basis = hv.FlatBasis((12, 12), 3, walls=disc(4, 60, 1))
    c = evolve(basis, 30.0 * ~basis.modes.any(axis=1), 0.1, g=0.1, mu=1.5, gamma=0.5, observe=lambda t, c: None)
    assert atoms(c) < 450 and not recwarn


def test_threads_give_the_same_bits():
    def run(threads):
        basis = hv.FlatBasis((30, 24), 6, walls=disc(10, 6, 1), threads=threads)
        return evolve(
            basis, random_field(basis), 0.3, g=0.1, mu=2, gamma=0.1, temperature=1, energy_damping=0.01, seed=1
        )

    assert np.array_equal(run(1), run(3))


@pytest.mark.slow
def test_the_ground_state_between_walls_is_at_rest_and_a_potential_acts_as_walls_do():
    walls, g, mu = disc(5, 5, 1.2), 0.1, 2.5
    basis, empty = hv.FlatBasis((18, 18), 5, walls=lambda x, y: walls(x - 1, y)), hv.FlatBasis((18, 18), 5)
    c = hv.ground_state(basis, g=g, mu=mu)
    assert difference(hv.evolve(basis, c, 2, g=g, mu=mu), c) < 1e-5
    assert difference(hv.evolve(empty, c, 2, g=g, mu=mu, potential=lambda x, y, z, t: walls(x - 1, y)), c) < 1e-3
    assert energy(basis, c, g) - mu * atoms(c) == pytest.approx(-g / 2 * np.vdot(c, basis.cubic(c)).real)
    with pytest.raises(hv.InputError, match="no condensate between these walls"):
        hv.ground_state(basis, g=g, mu=0.55)


@pytest.mark.slow
def test_a_rotating_frame_sees_a_vortex_in_a_disc_turn_back():
    basis, gas = hv.FlatBasis((22, 22), 6, walls=disc(8, 12, 0.7)), {"g": 0.1, "mu": 2.5}
    c = hv.evolve(basis, hv.imprint(basis, hv.ground_state(basis, **gas), [3]), 2, gamma=0.3, **gas)
    (at_rest,), (turning,) = (hv.vortices(basis, hv.evolve(basis, c, 10, rotation=w, **gas))[0] for w in (0, 0.05))
    assert turning == pytest.approx(at_rest * np.exp(-0.5j), abs=0.02)


CELL = hv.FlatBasis((8, 8), 3)
PILLAR = hv.FlatBasis((20, 20), 3, walls=lambda x, y: 5 * np.exp(-(x**2) - y**2))


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda: hv.FlatBasis((8, 8, 8), 3), "two positive numbers"),
        (lambda: hv.FlatBasis(8, 3), "two positive numbers"),
        (lambda: hv.FlatBasis((8, np.nan), 3), "size must hold only finite"),
        (lambda: hv.FlatBasis((8, 8), "3"), "cutoff must be a finite"),
        (lambda: hv.FlatBasis((8, 8), 0.4), "below the lowest mode"),
        (lambda: hv.FlatBasis((1e3, 1e3), 9), "limit is 2,000,000"),
        (lambda: hv.FlatBasis((1e9, 1), 9), "along one axis"),
        (lambda: hv.FlatBasis((1, 1), 1e9), "levels along z"),
        (lambda: hv.FlatBasis((8, 8), 3, walls=np.ones((4, 4))), "walls must be a function"),
        (lambda: hv.FlatBasis((8, 8), 3, walls=lambda x, y: np.where(x > 2, np.inf, y)), "only finite real"),
        (lambda: hv.FlatBasis((8, 8), 3, walls=lambda x, y: np.ones(3)), "must broadcast"),
        (lambda: CELL.cubic(random_field(CELL), (11, 11, 6)), "no prime factor over 7"),
        (lambda: hv.imprint(CELL, random_field(CELL), [1j]), "net charge of zero"),
        (lambda: hv.imprint(PILLAR, PILLAR.thomas_fermi(1, 2), [5j]), "gas fills the cell's edge"),
        (lambda: hv.evolve(CELL, random_field(CELL), 1, g=1, rotation=0.1), "rotation needs walls"),
    ],
)
def test_what_makes_no_sense_is_refused_by_name(call, words):
    with pytest.raises(hv.InputError, match=words):
        call()


def test_reading_a_flat_field_loads_no_compiler():
    program = """
import sys, hpcvortex as hv
basis = hv.FlatBasis((9, 9), 3, walls=lambda x, y: x**2 + y**2)
c = hv.imprint(basis, basis.thomas_fermi(1, 2), [0j])
basis.plain_cubic(c), basis.wall_term(c), basis.mean_field(c, 1), hv.vortices(basis, c), hv.angular_momentum(basis, c)
print("numba" in sys.modules)"""
    assert subprocess.check_output([sys.executable, "-c", program], env=ENVIRONMENT, text=True) == "False\n"
