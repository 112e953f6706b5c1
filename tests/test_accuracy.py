"""What docs/performance.md promises of the default step, on the paper's own gas."""

import numpy as np
import pytest
from helpers import points_of

import hpcvortex as hv
from hpcvortex.dynamics.equation import Equation
from hpcvortex.dynamics.stepper import Stepper
from hpcvortex.field import observables
from hpcvortex.model.point import THERMALISING_GAMMA
from hpcvortex.trajectory import terms

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", params=[(12.4, 12.4, 49.7), (19.7, 19.7, 19.7)], ids=["4:1", "1:1"])
def thermal(request):
    """The SPGPE's and the PGPE's points at 0.78 T_c, their basis, an equilibrium field and its mean field."""
    points = points_of(
        atoms=5e5,
        frequencies_hz=list(request.param),
        temperatures_tc=None,
        temperatures_nk=[54.4],
        n_cut=2,
        gamma=None,
        theories=["spgpe", "pgpe"],
    )
    point, key = points[0], terms.noise_key(points[0], 1, 0)
    basis = hv.Basis(point.frequencies, point.cutoff)
    c = terms.initial_field(point, basis)
    terms.thermalising_stepper(point, basis, observables.mean_field(basis, c, point.g)[0], key).advance(
        c, 0, point.thermalise_steps
    )
    return points, basis, c, observables.mean_field(basis, c, point.g)[0]


def undamped_drift(thermal, point, dt):
    """dN/dt and dH/dt, which only the stepper's error makes."""
    _, basis, start, shift = thermal
    c, steps = start.copy(), round(8 / dt)
    Stepper(basis, Equation(point.g, point.mu, 0, 0), dt, point.precision, shift, terms.noise_key(point, 1, 0)).advance(
        c, 0, steps
    )
    before, after = (np.array([observables.atoms(f), observables.energy(basis, f, point.g)]) for f in (start, c))
    return (after - before) / (steps * dt), before


def test_numerical_cooling_is_under_two_percent_of_the_physical_damping(thermal):
    (point, _), basis, c, _ = thermal
    damping = 2 * point.gamma * np.sum(np.abs((basis.energies - point.mu) * c + point.g * basis.cubic(c)) ** 2)

    def share(dt):
        return abs(undamped_drift(thermal, point, dt)[0] @ [-point.mu, 1]) / damping

    assert share(point.dt) < 0.02 < share(1.7 * point.dt)


def test_the_pgpe_keeps_atoms_and_energy_to_a_thousandth_over_ten_seconds(thermal):
    point = thermal[0][1]
    rates, values = undamped_drift(thermal, point, point.dt)
    assert np.abs(rates / values).max() * 10 / point.time_unit_s < 1e-3


def evolved(thermal, gamma, dt, steps, precision="single", refinement=1):
    """The field after each step, on one noise path."""
    (point, _), basis, start, shift = thermal
    c, equation = start.copy(), Equation(point.g, point.mu, gamma, point.temperature)
    stepper = Stepper(basis, equation, dt, precision, shift, terms.noise_key(point, 2, 0), 0, refinement)
    for step in range(steps):
        stepper.advance(c, step, 1)
        yield c.copy()


def test_occupations_are_right_to_one_percent_while_thermalising(thermal):
    (point, _), basis, _, _ = thermal
    shells = np.searchsorted(np.quantile(basis.energies, [0.002, 0.02, 0.2, 0.5, 0.8]), basis.energies)

    def occupations(quarters):
        """By energy shell, at the same times whatever the step, which is so many quarters of the default."""
        fields = evolved(
            thermal, THERMALISING_GAMMA, point.thermalise_dt * quarters / 4, 960 // quarters, refinement=quarters
        )
        return np.sum(
            [np.bincount(shells, np.abs(c) ** 2) for k, c in enumerate(fields, 1) if k * quarters % 12 == 0], axis=0
        )

    fine = occupations(1)
    default, tripled = (occupations(quarters) / fine - 1 for quarters in (4, 12))
    assert np.abs(default).max() < 0.01 < np.abs(tripled).max()


def test_single_precision_errs_far_less_than_the_step(thermal):
    point = thermal[0][0]
    steps = round(1 / point.dt)
    *_, single = evolved(thermal, point.gamma, point.dt, steps, "single", 2)
    *_, double = evolved(thermal, point.gamma, point.dt, steps, "double", 2)
    *_, halved = evolved(thermal, point.gamma, point.dt / 2, 2 * steps, "double")
    assert np.linalg.norm(single - double) < 0.01 * np.linalg.norm(halved - double)
