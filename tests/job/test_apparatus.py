"""Several beams, a map on a harmonic trap and [python], as far as planning sees them."""

import functools
import tomllib

import numpy as np
import pytest
from helpers import points_of, tables, write_job

import hpcvortex as hv
from hpcvortex.analysis.output import quantities
from hpcvortex.errors import InputError
from hpcvortex.job import codec
from hpcvortex.job.function_source import as_table
from hpcvortex.model import theory, timeline
from hpcvortex.model.user_function import UserFunction

ONE = {"temperatures_tc": [0.7], "duration_s": 0.01}
CELL = dict.fromkeys(("frequencies_hz", "temperatures_tc")) | {"shape": "cell", "axial_hz": 690, "size_um": 8}
CELL |= {"temperatures_nk": [60], "duration_s": 0.01, "atoms": 8000}
BEAM = {"height_nk": 40, "waist_um": 1.5, "x_um": 1}
OFF = {"height_nk": 0, "waist_um": 1}
PIXELS = np.arange(-63.5, 64) * 20 / 128


def gaussian(x, y, z, t, height=40):
    return height * np.exp(-2 * ((x - 1) ** 2 + y**2) / 1.5**2)


AS_MAP = {"map": gaussian(*np.ix_(PIXELS, PIXELS), 0, 0), "size_um": 20}


def point_of(gas=ONE, **changes):
    return hv.plan(tables(**gas | changes)).points[0]._point


@pytest.mark.parametrize("gas", [ONE, CELL])
def test_one_potential_raises_mu_alike_however_it_is_given(gas):
    bare = point_of(gas).gas.mu
    ways = [{"beam": [OFF, BEAM]}, {"potential": gaussian}, *[AS_MAP] * (gas is ONE)]
    rise = point_of(gas, beam=BEAM).gas.mu - bare
    assert rise > 0.02 * bare
    assert [point_of(gas, **way).gas.mu - bare for way in ways] == pytest.approx([rise] * len(ways), rel=0.03)
    assert point_of(gas, potential=lambda x, y, z, t: 0).gas.mu == bare
    well = point_of(gas, potential=functools.partial(gaussian, height=-10)).gas.mu - bare
    assert well == pytest.approx(-rise / 4, rel=0.4)


def test_a_given_condensate_needs_a_higher_mu_under_a_function_as_under_a_beam():
    gas = ONE | {"atoms": None, "condensate_atoms": 2000, "temperatures_tc": None, "temperatures_nk": [130]}
    bare, beam, function = (point_of(gas, **way).gas.mu for way in ({}, {"beam": BEAM}, {"potential": gaussian}))
    assert function - bare == pytest.approx(beam - bare, rel=0.05) and beam > 1.02 * bare


def test_local_rates_count_a_second_beam_and_a_map_as_they_do_the_first_beam():
    grid = np.linspace(-5, 5, 21)[:, None], np.linspace(-4, 4, 9)[None], np.linspace(0, 2, 3)
    first, second, drawn, bare = (
        (p := point_of(rates="local", mu_nk=60, **way)).geometry.gas.scattering_weight(p.gas, p.drive)(*grid)
        for way in ({"beam": BEAM}, {"beam": [OFF, BEAM]}, AS_MAP, {})
    )
    assert second == pytest.approx(first) and drawn == pytest.approx(first, rel=0.01)
    assert bare != pytest.approx(first, rel=0.05)


def test_each_beam_follows_its_own_stages_and_scans():
    job = tables(**ONE, winding=0) | tomllib.loads(
        """
        beam = [{height_nk = 20, waist_um = 1.5}, {height_nk = 0, waist_um = 2, x_um = 2}]
        stage = [{duration_s = 0.01, beam.1.x_um = {to = -1}, beam.2.height_nk = {to = 60}, "beam.2.y_um" = 1}]
        scan = {"beam.2.waist_um" = [1.5], "stage.1.beam.2.height_nk" = [30, 60]}
        """
    )
    plan = hv.plan(job)
    assert "beam.2.height_nk ramps to 30" in repr(plan)
    point = plan.points[0]._point
    assert quantities.title(point).endswith("beam 2 waist 1.5 µm, beam 2 height 30 nK in stage 1")
    units = point.geometry.units
    halfway = np.array(timeline.at(point, 0.005 / units.time_s).drive.beams) * [units.energy_nk, *[units.length_um] * 3]
    assert halfway == pytest.approx(np.array([[20, 1.5, -0.5, 0], [15, 1.5, 2, 1]]))
    assert timeline.is_ever_on(point, timeline.beam_controls(point)[1][0])
    assert codec.decode(codec.encode(point)) == point


