"""The shape that docs/contributing.md describes."""

import ast
import graphlib
import inspect
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT, assert_same, command, contents, sweep, write_job

import hpcvortex as hv
from hpcvortex.analysis.point import PointResults
from hpcvortex.analysis.results import Results
from hpcvortex.parameters import Parameters
from hpcvortex.planning import Plan

PACKAGE = ROOT / "hpcvortex"
PAGE = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
MODULES = {
    ".".join(p.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): p for p in PACKAGE.rglob("*.py")
}


def imported(path, for_types=True):
    """The full names that a file imports, inside its functions too."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    if not for_types:
        tree.body = [x for x in tree.body if not (isinstance(x, ast.If) and ast.unparse(x.test) == "TYPE_CHECKING")]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def uses(module, for_types=True):
    """The modules of this package that one of them imports."""
    names = [name.partition(".")[2] for name in imported(MODULES[module], for_types) if top(name) == "hpcvortex"]
    return {name if name in MODULES else name.rpartition(".")[0] for name in names} - {""}


def top(name):
    return name.partition(".")[0]


def users_of(folder):
    return {name for name in MODULES if top(name) != folder and folder in map(top, uses(name))}


def test_no_imports_form_a_circle():
    order = graphlib.TopologicalSorter({name: uses(name, for_types=False) for name in MODULES}).static_order()
    assert set(order) == set(MODULES)


def test_each_floor_imports_only_from_those_before_it():
    floors = re.findall(r"^\| (`.*?`) \|", PAGE.partition("## Layout")[2].partition("\n## ")[0], re.M)
    floor = {name: k for k, names in enumerate(floors) for name in re.findall(r"\w+", names)}
    floor["__init__"] = floor["__main__"] = len(floors)
    assert set(map(top, MODULES)) <= set(floor)
    assert [(name, used) for name in MODULES for used in uses(name) if floor[top(used)] > floor[top(name)]] == []


def test_only_the_catalogue_and_the_public_names_import_a_geometry():
    allowed = {"__init__", "job.catalogue"}
    assert users_of("harmonic") == allowed | {
        "estimating",
        "legacy.energy_damping",
        "legacy.features",
    }  # Version 1 had no other trap.
    assert users_of("flat") <= allowed | {"legacy.version3"}  # All that it got wrong was in flat traps.


def test_the_machinery_imports_no_single_feature():
    readers = "analysis", "legacy", "point_engine"  # Point vortices start from the imprint, and have its shots.
    assert {name for name in users_of("features") if top(name) not in readers} == {"job.catalogue"}
    assert [name for name in MODULES if "legacy.features" in uses(name)] == ["job.catalogue"]


@pytest.mark.parametrize("library, room", [("h5py", "store"), ("mpi4py", "ensemble"), ("matplotlib", "analysis")])
def test_each_large_library_is_used_in_one_folder(library, room):
    assert {top(name) for name, path in MODULES.items() if library in map(top, imported(path))} == {room}


def test_every_public_name_has_a_docstring():
    public = {name: getattr(hv, name) for name in hv.__all__}
    for kind in (Results, PointResults, Plan, Parameters, *filter(inspect.isclass, public.values())):
        members = {name: x for name, x in inspect.getmembers(kind) if inspect.isroutine(x) or isinstance(x, property)}
        public |= {f"{kind.__name__}.{name}": x for name, x in members.items() if not name.startswith("_")}
        public[kind.__name__] = kind
    assert {"Results.complete", "PointResults.basis", "Basis.cubic"} <= public.keys()
    assert [name for name, value in public.items() if not inspect.getdoc(value)] == []


def test_the_files_that_the_contributors_page_names_exist():
    paths = {*re.findall(r"`([\w/]+\.py)`", PAGE), *re.findall(r"\]\(\.\./(.+?)\)", PAGE)}
    missing = [path for path in paths if not any((x / path).exists() for x in (ROOT, PACKAGE, PACKAGE / "features"))]
    assert missing == ["hpcvortex/features/loss.py"]


@pytest.mark.slow
def test_the_type_checker_rejects_a_mistyped_attribute_of_a_point_or_a_job(tmp_path):
    (tmp_path / "typo.py").write_text(
        "from hpcvortex.model.job import Job\n"
        "from hpcvortex.model.point import Point\n"
        "def read(point: Point, job: Job) -> None:\n"
        "    print(point.gas.temperature, job.sweep.seed)\n"
        "    print(point.gas.temprature, job.sweep.sead, point.temperature, job.seed)\n"
    )
    mypy = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path / "cache", tmp_path / "typo.py"]
    said = subprocess.run(mypy, cwd=ROOT, capture_output=True, text=True).stdout
    errors = re.findall(r'typo.py:(\d): error: "(\w+)" has no attribute "(\w+)"', said)
    wrong = [("Gas", "temprature"), ("SweepKeys", "sead"), ("Point", "temperature"), ("Job", "seed")]
    assert errors == [("5", *pair) for pair in wrong] and said.count("error:") == len(wrong), said


@pytest.mark.slow
def test_the_type_checker_rejects_a_feature_with_a_misspelt_method(tmp_path):
    example = re.search(r"```python\n(.*?)```", PAGE, re.S)[1]
    (tmp_path / "typo.py").write_text(example.replace("def kick(", "def kicks("), encoding="utf-8")
    mypy = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path / "cache", tmp_path / "typo.py"]
    assert 'abstract attributes "kick"' in subprocess.run(mypy, cwd=ROOT, capture_output=True, text=True).stdout


def test_only_the_catalogue_imports_an_engine_to_run_it_and_no_theory_is_known_by_its_name():
    assert users_of("field_engine") == {"job.catalogue", "job.variants", "analysis.methods", "estimating"}
    sources = {name: path.read_text(encoding="utf-8") for name, path in MODULES.items()}
    assert [name for name, text in sources.items() if re.search(r'theory (==|!=|in) \(?"', text)] == []


def insert(path, after, line):
    text = path.read_text(encoding="utf-8")
    assert after in text
    path.write_text(text.replace(after, f"{after}{line}\n", 1), encoding="utf-8")


# One more role, which must reach the tables.
WARNING = """
    def warnings(self, point):
        from hpcvortex.caveat import take_care

        return [take_care("fast loss", "the reservoir cannot keep up", "Lower loss_per_s")]
