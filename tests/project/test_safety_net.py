"""The checks that guard the other tests must themselves fail when they should."""

import os
import shutil
import subprocess
import sys

import h5py
import numpy as np
import pytest
from helpers import NOT_PLANTED, ROOT, command
from same_bits import trees
from same_bits.compare import Comparison


def _folder(path, energy=1.0, job='{"atoms": 5000}', line="0.1,2", **attributes):
    path.mkdir()
    with h5py.File(path / "results.h5", "w") as file:
        file["energy"] = [np.nan, energy]
        file.attrs.update({"job": job, "mu": 4.0} | attributes)
    np.savez(path / "checkpoint.npz", c=[energy * 1j])
    (path / "table.csv").write_text(f"time,atoms\n{line}\n")
    return path


@pytest.mark.parametrize(
    "changes, places",
    [
        ({}, []),
        ({"energy": np.nextafter(1, 2)}, ["results.h5: energy: 1 of 2 values differ; at [1]", "checkpoint.npz: c"]),
        ({"mu": np.nextafter(4, 5)}, ["attribute mu"]),
        ({"job": '{"atoms": 5001}'}, ["job['atoms']: 5000 became 5001"]),
        ({"job": "{}"}, ["atoms is missing"]),
        ({"line": "0.1,3"}, ["table.csv, line 2"]),
    ],
)
def test_a_comparison_names_each_difference(tmp_path, changes, places):
    found = Comparison(_folder(tmp_path / "base"), _folder(tmp_path / "new", **changes)).differences
    assert len(found) == len(places) and all(place in line for place, line in zip(places, found, strict=True))


def test_new_attributes_and_job_keys_are_listed_and_are_no_difference(tmp_path):
    new = _folder(tmp_path / "new", job='{"shape": "disc", "atoms": 5000}', walls=1)
    comparison = Comparison(_folder(tmp_path / "base"), new)
    assert (comparison.differences, comparison.additions) == ([], {"key shape", "attribute walls"})


ONE_BIT = """
import h5py, numpy
def _write(dataset, place, values, plain=h5py.Dataset.__setitem__):
    if dataset.name.endswith("/energy"):
        values = numpy.array(values, dataset.dtype)
        values.flat[3] = numpy.nextafter(values.flat[3], dataset.dtype.type("inf"))
    plain(dataset, place, values)
h5py.Dataset.__setitem__ = _write
"""


@pytest.mark.slow
def test_same_bits_passes_a_copy_of_the_commit_and_fails_it_for_one_last_bit(tmp_path):
    tree = shutil.copytree(trees.export("HEAD", tmp_path / "cache"), tmp_path / "tree")

    def compare():
        arguments = "HEAD", "spgpe-full", "--tree", tree, "--cache", tmp_path / "cache"
        process = trees.start(tree, "__main__", *arguments, stdout=subprocess.PIPE)
        return process.communicate()[0], process.returncode

    output, status = compare()
    assert status == 0 and "spgpe-full: same" in output
    with open(tree / "hpcvortex/__init__.py", "a") as file:
        file.write(ONE_BIT)
    output, status = compare()
    assert status == 1 and "results.h5: points/000/energy: 2 of" in output and "under the base" not in output


@pytest.mark.parametrize(
    "fault", ["import os; os.moved = None", "import os; os.sep, os.moved = '/', 1", "import moved"]
)
def test_a_fault_whose_target_has_moved_fails_its_test_whatever_status_that_expects(fault):
    with pytest.raises(AssertionError, match=NOT_PLANTED):
        command("--version", prelude=fault, status=None)


SKIPS = """
import pytest
def test_a_sweep_with_threads_gives_the_same_file(): pytest.skip("it needs two cores")
def test_a_pandas_series_is_a_list(): pytest.importorskip("missing")
@pytest.mark.skip(reason="later")
def test_unlisted(): pass
"""


@pytest.mark.slow
@pytest.mark.parametrize("ci, outcome", [("true", "1 failed, 1 skipped, 2 errors"), ("", "4 skipped")])
def test_in_ci_only_the_listed_skips_are_allowed(tmp_path, ci, outcome):
    for name in ("conftest.py", "helpers.py"):
        shutil.copy(ROOT / "tests" / name, tmp_path)
    (tmp_path / "test_some.py").write_text(SKIPS)
    (tmp_path / "test_whole_file.py").write_text("import pytest; pytest.importorskip('missing')")
    environment = {name: value for name, value in os.environ.items() if name != "EXPECTED_WRITER"} | {"CI": ci}
    arguments = [sys.executable, "-m", "pytest", "-q", "--continue-on-collection-errors"]
    assert outcome in subprocess.run(arguments, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
