"""`hv.expand` against the exact answers of free flight."""

import math

import numpy as np
import pytest
from helpers import random_field
from scipy import fft
from scipy.integrate import solve_ivp

import hpcvortex as hv
from hpcvortex.field import hermite
from hpcvortex.field.box import along_axes, to_box

pytestmark = pytest.mark.filterwarnings("error")


def walls(x, y):
    return 5 * (1 + np.tanh((np.hypot(x, y) - 3.5) / 0.5))


HARMONIC = hv.Basis((1, 1.3, 3), 9)
CELL = hv.FlatBasis((8, 7), 3.2)
SHEET = hv.FlatBasis((12, 12), 1.45)
DISC = hv.FlatBasis((11, 11), 5, walls=walls)


class Measured:
    """The integrals of a field on even axes, by plain sums and Fourier transforms."""

    def __init__(self, x, y, z, psi, g=0.0):
        axes, volume, density = np.ix_(x, y, z), math.prod(r[1] - r[0] for r in (x, y, z)), np.abs(psi) ** 2
        waves = np.ix_(*(2 * np.pi * fft.fftfreq(len(r), r[1] - r[0]) for r in (x, y, z)))
        p = [fft.ifft(k * fft.fft(psi, axis=axis), axis=axis) for axis, k in enumerate(waves)]
        self.atoms = density.sum() * volume
        self.kinetic = sum(np.vdot(one, one).real for one in p) * volume / 2
        self.interaction = g / 2 * (density**2).sum() * volume
        self.energy = self.kinetic + self.interaction
        self.angular_momentum = np.vdot(psi, axes[0] * p[1] - axes[1] * p[0]).real * volume
        self.squares = np.array([(r**2 * density).sum() * volume for r in axes])


def free_oscillator_modes(count, x, frequency, t):
    b, n = math.hypot(1, frequency * t), np.arange(count)[:, None]
    phase = frequency**2 * t * x**2 / (2 * b**2) - (n + 0.5) * math.atan(frequency * t)
    return hermite.functions(count, x / b, frequency) * np.exp(1j * phase) / math.sqrt(b)


def lively(basis, g=0.1, mu=3.0):
    """A condensate with a vortex, or a pair, and atoms in every mode."""
    positions, charges = ([1.5, -1.5], [1, -1]) if basis.period and not basis.has_walls else ([0.6], [1])
    c = hv.imprint(basis, hv.ground_state(basis, g=g, mu=mu), positions, charges)
    if basis.has_walls:  # Noise that stays between them.
        return c + 0.1 * basis.plain_cubic(c + random_field(basis)) * g / mu
    return c + 0.7 * random_field(basis)


@pytest.mark.parametrize("t", [0, 1e-12, 0.3, 1.5, 40, 1e5])
def test_without_interactions_each_oscillator_mode_keeps_its_shape_and_gains_its_phase(t):
    c = random_field(HARMONIC)
    *axes, psi = hv.expand(HARMONIC, c, t, g=0, resolve_phase=t < 1)
    tables = map(free_oscillator_modes, HARMONIC.axis_modes, axes, HARMONIC.frequencies, [t] * 3)
    exact = along_axes(to_box(HARMONIC, c), list(tables))
    assert np.abs(psi - exact).max() < 1e-5 * np.abs(exact).max()
    assert all(np.allclose(np.diff(r), r[1] - r[0]) for r in axes)


@pytest.mark.parametrize("basis", [CELL, SHEET])
def test_a_cell_stays_periodic_while_its_levels_expand(basis):
    c, t = random_field(basis), 7.0
    x, y, z, psi = hv.expand(basis, c, t, g=0)
    c = c * np.exp(-0.5j * t * (basis.wavevectors**2).sum(axis=1))
    tables = basis.functions(0, x), basis.functions(1, y), free_oscillator_modes(basis.axis_modes[2], z, 1, t)
    assert np.abs(psi - along_axes(to_box(basis, c), tables)).max() < 1e-5 * np.abs(psi).max()
    assert len(x) * (x[1] - x[0]) == pytest.approx(basis.size[0])


@pytest.mark.parametrize("basis, mu", [(HARMONIC, 5), (CELL, 1.5), (DISC, 2)])
def test_a_flight_of_zero_is_the_field_itself(basis, mu):
    c = hv.ground_state(basis, g=0.1, mu=mu)
    x, y, z, psi = hv.expand(basis, c, 0, g=0.1)
    inside = np.abs(x) < basis.half_widths[0]
    assert np.abs(psi - basis.to_grid(c, x, y, z))[np.ix_(inside, np.abs(y) < basis.half_widths[1])].max() < 1e-9
    assert Measured(x, y, z, psi).atoms == pytest.approx(np.vdot(c, c).real, rel=1e-7)


@pytest.mark.parametrize("basis, mu", [(HARMONIC, 6), (CELL, 1.5), (SHEET, 0.8), (DISC, 2)])
def test_atoms_energy_and_angular_momentum_are_conserved(basis, mu):
    c = lively(basis, mu=mu)
    before, after = (Measured(*hv.expand(basis, c, t, g=0.1), g=0.1) for t in (0, 1.5))
    assert after.interaction < 0.7 * before.interaction
    assert after.atoms == pytest.approx(np.vdot(c, c).real, rel=1e-4)
    assert after.energy == pytest.approx(before.energy, rel=2e-3)
    if not any(basis.endless_axes):
        assert after.angular_momentum == pytest.approx(hv.angular_momentum(basis, c), rel=2e-3)


