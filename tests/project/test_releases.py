"""What earlier releases offered to programs is still there. store/test_formats.py does the same for their files."""

import json
import re

import interface
import pytest
from helpers import ROOT

import hpcvortex as hv

RELEASES = {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(interface.FOLDER.glob("*.json"))}


def _lost(released, today):
    return {
        name: [item for item in items if item not in today[name]] if name in today else "gone"
        for name, items in released.items()
        if name not in today or not set(items) <= set(today[name])
    }


def test_every_released_python_name_keeps_its_arguments_in_their_order():
    today = interface.names()
    assert RELEASES.keys() >= {"1.0.0", "1.1.0", "1.2.0"}
    for release in RELEASES.values():
        assert _lost(release["names"], today) == {}
        for name, arguments in release["names"].items():
            assert [argument for argument in today[name] if argument in arguments] == arguments, name


@pytest.mark.slow
def test_every_released_command_keeps_its_flags():
    today = interface.flags()
    for release in RELEASES.values():
        assert "--walltime" in release["flags"]["sweep"] and _lost(release["flags"], today) == {}


@pytest.mark.slow
def test_every_released_example_job_is_still_planned():
    jobs = {json.dumps(job) for release in RELEASES.values() for job in release["jobs"].values()}
    assert len(jobs) >= len(RELEASES)
    for job in sorted(jobs):
        assert hv.plan(json.loads(job)).core_hours > 0


def test_the_citation_names_this_version():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert re.findall(r"^version: (.+)$", citation, re.MULTILINE) == [hv.__version__]
