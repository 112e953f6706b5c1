"""The tutorials print what their pages show. tests/project/test_slurm.py runs the step that needs a cluster."""

import re
import tomllib

import pytest
import tutorial

import hpcvortex as hv

NAMES = ["lifetime", "friction", "cluster"]


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_a_tutorial_prints_what_its_page_shows(name, tmp_path):
    page = tutorial.page(name)
    tutorial.save_jobs(page, tmp_path)
    steps = list(tutorial.steps(page))
    assert len(steps) >= 3
    for command, shown in steps:
        printed = tutorial.printed_by(command, tmp_path)
        assert tutorial.differences(printed, shown) == [], "\n".join([f"$ {command}", *printed])
    written = {path.name for path in tmp_path.glob("*/*")}
    assert set(re.findall(r"`(\w+\.(?:csv|png|txt))`", page)) <= written


@pytest.mark.parametrize("name", NAMES)
def test_the_jobs_of_a_tutorial_have_no_warnings(name):
    jobs = [tomllib.loads(job) for job in tutorial.blocks(tutorial.page(name), "toml")]
    assert jobs and [warning for job in jobs for warning in hv.plan(job).warnings] == []


TABLE = """\
point  modes  core-hours  escape time (s)  over cutoffs (s)
    1  1,064      0.0069    0.238 ± 0.023      0.20 to 0.25
Done in 0:01:28."""


@pytest.mark.parametrize(
    "old, new, agrees",
    [
        ("0.238", "0.300", True),
        ("0.0069", "0.0200", True),
        ("0:01:28", "0:00:05", True),
        ("0.238", "0.400", False),
        ("1,064", "1,065", False),
        ("0.25", "0.35", False),
        ("Done", "Stopped", False),
        ("28.", "28.\nWarning: cold.", False),
    ],
)
def test_another_sample_or_speed_agrees_with_a_page_but_another_result_does_not(old, new, agrees):
    assert (tutorial.differences(TABLE.replace(old, new).splitlines(), TABLE.splitlines()) == []) == agrees
