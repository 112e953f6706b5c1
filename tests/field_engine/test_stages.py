"""[[stage]]: ramps against exact answers, the frames of reference, resuming, and what a user is told."""

import signal
from dataclasses import replace

import numpy as np
import pytest
import running
from helpers import (
    assert_same,
    checkpoints,
    command,
    finish,
    points_of,
    random_field,
    standard_errors,
    start_sweep,
    sweep,
    tables,
    wait_for,
    write_job,
)
from scipy.integrate import quad, solve_ivp

import hpcvortex as hv
from hpcvortex.dynamics import noise
from hpcvortex.features.growth import Growth
from hpcvortex.features.totals import Totals
from hpcvortex.field import observables
from hpcvortex.field_engine import staged_stepper
from hpcvortex.field_engine.run import Trajectory
from hpcvortex.field_engine.stage_text import describe
from hpcvortex.field_engine.staged_stepper import StagedStepper
from hpcvortex.gas import reservoir
from hpcvortex.harmonic import hartree_fock
from hpcvortex.job.codec import recoded
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.model import all_features, timeline
from hpcvortex.model.parts import Control

pytestmark = pytest.mark.medium

HOT = {"temperatures_tc": [1.05], "winding": 0, "duration_s": None}
EVERYTHING = {
    "temperatures_tc": [0.7],
    "winding": 0,
    "duration_s": None,
    "height_nk": 0,
    "waist_um": 1.0,
    "stage": [
        {"duration_s": 0.004, "rotation_hz": {"to": 40}, "ellipticity": 0.05, "height_nk": {"to": 30}},
        {"duration_s": 0.006, "mu_nk": {"to": 60}, "temperature_nk": {"to": 140}, "x_um": {"to": 1}, "y_um": -0.5},
        {"duration_s": 0.002, "waist_um": {"to": 1.5}, "rotation_hz": -20},
    ],
}
ROTATING_DISC = {
    "gas": {"species": "Na23", "mu_nk": 120},
    "trap": {"shape": "disc", "radius_um": 4, "axial_hz": 690},
    "sweep": {"temperatures_nk": [300]},
    "stage": [{"duration_s": 0.01, "rotation_hz": 10}],
}


def mu_and_temperature(point, t):
    return timeline.value(point, Control.MU, t), timeline.value(point, Control.TEMPERATURE, t)


def advanced(point, c, steps, seed=0, basis=None):
    stepper, c = StagedStepper(point, basis or point.modes(), np.zeros(len(c)), noise.make_key(seed)), c.copy()
    stepper.advance(c, 0, steps)
    return stepper.seen(c, steps)


def record_of(point, index=0, reborn=False):
    basis = point.modes()
    trajectory = Trajectory(point, basis, 1, index)
    while not (record := trajectory.advance()):
        if reborn and trajectory.state()["frames"]:
            trajectory = Trajectory(point, basis, 1, index, {k: v.copy() for k, v in trajectory.state().items()})
    return record.values


def test_the_condensate_is_that_of_the_latest_samples_however_many_a_frame_brings():
    (point,) = points_of(**EVERYTHING)
    basis, rng = point.modes(), np.random.default_rng(0)
    probe, samples = Growth(True).probe(point, basis), rng.normal(size=(60, len(basis.energies), 2)) @ [1, 1j]
    for number, c in enumerate(samples):
        probe.look(c, number * probe.every)
        if number in (10, 11, 14, 24, 35, 59):
            expected = observables.condensate_atoms(samples[number - 10 : number + 1])
            assert probe._condensate(number + 1) == pytest.approx(expected, rel=1e-5)
            assert observables.condensate_atoms(samples[number - 9 : number + 1]) != pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("job", [tables(**EVERYTHING), ROTATING_DISC], ids=["harmonic", "disc"])
