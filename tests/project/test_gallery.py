"""The gallery shows only what the theory itself predicts, where the theory holds."""

import re
import tomllib

import pytest
from helpers import ROOT
from matplotlib.figure import Figure

import hpcvortex as hv

PAGE = (ROOT / "docs/gallery.md").read_text(encoding="utf-8")
JOBS = sorted(set(re.findall(r"jobs/\w+\.toml", PAGE)))
# It has no figure. It shows what a laboratory's size costs, and says that its vortex outlives the run.
COST_ONLY = "jobs/laboratory_disc.toml"


@pytest.mark.parametrize("job", JOBS)
def test_a_job_of_the_gallery_sets_no_rate(job):
    tables = tomllib.loads((ROOT / job).read_text(encoding="utf-8"))
    keys = [*tables.get("run", {}), *tables.get("scan", {})]
    assert not {"gamma", "scattering_rate"} & {key.removeprefix("run.") for key in keys}


@pytest.mark.parametrize("job", [job for job in JOBS if job != COST_ONLY])
def test_a_job_of_the_gallery_is_planned_without_a_warning(job):
    assert hv.plan(ROOT / job).warnings == []


def test_every_example_has_a_job_and_a_small_figure():
    examples = [section for section in PAGE.split("\n## ")[1:] if COST_ONLY not in section]
    assert len(examples) >= 8
    for section in examples:
        figures = re.findall(r"\]\((figures/\S+)\)", section)
        assert figures and re.search(r"jobs/\w+\.toml", section), section
        assert all((ROOT / "docs" / figure).stat().st_size < 260_000 for figure in figures), figures


def test_a_legend_names_both_the_simple_and_the_full_spgpe():
    simple, full = (hv.load(ROOT / f"analysis/paper/{name}.h5") for name in ("spgpe", "energy_damping"))
    axes = Figure().subplots()
    simple.plot("lifetimes", axes, points=[simple.points[0], full.points[0]])
    theories = {text.get_text().split(",")[0] for text in axes.get_legend().get_texts()}
    assert {"SPGPE", "full SPGPE"} <= theories