def test_one_beam_in_a_list_is_the_plain_beam():
    assert points_of(**ONE, beam=[BEAM]) == points_of(**ONE, beam=BEAM)


def test_the_step_and_the_cost_follow_a_potential_that_comes_on_late():
    bare, late = (hv.plan(tables(**ONE, potential=f)) for f in (None, lambda x, y, z, t: 300 * (t > 0.009) * (x > 0)))
    assert late.points[0].mu == bare.points[0].mu and late.points[0].dt < 0.5 * bare.points[0].dt
    assert late.core_hours > 3 * bare.core_hours and "the potential unnamed reaches 300 nK" in repr(late)


@pytest.mark.parametrize(
    "changes, words",
    [
        ({"beam": [BEAM, {"height_nk": 1}]}, r"\[\[beam\]\] 2 needs both"),
        ({"beam": [BEAM, BEAM | {"waist_um": 1e-6}]}, "2: waist_um .* looks like metres"),
        ({"beam": BEAM, "stage": [{"duration_s": 1, "beam.2.x_um": 1}]}, r"needs 2 \[\[beam\]\]"),
        ({"beam": BEAM, "stage": [{"duration_s": 1, "beam.1.x_um": 1, "x_um": 2}]}, "twice"),
        ({"beam": BEAM, "stage": [{"duration_s": 1, "beam.2.mu_nk": 1}]}, "no key of a beam"),
        ({"beam": BEAM, "scan": {"beam.2.x_um": [1]}}, "the job has no beam.2$"),
        ({"map": np.eye(4)}, "needs size_um"),
        ({"map": np.eye(4) > 0, "size_um": 9}, "needs wall_nk"),
        ({"size_um": 9}, "does not go with"),
        ({"potential": "barrier"}, "must name a file and a function"),
        ({"observe": [gaussian, gaussian]}, "two columns called gaussian"),
    ],
)
def test_a_mistake_is_named(changes, words):
    with pytest.raises(InputError, match=words):
        point_of(**changes)


@pytest.mark.parametrize(
    "key, body, words",
    [
        ("potential", "1 / 0", "raised ZeroDivisionError in line 2"),
        ("potential", "np.nan if given[3] > 0.005 else 0", "at 0.005.* NaN"),
        ("potential", "given[0].ravel()", "the shape"),
        ("potential", "None", "returned None"),
        ("potential", "np.random.rand()", "other values at each call"),
        ("potential", ")", "cannot be loaded: SyntaxError"),
        ("observe", "given[0].density", "AttributeError"),
        ("observe", "np.nan", "returned nan"),
        ("observe", "given[0].x_um", "the shape"),
    ],
)
def test_a_function_that_fails_does_so_in_the_plan_and_names_itself(tmp_path, key, body, words):
    (tmp_path / "mine.py").write_text(f"import numpy as np\ndef broken(*given): return {body}")
    with pytest.raises(InputError, match=f"mine.py:broken .*{words}"):
        hv.plan(write_job(tmp_path, **ONE, **{key: "mine.py:broken"}))


@pytest.mark.parametrize(
    "changes, name", [({"potential": gaussian}, "potential"), ({"observe": gaussian}, "observe"), (AS_MAP, "map")]
)
def test_a_theory_without_a_field_refuses_each_by_name(monkeypatch, changes, name):
    monkeypatch.setitem(theory.THEORIES, "toy", theory.Theory("Toy", "a toy", field=False))
    with pytest.raises(InputError, match=f'{name}.* needs a field, and the theory "toy"'):
        point_of(theories=["toy"], **changes)


def test_a_function_given_in_python_is_kept_with_the_values_that_it_uses():
    def scaled(factor):
        table = np.array([1.0, np.inf], "f4")
        return lambda x, shift=factor, *, power=2: factor * table[0] * np.exp(x) ** power + shift

    def whole(first, second):
        @functools.wraps(first)
        def both(x: np.ndarray) -> float:
            return first(x) + sum(second(k) for k in range(2)) + gaussian(x, 0, 0, 0)

        return both

    functions = [whole(scaled(2), functools.partial(scaled(factor), power=1)) for factor in (3, 3, 4)]
    kept = [UserFunction(**as_table(function)) for function in functions]
    assert [one.call(0, 0.5) for one in kept] == [function(0.5) for function in functions]
    assert kept[0].digest == kept[1].digest != kept[2].digest
    generator = np.random.default_rng()
    with pytest.raises(InputError, match="uses generator, which holds a Generator"):
        as_table(lambda: generator.random())
