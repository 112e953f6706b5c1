"""A field and point vortices, from installs that have never seen the checkout."""

import importlib
import os
import re
import shutil
import subprocess
import sys

import pytest
from helpers import ENVIRONMENT, ROOT, assert_same

import hpcvortex as hv


@pytest.mark.skipif("EXPECTED_WRITER" not in os.environ, reason="it checks the environment of `make test-floor`")
def test_the_oldest_versions_that_are_tested_are_those_that_setup_cfg_allows():
    floors = dict(re.findall(r"^ +(\w+)>=(\S+)$", (ROOT / "setup.cfg").read_text(), re.MULTILINE))
    assert "numba" in floors
    for name, floor in floors.items():
        assert importlib.import_module(name).__version__ in (floor, f"{floor}.0"), name


@pytest.mark.slow
def test_a_wheel_and_a_git_url_run_a_field_and_point_vortices_to_the_same_bits_on_64_ranks_and_on_one(tmp_path):
    def run(*arguments):
        subprocess.run(arguments, cwd=tmp_path, env=ENVIRONMENT, check=True)

    run(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    for name, source in {"wheel": f"{wheel}[mpich]", "git": f"git+file://{ROOT}"}.items():
        run(sys.executable, "-m", "venv", name)
        run(f"{name}/bin/pip", "install", "-q", source)
    run("wheel/bin/mpirun", "-n", "64", "wheel/bin/python", "-m", "hpcvortex.sweep")
    run("git/bin/python", "-m", "hpcvortex.sweep", "-o", "alone.h5")
    run("git/bin/hpcvortex", "analyse")
    for name in ("wheel", "git"):  # Point vortices need the table of the kinetic friction, which is package data.
        job = shutil.copy(ROOT / "jobs/laboratory_cloud.toml", tmp_path)
        run(f"{name}/bin/python", "-m", "hpcvortex.sweep", job, "-o", f"{name}.h5")
        run(f"{name}/bin/python", "-c", f"import hpcvortex; assert '/{name}/lib/' in hpcvortex.__file__")
    assert_same(tmp_path / "wheel.h5", tmp_path / "git.h5")
    assert hv.load(tmp_path / "wheel.h5").table()[0]["escape_s"] > 0
    assert_same(tmp_path / "results.h5", tmp_path / "alone.h5")
    assert len((tmp_path / "figures/lifetimes.csv").read_text().splitlines()) == 4
