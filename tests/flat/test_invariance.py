"""What cannot matter does not: a map's margin, place, handedness and pixels, and the origin of a periodic cell."""

import numpy as np
import pytest
from helpers import points_of, random_field, tables

import hpcvortex as hv
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.imprint import imprint_of
from hpcvortex.field_engine import cost
from hpcvortex.flat.basis import FlatBasis
from hpcvortex.job import codec
from hpcvortex.job.caveats import standing
from hpcvortex.model import all_features, loss, timeline

pytestmark = pytest.mark.medium

SODIUM = dict.fromkeys(("frequencies_hz", "temperatures_tc", "n_cut", "gamma")) | {
    "species": "Na23",
    "atoms": 6e4,
    "axial_hz": 690,
    "temperatures_nk": [300],
    "theories": ["spgpe-full"],
    "duration_s": 0.01,
}
CELL = SODIUM | {"shape": "cell", "size_um": 12, "atoms": 4e4}


def blob(seed, size=(24, 24), pixel=0.25, centre=0j):
    """The distance outside a smooth random outline, about 14 µm across."""
    x, y = np.ix_(*((np.arange(round(length / pixel)) + 0.5) * pixel - length / 2 for length in size))
    z, rng = x + 1j * y - centre, np.random.default_rng(seed)
    wobble = sum(0.5 * rng.normal() * np.cos(n * np.angle(z) + rng.uniform(0, 7)) for n in (2, 3))
    return np.abs(z) - 7 - wobble


def mapped(outside, size=(24, 24), kind="image", **changes):
    values = outside > 0 if kind == "image" else 600 * np.clip(outside / 2, 0, 1)
    job = SODIUM | {"shape": "map", "map": values, "size_um": list(size), "winding": 0}
    return points_of(**job | changes)[0]


def gas(point):
    """All that a margin once moved."""
    condensate = point.geometry.gas.equilibrium(point.gas, point.drive).atoms(point.gas.mu).condensate
    radii = sorted(cloud_of(point).half_widths[:2])
    return np.array([point.gas.mu, condensate, *radii, point.gas.mode_count, cost.trajectory_work(point, 100)])


@pytest.mark.parametrize("kind", ["image", "numbers"])
@pytest.mark.parametrize("seed", range(3))
def test_a_map_s_gas_ignores_its_margin_its_place_and_a_mirror(seed, kind):
    rng, plain = np.random.default_rng(seed), gas(mapped(blob(seed), kind=kind))
    size, centre = tuple(rng.integers(32, 60, 2).tolist()), complex(*rng.integers(-16, 16, 2)) / 4
    assert gas(mapped(blob(seed, size), size, kind)) == pytest.approx(plain, rel=1e-4)
    assert gas(mapped(blob(seed, size, centre=centre), size, kind)) == pytest.approx(plain, rel=1e-4)
    assert gas(mapped(blob(seed)[::-1], kind=kind)) == pytest.approx(plain, rel=1e-4)
    assert gas(mapped(blob(seed).T, kind=kind))[:5] == pytest.approx(plain[:5], rel=1e-4)


@pytest.mark.parametrize("kind", ["image", "numbers"])
@pytest.mark.parametrize("pixel", [0.1, 0.024])
def test_a_map_s_gas_hardly_feels_its_resolution(pixel, kind):
    coarse, fine = gas(mapped(blob(5), kind=kind)), gas(mapped(blob(5, pixel=pixel), kind=kind))
    assert fine[:2] == pytest.approx(coarse[:2], rel=0.005) and fine[2:4] == pytest.approx(coarse[2:4], rel=0.02)


def test_a_disc_that_is_drawn_is_the_disc():
    x = (np.arange(160) + 0.5) / 4 - 20
    drawn = mapped(np.hypot(*np.ix_(x, x)) - 8, (40, 40))
    (disc,) = points_of(**SODIUM | {"shape": "disc", "radius_um": 8})
    assert gas(drawn)[:4] == pytest.approx(gas(disc)[:4], rel=0.005)
    um, basis = drawn.geometry.units.length_um, drawn.modes()
    r, c = np.linspace(0, 9, 181), hv.ground_state(basis, g=drawn.gas.g, mu=drawn.gas.mu)
    density = np.abs(basis.to_grid(c, r / um, 0, 0).ravel()) ** 2
    assert r[np.argmax(density < density[0] / 2)] == pytest.approx(8, abs=0.15)


def test_a_vortex_moves_with_a_map_that_is_moved():
    shift, found = 6 - 4j, []
    for centre in (0j, shift):
        point = mapped(blob(1, (40, 40), centre=centre), (40, 40), atoms=2e4)
        basis, um = point.modes(), point.geometry.units.length_um
        c = hv.imprint(basis, hv.ground_state(basis, g=point.gas.g, mu=point.gas.mu), [(2 + 1j + centre) / um])
        (core,), (middle, widths) = hv.vortices(basis, c).positions, basis.centre_and_widths(c)
        about_gas = hv.angular_momentum(basis, c) - (centre.conjugate() * complex(*basis.momentum(c))).imag / um
        assert np.vdot(c, basis.angular_momentum_gradient(c)).real == pytest.approx(hv.angular_momentum(basis, c))
        moved = (core * um - centre, complex(*middle[:2]) * um - centre)
        found.append([*moved, *widths, about_gas / np.vdot(c, c).real])
    assert found[1] == pytest.approx(found[0], abs=0.06)


