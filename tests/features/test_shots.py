"""`[shots]` and `[run] loss_time_s`: each trajectory's own gas and start, and the loss of its atoms."""

import csv
from argparse import Namespace

import numpy as np
import pytest
from helpers import assert_same, points_of, standard_errors, tables, write_job

import hpcvortex as hv
from hpcvortex.analysis.output.folder import write_csv
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.statistics.rows import findings, state_at
from hpcvortex.analysis.views import shots as shots_view
from hpcvortex.commands import check
from hpcvortex.features.clouds import cloud_of
from hpcvortex.features.imprint import imprint_of
from hpcvortex.features.shots import drawn
from hpcvortex.field_engine.run import Trajectory
from hpcvortex.field_engine.stage_gas import equilibrium_atoms
from hpcvortex.model import timeline
from hpcvortex.model.all_features import shot_of
from hpcvortex.store.merge import merge
from hpcvortex.store.rounds import deciding_lives

SCATTER = {"atoms": 0.1, "temperature": 0.04, "offset": 0.15}
HARMONIC = {"temperatures_tc": [0.7]}
FLAT = dict.fromkeys(("atoms", "frequencies_hz", "temperatures_tc", "n_cut")) | {
    "species": "Na23",
    "mu_nk": 60,
    "shape": "disc",
    "axial_hz": 690,
    "radius_um": 4,
    "temperatures_nk": [200],
}
RING = FLAT | {"shape": "ring", "inner_radius_um": 1.5}
BOTH = pytest.mark.parametrize("gas", [HARMONIC, FLAT], ids=["harmonic", "flat"])


def finished(point, index=0, interrupted=False):
    trajectory = Trajectory(point, basis := point.modes(), 1, index)
    while (record := trajectory.advance()) is None:
        if interrupted:
            trajectory = Trajectory(point, basis, 1, index, {name: x.copy() for name, x in trajectory.state().items()})
    assert not record.reason
    return record.values


def total_atoms(point, values, index=0):
    own, times = shot_of(point, 1, index), np.arange(values["frames"]) * point.numerics.frame_interval
    return values["atoms"] + [timeline.at(own, t).reservoir.atoms for t in times]


@BOTH
def test_no_scatter_is_the_job_without_shots(gas):
    assert points_of(**gas, shots=dict.fromkeys(SCATTER, 0)) == points_of(**gas)


def test_the_draws_are_independent_with_the_spread_that_was_asked_for():
    (point,) = points_of(**HARMONIC, shots=SCATTER, offset=0.2)
    rows = [list(drawn(shot_of(point, 1, index)).values())[:4] for index in range(300)]
    x = (rows - np.array([5000, point.place.temperature_nk, 0.2, 0])) / [
        500,
        0.04 * point.place.temperature_nk,
        0.15,
        0.15,
    ]
    products = (x[:, :, None] * x[:, None, :]).reshape(len(x), -1)
    truncated = 0.9733 * np.eye(4).ravel()  # The variance of a normal number within three standard deviations.
    assert np.abs(x).max() < 3 and np.abs(standard_errors(x, 0)).max() < 3.5
    assert (
        np.abs(standard_errors(products, truncated)).max()
        < 3.5
        < np.abs(standard_errors(products, 2 * truncated)).max()
    )


@BOTH
def test_a_shot_reaches_the_atoms_that_it_drew_and_has_its_vortex_where_it_drew_it(gas):
    (point,) = points_of(**gas, shots=SCATTER | {"atoms": 0.2}, duration_s=0.001)
    rows = [finished(point, index) for index in range(6)]
    reached = np.array([row["equilibrium_atoms"] + row["shot_reservoir_atoms"] for row in rows])
    assert np.std(reached / [row["shot_atoms"] for row in rows]) < 0.25 * np.std(reached / point.gas.atoms)
    for index, row in enumerate(rows):
        own = shot_of(point, 1, index)
        start = row["vortex"][0, 0] / cloud_of(own).half_widths[:2]
        assert start == pytest.approx(np.array([row["shot_offset_x"], row["shot_offset_y"]]), abs=0.08)
        assert row["shot_scattering_rate"] == own.geometry.gas.rates(own.gas).scattering_rate


