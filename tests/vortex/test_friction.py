"""The friction and the diffusion constant, from simulated point vortices whose α and η are known. A frame lasts 1."""

import functools

import numpy as np
import pytest

from hpcvortex.vortex import friction
from hpcvortex.vortex.friction import Sums, Window

COUNT = 200
PERIOD = 10  # Of the sloshing, in frames.
BAND = Window(lag=2 * PERIOD, settle=PERIOD, inner=0.15, outer=0.5)
CELL = 15.0


def simulate(start, charges, flow, alpha, eta, frames, lost=None, substeps=1):
    """[trajectory, frame, vortex], by Runge-Kutta steps between kicks."""
    rng, dt, turned = np.random.default_rng(1), 1 / substeps, 1 - 1j * alpha * np.array(charges)
    z = np.tile(np.array(start, complex), (COUNT, 1))
    paths, gone = [z], np.zeros((COUNT, 1), bool)
    for _ in range(frames):
        for _ in range(substeps):
            a = turned * flow(z)
            b = turned * flow(z + dt * a / 2)
            c = turned * flow(z + dt * b / 2)
            z = z + dt * (a + 2 * b + 2 * c + turned * flow(z + dt * c)) / 6
            z = z + rng.normal(size=(*z.shape, 2)) @ [1, 1j] * np.sqrt(2 * eta * dt)
            gone = gone | (lost(z).reshape(COUNT, 1) if lost else False)
            z = np.where(gone, start, z)
        paths.append(np.where(gone, np.nan, z))
    return np.stack(paths, axis=1)


def measured(paths, jitter, sloshing):
    """With white jitter, and with the whole cloud swinging along x and y."""
    rng = np.random.default_rng(2)
    phases = 2 * np.pi * (np.arange(paths.shape[1])[:, None, None] / PERIOD + rng.random((COUNT, 1, 1, 2)))
    return paths + (jitter * rng.normal(size=(*paths.shape, 2)) + sloshing * np.cos(phases)) @ [1, 1j]


def with_error(estimator, sums):
    """The value for all trajectories, and its standard error from resampling them."""
    sums = np.array(sums)
    weights = np.random.default_rng(3).multinomial(len(sums), np.full(len(sums), 1 / len(sums)), 200)
    return np.array(estimator(sums.sum(axis=0))), np.std(estimator(weights @ sums), axis=-1)


def assert_recovered(sums, alpha, eta, precision):
    """`precision` bounds the errors of α and η, so that a noisy estimate cannot pass."""
    values, errors = with_error(friction.estimate, sums)
    assert np.all(np.abs(values - [alpha, eta]) < 3.5 * errors), (values, errors)
    assert np.all(errors < precision), errors


def assert_biased(ratios, truth):
    value, error = with_error(lambda sums: sums[..., 0] / sums[..., 1], ratios)
    assert abs(value - truth) > 5 * error, (value, error)


def between_first_passages(path):
    """The wrong control: Δ ln r and Δφ of the path's mean over a period, from its reaching 0.15 to its reaching 0.5."""
    smooth = np.convolve(path[np.isfinite(path)], np.ones(PERIOD) / PERIOD, "valid")
    first, last = (np.append(np.abs(smooth) >= r, True).argmax() for r in (0.15, 0.5))
    change = (
        np.diff(np.log(np.abs(smooth[first : last + 1]))).sum(),
        np.diff(np.unwrap(np.angle(smooth[first : last + 1]))),
    )
    return change[0], change[1].sum()


def elliptic(z, aspect=1.0):
    return np.hypot(z.real / aspect, z.imag * aspect)


@functools.cache
def orbits(alpha, eta, rate, frames, aspect=1.0, start=0.2, charge=1):
    """One vortex in a harmonic trap whose radii are `aspect` and its inverse."""

    def flow(z):
        return (
            charge
            * 1j
            * rate
            * (z.real / aspect**2 + 1j * z.imag * aspect**2)
            / (1 - np.minimum(elliptic(z, aspect), 0.9) ** 2)
        )

    return simulate(
        [start], [charge], flow, alpha, eta, frames, lambda z: elliptic(z, aspect) > 0.85, 1 + int(12 * rate)
    )


