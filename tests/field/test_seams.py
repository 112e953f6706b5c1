"""A second geometry, the plain periodic cell, through the package's one stepper, one kick and its trackers."""

import math

import numpy as np
import pytest
from plain_cell import PlainCell, PlainCloud
from scipy.special import k0e

import hpcvortex as hv
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.field.observables import Plane
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.vortex import track
from hpcvortex.vortex.census import Census, carry_on
from hpcvortex.vortex.cloud import separation
from hpcvortex.vortex.detect import Singularities, singularities

pytestmark = pytest.mark.medium

KEY = noise.make_key(1)


def test_energy_damping_damps_sound_in_a_cell_at_the_rate_of_its_kernel():
    """∂ρ/∂t acts back as a potential ε̃ ∂ρ/∂t, so ρ̈ + n k² ε̃ ρ̇ + ω²ρ = 0."""
    cell, density, g, rate, dt = PlainCell((9.0, 7.0), 1.45), 50.0, 0.02, 0.004, 0.1
    k, mean_field = 2 * np.pi / 9, g * density / math.sqrt(2 * np.pi)
    c, (forward, backward) = cell.uniform(density), ((cell.modes == [j, 0, 0]).all(axis=1) for j in (1, -1))
    c[forward] = 1e-3
    kick = EnergyDamping(cell, rate, 0, KEY, "double", g=g)
    stepper = Stepper(cell, Equation(g, 0.5 + mean_field, 0, 0, kicks=(kick,)), dt, "double", 0 * cell.energies, KEY)
    waves = []
    for block in range(30):
        stepper.advance(c, 5 * block, 5)
        waves.append((c[forward] + c[backward].conj())[0])
    recurrence = np.linalg.lstsq(np.column_stack([waves[1:-1], waves[:-2]]), waves[2:], rcond=None)[0]
    exponents = np.log(np.roots([1, *-recurrence])) / (5 * dt)
    assert -exponents.real == pytest.approx(density * k**2 * rate / (2 * np.pi) * k0e(k**2 / 4) / 2, rel=2e-3)
    assert np.abs(exponents) == pytest.approx(math.sqrt(k**2 / 2 * (k**2 / 2 + 2 * mean_field)), rel=2e-3)


def test_a_pair_is_tracked_across_the_edge_of_a_cell():
    cell, g, mu, dt = PlainCell((26.0, 24.0), 1.45), 0.01, 0.4, 0.4
    start, cloud = -10.5j, PlainCloud(cell.period, mu)
    c = cell.with_pair(cell.uniform(mu * math.sqrt(2 * np.pi) / g), 10.0, start)
    stepper = Stepper(cell, Equation(g, 0.5 + mu, 0.02, 0), dt, "double", cell.mean_field(c, g)[0], KEY)
    census, plane = Census(cell), Plane(cell, *cloud.grid(cell.cutoff))
    slots, core, path = Singularities(np.full(2, track.NOWHERE), np.zeros(2, np.int8)), np.array([start + 5]), []
    for frame in range(12):
        stepper.advance(c, 10 * frame, 10)
        slots = carry_on(slots, census.count(c, 0.0).found, np.full(2, frame == 0), 3.0, cell.period)
        core, _ = track.follow(cloud, core, 1, singularities(plane.midplane(c), plane.x, plane.y), 3.0)
        assert sorted(slots.charges) == [-1, 1]
        assert abs(separation(cell.period, slots.positions[slots.charges > 0], core)) < 1
        path.append(slots.positions)
    steps = separation(cell.period, np.array(path[1:]), np.array(path[:-1]))
    assert np.abs(np.diff(path, axis=0)).max() > 20 and np.abs(steps).max() < 2


@pytest.mark.parametrize("cores, charges", [([1.5j], [-1]), ([-1.3, 1.3], [1, 1])])
def test_a_harmonic_cloud_predicts_the_flow_of_its_vortices_to_its_logarithm(cores, charges):
    basis, gas = hv.Basis((1, 1, 5), 34), {"g": 0.1, "mu": 15.0}
    c = hv.evolve(basis, hv.imprint(basis, hv.ground_state(basis, **gas), cores, charges), 0.3, gamma=0.5, **gas)
    start, end = (hv.vortices(basis, f, 3).positions for f in (c, hv.evolve(basis, c, 2 * np.pi, **gas)))
    predicted = (ThomasFermi((1, 1, 5), 15 - 2.5).flow(start, np.array(charges)) / start).imag * 2 * np.pi
    assert np.abs(end[:, None] - start * np.exp(1j * predicted)).min(axis=0).max() < 0.25 * abs(predicted[0] * start[0])
