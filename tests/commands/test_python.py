"""The whole tool from Python."""

import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import ENVIRONMENT, LONG, ROOT, assert_same, checkpoints, finish, sweep, tables, wait_for, write_job
from matplotlib.figure import Figure

import hpcvortex as hv
from hpcvortex import running
from hpcvortex.ensemble.spawn import Ranks


@pytest.mark.mpi
def test_run_takes_numpy_values_uses_several_ranks_and_stores_what_the_sweep_does(tiny, results, capsys):
    job = tables(
        atoms=np.int64(5000),
        frequencies_hz=(200, np.float64(200), 600),
        temperatures_tc=np.array([0.7, 0.75], np.float32),
        calibrate=np.False_,
    )
    found = hv.run(job, results, ranks=np.int32(2))
    assert "of 2 ranks" in capsys.readouterr().out
    assert_same(results, tiny)
    assert found.complete and repr(found.table()) == repr(hv.load(tiny).table())


@pytest.mark.medium
def test_run_expands_a_tilde_and_keeps_a_dictionarys_job_file_where_every_node_sees_it(tiny, tmp_path, monkeypatch):
    def note_the_job_file(arguments, count):
        job_files.append(Path(arguments[-1]))
        return Ranks(arguments, count)

    job_files = []
    monkeypatch.setattr(running, "Ranks", note_the_job_file)
    monkeypatch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME") or str(Path.home() / ".cache"))
    monkeypatch.setenv("HOME", str(tmp_path))
    hv.run(tables(), "~/new/results.h5", ranks=1)
    assert_same(tmp_path / "new/results.h5", tiny)
    assert job_files[0].parent == tmp_path / "new" and not job_files[0].exists()
    write_job(tmp_path)
    assert "0 of 6" in sweep("~/job.toml", "~/new/results.h5", environment=dict(os.environ), cwd=tmp_path / "new")


@pytest.mark.slow
def test_an_interrupted_run_checkpoints_and_the_same_call_carries_on(long, tmp_path, results, capsys):
    job = write_job(tmp_path, **LONG)
    script = f"import hpcvortex as hv; hv.run({str(job)!r}, {str(results)!r}, ranks=1)"
    process = subprocess.Popen(
        [sys.executable, "-c", f"import signal; signal.signal(2, signal.default_int_handler); {script}"],
        env=ENVIRONMENT,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    wait_for(lambda: checkpoints(results), process)
    process.send_signal(signal.SIGINT)
    log = finish(process, -signal.SIGINT)
    assert "Stopped by" in log and "KeyboardInterrupt" in log and not hv.load(results).complete
    hv.run(job, results, ranks=1, progress=False)
    assert_same(results, long)
    assert "trajectories" not in capsys.readouterr().out


@pytest.mark.parametrize(
    "job, options, words",
    [
        (tables(atmos=3), {}, "did you mean atoms?"),
        (tables(atoms=np.array([1e4, 2e4])), {}, "must be a number"),
        (3, {}, "a dictionary of its sections"),
        ("missing.toml", {}, "cannot read the job file"),
        (tables(), {"ranks": 0}, "ranks must be"),
        (tables(), {"threads": 1.5}, "threads must be"),
        (tables(atoms=6000), {"ranks": 1}, "holds a different job"),
    ],
)
def test_run_refuses_bad_input_and_leaves_the_file_alone(tiny, tiny_copy, job, options, words):
    with pytest.raises(hv.InputError, match=re.escape(words)):
        hv.run(job, tiny_copy, **options)
    assert tiny_copy.read_bytes() == tiny.read_bytes()


def test_run_raises_if_trajectories_diverge(results):
    with pytest.raises(RuntimeError, match="failed or diverged"):
        hv.run(tables(step_scale=100, thermalise_s=1, trajectories=1), results, ranks=1)


def test_a_plan_has_the_points_that_the_sweep_runs(tiny):
    plan = hv.plan(tables())
    assert plan.points == [point.parameters for point in hv.load(tiny).points]
    assert plan.core_hours > 0 and "core-hours" in str(plan) and "<td>spgpe</td>" in plan._repr_html_()


def test_results_show_as_a_table(tiny):
    with hv.load(tiny) as results:
        assert "escape time (s)" in repr(results) and results._repr_html_().count("<tr>") == 3
    assert "results.h5" in repr(results)


def test_a_stored_field_on_a_grid_in_microns_holds_its_atoms_and_winds_around_its_vortex(tiny):
    point = hv.load(tiny).points[0]
    frames, fields = point.fields(0)
    field = point.on_grid(0, time_s=np.inf)
    cell = np.prod([axis[1] - axis[0] for axis in (field.x_um, field.y_um, field.z_um)])
    assert field.time_s == frames[-1] * point.parameters.frame_interval_s
    assert field.density_per_um3.sum() * cell == pytest.approx(point.series("atoms", 0)[frames[-1]], rel=2e-3)
    square = point.on_grid(x_um=[-0.6, 0.6], y_um=[-0.6, 0.6], z_um=0).phase[[0, 1, 1, 0, 0], [0, 0, 1, 1, 0], 0]
    assert np.diff(np.unwrap(square)).sum() == pytest.approx(2 * np.pi)
    assert hv.angular_momentum(point.basis, fields[0]) == pytest.approx(point.series("angular_momentum", 0)[0], 1e-4)
    with pytest.raises(hv.InputError, match=r"choose from \[0\]"):
        point.on_grid(row=1)


@pytest.mark.parametrize("name", ["lifetimes", "survival", "angular_momentum", "equilibrium", "snapshots"])
@pytest.mark.parametrize("panels", [1, 2])
def test_each_figure_can_be_drawn_on_the_users_axes(tiny, name, panels):
    axes = Figure().subplots(1, panels)
    assert hv.load(tiny).plot(name, axes) is axes
    assert np.ravel(axes)[0].has_data() and np.ravel(axes)[0].get_ylabel()


@pytest.mark.parametrize(
    "options, words",
    [
        ({"figure": "lifetime"}, "did you mean lifetimes"),
        ({"figure": "kelvin_waves"}, "no complete"),
        ({"along": "x"}, "along"),
    ],
)
def test_a_figure_that_cannot_be_drawn_is_named(tiny, options, words):
    with pytest.raises(hv.InputError, match=words):
        hv.load(tiny).plot(**options)


@pytest.mark.slow
def test_the_notebook_goes_from_a_gas_to_a_picture_and_a_lifetime(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(ROOT / "analysis/vortex_lifetime.ipynb", 4)
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [kind for cell in notebook.cells for output in cell.get("outputs", ()) for kind in output.get("data", ())]
    assert (shown.count("image/png"), shown.count("text/html")) == (2, 2)
    assert all(row["escape_s"] > 3 * row["escape_error_s"] for row in hv.load(tmp_path / "results.h5").table())
