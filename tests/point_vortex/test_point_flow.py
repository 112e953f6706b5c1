"""The flow of point vortices, against exact answers and independent solutions."""

import numpy as np
import pytest
from given_media import PLANES, RADIUS, medium, start, superfluid
from scipy.integrate import trapezoid
from scipy.linalg import solve_banded

from hpcvortex.flat import point_vortices as images
from hpcvortex.flat.outline import Rectangle
from hpcvortex.point_vortex.energy import energy
from hpcvortex.point_vortex.medium import DENSITY, medium_of
from hpcvortex.point_vortex.plane import Plane

PLACES = np.array([50 + 10j, -45 + 33j, -20 - 48j, 66 - 31j, 8 + 47j, -70 - 9j])
CHARGES = np.array([1.0, -1, 1, 1, -1, -1])


def error(found, exact):
    return np.abs(found - exact).max() / np.abs(exact).max()


def induced(within, source, target):
    """The velocity that one vortex adds to another."""
    return start(within, [target, source], [1, 1]).drifts[0] - start(within, [target], [1]).drifts[0]


@pytest.mark.parametrize("r", [1.0, 50.0, 90.0])
def test_one_vortex_circles_a_disc_at_one_over_the_difference_of_the_squares(r):
    assert start(medium("disc"), [r], [1]).drifts[0] == pytest.approx(1j * r / (RADIUS**2 - r**2), rel=1e-9)


@pytest.mark.parametrize("power, rates", [(1.0, (5.72, 6.97)), (1.5, (7.64, 9.16))])
def test_it_circles_a_harmonic_cloud_as_an_independent_program_found(power, rates):
    found = [start(medium("harmonic", False, power=power), [r], [1]).drifts[0] / r for r in (0.5, 30 + 40j)]
    assert np.array(found) * RADIUS**2 == pytest.approx(1j * np.array(rates), rel=2e-3)


@pytest.mark.parametrize("shape", ["disc", "cell", "ring", "beam"])
def test_the_compiled_drift_is_the_gradient_of_the_plain_energy(shape):
    within, nudges = medium(shape), 1e-4 * np.eye(len(PLACES))
    along_x, along_y = (
        (energy(within, PLACES + way * nudges, CHARGES) - energy(within, PLACES - way * nudges, CHARGES)) / 2e-4
        for way in (1, 1j)
    )
    expected = -1j * (along_x + 1j * along_y) / (2 * np.pi * CHARGES * within.read(DENSITY, PLACES))
    assert error(start(within, PLACES, CHARGES).drifts, expected) < 1e-6


def test_a_cell_has_the_flow_of_its_rows_of_images_however_the_paths_are_unwrapped():
    unwrapped = PLACES + np.array([2 * RADIUS, 0, 1j * RADIUS, 0, 0, 0])
    for z in (PLACES, unwrapped):
        assert error(start(medium("cell"), z, CHARGES).drifts, images.cell_flow(z, CHARGES, (200, 100))) < 1e-6


def test_a_rectangle_has_the_flow_of_its_images():
    exact = images.mutual_flow(PLACES, CHARGES) + images.Images(Rectangle((100, 60))).flow(PLACES, CHARGES)
    assert error(start(medium("rectangle"), PLACES, CHARGES).drifts, exact) < 5e-3


def test_a_disc_that_is_drawn_off_the_grids_centre_has_the_flow_of_the_disc():
    exact = start(medium("disc"), PLACES, CHARGES).drifts
    assert error(start(medium("drawn disc"), PLACES, CHARGES).drifts, exact) < 1e-3


def ring_flow(z, charges):
    """From the endless images in both walls, which leave no circulation round the hole."""
    scales = 0.4 ** (2.0 * np.arange(-20, 21)[:, None])
    sources = np.concatenate([scales * z, scales * RADIUS**2 / z.conj()]).ravel()
    signs = np.concatenate([0 * scales + charges, 0 * scales - charges]).ravel()
    apart = z[:, None] - sources
    return 1j * (signs / np.where(np.abs(apart) < 1e-9, np.inf, apart.conj())).sum(axis=1)


def test_a_ring_has_the_flow_of_its_images_and_keeps_the_circulation_of_a_vortex_that_enters_its_hole():
    assert error(start(medium("ring"), PLACES, CHARGES).drifts, ring_flow(PLACES, CHARGES)) < 5e-3
    for lost, circulation in ((41j, 1), (99j, 0)):
        vortices = start(medium("ring"), [*PLACES, lost], [*CHARGES, 1])
        assert vortices.present.tolist() == [True] * 6 + [False]
        errors = [error(vortices.drifts[:6], ring_flow(PLACES, CHARGES) + 1j * k / PLACES.conj()) for k in (0, 1)]
        assert errors[circulation] < 5e-3 and errors[1 - circulation] > 0.1


def harmonic_flow(source, target, count=4000):
    """With n = 1 − r²/R², from one radial equation for each angular wave. `source` is real and positive."""
    r = (np.arange(count) + 0.5) * (step := RADIUS / count)
    faces = np.append(r[:-1] + step / 2, RADIUS - step / 4)
    links = faces / (1 - (faces / RADIUS) ** 2) / step * np.append(np.ones(count - 1), 2)
    outward = around = 0.0
    for m in range(60):
        diagonal = links + np.append(0, links[:-1]) + step * m**2 / (r * (1 - (r / RADIUS) ** 2))
        wave = solve_banded((1, 1), [-np.roll(links, 1), diagonal, -links], np.maximum(1 - abs(r - source) / step, 0))
        phase = (2 if m else 1) * np.exp(1j * m * np.angle(target))
        outward += phase.real * np.interp(abs(target), r, np.gradient(wave, step))
        around -= phase.imag * m * np.interp(abs(target), r, wave) / abs(target)
    return -1j * (outward + 1j * around) * target / abs(target) / (1 - abs(target / RADIUS) ** 2)


@pytest.mark.parametrize("source, target", [(30, 20 + 55j), (60, -25 + 10j), (70, 48 + 12j), (45, -75j)])
def test_the_flow_in_a_harmonic_cloud_is_that_of_its_own_greens_function_and_not_of_images(source, target):
    exact = harmonic_flow(source, target)
    assert error(induced(medium("harmonic"), source, target), exact) < 0.01
    assert error(induced(medium("disc"), source, target), exact) > 0.05


def test_a_vortex_at_the_bottom_of_a_deep_dip_has_the_energy_and_the_flow_of_circles():
    """Its speed is 1/r whatever the density, so H = π ∫ n dr/r from b."""
    r, within = np.geomspace(1e-3, RADIUS, 20000), medium("dimple")
    heights, own = PLANES["dimple"].potential(r), superfluid()
    n, core = own.density(heights), own.core_size(heights[0])
    exact = np.pi * (trapezoid(n, np.log(r)) + n[0] * np.log(r[0] / core))
    assert energy(within, np.zeros(1, complex), np.ones(1)) == pytest.approx(exact, rel=2e-3)
    for target in (12, 30j, -70):
        assert error(induced(within, 0, target), 1j / np.conj(target)) < 0.02


def test_a_long_ellipse_carries_a_vortex_as_a_channel_does():
    """Near the centre of a long ellipse the walls are a channel's, of width w, where v = (π/2w) tan(πy/w)."""
    plane = Plane((600.0, 30.0), is_inside=lambda z: np.hypot(z.real / 600, z.imag / 30) < 1)
    drift = start(medium_of(plane, superfluid(), several=False), [10j], [1]).drifts[0]
    assert drift == pytest.approx(-np.pi / 120 * np.tan(np.pi / 6), rel=0.01)