@pytest.mark.parametrize("basis, mu, g", [(HARMONIC, 6, 0.1), (HARMONIC, 6, -0.01), (DISC, 2, 0.1)])
def test_the_cloud_grows_as_the_virial_law_says(basis, mu, g):
    """d²/dt² ∫ r² n = 4 E_kin + 6 E_int. The second difference is a weighted mean of it, here by Simpson's rule."""
    c, step = lively(basis, mu=mu), 0.1
    found = [Measured(*hv.expand(basis, c, 0.3 + k * step, g=g), g=g) for k in (-1, 0, 1)]
    law = np.dot([1, 10, 1], [4 * one.kinetic + 6 * one.interaction for one in found]) / 12
    assert np.dot([1, -2, 1], [one.squares.sum() for one in found]) / step**2 == pytest.approx(law, rel=5e-3)


def test_a_thomas_fermi_cloud_stretches_as_castin_and_dum_say():
    """Its kinetic energy at the surface adds about 1% here. An ideal gas would stretch by (2.2, 2.6, 4.1)."""
    w, t = np.array([1, 1.2, 2]), 2.0
    basis = hv.Basis(w, 44)
    c = hv.ground_state(basis, g=0.1, mu=30)
    before, after = (Measured(*hv.expand(basis, c, t, g=0.1, resolve_phase=False)).squares for t in (0, t))
    law = solve_ivp(lambda _, s: [*s[3:], *(w**2 / s[:3] / s[:3].prod())], (0, t), [1, 1, 1, 0, 0, 0], rtol=1e-8)
    assert np.sqrt(after / before) == pytest.approx(law.y[:3, -1], rel=0.01)


@pytest.mark.parametrize("basis, mu", [(HARMONIC, 6), (DISC, 2)])
def test_the_growing_grid_gives_the_field_of_plain_small_steps_on_a_fixed_one(basis, mu):
    c, g, t, steps = lively(basis, mu=mu), 0.1, 0.5, 50
    x, y, z, psi = hv.expand(basis, c, t, g=g)
    plain = basis.to_grid(c, x, y, z).astype(np.complex64)
    if basis.period:
        plain[np.abs(x) > basis.size[0] / 2] = plain[:, np.abs(y) > basis.size[1] / 2] = 0
    squares = sum(np.ix_(*((2 * np.pi * fft.fftfreq(len(r), r[1] - r[0])) ** 2 for r in (x, y, z))))
    half = np.exp(-0.25j * squares * t / steps).astype(np.complex64)
    for _ in range(steps):
        plain = fft.ifftn(half * fft.fftn(plain))
        plain = fft.ifftn(half * fft.fftn(plain * np.exp(np.complex64(-1j * g * t / steps) * np.abs(plain) ** 2)))
    assert np.linalg.norm(psi - plain) < 0.01 * np.linalg.norm(psi)


def test_walls_along_one_axis_leave_the_other_periodic():
    channel = hv.FlatBasis((8, 11), 3, walls=lambda x, y: walls(0 * x, y))
    x, y, _, _ = hv.expand(channel, hv.ground_state(channel, g=0.1, mu=1.2), 3, g=0.1, resolve_phase=False)
    assert len(x) * (x[1] - x[0]) == pytest.approx(8) and y[-1] > 11


def test_after_a_very_long_flight_all_the_energy_is_in_the_speed_and_a_warning_names_the_phase():
    c, t = lively(HARMONIC, mu=6), 1e6
    with pytest.warns(UserWarning, match="resolves the density"):
        late = Measured(*hv.expand(HARMONIC, c, t, g=0.1))
    energy = Measured(*hv.expand(HARMONIC, c, 0, g=0.1), g=0.1).energy
    assert late.squares.sum() / (2 * t**2) == pytest.approx(energy, rel=3e-3)


def test_an_empty_field_stays_empty():
    assert not hv.expand(HARMONIC, 0 * HARMONIC.energies, 1, g=1).psi.any()


def test_a_gas_that_leaks_through_its_walls_gets_a_warning():
    with pytest.warns(UserWarning, match="leaks"):
        hv.expand(DISC, random_field(DISC), 0, g=0)


@pytest.mark.parametrize(
    "t, g, words",
    [
        (-1, 0.1, "zero or more"),
        (math.nan, 0.1, "finite"),
        (1e30, 0.1, "unit"),
        (1, "1", "finite"),
        (1, 1e6, "no grid"),
        (1, 1e30, "any grid"),
        (1, 1e308, "too large"),
        (3, -1.0, "attractive"),
    ],
)
def test_a_flight_that_cannot_be_made_is_refused(t, g, words):
    c = np.where(HARMONIC.energies == HARMONIC.energies.min(), 10.0, 0)
    with pytest.raises(hv.InputError, match=words):
        hv.expand(HARMONIC, c, t, g=g)
