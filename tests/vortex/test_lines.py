"""Following the vortex in three dimensions: planted lines, then real gases against the circulation of their fields."""

import functools

import numpy as np
import pytest
from helpers import points_of

import hpcvortex as hv
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.core_in_plane import CoreInPlane
from hpcvortex.features.imprint import imprint_of
from hpcvortex.field import hermite
from hpcvortex.field_engine.run import Trajectory
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.job.codec import recoded
from hpcvortex.model import all_features
from hpcvortex.vortex import followed_lines, line_matching
from hpcvortex.vortex.detect import singularities
from hpcvortex.vortex.line import HEIGHTS, untilted
from hpcvortex.vortex.link import link
from hpcvortex.vortex.volume import Volume

TRAPS = {
    "flat": (0.5, 0.5, 4),
    "on edge": (4, 0.5, 0.5),
    "sphere": (1, 1, 1),
    "across": (0.25, 2, 2),
    "along": (2, 2, 0.25),
    "triaxial": (0.6, 1.6, 1),
}


@functools.cache
def room(trap):
    basis, cloud = hv.Basis(TRAPS[trap], 44), ThomasFermi(TRAPS[trap], 20)
    return basis, cloud, Volume(basis, cloud)


def planted(trap, *shapes):
    """The lines of a condensate with the zeros of each shape(u, v, w), whose arguments are in Thomas-Fermi radii."""
    basis, cloud, volume = room(trap)
    rules = [hermite.quadrature(m + 12, w, 2) for m, w in zip(basis.modes.max(0), TRAPS[trap], strict=True)]
    u, v, w = np.ix_(*(x / r for (x, _), r in zip(rules, cloud.half_widths, strict=True)))
    psi = np.exp(-((u**2 + v**2 + w**2) ** 2)) + 0j
    for shape in shapes:
        psi = psi * shape(u, v, w)
    for axis, (x, weights) in enumerate(rules):
        psi = np.tensordot(psi, basis.functions(axis, x) * weights, axes=(0, 1))
    return volume.lines(psi[tuple(basis.modes.T)])


def followed(trap, looks, winding=1):
    """The depths after each look at a list of shapes, and the last sighting."""
    cloud, last, depths = room(trap)[1], followed_lines.imprinted(0j, winding), []
    for shapes in looks:
        seen = line_matching.follow(cloud, last, planted(trap, *shapes))
        last = seen.followed
        depths.append(seen.depths.tolist())
    return depths, seen


def straight(x, y=0.0, charge=1):
    return lambda u, v, w: u - x + 1j * charge * (v - y)


def test_linked_lines_pierce_the_faces_that_the_plain_detector_finds():
    n, axis = 9, np.arange(9.0)
    psi = (np.random.default_rng(0).normal(size=(n, n, n, 2)) @ [1, 1j]).astype(np.complex64)
    cells = np.arange(n**3).reshape(n, n, n)[:-1, :-1, :-1].ravel()
    scratch, out = np.full((2, 3 * n**3), -1, np.int32), np.empty((6 * len(cells), 7))
    rows = out[: link(psi.ravel(), (n * n, n, 1), cells, scratch, out)]
    assert (scratch == -1).all()
    same = np.diff(rows[:, 6]) == 0
    assert np.abs(np.diff(rows[:, :3], axis=0))[same].max() <= 1
    starts, entering = rows[np.append(True, ~same), :3], 0
    for normal in range(3):
        order = [(normal + k) % 3 for k in (1, 2, 0)]
        for layer, inward in ((0, 1), (n - 1, -1)):
            positions, charges = singularities(psi.transpose(order)[:, :, layer], axis, axis)
            ours = starts[starts[:, normal] == layer][:, order[:2]] @ [1, 1j]
            assert np.abs(positions[charges == inward, None] - ours).min(axis=1).max() < 1e-4
            entering += (charges == inward).sum()
    assert len(starts) == entering > 50


@pytest.mark.parametrize("trap", TRAPS)
def test_a_line_is_followed_as_it_turns_over_and_moves_out(trap):
    def turned(angle, x):
        return lambda u, v, w: u - x + 1j * (v * np.cos(angle) + w * np.sin(angle))

    places = np.linspace(0, 0.42, 7)
    depths, seen = followed(trap, [[turned(np.pi * x / 0.42, x)] for x in places])
    assert np.ravel(depths) == pytest.approx(places, abs=0.06)
    assert seen.other == 1 and (seen.tangents[:, 2] < 0).all()