@BOTH
def test_a_shot_keeps_its_factors_through_the_stages(gas):
    stages = [{"duration_s": 0.01, "temperature_nk": {"to": 120}, "atoms": "same"}, {"duration_s": 0.01, "mu_nk": 50}]
    (point,) = points_of(**gas, shots=SCATTER, stage=stages)
    own = shot_of(point, 1, 2)
    factors = [own.gas.atoms / point.gas.atoms, own.gas.temperature / point.gas.temperature]
    for time_s in (0, 0.004, 0.015, 1):
        ours, mean = (timeline.at(one, time_s / point.geometry.units.time_s) for one in (own, point))
        found = equilibrium_atoms(ours) / equilibrium_atoms(mean), ours.gas.temperature / mean.gas.temperature
        assert found == pytest.approx(factors, rel=2e-3)


def test_a_pair_moves_as_one_and_no_core_starts_outside_the_cloud():
    (point,) = points_of(**FLAT, pair_um=3, shots={"offset": 0.6})
    cores = np.array([imprint_of(shot_of(point, 1, index)).positions(point) for index in range(50)])
    assert (cores[:, 0] - cores[:, 1]) * point.geometry.units.length_um == pytest.approx(3)
    assert 0.8 < cloud_of(point).plane_depth(cores).max() <= 0.95


def test_a_shot_above_the_transition_runs_and_has_a_life_of_zero():
    (point,) = points_of(**HARMONIC, shots={"temperature": 0.2}, duration_s=0.02)
    index = next(index for index in range(200) if shot_of(point, 1, index).gas.mu < 0)
    assert deciding_lives(shot_of(point, 1, index), finished(point, index)) == (0, 0)
    assert any("hot shots" in line for line in hv.plan(tables(**HARMONIC, shots={"temperature": 0.2})).warnings)


def test_the_step_is_that_of_the_most_demanding_shot():
    mean, scattered = (points_of(**HARMONIC, shots=shots, frame_interval_s=0.01)[0] for shots in (None, {"atoms": 0.3}))
    assert scattered.numerics.dt < 0.9 * mean.numerics.dt


@pytest.mark.parametrize(
    ("job", "words"),
    [
        ({"shots": {"atoms": 10}}, r"\[shots\] atoms must be .* 10% is 0.1"),
        ({"shots": {"temperatures": 0.1}}, "did you mean temperature"),
        ({"shots": {"offset": 0.1}, "winding": 0}, "no vortex"),
        (RING | {"shots": {"offset": 0.1}}, "no core"),
        (FLAT | {"shots": {"atoms": 0.3}, "cutoff_nk": 75}, "reaches the cutoff"),
        ({"loss_time_s": 0}, "must be positive"),
    ],
)
def test_shots_that_cannot_be_run_are_refused(job, words):
    with pytest.raises(hv.InputError, match=words):
        hv.plan(tables(**job))


@pytest.mark.slow
def test_shots_with_loss_are_stored_extended_and_merged_as_one_point(tmp_path):
    job = HARMONIC | {"shots": SCATTER, "loss_time_s": 0.2, "hold_times_s": [0.0031], "duration_s": 0.01}
    hv.run(tables(**job | {"trajectories": 2, "duration_s": 0.004}), tmp_path / "grown.h5", ranks=1).close()
    for name in ("grown.h5", "whole.h5"):
        hv.run(tables(**job), tmp_path / name, ranks=1).close()
    assert_same(tmp_path / "grown.h5", tmp_path / "whole.h5")
    merge([tmp_path / "grown.h5", tmp_path / "whole.h5"], tmp_path / "merged.h5", True)
    (point,) = hv.load(tmp_path / "merged.h5").points
    atoms = point.shots()["atoms"]
    assert len(set(atoms)) == 3 and "unphysical" not in findings(point)
    assert [state_at(point, row, 0.01).gas.atoms for row in point.rows] == pytest.approx(atoms * np.exp(-0.05))
    write_csv(tmp_path / "shots.csv", shots_view.VIEW.tables["shots"].rows(point, Options(6)))
    with open(tmp_path / "shots.csv", encoding="utf-8") as file:
        assert [float(row["shot_atoms"]) for row in csv.DictReader(file)] == pytest.approx(atoms)