def orbit_sums(paths, aspect=1.0, charge=1, window=BAND):
    level = functools.partial(elliptic, aspect=aspect)
    return [friction.of_orbit(path[:, 0], charge, level, 1.0, window) for path in paths]


@pytest.mark.parametrize("jitter, sloshing", [(0, 0), (0.02, 0), (0.01, 0.03)])
@pytest.mark.parametrize("alpha, eta", [(0, 2e-5), (0.02, 2e-5)])
def test_an_orbit_gives_its_friction_and_diffusion_through_jitter_and_sloshing(alpha, eta, jitter, sloshing):
    paths = measured(orbits(alpha, eta, 0.08, 1200, start=0.05), jitter, sloshing)
    assert_recovered(orbit_sums(paths), alpha, eta, (1e-3, 1e-6))


@pytest.mark.parametrize("alpha", [0, 0.07])
def test_a_vortex_that_diffuses_through_the_centre_within_a_lag_gives_both_too(alpha):
    assert_recovered(orbit_sums(orbits(alpha, 2e-4, 0.2, 250, start=0.02)), alpha, 2e-4, (3e-3, 5e-5))


def test_a_sum_between_first_passages_finds_friction_where_there_is_none():
    assert_biased([between_first_passages(path[:, 0]) for path in orbits(0, 2e-5, 0.08, 1200, start=0.05)], 0)


def test_jitter_and_sloshing_are_not_taken_for_diffusion():
    paths = measured(orbits(0.01, 0, 0.08, 1200), 0.01, 0.02)
    alpha, eta = friction.estimate(np.sum(orbit_sums(paths), axis=0))
    from_single_steps = np.nanvar(np.diff(np.abs(paths), axis=1)) / 2
    # What is left is of second order in the sloshing over the radius.
    assert alpha == pytest.approx(0.01, rel=0.01) and abs(eta) < 0.003 * from_single_steps


@pytest.mark.parametrize("rate, sloshing", [(0.16, 0.03), (1.3, 0)], ids=["a quarter of the trap's", "4 frames a turn"])
def test_a_fast_orbit_keeps_its_friction(rate, sloshing):
    alpha = 0.002 / rate
    paths = measured(orbits(alpha, 1e-5, rate, 600), 0.01, sloshing)
    assert_recovered(orbit_sums(paths), alpha, 1e-5, (0.03 * alpha, 1e-6))
    if sloshing:  # The mean over a period shrinks the faster orbit to nothing.
        assert_biased([between_first_passages(path[:, 0]) for path in paths], alpha)


@pytest.mark.parametrize("rate, charge", [(0.1, 1), (0.8, -1)])
def test_an_elliptic_trap_gives_the_friction_itself(rate, charge):
    alpha, aspect = 0.0015 / rate, 1.5
    paths = measured(orbits(alpha, 1e-5, rate, 600, aspect, 0.3, charge), 0.01, 0)
    assert_recovered(orbit_sums(paths, aspect, charge), alpha, 1e-5, (0.04 * alpha, 1e-6))
    if charge > 0:
        assert_biased([between_first_passages(z.real / aspect + 1j * z.imag * aspect) for z in paths[..., 0]], alpha)


def test_streamlines_need_not_be_ellipses_nor_the_level_a_distance():
    def level(z):
        return np.sinh(2 * (z.real**4 + z.imag**4) ** 0.25) / 2

    def flow(z):
        return 0.1j * (z.real**3 + 1j * z.imag**3) / np.abs(z) ** 2

    paths = simulate([0.3], [1], flow, 0.005, 2e-5, 600, substeps=2)
    sums = [friction.of_orbit(path[:, 0], 1, level, 1.0, BAND) for path in paths]
    assert_recovered(sums, 0.005, 2e-5, (1e-3, 1e-6))


def test_what_happens_while_the_imprint_settles_does_not_count():
    paths = orbits(0.02, 2e-5, 0.08, 1200).copy()
    paths[:, :30] *= np.linspace(0.8, 1, 30)[:, None]
    assert_recovered(orbit_sums(paths, window=BAND._replace(settle=30)), 0.02, 2e-5, (1e-3, 1e-6))
    untouched = orbit_sums(orbits(0.02, 2e-5, 0.08, 1200), window=BAND._replace(settle=40))
    assert np.allclose(orbit_sums(paths, window=BAND._replace(settle=40)), untouched, rtol=1e-5)
    assert not np.allclose(orbit_sums(paths), orbit_sums(orbits(0.02, 2e-5, 0.08, 1200)), rtol=1e-2)


