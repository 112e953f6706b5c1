"""The shape that docs/contributing.md describes."""

import ast
import graphlib
import re
import shutil

import numpy as np
import pytest
from helpers import ROOT, assert_same, command, contents, sweep, write_job

PACKAGE = ROOT / "hpcvortex"
PAGE = (ROOT / "docs/contributing.md").read_text(encoding="utf-8")
MODULES = {
    ".".join(p.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): p for p in PACKAGE.rglob("*.py")
}


def imports(path):
    """Of this package's modules, inside functions too, but not those for the type checker alone."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    tree.body = [node for node in tree.body if not isinstance(node, ast.If)]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("hpcvortex"):
            for name in node.names:
                parent = node.module.partition(".")[2]
                yield inner if (inner := f"{parent}.{name.name}".lstrip(".")) in MODULES else parent


def test_imports_point_one_way():
    graph = {name: set(imports(path)) for name, path in MODULES.items()}
    graphlib.TopologicalSorter(graph).prepare()
    floors = re.findall(r"^\| (`.*?`) \|", PAGE.partition("## Layout")[2].partition("\n## ")[0], re.M)
    floor = {name: k for k, names in enumerate(floors) for name in re.findall(r"\w+", names)}
    upward = [
        (name, used)
        for name in graph.keys() - {"__main__"}
        for used in graph[name]
        if floor.get(used.partition(".")[0], -1) > floor.get(name.partition(".")[0], -1)
    ]
    assert upward == []


def test_the_machinery_imports_no_single_feature():
    machinery = [name for name in MODULES if re.match(r"model|job|trajectory|store|ensemble|commands|planning", name)]
    assert [name for name in machinery if any(x.startswith("features.") for x in imports(MODULES[name]))] == []


@pytest.mark.slow
def test_the_contributors_term_runs_through_a_sweep_a_resume_and_analyse(tiny, tmp_path, results):
    features = shutil.copytree(PACKAGE, tmp_path / "hpcvortex") / "features"
    (features / "loss.py").write_text(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], encoding="utf-8")
    line, listing = re.search(r'add `(".*?",)`', PAGE)[1], (features / "__init__.py").read_text(encoding="utf-8")
    (features / "__init__.py").write_text(listing.replace("\n]\n", f"\n    {line}\n]\n"), encoding="utf-8")
    there = {"cwd": tmp_path, "environment": {"PYTHONPATH": str(tmp_path)}}
    job = write_job(tmp_path, loss_per_s=400)
    sweep(job, tmp_path / "whole.h5", **there)
    sweep(write_job(tmp_path, "short.toml", loss_per_s=400, duration_s=0.005), results, **there)
    no_fresh_start = "from hpcvortex.trajectory import terms; terms.initial_field = None"
    sweep(job, results, prelude=no_fresh_start, **there)
    assert_same(results, tmp_path / "whole.h5")
    lossy, plain = (contents(path)["points/000/atoms"][:, 8] for path in (results, tiny))
    assert np.all(lossy < 0.8 * plain)
    assert "fast loss" in command("analyse", results, "-o", tmp_path, **there)
    assert "loss_per_s is 400.0 there and 0.0 here" in sweep(write_job(tmp_path), results, status=2, **there)
    assert "0 of 6 trajectories to run" in sweep(write_job(tmp_path), shutil.copy(tiny, tmp_path / "old.h5"), **there)