@pytest.mark.parametrize("trap", TRAPS)
def test_a_u_is_followed_after_it_has_left_the_midplane(trap):
    def bent(height):  # Its ends leave through the side, and its deepest point is near (0.3, 0, height).
        return lambda u, v, w: u - 0.3 - 8 * (w - height) ** 2 + 1j * v

    def gentle(u, v, w):
        return u - 0.15 - 2 * w**2 + 1j * v

    if trap in ("flat", "across"):  # So sharp a bend does not fit in their few healing lengths along z.
        assert followed(trap, [[gentle]])[0] == [[pytest.approx(0.25, abs=0.12)]]
        return
    depths, seen = followed(trap, [[gentle], *([bent(height)] for height in (0, 0.2, 0.4))])
    assert len(depths[-1]) == 1 and 0.45 < depths[-1][0] < 0.7
    assert seen.points[:, 2].min() > 0


@pytest.mark.parametrize("trap", ["sphere", "triaxial", "along"])
def test_a_ring_is_neither_taken_for_the_vortex_nor_counted_as_the_edge(trap):
    def ring(u, v, w):
        return (u + 0.25) ** 2 + w**2 - 0.4**2 + 1j * v

    depths, seen = followed(trap, [[straight(0.2)], [straight(0.4), ring]])
    assert depths[-1] == [pytest.approx(0.42, abs=0.08)] and seen.other == 1
    assert followed(trap, [[ring]] * followed_lines.PATIENCE)[0][-1] == []


@pytest.mark.parametrize("stranger", [straight(-0.5), straight(0.1, charge=-1)], ids=["far", "opposite"])
def test_a_line_that_vanishes_does_not_jump_to_another(stranger):
    depths, seen = followed("flat", [[straight(0.2)], [stranger]])
    assert depths == [[pytest.approx(0.2, abs=0.02)], [1]] and seen.other < 0.6


def test_a_lost_line_stays_lost():
    depths, _ = followed("flat", [[straight(0)], *[[straight(-0.6)]] * followed_lines.PATIENCE, [straight(0)]])
    assert depths[1:] == [[1]] * (followed_lines.PATIENCE - 1) + [[], []]


def test_the_vortex_is_kept_apart_from_a_deeper_one():
    depths, seen = followed("flat", [[straight(0.3)], [straight(0.45)], [straight(0.5), straight(-0.1)]])
    assert (depths[-1], seen.other) == ([pytest.approx(0.5, abs=0.03)], pytest.approx(0.1, abs=0.03))


def test_a_line_that_breaks_in_a_thin_cloud_goes_on_as_both_pieces():
    depths, seen = followed("on edge", [[straight(0)], [lambda u, v, w: w**2 - 0.09 + 0.02 * u + 1j * v]])
    assert depths[-1] == pytest.approx([0.3, 0.3], abs=0.04) and seen.other == 1


def test_each_core_of_a_multiple_vortex_is_followed():
    looks = [[straight(0, 0, -1)] * 3, [straight(0.1, 0, -1), straight(-0.2, 0, -1), straight(0, 0.3, -1)]]
    assert followed("flat", looks, -3)[0] == [pytest.approx(x, abs=0.06) for x in ([0, 0, 0], [0.1, 0.2, 0.3])]


@pytest.mark.parametrize("slope", [0, 0.2j, 0.6 + 0.8j])
def test_tilt_is_not_bending(slope):
    wave, towards = 0.01 * np.cos(2 * np.pi * (np.arange(17) + 0.5) / 17), np.exp(1j * np.angle(slope))
    across = [0 * wave, 1j * towards * wave, towards * wave * np.hypot(1, abs(slope))]
    bends, slopes = untilted(2 + slope * HEIGHTS + np.array(across), HEIGHTS)
    assert slopes == pytest.approx([slope] * 3)
    assert np.abs(bends) == pytest.approx(np.outer([0, 1, 1], np.abs(wave)), abs=1e-12)


GAS = {"atoms": 2e4, "temperatures_tc": [0.75], "n_cut": 2, "gamma": 0.015, "thermalise_s": 0.02, "duration_s": 0.4}
FLAT = GAS | {"frequencies_hz": [100, 100, 400]}


def run(index=0, **changes):
    """The point, its basis, and what one trajectory stored."""
    point = points_of(**changes)[0]
    basis = point.modes()
    trajectory = Trajectory(point, basis, 1, index)
    while not (record := trajectory.advance()):
        pass
    return point, basis, record.values


def circulation(point, basis, values, depth, axes=(0, 1)):
    """Around an ellipse in a plane through the centre, for each stored field, by adding up the steps of its phase."""
    angle, loop = np.linspace(0, 2 * np.pi, 400), np.zeros((3, 400))
    loop[list(axes)] = depth * np.cos(angle), np.sin(angle) * depth
    tables = [basis.functions(k, loop[k] * cloud_of(point).half_widths[k])[basis.modes[:, k]] for k in range(3)]
    psi = values["fields"][values["field_frames"] >= 0] @ np.prod(tables, axis=0)
    return np.rint(np.angle(psi[:, 1:] / psi[:, :-1]).sum(axis=1) / (2 * np.pi))