def test_a_thin_wall_that_the_outline_would_open_gets_a_warning():
    walls = blob(0) > 0
    assert not standing(mapped(walls - 0.5))
    walls[47:49] = True
    assert "leaky walls" in [caveat.code for caveat in standing(mapped(walls - 0.5))]


@pytest.mark.parametrize("values", [np.zeros((8, 8)), 10.0 * (blob(0) > 0)])
def test_a_map_that_holds_nothing_in_is_refused_for_that(values):
    with pytest.raises(hv.InputError, match="map has no wall"):
        hv.plan(tables(**SODIUM | {"shape": "map", "map": values, "size_um": 24}))


@pytest.mark.parametrize("seed", range(3))
def test_a_beam_may_stand_anywhere_in_a_cell(seed):
    x, y = np.random.default_rng(seed).uniform(-12, 12, 2).tolist()
    beam = CELL | {"height_nk": 400, "waist_um": 3}
    assert points_of(**beam, x_um=x, y_um=y)[0].gas.mu == pytest.approx(points_of(**beam)[0].gas.mu, rel=1e-3)


def test_a_beam_outside_a_disc_does_not_come_in_from_the_other_side():
    (point,) = points_of(**SODIUM | {"shape": "disc", "radius_um": 6, "height_nk": 100, "waist_um": 2, "x_um": 14})
    older = codec.recoded(point, true_beam=False, numerics=3)
    c = hv.ground_state(point.modes(), g=point.gas.g, mu=point.gas.mu)
    felt = [all_features.forces(own, own.modes())[0].energy(c) / np.vdot(c, c).real for own in (point, older)]
    assert felt[0] < 1e-6 < 0.05 < felt[1]
    assert [caveat.code for own in (point, older) for caveat in standing(own)] == ["old beam"]


def test_two_cores_on_either_side_of_a_cell_s_edge_are_a_narrow_pair():
    (point,) = points_of(**CELL, positions_um=[[-4.2, 0], [4.2, 1]], charges=[1, -1])
    apart = np.subtract(*imprint_of(point).positions(point)) * point.geometry.units.length_um
    assert apart == pytest.approx(3.6 - 1j) and [caveat.code for caveat in standing(point)] == ["dragged gas"]


def test_a_scattered_start_goes_through_a_cell_s_edge():
    (point,) = points_of(**CELL, positions_um=[[5.9, 1.8], [5.9, -1.8]], charges=[1, -1], shots={"offset": 0.1})
    starts = [imprint_of(shot := all_features.shot_of(point, 1, index)).positions(shot)[0].real for index in range(200)]
    assert np.mean(np.array(starts) * point.geometry.units.length_um > 5.9) == pytest.approx(0.5, abs=0.11)


def test_older_maps_and_beams_say_that_they_were_wrong():
    older = {"true_beam": False, "numerics": 3}
    whole = codec.recoded(mapped(blob(0, (40, 40)), (40, 40)), map_cell=(), map_traced=False, wall_shift=0.0, **older)
    at_edge, centred = (points_of(**CELL, height_nk=150, waist_um=3, x_um=x)[0] for x in (5.9, 0))
    found = [whole, codec.recoded(at_edge, **older), codec.recoded(centred, **older)]
    assert [[caveat.code for caveat in standing(own)] for own in found] == [["old map"], ["old beam"], []]


def test_a_basis_that_is_placed_elsewhere_turns_about_the_origin():
    def walls(x, y):
        return 0 * (x + y)

    plain, moved = (FlatBasis((9, 7), 3, walls=walls).placed(centre, (True, True)) for centre in (0j, 2 - 1j))
    c = random_field(moved)
    p_x, p_y = moved.momentum(c)
    assert moved.angular_momentum(c) == pytest.approx(plain.angular_momentum(moved.centred(c)) + 2 * p_y + p_x)
    assert moved.rotation(1.0, "double").energy(c) == pytest.approx(-moved.angular_momentum(c))


@pytest.mark.parametrize("trap", [CELL, SODIUM | {"shape": "disc", "radius_um": 5}, {"gamma": None, "n_cut": None}])
@pytest.mark.parametrize("temperature_nk", [0.001, 0.2, 5])
def test_a_gas_near_zero_temperature_gets_a_plan_or_a_message(trap, temperature_nk):
    for gas_keys in ({"cutoff_nk": 300}, {}):
        job = trap | gas_keys | {"temperatures_nk": [temperature_nk], "temperatures_tc": None}
        try:
            assert np.isfinite(hv.plan(tables(**job)).core_hours)
        except hv.InputError as error:
            assert "temperatures_nk" in str(error)


def test_the_loss_between_its_knots_is_the_one_that_is_solved_for():
    ramp = {"duration_s": 0.02, "temperature_nk": {"to": 250}, "atoms": "same"}
    (point,) = points_of(**CELL, loss_time_s=0.05, stage=[ramp])
    for t in np.random.default_rng(0).uniform(0, 0.06, 12) / point.geometry.units.time_s:
        now, rate = timeline.at_with_loss_rate(point, t)
        solved, solved_rate = loss.depleted(timeline.without_loss_at(point, t), loss.share_left(point, t))
        assert now.gas.mu == pytest.approx(solved.gas.mu, rel=2e-3)
        assert rate * point.reservoir.loss_time == pytest.approx(solved_rate, rel=0.01)
