"""`hv.evolve` under potentials that jump, with energy damping and a starting time, and the solver's warnings."""

import warnings

import numpy as np
import pytest
from helpers import random_field, standard_errors
from scipy.linalg import expm

import hpcvortex as hv
from hpcvortex.field.observables import atoms, energy

pytestmark = [pytest.mark.medium, pytest.mark.filterwarnings("error::UserWarning")]

ROUND, OVAL = hv.Basis((1, 1, 2), 9), hv.Basis((1, 1.3, 2), 9)
GAS = {"g": 0.1, "mu": 5}


def beam(x, y):
    return np.exp(-((x - 0.5) ** 2 + y**2))


def distance(c, expected):
    return np.linalg.norm(c - expected) / np.linalg.norm(expected)


def in_separate_calls(basis, c, times, heights, **more):
    """A beam that has each of the `heights` between two of the `times`."""
    for length, height in zip(np.diff(times), heights, strict=True):
        dt = min(0.01, 0.05 / max(abs(height), 1))
        c = hv.evolve(basis, c, length, **GAS, potential=lambda x, y, z, t, h=height: h * beam(x, y), dt=dt, **more)
    return c


@pytest.mark.parametrize("dt", [None, 0.05])
@pytest.mark.parametrize(
    "basis, times, heights, more",
    [
        (ROUND, [0, 0.4321, 0.6], [0, 60], {}),
        (ROUND, [0, 0.3, 0.6], [20, -5], {"gamma": 0.05}),
        (ROUND, [0, 0.4321, 0.4331, 0.6], [0, 2000, 0], {"rotation": 0.4}),
        (OVAL, [0, 1e-6, 0.6], [1e6, 0], {"rotation": 0.4}),
        (OVAL, [-7, -6.8, -6.799, -6.79, -6.789, -6.4], [1, 3, 1, -2, 1], {}),
    ],
)
def test_a_potential_that_jumps_or_flashes_acts_as_it_does_in_separate_calls(basis, times, heights, more, dt):
    def potential(x, y, z, t):
        height = [0, *heights, 0][np.searchsorted(times, t, side="right")]
        return height * beam(x, y) if height else 0

    c = hv.ground_state(basis, **GAS)
    found = hv.evolve(basis, c, times[-1] - times[0], **GAS, potential=potential, start=times[0], dt=dt, **more)
    assert distance(found, in_separate_calls(basis, c, times, heights, **more)) < 2e-4


@pytest.mark.parametrize("width", [3e-4, 3e-3, 0.03])
@pytest.mark.parametrize("area", [0.01, 2])
def test_a_smooth_flash_pushes_the_gas_by_its_area(width, area):
    def flash(x, y, z, t):
        return x * area * np.exp(-(((t - 0.5123) / width) ** 2) / 2) / (width * np.sqrt(2 * np.pi))

    basis = hv.Basis((1, 5, 5), 19)
    c = hv.evolve(basis, basis.energies == basis.energies.min(), 1, g=0, potential=flash)
    assert energy(basis, c, 0) / atoms(c) - 5.5 == pytest.approx(area**2 / 2 * np.exp(-(width**2)), rel=2e-3)
    assert atoms(c) == pytest.approx(1, abs=1e-4)


def test_a_potential_that_goes_off_as_the_call_ends_is_on_throughout():
    times, c = [], hv.ground_state(ROUND, **GAS)
    more = {"potential": lambda x, y, z, t: 20 * beam(x, y) * (0 < t < 0.3), "observe": lambda t, c: times.append(t)}
    assert distance(hv.evolve(ROUND, c, 0.3, **GAS, **more), in_separate_calls(ROUND, c, [0, 0.3], [20])) < 2e-4
    assert (times[0], times[-1]) == (0, 0.3)


