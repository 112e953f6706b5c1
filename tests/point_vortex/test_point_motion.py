"""How point vortices move, drift and diffuse, against exact answers."""

import numpy as np
import pytest
from given_media import DENSITY, PLANES, RADIUS, medium, start, superfluid
from helpers import standard_errors
from scipy.integrate import cumulative_trapezoid

from hpcvortex.point_vortex.energy import energy
from hpcvortex.point_vortex.medium import Rules
from hpcvortex.point_vortex.steps import ANNIHILATED


def cluster(count, radius, seed=0):
    rng = np.random.default_rng(seed)
    return radius * np.sqrt(rng.random(count)) * np.exp(2j * np.pi * rng.random(count))


def life(within, z, charges, index=0):
    vortices = start(within, z, charges, index)
    vortices.run(10**4, 1e4)
    return vortices.state.ends.min()


def test_an_opposite_pair_travels_at_one_over_its_width_and_lives_for_its_square_over_four_alpha():
    paths = start(medium("open"), [20j, -20j], [1, -1]).run(10, 100.0)
    assert paths[-1] - paths[0] == pytest.approx([1000 / 40] * 2, rel=1e-6)
    vortices = start(medium("open", friction=0.01), [20j, -20j], [1, -1])
    vortices.run(1000, 100.0)
    assert vortices.state.fates.tolist() == [ANNIHILATED] * 2
    assert vortices.state.ends == pytest.approx([(40**2 - 4**2) / 0.04] * 2, rel=1e-3)


@pytest.mark.parametrize("count", [2, 4])
def test_like_vortices_spread_by_friction_and_by_diffusion(count):
    """Σr² about their centre grows at αN(N − 1) + 4(N − 1)η. For two, d² grows at 4α + 8η."""
    alpha, eta, time, z = 0.01, 0.01, 2000.0, 10 * np.exp(2j * np.pi * np.arange(count) / count)
    within = medium("open", friction=alpha, diffusion=eta)
    ends = np.array([start(within, z, np.ones(count), index).run(1, time)[-1] for index in range(400)])
    rates, drift = count * (np.var(ends, axis=1) - np.var(z)) / time, alpha * count * (count - 1)
    assert abs(standard_errors(rates, drift + 4 * (count - 1) * eta)) < 3
    assert abs(standard_errors(rates, drift)) > 5
    about_the_origin = (np.abs(ends) ** 2 - np.abs(z) ** 2).sum(axis=1) / time
    assert abs(standard_errors(about_the_origin, drift + 4 * count * eta)) < 3


@pytest.mark.parametrize("shape", ["disc", "cell", "harmonic", "ring"])
def test_without_friction_the_energy_is_kept(shape):
    z = 66 * np.exp(2j * np.pi * np.arange(6) / 6) + cluster(6, 8)
    charges = np.array([1.0, -1] * 3) if shape == "cell" else np.ones(6)
    changes = []
    for within, turn in ((medium(shape), 0.2), (medium(shape), 0.06), (medium(shape, friction=0.003), 0.2)):
        energies = energy(within, start(within, z, charges, turn=turn).run(40, 250.0), charges)
        changes.append(np.ptp(energies[np.isfinite(energies)]) / (np.pi * DENSITY))
    assert changes[0] < 0.02 * changes[2] and changes[1] < 1e-3 * changes[2]


def radial(shape, gas, end):
    """r, n, η and H of one vortex, out to `end`."""
    r = np.linspace(0, end, 4001)[1:]
    heights, own = PLANES[shape].height(r + 0j), superfluid(**gas)
    return r, own.density(heights), own.diffusion(heights), energy(medium(shape, False, **gas), r[:, None], np.ones(1))


def mean_exit_time(r, n, eta, energies, temperature):
    """From the centre: ∫ dy ∫ dx p(x)/(η(y) p(y)), with x < y and the stationary density p = r n exp(−H/T)."""
    p = r * n * np.exp((energies[0] - energies) / temperature)
    return cumulative_trapezoid(cumulative_trapezoid(p, r, initial=0) / (eta * p), r)[-1]


