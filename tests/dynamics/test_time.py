"""Steps end on every break, and a trajectory that breaks its equation is flagged."""

import itertools

import numpy as np
import pytest
from helpers import contents, tables
from hypothesis import given, settings
from hypothesis import strategies as st
from running import rows_of

import hpcvortex as hv
from hpcvortex.dynamics.clock import Clock, Span

pytestmark = pytest.mark.medium

BEAM = {"winding": 0, "height_nk": 0, "waist_um": 1.5, "x_um": 0.5, "temperatures_tc": [0.7], "duration_s": None}
CLOSED = BEAM | {"theories": ["pgpe"], "trajectories": 1, "precision": "double", "census": False, "growth": False}
MOMENTS = [0.001, 0.001013, 0.001029]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.floats(1e-3, 30) | st.integers(1, 9), min_size=1, max_size=5), st.integers(1, 50))
def test_the_clock_covers_time_once_and_never_straddles_a_break(durations, batch):
    ends = list(itertools.accumulate(0.1 * duration for duration in durations))
    clock = Clock(0.1, 5, tuple(Span(end, 4, reservoir_ramps=True) for end in ends))

    def steps(size):
        stretches = (s for first in range(0, 200, size) for s in clock.stretches(first, min(size, 200 - first)))
        return [
            (s.timing.origin + n * s.dt, s.dt, s.reservoir_time, s.whole, s.timing.counter + n)
            for s in stretches
            for n in range(s.first, s.first + s.steps)
        ]

    assert steps(batch) == steps(200)
    starts, lengths, _, whole, counters = map(np.array, zip(*steps(200), strict=True))
    assert np.append(starts[1:], 20) == pytest.approx(starts + lengths)
    assert all(np.abs(starts - end).min() < 1e-9 for end in ends)
    assert np.histogram(starts + lengths / 2, [0, *ends])[0].min() >= 4
    assert len(set(zip(whole, counters, strict=True))) == len(starts)


def gains(stages, **changes):
    """The shares by which N_C and the energy grow, for each moment at which the stages begin."""
    rows = [rows_of(**CLOSED | changes, stage=[{"duration_s": moment}, *stages])[0] for moment in MOMENTS]
    assert not any(row["reason"] for row in rows)
    return (np.array([row[name][-1] / row[name][0] - 1 for row in rows]) for name in ("atoms", "energy"))


@pytest.mark.parametrize("change", [{"height_nk": 40}, {"ellipticity": 0.3}, {"rotation_hz": 60, "height_nk": 20}])
def test_a_jump_in_mid_step_creates_no_atoms(change):
    atoms, energy = gains([{"duration_s": 0.001, **change}])
    assert np.abs(atoms).max() < 1e-4 and np.abs(energy).min() > 1e-4


@pytest.mark.parametrize("flash", [{"height_nk": 300}, {"height_nk": {"to": 600}}])
def test_a_flash_shorter_than_a_step_gives_the_energy_of_far_shorter_steps(flash):
    stages = [{"duration_s": 1e-5, **flash}, {"duration_s": 0.001, "height_nk": 0}]
    (atoms, energy), (_, finely) = gains(stages), gains(stages, step_scale=0.1, thermalise_s=1e-6)
    _, coarsely = gains(stages, thermalise_s=1e-6)
    assert np.abs(atoms).max() < 1e-4 and energy.min() > 5e-4
    assert coarsely == pytest.approx(finely, rel=0.02)


def test_a_flash_of_the_reservoir_acts_for_its_own_duration():
    """Without noise, a rise of μ by Δ for a time t multiplies N_C by exp(2ΓΔt)."""

    def atoms(rise_nk):
        stages = [
            {"duration_s": 0.00101},
            {"duration_s": 1e-5, "mu_nk": 60 + rise_nk},
            {"duration_s": 1e-5, "mu_nk": 60},
        ]
        (row,) = rows_of(**CLOSED | {"theories": ["dpgpe"]}, mu_nk=60, n_cut=None, cutoff_nk=160, stage=stages)
        return row["atoms"][-1]

    rate = 2 * 0.02 * 40e-9 * 1.380649e-23 / 1.054571817e-34
    assert np.log(atoms(40) / atoms(0)) == pytest.approx(rate * 1e-5, rel=0.15)


@pytest.mark.parametrize("name, factor, words", [("atoms", 1.3, "N_C changed"), ("energy", 3, "the energy changed")])
@pytest.mark.parametrize("theory", ["pgpe", "spgpe-full"])
def test_one_trajectory_that_breaks_its_equation_spoils_its_point(results, theory, name, factor, words):
    from planted import spoil

    job = tables(theories=[theory], temperatures_tc=[0.7], gamma=None, winding=0, duration_s=0.01, trajectories=6)
    assert "unphysical" not in hv.run(job, results, ranks=1, progress=False).table()[0]["warnings"]
    values = contents(results)[f"points/000/{name}"][4, 9:]
    (row,) = spoil(results, name, np.s_[4, 9:], factor * values).table()
    assert f"unphysical: in trajectory 4, {words}" in row["warnings"] and row["warning_grade"] == "means nothing"


def test_a_step_that_is_far_too_long_is_flagged_in_the_row():
    (row,) = rows_of(**CLOSED | {"duration_s": 0.02}, step_scale=4, frame_interval_s=0.004, thermalise_s=1e-6)
    assert row["reason"].startswith("unphysical: ")