"""


@pytest.mark.slow
def test_the_contributors_term_runs_through_a_sweep_a_resume_and_analyse(tiny, tmp_path, results):
    package = shutil.copytree(PACKAGE, tmp_path / "hpcvortex")
    example = re.search(r"```python\n(.*?)```", PAGE, re.S)[1].replace("roles.Kicking", "roles.Kicking, roles.Warner")
    (package / "features/loss.py").write_text(example + WARNING, "utf-8")
    insert(package / "model/job.py", "class GasKeys:\n", "    " + re.search(r"Add `(.*?)` to `GasKeys`", PAGE)[1])
    insert(package / "job/catalogue.py", "import Line\n", "from hpcvortex.features.loss import Loss")
    insert(package / "job/catalogue.py", "    Line,\n", "    Loss,")
    there = {"cwd": tmp_path, "environment": {"PYTHONPATH": str(tmp_path)}}
    job = write_job(tmp_path, loss_per_s=400)
    sweep(job, tmp_path / "whole.h5", **there)
    sweep(write_job(tmp_path, "short.toml", loss_per_s=400, duration_s=0.005), results, **there)
    no_fresh_start = "from hpcvortex.field_engine import terms; terms.initial_field = None"
    sweep(job, results, prelude=no_fresh_start, **there)
    assert_same(results, tmp_path / "whole.h5")
    lossy, plain = (contents(path)["points/000/atoms"][:, 8] for path in (results, tiny))
    assert np.all(lossy < 0.8 * plain)
    assert "fast loss" in command("analyse", results, "-o", tmp_path, **there)
    assert "loss_per_s is 400.0 there and 0.0 here" in sweep(write_job(tmp_path), results, status=2, **there)
    assert "0 of 6 trajectories to run" in sweep(write_job(tmp_path), shutil.copy(tiny, tmp_path / "old.h5"), **there)