def test_the_stored_energy_counts_rotation_once(job):
    point = resolve(from_tables(job))[0][0]
    basis, t = point.modes(), timeline.clock(point).frame_time(2)
    c, frames = 30 * random_field(basis), {name: np.zeros(3) for name in Totals().series(point)}
    Totals().probe(point, basis).measure(c, frames, 2)
    of_rotation = -timeline.value(point, Control.ROTATION, t) * hv.angular_momentum(basis, c)
    expected = observables.energy(basis, c, point.gas.g, np.complex64)
    expected += sum(force.energy(c, t) for force in all_features.forces(point, basis))
    assert abs(frames["energy"][2] - expected) < 1e-3 * abs(of_rotation)


def test_a_number_jumps_a_table_ramps_and_the_rest_stays():
    (point,) = points_of(**EVERYTHING)

    def values(seconds):
        now = timeline.at(point, seconds / point.geometry.units.time_s)
        hertz = now.drive.rotation / (2 * np.pi * point.geometry.units.time_s)
        return (
            now.gas.mu * point.geometry.units.energy_nk,
            hertz,
            now.drive.ellipticity,
            now.drive.beam_y * point.geometry.units.length_um,
        )

    first = point.gas.mu * point.geometry.units.energy_nk
    assert values(-1) == pytest.approx((first, 0, 0, 0)) and values(0) == pytest.approx((first, 0, 0.05, 0))
    assert values(0.001) == pytest.approx((first, 10, 0.05, 0))
    assert values(0.007) == pytest.approx(((first + 60) / 2, 40, 0.05, -0.5))
    assert values(np.inf) == pytest.approx((60, -20, 0.05, -0.5))
    assert (point.output.frames - 1) * point.frame_interval_s == pytest.approx(0.012)


def test_an_ideal_gas_s_occupations_follow_a_ramp_of_mu_and_temperature():
    stage = {"duration_s": 0.008, "mu_nk": {"to": 10}, "temperature_nk": {"to": 120}}
    (point,) = points_of(**HOT, stage=[stage])
    point, basis = recoded(point, g=0.0), point.modes()
    steps = round(0.75 * point.stages[0].duration / point.numerics.dt)

    def exact(lead):
        def rate(t, n):
            mu, temperature = mu_and_temperature(point, t + lead)
            return 2 * point.gamma * (temperature - (basis.energies - mu) * n)

        return solve_ivp(rate, (0, steps * point.numerics.dt), np.ones(point.gas.mode_count), rtol=1e-7).y[:, -1]

    start = np.ones(point.gas.mode_count, complex)
    found = np.abs([advanced(point, start, steps, seed, basis) for seed in range(60)]) ** 2
    right, early = (
        standard_errors((found / exact(lead)).mean(axis=1), 1) for lead in (0, 0.25 * point.stages[0].duration)
    )
    assert abs(right) < 3.5 and abs(early) > 5


def test_the_computed_damping_follows_the_ramps():
    stages = [{"duration_s": 0.02, "mu_nk": {"to": 60}}, {"duration_s": 0.01, "temperature_nk": 170}]
    (point,) = points_of(**HOT, theories=["dpgpe"], gamma=None, precision="double", stage=stages)
    steps, faint = (
        (point.output.frames - 1) * point.numerics.steps_per_frame,
        np.full(point.gas.mode_count, 1e-8, complex),
    )

    def decay(t):
        mu, temperature = mu_and_temperature(point, t)
        return reservoir.growth_rate(point.gas.g / (4 * np.pi), mu, point.gas.cutoff, temperature) * (top - mu)

    top = point.modes().energies.max()
    exact = quad(decay, 0, steps * point.numerics.dt, points=timeline.boundaries(point)[1:2])[0]
    assert -np.log(np.abs(advanced(point, faint, steps) / faint).min()) == pytest.approx(exact, rel=1e-3)
    assert decay(0) * steps * point.numerics.dt != pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize("theory", ["dpgpe", "pgpe"])
def test_steps_taken_at_rest_give_the_field_of_steps_in_the_rotating_frame(theory):
    stages = [
        {key: x for key, x in stage.items() if "mu" not in key and "temp" not in key} for stage in EVERYTHING["stage"]
    ]
    (point,) = points_of(**EVERYTHING | {"stage": stages, "theories": [theory]})
    point = recoded(point, dt=timeline.boundaries(point)[-1] / 1500)
    plain = recoded(point, fy_hz=point.geometry.fy_hz * (1 - 1e-12))
    c = random_field(point.modes())
    assert np.linalg.norm(advanced(point, c, 1500) - advanced(plain, c, 1500)) < 5e-3 * np.linalg.norm(c)
    assert np.linalg.norm(
        advanced(point, c, 1500) - advanced(recoded(point, stages=()), c, 1500)
    ) > 0.1 * np.linalg.norm(c)


