"""What docs/accuracy.md promises of the default step, on the paper's own gas and on sodium in an oval trap."""

import copy

import numpy as np
import pytest
from helpers import points_of

from hpcvortex.analysis.statistics.estimators import mean
from hpcvortex.features.drift import drifts_and_dampings
from hpcvortex.features.imprint import imprint_of
from hpcvortex.field import observables
from hpcvortex.field_engine import terms
from hpcvortex.job.codec import recoded
from hpcvortex.model.all_features import expected_frames

pytestmark = pytest.mark.slow

PAPER = {"atoms": 5e5, "frequencies_hz": [12.4, 12.4, 49.7], "temperatures_nk": [54.4], "temperatures_tc": None}
GASES = {
    "cold 4:1": PAPER,
    "hot 4:1": PAPER | {"temperatures_nk": [64.9]},
    "hot 1:1": PAPER | {"temperatures_nk": [64.9], "frequencies_hz": [19.7, 19.7, 19.7]},
    "sodium": {"species": "Na23", "atoms": 4e5, "frequencies_hz": [60, 75, 140], "temperatures_tc": [0.85]},
}


class Thermal:
    """The SPGPE's and the PGPE's points, and an equilibrium field."""

    def __init__(self, keys):
        self.point, self.pgpe = point, _ = points_of(
            **keys, n_cut=2, gamma=None, duration_s=None, theories=["spgpe", "pgpe"]
        )
        self.basis, self.key = point.modes(), terms.noise_key(point, 1, 0)
        self.field = terms.initial_field(point, self.basis)
        *_, self.field = self.evolved(point, 1, point.numerics.thermalise_steps, terms.thermalising_stepper)

    def evolved(self, point, samples, steps, stepper_of=terms.evolving_stepper):
        """The field every so many steps, on one noise path."""
        c = self.field.copy()
        stepper = stepper_of(point, self.basis, self.basis.mean_field(c, point.gas.g)[0], self.key)
        for sample in range(samples):
            stepper.advance(c, sample * steps, steps)
            yield c.copy()


@pytest.fixture(scope="module", params=GASES)
def thermal(request):
    return Thermal(GASES[request.param])


def test_the_drift_in_k_is_under_three_thousandths_of_the_damping(thermal):
    def share(point, samples):
        fields = thermal.evolved(thermal.point, samples, 40)
        drifts, dampings = np.transpose([drifts_and_dampings(point, thermal.basis, c) for c in fields])[0]
        return mean(drifts / dampings.mean())

    found, long = share(thermal.point, 300), share(recoded(thermal.point, dt=1.8 * thermal.point.numerics.dt), 50)
    print(
        f"{100 * found.value:.3f} ± {100 * found.error:.3f}%, too long {100 * long.value:.1f} ± {100 * long.error:.1f}%"
    )
    assert abs(found.value) + 2 * found.error < 0.003 < abs(long.value) - 2 * long.error


def test_the_drift_in_angular_momentum_is_under_three_thousandths_of_the_reservoirs_torque(thermal):
    """That torque is the mean over a life. The control is the `balanced` rule, which was not fitted to L_z."""
    point, with_vortex = recoded(thermal.point, tail=False), copy.copy(thermal)
    with_vortex.field = imprint_of(point).prepare(point, thermal.basis, thermal.field)
    life = expected_frames(point) * point.numerics.frame_interval
    torque = observables.angular_momentum(thermal.basis, with_vortex.field) / life
    fields = list(with_vortex.evolved(point, 200 if point.geometry.is_round else 900, 20))  # The oval's scatter more.

    def share(point, fields):
        return mean([drifts_and_dampings(point, thermal.basis, c)[0][2] / torque for c in fields])

    found = share(point, fields)
    control = share(recoded(point, tableau="balanced", dt=1.1 * point.numerics.dt), fields[:200:5])
    print(f"{found.value:.2%} ± {found.error:.2%}, control {control.value:.1%} ± {control.error:.1%}")
    assert abs(found.value) + 2 * found.error < 0.003 < abs(control.value) - 2 * control.error


def test_the_drift_in_k_holds_with_the_weaker_damping_of_local_rates_and_not_by_the_fifth_order_rule():
    keys = {"species": "Na23", "atoms": 1e5, "frequencies_hz": [150, 150, 400], "temperatures_tc": [0.8]}
    shares = []
    for rule in (None, "conserving"):
        own = Thermal(keys | {"rates": "local", "step_rule": rule})
        found = [drifts_and_dampings(own.point, own.basis, c) for c in own.evolved(own.point, 200, 40)]
        drifts, dampings = np.transpose(found)[0]
        shares.append(mean(drifts / dampings.mean()))
    assert abs(shares[0].value) + 2 * shares[0].error < 0.003 < abs(shares[1].value) - 2 * shares[1].error


def test_the_pgpe_keeps_atoms_and_energy_to_a_thousandth_over_two_hundred_periods(thermal):
    point, steps = thermal.pgpe, round(8 / thermal.pgpe.numerics.dt)
    fields = thermal.field, *thermal.evolved(point, 1, steps)
    before, after = (
        np.array([observables.atoms(c), observables.energy(thermal.basis, c, point.gas.g)]) for c in fields
    )
    change = np.abs(after / before - 1).max() * 400 * np.pi / (steps * point.numerics.dt)
    print(f"{change:.3%}")
    assert change < 1e-3


def test_occupations_are_right_to_one_percent_while_thermalising(thermal):
    point, energies = thermal.point, thermal.basis.energies
    shells = np.searchsorted(np.quantile(energies, [0.002, 0.02, 0.2, 0.5, 0.8]), energies)

    def occupations(quarters):
        """By energy shell, at the same times whatever the step, which is so many quarters of the default."""
        changed = recoded(point, thermalise_dt=point.numerics.thermalise_dt * quarters / 4, refinement=quarters)
        fields = thermal.evolved(changed, 80, 12 // quarters, terms.thermalising_stepper)
        return np.sum([np.bincount(shells, np.abs(c) ** 2) for c in fields], axis=0)

    fine = occupations(1)
    default, tripled = (np.abs(occupations(quarters) / fine - 1).max() for quarters in (4, 12))
    print(f"{default:.2%}, tripled {tripled:.1%}")
    assert default < 0.01 < tripled


def test_single_precision_errs_far_less_than_the_step(thermal):
    point, steps = recoded(thermal.point, refinement=2), round(1 / thermal.point.numerics.dt)
    (single,) = thermal.evolved(point, 1, steps)
    (double,) = thermal.evolved(recoded(point, precision="double"), 1, steps)
    (halved,) = thermal.evolved(
        recoded(point, precision="double", dt=point.numerics.dt / 2, refinement=1), 1, 2 * steps
    )
    assert np.linalg.norm(single - double) < 0.01 * np.linalg.norm(halved - double)
