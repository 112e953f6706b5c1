"""The harmonic trap's compiled kick of energy damping, and its two shortcuts: a coarser grid and a longer interval."""

import functools

import numpy as np
import pytest
from helpers import points_of, random_field

import hpcvortex as hv
from hpcvortex.analysis.statistics.estimators import mean
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.features import energy_damping
from hpcvortex.field import observables
from hpcvortex.field_engine import terms
from hpcvortex.harmonic import fitted, ladder
from hpcvortex.harmonic.grid import Grid
from hpcvortex.harmonic.kick import CompiledDamping

KEY = noise.make_key(1)
DEMO = {"atoms": 5e4, "frequencies_hz": [80, 80, 320], "temperatures_tc": [0.72]}
PAPER = {"atoms": 5e5, "frequencies_hz": [12.4, 12.4, 49.7], "temperatures_nk": [54.4], "temperatures_tc": None}
HOT = PAPER | {"temperatures_nk": [64.9]}
GASES = {"demo": DEMO, "cold 4:1": PAPER, "hot 4:1": HOT, "hot 1:1": HOT | {"frequencies_hz": [19.7, 19.7, 19.7]}}


class PlainTwin(EnergyDamping):
    """With the compiled kick's noise, which is drawn one octant at a time."""

    def _draw(self, number):
        size, parts = self._phase[0].size, []
        for octant in range(8):
            draws = np.array([noise.buffer_for(size)] * self._draws)
            for i, out in enumerate(draws):
                noise.draw(self._key, self._stream, 8 * (number * self._draws + i) + octant, out)
            parts.append(draws.sum(axis=0).ravel()[:size])
        self._normals.ravel()[: 8 * size] = np.concatenate(parts)


def kicked(kick, c, dt, steps=1, first=0):
    c = c.copy()
    for step in range(first, first + steps):
        kick(c, dt, step)
    return c


@pytest.mark.parametrize(
    "frequencies, cutoff, precision, refinement",
    [
        ((0.8, 1.0, 1.25), 24, "single", 1),
        ((2.0, 1.0, 0.3), 9.5, "single", 2),
        ((1, 1, 1), 1.5, "single", 1),
        pytest.param((0.8, 1.0, 1.25), 24, "double", 2, marks=pytest.mark.slow),
    ],
)
def test_the_compiled_kick_equals_its_twin_on_any_number_of_threads(frequencies, cutoff, precision, refinement):
    points, own = (fitted.fitted_points(frequencies, cutoff, 1, tolerance) for tolerance in (0.007, 0.02))

    def change(kind, threads=1):
        basis = hv.Basis(frequencies, cutoff, threads=threads)
        forces = (basis.beam(3.0, 1.2, precision),) if precision == "double" else ()
        arguments = basis, 0.05, 2.0, KEY, precision, 2, refinement
        c = random_field(basis)
        return kicked(kind(*arguments, g=1.0, forces=forces, points=points, own_points=own), c, 0.05, 3, 7) - c

    plain, compiled = change(PlainTwin), change(CompiledDamping)
    assert np.linalg.norm(compiled - plain) < {"single": 2e-5, "double": 1e-12}[precision] * np.linalg.norm(plain)
    assert np.array_equal(change(CompiledDamping, 3), compiled)


class Gas:
    def __init__(self, name):
        self.point = point = points_of(**GASES[name], n_cut=2, gamma=None, theories=["spgpe-full"], rates="bare")[0]
        self.basis, self.feature = point.modes(), point.find(energy_damping.EnergyDamping)
        self.cold = terms.initial_field(point, self.basis)
        self.shift = self.basis.mean_field(self.cold, point.gas.g)[0]

    def thermal_fields(self, count):
        c, steps = self.cold.copy(), self.point.numerics.thermalise_steps
        stepper = terms.thermalising_stepper(self.point, self.basis, self.shift, KEY)
        stepper.advance(c, 0, steps)
        for sample in range(count):
            stepper.advance(c, steps + 30 * sample, 30)
            yield c.copy()

    def kick(self, temperature, **options):
        point = self.point
        options |= {"g": point.gas.g, "points": point.evolving_grid, "own_points": self.feature.grid(point)}
        return CompiledDamping(self.basis, point.reservoir.scattering_rate, temperature, KEY, "single", **options)

    def stepper(self, gamma, dt, *kicks):
        equation = Equation(self.point.gas.g, self.point.gas.mu, gamma, 0, (), kicks)
        return Stepper(self.basis, equation, dt, "single", self.shift, KEY, points=self.point.evolving_grid)

    @functools.cached_property
    def vortex(self):
        """Without thermal atoms, at 0.4 R_TF, once the imprint's sound has gone."""
        c, radius = self.cold.copy(), np.sqrt(2 * self.point.gas.mu) / self.basis.frequencies[0]
        self.stepper(0.3, 0.012).advance(c, 0, 300)
        c = self.basis.imprint(c, np.array([0.4 * radius + 0j]), np.array([1]))
        self.stepper(0.05, 0.02).advance(c, 0, 600)
        return c


