import numpy as np
import pytest
from helpers import DATA, parameters_of, points_of, random_field

import hpcvortex as hv
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.equation import Equation
from hpcvortex.field import observables
from hpcvortex.field.box import to_box
from hpcvortex.field_engine import terms
from hpcvortex.harmonic import fitted
from hpcvortex.job.codec import recoded

THIN = 0.04  # A tolerance that is too lax.
QUICK = {"atoms": 5e4, "frequencies_hz": [80, 80, 320], "temperatures_tc": [0.8], "n_cut": 2, "gamma": None}
PAPER = QUICK | {"atoms": 5e5, "frequencies_hz": [12.4, 12.4, 49.7]}


@pytest.mark.parametrize(
    "frequencies, cutoff", [((1, 1, 1), 20), ((0.63, 0.63, 2.52), 24), ((0.3, 0.3, 11), 16), ((1.5, 1.3, 0.5), 18)]
)
def test_a_thermal_fields_cubic_term_is_as_good_as_the_law_of_the_grid_says(frequencies, cutoff):
    basis, counts = hv.Basis(frequencies, cutoff), fitted.mode_counts(frequencies, cutoff)
    fields = [random_field(basis, seed) for seed in range(8)]
    exact = np.array([basis.cubic(c) for c in fields])
    for tolerance in (fitted.TOLERANCE, THIN):
        points = fitted.fitted_points(frequencies, cutoff, 0, tolerance)
        error = np.linalg.norm([basis.cubic(c, points) for c in fields] - exact) / np.linalg.norm(exact)
        law = np.linalg.norm([fitted.axis_error(counts, axis, points[axis]) for axis in range(3)])
        assert law / 2 < error < 2 * law
        assert (error < 2 * fitted.TOLERANCE) == (tolerance != THIN)


def test_the_cubic_term_on_a_fitted_grid_is_the_gradient_of_a_positive_energy():
    basis = hv.Basis((0.63, 0.8, 2.0), 16)
    points = fitted.fitted_points(basis.frequencies, basis.cutoff, 0, THIN)
    c, change = random_field(basis), 1e-5 * random_field(basis, 1)
    before, after = (np.vdot(x, basis.cubic(x, points)) / 2 for x in (c - change, c + change))
    assert before.real > 1e12 * abs(before.imag)
    assert (after - before).real == pytest.approx(4 * np.vdot(change, basis.cubic(c, points)).real, rel=1e-7)


def share_of_diffusion(point, points, samples, interval=2.0):
    """The mean square change of L_z without a reservoir, over the 4ΓT ⟨|L_z c|²⟩ t that the reservoir would add."""
    basis, key = point.modes(), noise.make_key(3)
    c = terms.initial_field(point, basis)
    terms.thermalising_stepper(point, basis, basis.mean_field(c, point.gas.g)[0], key).advance(c, 0, 700)
    shift, steps = basis.mean_field(c, point.gas.g)[0], round(interval / point.numerics.dt)
    stepper = terms.evolving_stepper(
        recoded(point, grid_points=points), basis, shift, key, Equation(point.gas.g, point.gas.mu, 0, 0)
    )
    momenta, squares = [], []
    for _ in range(samples + 1):
        box = to_box(basis, c)
        n_x, n_y = np.ogrid[1 : box.shape[0], 1 : box.shape[1]]
        turned, root = np.zeros_like(box), np.sqrt(n_x * n_y)[:, :, None]
        turned[1:, :-1] += root * box[:-1, 1:]
        turned[:-1, 1:] -= root * box[1:, :-1]
        momenta.append(observables.angular_momentum(basis, c))
        squares.append(np.vdot(turned, turned).real)
        stepper.advance(c, 0, steps)
    reservoir = 4 * point.gamma * point.gas.temperature * np.mean(squares) * steps * point.numerics.dt
    shares = np.diff(momenta) ** 2 / reservoir
    return shares.mean(), shares.std() / np.sqrt(samples)


@pytest.mark.parametrize(
    "gas, samples",
    [
        (QUICK, 150),
        pytest.param(PAPER | {"temperatures_tc": [0.772]}, 120, marks=pytest.mark.slow),
        pytest.param(PAPER | {"temperatures_tc": [0.921]}, 120, marks=pytest.mark.slow),
    ],
)
def test_the_grid_adds_under_half_a_percent_to_the_reservoirs_diffusion_of_angular_momentum(gas, samples):
    (point,) = points_of(**gas)
    share, error = share_of_diffusion(point, point.numerics.grid_points, samples)
    thin = share_of_diffusion(
        point, fitted.fitted_points(point.geometry.frequencies, point.gas.cutoff, point.gas.mu, THIN), 80
    )
    print(f"{point.numerics.grid_points}: {share:.3%} ± {error:.3%}; too thin: {thin[0]:.2%} ± {thin[1]:.2%}")
    assert share + 2 * error < 0.005 < thin[0] - 2 * thin[1]


def test_the_grid_is_fitted_only_where_a_reservoir_hides_its_error():
    spgpe, pgpe = parameters_of(**QUICK, theories=["spgpe", "pgpe"])
    assert spgpe.evolving_grid == spgpe.grid_points == pgpe.grid_points == (42, 42, 12)
    assert pgpe.evolving_grid == ()
    assert parameters_of(**QUICK, grid="exact")[0].grid_points == ()
    assert parameters_of(**QUICK | {"gamma": spgpe.gamma / 2})[0].grid_points == ()
    assert {point.parameters.grid_points for point in hv.load(DATA / "v1/results.h5").points} == {()}


def test_the_grid_reaches_past_a_condensate_that_nearly_fills_the_basis():
    frequencies, cutoff, mu = (1, 1, 1), 30, 25
    for points in fitted.fitted_points(frequencies, cutoff, mu):
        assert fitted.nodes(points // 2, 1.0)[0][-1] ** 2 / 2 > 0.85 * mu
