import csv
import subprocess
import sys
import tracemalloc

import h5py
import numpy as np
import pytest
from helpers import ENVIRONMENT, ROOT, command, contents, standard_errors, tables

import hpcvortex as hv
from hpcvortex.analysis import report
from hpcvortex.analysis.statistics import Mean, straight_line
from hpcvortex.analysis.view import Options
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.store import resume
from hpcvortex.store.layout import blocks_for
from hpcvortex.store.rounds import FIRST_ROUND, Rounds
from hpcvortex.trajectory.record import Status


def plant(path, lives, **changes):
    """A file whose vortices live for these numbers of frames, with L_z/N = 1 until then. None leaves a row pending."""
    job = from_tables(
        tables(**{"temperatures_tc": [0.7], "trajectories": len(lives), "duration_s": 0.05, "fields": 0} | changes)
    )
    (point,), _ = resolve(job)
    resume.prepare(path, job, blocks_for(job, [point]))
    last = np.array([life or 0 for life in lives])
    alive = np.arange(point.frames) <= last[:, None]
    with h5py.File(path, "r+") as file:
        group = file["points/000"]
        group["frames"][:] = np.minimum(last + 3, point.frames)
        group["status"][:] = [
            0 if life is None else Status.RAN_OUT if life + 3 > point.frames else Status.STOPPED for life in lives
        ]
        group["vortex"][:] = np.where(alive, 0, np.nan)[:, :, None, None] * np.ones(2)
        group["angular_momentum"][:] = 7 * alive
        for name, value in {"atoms": 7, "innermost_other": 0.5, "equilibrium_atoms": 7}.items():
            group[name][...] = value
    return hv.load(path).points[0]


def test_planted_lives_give_their_mean_and_standard_error(results):
    point = plant(results, [10, 20, 30])
    lives, frame = point.lifetimes(), point.parameters.frame_interval_s
    assert (lives.mean_s, lives.error_s) == pytest.approx((20 * frame, 10 / np.sqrt(3) * frame))
    assert point.lifetimes(stride=4).seconds == pytest.approx(np.array([8, 20, 28]) * frame)


def test_a_censored_vortex_is_counted_as_a_lower_bound(results):
    point = plant(results, [10, 1000])
    assert point.lifetimes().censored.tolist() == [False, True]
    assert point.lifetimes().seconds[1] == pytest.approx(0.05)
    assert "≥" in command("status", results)


def test_a_partial_point_reports_no_mean_of_its_short_lives(results):
    point = plant(results, [10, None, 12])
    assert np.isnan(point.lifetimes().mean_s) and not len(point.angular_momentum().mean)
    assert hv.load(results).table()[0]["pending"] == 1


def test_stopped_trajectories_stay_in_the_angular_momentum_curve(results):
    curve = plant(results, [10, 20, 30, 40]).angular_momentum()
    assert curve.mean[[5, 15, 25, 35, 50]] == pytest.approx([1, 0.75, 0.5, 0.25, 0])
    assert curve.error[25] == pytest.approx(np.std([0, 0, 1, 1], ddof=1) / 2)


def test_the_errors_of_a_fit_are_its_real_scatter():
    x, errors, rng = np.array([0.7, 0.8, 0.85, 0.9]), np.array([2, 1, 0.5, 0.2]), np.random.default_rng(1)
    lines = [straight_line(x, 50 - 40 * x + errors * rng.normal(size=4), errors) for _ in range(2000)]
    scaled = np.array([(line.slope.value + 40) / line.slope.error for line in lines])
    assert abs(standard_errors(scaled, 0)) < 3 and abs(standard_errors(scaled**2, 1)) < 3
    assert standard_errors((1.2 * scaled) ** 2, 1) > 3


@pytest.mark.parametrize(
    "value, error, text", [(2.5214, 0.234, "2.52 ± 0.23"), (48731, 1234, "48700 ± 1200"), (69.44, float("nan"), "69.4")]
)
def test_a_mean_is_shown_to_the_digits_of_its_error(value, error, text):
    assert f"{Mean(value, error)}" == text


def _ensemble_for(lives, order, target=0.1):
    rounds, waiting = Rounds(len(lives), target), set(range(len(lives)))
    while ready := [row for row in waiting if row < rounds.wanted]:
        rounds.finish(row := min(ready, key=order), (lives[row],))
        waiting.remove(row)
    return lives[: rounds.wanted]


def test_a_target_error_is_met_by_the_same_seeds_in_any_order_without_favouring_short_lives():
    rng, means, hasty = np.random.default_rng(1), [], []
    for _ in range(150):
        lives = rng.gamma(4, 0.25, 200)
        chosen = _ensemble_for(lives, lives.__getitem__)
        assert np.array_equal(chosen, _ensemble_for(lives, int))
        assert len(chosen) >= FIRST_ROUND and chosen.std(ddof=1) / np.sqrt(len(chosen)) <= 0.1 * chosen.mean()
        means.append(chosen.mean())
        hasty.append(np.sort(lives[: len(chosen) + 8])[: len(chosen)].mean())  # Leaving eight stragglers behind.
    assert abs(standard_errors(means, 1)) < 3
    assert standard_errors(hasty, 1) < -3


def test_analyse_writes_what_h5py_alone_finds(tiny, tmp_path):
    assert "× T/T_c" in command("analyse", tiny, "-o", tmp_path)
    rows = list(csv.DictReader((tmp_path / "lifetimes.csv").read_text().splitlines()))
    assert list(rows[0])[:10] == [
        "theory",
        "fx_hz",
        "fy_hz",
        "fz_hz",
        "temperature_nk",
        "temperature_tc",
        "trajectories",
        "censored",
        "lifetime_s",
        "lifetime_error_s",
    ]
    stored, p = contents(tiny), hv.load(tiny).points[0].parameters
    radius = np.hypot(*stored["points/000/vortex"][:, :, 0].T).T * p.frequencies[0] / np.sqrt(2 * p.mu)
    mask = np.minimum.accumulate(stored["points/000/innermost_other"][:, :, 3], axis=1)
    frames = [
        np.flatnonzero(inside[:count])[-1]
        for inside, count in zip(radius < mask, stored["points/000/frames"], strict=True)
    ]
    assert float(rows[0]["lifetime_s"]) == pytest.approx(np.mean(frames) * p.frame_interval_s)
    for name in ("lifetimes.png", "lifetimes.pdf", "angular_momentum.png", "angular_momentum.csv", "snapshots_1.png"):
        assert (tmp_path / name).stat().st_size > 1000


@pytest.mark.slow
def test_ten_thousand_trajectories_with_fields_are_analysed_in_little_memory(results, tmp_path):
    plant(results, [10, 20] * 5000, fields=16, field_trajectories=10_000)
    assert results.stat().st_size > 3e8
    tracemalloc.start()
    report.write(hv.load(results).points, tmp_path, Options(6))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e7


@pytest.mark.parametrize("script", sorted((ROOT / "analysis").glob("*.py")), ids=lambda path: path.name)
def test_the_example_scripts_run(tiny, tmp_path, script):
    subprocess.run([sys.executable, script, tiny, tmp_path / "figure.png"], check=True, env=ENVIRONMENT)
    assert (tmp_path / "figure.png").stat().st_size > 1000