def test_a_small_jump_is_found_on_top_of_a_large_smooth_change():
    def potential(x, y, z, t):
        return 3 * x * np.sin(4 * t) + 0.01 * beam(x, y) * (t > 0.3217)

    times = []
    hv.evolve(ROUND, random_field(ROUND), 1, g=0, potential=potential, observe=lambda t, c: times.append(t))
    assert np.abs(np.array(times) - 0.3217).min() < 1e-12 and np.all(np.diff(times) > 0)


@pytest.mark.parametrize("shape", [np.sin, lambda t: np.sin(30 * t), lambda t: min(t / 0.43, 1), lambda t: 5])
def test_a_potential_with_no_jump_gets_equal_steps(shape):
    times = []
    more = {"potential": lambda x, y, z, t: shape(t) * beam(x, y), "observe": lambda t, c: times.append(t)}
    hv.evolve(ROUND, random_field(ROUND), 1, g=0, dt=0.05, **more)
    assert times == [n / 20 for n in range(21)]


def test_the_steps_between_jumps_each_have_their_own_noise():
    def flicker(x, y, z, t):
        return int(t / 0.013) % 2

    c = hv.evolve(ROUND, 0 * ROUND.energies, 0.5, g=0, mu=0, gamma=1e-4, temperature=1, potential=flicker, seed=1)
    assert abs(standard_errors(np.abs(c) ** 2, 2 * 1e-4 * 0.5)) < 4 < abs(standard_errors(np.abs(c) ** 2, 4e-4))


@pytest.mark.parametrize("basis", [ROUND, OVAL])
def test_a_call_with_start_carries_on_from_the_one_before(basis):
    times, c = [], hv.ground_state(basis, **GAS)
    more = GAS | {"rotation": 0.3, "dt": 0.02, "potential": lambda x, y, z, t: x * np.sin(3 * t)}
    half = hv.evolve(basis, c, 0.5, **more)
    rest = hv.evolve(basis, half, 0.5, start=0.5, observe=lambda t, c: times.append(t), **more)
    assert distance(rest, hv.evolve(basis, c, 1, **more)) < 1e-9 and (times[0], times[-1]) == (0.5, 1)


@pytest.mark.parametrize("rotation, push", [(0, 0), (0.5, 0), (-0.5, 0.3)])
@pytest.mark.parametrize("dt, error", [(0.04, 1.5e-4), (None, 6e-4)])  # The damping moves the cloud by about 0.01.
def test_energy_damping_slows_a_displaced_cloud_at_the_exact_rate(rotation, push, dt, error):
    """Weakly damped, an ideal gas is a rigid Gaussian whose centre r obeys r̈ = −r − force − rate × (ṙ − Ω × r)."""
    basis, number, strength, duration = hv.Basis((1, 1, 1), 9.5), 1000, 5e-4, 4
    rate = strength * number / (6 * np.pi**2) * 2  # 𝓜N ∫ d³k/(2π)³ (k_x²/|k|) exp(−k²/2)
    c = basis.project(lambda x, y, z: np.sqrt(number / np.pi**1.5) * np.exp(-((x - 0.5) ** 2 + y**2 + z**2) / 2))
    potential = (lambda x, y, z, t: push * x * (t > 1.234)) if push else None
    c = hv.evolve(basis, c, duration, g=0, energy_damping=strength, rotation=rotation, potential=potential, dt=dt)

    # In the rotating frame, for r = x + iy, its momentum, and the number 1.
    state = np.array([0.5, 0, 1], complex)
    for length, force in ((1.234, 0), (duration - 1.234, push)):
        turn = -1j * rotation
        state = expm(length * np.array([[turn, 1, 0], [-1 - rate * turn, turn - rate, -force], [0, 0, 0]])) @ state
    axis = np.linspace(-6, 6, 41)
    density = (np.abs(basis.to_grid(c, axis, axis, axis)) ** 2).sum(axis=2)
    centre = (density * (axis[:, None] + 1j * axis)).sum() / density.sum()
    assert centre == pytest.approx(state[0], abs=error)
    assert atoms(c) == pytest.approx(number, rel=1e-4)


