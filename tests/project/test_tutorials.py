"""The tutorials print what their pages show. tests/project/test_slurm.py runs the step that needs a cluster."""

import re
import tomllib

import pytest
import tutorial
from helpers import ROOT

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


FRONT_PAGE = (ROOT / "docs/index.md").read_text(encoding="utf-8")


def three_questions(page):
    return page[page.index("## How long does my vortex live?") : page.index("shots.md).")].replace("(docs/", "(")


def test_the_readme_repeats_the_front_pages_questions():
    assert three_questions((ROOT / "README.md").read_text(encoding="utf-8")) == three_questions(FRONT_PAGE)


def test_the_front_pages_call_gives_the_friction_in_its_comment():
    (example,) = tutorial.blocks(FRONT_PAGE, "python")
    call, comment = example.splitlines()[-1].split("#")
    assert eval(call, {"hv": hv}) == pytest.approx(float(comment), rel=0.01)


@pytest.mark.slow
def test_the_front_pages_jobs_give_its_answers_with_no_warning(tmp_path):
    page = three_questions(FRONT_PAGE)
    for name, language in (("cloud.toml", "toml"), ("counts.csv", "text")):
        (tmp_path / name).write_text(tutorial.blocks(page, language)[0], encoding="utf-8")
    commands = "".join(tutorial.blocks(page, "sh")).splitlines()
    swept, analysed, planned, compared = (tutorial.printed_by(command, tmp_path) for command in commands)
    assert [line for line in swept + analysed + planned + compared if "warning" in line.lower()] == []
    life = tutorial.table_of(analysed)[0]["escape time (s)"]
    assert tutorial.differences([life], [re.search(tutorial.WITH_ERROR, page)[0]]) == []
    friction = float(re.search(rf"where the vortex starts,\s({tutorial.NUMBER})", page)[1])
    assert float(tutorial.table_of(planned)[-1]["kinetic α"]) == pytest.approx(friction, rel=0.01)
    assert "counts agree with" in " ".join(compared)
    assert (tmp_path / "overlay/comparison.png").exists()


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