@pytest.mark.parametrize("fy_hz", [200, 201], ids=["at rest", "rotating"])
def test_energy_damping_descends_the_energy_of_the_rotating_frame(fy_hz):
    stage = {"duration_s": 0.01, "rotation_hz": 90}
    (point,) = points_of(
        **HOT | {"temperatures_tc": [0.75]},
        frequencies_hz=[200, fy_hz, 600],
        theories=["spgpe-full"],
        stage=[stage],
        rates="bare",
    )
    basis, rate = point.modes(), timeline.value(point, Control.ROTATION, 0)
    still = replace(recoded(timeline.at(point, 0), temperature=0.0, gamma=1e-12), stages=point.stages)

    def k(c):
        return np.vdot(c, basis.energies * c + point.gas.g / 2 * basis.cubic(c)).real - rate * hv.angular_momentum(
            basis, c
        )

    # The density of a cloud that circles at ω changes at ω − Ω in the reservoir's frame, and the loss is its square.
    losses = []
    for way in (1, -1):
        circling = hv.evolve(
            basis,
            hv.ground_state(basis, g=point.gas.g, mu=point.gas.mu),
            2 * np.pi / point.geometry.frequencies[0],
            g=point.gas.g,
            potential=lambda x, y, z, t, w=way * point.geometry.frequencies[0]: (
                0.1 * (x * np.cos(w * t) + y * np.sin(w * t))
            ),
        )
        unscattered = recoded(still, theory="dpgpe", scattering_interval=0.0)
        losses.append(k(advanced(unscattered, circling, 8)) - k(advanced(still, circling, 8)))
    omega = point.geometry.frequencies[0]
    assert losses[1] > 0 and losses[0] / losses[1] == pytest.approx(((omega - rate) / (omega + rate)) ** 2, rel=0.1)


def test_the_basis_and_the_step_serve_every_stage():
    stages = [{"duration_s": 0.01, "mu_nk": {"to": 90}}, {"duration_s": 0.01, "mu_nk": -5, "rotation_hz": 10}]
    (point,), (cold,) = points_of(**HOT, stage=stages), points_of(**HOT, mu_nk=90)
    assert point.gas.mu < 0 and (point.gas.cutoff, point.gas.mode_count) == (
        pytest.approx(cold.gas.cutoff),
        cold.gas.mode_count,
    )
    assert point.numerics.dt <= cold.numerics.dt < points_of(**HOT)[0].numerics.dt
    (spun,) = points_of(**HOT, mu_nk=90, stage=[{"duration_s": 0.01, "rotation_hz": 120}])
    assert spun.gas.cutoff * (1 - 120 / 200) == pytest.approx(1.5 * spun.gas.mu)


def test_a_rotating_reservoir_holds_the_atoms_of_its_lowered_levels():
    (point,) = points_of(**HOT, mu_nk=20, stage=[{"duration_s": 1, "rotation_hz": 100}])
    now, (w, _, w_z) = timeline.at(point, 0), point.geometry.frequencies
    along, against, n_z = np.ogrid[:400, :150, :70]
    levels = w * (along + against + 1) + w_z * (n_z + 0.5)
    lowered = (levels - now.drive.rotation * (along - against))[levels > now.gas.cutoff]
    exact = np.sum(1 / np.expm1((lowered - now.gas.mu) / now.gas.temperature))
    assert (
        now.geometry.gas.reservoir_atoms(now.gas, now.drive.rotation)
        == pytest.approx(exact, rel=0.03)
        != now.reservoir.atoms
    )