def cell_flow(z):
    """Of a pair in a square periodic cell, summed over rows of images. Both vortices have the same."""
    d = (z[:, :1] - z[:, 1:]) * np.pi / CELL
    rows = (1 / np.tan(d + 1j * np.pi * np.arange(-2, 3))).sum(axis=1, keepdims=True)
    return np.tile(-1j * np.pi / CELL * (rows + 2j * d.imag / np.pi).conj(), 2)


@pytest.mark.parametrize("alpha, eta", [(0, 0.004), (0.02, 0.004), (0.02, 0)])
def test_a_pair_in_a_cell_gives_its_friction_and_diffusion(alpha, eta):
    def annihilated(z):
        return np.abs(z[:, 0] - z[:, 1]) < 0.7

    paths = measured(simulate([4 + 2j, 0], [1, -1], cell_flow, alpha, eta, 300, annihilated), 0.1, 0.2)
    window = Window(lag=4, settle=5, inner=2.5, outer=7)
    sums = [friction.of_pair(path, [1, -1], 1.0, window) for path in paths]
    assert_recovered(sums, alpha, eta, (2e-3, 2e-4))
    assert friction.of_pair(paths[0, :, ::-1], [-1, 1], 1.0, window) == pytest.approx(sums[0])
    closed = -np.nansum(np.diff(np.abs(paths[..., 0] - paths[..., 1])), axis=1)
    travelled = np.nansum(np.abs(np.diff(paths.mean(axis=2))), axis=1)
    if alpha:  # Jitter lengthens the path, so this ratio is too low.
        assert_biased(np.transpose([closed, 2 * travelled]), alpha)


def trapped_flow(z):
    """Two vortices of charge 1 circle each other, and the trap turns them too."""
    return 1j / (z - z[:, ::-1]).conj() + 0.05j * z


@pytest.mark.parametrize("apart, alpha, eta", [(5, 0, 1e-3), (5, 0.01, 1e-3), (1.2, 0.0005, 5e-6)])
def test_a_given_flow_gives_the_friction_and_diffusion_of_any_vortices(apart, alpha, eta):
    """The closest pair turns once in about four frames."""
    paths = simulate([apart / 2, -apart / 2], [1, 1], trapped_flow, alpha, eta, 400, substeps=2 if apart > 2 else 12)
    paths = measured(paths, 0.01 * apart, 0.02 * apart)
    window = Window(lag=2 * PERIOD, inner=apart / 2)
    sums = [friction.of_flow(z, [1, 1], trapped_flow, 1.0, window, lambda z: np.abs(z[:, 0] - z[:, 1])) for z in paths]
    assert_recovered(sums, alpha, eta, (max(0.05 * alpha, 5e-4 * (not alpha)), 0.05 * eta))
    regressed = [np.vdot(trapped_flow(z[:-1]), np.diff(z, axis=0)) for z in paths]
    assert_biased([(-product.imag, product.real) for product in regressed], alpha)


def test_lengths_and_times_may_have_any_unit():
    path = orbits(0.02, 2e-5, 0.08, 1200)[0, :, 0]
    alpha, eta = friction.estimate(friction.of_orbit(path, 1, np.abs, 1.0, BAND))
    scaled = friction.estimate(friction.of_orbit(30 * path, 1, lambda z: np.abs(z) / 30, 0.002, BAND))
    assert scaled == pytest.approx((alpha, eta * 30**2 / 0.002), rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("frames, seen", [(0, 0), (1, 1), (5, 5), (50, 0), (50, 3)])
def test_a_path_too_short_to_count_adds_nothing_and_gives_nan(frames, seen):
    paths = np.where(np.arange(frames)[:, None] < seen, [0.3 + 0j, 0], np.nan)
    assert friction.of_pair(paths, [1, -1], 1.0, BAND) == Sums()
    assert friction.of_orbit(paths[:, 0], 1, np.abs, 1.0, BAND) == Sums()
    assert friction.of_flow(paths, [1, 1], trapped_flow, 1.0, Window(20)) == Sums()
    assert np.isnan(friction.estimate(Sums())).all()
