"""What makes a figure fit for a talk: it names its gas and every mark, and all of its text can be read."""

import itertools

import numpy as np
import pytest
from helpers import points_of
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from planted import plant_all

from hpcvortex.analysis import report
from hpcvortex.analysis.output import quantities, typeset
from hpcvortex.analysis.output.view import Options
from hpcvortex.analysis.overlay import figure as overlay
from hpcvortex.analysis.overlay.comparison import Comparison
from hpcvortex.analysis.overlay.counts import Counts
from hpcvortex.analysis.views import VIEWS

DRAWINGS = {name: drawing for view in VIEWS for name, drawing in view.figures.items()}
LONG = {"gas.scattering_length_a0": [100.123456, 101.234567], "run.gamma": np.linspace(0.02, 0.04, 10) * 1.0123456}


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    """Two points for a straight line, and one with a censored life."""
    lives = [[30, 40, 50], [20, 30, 35], [10, 20, 1000]]
    return plant_all(tmp_path_factory.mktemp("three") / "results.h5", lives, temperatures_tc=[0.72, 0.74, 0.76]).points


@pytest.fixture(scope="module")
def twenty(tmp_path_factory):
    lives, scan = [[20 + k, 30 + k] for k in range(20)], {key: list(map(float, LONG[key])) for key in LONG}
    return plant_all(tmp_path_factory.mktemp("twenty") / "results.h5", lives, scan=scan).points


def drawn(name, points):
    return report.draw(DRAWINGS[name], points, Options(6)).flat[0].figure


def legend_of(figure):
    (legend,) = filter(None, (axes.get_legend() for axes in figure.axes))
    return legend


def labels(figure):
    return [text.get_text().replace("\n", " ") for text in legend_of(figure).get_texts()]


def caption(figure):
    return figure.texts[-1].get_text().replace("\n", " ")


def unnamed_marks(figure):
    """The lines whose shape or colour is not in the legend."""

    def shape(line):
        return MarkerStyle(line.get_marker()).get_path().vertices.tobytes(), line.get_linestyle()

    named = legend_of(figure).findobj(lambda artist: hasattr(artist, "get_marker"))
    shapes, colours = set(map(shape, named)), {to_hex(line.get_color()) for line in named}
    lines = [line for axes in figure.axes for line in axes.lines if len(line.get_xdata())]
    assert lines
    return [line for line in lines if shape(line) not in shapes or to_hex(line.get_color()) not in colours]


def collisions(figure):
    """Among the panels with their labels, the title, the legend, the caption, and the figure's edge."""
    figure.draw_without_rendering()
    legend_of(figure).set_in_layout(False)
    parts = {repr(part): part.get_tightbbox() for part in (*figure.axes, *figure.texts, legend_of(figure))}
    inner, page = {name: box.padded(-1) for name, box in parts.items()}, figure.bbox
    cut = [name for name, box in inner.items() if not (page.contains(*box.min) and page.contains(*box.max))]
    return cut + [pair for pair in itertools.combinations(inner, 2) if inner[pair[0]].overlaps(inner[pair[1]])]


@pytest.mark.parametrize("name", ["lifetimes", "survival", "equilibrium", "angular_momentum"])
@pytest.mark.parametrize("count", [1, 3])
def test_the_legend_names_every_mark(three, name, count):
    figure = drawn(name, three[:count])
    assert unnamed_marks(figure) == []
    figure.axes[0].axhline(0.5, linestyle="-.")
    assert len(unnamed_marks(figure)) == 1


def test_the_lifetimes_name_their_gas_fit_and_bound_and_warn_in_the_caption(three):
    figure = drawn("lifetimes", three)
    assert figure.axes[0].get_title().startswith(r"$^{87}$Rb, $5{\times}10^{3}$ atoms")
    assert {"straight fit", "lower bound"} <= set(labels(figure))
    assert caption(figure).startswith("3 trajectories a point.") and "censored (take care)" in caption(figure)
    assert "censored" not in caption(drawn("equilibrium", three))


def test_the_scale_above_gives_the_same_temperatures_in_nanokelvin(three):
    figure = drawn("lifetimes", three)
    figure.draw_without_rendering()
    (axes,), place = figure.axes, three[1].definition.place
    above = axes.child_axes[0].transData.transform((place.temperature_nk, 0))[0]
    assert above == pytest.approx(axes.transData.transform((place.temperature_tc, 0))[0], abs=0.5)


@pytest.mark.parametrize("name", ["lifetimes", "equilibrium"])
def test_no_text_is_cut_or_covered_with_twenty_long_labels(twenty, name):
    figure = drawn(name, twenty)
    assert collisions(figure) == []
    assert min(axes.bbox.width for axes in figure.axes) > 2.5 * figure.dpi and figure.get_figwidth() < 9


def test_the_comparison_gives_its_verdict_in_the_caption(three):
    counts = Counts(np.array([0.01, 0.02]), np.array([10, 10]), np.array([9, 4]))
    figure = overlay.draw(Comparison(three[:1], counts, None, None))
    assert "The counts agree with the prediction" in caption(figure) and "agree" not in figure.axes[0].get_title()
    assert unnamed_marks(figure) == [] and collisions(figure) == []


def test_a_user_s_own_figure_keeps_its_size_and_gets_no_caption(three):
    figure = Figure((5, 4))
    DRAWINGS["equilibrium"].draw(three, figure.subplots(1, 2, squeeze=False), Options(6))
    assert figure.get_size_inches().tolist() == [5, 4] and not figure.texts and "Rb" in figure.axes[0].get_title()


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"species": "Na23", "atoms": 12_345}, r"$^{23}$Na, $1.23{\times}10^{4}$ atoms"),
        ({"species": None, "mass_amu": 50, "scattering_length_a0": 100}, "mass 50 u, "),
        ({"scan": {"gas.atoms": [6000]}}, "$^{87}$Rb, SPGPE"),
    ],
)
def test_a_title_begins_with_the_gas(changes, words):
    assert quantities.title(points_of(**changes)[0]).startswith(words)


def test_lines_break_between_phrases_and_never_in_a_formula():
    assert typeset.wrapped("a beam, height 30 nK, $p < 0.001$", 16) == "a beam,\nheight 30 nK,\n$p < 0.001$"
    assert typeset.wrapped("x" * 25, 10).split() == ["x" * 10, "x" * 10, "x" * 5]


def test_a_comparison_warns_of_a_scan_with_no_middle_and_can_leave_out_the_band(three):
    counts = Counts(np.array([0.01, 0.02]), np.array([10, 10]), np.array([9, 4]))

    def warns(points, number):
        return any("no middle" in note for note in Comparison(points, counts, number, None).notes())

    assert [warns(three[:2], None), warns(three[:2], 2), warns(three, None)] == [True, False, False]
    banded, alone = (Comparison(three, counts, 2, None, band) for band in (True, False))
    assert np.isfinite(banded.band(counts.hold_s)).all() and np.isnan(alone.band(counts.hold_s)).all()
    assert alone.p_value == banded.p_value