def test_a_beam_off_the_axis_displaces_the_atoms_that_a_sum_gives():
    x, y, z = np.ix_(*3 * [np.linspace(-6, 6, 121)])
    depth = 8 - (0.64 * x**2 + y**2 + 1.5625 * z**2) / 2
    beam = 5 * np.exp(-2 * ((x - 3) ** 2 + (y + 1) ** 2))
    lost = np.sum(np.maximum(depth, 0) - np.maximum(depth - beam, 0)) * 0.1**3 / (4 * np.pi)
    gas = 8, 1, (0.8, 1, 1.25)
    found = hartree_fock.condensate_atoms(*gas) - hartree_fock.condensate_atoms(*gas, 5, 1, 3 - 1j)
    assert found == pytest.approx(lost, rel=0.01)


def test_a_trajectory_reborn_from_its_state_at_every_frame_keeps_its_bits():
    (point,) = points_of(**EVERYTHING, frame_interval_s=0.0007)
    whole, pieced = record_of(point), record_of(point, reborn=True)
    assert [name for name in whole if whole[name].tobytes() != pieced[name].tobytes()] == []
    assert whole["frames"] == point.output.frames and np.isfinite(whole["condensate"][-1])


@pytest.mark.mpi
@pytest.mark.slow
def test_a_kill_in_mid_ramp_resumes_to_the_same_bits_on_other_ranks(tmp_path, results):
    stages = [EVERYTHING["stage"][0] | EVERYTHING["stage"][1] | {"duration_s": 0.3}]
    job = write_job(tmp_path, **EVERYTHING | {"stage": stages}, trajectories=2, checkpoint_interval_s=0.01)
    sweep(job, tmp_path / "whole.h5")
    process = start_sweep(job, results)

    def in_the_ramp():
        try:
            return any(np.load(path)["frames"] > 5 for path in checkpoints(results))
        except OSError:  # It was replaced meanwhile.
            return False

    wait_for(in_the_ramp, process)
    process.send_signal(signal.SIGKILL)
    finish(process, None)
    assert not hv.load(results).points[0].complete
    sweep(job, results, ranks=2)
    assert_same(results, tmp_path / "whole.h5")


@pytest.mark.slow
def test_a_scan_of_quenches_reports_the_condensate_and_the_cloud_that_they_lead_to(tmp_path, results):
    stages = [{"duration_s": 0.01, "mu_nk": {"to": 90}, "temperature_nk": {"to": 120}}, {"duration_s": 0.08}]
    job = write_job(tmp_path, **HOT, gamma=0.05, stage=stages, scan={"stage.1.duration_s": [0.01, 0.06]})
    assert "stage 1, 0 to 0.06 s: temperature_nk ramps to 120, mu_nk ramps to 90" in command("plan", job)
    sweep(job, results)
    command("analyse", results, "-o", tmp_path)
    assert (tmp_path / "growth.png").exists()
    table = np.genfromtxt(tmp_path / "growth.csv", delimiter=",", names=True)
    fast, slow = (table[table["stage1duration_s"] == duration] for duration in (0.01, 0.06))
    end = timeline.at(hv.load(results).points[0].definition, np.inf)
    atoms = hartree_fock.condensate_atoms(end.gas.mu, end.gas.g / (4 * np.pi), end.geometry.frequencies)
    width = np.sqrt(2 * end.gas.mu / 7) / end.geometry.frequencies[0] * end.geometry.units.length_um
    assert (
        slow["condensate_atoms"][20] < 0.1 * atoms and slow["condensate_atoms"][60] < fast["condensate_atoms"][60] / 2
    )
    assert slow["condensate_atoms"][-40:-5].mean() == pytest.approx(atoms, rel=0.3)
    assert slow["width_x_um"][-40:].mean() == pytest.approx(width, rel=0.15)
    assert np.isnan(slow["condensate_atoms"][[0, -1]]).all() and (slow["centre_x_error_um"] > 0).all()
    assert slow["reservoir_mu_nk"][0] < 0 and slow["reservoir_mu_nk"][-1] == pytest.approx(90)


def test_a_vortex_that_has_gone_ends_no_trajectory_before_its_stages():
    plain = {"temperatures_tc": [0.75], "gamma": 0.1, "duration_s": 0.2}
    (point,) = points_of(**plain, stage=[{"duration_s": 0.15}])
    assert record_of(points_of(**plain)[0])["frames"] < 301 <= record_of(point)["frames"] < point.output.frames


