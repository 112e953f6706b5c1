import numpy as np
import pytest

from hpcvortex.field_engine import snapshots
from hpcvortex.harmonic.cloud import ThomasFermi
from hpcvortex.vortex import line, loops, track
from hpcvortex.vortex.detect import singularities
from hpcvortex.vortex.lifetime import SLIP_FRAMES, circulation_life, escape_life, masked_life, starts_outside

X = np.linspace(-10, 10, 81)
CLOUD = ThomasFermi((0.5, 0.5, 4.0), 8.0)  # R_TF = 8, and a healing length of 0.35.


def planted(*vortices, phase=0.0):
    psi = np.full((len(X), len(X)), np.exp(1j * phase) if phase else 1 + 0j)
    for position, charge in vortices:
        distance = X[:, None] + 1j * X - position
        psi *= (distance if charge > 0 else distance.conj()) / np.hypot(np.abs(distance), 0.5)
    return singularities(psi, X, X)


@pytest.mark.parametrize("phase", [0, 0.3, np.pi / 4, np.pi / 2, np.pi, -2])
@pytest.mark.parametrize("charge", [1, -1])
@pytest.mark.parametrize(
    "position",
    [1.13 - 2.07j, 0j, 1 + 2j, 1.1 + 2j, 1 + 2.1j],
    ids=["in a cell", "at the centre", "on a node", "on an x edge", "on a y edge"],
)
def test_a_planted_vortex_is_found_once(position, charge, phase):
    found = planted((position, charge), phase=phase)
    assert found.charges.tolist() == [charge]
    assert abs(found.positions[0] - position) < 0.02


@pytest.mark.parametrize("charge", [1, -1])
def test_both_of_a_close_pair_are_found(charge):
    found = planted((0.1 + 0.1j, 1), (0.9 + 0.1j, charge))
    assert found.charges.tolist() == [1, charge]
    assert found.positions == pytest.approx([0.1 + 0.1j, 0.9 + 0.1j], abs=0.05)


def test_a_phase_gradient_has_no_singularity():
    assert not singularities(np.exp(3j * (X[:, None] + X)), X, X).charges.size
    assert not singularities(np.zeros((len(X), len(X)), complex), X, X).charges.size


def life_of_path(path, extras, tolerance=6):
    """The rule on a core that follows `path`, with the singularities `extras(frame, position)` around it."""
    cores, radii, others = np.array([0j]), [], []
    for frame, position in enumerate(path):
        cores, rest = track.follow(CLOUD, cores, 1, planted((position, 1), *extras(frame, position)))
        radii.append(CLOUD.plane_depth(cores)[0])
        others.append(track.innermost_other(CLOUD, cores, rest)[track.TOLERANCES.index(tolerance)])
    return masked_life(np.array(radii), np.array(others), noisy=True)


SPIRAL = (0.1 * np.arange(95) + 0.05) * np.exp(0.1j * np.arange(95))  # It passes r = 4 after frame 39, R_TF after 79.


def test_a_lone_vortex_lives_until_it_leaves_the_cloud():
    assert life_of_path(SPIRAL, lambda *_: ()) == (79, False, 1)


def test_the_mask_keeps_the_innermost_thermal_singularity_ever_seen():
    life = life_of_path(SPIRAL, lambda frame, _: [(-4.0 + 0j, 1), (-5.0 + 0j, -1)] * (frame == 5))
    assert life == pytest.approx((39, False, 0.5), abs=0.01)


def test_a_pair_beside_the_core_shortens_the_life_only_without_the_tolerance():
    def flicker(frame, position):
        return [(position + 0.8, -1), (position + 1.5, 1)] * (frame == 3)

    assert life_of_path(SPIRAL, flicker).frames == 79
    assert life_of_path(SPIRAL, flicker, tolerance=0).frames < 15


def test_a_vortex_that_outlives_the_run_is_censored():
    assert life_of_path(SPIRAL[:30], lambda *_: ())[:2] == (29, True)


def test_a_vortex_that_returns_inside_the_mask_was_still_alive():
    assert masked_life(np.array([0.1, 0.6, 0.2, 0.7, np.nan]), np.full(5, 0.5), noisy=True).frames == 2