@pytest.fixture(
    scope="module", params=[pytest.param(name, marks=[pytest.mark.slow] * (name != "demo")) for name in GASES]
)
def gas(request):
    return Gas(request.param)


def test_the_kicks_grid_keeps_the_damping_of_energy_momenta_and_a_vortex(gas):
    """Each is ∫ f ε∗f, where f is the rate at which that quantity, taken as a Hamiltonian, changes the density."""
    basis, point, fields = gas.basis, gas.point, list(gas.thermal_fields(8))

    def momentum(c, axis):
        x = ladder.position(basis, axis)
        return 1j * (basis.energies * ladder.apply(x, c) - ladder.apply(x, basis.energies * c))

    groups = [
        [(c, basis.energies * c + basis.grid_term(c.astype("c8"), point.gas.g, point.evolving_grid)) for c in fields],
        [(c, basis.angular_momentum_gradient(c)) for c in fields],
        *([(c, momentum(c, axis)) for c in fields] for axis in (0, 2)),
        [(gas.vortex, momentum(gas.vortex, 0))],
    ]

    def dampings(points):
        grid = Grid(basis, np.float32, points, graded=True)
        root, spectrum, found = grid.kernel_root(1.0), np.empty(grid.shape, np.float32), np.zeros(len(groups))
        for k, pairs in enumerate(groups):
            for psi, chi in pairs:
                grid.cross_spectrum(psi.astype("c8"), chi.astype("c8"), spectrum)
                found[k] += np.sum((root * spectrum) ** 2, dtype=float)
        return found

    thin, exact = fitted.fitted_points(basis.frequencies, basis.cutoff, 0, 0.06), dampings(())
    default, control = (np.abs(dampings(points) / exact - 1).max() for points in (gas.feature.grid(point), thin))
    print(f"grid {default:.2%}, thin {control:.1%}")
    assert default < 0.015 < control


@pytest.mark.slow
def test_the_interval_keeps_the_friction_on_a_vortex_to_two_percent(gas):
    dt = gas.feature.interval / 8

    def loss(interval):
        c, stepper, spins = gas.vortex.copy(), gas.stepper(0, dt, gas.kick(0, interval=interval)), []
        for block in range(24):
            stepper.advance(c, 32 * block, 32)
            spins.append(observables.angular_momentum(gas.basis, c))
        return np.polyfit(np.arange(18), spins[6:], 1)[0]

    fine = loss(dt)
    default, control = (loss(times * gas.feature.interval) / fine - 1 for times in (1, 4))
    print(f"friction {default:+.2%}, four times as long {control:+.1%}")
    assert abs(default) < 0.02 and not abs(control) < 0.02


@pytest.mark.slow
def test_a_kick_on_its_own_grid_neither_heats_nor_cools(gas):
    """Against six short kicks on the same noise, as a share of the gross damping: that is the temperature's error.

    The same share for a very short interval is pure sampling error, and nearly the same error, so it is subtracted.
    """
    fields = list(gas.thermal_fields(250_000 // gas.point.gas.mode_count))
    temperature, interval = gas.point.gas.temperature, gas.feature.interval

    def energies(temperature, refinement, kicks, time):
        kick = gas.kick(temperature, refinement=refinement)
        after = (kicked(kick, c, time / kicks, kicks, i * kicks) for i, c in enumerate(fields))
        return np.array([observables.energy(gas.basis, c, gas.point.gas.g) for c in after])

    gross = 100 * np.mean(energies(0, 1, 1, 1e-9) - energies(0, 1, 1, interval / 100))

    def shares(times):
        long, short = (energies(temperature, *split, times * interval) for split in ((6, 1), (1, 6)))
        return (long - short) / (times * gross)

    luck = shares(0.02)
    default, control = mean(shares(1) - luck), mean(shares(6) - luck)
    print(f"heating {default.value:+.3%} ± {default.error:.3%}, six times as long {control.value:+.1%}")
    assert abs(default.value) < 0.002 + 2 * default.error and abs(control.value) > 0.002 + 3.5 * control.error
