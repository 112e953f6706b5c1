"""The seam `Engine`, shown by a toy that has no field, modes, cutoff or step."""

import csv
from dataclasses import dataclass

import pytest
from helpers import ROOT, assert_same, command, sweep, write_job

from hpcvortex.model import roles
from hpcvortex.model.point import Feature

TOY = {"theories": ["toy"], "temperatures_tc": None, "temperatures_nk": [100], "winding": 0, "trajectories": 60}
WITH_TOY = {"prelude": f"import sys; sys.path.insert(0, {str(ROOT / 'tests')!r}); import toy_engine"}


def test_an_engine_with_no_field_sweeps_resumes_merges_and_gets_a_lifetime(tmp_path, results):
    whole, part, job = tmp_path / "whole.h5", tmp_path / "part.h5", write_job(tmp_path, **TOY)
    assert "mean step" in command("plan", job, **WITH_TOY)
    sweep(job, whole, **WITH_TOY)
    sweep(write_job(tmp_path, "short.toml", **TOY, duration_s=0.02), part, "--part", "1/2", **WITH_TOY)
    carries_on = WITH_TOY["prelude"] + "\nplain = toy_engine.Walk\ntoy_engine.Walk = lambda *a: a[3] and plain(*a)"
    sweep(job, part, "--part", "1/2", prelude=carries_on)
    command("merge", part, whole, "-o", results, **WITH_TOY)
    assert_same(results, whole)

    command("analyse", results, "-o", tmp_path / "figures", **WITH_TOY)
    with open(tmp_path / "figures/lifetimes.csv", encoding="utf-8") as file:
        (row,) = csv.DictReader(file)
    life, error = float(row["escape_s"]), float(row["escape_error_s"])
    assert abs(life - 0.051) < 3 * error < abs(life - 0.06)  # One more than a Poisson number of steps, with mean 50.
    assert (tmp_path / "figures/survival.png").exists()
    assert "has none" in command("check", job, "-o", tmp_path / "check.h5", status=2, **WITH_TOY)


def test_a_feature_cannot_lack_a_method_of_its_role_or_have_one_of_another():
    @dataclass(frozen=True)
    class Misspelt(Feature, roles.Warner):
        def is_on(self, point):
            return True

        def warning(self, point):
            return []

    with pytest.raises(TypeError, match="abstract"):
        Misspelt()
    with pytest.raises(TypeError, match="must inherit from Warner"):
        type("Unnamed", (Feature,), {"warnings": lambda self, point: []})