@pytest.mark.parametrize(
    "second, more, cause",
    [
        ({"rotation_hz": {"to": -200}}, {}, "2: rotation_hz = -200 reaches the trap's weakest frequency, 200 Hz"),
        ({"rotation_hz": 195, "ellipticity": 0.1}, {}, "2: rotation_hz = 195 reaches .* 189.7 Hz"),
        ({"rotation_hz": 199.9}, {}, "2: the basis needs .* lower rotation_hz"),
        ({"temperature_nk": 1, "mu_nk": 400}, {}, "2: at 1 nK the cutoff"),
        ({"temperature_nk": 1e-7}, {}, "2: temperature_nk .* kelvin"),
        ({"mu_nk": 50}, {"theories": ["spgpe", "pgpe"]}, '2: mu_nk .* "pgpe"'),
        ({"x_um": 1}, {}, r"2: x_um needs a \[beam\]"),
        ({"rotation": 1}, {}, "2: rotation .* did you mean rotation_hz"),
        ({"mu_nk": {"from": 1, "to": 2}}, {}, "2: mu_nk must be a number for a jump"),
        ({"ellipticity": 3}, {}, "2: ellipticity .* 3% is 0.03"),
        ({}, {"stage": [{"mu_nk": 50}]}, "1 has no duration_s"),
        ({}, {"stage": {"duration_s": 1}}, "two pairs of brackets"),
    ],
)
def test_a_stage_that_cannot_work_is_refused_by_name(second, more, cause):
    with pytest.raises(hv.InputError, match=r"\[\[stage\]\] .*" + cause):
        points_of(**{"stage": [{"duration_s": 0.1}, {"duration_s": 0.1, **second}]} | more)


def test_a_warning_names_the_stage_where_it_starts():
    def said(second, **more):
        stages = [{"duration_s": 0.1}, {"duration_s": 0.1, **second}]
        gas = {"atoms": 5e4, "temperatures_tc": [0.85], "n_cut": 2, "winding": 0, "height_nk": 0, "waist_um": 2}
        return "\n".join(resolve(from_tables(tables(**gas | more, stage=stages)))[1])

    assert said({"height_nk": 10}) == ""
    assert "too cold: in stage 2" in said({"temperature_nk": {"to": 200}})
    assert "thin beam: in stage 2" in said({"height_nk": 10, "waist_um": {"to": 0.1}})
    assert "small cloud: in stage 2" in said({"mu_nk": {"to": -10}}, winding=1)
    assert "sparse modes" in said({"rotation_hz": 150})
    assert "ends before stage 2" in said({}, duration_s=0.15)


def test_a_gas_that_rotation_spreads_out_is_not_too_cold():
    """At one μ it holds 1/(1 − Ω²/ω²) times the atoms, but their T_c is about what it was."""
    stages = [{"duration_s": 0.1, "rotation_hz": 150}]
    points, warnings = resolve(from_tables(tables(atoms=5e4, temperatures_tc=[0.8], winding=0, stage=stages)))
    start, rotating = (float(line.split()[-2]) for line in describe(points[0]))
    assert rotating == pytest.approx(start, abs=0.06) and "too cold" not in "".join(warnings)


@pytest.mark.parametrize("last_nk", [0, 30], ids=["gone off", "left on"])
def test_a_beam_leaves_the_step_only_once_it_has_gone_off_and_that_changes_nothing(monkeypatch, last_nk):
    stirring = [{"duration_s": 0.002, "height_nk": {"to": height}} for height in (30, last_nk)]
    point = points_of(height_nk=0, waist_um=1, stage=stirring, duration_s=0.01, winding=0)[0]
    assert staged_stepper._end_of_forces(point, point.modes()) == (None if last_nk else timeline.boundaries(point)[-1])
    found = running.finished(point)["energy"]
    monkeypatch.setattr(staged_stepper, "_end_of_forces", lambda point, basis: None)
    assert found == pytest.approx(running.finished(point)["energy"], rel=1e-5)