def warning_codes(point, values):
    return [caveat.code for caveat in all_features.inspection(point, values)]


class PlaneAlone(CoreInPlane):
    is_on = probe = None  # It only reads frames that the line's tracker has stored.


def test_in_a_flat_trap_the_line_is_inside_for_as_long_as_the_circulation_and_the_planes_core():
    lives = []
    for index in range(4):
        point, basis, values = run(index, **FLAT, fields=500, field_trajectories=4)
        life = all_features.follower(point).life(point, values, "escape", 6)
        plane = PlaneAlone().life(point, values, "escape", 6)
        assert not life.censored and "turned line" not in warning_codes(point, values)
        loop = 0.8 * life.radius  # At the edge itself, thermal vortices screen the circulation.
        inside = [np.sum(values["depth"] < share * loop) for share in (1, 0.4)]
        lives.append([life.frames, plane.frames, *inside, circulation(point, basis, values, loop).sum()])
    escape, plane, inside, wrong, held = np.sum(lives, axis=0)
    assert escape == pytest.approx(plane, rel=0.08) and inside == pytest.approx(held, rel=0.08)
    assert wrong != pytest.approx(held, rel=0.08)


@pytest.mark.parametrize(
    "changes", [{}, {"winding": -2}, {"frequencies_hz": [160, 160, 160]}, {"frequencies_hz": [200, 200, 70]}]
)
def test_in_a_quiet_cloud_the_vortex_lives_until_its_core_reaches_the_surface(changes):
    point, basis, values = run(**FLAT | {"theories": ["dpgpe"], "gamma": 0.03} | changes, fields=500)
    last = np.flatnonzero(circulation(point, basis, values, 1.0) == changes.get("winding", 1)).max()
    assert last > 20 and len(values["depth"]) < 500
    for rule in ("escape", "mask"):
        assert all_features.follower(point).life(point, values, rule, 6).frames == pytest.approx(last, abs=1)


def test_a_line_across_a_cigar_lives_as_long_as_the_fields_hold_it():
    point, basis, values = run(**GAS | {"frequencies_hz": [40, 320, 320], "atoms": 4e4, "gamma": 0.003}, fields=500)
    life, depth = all_features.follower(point).life(point, values, "escape", 6), values["depth"][:, 0]
    there = np.any([circulation(point, basis, values, 0.7, (0, k)) for k in (1, 2)], axis=0)
    assert there[depth < 0.4].mean() > 0.9 and there[np.isnan(depth)].mean() < 0.2
    assert life.frames == pytest.approx(there.sum(), rel=0.25) and not life.censored
    assert "turned line" in warning_codes(point, values)
    # The estimate is good to a factor of 2, and one life scatters by a quarter.
    assert 1 / 3 < imprint_of(point).outlook(point).likely_life / (life.frames * point.numerics.frame_interval) < 3


def test_rare_frames_and_interruptions_do_not_change_what_is_followed():
    point, basis, fine = run(**FLAT)
    rare = recoded(point, steps_per_frame=20 * point.numerics.steps_per_frame, frames=21, tail_frames=3)
    trajectory, pieces = Trajectory(rare, basis, 1, 0), 0
    while not (record := trajectory.advance()):
        if not (pieces := pieces + 1) % 23:
            trajectory = Trajectory(rare, basis, 1, 0, {k: v.copy() for k, v in trajectory.state().items()})
    for name in ("depth", "other_depth", "vortex", "winding"):
        count = min(len(fine[name][::20]), len(record.values[name]))
        np.testing.assert_array_equal(record.values[name][:count], fine[name][::20][:count])
    assert record.values["winding"][[0, 1, -1]].tolist() == [1, 1, 0]


@pytest.mark.parametrize("winding", [2, -3])
def test_a_multiple_vortex_loses_its_cores_as_the_circulation_falls(winding):
    point, basis, values = run(**FLAT | {"atoms": 4e4, "gamma": 0.02}, winding=winding, fields=500)
    life = all_features.follower(point).life(point, values, "escape", 6)
    inside = np.sign(winding) * (values["depth"] < 0.8 * life.radius).sum(axis=1)
    assert inside[0] == winding and inside[-1] == 0 and (np.diff(np.abs(values["winding"])) <= 0).all()
    assert inside.sum() == pytest.approx(circulation(point, basis, values, 0.8 * life.radius).sum(), rel=0.25)
    assert np.sum(inside == winding) - 1 < life.frames < np.sum(inside != 0)


def test_a_vortex_imprinted_among_the_thermal_ones_is_reported():
    assert warning_codes(*run(**FLAT, offset=0.95)[::2]) == ["starts outside"]