@BOTH
@pytest.mark.parametrize(
    ("changes", "tolerance"),
    [
        ({"loss_time_s": 2e-4}, 0.02),
        ({"loss_time_s": 0.004, "theories": ["pgpe"]}, 1e-3),
        ({"loss_time_s": 0.004, "gamma": None, "shots": {"atoms": 0.1, "temperature": 0.04}}, 0.02),
    ],
    ids=["sudden", "no reservoir", "fast"],
)
def test_the_whole_gas_decays_exponentially(gas, changes, tolerance):
    loss_s = changes["loss_time_s"]
    (point,) = points_of(**gas | changes, winding=0, duration_s=loss_s, frame_interval_s=loss_s / 4)
    values = finished(point)
    atoms = total_atoms(point, values)
    assert atoms / atoms[0] == pytest.approx(np.exp(-np.arange(5) / 4), rel=tolerance)
    if "theories" not in changes and gas is HARMONIC:  # A field that lost only its own share would keep far more.
        assert values["atoms"][-1] / values["atoms"][0] < 0.8 / np.e


@BOTH
def test_a_gas_that_keeps_up_with_its_reservoir_decays_exponentially_to_a_tenth(gas):
    """It follows the estimate of its atoms, which errs by so much in the thin disc. The control loses half as fast."""
    (point,) = points_of(**gas, loss_time_s=0.05, gamma=0.05, winding=0, duration_s=0.05, frame_interval_s=0.05 / 4)
    runs = [finished(point, index) for index in range(8)]
    left = np.array([atoms / atoms[0] for atoms in (total_atoms(point, values) for values in runs)])
    errors = left.std(axis=0, ddof=1) / np.sqrt(len(runs))

    def follows(law):
        return all(np.abs(left.mean(axis=0) - law) <= 0.1 * law + 2 * errors)

    assert follows(np.exp(-np.arange(5) / 4)) and not follows(np.exp(-np.arange(5) / 8))
    if gas is HARMONIC:  # A field that lost only its own share would keep far more.
        assert all(values["atoms"][-1] / values["atoms"][0] < 0.8 / np.e for values in runs)


@pytest.mark.slow
def test_the_loss_goes_on_through_a_stage_and_through_interruptions():
    stages = [{"duration_s": 0.0013}, {"duration_s": 0.004, "atoms": {"to": 5500}}]
    job = HARMONIC | {"winding": 0, "gamma": 0.3, "duration_s": 0.008, "frame_interval_s": 0.002, "stage": stages}
    lossy, whole = (points_of(**job, loss_time_s=loss_s)[0] for loss_s in (0.02, None))
    values = finished(lossy)
    left = total_atoms(lossy, values) / total_atoms(whole, finished(whole))
    assert left == pytest.approx(np.exp(-0.1 * np.arange(5)), rel=0.06)
    assert np.array_equal(finished(lossy, interrupted=True)["atoms"], values["atoms"])


def test_check_says_that_it_runs_the_mean_gas(tmp_path, capsys):
    job = write_job(tmp_path, shots={"atoms": 0.1})
    check._order(Namespace(job=job, point=1, trajectories=4, output=tmp_path / "check.h5", walltime=1, threads=1))
    assert "without the scatter" in capsys.readouterr().out
