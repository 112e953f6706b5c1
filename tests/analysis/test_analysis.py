import csv
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from helpers import ENVIRONMENT, ROOT, command, contents
from planted import plant

import hpcvortex as hv
from hpcvortex.analysis import report
from hpcvortex.analysis.output import style
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.statistics import averages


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


def test_sums_over_resamples_take_no_copy_of_all_their_weights(results):
    point, samples = plant(results, [10, 20] * 1000), np.random.default_rng(1).random((2000, 3))
    weights = averages.resamples(point)
    tracemalloc.start()
    sums = averages.resampled_sums(point, samples)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sums == pytest.approx(weights @ samples) and peak < weights.astype(float).nbytes / 4


@pytest.mark.slow
def test_ten_thousand_trajectories_with_fields_are_analysed_in_little_memory(results, tmp_path):
    plant(results, [10, 20] * 5000, fields=16, field_trajectories=10_000)
    assert results.stat().st_size > 3e8
    # Matplotlib imports its writers and font tools, some 15 MB, only when it first saves. Those are not measured.
    figure, ((axes,),) = style.panels(1, 1)
    axes.set_xlabel(style.TEMPERATURE)
    style.save(figure, tmp_path, "first")
    tracemalloc.start()
    report.write(hv.load(results).points, tmp_path, Options(6))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 3e7


@pytest.mark.parametrize("script", sorted((ROOT / "analysis").glob("*.py")), ids=lambda path: path.name)
def test_the_example_scripts_run(tiny, tmp_path, script):
    subprocess.run([sys.executable, script, tiny, tmp_path / "figure.png"], check=True, env=ENVIRONMENT)
    assert (tmp_path / "figure.png").stat().st_size > 1000
