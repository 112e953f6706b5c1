import shutil
import subprocess
import sys

import pytest
from helpers import ENVIRONMENT, ROOT

import hpcvortex as hv
from hpcvortex.job.file import read_job
from hpcvortex.store.attributes import of_job

STORED = ROOT / "analysis/paper"


def test_each_paper_job_has_its_complete_results():
    for job in (ROOT / "jobs/paper").glob("*.toml"):
        results = hv.load(STORED / f"{job.stem}.h5")
        assert results.job.items() <= of_job(read_job(job)).items()
        assert all(point.complete for point in results.points)
        if not results.job["target_error"]:
            assert {len(point.rows) for point in results.points} == {results.job["trajectories"]}


@pytest.mark.slow
def test_the_manual_shows_what_the_stored_results_give(tmp_path):
    for path in STORED.glob("*.h5"):
        shutil.copy(path, tmp_path)
    printed = subprocess.check_output(
        [sys.executable, STORED / "redraw.py", tmp_path], env=ENVIRONMENT, encoding="utf-8"
    )
    manual = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    assert [table for table in printed.split("\n\n") if table not in manual] == []
    assert (tmp_path / "figure_6.png").exists()


def test_the_evidence_in_the_manual_is_that_of_the_stored_tables(tmp_path):
    for path in (ROOT / "analysis/evidence").glob("*.csv"):
        shutil.copy(path, tmp_path)
    script = ROOT / "analysis/evidence/redraw.py"
    printed = subprocess.check_output([sys.executable, script, tmp_path], env=ENVIRONMENT, encoding="utf-8")
    manual = (ROOT / "docs/evidence.md").read_text(encoding="utf-8")
    assert [table in manual for table in printed.split("\n\n")] == [True] * 3
