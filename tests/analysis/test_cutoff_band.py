"""[sweep] cutoff_band, and what makes an analysis fit for a paper."""

import csv
import re

import matplotlib
import numpy as np
import pytest
from helpers import command, parameters_of, sweep, write_job

import hpcvortex as hv
from hpcvortex.analysis.output import quantities, style, typeset
from hpcvortex.analysis.overlay.comparison import Comparison
from hpcvortex.analysis.overlay.counts import Counts
from hpcvortex.analysis.views import friction, lifetimes

CELL = {"species": "Na23", "atoms": None, "frequencies_hz": None, "temperatures_tc": None, "n_cut": None}
CELL |= {"shape": "cell", "axial_hz": 690, "size_um": 8, "mu_nk": 120, "temperatures_nk": [300]}


@pytest.fixture(scope="module")
def banded(tmp_path_factory):
    """A finished job, extended by the band afterwards."""
    folder = tmp_path_factory.mktemp("band")
    keys = {"temperatures_tc": [0.7], "trajectories": 2, "theories": ["spgpe-full"], "tail": False}
    sweep(write_job(folder, **keys), folder / "results.h5")
    sweep(write_job(folder, **keys, cutoff_band=True), folder / "results.h5")
    return folder, command("analyse", folder / "results.h5", "-o", folder / "out")


def test_the_band_takes_n_cut_from_two_to_three_and_to_one_and_a_half():
    points = parameters_of(temperatures_tc=[0.7], n_cut=2, cutoff_band=True)
    assert [(p.variant, p.n_cut) for p in points] == [("", 2), ("cutoff lowered", 3), ("cutoff raised", 1.5)]


@pytest.mark.parametrize("more", [{}, {"cutoff_nk": 300}], ids=["set by the healing length", "given"])
def test_the_band_moves_a_cutoff_that_n_cut_does_not_set(more):
    given, lowered, raised = parameters_of(**CELL | more, cutoff_band=True)
    assert (lowered.cutoff - given.mu) / (given.cutoff - given.mu) == pytest.approx(0.71, abs=0.01)
    assert (raised.cutoff - given.mu) / (given.cutoff - given.mu) > 1.13


@pytest.mark.medium
def test_the_tables_give_the_range_of_the_three_escape_times(banded):
    folder, printed = banded
    rows = list(csv.DictReader((folder / "out/lifetimes.csv").read_text(encoding="utf-8").splitlines()))
    (main,) = (row for row in rows if not row["variant"])
    low, middle, high = sorted(float(row["escape_s"]) for row in rows)
    assert (float(main["escape_low_s"]), float(main["escape_high_s"])) == (low, high) and low < middle < high
    assert f"{low:.3g} to {high:.3g}" in printed


def test_the_figure_shows_the_band_and_not_three_families(banded):
    matplotlib.use("agg")
    axes = hv.load(banded[0] / "results.h5").plot("lifetimes")
    labels = [text.get_text() for text in axes.get_legend().get_texts()]
    assert "range over cutoffs" in labels and not any("lowered" in label for label in labels)


def test_a_censored_run_at_another_cutoff_leaves_no_band_in_the_figure(banded, monkeypatch):
    results, times = hv.load(banded[0] / "results.h5"), lifetimes.times

    def censored_if_raised(point, tolerance):
        return times(point, tolerance)._replace(censored=int(point.parameters.variant == "cutoff raised"))

    monkeypatch.setattr(lifetimes, "times", censored_if_raised)
    axes = results.plot("lifetimes", style.panels(1, 1)[1][0, 0])
    assert "range over cutoffs" not in axes.get_legend_handles_labels()[1]


def test_analyse_prints_the_warnings_of_a_friction_that_only_its_file_holds(banded):
    folder, printed = banded
    codes = {caveat.code for point in hv.load(folder / "results.h5").points for caveat in friction.measured(point)[2]}
    assert codes and all(re.search(rf"Warning for the friction of point.*, {code}: ", printed) for code in codes)


def test_the_methods_paragraph_cites_the_terms_that_were_on_and_no_others(banded):
    text = " ".join((banded[0] / "out/methods.txt").read_text(encoding="utf-8").split())
    assert f"hpcvortex {hv.__version__}" in text and "escape time" in text and "Γ = 0.02, was set by hand" in text
    assert "86, 053634" in text and "87, 160402" not in text and "013184" not in text
    paragraph, _, references = text.partition("[1] S.")
    assert set(re.findall(r"\[\d\]", paragraph)) == {"[1]", *re.findall(r"\[\d\]", references)}
    codes = {
        code for row in hv.load(banded[0] / "results.h5").table() for code in re.findall(r"^([\w ]+):", row["warnings"])
    }
    assert codes and all(f'"{code}"' in text for code in codes)


def test_the_overlay_predicts_from_the_given_cutoff_and_takes_the_others_for_no_scan(banded):
    counts = Counts(np.array([0.02]), np.array([10]), np.array([5]))
    points = hv.load(banded[0] / "results.h5").points
    found = Comparison(points, counts, None, None)
    assert found.point is points[0] and np.isnan(found.rows()[0]["band_low"])
    assert sum("Against" in note for note in found.notes()) == 2


def test_no_pdf_has_a_type_3_font(banded):
    files = list((banded[0] / "out").glob("*.pdf"))
    assert files and not [path.name for path in files if b"/Type3" in path.read_bytes()]


def test_ticks_that_would_collide_are_thinned(tmp_path):
    figure, grid = style.panels(1, 1, (2.6, 2))
    grid[0, 0].plot([0.00011, 0.00019], [0, 1])
    figure.draw_without_rendering()
    assert typeset.ticks_collide(grid[0, 0])
    style.save(figure, tmp_path, "narrow", ("png",))
    assert not typeset.ticks_collide(grid[0, 0])


def test_labels_are_spelled_for_latex_once():
    spelled = typeset.for_latex(r"$T_c$ of L_z, 5% in µm⁻² × 3…")
    assert spelled.isascii() and spelled.startswith(r"$T_c$ of L\_z, 5\%") and "$$" not in spelled
    assert typeset.for_latex(spelled) == spelled


def test_figures_name_a_scanned_key_by_its_quantity_and_unit():
    assert quantities.axis_label("beam.height_nk") == "Beam height  (nK)"
    assert quantities.with_value("stage.2.duration_s", 0.5) == "duration 0.5 s in stage 2"
