"""Files that a release has written must open for ever. Never regenerate them: add a folder for each new format."""

import shutil

import h5py
import numpy as np
import pytest
from helpers import DATA, ROOT, checkpoints, contents, sweep

import hpcvortex as hv
from hpcvortex.store import checkpoints as stored_checkpoints


def test_version_1_opens_whole():
    first, second = hv.load(DATA / "v1/results.h5").points
    assert (first.pending, second.pending) == (0, 1)
    assert first.lifetimes().seconds == pytest.approx([0.0355, 0.0525])
    assert first.series("atoms", 1)[5] == pytest.approx(1666.092)
    frames, fields = first.fields(0)
    assert np.sum(np.abs(fields) ** 2, axis=1) == pytest.approx(first.series("atoms", 0)[frames], rel=1e-5)


def test_a_version_1_checkpoint_is_carried_on_and_not_started_again(tmp_path):
    results = shutil.copytree(DATA / "v1", tmp_path / "v1") / "results.h5"
    (path,) = checkpoints(results)
    state, before = stored_checkpoints.load(path), contents(results)
    no_fresh_start = "from hpcvortex.trajectory import terms; terms.initial_field = None"
    sweep(results.with_name("job.toml"), results, prelude=no_fresh_start)
    after = contents(results)
    assert all(
        np.array_equal(after[name], before[name], before[name].dtype.kind == "f")
        for name in before
        if name.startswith("points/000")
    )
    assert np.array_equal(after["points/001/energy"][1, : state["frames"]], state["energy"])
    assert after["points/001/frames"][1] > state["frames"] > 0


def test_the_manual_describes_every_dataset_and_attribute(tiny):
    manual = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "docs").glob("*.md"))
    with h5py.File(tiny, locking=False) as file:
        names = [*file.attrs, *file["points/000"], *file["points/000"].attrs]
    assert [name for name in names if f"`{name}`" not in manual] == []