@pytest.mark.parametrize("shape", ["disc", "harmonic"])
def test_the_mean_escape_time_is_the_double_integral(shape):
    gas = {"friction": 0.03, "temperature": 0.5}
    within = medium(shape, False, **gas)
    r, n, eta, energies = radial(shape, gas, RADIUS - 1)
    inside = np.logical_and.accumulate(within.holds(r + 0j))
    r, n, eta, energies = r[inside], n[inside], eta[inside], energies[inside]
    lives = [life(within, [0], [1], index) for index in range(500)]
    assert abs(standard_errors(lives, mean_exit_time(r, n, eta, energies, 0.5))) < 3
    assert abs(standard_errors(lives, mean_exit_time(r, n, 2 * eta, energies, 1.0))) > 5


def test_a_vortex_in_a_dimple_has_the_density_of_boltzmann_times_that_of_the_superfluid():
    gas = {"friction": 0.05, "temperature": 2.0}
    r, n, _, energies = radial("dimple", gas, 60)
    within, boltzmann = medium("dimple", False, **gas), r * np.exp(-energies / 2.0)
    radii = [np.mean(np.abs(start(within, [12], [1], index).run(600, 200.0)[20:])) for index in range(24)]
    assert abs(standard_errors(radii, np.average(r, weights=boltzmann * n))) < 3
    assert abs(standard_errors(radii, np.average(r, weights=boltzmann))) > 4


@pytest.mark.parametrize(
    "shape, z, charges", [("disc", [20], [1]), ("harmonic", [20], [1]), ("cell", [20, -20], [1, -1])]
)
def test_a_life_hardly_depends_on_the_rules_that_end_it(shape, z, charges):
    early, late = (life(medium(shape, False, rules, friction=0.01), z, charges) for rules in (Rules(6, 6), Rules(2, 2)))
    assert 0.97 * late < early < late


def test_a_close_pair_does_not_force_its_step_on_the_others():
    z = np.append(cluster(30, 80, seed=2), [0.25, -0.25])
    vortices = start(medium("disc"), z, np.ones(32))
    paths = vortices.run(4, 50.0)
    assert np.median(vortices.state.steps[:30]) < vortices.state.steps[30] / 20
    finer = start(medium("disc"), z, np.ones(32), turn=0.04).run(4, 50.0)
    assert np.abs(paths - finer)[:, :30].max() < 1e-3 * np.abs(paths[-1] - paths[0])[:30].mean()


@pytest.mark.parametrize("shape", ["cell", "ring"])
def test_stopping_at_every_frame_gives_the_same_bits(shape):
    z = 68 * np.exp(2j * np.pi * np.arange(12) / 12) + cluster(12, 15)
    within = medium(shape, friction=0.003) if shape == "ring" else medium(shape, friction=0.05, diffusion=0.01)
    whole, stopping = (start(within, z, [1, -1] * 6) for _ in range(2))
    paths = whole.run(300, 300.0)
    for frame in range(len(paths) - 1):
        stopping = stopping.copy()
        np.testing.assert_array_equal(stopping.advance(1, 300.0, first=frame)[0], paths[frame + 1])
    assert not whole.present.all()


def test_an_annihilated_pair_leaves_its_current_round_the_cell():
    """Two cores that meet across the cell's edge leave a flow of one quantum along it."""
    others = [30j + 10, -10 - 25j]
    with_current = start(medium("cell"), [*others, 99, -99], [1, -1, 1, -1])
    assert with_current.present.tolist() == [True, True, False, False]
    added = with_current.drifts[:2] - start(medium("cell"), others, [1, -1]).drifts
    assert added == pytest.approx([-2j * np.pi / RADIUS] * 2)