def test_energy_damping_with_a_temperature_heats_a_cold_gas_and_keeps_its_atoms():
    c = hv.ground_state(ROUND, **GAS)
    cold, warm = (hv.evolve(ROUND, c, 1, **GAS, energy_damping=0.01, temperature=t, seed=1) for t in (0, 10))
    assert distance(cold, c) < 1e-4 and energy(ROUND, warm, 0.1) > 1.01 * energy(ROUND, c, 0.1)
    assert atoms(warm) == pytest.approx(atoms(c), rel=1e-4)


def noisy(x, y, z, t, generator=np.random.default_rng(1)):  # noqa: B008
    return generator.normal()


@pytest.mark.parametrize(
    "call, words",
    [
        (lambda c: ROUND.project(lambda x, y, z: np.exp(-((x - 4) ** 2 + y**2 + 2 * z**2) / 2)), "lost 54.7%"),
        (lambda c: ROUND.project(lambda x, y, z: np.exp(-20 * (x**2 + y**2 + z**2))), "of the norm"),
        (lambda c: hv.ground_state(ROUND, g=1, mu=10), "above the basis's cutoff"),
        (lambda c: hv.evolve(ROUND, c, 0.1, g=0, mu=10), "above the basis's cutoff"),
        (lambda c: hv.evolve(OVAL, random_field(OVAL), 0.1, g=0, rotation=-1.1), "cannot hold the gas"),
        (lambda c: hv.evolve(ROUND, c, 0.1, g=0, temperature=3), "no effect without a reservoir"),
        (lambda c: hv.evolve(ROUND, c, 0.1, g=0, gamma=0.1), "mu is not"),
        (lambda c: hv.imprint(ROUND, c, (1.2, -0.8)), r"write \[1.2-0.8j\]"),
        (lambda c: hv.evolve(ROUND, c, 3, g=3, dt=0.5), "more than the equation allows"),
        (lambda c: hv.evolve(ROUND, c, 0.2, g=0, mu=0, gamma=1e-3, dt=0.1, potential=lambda *_: 25), "number of atoms"),
        (lambda c: hv.evolve(ROUND, c, 0.01, g=0, potential=noisy), "hundreds of times"),
    ],
)
def test_what_looks_mistaken_gets_one_warning_that_points_at_the_call(call, words):
    with pytest.warns(UserWarning, match=words) as caught:
        call(random_field(ROUND))
    assert [warning.filename for warning in caught] == [__file__]


def test_ordinary_calls_get_no_warning():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        c = ROUND.project(lambda x, y, z: 20 * np.exp(-(x**2 + y**2 + z**2)))
        c = hv.imprint(ROUND, hv.imprint(ROUND, c, [1, -1], [1, -1]), [1 + 0j, -1 + 0j])
        for more in ({}, {"rotation": 0.9}, {"gamma": 1}, {"gamma": 1e-3, "temperature": 20}, {"precision": "single"}):
            hv.evolve(ROUND, c, 10, **GAS, seed=1, **more)
        hv.evolve(ROUND, 0 * c, 1, **GAS, gamma=0.1, temperature=5, seed=1, observe=lambda t, c: None)
        hv.evolve(ROUND, 0 * c, 1, **GAS, energy_damping=0.1)
    assert [str(warning.message) for warning in caught] == []


@pytest.mark.parametrize("kind", [None, object])
def test_a_pandas_series_serves_as_a_list(kind):
    pandas = pytest.importorskip("pandas")

    def run(given):
        basis = hv.Basis(given([1, 1, 2]), 9)
        c = hv.imprint(basis, given(list(random_field(basis))), given([0.5j, 1 + 0j]), given([1, -1]))
        c = hv.evolve(basis, given(list(c)), 0.1, **GAS, gamma=0.1, temperature=1, seed=given([1, 2]))
        return basis.to_grid(given(list(c)), given([0.0, 1.0]), given([0.5]), 0)

    assert np.array_equal(run(lambda values: pandas.Series(values, range(5, 5 + len(values)), kind)), run(list))
