"""The fitted rules keep their bound on the drift where they were not fitted: in stages, with beams and turning."""

import numpy as np
import pytest
from helpers import points_of
from running import finished

from hpcvortex.analysis.statistics.estimators import mean
from hpcvortex.job.codec import recoded

DEMO = {"atoms": 5e4, "frequencies_hz": [80, 80, 320], "temperatures_tc": [0.8], "duration_s": 0.1}
DISC = {"species": "Na23", "mu_nk": 120, "shape": "disc", "axial_hz": 690, "radius_um": 5, "temperatures_nk": [450]}
DISC |= dict.fromkeys(("atoms", "frequencies_hz", "temperatures_tc")) | {"duration_s": 0.02, "thermalise_s": 0.003}
BEAM = {"height_nk": 0, "waist_um": 1.5, "x_um": -3}
STIRRING = [{"duration_s": 0.02, "height_nk": {"to": 70}}, {"duration_s": 0.02, "x_um": {"to": 3}}]
CASES = {
    "a jump of the temperature": ("conserving-4", DEMO | {"stage": [{"duration_s": 0.1, "temperature_nk": 110}]}),
    "a spin-up": ("conserving-4", DEMO | {"stage": [{"duration_s": 0.1, "rotation_hz": 25}]}),
    "stirring": ("conserving-4", DEMO | BEAM | {"stage": STIRRING}),
    "a turning disc": ("flat", DISC | {"stage": [{"duration_s": 0.02, "rotation_hz": 15}]}),
}


def point_of(keys):
    (point,) = points_of(**keys, n_cut=2, gamma=None)
    return point


def drift_in_k(point):
    """As a share of the damping."""
    values = finished(recoded(point, drift=True))
    drifts, dampings = values["drifts"][:, 0], values["dampings"][:, 0]
    return mean(drifts[np.isfinite(drifts)] / np.nanmedian(dampings))


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_drift_in_k_is_under_three_thousandths_of_the_damping_and_not_with_a_longer_step(case):
    rule, keys = CASES[case]
    assert (point := point_of(keys)).numerics.tableau == rule
    found, long = drift_in_k(point), drift_in_k(recoded(point, dt=1.8 * point.numerics.dt))
    print(f"{found.value:.3%} ± {found.error:.3%}, too long {long.value:.2%} ± {long.error:.2%}")
    assert abs(found.value) + 2 * found.error < 0.003 < abs(long.value) - 2 * long.error


def test_a_trap_that_turns_and_is_not_round_keeps_the_general_rule():
    turning = CASES["a spin-up"][1] | {"frequencies_hz": [76, 84, 320]}
    assert point_of(turning).numerics.tableau == "dormand-prince"


def test_the_key_step_rule_brings_back_the_step_of_release_1_2():
    """That release took 11 steps in a frame of this gas."""
    usual, older, general = (point_of(DEMO | {"step_rule": rule}).numerics for rule in (None, "conserving", "flat"))
    assert (older.tableau, older.steps_per_frame) == ("conserving", 11)
    assert usual.tableau == "conserving-4" and usual.dt > 1.2 * older.dt
    assert general.tableau == "dormand-prince"  # The flat rule does not suit.
