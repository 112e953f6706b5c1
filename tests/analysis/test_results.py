"""Results in Python, and the folder that `analyse` writes."""

import pickle
import shutil

import numpy as np
import pytest
from helpers import command, tables, write_job
from planted import plant, plant_all

import hpcvortex as hv
from hpcvortex.analysis import report
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.statistics import estimators


def test_a_tilde_is_the_home_folder(tiny_copy, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write_job(tmp_path)
    assert hv.load("~/results.h5").complete and len(hv.plan("~/job.toml").points) == 2
    command("merge", "~/results.h5", "--output=~/all.h5", environment={"HOME": str(tmp_path)})
    assert (tmp_path / "all.h5").exists()


def test_results_points_and_plans_pickle_also_from_another_folder(tiny_copy, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with hv.load("results.h5") as results:
        point, table = results.points[1], results.table()
        things = results, point, point.lifetimes(), point.angular_momentum(), point.on_grid(z_um=0), hv.plan(tables())
    monkeypatch.chdir(tmp_path.parent)
    results, point, lives, curve, field, plan = pickle.loads(pickle.dumps(things))
    assert results.table() == table and str(plan) == str(things[-1])
    assert point.lifetimes().mean_s == lives.mean_s == table[1]["lifetime_s"]
    assert np.array_equal(curve.mean, things[3].mean) and np.array_equal(field.phase, things[4].phase)


def test_a_pickled_point_is_never_taken_for_another_in_its_place(results):
    pickled = pickle.dumps(plant(results, [10, 20]))
    results.unlink()
    plant(results, [10, 20], gamma=0.03)
    with pytest.raises(hv.InputError, match="no longer holds"):
        pickle.loads(pickled)


def test_a_pandas_series_is_a_list():
    pandas = pytest.importorskip("pandas")
    given = tables(temperatures_tc=pandas.Series([0.7, 0.75], index=[5, 9]), scan={"gas.atoms": pandas.Index([5000])})
    assert hv.plan(given).points == hv.plan(tables(scan={"gas.atoms": [5000]})).points


def test_a_time_beyond_the_run_and_a_row_that_does_not_exist_are_named(tiny):
    point = hv.load(tiny).points[0]
    for time_s in (-1, 100):
        with pytest.warns(UserWarning, match="beyond the run"):
            point.on_grid(time_s=time_s, z_um=0)
    for row in (3, -4, 0.5, "0", None, np.nan):
        with pytest.raises(IndexError, match="from 0 to 2") as caught:
            point.series("atoms", row)
        assert isinstance(caught.value, hv.InputError)
    assert np.array_equal(point.series("atoms", -1), point.series("atoms", np.int64(2)))
    with pytest.raises(hv.InputError, match="no row 7"):
        point.on_grid(7)
    with pytest.warns(UserWarning, match="no row 7"):
        assert not len(point.fields(7)[0])


def test_the_medians_of_all_resamples_at_once_are_those_of_each():
    rng = np.random.default_rng(1)
    lives, censored, weights = rng.integers(9, size=12) / 2, rng.random(12) < 0.4, estimators.resamples(12, [1])
    expected = [estimators.survival(lives, censored, each).median for each in weights]
    assert estimators.medians(lives, censored, weights).tolist() == expected and np.inf in expected


def test_analyse_removes_its_own_stale_files_and_no_others(tmp_path, results):
    folder = tmp_path / "figures"
    report.write([plant(results, [10, 20])], folder, Options(6))
    shutil.copy(folder / "survival.png", folder / "snapshots_7.png")
    (folder / "lifetimes.pdf").write_text("annotated by hand")
    others = report.write([plant(tmp_path / "begun.h5", [10, None])], folder, Options(6))
    assert others == sorted(path.name for path in folder.glob("*.p*")) == ["lifetimes.pdf", "snapshots_7.png"]


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg")
def test_legends_of_many_points_are_short_and_lie_beside_the_panels(results):
    import matplotlib.pyplot as plt

    found = plant_all(
        results, [[20 + k, 30 + k] for k in range(20)], scan={"run.gamma": np.linspace(0.02, 0.04, 20).tolist()}
    )
    for name in ("lifetimes", "angular_momentum"):
        figure = np.ravel(found.plot(name, along="temperature_tc"))[0].figure
        figure.draw_without_rendering()
        (legend,) = filter(None, (axes.get_legend() for axes in figure.axes))
        box = legend.get_window_extent()
        assert len(legend.texts) < 12 and box.x1 <= figure.bbox.x1 and box.y0 >= 0
        assert not any(box.overlaps(axes.bbox) for axes in figure.axes)
        plt.close(figure)


@pytest.mark.medium
@pytest.mark.parametrize("script", ["echo Unknown encoder >&2; exit 1", "cat >/dev/null; exit 0"])
def test_a_failure_of_ffmpeg_is_one_line_and_keeps_the_earlier_movie(tiny, tmp_path, script):
    (tmp_path / "ffmpeg").write_text(f"#!/bin/sh\n{script}\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    (movie := tmp_path / "movie.mp4").write_text("earlier")
    log = command("movie", tiny, "-o", movie, status=1, environment={"PATH": f"{tmp_path}:/bin:/usr/bin"})
    assert "ffmpeg" in log and len(log.splitlines()) == 1 and ("Unknown encoder" in log) == ("Unknown" in script)
    assert movie.read_text() == "earlier" and not list(tmp_path.glob("*.tmp*"))