def test_without_noise_the_initial_thermal_singularities_are_forgotten():
    assert masked_life(np.array([0.1, 0.6, 0.9, np.nan]), np.array([0.3, 1, 1, 1]), noisy=False).frames == 2


def test_the_escape_is_the_time_spent_inside_the_median_of_the_innermost_other():
    radius, other = np.repeat([0.2, 0.7, 0.5, 0.8, np.nan], [10, 2, 1, 2, 40]), np.full(55, 0.6)
    other[3], other[15:] = 0.1, 0.95  # Neither a rare visitor nor the tail moves the edge.
    assert escape_life(radius, other) == escape_life(radius[:16], other[:16]) == (10.5, False, 0.6)
    assert escape_life(radius[:12], other[:12]) == (9.5, True, 0.6)
    assert escape_life(radius[:8], other[:8]) == (7, True, 0.6)
    assert starts_outside(radius[13:], other[:-13]) and not starts_outside(radius, other)
    assert escape_life(radius[13:], other[:-13]).frames == 0


def test_circulation_ignores_thermal_pairs_and_brief_excursions():
    rings = CLOUD.rings(20.0, 1.5)
    ring = 8 * rings[0]
    assert track.circulation(CLOUD, rings, planted((0.1j, 1), (0.6 + 0.1j, 1), (ring - 0.4, -1), (ring + 0.1, 1))) == 2
    assert circulation_life(np.repeat([2, 1, 2, 1, 2], [5, 3, 5, SLIP_FRAMES, 4]), 2)[:2] == (12, False)
    assert circulation_life(np.repeat([2, 1, 2], [5, 3, 5]), 2)[:2] == (12, True)


def test_a_planted_kelvin_wave_is_traced_and_lands_in_its_own_mode():
    count = len(line.HEIGHTS)
    shape = 1 + 0.5j * np.cos(3 * np.pi * (np.arange(count) + 0.5) / count)
    traced = line.trace(CLOUD, shape[count // 2], 1, lambda k: planted((shape[k], 1), (-5 + 0j, 1)))
    assert traced == pytest.approx(shape, abs=0.02)
    assert line.kelvin_power(traced[None])[0] == pytest.approx(0.125 * (np.arange(1, count) == 3), abs=2e-3)


def test_a_line_that_ends_does_not_jump_to_another():
    traced = line.trace(CLOUD, 1 + 0j, 1, lambda k: planted((-5 + 0j, 1), *[(1 + 0j, 1)] * (k < 12)))
    assert np.isfinite(traced).tolist() == [k < 12 for k in range(len(line.HEIGHTS))]


@pytest.mark.parametrize("slots", [1, 2, 5, 16])
@pytest.mark.parametrize("frames", [1, 7, 100, 1000])
def test_kept_fields_are_evenly_spread_over_a_run_of_any_length(slots, frames):
    fields, numbers = np.zeros((slots, 1)), np.full(slots, -1)
    for frame in range(frames):
        snapshots.offer(fields, numbers, np.array([frame]), frame)
    kept = numbers[numbers >= 0]
    assert fields[: len(kept), 0].tolist() == kept.tolist()
    assert len(set(np.diff(kept))) <= 1 and len(kept) >= min(frames, (slots + 1) // 2)
    assert slots == 1 or frames == 1 or frames - kept[-1] <= kept[1]


@pytest.mark.parametrize("kind", [np.complex64, np.complex128])
def test_the_compiled_search_finds_the_singularities_of_the_plain_one(kind):
    psi = (np.random.default_rng(0).normal(size=(len(X), 17, 2)) @ [1, 1j]).astype(kind)
    psi[5, 5] = psi[9, 3:6] = 0
    plain, compiled = (find(psi, X, X[:17]) for find in (singularities, loops.singularities))
    assert len(plain.charges) > 100 and np.array_equal(compiled.charges, plain.charges)
    assert compiled.positions == pytest.approx(plain.positions, abs=1e3 * float(np.finfo(kind).eps))
