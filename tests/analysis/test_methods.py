"""Every sentence of methods.txt is true of the job."""

import pytest
from helpers import DATA, tables

import hpcvortex as hv
from hpcvortex.analysis import methods, report
from hpcvortex.analysis.output.view import Options
from hpcvortex.job.resolve import resolve
from hpcvortex.job.settings import from_tables
from hpcvortex.store import attributes
from hpcvortex.store.compose import compose
from hpcvortex.store.layout import blocks_for

OPTIONS = Options(6)
BRIEF = {"temperatures_tc": [0.7], "trajectories": 1, "duration_s": 0.002, "fields": 0}
CELL = {"species": "Na23", "atoms": None, "frequencies_hz": None, "temperatures_tc": None, "n_cut": None}
CELL |= {"shape": "cell", "axial_hz": 690, "size_um": 4, "mu_nk": 120, "temperatures_nk": [300]}
RING = CELL | {"shape": "ring", "size_um": None, "radius_um": 3, "inner_radius_um": 1}


def paragraph(results):
    return " ".join(methods.text(results.points, OPTIONS).split())


@pytest.mark.parametrize(
    ("job", "true", "false"),
    [
        ({}, "chosen for an occupation of 1", "healing length."),
        (CELL, "chosen to resolve the healing length", "occupation of"),
        (CELL | {"mu_nk": 25}, "chosen for an occupation of 2", "resolve the healing"),
        ({"stage": [{"duration_s": 0.001, "temperature_nk": 230}]}, "raised it to that from 171 nK", "occupation of"),
        (RING, "current of winding 1 was then imprinted round the hole", "on the axis"),
        ({"scan": {"vortex.winding": [0, 1]}}, "on the axis (at 1 of 2 points)", "on the axis."),
        ({"loss_time_s": 9, "scan": {"run.loss_time_s": [1, 2]}}, "lifetime of 2 s (at 1 of 2 points)", "of 9 s"),
        ({"cutoff_band": True}, 'At 1 of 2 further runs the code warned "n_cut"', "of 3 points"),
    ],
)
def test_the_paragraph_says_what_was_run(results, job, true, false):
    planned = from_tables(tables(**BRIEF | job))
    compose(results, attributes.of_job(planned), blocks_for(planned, resolve(planned)[0]))
    text = paragraph(hv.load(results))
    assert true in text and false not in text


def test_an_unfinished_point_has_no_mean_and_a_later_points_beam_is_named():
    text = paragraph(hv.load(DATA / "v2/results.h5"))
    assert "Means are over 1 trajectory" in text and "20 nK high, with a waist of 1.5 µm (at 1 of 2 points)" in text


def test_an_edited_draft_is_kept(tiny, tmp_path):
    (tmp_path / "methods.txt").write_text("mine")
    assert report.write(hv.load(tiny).points[:1], tmp_path, OPTIONS) == ["methods.txt"]
    assert (tmp_path / "methods.txt").read_text() == "mine"
    assert "We used" in (tmp_path / "methods_2.txt").read_text(encoding="utf-8")
