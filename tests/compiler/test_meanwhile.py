"""A rank that must wait for another one's compiling compiles something else."""

import fcntl

import pytest
from helpers import points_of

from hpcvortex.compiler import jit, meanwhile
from hpcvortex.field_engine.rehearsals import rehearsals


@pytest.fixture
def held(tmp_path, monkeypatch):
    """The locks of two functions that another rank is compiling."""
    monkeypatch.setattr(jit, "_folders", lambda: [tmp_path])
    with open(tmp_path / "stepper.lock", "w") as stepper, open(tmp_path / "kick.lock", "w") as kick:
        for lock in (stepper, kick):
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield stepper


def test_a_waiting_rank_skips_what_is_taken_or_fails_and_stops_once_its_own_code_is_ready(held):
    compiled = []

    def compile_(name):
        with jit._compiling(name):
            compiled.append(name)

    offered = [
        lambda: compile_("kick"),
        lambda: 1 / 0,
        lambda: compile_("tracker"),
        held.close,
        lambda: compile_("census"),
    ]
    with meanwhile.offering(offered):
        compile_("stepper")
    assert compiled == ["tracker", "stepper"]


def test_a_rank_in_the_middle_of_compiling_only_waits():
    rehearsed = []
    with meanwhile.offering([lambda: rehearsed.append(1)]):
        with meanwhile.busy():
            meanwhile.wait()
        assert not rehearsed
        meanwhile.wait()
    assert rehearsed


def test_every_rehearsal_of_a_point_runs():
    """`meanwhile` would hide one that fails."""
    point = points_of(theories=["spgpe-full"], census=True)[0]
    assert len([rehearsal() for rehearsal in rehearsals(point)]) >= 4
